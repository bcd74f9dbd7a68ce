"""One unknown of a solution: its curve on the interval, and its history to the left."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import mpmath
import sympy
from flint import acb, acb_mat, arb, fmpq

from legsym.errors import ProblemError
from legsym.methods.solution.points import Point
from legsym.numeric.expressions.graph import Graph, as_fraction, number
from legsym.numeric.expressions.switches import has_complex_constant, with_sides
from legsym.numeric.matrices import ZERO, Vector, largest, midpoints
from legsym.numeric.series.curve import Curve
from legsym.precision import current_bits, precision, to_mpmath
from legsym.problem.model import Model
from legsym.problem.printing import to_text

# An edge that was computed may be off by this many of the curve's last bits.
EDGE_NOISE_BITS = 8


def place_text(point: arb) -> str:
    """A point for a message."""
    return str(mpmath.nstr(to_mpmath(point), 12)).removesuffix(".0")


class Domain:
    """Where an unknown is defined, at the current precision. `reach` is the last point that was solved for."""

    def __init__(self, model: Model, name: str, reach: arb | None = None) -> None:
        self._model = model
        self._name = name
        self.start, self.end = number(model.start), number(model.end)
        self._reach = reach

    def admit(self, point: Point) -> arb:
        """The value of a point of the domain. One that lies outside only by its rounding becomes the end."""
        value, last = point.value, self.end if self._reach is None else self._reach
        if self.start <= value <= last:
            return value
        nearest = last if value > last else self.start
        if abs(value - nearest).mid() <= (point.slack + abs(nearest) * arb(2) ** (8 - current_bits())).mid():
            return nearest
        if value < self.start and self._name in self._model.history:
            return value
        where = f"the point {self._model.variable} = {point.given}"
        if last < value and self._reach is not None:
            raise ProblemError(f"{where} lies beyond {place_text(last)}, where this unfinished solution stops")
        interval = f"[{to_text(self._model.start)}, {to_text(self._model.end)}]"
        reason = f", and {self._name} has no history" if value < self.start else ""
        raise ProblemError(f"{where} lies outside the interval {interval}{reason}")


class Unknown:
    """Its methods run at the current precision, which should be `bits` or more."""

    def __init__(self, model: Model, name: str, curve: Curve) -> None:
        self.model = model
        self.name = name
        self.curve = curve
        self.bits = max(curve.bits, *(edge.bits() for edge in curve.edges)) + 64
        self.is_complex = any(isinstance(piece.coefficients, acb_mat) for piece in curve.pieces)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the curve reaches the interval's end."""
        with precision(self.bits):
            start, end = number(self.model.start), number(self.model.end)
            return bool(end - self.curve.edges[-1] < (abs(start) + abs(end)) * arb(2) ** (16 - self.curve.bits))

    @cached_property
    def size(self) -> arb:
        """The largest magnitude at a sample of points, and so no more than the true one."""
        with precision(self.bits):
            inner = [
                (piece.left + piece.width * step / 16).mid()
                for piece in self.curve.pieces
                for step in range(1, 16, 2 if len(self.curve.pieces) < 200 else 8)
            ]
            return largest(value for value in self.curve.values([*self.curve.edges, *inner]) if value.is_finite())

    def admit(self, points: Sequence[Point]) -> Vector:
        domain = Domain(self.model, self.name, None if self.is_whole else self.curve.edges[-1])
        return [domain.admit(point) for point in points]

    def order(self, order: sympy.Expr | fmpq) -> fmpq:
        """An order as a fraction. An irrational one is rounded just as it was in the curve's exponents."""
        fraction = order if isinstance(order, fmpq) else as_fraction(order)
        if fraction.q.bit_length() > self.curve.bits // 2:
            for exponent in self.curve.pieces[0].exponents:
                shifted = exponent - (exponent - fraction + fmpq(1, 2)).floor()
                if abs(shifted - fraction) < fmpq(1, 2) ** (self.curve.bits - 2 * EDGE_NOISE_BITS):
                    return shifted
        return fraction

    def values(self, points: Sequence[arb], order: fmpq | int = 0) -> Vector:
        """The derivative of this order, from the history at points left of the start. NaN where there is none."""
        snapped = [self._snap(point) for point in points]
        start = self.curve.edges[0]
        earlier = iter(self._history([point for point in snapped if point < start], fmpq(order)))
        later = iter(self.curve.values([point for point in snapped if not point < start], order))
        values = [next(earlier if point < start else later) for point in snapped]
        return [acb(value) for value in values] if self.is_complex else values

    def caputo(self, points: Sequence[arb], order: sympy.Expr) -> Vector:
        if not order.is_Integer:
            self.require_inside(points, "a Caputo derivative")
        fraction = self.order(order)
        last = max(points, default=self.curve.edges[0])
        for piece in self.curve.pieces if fraction.q != 1 else ():
            rough = [e for e in piece.exponents if e.q != 1 and e < fraction.floor()]
            if rough and piece.left < last:
                raise ProblemError(
                    f"the Caputo derivative of order {to_text(order)} does not exist: the solution has a power "
                    f"{float(rough[0]):.6g} at {self.model.variable} = {place_text(piece.left)}"
                )
        return self.values(points, fraction)

    def require_inside(self, points: Sequence[arb], subject: str) -> None:
        if any(self._snap(point) < self.curve.edges[0] for point in points):
            raise ProblemError(
                f"{subject} is defined only from the start, {to_text(self.model.start)}, not in the history"
            )

    def _snap(self, point: arb) -> arb:
        """Move a point onto an edge that is its rounding: beside a power like x^(1/8), that gap would cost digits."""
        edges, bits = self.curve.edges, self.curve.bits
        index = bisect_left(edges, point, 1, len(edges) - 1)
        edge = edges[index - 1] if (point - edges[index - 1]).mid() < (edges[index] - point).mid() else edges[index]
        if edge.bits() < bits // 2:
            return point
        scale = abs(edges[0]) + abs(edges[-1]) if point.is_zero() else abs(edge)
        return edge if abs(point - edge) < scale * arb((1, EDGE_NOISE_BITS - bits)) else point

    def _history(self, points: Vector, order: fmpq) -> Vector:
        if not points or self.name not in self.model.history or order.q != 1 or order < 0:
            return [arb("nan")] * len(points)
        history, variable = self.model.history[self.name], self.model.variable
        is_complex = self.is_complex or has_complex_constant(history)
        function = Graph(variable, is_complex).function(with_sides(history, is_complex).diff(variable, int(order.p)))
        values = function(points)
        # The history's formula may cancel, which its ball shows.
        for bits in (2 * current_bits(), 16 * current_bits()):
            unsure = [index for index, value in enumerate(values) if not self._is_accurate(value)]
            with precision(bits):
                for index in unsure:
                    values[index] = function([points[index]])[0]
        return midpoints(value if self._is_accurate(value) else arb("nan") for value in values)

    def _is_accurate(self, value: arb) -> bool:
        if not value.is_finite():
            return False
        floor = self.size if self.size > ZERO else arb(1)
        return bool(value.rad() <= (abs(value.mid()) + floor) * arb((1, -self.curve.bits)))
