"""The points that a user gives: one or many, of any numeric type, read exactly."""

import math
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from flint import arb, fmpq

from legsym.errors import ProblemError
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import ZERO
from legsym.precision import from_mpmath
from legsym.problem.reading import read_number

# Read without the grammar, which would take longer than the evaluation does.
PLAIN_DECIMAL = re.compile(r"[-+]?[0-9]{1,200}(\.[0-9]{0,2000})?([eE][-+]?[0-9]{1,3})?")

FLOAT_SLACK = 4 * sys.float_info.epsilon


@dataclass(frozen=True)
class Point:
    """A real point. It may be a rounding of any number within `slack` of `value`."""

    given: Any
    value: arb
    slack: arb = ZERO


def read_point(given: Any) -> Point:
    """The point at the current precision. A float stands for the decimal that it prints as."""
    if isinstance(given, float) or _is_numpy(given, "floating"):
        if not math.isfinite(given):
            raise ProblemError(f"a point must be a finite number, not {given}")
        value = _read_value(str(given))
        epsilon = sys.float_info.epsilon if isinstance(given, float) else sys.modules["numpy"].finfo(given.dtype).eps
        return Point(given, value, abs(value) * (4 * float(epsilon)))
    if hasattr(given, "_mpf_") and not hasattr(given, "is_Atom"):
        value = from_mpmath(given)
        if not value.is_finite():
            raise ProblemError(f"a point must be a finite number, not {given}")
        return Point(given, value, abs(value) * arb(2) ** -max(53, value.bits()))
    if isinstance(given, numbers.Rational) and not isinstance(given, bool):
        return Point(given, arb(fmpq(int(given.numerator), int(given.denominator))).mid())
    if isinstance(given, str) and PLAIN_DECIMAL.fullmatch(given):
        _, digits, exponent = Decimal(given).as_tuple()
        return Point(given, _read_value(given), arb(10) ** int(exponent) / 2 if len(digits) >= 15 else ZERO)
    return Point(given, _read_value(given))


def _read_value(given: Any) -> arb:
    if isinstance(given, str) and PLAIN_DECIMAL.fullmatch(given):
        return arb(fmpq(*Decimal(given).as_integer_ratio())).mid()
    value = number(read_number(given))
    if not (isinstance(value, arb) and value.is_finite()):
        raise ProblemError(f"a point must be a real, finite number, not {given}")
    return value


def _is_numpy(given: Any, kind: str) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(given, getattr(numpy, kind))


class Layout:
    """Whether a call had one point, a sequence or an array, so that its result can take the same form."""

    def __init__(self, given: Any) -> None:
        self._shape = given.shape if _is_numpy(given, "ndarray") else None
        self._is_single = isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable)
        self.points = list(given.flat) if self._shape is not None else [given] if self._is_single else list(given)

    def arrange(self, values: list[Any], dtype: type | None) -> Any:
        if self._shape is not None:
            return sys.modules["numpy"].array(values, dtype=dtype).reshape(self._shape)
        return values[0] if self._is_single else values
