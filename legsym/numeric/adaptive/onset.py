"""How a solution leaves its start where the equation is not Lipschitz there, as with sqrt(y) at y = 0.

A root magnifies every error that does not vanish as fast as its base. So each unknown's basis must begin with the
right power. That power shows on cells so short that nothing else matters, where the problem is self-similar.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb, fmpq

from legsym.numeric.adaptive.stalling import stop
from legsym.numeric.analysis.quantities import Formula, Sample
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Accuracy, Cell, Mesh
from legsym.numeric.assembly.state import State
from legsym.numeric.expressions.graph import Root, as_fraction
from legsym.numeric.expressions.roots import between
from legsym.numeric.matrices import ONE, ZERO, Vector, all_finite, log2, midpoints
from legsym.numeric.nonlinear.starting import guessed_densities, initial_constants
from legsym.numeric.series.lattice import Lattice, fractional
from legsym.numeric.series.shape import polynomial_shape
from legsym.precision import precision

DEPTH = 600  # the cells are 2^-DEPTH of the interval
HIGHEST_POWER = 10
ACCURACY = Accuracy(2000)  # enough to see that power of such a width beside 1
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
        short, long = (_ShortCell(system, (width * scale).mid()).solved() for scale in (1, 2))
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
        return min(
            [*lattice.lowest(200, rate + 1), fmpq(*rate.as_integer_ratio())], key=lambda e: abs(float(e) - rate) > 1e-8
        )
    return fmpq(simple.numerator, simple.denominator)


class _ShortCell:
    """One cell on which the densities are constant and the equations hold at the right end."""

    def __init__(self, system: System, width: arb) -> None:
        self.system = system
        mesh = Mesh(system, ACCURACY)
        self.state = State(mesh, initial_constants(mesh))
        shapes = [polynomial_shape([ONE], ACCURACY.bits)] * len(system.densities)
        self.cell = Cell(system, ACCURACY, 0, (system.start, (system.start + width).mid()), shapes)
        self.state.place(self.cell)
        self.site = self.cell.site(self.cell.shape.nodes)

    def solved(self) -> Vector | None:
        """The densities, then the roots' bases."""
        guess = [own[0] for own in guessed_densities(self.system, [self.cell])[0]]
        if all(abs(base) > arb(2) ** -30 for base in self._at(guess, self.system.steep_bases)):
            return None
        values = self._scan(guess[0]) if len(guess) == 1 else self._picard(guess)
        return values and values + self._at(values, self.system.steep_bases)

    def _at(self, values: Vector, formulas: Sequence[Formula]) -> Vector:
        self.state.assign(self.cell, [[value] for value in values])
        return [self.state.value(formula, self.site)[0] for formula in formulas]

    def _scan(self, guess: arb) -> Vector | None:
        """Every solution of one equation, over all magnitudes. The guess must choose if there are several."""

        def residual(sign: int, size: arb) -> arb:
            return self._at([(sign * arb(2) ** size).mid()], self.system.equations)[0]

        sizes = [arb(size) for size in range(-HIGHEST_POWER * DEPTH, DEPTH, DEPTH // 12)]
        found = [ZERO] if self._at([ZERO], self.system.equations)[0].is_zero() else []
        for sign in (1, -1):
            signs = [residual(sign, size).sgn() for size in sizes]
            for a, b, at_a, at_b in zip(sizes, sizes[1:], signs, signs[1:], strict=False):
                if at_a * at_b < 0:
                    size = between(lambda size, sign=sign: residual(sign, size).sgn(), a, b, 50)  # type: ignore[misc]
                    found.append((sign * arb(2) ** size).mid())
        found = [value for value in found if all(base >= 0 for base in self._at([value], self.system.bases))]
        if len(found) > 1 and not self.system.guess:
            raise stop(self.system, self.system.start, "not Lipschitz")
        if len(found) > 1 and not guess.is_zero():
            found = [value for value in found if not value.is_zero()]
        found.sort(key=lambda value: abs(log2(abs(value)) - log2(abs(guess))) if abs(guess) > 0 else log2(abs(value)))
        return found[:1] or None

    def _picard(self, values: Vector) -> Vector | None:
        """For a system: unlike Newton's iteration, Picard's does not mind the infinite slope."""
        slopes = [
            partial
            for equation, unknown in zip(self.system.equations, self.system.unknowns, strict=True)
            for symbol, partial in equation.partials.items()
            if isinstance(own := equation.inputs[symbol], Sample)
            and (own.density, own.mu, own.argument) == (unknown, 0, None)
        ]
        for _ in range(MAX_ITERATIONS if len(slopes) == len(values) else 0):
            residuals = self._at(values, self.system.equations)
            steps = [r / self.state.scope(self.site)(slope)[0] for r, slope in zip(residuals, slopes, strict=True)]
            if not all_finite(steps):
                break
            if all(abs(step).mid() <= (abs(value) * 1e-14).mid() for step, value in zip(steps, values, strict=True)):
                return values
            values = midpoints(value - step for value, step in zip(values, steps, strict=True))
        return None
