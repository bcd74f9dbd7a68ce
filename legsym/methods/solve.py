"""`solve`: the true solution, to the digits that are asked for."""

import math

import mpmath

from legsym.errors import ConvergenceError
from legsym.limits import Limits, require_integer
from legsym.methods.progress import Progress, reporting
from legsym.methods.scheme import require_problem
from legsym.methods.solution import Report, Solution
from legsym.numeric.adaptive.confirmation import PRINTING, Outcome, confirm
from legsym.numeric.work import Work
from legsym.precision import precision, to_mpmath
from legsym.problem.problem import Problem

MAX_SOLVE_DIGITS = 1000


def solve(
    problem: Problem, digits: int = 30, *, limits: Limits | None = None, progress: bool | Progress | None = None
) -> Solution:
    """The solution, with an error of at most 10^-digits times its largest magnitude over the whole interval.

    If that cannot be confirmed, ConvergenceError gives the cause, the place, the digits reached and the best solution.

    >>> from legsym import Problem
    >>> solve(Problem("D(y(x), 1/2) = -y(x)", interval=(0, 1), conditions=["y(0) = 1"]), digits=20).text(1)[:20]
    '0.427583576155807004'
    """
    digits = require_integer("digits", digits, 1, MAX_SOLVE_DIGITS)
    with reporting(progress) as report, precision(64):
        outcome = confirm(require_problem(problem).model, digits, Work(limits or Limits(), report))
        solution = _solution(problem, digits, outcome)
    if failure := outcome.failure:
        raise ConvergenceError(failure.cause, failure.place, solution.digits if solution else 0, solution)
    assert solution is not None
    return solution


def _solution(problem: Problem, digits: int, outcome: Outcome) -> Solution | None:
    run, comparison = outcome.run, outcome.comparison
    if run is None:
        return None
    mesh, names = run.state.mesh, problem.model.unknowns
    report = Report(
        "solve",
        digits=math.floor(min(digits, max(0, comparison.digits - PRINTING))) if comparison else 0,
        working_digits=math.floor(mesh.bits * math.log10(2)),
        unknowns=mesh.unknowns,
        singular_points=tuple(to_mpmath(point.x) for point in run.singular.points if point.x < mesh.edges[-1]),
        runs=outcome.runs,
        failure=outcome.failure.cause if outcome.failure else None,
    )
    errors = map(to_mpmath, comparison.errors) if comparison else [mpmath.inf] * len(names)
    return Solution(problem, dict(zip(names, run.curves, strict=True)), report, dict(zip(names, errors, strict=True)))
