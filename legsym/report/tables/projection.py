"""The error of the best approximation by wavelets, beside the rates that the paper's first theorem predicts.

For f in H^m, with P f its projection and a constant C that is not known,

    ||f - P f||_L2 <= C (M - 1)^(-m) |f|_0    and    ||f - P f||_Hr <= C (M - 1)^(2r - 1/2 - m) |f|_r,  1 <= r <= m,

where the semi-norm |f|_r^2 is the sum of (2^k)^(2r - 2j) ||f^(j)||_L2^2 over j = min(m, M)..m.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import sympy
from flint import acb_poly, arb, arb_poly, fmpq_poly

from legsym.basis.wavelets import LegendreWavelets
from legsym.errors import ConvergenceError, ProblemError
from legsym.limits import MAX_DIGITS, require_integer
from legsym.methods.progress import Progress
from legsym.methods.solution.norms import squared_l2_norm
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import ZERO, Vector
from legsym.precision import bits_for, from_mpmath, precision, to_mpmath
from legsym.problem.printing import to_text
from legsym.problem.problem import Problem
from legsym.problem.reading import read_expression
from legsym.report.formats import Cell
from legsym.report.parallel import Workers
from legsym.report.sweeps import as_sequence, combinations, read_sizes
from legsym.report.tables.entries import (
    MAX_SIGNIFICANT,
    Entry,
    log10,
    read_norm,
    scientific,
    sobolev_order,
    varied_size,
    with_rates,
)
from legsym.report.tables.error_table import Column, ErrorTable
from legsym.report.tables.measuring import GUARD_DIGITS, unresolved
from legsym.report.tables.smoothness import PiecewiseFunction

MAX_SMOOTHNESS = 30

NOTES = (
    "f is taken in H^m. The predicted order is min(m, M) - r as k grows, in the norm of H^r.",
    "The scale is the semi-norm times (M-1)^-m for L2, or times (M-1)^(2r-1/2-m) for H^r.",
    "The error is at most C times the scale, with C unknown: so the scale is not itself an upper limit.",
)


@dataclass(frozen=True)
class ProjectionEntry(Entry):
    """`scale` is the theorem's right-hand side without its constant. It is None where the theorem does not apply."""

    m: int | None = None
    seminorm: Any = None
    scale: Any = None

    @property
    def predicted_order(self) -> int | None:
        """The order in the width of a cell."""
        return None if self.m is None or self.scale is None else min(self.m, self.M) - sobolev_order(self.measure)


class ProjectionTable(ErrorTable):
    def _grid(self) -> tuple[list[Cell], list[list[Cell]]]:
        by_k = varied_size(self.entries) == "k"
        names = ["predicted order"] * by_k + ["m", "seminorm", "scale"]
        theory: list[Column] = [(name, partial(self._theory, name)) for name in names]
        return self._listed(self.entries, [*self._labels(), *self._figures(), *theory])

    def _theory(self, name: str, entry: Any) -> Cell:
        value = getattr(entry, name.replace(" ", "_"))
        return value if isinstance(value, int | None) else scientific(value, self.significant)

    def _record(self, entry: Entry) -> dict[str, Any]:
        names = ("predicted_order", "m", "seminorm", "scale")
        return super()._record(entry) | {name: self._theory(name, entry) for name in names}


def projection_table(
    function: Any,
    k: Any,
    M: Any,
    interval: Sequence[Any] | None = None,
    *,
    norm: str | Sequence[str] = "L2",
    m: int | None = None,
    digits: int = 30,
    significant: int = 6,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool | Progress | None = None,
) -> ErrorTable:
    """The error of projecting a function on the wavelets, in each `norm` ("L2", "H1", ...), over k and M.

    `function` is a formula in x on `interval`, by default [0, 1], or a Problem, for its exact solution.
    The theorem is applied with f in H^m; by default m is the highest order up to M that the function has.
    """
    f = _read_function(function, interval)
    norms = list(dict.fromkeys(map(read_norm, norm.split(",") if isinstance(norm, str) else as_sequence(norm))))
    if "max" in norms or not norms:
        raise ProblemError('the theorem on projections is about the norms "L2", "H1", "H2" and so on')
    require_integer("significant", significant, 1, MAX_SIGNIFICANT)
    digits = max(require_integer("digits", digits, 1, MAX_DIGITS), significant + 4 * GUARD_DIGITS)
    sizes, highest_r = combinations(read_sizes("M", M), read_sizes("k", k)), max(map(sobolev_order, norms))
    wanted = min(sizes[-1][0], MAX_SMOOTHNESS) if m is None else require_integer("m", m, 1, MAX_SMOOTHNESS)
    with precision(bits_for(digits) + 64):
        smoothness = f.smoothness(needed := max(wanted, highest_r))
        if smoothness < max(highest_r, m or 0):
            space = f"in H^{smoothness} but not in H^{smoothness + 1}" if smoothness >= 0 else "not in L2"
            raise ProblemError(f"{to_text(f.formula)} is {space}; ask for a lower norm or m")
        squares = [to_mpmath(f.squared_norm(j, significant + GUARD_DIGITS)) for j in range(min(needed, smoothness) + 1)]
    tasks = [partial(_errors, f, k, M, norms, digits, significant + 2) for M, k in sizes]
    outcomes = Workers(jobs, executor, progress).run(f"{len(tasks)} projections", tasks)
    if all(isinstance(outcome, BaseException) for outcome in outcomes):
        raise outcomes[0]
    entries = [
        ProjectionEntry(k, M, norm, failure=outcome)
        if isinstance(outcome, BaseException)
        else _with_theory(outcome[index], m or min(smoothness, M, wanted), squares)
        for index, norm in enumerate(norms)
        for (M, k), outcome in zip(sizes, outcomes, strict=True)
    ]
    ends = ", ".join(map(to_text, f.interval))
    title = f"{' and '.join(norms)} errors of the projection of f = {to_text(f.formula)} on [{ends}]"
    return ProjectionTable(title, with_rates(entries), (), NOTES, significant)


