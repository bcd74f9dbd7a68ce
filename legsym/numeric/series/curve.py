"""A function on an interval, as consecutive pieces."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence

from flint import arb, fmpq

from legsym.numeric.matrices import ONE, ZERO, Vector, midpoints
from legsym.numeric.series.memory import Memory
from legsym.numeric.series.piece import Piece
from legsym.precision import current_bits, precision

# Rows of one matrix of powers, to bound the memory that a long grid takes.
BATCH = 500


class Curve:
    """One unknown of a solution. Each piece has one column, and `bits` of precision hold its values."""

    def __init__(self, pieces: Sequence[Piece], bits: int) -> None:
        self.pieces = tuple(pieces)
        self.bits = bits
        last = self.pieces[-1]
        with precision(max(bits, last.left.bits(), last.width.bits()) + 64):
            self.edges = [piece.left for piece in self.pieces] + [(last.left + last.width).mid()]
        self._derivatives: dict[int, tuple[list[Piece], Memory]] = {}

    def values(self, points: Sequence[arb], order: fmpq | int = 0) -> Vector:
        """The derivative of this `order` at points of the interval; a point on an edge goes to the cell on its right.

        A fractional order gives the Caputo derivative, and a negative one the Riemann-Liouville integral.
        """
        whole = max(0, math.ceil(order))
        mu = whole - fmpq(order)
        by_cell = defaultdict(list)
        for position, point in enumerate(points):
            cell = bisect_right(self.edges, point.mid(), 1, len(self.pieces)) - 1
            by_cell[cell].append(position)
        result = [ZERO] * len(points)
        with precision(max(self.bits, current_bits())):
            pieces, memory = self._derivative(whole)
            for cell, positions in by_cell.items():
                piece = pieces[cell].integral(mu)
                for first in range(0, len(positions), BATCH):
                    batch = positions[first : first + BATCH]
                    inside = [max(points[position].mid(), piece.left) for position in batch]
                    values = piece.at([min(t, ONE) for t in piece.local(inside)])
                    if mu != 0 and cell > 0:
                        values += memory.before(cell, mu, inside)
                    for position, value in zip(batch, midpoints(values.entries()), strict=True):
                        result[position] = value
        return result

    def _derivative(self, order: int) -> tuple[list[Piece], Memory]:
        if order not in self._derivatives:
            pieces = [piece.derivative for piece in self._derivative(order - 1)[0]] if order else list(self.pieces)
            self._derivatives[order] = pieces, Memory(pieces.__getitem__, self.edges.__getitem__, self.bits)
        return self._derivatives[order]
