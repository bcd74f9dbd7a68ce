"""Plots. Each takes and returns a matplotlib Axes, and matplotlib is imported only when one is drawn."""

from legsym.report.plots.convergence import plot_convergence
from legsym.report.plots.files import require_plotting, save_plot
from legsym.report.plots.solutions import plot_error, plot_residual, plot_solution
from legsym.report.plots.wavelets import plot_basis, plot_coefficients

__all__ = [
    "plot_basis",
    "plot_coefficients",
    "plot_convergence",
    "plot_error",
    "plot_residual",
    "plot_solution",
    "require_plotting",
    "save_plot",
]
