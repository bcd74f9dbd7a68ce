"""Naming the cause where an equation has no value."""

from collections.abc import Iterator

from legsym.errors import ProblemError
from legsym.numeric.analysis.quantities import Formula, Sample
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.state import State
from legsym.numeric.expressions.graph import Scope, Varies
from legsym.numeric.matrices import ONE, all_finite

# Values for the unknowns, at one of which any reasonable formula is defined.
_TRIAL_VALUES = (0.37, 1.7, -0.61, 23.0, 0.013, -31.0, 1e6)


def require_defined(state: State, cell: Cell) -> None:
    """Refuse the problem if the cell's equations have no value, whatever the unknowns are."""
    system = state.system
    sites = [cell.site(points) for points in dict.fromkeys(shape.nodes for shape in cell.shapes)]
    for site in [*sites, state.mesh.conditions]:
        if site.faults:
            raise ProblemError(site.faults[0])
    for site in sites:
        for sample in system.samples:
            _require_history(state, sample, site)
        for formula in _formulas_of_x(state):
            if (row := _undefined_row(state, formula, site)) is not None:
                raise ProblemError(
                    f"the equation is undefined, or not real, at {system.x} = {site.xs[row].str(6, radius=False)}, "
                    "inside the interval. Check its roots, logarithms and Piecewise branches there, "
                    "or shorten the interval"
                )


def _formulas_of_x(state: State) -> Iterator[Formula]:
    system = state.system
    skipped = [*system.conditions, *system.bases, *(kernel.integrand for kernel in system.kernels)]
    return (formula for formula in system.formulas if formula not in skipped)


def _require_history(state: State, sample: Sample, site: Site) -> None:
    if sample.argument is None or sample.history is None or sample.argument.node.varies is Varies.WITH_INPUTS:
        return
    for group in state.groups(sample, site):
        if group.cell is None:
            for point, value in zip(group.points, state.known(sample.history.node, group.points), strict=True):
                if not value.is_finite():
                    raise ProblemError(f"the history is needed, but undefined, at {point.str(6, radius=False)}")


def _undefined_row(state: State, formula: Formula, site: Site) -> int | None:
    undefined = set(range(len(site.xs)))
    for trial in _TRIAL_VALUES:
        inputs = {symbol: [ONE * trial * (1 + k / 7)] * len(site.xs) for k, symbol in enumerate(formula.inputs)}
        inputs[state.system.x] = site.xs
        values = Scope(len(site.xs), inputs.__getitem__, state.mesh.accuracy.sum_bits, site.cache)(formula.node)
        undefined = {row for row in undefined if not all_finite([values[row]])}
        if not undefined:
            return None
    return min(undefined, key=lambda row: site.xs[row])
