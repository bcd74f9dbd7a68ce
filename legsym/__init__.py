"""Reference solutions of fractional delay integro-differential equations."""

from importlib import import_module
from typing import Any

# Names load on first use, so that `legsym --help` does not wait for SymPy.
_HOMES = {
    "verify": "legsym.methods.verify",
    "Caputo": "legsym.symbolic.operators",
    "RiemannLiouville": "legsym.symbolic.operators",
    "manufacture": "legsym.methods.manufacture",
    "mittag_leffler": "legsym.symbolic.mittag_leffler",
    "ConvergenceError": "legsym.errors",
    "LegendreWavelets": "legsym.basis.wavelets",
    "LegsymError": "legsym.errors",
    "Limits": "legsym.limits",
    "ProblemError": "legsym.errors",
    "Problem": "legsym.problem.problem",
    "example": "legsym.problem.files",
    "load": "legsym.problem.files",
    "collocate": "legsym.methods.collocate",
    "solve": "legsym.methods.solve",
    "Solution": "legsym.methods.solution",
    "compare": "legsym.report.comparison",
    "load_solution": "legsym.methods.solution",
    "gauss_jacobi": "legsym.basis.gauss",
    "gauss_legendre": "legsym.basis.gauss",
    "derive": "legsym.methods.derive",
    "explore": "legsym.report.explorer",
    "paper_tables": "legsym.report.tables.paper",
    "projection_table": "legsym.report.tables.projection",
    "sweep": "legsym.report.sweeps",
    "table": "legsym.report.tables.convergence",
    "plot_basis": "legsym.report.plots",
    "plot_coefficients": "legsym.report.plots",
    "plot_convergence": "legsym.report.plots",
    "plot_error": "legsym.report.plots",
    "plot_residual": "legsym.report.plots",
    "plot_solution": "legsym.report.plots",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("legsym")
    if name not in _HOMES:
        raise AttributeError(f"module 'legsym' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
