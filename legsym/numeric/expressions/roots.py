"""The zeros of known functions on an interval, isolated by ball arithmetic so that none is stepped over."""

from collections.abc import Callable

import sympy
from flint import arb

from legsym.errors import ConvergenceError
from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.switches import Side, Steps
from legsym.numeric.matrices import Vector
from legsym.precision import current_bits, precision

Scalar = Callable[[arb], arb]

MAX_BOXES = 200_000
DEPTH = 28


def between(function: Scalar, low: arb, high: arb, bits: int) -> arb:
    """A sign change of `function` in [low, high], to `bits` bits of that width: secant steps, kept in the bracket."""
    a, b = low.mid(), high.mid()
    fa, fb = function(a).mid(), function(b).mid()
    goal = ((b - a) * arb(2) ** -bits).mid()
    (p, fp), (q, fq) = (a, fa), (b, fb)
    stride = 2 * (b - a)
    while (b - a).mid() > goal:
        trial = (q - fq * (q - p) / (fq - fp)).mid()
        if abs(trial - q).mid() < goal / 4 and a <= trial <= b:
            return trial
        if not (a < trial < b and abs(trial - q) < stride / 2):
            trial = ((a + b) / 2).mid()
        stride = abs(q - p)
        value = function(trial).mid()
        if value.is_zero() or not a < trial < b:
            return trial
        (p, fp), (q, fq) = (q, fq), (trial, value)
        if (value > 0) == (fa > 0):
            a = trial
        else:
            b = trial
    return q


class Zeros:
    """Finds zeros of real expressions in the graph's variable on [low, high], at the current precision."""

    def __init__(self, graph: Graph, low: arb, high: arb) -> None:
        self.graph, self.low, self.high = graph, low, high
        self.bits = current_bits()
        self.tiny = (max(abs(low), abs(high)) * arb(2) ** (-self.bits * 3 // 4)).mid()

    def scalar(self, expression: sympy.Expr) -> Scalar:
        function = self.graph.function(expression)
        return lambda point: function([point])[0].real

    def of(self, expression: sympy.Expr) -> Vector:
        """Isolated zeros and changes of sign, the ends included. A stretch on which it vanishes gives none inside."""
        x = self.graph.variable
        slope = expression.diff(x)
        function = self.scalar(expression)
        if not slope.has(x) and not expression.has(Side, Steps):
            root = (-function(arb(0)) / self.scalar(slope)(arb(0))).mid()
            return [root] if self.low - self.tiny <= root <= self.high + self.tiny else []
        derivative = self.scalar(slope)
        found = [root for a, b in self._brackets(function, derivative) for root in self._in(function, derivative, a, b)]
        found.sort()
        return [root for index, root in enumerate(found) if index == 0 or root - found[index - 1] > self.tiny]

    def _brackets(self, function: Scalar, derivative: Scalar) -> list[tuple[arb, arb]]:
        """Intervals on which the function is monotone, and narrow ones about multiple zeros; it has none elsewhere."""
        brackets: list[tuple[arb, arb]] = []
        pending, open_end = [(self.low, self.high, 0)], None
        for _ in range(MAX_BOXES):
            if not pending:
                return brackets
            a, b, depth = pending.pop()
            middle = ((a + b) / 2).mid()
            with precision(128):
                box = a.union(b)
                values = function(box)
                if not values.contains(0):
                    continue
                slopes = derivative(box)
                if values.is_finite() and slopes.is_finite() and slopes.abs_upper() < 1e-30:
                    continue
                centre = function(middle)
                if not centre.is_finite() and depth > 5 and not (function(a).is_finite() or function(b).is_finite()):
                    continue
                monotone = values.is_finite() and not slopes.contains(0)
                if not monotone and values.is_finite() and not (centre + slopes * (box - middle)).contains(0):
                    continue
            if monotone:
                brackets.append((a, b))
            elif depth < DEPTH:
                pending += [(middle, b, depth + 1), (a, middle, depth + 1)]
            else:
                brackets.append((brackets.pop()[0] if open_end is a and brackets[-1][1] is a else a, b))
                open_end = b
        raise ConvergenceError(
            "the kinks and singular points of the data are too many, or too flat, to be located within the limit "
            f"of {MAX_BOXES} subintervals; shorten the interval"
        )

    def _in(self, function: Scalar, derivative: Scalar, a: arb, b: arb) -> Vector:
        def vanishes(point: arb) -> bool:
            value = function(point)
            return not value.is_finite() or abs(value.mid()) <= abs(derivative(point).mid()) * self.tiny + value.rad()

        ends = [end for end in (a, b) if vanishes(end)]
        if ends:
            return ends
        if (function(a) * function(b)).mid() < 0:
            return [between(function, a, b, self.bits - 8)]
        if not (derivative(a) * derivative(b)).mid() < 0:
            return []
        turn = between(derivative, a, b, self.bits - 8)
        if abs(function(turn)).mid() <= abs(function(a)).mid() * arb(2) ** (-self.bits // 2):
            return [turn]
        if (function(turn) * function(a)).mid() < 0:
            return [between(function, a, turn, self.bits - 8), between(function, turn, b, self.bits - 8)]
        return []

    def of_switches(self, expression: sympy.Expr) -> Vector:
        """Where an expression in the variable alone has a kink or a jump."""
        x = self.graph.variable
        switches = [atom.args[0] for atom in expression.atoms(Side)]
        switches += [sympy.sin(sympy.pi * atom.args[0]) for atom in expression.atoms(Steps)]
        return [root for switch in switches if switch.free_symbols == {x} for root in self.of(switch)]


class Preimages:
    """Solves argument(x) = b for many b, one monotone stretch of the argument at a time."""

    def __init__(self, zeros: Zeros, argument: sympy.Expr) -> None:
        self._zeros = zeros
        self._function = zeros.scalar(argument)
        slope = argument.diff(zeros.graph.variable)
        turns = zeros.of_switches(argument) + (zeros.of(slope) if slope.free_symbols else [])
        edges = sorted([zeros.low, *turns, zeros.high])
        self._stretches = []
        for a, b in zip(edges, edges[1:], strict=False):
            if b - a > 4 * zeros.tiny:
                inset = zeros.tiny / 2**16  # for the one-sided values at a jump
                self._stretches.append((a, b, self._function(a + inset).mid(), self._function(b - inset).mid()))
        self.lowest = min(min(stretch[2:]) for stretch in self._stretches)

    def of(self, level: arb) -> Vector:
        found = []
        for a, b, at_a, at_b in self._stretches:
            touching = [end for end, value in ((a, at_a), (b, at_b)) if abs(value - level) < self._zeros.tiny]
            if touching:
                found += touching
            elif ((at_a - level) * (at_b - level)).mid() < 0:
                inset = self._zeros.tiny / 2**16
                found.append(between(lambda x: self._function(x) - level, a + inset, b - inset, self._zeros.bits - 8))
        return found
