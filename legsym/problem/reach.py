"""Refusing arguments that plainly leave the domain, for the methods that do not visit every point."""

from collections.abc import Iterator

import sympy

from legsym.errors import ProblemError
from legsym.problem import constants
from legsym.problem.model import Model
from legsym.problem.printing import to_text
from legsym.problem.term import Term

_SWITCHES = (sympy.Piecewise, sympy.Heaviside, sympy.sign, sympy.Abs, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling)

_Range = tuple[sympy.Symbol, sympy.Expr, sympy.Expr]


def require_arguments_inside(model: Model) -> None:
    """Each argument is tried at the ends of the interval and of the integrals around it."""
    for residual in model.residuals:
        for term, ranges in _unswitched_terms(residual, ((model.variable, model.start, model.end),)):
            for point in _corners(term.argument, ranges):
                needs = f"{to_text(term)} needs {term.name} at {to_text(point)}"
                if constants.sign(point - model.end) > 0:
                    raise ProblemError(
                        f"{needs}: the argument leaves the interval on the right. "
                        "Lengthen the interval, or bound the argument"
                    )
                if term.name not in model.history and constants.sign(point - model.start) < 0:
                    raise ProblemError(
                        f'{needs}, left of the start, and there is no history for it. Add one, such as history = "1"'
                    )


def _unswitched_terms(expr: sympy.Basic, ranges: tuple[_Range, ...]) -> Iterator[tuple[Term, tuple[_Range, ...]]]:
    """A term under a switch, or times one, may be off just where its argument is outside."""
    if isinstance(expr, sympy.Integral):
        if not any(limit.has(*_SWITCHES) for limit in expr.limits):
            yield from _unswitched_terms(expr.function, (*expr.limits, *ranges))
    elif expr.is_Add or not expr.has(*_SWITCHES):
        if isinstance(expr, Term):
            yield expr, ranges
        for argument in expr.args:
            yield from _unswitched_terms(argument, ranges)


def _corners(argument: sympy.Expr, ranges: tuple[_Range, ...]) -> list[sympy.Expr]:
    if argument.has(Term) or any(end.has(Term) for _, *ends in ranges for end in ends):
        return []
    points = [argument]
    for variable, *ends in ranges:
        points = [point.xreplace({variable: end}) for point in points for end in ends]
    return [point for point in points if point.is_finite and point.is_comparable]
