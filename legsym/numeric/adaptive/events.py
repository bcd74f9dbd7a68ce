"""Places that depend on the solution: where a switch turns, or a state-dependent argument meets a singular point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb

from legsym.numeric.analysis.features import LOCALISED, is_algebraic, profile_of
from legsym.numeric.analysis.quantities import Formula, Switch
from legsym.numeric.analysis.singular import Point, matters
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.state import State
from legsym.numeric.expressions.roots import between
from legsym.numeric.matrices import ZERO, Vector, column, largest, midpoints
from legsym.numeric.series.piece import Piece

# Values within this many tolerances of a level have no sign.
DEAD_BAND = 100


@dataclass(frozen=True)
class Watch:
    """An event is where `formula` crosses `level`. It is a `switch` turning, or an image of `source`."""

    formula: Formula
    level: arb
    switch: Switch | None = None
    source: Point | None = None
    gain: float = 0.0


def watches(system: System, sources: Sequence[Point], digits: int) -> list[Watch]:
    found = [Watch(switch.formula, ZERO, switch=switch) for switch in system.switches]
    for sample in system.samples:
        if sample.argument and sample.argument.inputs:
            gain = float(sample.mu)
            kept = [point for point in sources if matters(point.smoothness + gain, digits)]
            found += [Watch(sample.argument, point.x, source=point, gain=gain) for point in kept]
    return found


class Profile:
    """A formula on one cell, at the nodes and the probes. `size` is its scale, if that is more than shows here."""

    def __init__(self, state: State, cell: Cell, formula: Formula, size: arb = ZERO) -> None:
        self.cell = cell
        sites = [cell.site(cell.shape.nodes), cell.site(cell.shape.probes)]
        self._at_nodes, at_probes = ([value.real for value in state.value(formula, site)] for site in sites)
        pairs = zip(sites[0].points.values + sites[1].points.values, self._at_nodes + at_probes, strict=True)
        self.samples = sorted(((t, value) for t, value in pairs if value.is_finite()), key=lambda pair: pair[0])
        self.size = max(size, largest(value for _, value in self.samples))
        self.band = (self.size * cell.accuracy.tolerance * DEAD_BAND).mid()

    @cached_property
    def _piece(self) -> Piece:
        return self.cell.shape.piece(self.cell.left, self.cell.width, column(self._at_nodes))

    def at(self, t: arb) -> arb:
        return self._piece.at([t])[0, 0]

    def signed(self, level: arb) -> list[tuple[arb, arb]]:
        """The samples that lie clearly on one side of the level, as (t, value - level)."""
        return [(t, gap) for t, value in self.samples if abs(gap := (value - level).mid()) > self.band]

    def root(self, level: arb, low: tuple[arb, arb], high: tuple[arb, arb]) -> arb:
        (a, at_a), (b, at_b) = low, high
        if ((self.at(a) - level) * (self.at(b) - level)).mid() < 0:
            return between(lambda t: self.at(t) - level, a, b, self.cell.accuracy.bits - 8)
        return (a + (b - a) * at_a / (at_a - at_b)).mid()

    def crossings(self, level: arb, is_resolved: bool) -> Iterator[arb]:
        """The local points where it crosses the level, in order. On a resolved cell, a little past the end too."""
        signed = self.signed(level)
        if is_resolved and signed:
            beyond = (2 - self.cell.shape.nodes.values[-1]).mid()
            signed.append((beyond, (self.at(beyond) - level).mid()))
        for index in range(1, len(signed)):
            low, high = signed[index - 1 : index + 1]
            if (low[1] > 0) != (high[1] > 0):
                yield self.root(level, low, high)
            elif is_resolved and index + 1 < len(signed):
                yield from self._dip(level, low, high, signed[index + 1])

    def _dip(self, level: arb, *three: tuple[arb, arb]) -> Vector:
        """Two crossings between neighbouring samples, about an extremum that just passes the level."""
        (a, at_a), (_, middle), (b, at_b) = three
        if not (
            middle * at_b > 0 and abs(middle) <= min(abs(at_a), abs(at_b)) and abs(at_a + at_b) > 2.1 * abs(middle)
        ):
            return []
        slope = self._piece.derivative
        if not (slope.at([a])[0, 0] * slope.at([b])[0, 0]).mid() < 0:
            return []
        turn = between(lambda t: slope.at([t])[0, 0], a, b, self.cell.accuracy.bits // 2)
        deepest = (self.at(turn) - level).mid()
        if not (deepest * middle < 0 and abs(deepest) > self.band):
            return []
        return [self.root(level, three[0], (turn, deepest)), self.root(level, (turn, deepest), three[2])]


class SteepTerms:
    """Finds a pulse or front in the unknown, as in exp(-10^6 (y - 1)^2), that falls between two nodes."""

    def __init__(self, system: System) -> None:
        self._watched = []
        integrands = [kernel.integrand for kernel in system.kernels]
        for formula in (formula for formula in system.formulas if formula not in integrands + system.conditions):
            for atom in formula.expression.atoms(sympy.Pow, *LOCALISED):
                inputs = {key: value for key, value in formula.inputs.items() if atom.has(key)}
                if inputs and (shape := profile_of(atom, system.is_complex)) is not None:
                    self._watched.append((Formula(system.graph, shape, inputs), is_algebraic(atom)))

    def hide_in(self, state: State, cell: Cell) -> bool:
        for formula, algebraic in self._watched:
            values = [value for _, value in Profile(state, cell, formula).samples]
            for before, middle, after in zip(values, values[1:], values[2:], strict=False):
                bend = abs(before + after - 2 * middle)
                if algebraic:
                    hides = middle > max(before, after) and bend > 2
                else:
                    passes_zero = (before > 0) != (middle > 0) and min(abs(before), abs(middle)) > 4
                    hides = passes_zero or (abs(middle) < min(abs(before), abs(after)) and bend > 16)
                if hides:
                    return True
        return False


def negative_base(state: State, cell: Cell, sizes: dict[Formula, arb]) -> bool:
    """Whether the base of a fractional power is negative somewhere on the cell."""
    site = cell.site(cell.shape.nodes)
    for base in state.system.bases:
        values = midpoints(state.value(base, site))
        sizes[base] = max(sizes.get(base, ZERO), largest(values))
        band = sizes[base] * cell.accuracy.tolerance * DEAD_BAND
        if any(value * weight < -band for value, weight in zip(values, cell.shape.weights, strict=True)):
            return True
    return False


class ReachesBack(Exception):
    """An argument lies `lag` before the start, beyond where the history was searched for singular points."""

    def __init__(self, lag: arb) -> None:
        super().__init__(lag)
        self.lag = lag


def stray_argument(state: State, cell: Cell, lag: arb) -> arb | None:
    """A state-dependent argument of the cell that lies where the mesh and the history give no value."""
    system = state.system
    for sample in system.samples:
        if sample.argument and sample.argument.inputs:
            profile = Profile(state, cell, sample.argument, system.length)
            for _, value in profile.samples:
                if value > state.mesh.edges[-1] + profile.band or (
                    sample.history is None and value < system.start - profile.band
                ):
                    return value
                if system.start - value > lag:
                    raise ReachesBack((system.start - value).mid())
    return None
