"""The errors of a table, against k or M."""

import math
from typing import TYPE_CHECKING, Any

from legsym.report.plots.axes import draw_logarithmic, given_or_new, optional, plain_label, require_type, show_legend
from legsym.report.tables.entries import Entry, log10, series, setting_text, varied_size
from legsym.report.tables.error_table import ErrorTable
from legsym.report.values import point_cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_convergence(table: ErrorTable, ax: "Axes | None" = None, **style: Any) -> "Axes":
    """Draw the errors on a log scale against k, a line for each M; or against M, if there is a single k."""
    require_type(table, ErrorTable, "table or projection_table")
    ax, along, groups = given_or_new(ax), varied_size(table.entries), series(table.entries)
    traits = [_traits(group[0], along, table.variable) for group in groups]
    shared = set.intersection(*map(set, traits)) - {traits[0][-1]}
    label = style.pop("label", None)
    for group, own in zip(groups, traits, strict=True):
        title = ", ".join(filter(None, [label, *(trait for trait in own if trait not in shared)]))
        decades = [log10(entry.error) if entry.error else math.nan for entry in group]
        sizes = [getattr(entry, along) for entry in group]
        draw_logarithmic(ax, sizes, decades, **{"marker": "o", "markersize": 4, "label": title, **style})
    norms = {entry.norm for entry in table.entries}
    ax.xaxis.set_major_locator(optional("matplotlib.ticker", "plot").MaxNLocator(integer=True))
    ax.set_xlabel(f"${along}$")
    ax.set_ylabel(f"{_norm_label(norms.pop())} error" if len(norms) == 1 else "error")
    show_legend(ax)
    return ax


def _traits(entry: Entry, along: str, variable: str) -> list[str]:
    measure = _norm_label(entry.norm) if entry.norm else plain_label(f"{variable} = {point_cell(entry.x)}")
    size = f"$M = {entry.M}$" if along == "k" else f"$k = {entry.k}$"
    return [*map(plain_label, [*setting_text(entry.setting), entry.unknown]), measure, size]


def _norm_label(norm: str | None) -> str:
    return "absolute" if norm is None else "maximum" if norm == "max" else f"${norm[0]}^{{{norm[1:]}}}$"
