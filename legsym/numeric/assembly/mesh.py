"""Cells, and the sets of points on them at which quantities are evaluated."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from legsym.numeric.analysis.quantities import Density, Switch
from legsym.numeric.analysis.system import System
from legsym.numeric.matrices import Vector, log2, midpoints
from legsym.numeric.series.lattice import Lattice, singular_shape
from legsym.numeric.series.shape import Points, Shape
from legsym.precision import bits_for, precision

GUARD_DIGITS = 9
OWN_BASIS_BITS = 10


@dataclass(frozen=True)
class Accuracy:
    """One run's aim: cells are resolved to `digits`, in arithmetic with `guard` digits more."""

    digits: int
    guard: int = GUARD_DIGITS

    @property
    def bits(self) -> int:
        return bits_for(self.digits + self.guard)

    @property
    def sum_bits(self) -> int:
        """Where series and quadratures are cut off."""
        return bits_for(self.digits + self.guard - 5)

    @cached_property
    def tolerance(self) -> arb:
        with precision(64):
            return (arb(10) ** -self.digits).mid()


def series_decay(system: System) -> float:
    """A slow decay gives wide power cells with many terms: worth their set-up where delays repeat them."""
    repeats = any(sample.argument and sample.argument.expression.free_symbols for sample in system.samples)
    return 2.0 if repeats else 8.0


@dataclass(eq=False)
class Site:
    """Points of a cell, or with no cell the place where the conditions are evaluated.

    `cache` holds what depends on the points and the mesh alone. `faults` says why a term has no value here.
    """

    cell: "Cell | None"
    points: Points
    xs: Vector
    cache: dict[Any, Any] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    @property
    def index(self) -> int:
        return -1 if self.cell is None else self.cell.index


class Cell:
    """[left, right] with a shape for each density. With a `lattice`, its left end is a singular point."""

    def __init__(
        self,
        system: System,
        accuracy: Accuracy,
        index: int,
        ends: tuple[arb, arb],
        shapes: Sequence[Shape],
        lattice: Lattice | None = None,
    ) -> None:
        self.index, (self.left, self.right) = index, ends
        self.shapes, self.lattice, self.accuracy = shapes, lattice, accuracy
        self.shape = shapes[0]
        self._decay = series_decay(system)
        with precision(max(system.bits, self.left.bits(), self.right.bits()) + 64):
            self.width = (self.right - self.left).mid()
            reach = max(abs(self.left), abs(self.right), system.length) / self.width
        # x - left must keep its digits at the first node; so must a power's base that starts from zero.
        position = max(shape.depth for shape in shapes) + math.ceil(log2(reach))
        vanishing = 2 + math.ceil(float(max(lattice.leads, default=1))) if system.bases and lattice else 1
        self.bits = accuracy.bits + position * vanishing
        self.sides: dict[Switch, arb] = {}
        self._sites: dict[Points, Site] = {}

    def site(self, points: Points) -> Site:
        if points not in self._sites:
            with precision(self.bits):
                xs = midpoints(self.left + self.width * t for t in points.values)
            self._sites[points] = Site(self, points, xs)
        return self._sites[points]

    def nodes(self, density: Density) -> Site:
        return self.site(self.shapes[density.index].nodes)

    def memory_shape(self, mu: fmpq) -> Shape:
        """For I^mu of the earlier cells, which is a power series plus (x - left)^mu times another."""
        own = self.shape
        # The cell's own basis will do if its weight hardly discounts the first node.
        if (
            self.lattice
            and not (self.lattice.offsets or self.lattice.leads)
            and own.depth * own.shift <= OWN_BASIS_BITS
        ):
            return own
        lattice = Lattice(offsets=frozenset({mu - mu.floor()}), dense=bool(self.lattice and self.lattice.dense))
        return singular_shape(lattice, fmpq(0), self._decay, self.accuracy.digits + 1, self.accuracy.bits)

    def release(self) -> None:
        """Free what only solving this cell needed."""
        for site in self._sites.values():
            site.cache.clear()


class Mesh:
    """Consecutive cells from the start of the interval. While a march goes on they stop short of its end."""

    def __init__(self, system: System, accuracy: Accuracy) -> None:
        self.system, self.accuracy = system, accuracy
        self.cells: list[Cell] = []
        self.edges: Vector = [system.start]
        self.conditions = Site(None, Points([]), [system.end])

    def put(self, cell: Cell) -> None:
        """Add a cell, in the place of any that have its index or a later one."""
        self.cells[cell.index :] = [cell]
        self.edges[cell.index + 1 :] = [cell.right]

    def find(self, point: arb) -> int:
        return bisect_right(self.edges, point, 1, len(self.cells)) - 1

    def size(self, cell: Cell) -> int:
        return sum(cell.shapes[unknown.index].size for unknown in self.system.unknowns)

    @property
    def unknowns(self) -> int:
        return sum(map(self.size, self.cells)) + self.system.constant_count

    @property
    def bits(self) -> int:
        return max((cell.bits for cell in self.cells), default=self.accuracy.bits)
