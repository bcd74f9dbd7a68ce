"""The derivatives of every quantity along given changes of the densities and the constants: the analytic Jacobian."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from legsym.numeric.analysis.quantities import Constant, Density, Formula, Kernel, Quantity, Sample
from legsym.numeric.assembly import kernels
from legsym.numeric.assembly.field import Field
from legsym.numeric.assembly.locate import LooksAhead
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.state import State, in_group
from legsym.numeric.expressions.graph import Node, Varies
from legsym.numeric.matrices import ZERO, Matrix, Vector, all_finite, from_rows, midpoints, scale_rows, total


class Tangent:
    """One column for each direction of change. Nothing changes before the cell `first`; None stands for zero."""

    def __init__(self, state: State, constants: Sequence[Vector] | None = None, first: int = 0) -> None:
        self.state = state
        self.field = Field(state.mesh, self._density, constants or None, first)
        self._nodal: dict[int, Sequence[Matrix | None]] = {}
        self._known: dict[int, dict[Any, Matrix | None]] = defaultdict(dict)

    def assign(self, cell: Cell, changes: Sequence[Matrix | None]) -> None:
        self._nodal[cell.index] = changes
        self.field.forget(cell.index)
        self._known.pop(cell.index, None)

    def of(self, quantity: Quantity, site: Site) -> Matrix | None:
        known = self._known[site.index]
        if (quantity, site) not in known:
            known[quantity, site] = self._compute(quantity, site)
        return known[quantity, site]

    def _density(self, density: Density, cell: Cell) -> Matrix | None:
        if cell.index not in self._nodal:
            raise LooksAhead
        if density.formula is None:
            return self._nodal[cell.index][density.index]
        return self.of(density.formula, cell.nodes(density))

    def _compute(self, quantity: Quantity, site: Site) -> Matrix | None:
        match quantity:
            case Formula():
                changes = ((node, self.of(quantity.inputs[symbol], site)) for symbol, node in quantity.partials.items())
                return total(self._times(node, site, change) for node, change in changes if change is not None)
            case Sample():
                return self._sample(quantity, site)
            case Constant() if self.field.constants:
                return from_rows([self.field.constants[quantity.index]] * len(site.xs))
            case Kernel():
                return self._kernel(quantity, site)
        return None

    def _times(self, partial: Node, site: Site, change: Matrix) -> Matrix:
        if partial.varies is Varies.NEVER:
            return (change * partial.constant()).mid()
        return scale_rows(finite(self.state.scope(site)(partial)), change).mid()

    def _sample(self, sample: Sample, site: Site) -> Matrix | None:
        if sample.argument is None:
            return self.field.on_site(sample.density, sample.mu, site)
        groups = self.state.groups(sample, site)
        changes = [(group, in_group(self.field, sample, site, group)) for group in groups if group.cell]
        changes = [(group, change) for group, change in changes if change is not None]
        direct = None
        if len(changes) == 1 and len(changes[0][0].rows) == len(site.xs):
            direct = changes[0][1]
        elif changes:
            rows = [[ZERO] * changes[0][1].ncols()] * len(site.xs)  # type: ignore[union-attr]
            for group, change in changes:
                for row, entries in zip(group.rows, change.tolist(), strict=True):  # type: ignore[union-attr]
                    rows[row] = entries
            direct = from_rows(rows)
        shift = self.of(sample.argument, site) if sample.argument.inputs else None
        if shift is None:
            return direct
        slopes = [ZERO] * len(site.xs)
        for group in groups:
            for row, slope in zip(group.rows, self.state.slopes(sample, group), strict=True):
                slopes[row] = slope
        return total([direct, scale_rows(finite(slopes), shift)])

    def _kernel(self, kernel: Kernel, site: Site) -> Matrix | None:
        mesh, inputs = self.state.mesh, kernel.integrand.inputs
        outer = {symbol: self.of(inputs[symbol], site) for symbol in set(inputs) - kernel.inner}
        first = 0 if any(change is not None for change in outer.values()) else self.field.first
        terms = []
        for block in kernels.blocks(mesh, kernel, site, self.state.value, first, len(mesh.cells)):
            for symbol, partial in kernel.integrand.partials.items():
                if symbol in kernel.inner and block.source.index >= self.field.first:
                    if (change := self.of(inputs[symbol], block.source)) is not None:
                        terms.append(block.weighted(partial) * change)
                elif outer.get(symbol) is not None:
                    terms.append(scale_rows(block.sums(partial).mid().entries(), outer[symbol]))
        return total(terms)


def finite(partials: Vector) -> Vector:
    """An infinite slope, as of a root at zero, counts as none: Newton's step is then one of Picard's."""
    partials = midpoints(partials)
    return partials if all_finite(partials) else [value if value.is_finite() else ZERO for value in partials]
