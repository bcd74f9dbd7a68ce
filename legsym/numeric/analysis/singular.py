"""The singular points of a solution: the start, those of the data and the history, and their images under delays."""

import copy
from bisect import bisect_left
from dataclasses import dataclass

from flint import arb, fmpq

from legsym.errors import ConvergenceError
from legsym.numeric.analysis.features import features
from legsym.numeric.analysis.quantities import Formula
from legsym.numeric.analysis.system import System
from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.roots import Preimages, Zeros
from legsym.numeric.matrices import ZERO
from legsym.numeric.series.lattice import Lattice, fractional
from legsym.precision import precision, to_mpmath


@dataclass(frozen=True)
class Point:
    """Right of `x` the densities are series in the `lattice`. They have about `smoothness` derivatives across it."""

    x: arb
    lattice: Lattice
    smoothness: float


class SingularPoints:
    """The points known so far, in order. `copy` gives each run its own list, to which it adds images."""

    def __init__(self, system: System, limit: int, lag: arb = ZERO) -> None:
        self.system, self.limit = system, limit
        self.lag = max(lag, system.length)  # how far back the history is searched for a state-dependent argument
        self.points: list[Point] = []
        self.sources: list[Point] = []  # those whose images are singular
        with precision(system.bits):
            self._zeros = Zeros(system.graph, system.start, system.end)
            self.base = _lattice_of_orders(system)
            self._maps = [(Preimages(self._zeros, formula.expression), gain) for formula, gain in _moving(system)]
            jump = -max(float(unknown.order) for unknown in system.unknowns)
            self.add(Point(system.start, self.base, jump))
            for formula in system.formulas:
                self._add_features(formula)
            for guess in system.guess.values():
                for x, lattice in features(self._zeros, guess):
                    if abs(x - system.start) < self._zeros.tiny:
                        self.add(Point(x, self._combined(lattice), jump))
            past = [Point(x, self._combined(lattice), jump) for x, lattice in self._history_features()]
        system.graph.marks = sorted(point.x for point in past)
        self.past = past

    def copy(self) -> "SingularPoints":
        twin = copy.copy(self)
        twin.points, twin.sources = list(self.points), list(self.sources)
        return twin

    def add(self, point: Point) -> bool:
        """Note a point of the interval, and say whether that is news."""
        tiny = self._zeros.tiny
        with precision(self.system.bits):
            if not self.system.start - tiny < point.x < self.system.end - tiny:
                return False
            index = bisect_left(self.points, (point.x - tiny).mid(), key=lambda known: known.x)
            if index < len(self.points) and self.points[index].x < point.x + tiny:
                known = self.points[index]
                lattice = known.lattice | point.lattice
                self.points[index] = Point(known.x, lattice, min(known.smoothness, point.smoothness))
                return lattice != known.lattice or point.smoothness < known.smoothness
        if len(self.points) >= self.limit:
            raise ConvergenceError(
                f"the solution has more than {self.limit} breaking points; if they are finite in number, "
                "raise the limit on breaking points",
                to_mpmath(point.x),
            )
        self.points.insert(index, point)
        return True

    def at(self, x: arb) -> Point | None:
        index = bisect_left(self.points, x, key=lambda known: known.x)
        return self.points[index] if index < len(self.points) and self.points[index].x == x else None

    def after(self, x: arb) -> arb:
        """The next singular point, or else the end."""
        index = bisect_left(self.points, x, key=lambda known: known.x) + (self.at(x) is not None)
        return self.points[index].x if index < len(self.points) else self.system.end

    def images(self, point: Point, digits: int) -> list[Point]:
        """The points that an argument maps onto this one, unless they are too smooth to matter at `digits`."""
        with precision(self.system.bits):
            return [
                Point(x, point.lattice, point.smoothness + gain)
                for preimages, gain in self._maps
                if matters(point.smoothness + gain, digits)
                for x in preimages.of(point.x)
                if abs(x - point.x) > self._zeros.tiny and x < self.system.end - self._zeros.tiny
            ]

    def close(self, digits: int) -> None:
        """Add the images of all points, and theirs in turn."""
        pending = [*self.past, *self.points]
        while pending:
            point = pending.pop(0)
            self.sources.append(point)
            pending += [image for image in self.images(point, digits) if self.add(image)]

    def _combined(self, lattice: Lattice) -> Lattice:
        """The data's powers together with what the equation's operators make of them."""
        mus = {sample.mu for sample in self.system.samples} | {kernel.mu for kernel in self.system.kernels}
        steps = {offset + mu for offset in lattice.offsets for mu in mus}
        undone = _undone_orders(self.system)
        lowered = {step - mu for step in lattice.steps for mu in undone}
        offsets = frozenset(exponent for exponent in lowered if -1 < exponent < 0)
        return self.base | lattice | Lattice(fractional(steps | lowered), offsets)

    def _add_features(self, formula: Formula) -> None:
        expression = formula.expression
        kernel = next((kernel for kernel in self.system.kernels if kernel.integrand is formula), None)
        views = [expression]
        if kernel:  # its factors in s alone are scanned as functions of x
            views.append(expression.xreplace({kernel.s: self.system.x, self.system.x: kernel.s}))
        for view in views:
            for x, lattice in features(self._zeros, view):
                self.add(Point(x, self._combined(lattice), 0))

    def _history_features(self) -> list[tuple[arb, Lattice]]:
        system = self.system
        reach = min((preimages.lowest for preimages, _ in self._maps), default=system.start)
        if any(sample.argument and sample.argument.inputs for sample in system.samples):
            reach = min(reach, (system.start - self.lag).mid())
        if not reach < system.start:
            return []
        zeros = Zeros(Graph(system.x, system.is_complex), reach, system.start)
        known = [
            *system.history.values(),
            *(density.formula.expression for density in system.densities if density.formula),
        ]
        return [feature for expression in known for feature in features(zeros, expression)]


