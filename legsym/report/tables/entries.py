"""One error figure, the rate at which such figures fall, and their decimal form."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import sympy

from legsym.errors import ProblemError
from legsym.problem.printing import to_text
from legsym.report.formats import Math
from legsym.report.sweeps import Setting

MAX_SIGNIFICANT = 100

# Enough digits for any figure, and the caller's decimal context plays no part.
ARITHMETIC = Context(prec=MAX_SIGNIFICANT + 20, Emin=MIN_EMIN, Emax=MAX_EMAX)

Measure: TypeAlias = str | sympy.Expr  # the name of a norm, or a point


@dataclass(frozen=True)
class Entry:
    """The error at one k and M: in a `norm`, or at the point `x`.

    `error` is an mpmath number. It is 0 if it is too small to measure, and then lies under `below`.
    It is None if the run stopped with a `failure`. `ratio` is the preceding entry's error over this one's, and
    `order` is p in error ~ h^p with h the width of a cell or, in a table with a single k, in error ~ M^-p.
    """

    k: int
    M: int
    measure: Measure
    unknown: str = ""
    setting: Setting = ()
    error: Any = None
    below: Any = None
    failure: BaseException | None = None
    ratio: Decimal | None = None
    order: Decimal | None = None

    @property
    def norm(self) -> str | None:
        return self.measure if isinstance(self.measure, str) else None

    @property
    def x(self) -> sympy.Expr | None:
        return None if isinstance(self.measure, str) else self.measure

    @property
    def parameters(self) -> dict[str, sympy.Expr]:
        return dict(self.setting)

    def text(self, significant: int) -> str:
        if self.error is None:
            return "failed"
        return scientific(self.error, significant) if self.error else f"< {scientific(self.below, 1)}"

    def cell(self, significant: int) -> str | Math:
        text = self.text(significant)
        return Math(text, f"< 10^{{{int(text.partition('e')[2])}}}") if text.startswith("<") else text


AnyEntry = TypeVar("AnyEntry", bound=Entry)


def varied_size(entries: Sequence[Entry]) -> str:
    """The size along which the ratios are taken."""
    return "M" if len({entry.k for entry in entries}) == 1 < len({entry.M for entry in entries}) else "k"


def series(entries: Sequence[AnyEntry]) -> list[list[AnyEntry]]:
    """The groups of entries that differ only in the varied size, each in rising order."""
    along, groups = varied_size(entries), defaultdict(list)
    for entry in entries:
        groups[entry.setting, entry.unknown, entry.measure, entry.M if along == "k" else entry.k].append(entry)
    return [sorted(group, key=lambda entry: getattr(entry, along)) for group in groups.values()]


def with_rates(entries: Sequence[AnyEntry]) -> tuple[AnyEntry, ...]:
    rated = {}
    for coarse, fine in (pair for group in series(entries) for pair in pairwise(group)):
        if coarse.error and fine.error:
            ratio = ARITHMETIC.divide(as_decimal(coarse.error), as_decimal(fine.error))
            rated[id(fine)] = replace(fine, ratio=ratio, order=observed_order(ratio, coarse, fine))
    return tuple(rated.get(id(entry), entry) for entry in entries)


def observed_order(ratio: Decimal, coarse: Entry, fine: Entry) -> Decimal:
    refinement = ARITHMETIC.divide(fine.M * 2**fine.k, coarse.M * 2**coarse.k)
    return ARITHMETIC.divide(ARITHMETIC.ln(ratio), ARITHMETIC.ln(refinement))


def read_norm(name: Any) -> str:
    """The usual spelling of a norm's name: "L2", "max", "H1", ..."""
    text = re.sub(r"[\s^_{}-]", "", name.lower()) if isinstance(name, str) else ""
    if text in ("max", "maximum", "sup", "inf", "linf", "l∞"):
        return "max"
    if text in ("l2", "h0"):
        return "L2"
    if re.fullmatch("h[1-9][0-9]?", text):
        return text.upper()
    raise ProblemError(f'a norm is "L2", "max", or "H1", "H2" and so on, not {name!r}')


def sobolev_order(measure: Measure) -> int:
    return int(measure[1:]) if isinstance(measure, str) and measure.startswith("H") else 0


def as_decimal(value: Any) -> Decimal:
    """An mpmath number, or a Decimal, to more digits than any table shows."""
    if isinstance(value, Decimal):
        return value
    sign, mantissa, exponent, _ = value._mpf_
    return ARITHMETIC.multiply((-1) ** sign * int(mantissa), ARITHMETIC.power(2, int(exponent)))


def scientific(value: Any, significant: int) -> str:
    """As the paper writes errors: 3.23e-01."""
    rounded = Context(prec=significant, Emin=MIN_EMIN, Emax=MAX_EMAX).plus(as_decimal(value))
    mantissa, _, exponent = f"{rounded:.{significant - 1}e}".partition("e")
    return f"{mantissa}e{int(exponent) if rounded else 0:+03d}"


def rate_text(rate: Decimal | None, places: int = 2) -> str | None:
    if rate is None:
        return None
    if rate and not -2 <= rate.adjusted() < 4:
        return scientific(rate, places + 1)
    return str(ARITHMETIC.quantize(rate, Decimal(f"1e-{places}")))


def log10(value: Any) -> float:
    """Of the magnitude of a real or complex mpmath number, however small. NaN for zero and for no number."""
    parts = value._mpc_ if hasattr(value, "_mpc_") else [value._mpf_]
    logs = [math.log10(int(mantissa)) + int(exponent) * math.log10(2) for _, mantissa, exponent, _ in parts if mantissa]
    if not logs:
        return math.nan
    return max(logs) + math.log10(sum(100 ** (log - max(logs)) for log in logs)) / 2


def setting_text(setting: Setting) -> list[str]:
    return [f"{name} = {to_text(value)}" for name, value in setting]
