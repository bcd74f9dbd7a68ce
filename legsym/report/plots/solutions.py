"""A solution, its error and its residual, against the variable."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy

from legsym.methods.solution import Solution
from legsym.methods.solve import MAX_SOLVE_DIGITS, solve
from legsym.numeric.expressions.graph import Graph, number
from legsym.precision import precision
from legsym.problem.model import Model
from legsym.problem.term import Term
from legsym.report.plots.axes import draw_logarithmic, given_or_new, name_label, require_type, show_legend
from legsym.report.reference import known_reference, pointwise_errors
from legsym.report.tables.entries import log10

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAKERS = "solve or collocate"
SAMPLES = 600
MOST_SAMPLES = 6000
MOST_MARKERS = 60
HISTORY_SAMPLES = 200
REFERENCE_DIGITS = 20


def plot_solution(
    solution: Solution, ax: "Axes | None" = None, *, history: bool = True, breaking_points: bool = True, **style: Any
) -> "Axes":
    """Draw each unknown, with as much of its history as the equation reads, and its breaking points.

    A complex unknown is drawn as its real and imaginary parts. `style` goes to `Axes.plot`.
    """
    require_type(solution, Solution, MAKERS)
    ax, model = given_or_new(ax), solution.problem.model
    x = _samples(solution)
    past = _past(model, x) if history else []
    marked = [float(point) for point in solution.singular_points[:MOST_MARKERS]] if breaking_points else []
    label = style.pop("label", None)
    for name in solution.unknowns:
        values, earlier = solution[name](x), solution[name](past) if name in model.history else []
        is_complex = any(hasattr(value, "_mpc_") for value in values)
        for part, prefix in (("real", "Re "), ("imag", "Im ")) if is_complex else (("real", ""),):
            own = f"{prefix}{name_label(name)}"
            title = own if label is None else f"{label}, {own}" if is_complex or len(solution.unknowns) > 1 else label
            [line] = ax.plot(x, _floats(values, part), label=title, **style)
            colour = line.get_color()
            if earlier:
                ax.plot(
                    past,
                    _floats(earlier, part),
                    "--",
                    color=colour,
                    linewidth=line.get_linewidth(),
                    **_once(ax, "history"),
                )
            if marked:
                heights = _floats(solution[name](solution.singular_points[:MOST_MARKERS]), part)
                ax.plot(marked, heights, "o", color=colour, mfc="white", ms=5, zorder=3, **_once(ax, "breaking points"))
    ax.set_xlabel(name_label(model.variable))
    ax.set_ylabel(", ".join(map(name_label, solution.unknowns)))
    show_legend(ax, least=2 if label is None else 1)
    return ax


def plot_error(solution: Solution, ax: "Axes | None" = None, *, reference: Any = None, **style: Any) -> "Axes":
    """Draw |solution - reference| on a log scale. The `reference` is chosen as in `table`."""
    require_type(solution, Solution, MAKERS)
    ax, x = given_or_new(ax), _samples(solution)
    truth = known_reference(solution.problem, reference)
    digits = REFERENCE_DIGITS if solution.error_estimate is None else solution.digits + REFERENCE_DIGITS
    while True:
        against = truth or solve(solution.problem, min(digits, MAX_SOLVE_DIGITS))
        errors = {name: pointwise_errors(solution, name, against, x) for name in solution.unknowns}
        if truth or digits >= solution.digits + REFERENCE_DIGITS or _stands_clear(errors, against):
            return _draw_magnitudes(ax, solution, x, errors, "absolute error", style)
        digits = solution.digits + REFERENCE_DIGITS


def plot_residual(solution: Solution, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw |left side - right side| of each equation on a log scale, between the ends of the cells."""
    require_type(solution, Solution, MAKERS)
    ax, edges = given_or_new(ax), [float(edge) for edge in solution.edges]
    x = _interior(edges, SAMPLES // 2, 3)
    residuals = {name: solution[name].residual(x) for name in solution.unknowns}
    return _draw_magnitudes(ax, solution, x, residuals, "absolute residual", style)


def _draw_magnitudes(
    ax: "Axes", solution: Solution, x: list[float], curves: dict[str, list[Any]], subject: str, style: dict[str, Any]
) -> "Axes":
    label = style.pop("label", None)
    for name, values in curves.items():
        title = ", ".join(filter(None, [label, name_label(name) if len(curves) > 1 else None]))
        draw_logarithmic(ax, x, list(map(log10, values)), label=title or None, **style)
    ax.set_xlabel(name_label(solution.problem.model.variable))
    ax.set_ylabel(subject)
    show_legend(ax)
    return ax


def _stands_clear(errors: dict[str, list[Any]], reference: Any) -> bool:
    """Whether nearly all of the errors are far above the reference's own."""
    floor = log10(reference.error_estimate) + 3
    return all(sum(log10(error) < floor for error in each) < len(each) / 20 for each in errors.values())


def _samples(solution: Solution) -> list[float]:
    """Points on every cell, closing in on each singular point from the right, where the solution may be steep."""
    edges = [float(edge) for edge in solution.edges]
    step = (edges[-1] - edges[0]) / SAMPLES
    marked = [float(point) for point in solution.singular_points[:MOST_MARKERS]]
    close = [point + step * 2.0**-level for point in marked for level in range(8)]
    terms = solution.report.unknowns // len(solution.problem.unknowns) // (len(edges) - 1)
    return sorted(
        {edges[0], edges[-1], *marked, *_interior(edges, SAMPLES, 2 * terms), *(p for p in close if p < edges[-1])}
    )


def _interior(edges: list[float], total: int, least: int) -> list[float]:
    """About `total` points, spread evenly, and no cell with fewer than `least` while there is room."""
    least = max(1, min(least, MOST_SAMPLES // len(edges)))
    points = []
    for left, right in pairwise(edges):
        count = max(least, round(total * (right - left) / (edges[-1] - edges[0])))
        points += [left + (right - left) * (index + 0.5) / count for index in range(count)]
    return points


def _past(model: Model, x: list[float]) -> list[float]:
    """Points as far left of the start as the equations look, but for no more than the interval's length."""
    if not model.history:
        return []
    length = x[-1] - x[0]
    reach = min(length, x[0] - _earliest_argument(model, x[:: len(x) // 20 + 1] + x[-1:], x[0] - length / 4))
    if reach <= 0:
        return []
    return [x[0] - reach * max(step / HISTORY_SAMPLES, 1e-9) for step in range(HISTORY_SAMPLES, -1, -1)]


def _earliest_argument(model: Model, x: list[float], default: float) -> float:
    """`default` stands in for an argument that depends on the state."""
    arguments = set()
    for residual in model.residuals:
        found = {term.argument for term in residual.atoms(Term)}
        for s, *limits in (integral.limits[0] for integral in residual.atoms(sympy.Integral)):
            found |= {argument.xreplace({s: limit}) for argument in found for limit in limits}
        arguments |= {argument for argument in found if argument.free_symbols <= {model.variable}}
    reached = [x[0], *(default for argument in arguments if argument.has(Term))]
    with precision(64):
        points = [number(sympy.Rational(point)) for point in x]
        for argument in (argument for argument in arguments if not argument.has(Term)):
            reached += [float(value) for value in Graph(model.variable).function(argument)(points) if value.is_finite()]
    return min(reached)


def _floats(values: list[Any], part: str) -> list[float]:
    return [getattr(complex(value), part) for value in values]


def _once(ax: "Axes", label: str) -> dict[str, Any]:
    return {} if label in ax.get_legend_handles_labels()[1] else {"label": label}
