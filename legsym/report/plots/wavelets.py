"""The basis, and the decay of a solution's coefficients in it."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from legsym.basis.wavelets import LegendreWavelets
from legsym.errors import ProblemError
from legsym.methods.solution import Solution
from legsym.report.plots.axes import draw_logarithmic, given_or_new, name_label, optional, require_type, show_legend
from legsym.report.tables.entries import log10

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CELLS = 8
MOST_LABELS = 10


def plot_basis(basis: LegendreWavelets, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw each psi_{n,m} on its own cell, with one colour for each degree m."""
    require_type(basis, LegendreWavelets, "LegendreWavelets")
    if any(end.free_symbols for end in basis.interval):
        raise ProblemError("a basis on an interval with symbolic ends cannot be drawn")
    ax, numpy = given_or_new(ax), optional("numpy", "plot")
    edges = [float(edge) for edge in basis.edges]
    local = numpy.append(-numpy.cos(numpy.linspace(0, numpy.pi, 8 * basis.M + 200 // basis.cells)), numpy.nan)
    x = numpy.concatenate([left + (right - left) * (local + 1) / 2 for left, right in pairwise(edges)])
    for m in range(basis.M):
        heights = float(basis.scale(m)) * numpy.polynomial.Legendre.basis(m)(local)
        label = f"$m = {m}$" if basis.M <= MOST_LABELS else None
        ax.plot(x, numpy.tile(heights, basis.cells), **{"label": label, **style})
    ax.vlines(edges[1:-1], 0, 1, transform=ax.get_xaxis_transform(), color="0.7", linewidth=0.8, zorder=1)
    ax.set_xlabel(name_label(basis.variable))
    ax.set_ylabel(r"$\psi_{n,m}$")
    if basis.M <= MOST_LABELS:
        ax.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_coefficients(solution: Solution, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw |a_{n,m}| against m on a log scale, for up to eight cells n spread over the interval.

    They fall geometrically where the solution is smooth, and only like a power of m beside a singular point.
    """
    require_type(solution, Solution, "solve or collocate")
    ax = given_or_new(ax)
    for name in solution.unknowns:
        cells = solution[name].cell_coefficients
        for n in sorted({round(step * (len(cells) - 1) / (MOST_CELLS - 1)) for step in range(MOST_CELLS)}):
            label = f"{name_label(name)}, " * (len(solution.unknowns) > 1) + f"$n = {n + 1}$"
            look = {"marker": "o", "markersize": 3, "linewidth": 1, "label": label, **style}
            draw_logarithmic(ax, range(len(cells[n])), list(map(log10, cells[n])), **look)
    ax.xaxis.set_major_locator(optional("matplotlib.ticker", "plot").MaxNLocator(integer=True))
    ax.set_xlabel("degree $m$")
    ax.set_ylabel("$|a_{n,m}|$")
    show_legend(ax, least=2)
    return ax
