"""Values of exact expressions as FLINT balls, and the way back from digits to a closed form."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import acb, arb

from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.switches import with_sides
from legsym.precision import to_mpmath
from legsym.symbolic.branches import Point

WORKING_DIGITS = 80
_TRUSTED_DIGITS = 55
_MAX_DENOMINATOR = 10**20
_MAX_CONSTANTS = 5


def value_of(expr: sympy.Expr, point: Point | None = None) -> acb:
    """The value of `expr` at `point`, at the current precision."""
    number = expr.xreplace(point or {})
    number = number.xreplace({root: root.evalf(2 * WORKING_DIGITS) for root in number.atoms(sympy.CRootOf)})
    return acb(Graph(None, is_complex=True).node(with_sides(number, is_complex=True)).constant())


def largest(values: Iterable[acb]) -> arb:
    return max(abs(value).mid() for value in values)


def as_float(value: acb, digits: int) -> sympy.Expr:
    """A ball's midpoint in SymPy Floats. A part that is negligible beside the other is left out."""
    noise = abs(value).mid() * arb(10) ** -(digits + 3)
    real, imaginary = (
        sympy.Float(to_mpmath(part), digits) if abs(part).mid() > noise else sympy.S.Zero
        for part in (value.real, value.imag)
    )
    return real + sympy.I * imaginary


class Recogniser:
    """Guesses that a number is a rational combination of 1 and a few `constants`. A guess still needs proof."""

    def __init__(self, constants: Iterable[sympy.Expr] = (), scale: Any = 1) -> None:
        self._context = mpmath.MPContext()
        self._context.dps = WORKING_DIGITS
        self._tolerance = self._context.mpf(10) ** -_TRUSTED_DIGITS
        self._noise = self._tolerance * self._context.convert(to_mpmath(arb(scale)))
        self._candidates = iter(constants)
        self._basis = {sympy.S.One: self._context.one}

    def __call__(self, value: acb) -> sympy.Expr | None:
        if not value.is_finite():
            return None
        real = self._real(self._context.convert(to_mpmath(value.real)))
        imaginary = None if real is None else self._real(self._context.convert(to_mpmath(value.imag)))
        return None if imaginary is None else real + sympy.I * imaginary

    def _real(self, value: Any) -> sympy.Expr | None:
        if abs(value) <= self._noise:
            return sympy.S.Zero
        if not -1000 < self._context.mag(value) < 1000:
            return None
        ratio = Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_))).limit_denominator(_MAX_DENOMINATOR)
        if abs(value - self._context.mpf(ratio.numerator) / ratio.denominator) <= self._noise:
            return sympy.Rational(ratio.numerator, ratio.denominator)
        for constant in self._candidates:
            number = value_of(constant)
            if len(self._basis) <= _MAX_CONSTANTS and number.is_finite() and number.imag.contains(0):
                real = self._context.convert(to_mpmath(number.real))
                if self._combination(real) is None and 1e-30 < abs(real) < 1e30:
                    self._basis[constant] = real
        return self._combination(value) if len(self._basis) > 1 else None

    def _combination(self, value: Any) -> sympy.Expr | None:
        if not 1e-30 < abs(value) < 1e30:
            return None
        numbers = [value, *self._basis.values()]
        relation = self._context.pslq(numbers, tol=self._tolerance, maxcoeff=10**7, maxsteps=2000)
        if not relation or not relation[0]:
            return None
        return sympy.Add(*(-sympy.Rational(n, relation[0]) * c for n, c in zip(relation[1:], self._basis, strict=True)))
