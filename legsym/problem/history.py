"""The values that a history hands over at the start: its limits from the left."""

from typing import Any

import sympy
from sympy.core.relational import Relational

from legsym.errors import LegsymError, ProblemError
from legsym.problem import constants, sizes
from legsym.problem.scope import Scope
from legsym.symbolic.balls.evaluation import BallNumber
from legsym.symbolic.calculus.singularities import limit

# A switch that vanishes to a higher order than this at the start is taken to be zero there.
_HIGHEST_CONTACT = 8


def left_limit(history: sympy.Expr, order: int, scope: Scope) -> sympy.Expr | None:
    """The limit of a derivative of the history at the start, or None if it has none that can be found."""
    try:
        with sizes.sympy_faults():
            branch = _left_branch(history, scope)
            return _limit(sizes.differentiated(branch, scope.variable, order), scope)
    except LegsymError:
        return None


def _limit(formula: sympy.Expr, scope: Scope) -> sympy.Expr:
    try:
        value = sizes.rebuilt(formula, {scope.variable: scope.start})
    except sizes.UndefinedError:
        value = limit(formula, scope.variable, scope.start, -1)
    if value is None or value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.Derivative, sympy.Subs, BallNumber):
        raise ProblemError("no limit")
    return value


def _left_sign(formula: sympy.Expr, scope: Scope) -> int:
    """The sign just left of the start, from the first derivative that does not vanish there."""
    for order in range(_HIGHEST_CONTACT + 1):
        if sign := constants.sign(scope.number(_limit(formula, scope))):
            return sign * (-1) ** order
        formula = sizes.differentiated(formula, scope.variable, 1)
    return 0


def _left_branch(expr: Any, scope: Scope) -> Any:
    """The smooth formula, or the truth value, that `expr` has just left of the start."""
    if not expr.args or not expr.has(scope.variable) or isinstance(expr, sympy.Integral):
        return expr
    if isinstance(expr, sympy.Piecewise):
        chosen = (value for value, condition in expr.args if _left_branch(condition, scope).subs(scope.symbolic))
        return _left_branch(next(chosen, sympy.nan), scope)
    arguments = [_left_branch(argument, scope) for argument in expr.args]
    first = arguments[0]
    if isinstance(expr, Relational):
        return expr.func(_left_sign(first - arguments[1], scope), 0)
    if isinstance(expr, sympy.sign | sympy.Abs) and not first.has(sympy.I):
        return _left_sign(first, scope) * (first if isinstance(expr, sympy.Abs) else sympy.S.One)
    if isinstance(expr, sympy.Heaviside):
        return sympy.Heaviside(_left_sign(first, scope), *arguments[1:])
    if isinstance(expr, sympy.Min | sympy.Max):
        for other in arguments[1:]:
            if _left_sign(other - first, scope) == (1 if isinstance(expr, sympy.Max) else -1):
                first = other
        return first
    if isinstance(expr, sympy.floor | sympy.ceiling):
        whole = expr.func(scope.number(_limit(first, scope)))
        side = _left_sign(first - whole, scope)
        return whole + (min(side, 0) if isinstance(expr, sympy.floor) else max(side, 0))
    return expr if tuple(arguments) == expr.args else expr.func(*arguments)
