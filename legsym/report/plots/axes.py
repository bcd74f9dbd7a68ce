"""What all plots share: the optional import, new axes, labels, and a log scale with no floor."""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from legsym.errors import ProblemError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = (6.4, 3.8)

# Beyond this many decades from 1, matplotlib's own log scale is too near the limits of a float.
FLOAT_DECADES = 200
POWERS_OF_TEN = "$10^{{{x:.0f}}}$"


def optional(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ProblemError(
            f"this needs {package}, from legsym's extra {extra!r}. Install it with: pip install {package}"
        ) from None


def require_type(value: Any, kind: type, maker: str) -> None:
    if not isinstance(value, kind):
        raise ProblemError(f"this plot takes what {maker} returns, not a {type(value).__name__}")


def given_or_new(ax: "Axes | None") -> "Axes":
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").subplots(figsize=SIZE, layout="constrained")[1]
        dress(ax)
    return ax


def dress(ax: "Axes") -> None:
    """The look of axes that legsym makes itself. A caller's axes keep theirs."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)


def name_label(name: object) -> str:
    """A letter is typeset. Any other name stays text."""
    text = str(name)
    return f"${text}$" if len(text) == 1 and text.isascii() and text.isalpha() else plain_label(text)


def plain_label(text: str) -> str:
    return text.replace("$", r"\$")


def show_legend(ax: "Axes", least: int = 1) -> None:
    if len(labels := ax.get_legend_handles_labels()[1]) >= least:
        ax.legend(frameon=False, fontsize="small", ncols=1 + len(labels) // 9)


def draw_logarithmic(ax: "Axes", x: Sequence[float], decades: Sequence[float], **style: Any) -> None:
    """Draw 10^decades on a log scale. Where floats cannot hold that, the axis holds the exponents themselves."""
    numpy, ticker = optional("numpy", "plot"), optional("matplotlib.ticker", "plot")
    if getattr(ax.yaxis.get_major_formatter(), "fmt", None) != POWERS_OF_TEN:
        if not any(abs(decade) > FLOAT_DECADES for decade in decades):
            ax.plot(x, numpy.power(10.0, decades), **style)
            if any(numpy.isfinite(decades)):
                ax.set_yscale("log")
            return
        ax.set_yscale("linear")
        for line in ax.lines:
            if line.get_transform() is ax.transData:
                heights = numpy.asarray(line.get_ydata(), dtype=float)
                line.set_ydata(numpy.log10(numpy.where(heights > 0, heights, numpy.nan)))
        ax.relim()
        ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        ax.yaxis.set_major_formatter(ticker.StrMethodFormatter(POWERS_OF_TEN))
    ax.plot(x, decades, **style)
    ax.autoscale(axis="y")
