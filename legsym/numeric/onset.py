"""How a solution leaves its start where the equation is not Lipschitz there, as with sqrt(y) at y = 0.

A root magnifies every error that does not vanish as fast as its base. So each unknown's basis must begin with the
right power. That power shows on cells so short that nothing else matters, where the problem is self-similar.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, fmpq

from legsym.numeric.graph import Root, as_fraction
from legsym.numeric.lattice import Lattice, fractional
from legsym.numeric.matrices import ONE, Vector, all_finite, log2, midpoints
from legsym.numeric.mesh import Accuracy, Cell, Mesh
from legsym.numeric.quantities import Sample
from legsym.numeric.shape import polynomial_shape
from legsym.numeric.starting import guessed_densities, initial_constants
from legsym.numeric.state import State
from legsym.numeric.system import System
from legsym.precision import precision

DEPTH = 600  # the cells are 2^-DEPTH of the interval
ACCURACY = Accuracy(3000)  # enough to see the tenth power of such a width beside 1
MAX_ITERATIONS = 400


@dataclass(frozen=True)
class Onset:
    """Each density begins as factor * (x - start)^lead, with the leads in `lattice`."""

    lattice: Lattice
    factors: Vector

    def values(self, cell: Cell, system: System) -> list[Vector]:
        return [
            midpoints(factor * (x - system.start) ** arb(lead) for x in cell.nodes(unknown).xs)
            for unknown, factor, lead in zip(system.unknowns, self.factors, self.lattice.leads, strict=True)
        ]


def find_onset(system: System, lattice: Lattice) -> Onset | None:
    """None unless the base of a root starts from zero and leaves it."""
    if not system.steep_bases:
        return None
    with precision(ACCURACY.bits):
        width = (system.length * arb(2) ** -DEPTH).mid()
        short, long = (_one_node(system, (width * scale).mid()) for scale in (1, 2))
        if short is None or long is None:
            return None
        rates = [log2(abs(b / a)) if abs(a) > 0 else 0.0 for a, b in zip(short, long, strict=True)]
        count = len(system.unknowns)
        if not any(rate > 0.01 for rate in rates[count:]):
            return None
        leads, base_rates = tuple(_exponent(rate, lattice) for rate in rates[:count]), rates[count:]
        roots = {atom.args[1] for formula in system.formulas for atom in formula.expression.atoms(Root)}
        powers = {as_fraction(p) * _exponent(rate, lattice) for p in roots if p.is_number for rate in base_rates}
        powers |= lattice.steps | {lead + unknown.order for lead, unknown in zip(leads, system.unknowns, strict=True)}
        gaps = {power - lead for power in powers | {fmpq(1)} for lead in (*leads, fmpq(0))}
        factors = midpoints(value / width ** arb(lead) for value, lead in zip(short, leads, strict=False))
    return Onset(replace(lattice | Lattice(fractional(gaps)), leads=leads, offsets=frozenset()), factors)


def _exponent(rate: float, lattice: Lattice) -> fmpq:
    simple = Fraction(rate).limit_denominator(360)
    if abs(simple - rate) > 1e-8:
        return min([*lattice.lowest(200, rate + 1), fmpq(*rate.as_integer_ratio())], key=lambda e: abs(float(e) - rate) > 1e-8)
    return fmpq(simple.numerator, simple.denominator)


def _one_node(system: System, width: arb) -> Vector | None:
    """The densities, then the roots' bases, at the end of one cell on which the densities are constant.

    Picard's iteration finds them: unlike Newton's it does not mind the infinite slope.
    """
    mesh = Mesh(system, ACCURACY)
    state = State(mesh, initial_constants(mesh))
    shapes = [polynomial_shape([ONE], ACCURACY.bits)] * len(system.densities)
    cell = Cell(system, ACCURACY, 0, (system.start, (system.start + width).mid()), shapes)
    state.place(cell)
    site, values = cell.site(cell.shape.nodes), [own[0] for own in guessed_densities(system, [cell])[0]]
    slopes = [
        partial
        for equation, unknown in zip(system.equations, system.unknowns, strict=True)
        for symbol, partial in equation.partials.items()
        if isinstance(own := equation.inputs[symbol], Sample) and (own.density, own.mu, own.argument) == (unknown, 0, None)
    ]
    if len(slopes) != len(values):
        return None
    for _ in range(MAX_ITERATIONS):
        state.assign(cell, [[value] for value in values])
        steps = [state.value(eq, site)[0] / state.scope(site)(slope)[0] for eq, slope in zip(system.equations, slopes, strict=True)]
        bases = [state.value(base, site)[0] for base in system.steep_bases]
        if not all_finite(steps) or all(abs(base) > arb(2) ** -30 for base in bases):
            return None
        if all(abs(step).mid() <= (abs(value) * 1e-14).mid() for step, value in zip(steps, values, strict=True)):
            return values + bases
        values = midpoints(value - step for value, step in zip(values, steps, strict=True))
    return None
