"""Numerical evidence on a residual that has not been proved zero. It can refute, but never prove."""

import math
from dataclasses import dataclass

import sympy
from flint import acb, arb

from legsym.errors import ConvergenceError
from legsym.precision import bits_for, precision
from legsym.symbolic.balls.evaluation import ball, outermost
from legsym.symbolic.balls.functions import to_float
from legsym.symbolic.balls.quadrature import Budget
from legsym.symbolic.calculus.piece_integrals import Piece
from legsym.symbolic.calculus.zeros import point_between

FEWEST_DIGITS = 40

_FRACTIONS = tuple(sympy.Rational(percent, 100) for percent in (47, 81, 19))
_GAPS = (sympy.Rational(1, 10**5), sympy.Rational(1, 10**20))
_MOST_DIGITS = 1000


@dataclass(frozen=True)
class Evidence:
    """A point and a value that is not zero, or else the digits to which the residual vanishes."""

    point: sympy.Expr | None = None
    value: sympy.Expr | None = None
    digits: int | None = None


def weigh(piece: Piece, x: sympy.Symbol, size: arb) -> Evidence:
    """Evaluate a formula that is analytic within its piece, inside and close to both ends.

    Digits count from the formula's largest term, or from `size` if every term vanishes.
    """
    points = _points(piece) if piece.formula.has(x) else [point_between(piece.left, piece.right, _FRACTIONS[0])]
    reached = 0
    for digits in _precisions(piece.formula):
        scale, worst = arb(0), math.inf
        for point in points:
            budget = Budget()
            value, largest = _evaluate(piece.formula, x, point, bits_for(digits), budget)
            if not value.is_finite():
                worst = 0
                if budget.evaluations <= 0:
                    break
                continue
            if not value.contains(0):
                again, _ = _evaluate(piece.formula, x, point, bits_for(digits + 25), Budget())
                if again.overlaps(value) and again.rel_accuracy_bits() > 55:
                    return Evidence(point, to_float(again, 53))
            scale = max(scale, largest)
            worst = min(worst, _digits(value, size if scale.is_zero() else scale, digits))
        if worst < reached or budget.evaluations <= 0:
            break
        reached = int(worst)
    if reached < FEWEST_DIGITS:
        cause = f"the residual can be evaluated to only {reached} digits, too few to judge it"
        raise ConvergenceError(cause, points[0], reached)
    return Evidence(digits=reached)


def plainly_nonzero(piece: Piece, x: sympy.Symbol) -> bool:
    """Whether one cheap value shows that a proof need not be tried."""
    if piece.formula.has(sympy.Integral):
        return False
    value, _ = _evaluate(piece.formula, x, point_between(piece.left, piece.right), bits_for(60), Budget())
    return bool(value.is_finite() and value.rel_accuracy_bits() > 55 and not value.is_zero())


def _points(piece: Piece) -> list[sympy.Expr]:
    width = piece.right - piece.left
    gaps = _GAPS[1:] if piece.formula.has(sympy.Integral) else _GAPS
    inside = [point_between(piece.left, piece.right, fraction) for fraction in _FRACTIONS]
    return inside + [point for gap in gaps for point in (piece.left + gap * width, piece.right - gap * width)]


def _precisions(formula: sympy.Expr) -> tuple[int, ...]:
    """A quick pass, then one that goes well past the smallest or longest number in the formula."""
    if any(outermost(integral)[0].has(sympy.Integral) for integral in formula.atoms(sympy.Integral)):
        return (70,)  # the cost of a double integral grows too fast for more
    longest = max((max(abs(number.p), number.q).bit_length() for number in formula.atoms(sympy.Rational)), default=0)
    usual = 100 if formula.has(sympy.Integral) else 200
    return 70, min(max(usual, int(longest * math.log10(2)) + 50), _MOST_DIGITS)


def _evaluate(formula: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, bits: int, budget: Budget) -> tuple[acb, arb]:
    """The value, and a lower bound on the largest term."""
    with precision(2 * bits):
        place = {x: ball(point)}
    # Close to an end, x - 1 has lost digits that the point still has.
    with precision(bits + (70 if not point.is_Rational or point.q > 10**12 else 0)):
        terms = [ball(term, place, budget) for term in sympy.Add.make_args(formula)]
        return sum(terms), max(term.abs_lower() for term in terms)


def _digits(value: acb, scale: arb, most: int) -> float:
    with precision(64):
        return most if value.is_zero() else min(most, max(0, float((scale / value.abs_upper()).log()) / math.log(10)))