def matters(smoothness: float, digits: int) -> bool:
    """Whether a polynomial of the degree used at `digits` can tell that a point is singular."""
    return smoothness < 0.6 * digits + 4


def _moving(system: System) -> list[tuple[Formula, float]]:
    """The arguments and limits that are known functions of x, each with the least smoothness that its terms add."""
    pairs = [(sample.argument, float(sample.mu)) for sample in system.samples if sample.argument]
    pairs += [(limit, float(kernel.mu)) for kernel in system.kernels for limit in (kernel.lower, kernel.upper)]
    undone = float(max(_undone_orders(system), default=0))
    least: dict[object, tuple[Formula, float]] = {}
    for formula, gain in sorted(pairs, key=lambda pair: -pair[1]):
        if formula.expression.free_symbols == {system.x} and formula.expression != system.x:
            least[formula.expression] = formula, max(0.0, gain - undone)
    return list(least.values())


def _undone_orders(system: System) -> set[fmpq]:
    """In an equation of the first kind, the orders of the integrals that solving it undoes."""
    direct = {sample.density for sample in system.samples if sample.mu == 0 and sample.argument is None}
    if direct >= set(system.unknowns):
        return set()
    mus = [sample.mu for sample in system.samples if sample.argument is None] + [k.mu for k in system.kernels]
    return {min((mu for mu in mus if mu > 0), default=fmpq(0))}


def _lattice_of_orders(system: System) -> Lattice:
    steps = {sample.mu for sample in system.samples} | {kernel.mu for kernel in system.kernels}
    steps |= {unknown.order for unknown in system.unknowns}
    for sample in system.samples:  # a fractional derivative of the Taylor part
        order = sample.density.order - sample.mu
        if order.ceil() < len(sample.density.taylor):
            steps.add(order.ceil() - order)
    undone = fractional(_undone_orders(system))
    return Lattice(fractional(steps | {mu.ceil() - mu for mu in undone}), frozenset(mu.floor() - mu for mu in undone))
