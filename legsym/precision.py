"""The one place that sets FLINT's precision, and exact conversions between FLINT and mpmath."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint
import mpmath
from flint import acb, arb
from mpmath.libmp import from_man_exp

# FLINT's precision is global to the process, and so is the one that SymPy's evalf borrows from mpmath.
LOCK = threading.RLock()


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Run a block at `bits` of FLINT precision, with other threads kept out."""
    with LOCK:
        saved = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = saved


def current_bits() -> int:
    """The precision set by the enclosing `precision` block."""
    return int(flint.ctx.prec)


def bits_for(digits: float) -> int:
    """The bits that hold `digits` decimal digits."""
    return math.ceil(digits * math.log2(10))


def to_mpmath(value: Any) -> Any:
    """The midpoint of an arb or acb as an mpmath number, unrounded whatever `mp.dps` is."""
    if isinstance(value, acb):
        return mpmath.mp.make_mpc((to_mpmath(value.real)._mpf_, to_mpmath(value.imag)._mpf_))
    if not value.mid().is_finite():
        return mpmath.nan if value.mid().is_nan() else mpmath.inf if value.mid() > 0 else mpmath.ninf
    mantissa, exponent = value.mid().man_exp()
    return mpmath.mp.make_mpf(from_man_exp(int(mantissa), int(exponent)))


def from_mpmath(value: Any) -> Any:
    """An mpmath number, of any context, as an exact arb or acb."""
    if hasattr(value, "_mpc_"):
        return acb(*(_from_parts(part) for part in value._mpc_))
    return _from_parts(value._mpf_)


def _from_parts(parts: tuple[int, int, int, int]) -> arb:
    sign, mantissa, exponent, _ = parts
    if not mantissa and exponent:
        return arb("nan")
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
