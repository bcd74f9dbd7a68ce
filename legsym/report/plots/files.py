"""Plots as files, drawn with no window and no change to matplotlib's global state."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from legsym.errors import ProblemError
from legsym.methods.solution import Solution
from legsym.report.plots.axes import SIZE, dress, optional, plain_label
from legsym.report.plots.convergence import plot_convergence
from legsym.report.plots.solutions import plot_solution
from legsym.report.tables.error_table import ErrorTable
from legsym.writing import printable, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def require_plotting(path: str | os.PathLike[str] | None = None) -> None:
    """Refuse, before any work, a plot that matplotlib is missing for, or whose file name gives no known format."""
    optional("matplotlib", "plot")
    if path is not None and _format_of(path) not in FORMATS:
        raise ProblemError(f"cannot draw to {path}: end the name with one of {', '.join('.' + f for f in FORMATS)}")


def save_plot(subject: Solution | ErrorTable, path: str | os.PathLike[str]) -> None:
    """Draw a solution, or the convergence of a table, in the format that the file's name gives."""
    require_plotting(path)
    figure, [ax] = new_figure(1, SIZE)
    if isinstance(subject, Solution):
        plot_solution(subject, ax)
        title = " ".join(filter(None, [subject.problem.name, "(unfinished)" if subject.report.failure else ""]))
    else:
        plot_convergence(subject, ax)
        title = subject.title
    ax.set_title(plain_label(printable(title)), fontsize="medium", wrap=True)
    write_atomically(path, image_of(figure, _format_of(path), 160))


def new_figure(panels: int, size: tuple[float, float]) -> tuple["Figure", list[Any]]:
    figure = optional("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(1, panels, squeeze=False)[0])
    for ax in axes:
        dress(ax)
    return figure, axes


def image_of(figure: "Figure", format: str, dpi: int) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format=format, dpi=dpi)
    return image.getvalue()


def _format_of(path: str | os.PathLike[str]) -> str:
    return Path(path).suffix[1:].lower()
