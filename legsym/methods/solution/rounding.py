"""Values as decimal text that shows only the digits that are backed, and as correctly rounded floats."""

import math
from dataclasses import dataclass
from typing import Any

from flint import acb, arb

from legsym.numeric.matrices import Number, log2
from legsym.precision import bits_for, from_mpmath, precision

# Rounding both parts of a complex number moves it by up to this many units in the last place.
ROUNDING_ERROR = 0.7072


@dataclass(frozen=True)
class Decimals:
    """Prints values to the place 10^`place`, with at most `most` significant digits."""

    place: int
    most: int
    scientific: bool

    def text(self, value: Number) -> str:
        if not isinstance(value, acb):
            return self._real_text(value)
        real, imaginary = self._real_text(value.real), self._real_text(value.imag)
        return f"{real}{'' if imaginary.startswith('-') else '+'}{imaginary}j"

    def _real_text(self, value: arb) -> str:
        if not value.is_finite():
            return "nan"
        place = self.place if value.is_zero() else max(self.place, _decade(abs(value)) - self.most)
        with precision(bits_for(self.most) + 128):
            units = (value / arb(10) ** place + 0.5).mid().floor().unique_fmpz()
        sign, digits = "-" if units < 0 else "", str(abs(units))
        if self.scientific or place > 0:
            return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{place + len(digits) - 1:+d}"
        digits = digits.rjust(1 - place, "0")
        return f"{sign}{digits[:place]}.{digits[place:]}" if place else sign + digits


def backed_decimals(size: arb, digits: int, estimate: arb, most: int) -> Decimals:
    """The place to print for a function of this `size`, asked for to `digits` and known to within `estimate`.

    It is the first place at which the printed value is still within 10^-digits * size of the truth.
    Where no digits are promised, it is the last place of which the estimate is at most half a unit.
    """
    with precision(128):
        tolerance = size * arb(10) ** -digits
        room = (tolerance - estimate).mid()
        if digits > 0 and room > tolerance / 100:
            place = _decade(min(tolerance.mid(), (room / ROUNDING_ERROR).mid()))
        elif estimate > 0:
            place = _decade(2 * estimate) + 1
        else:
            place = _decade(size) - digits if size > 0 else 0
    return Decimals(place, max(most, digits + 3), bool(size > 0) and not -4 <= _decade(size) < 16)


def _decade(magnitude: arb) -> int:
    """floor(log10(magnitude)), with a power of ten that is short by rounding counted as that power."""
    with precision(128):
        return int((magnitude.mid().log_base(10) + 2.0**-30).mid().floor().unique_fmpz())


def short_text(value: Any, digits: int = 2, upward: bool = False) -> str:
    """A few significant digits of a real mpmath number, in scientific notation."""
    with precision(bits_for(digits) + 128):
        exact = from_mpmath(value)
        if not exact.is_finite() or exact.is_zero():
            return "0" if exact.is_zero() else "inf" if value > 0 else "nan"
        place = _decade(abs(exact)) + 1 - digits
        nudged = exact + arb(10) ** place * 0.499999 if upward else exact
        place = _decade(abs(nudged) + arb(10) ** place / 2) + 1 - digits
        return Decimals(place, digits + 2, True).text(nudged.mid())


def nearest_float(value: arb) -> float:
    """Rounds once, among the subnormal numbers too."""
    if not value.mid().is_finite():
        return math.nan
    sign = -1.0 if value.mid() < 0 else 1.0
    magnitude = log2(abs(value.mid()))
    if not -1100 < magnitude < 1100:
        return 0.0 if magnitude < 0 else sign * math.inf
    mantissa, exponent = map(int, value.mid().man_exp())
    try:
        return mantissa / (1 << -exponent) if exponent < 0 else float(mantissa << exponent)
    except OverflowError:
        return sign * math.inf


def decided_float(value: Number, estimate: arb, zero_decides: bool) -> tuple[float | complex, bool]:
    """The nearest float, or 0 for a value below the estimate, and whether all numbers within the estimate share it."""
    if isinstance(value, acb):
        real, imaginary = (decided_float(part, estimate, zero_decides) for part in (value.real, value.imag))
        return complex(real[0], imaginary[0]), real[1] and imaginary[1]
    low, high = nearest_float(value - estimate), nearest_float(value + estimate)
    if low == high:
        return low, True
    if estimate.is_finite() and abs(value) <= estimate:
        return 0.0, zero_decides
    return nearest_float(value), False