def _read_function(function: Any, interval: Sequence[Any] | None) -> PiecewiseFunction:
    if isinstance(function, Problem):
        model = function.model
        if len(model.exact) != 1:
            raise ProblemError(
                "a projection needs one formula: a problem with one exact solution, or the formula itself"
            )
        [formula] = model.exact.values()
        basis = LegendreWavelets(1, 1, (model.start, model.end) if interval is None else interval, model.variable)
    else:
        symbols = function.free_symbols if isinstance(function, sympy.Expr) else ()
        variable = next(iter(symbols)) if len(symbols) == 1 else sympy.Symbol("x")
        formula = read_expression(function, {variable.name: variable})
        basis = LegendreWavelets(1, 1, (0, 1) if interval is None else interval, variable)
    return PiecewiseFunction(formula, basis.variable, basis.interval)


def _errors(
    f: PiecewiseFunction, k: int, M: int, norms: list[str], digits: int, significant: int
) -> list[ProjectionEntry]:
    basis = LegendreWavelets(k, M, f.interval, f.variable)
    coefficients = list(map(from_mpmath, basis.project(f.formula, digits)))
    with precision(2 * bits_for(digits) + 2 * M):
        edges = [number(edge) for edge in basis.edges]
        width, size = edges[1] - edges[0], sum((abs(a).mid() ** 2 for a in coefficients), ZERO).mid().sqrt()
        noises = [
            (size or arb(1)) * arb(10) ** -digits * M * (1 + 2 * M**2 / width) ** j for j in range(_top(norms) + 1)
        ]
        squares = [ZERO] * len(noises)
        for n, (left, right) in enumerate(pairwise(edges)):
            polynomial = _cell_polynomial(coefficients[n * M : (n + 1) * M], width)
            for j, noise in enumerate(noises):
                difference = partial(_difference, f.derivative(j), polynomial, left, width)
                floor = (noise / (edges[-1] - edges[0]).sqrt()).mid()
                squares[j] += squared_l2_norm(difference, f.edges_in(left, right), significant, floor)
                polynomial = polynomial.derivative() * (2 / width)
        entries = []
        for norm in norms:
            r = sobolev_order(norm)
            error = sum(squares[: r + 1], ZERO).mid().sqrt()
            if not error.is_finite():
                raise ConvergenceError(f"the {norm} norm of the error has no finite value")
            entry = ProjectionEntry(k, M, norm, error=to_mpmath(error))
            readable = math.ceil(log10(to_mpmath(noises[r]))) + significant
            entries.append(entry if log10(entry.error) >= readable else unresolved(entry, readable))
    return entries


def _top(norms: list[str]) -> int:
    return max(map(sobolev_order, norms))


def _cell_polynomial(coefficients: Vector, width: arb) -> Any:
    """The sum of a_m psi_m, in the variable that runs from -1 to 1 across the cell."""
    kind = arb_poly if all(isinstance(a, arb) for a in coefficients) else acb_poly
    terms = (kind(fmpq_poly.legendre_p(m)) * (a * ((2 * m + 1) / width).sqrt()) for m, a in enumerate(coefficients))
    return sum(terms, kind())


def _difference(function: Any, polynomial: Any, left: arb, width: arb, points: Vector) -> Vector:
    return [v.mid() - polynomial(2 * (x - left) / width - 1) for x, v in zip(points, function(points), strict=True)]


def _with_theory(entry: ProjectionEntry, m: int, squares: list[Any]) -> ProjectionEntry:
    r = sobolev_order(entry.measure)
    if m < max(1, r) or entry.M < 2:
        return replace(entry, m=m)
    with precision(bits_for(MAX_SIGNIFICANT) + 64):
        terms = (from_mpmath(squares[j]) * arb(4) ** (entry.k * (r - j)) for j in range(min(m, entry.M), m + 1))
        seminorm = sum(terms, ZERO).mid().sqrt()
        scale = seminorm * arb(entry.M - 1) ** (arb(2 * r - m) - 0.5 if r else -m)
        return replace(entry, m=m, seminorm=to_mpmath(seminorm), scale=to_mpmath(scale))
