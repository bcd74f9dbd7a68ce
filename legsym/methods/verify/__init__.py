"""Is a formula the solution of a problem? Proved, consistent or refuted."""

import re
from collections.abc import Mapping
from typing import Any

import sympy

from legsym.errors import ConvergenceError, ProblemError
from legsym.methods.verify.candidate import Candidate
from legsym.methods.verify.checks import Checker
from legsym.methods.verify.result import Verification
from legsym.precision import precision
from legsym.problem.problem import Problem
from legsym.problem.reach import require_arguments_inside


def verify(problem: Problem, candidate: Any = None) -> Verification:
    """Check a candidate against the equations, the conditions, the history and the continuity that the order asks.

    `candidate` is text or a SymPy expression, or a dict of them by unknown; by default the problem's `exact`.
    The verdict is "proved" only if every residual is identically zero by exact algebra. It is "consistent" if the
    rest vanish to 40 digits or more, and "refuted" if one does not. If it is none of these, as for an integral
    that cannot be evaluated, `ConvergenceError` says why.

    >>> problem = Problem("D(y(x), 1/2) = -y(x)", interval=(0, 1), conditions=["y(0) = 1"])
    >>> verify(problem, "exp(x)*erfc(sqrt(x))").verdict
    'proved'
    >>> verify(problem, "exp(-x)").verdict
    'refuted'
    """
    if not isinstance(problem, Problem):
        raise ProblemError(f"verify needs a Problem, not {type(problem).__name__}: use legsym.load or legsym.example")
    with precision(64):
        require_arguments_inside(problem.model)
        checker = Checker(Candidate(problem.model, _formulas(problem, candidate)))
        outcomes, undecided = [], []
        for check in checker.all_checks():
            try:
                outcomes.append(check())
            except ConvergenceError as error:
                outcomes.append(None)
                undecided.append(error)
    checks = tuple(filter(None, outcomes))
    if undecided and all(check.verdict != "refuted" for check in checks):
        raise undecided[0]
    residuals = (check.residual if check else sympy.nan for check in outcomes[: len(problem.model.residuals)])
    return Verification(checks, tuple(residuals))


def _formulas(problem: Problem, candidate: Any) -> dict[str, sympy.Expr]:
    if candidate is None and not problem.model.exact:
        raise ProblemError("there is nothing to verify: give a candidate solution, or add `exact` to the problem")
    given = problem.model.exact if candidate is None else candidate
    formulas = by_unknown(given, problem.unknowns)
    return {name: problem.expression(_right_side(f, name, problem.variable)) for name, f in formulas.items()}


def _right_side(formula: Any, name: str, variable: sympy.Symbol) -> Any:
    """A candidate may be written as an equation, y(x) = x^2."""
    heading = rf"\s*{re.escape(name)}\s*(\(\s*{re.escape(variable.name)}\s*\))?\s*"
    if isinstance(formula, sympy.Eq) and re.fullmatch(heading, str(formula.lhs)):
        return formula.rhs
    return re.sub(rf"^{heading}==?", "", formula) if isinstance(formula, str) else formula


def by_unknown(solution: Any, unknowns: tuple[str, ...]) -> dict[str, Any]:
    """One formula for each unknown, from a mapping or, for one unknown, from the formula itself."""
    if not isinstance(solution, Mapping):
        if len(unknowns) > 1:
            raise ProblemError(f"a system needs a formula for each of {', '.join(unknowns)}, given by name")
        return {unknowns[0]: solution}
    named = {str(getattr(key, "name", key)): formula for key, formula in solution.items()}
    if set(named) != set(unknowns):
        raise ProblemError(
            f"the unknowns are {', '.join(unknowns)}, but formulas are given for {', '.join(named) or 'none'}"
        )
    return {name: named[name] for name in unknowns}
