"""What an error is measured against: a formula, a given solution, or one that `solve` makes."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy
from flint import arb

from legsym.errors import LegsymError, ProblemError
from legsym.methods.solution import Solution
from legsym.methods.solution.points import read_point
from legsym.methods.solution.unknown import Unknown
from legsym.methods.verify import by_unknown, verify
from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.switches import has_complex_constant
from legsym.numeric.matrices import Number
from legsym.precision import current_bits, from_mpmath, precision, to_mpmath
from legsym.problem.problem import Problem

Reference = Solution | Mapping[str, sympy.Expr]


def known_reference(problem: Problem, given: Any = None) -> Reference | None:
    """The reference that `given` names, or None where it is for `solve` to make.

    `given` is "exact", "solve", a formula (for a system, a table of them) or a Solution. By default it is the
    problem's exact solution, unless `verify` refutes that: a changed parameter often leaves it behind.
    """
    if isinstance(given, Solution):
        if missing := [name for name in problem.unknowns if name not in given.unknowns]:
            raise ProblemError(f"the reference solution has no unknown {missing[0]}")
        if given.report.failure:
            raise ProblemError(f"the reference solution is unfinished: {given.report.failure}")
        return given
    is_stated = set(problem.model.exact) == set(problem.unknowns)
    if given is None:
        return problem.model.exact if is_stated and not _is_refuted(problem) else None
    if given == "solve":
        return None
    if given == "exact":
        if not is_stated:
            raise ProblemError("this problem states no exact solution; measure against solve, or give a formula")
        return problem.model.exact
    return {name: problem.expression(formula) for name, formula in by_unknown(given, problem.unknowns).items()}


def _is_refuted(problem: Problem) -> bool:
    try:
        return not verify(problem)
    except LegsymError:
        return False


def part_of(solution: Solution, name: str) -> Unknown:
    return Unknown(solution.problem.model, name, solution.curves[name])


def pointwise_errors(solution: Solution, name: str, reference: Reference, points: Sequence[Any]) -> list[Any]:
    """|solution - reference| for one unknown, as mpmath numbers; NaN where a formula is undefined."""
    part = part_of(solution, name)
    with precision(part.bits):
        places = part.admit([read_point(point) for point in points])
        if isinstance(reference, Solution):
            truths = list(map(from_mpmath, reference[name](points)))
        else:
            truths = _formula_values(reference[name], part, places)
        return [to_mpmath(abs(value - truth)) for value, truth in zip(part.values(places), truths, strict=True)]


def _formula_values(formula: sympy.Expr, part: Unknown, points: list[arb]) -> list[Number]:
    function = Graph(part.model.variable, part.is_complex or has_complex_constant(formula)).function(formula)
    bits, end = current_bits(), part.curve.edges[-1]

    def limit(point: arb) -> Number:
        """For a formula such as x log(x) at 0: the value a hair inside the interval, if it has settled there."""
        with precision(40 * bits):
            steps = [arb(2) ** -(depth * bits) * (1 if point < end else -1) for depth in (8, 16)]
            near, nearer = function([(point + step).mid() for step in steps])
            return nearer.mid() if abs(near - nearer) <= part.size * arb(2) ** -part.curve.bits else arb("nan")

    return [v.mid() if v.is_finite() else limit(point) for point, v in zip(points, function(points), strict=True)]
