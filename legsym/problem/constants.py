"""Questions about constant expressions, answered in ball arithmetic and not by SymPy's evalf."""

import math
from functools import cmp_to_key

import sympy
from flint import acb

from legsym.errors import ConvergenceError
from legsym.precision import precision
from legsym.symbolic.balls.evaluation import ball

# A constant that cannot be told from zero at the last of these precisions is taken to be zero.
_BITS = (64, 512, 4096)


def enclosure(constant: sympy.Expr) -> acb:
    """A ball that holds the constant, and excludes zero if it can. It is not finite if there is no value."""
    value = acb("nan")
    for bits in _BITS:
        with precision(bits):
            try:
                value = ball(constant)
            except ConvergenceError:
                break
        if value.is_finite() and (value.is_zero() or value.rel_accuracy_bits() > 20):
            break
    return value


def is_real(constant: sympy.Expr) -> bool:
    """Whether the constant is a finite real number."""
    if constant.is_Rational:
        return True
    value = enclosure(constant)
    return bool(value.is_finite() and value.imag.contains(0))


def is_zero(constant: sympy.Expr) -> bool:
    if constant.is_Rational:
        return not constant
    value = enclosure(constant)
    return bool(value.is_finite() and value.contains(0))


def sign(constant: sympy.Expr) -> int:
    """The sign of the real part."""
    value = constant.p if constant.is_Rational else enclosure(constant).real
    return bool(value > 0) - bool(value < 0)


def with_true_sign(expr: sympy.Expr) -> sympy.Expr:
    """Tell SymPy the sign of a function's value at a constant.

    It would read the sign from 7 bits, at which acos(0.999) is zero, and then simplify abs, Min or a root wrongly.
    """
    if isinstance(expr, sympy.Function) and expr.is_number:
        value = enclosure(expr)
        if value.imag.is_zero() and (value.real > 0 or value.real < 0):
            expr._assumptions = expr.default_assumptions.copy()
            expr._assumptions.deduce_all_facts({"positive" if value.real > 0 else "negative": True})
    return expr


def ceiling(constant: sympy.Expr) -> int:
    """The least whole number not below a real constant of moderate size."""
    if constant.is_Rational:
        return -(-constant.p // constant.q)
    closest = round(float(enclosure(constant).real))
    return closest + (sign(constant - closest) > 0)


def decades(constant: sympy.Expr) -> float:
    """log10 of the absolute value, roughly: minus infinity for zero, and infinity where there is no value."""
    if constant.is_Rational:
        return math.log10(abs(constant.p)) - math.log10(constant.q) if constant else -math.inf
    value = enclosure(constant)
    if not value.is_finite():
        return math.inf
    with precision(64):
        return -math.inf if value.contains(0) else float(value.abs_upper().log()) / math.log(10)


def _compare(a: sympy.Expr, b: sympy.Expr) -> int:
    return sign(a - b)


by_value = cmp_to_key(_compare)
