"""The class of problems that the paper's scheme takes, shared by `collocate` and `derive`."""

import sympy

from legsym.errors import ProblemError
from legsym.limits import require_integer
from legsym.problem.model import Model
from legsym.problem.problem import Problem
from legsym.problem.reach import require_arguments_inside
from legsym.problem.term import Term

MAX_K = 16
MAX_M = 500
POINTS = ("paper", "gauss")

_SWITCHES = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, sympy.floor, sympy.ceiling)


def require_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {type(problem).__name__}: make one with Problem, load or example")
    return problem


def require_paper_class(model: Model, k: int, M: int, points: str) -> None:
    """Refuse sizes out of range, and by name the problems for which a fixed uniform mesh makes no sense."""
    require_integer("k", k, 1, MAX_K)
    highest = max((int(sympy.ceiling(order)) for order in model.orders.values() if order.is_number), default=0)
    require_integer(f"M (for an equation that needs {highest} conditions)", M, highest + 1, MAX_M)
    if points not in POINTS:
        raise ProblemError(f'points must be "paper" or "gauss", not {points!r}')
    for residual in model.residuals:
        if kind := _excluded_kind(residual):
            raise ProblemError(f"the paper's scheme does not take {kind}; use solve, which does")
    require_arguments_inside(model)


def _excluded_kind(residual: sympy.Expr) -> str | None:
    integrals = residual.atoms(sympy.Integral)
    arguments = [term.argument for term in residual.atoms(Term)]
    limits = [limit for integral in integrals for bounds in integral.limits for limit in bounds[1:]]
    if any(argument.has(Term) for argument in arguments + limits):
        return "a state-dependent delay"
    conditions = [condition for choice in residual.atoms(sympy.Piecewise) for _, condition in choice.args]
    if any(switch.has(Term) for switch in [*conditions, *residual.atoms(*_SWITCHES)]):
        return "a right-hand side that switches on the state"
    outside = residual.xreplace({integral: sympy.Dummy() for integral in integrals})
    if all(term.order.is_negative for term in outside.atoms(Term)):
        return "an integral equation of the first kind"
    return None
