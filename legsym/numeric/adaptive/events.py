"""Places that depend on the solution: where a switch turns, or a state-dependent argument meets a singular point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb

from legsym.numeric.analysis.quantities import Formula, Switch
from legsym.numeric.analysis.singular import Point, matters
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.state import State
from legsym.numeric.expressions.roots import between
from legsym.numeric.matrices import ZERO, Vector, column, largest
from legsym.numeric.series.lattice import Lattice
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

    def point_at(self, x: arb, base: Lattice) -> Point:
        """The singular point that the event makes."""
        if self.source is None:
            return Point(x, base, 0.0)
        return Point(x, base | self.source.lattice, self.source.smoothness + self.gain)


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


def all_crossings(state: State, watch: Watch) -> list[arb]:
    """All places where the watched formula crosses its level, from the nodes: those next to a cell's end too."""
    cells = state.mesh.cells
    size = largest(value for cell in cells for value in state.value(watch.formula, cell.site(cell.shape.nodes)))
    places, last = [], None
    for cell in cells:
        profile = Profile(state, cell, watch.formula, size)
        for sample in (pair for pair in profile.signed(watch.level) if pair[0] not in cell.shape.probes.values):
            if last is not None and (last[1][1] > 0) != (sample[1] > 0):
                owner = last[0].cell
                t = ((cell.left + cell.width * sample[0] - owner.left) / owner.width).mid()
                t = min(t, (3 - 2 * owner.shape.nodes.values[-1]).mid()) if owner is not cell else t
                beyond = (last[0].at(t) - watch.level).mid()
                crosses = owner is cell or (beyond * last[1][1]).mid() < ZERO
                root = last[0].root(watch.level, last[1], (t, sample[1])) if crosses else None
                places.append(cell.left if root is None else (owner.left + owner.width * root).mid())
            last = profile, sample
    return places
