"""Whether a printed figure agrees with a computed one, to the digits printed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from legsym.report.tables.entries import ARITHMETIC, Entry, as_decimal, observed_order, rate_text, series

Quantity = Literal["error", "ratio", "order"]

AGREES = "agrees"
FROM_ROUNDED = "follows from the printed errors"
UNDECIDED = "not checked"


@dataclass(frozen=True)
class Check:
    """A `printed` error, ratio or order, the `entry` that it belongs to, and the `verdict` in words."""

    entry: Entry
    quantity: Quantity
    printed: str
    verdict: str

    @property
    def agrees(self) -> bool:
        return self.verdict in (AGREES, FROM_ROUNDED)

    def computed(self, significant: int) -> str | None:
        """The computed figure, with at least two digits more than the printed one."""
        _, digits, place = Decimal(self.printed).as_tuple()
        if self.quantity == "error":
            return self.entry.text(max(significant, len(digits) + 2))
        return rate_text(getattr(self.entry, self.quantity), 2 + min(len(digits), max(0, -int(place))))


def check_figures(entries: Sequence[Entry], figures: Iterable[tuple[Entry, Quantity, str]]) -> tuple[Check, ...]:
    """Authors often divide the errors as they print them. A ratio or an order that comes out so is accepted."""
    figures = list(figures)
    errors = {entry: Decimal(printed) for entry, quantity, printed in figures if quantity == "error"}
    rounded: dict[tuple[Entry, str], Decimal] = {}
    for coarse, fine in (pair for group in series(entries) for pair in pairwise(group)):
        if errors.get(coarse, 0) > 0 and errors.get(fine, 0) > 0:
            rounded[fine, "ratio"] = ARITHMETIC.divide(errors[coarse], errors[fine])
            rounded[fine, "order"] = observed_order(rounded[fine, "ratio"], coarse, fine)
    return tuple(
        Check(entry, quantity, printed, _verdict(entry, quantity, Decimal(printed), rounded.get((entry, quantity))))
        for entry, quantity, printed in figures
    )


def _verdict(entry: Entry, quantity: Quantity, printed: Decimal, from_rounded: Decimal | None) -> str:
    computed = getattr(entry, quantity)
    if computed is None:
        return UNDECIDED
    if quantity == "error" and not computed:
        return AGREES if not printed else UNDECIDED if printed < as_decimal(entry.below) else "differs"
    units = _units_apart(as_decimal(computed), printed)
    if units <= 0.5 and (printed or quantity != "error" or _is_rounded_to_zero(printed)):
        return AGREES
    if from_rounded is not None and _units_apart(from_rounded, printed) <= 0.5:
        return FROM_ROUNDED
    return "differs in the last place" if printed and units < 1.5 else "differs"


def _units_apart(value: Decimal, printed: Decimal) -> Decimal:
    return ARITHMETIC.scaleb(ARITHMETIC.subtract(value, printed), -int(printed.as_tuple().exponent)).copy_abs()


def _is_rounded_to_zero(zero: Decimal) -> bool:
    """0.000000 stands for anything small enough, whereas 0 and 0.00e+00 claim that there is no error."""
    return int(zero.as_tuple().exponent) < -3


def summary(checks: Sequence[Check]) -> list[str]:
    """One sentence for each kind of figure."""
    lines = []
    for quantity in ("error", "ratio", "order"):
        if verdicts := [check.verdict for check in checks if check.quantity == quantity]:
            counts = {
                "agree to the digits printed": verdicts.count(AGREES),
                "follow from the printed errors": verdicts.count(FROM_ROUNDED),
                "differ": sum(verdict.startswith("differs") for verdict in verdicts),
                "could not be checked": verdicts.count(UNDECIDED),
            }
            lines.append(
                f"Of {len(verdicts)} {quantity}{'s' * (len(verdicts) > 1)}, "
                + ", ".join(f"{count} {_conjugated(words, count)}" for words, count in counts.items() if count)
                + "."
            )
    return lines


def _conjugated(words: str, count: int) -> str:
    verb, space, rest = words.partition(" ")
    return f"{verb}s{space}{rest}" if count == 1 and verb != "could" else words
