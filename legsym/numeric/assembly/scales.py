"""The sizes against which errors are measured."""

from collections.abc import Sequence
from operator import mul

from flint import arb, fmpq

from legsym.numeric.analysis.quantities import Density, Formula, Sample
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ONE, ZERO, Vector, largest
from legsym.precision import precision

# A function that starts from zero is measured against this fraction of its likely size, until it exceeds that.
FLOOR = 1e-10
NEGLIGIBLE = 1e-100
COUPLING = 1e-2


class Scales:
    """For each density the largest value met so far: of the unknown itself, or of the integrand."""

    def __init__(self, system: System, floors: Sequence[arb] | None = None) -> None:
        self.system = system
        self.sizes = [ZERO] * len(system.densities)
        self.floors = list(floors or self.sizes)

    @classmethod
    def for_march(cls, system: System, constants: Vector, earlier: "Scales | None") -> "Scales":
        initial = [largest(constants[index] for index in density.taylor) for density in system.densities]
        usual = min(ONE, largest(initial)) if largest(initial) > NEGLIGIBLE else ONE
        floors = [ZERO if own > NEGLIGIBLE else (usual * FLOOR).mid() for own in initial]
        if earlier:
            floors = [min(a, (b * FLOOR).mid()) if b > 0 else a for a, b in zip(floors, earlier.sizes, strict=True)]
        return cls(system, floors)

    def of(self, density: Density) -> arb:
        return max(self.sizes[density.index], self.floors[density.index])

    def with_coupling(self, state: State, cell: Cell) -> "Scales":
        """The scales, with no unknown's far below what the others' terms in its equation would make of it.

        An unknown in which those terms cancel holds the others' errors, and no mesh could resolve that.
        """
        raised = Scales(self.system, self.floors)
        raised.sizes = list(self.sizes)
        for unknown, equation in zip(self.system.unknowns, self.system.equations, strict=True):
            site, own, others = cell.nodes(unknown), ZERO, ZERO
            for symbol, partial in equation.partials.items() if len(self.system.unknowns) > 1 else ():
                quantity, slope = equation.inputs[symbol], abs(state.scope(site)(partial)[-1])
                if isinstance(quantity, Sample) and quantity.density is unknown:
                    own += slope * cell.width ** arb(quantity.mu - unknown.order)
                else:
                    others += slope * abs(state.value(quantity, site)[-1])
            if own > 0 and (floor := (others / own * COUPLING).mid()).is_finite():
                raised.floors[unknown.index] = max(self.floors[unknown.index], floor)
        return raised

    def including(self, state: State, cell: Cell) -> "Scales":
        """The scales once this cell counts too."""
        grown = self.with_coupling(state, cell)
        for density in self.system.densities:
            size = ZERO
            if density.formula:
                size = weighted_size(cell, density, state.value(density.formula, cell.nodes(density)))
                size = max(size, self._inherited(state, density.formula, cell.nodes(density)))
                size *= min(ONE, (1000 * cell.width / self.system.length).mid()) ** arb(min(density.order, fmpq(1)))
            elif density in self.system.unknowns:
                # A power cell's few probes spare it a large matrix that its equation may not need.
                site = cell.site(cell.shape.probes) if cell.lattice else cell.nodes(density)
                size = largest(state.unknown_values(density, site))
            grown.sizes[density.index] = max(self.sizes[density.index], size.mid())
        return grown

    def _inherited(self, state: State, integrand: Formula, site: Site) -> arb:
        """What an integrand such as exp(x) y would be at the unknowns' full size: its error is in that proportion."""
        size = ZERO
        for symbol, partial in () if self.system.bases else integrand.partials.items():
            sample = integrand.inputs[symbol]
            if isinstance(sample, Sample) and not sample.density.formula and sample.mu == sample.density.order:
                size += abs(state.scope(site)(partial)[-1]) * self.sizes[sample.density.index] * COUPLING
        return size.mid() if size.is_finite() else ZERO

    def allowed(self, density: Density, cell: Cell, own_size: arb) -> arb:
        """The error in a density on this cell that the tolerance permits. `own_size` is the density's size there."""
        near, length = arb(min(density.order, fmpq(1))), self.system.length
        with precision(64):
            if density in self.system.unknowns:
                effect = cell.width**near * length ** (arb(density.order) - near)
            else:
                effect = min(ONE, (100 * cell.width / length).mid()) ** near
            return (cell.accuracy.tolerance * max((self.of(density) / effect).mid(), (own_size * 1e-4).mid())).mid()


def weighted_size(cell: Cell, density: Density, values: Vector) -> arb:
    shape = cell.shapes[density.index]
    return largest(values if shape.is_polynomial else map(mul, values, shape.weights))
