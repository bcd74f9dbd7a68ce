"""The powers (x - b)^e that a solution may hold to the right of a singular point b, and a basis chosen from them."""

import heapq
import math
from dataclasses import dataclass, replace
from functools import lru_cache

from flint import arb, fmpq

from legsym.numeric.series.piece import Exponents
from legsym.numeric.series.shape import Points, Shape
from legsym.precision import precision

SPARE_DIGITS = 3


@dataclass(frozen=True)
class Lattice:
    """Exponents that are 0 or one of `offsets`, plus any sum of whole numbers and `steps`.

    A `dense` lattice has every exponent, and with them the powers times logarithms, which are their limits.
    With `leads`, each unknown's exponents are all raised by its own.
    """

    steps: frozenset[fmpq] = frozenset()
    offsets: frozenset[fmpq] = frozenset()
    dense: bool = False
    leads: Exponents = ()

    @property
    def is_whole(self) -> bool:
        return not (self.steps or self.offsets or self.dense or any(self.leads))

    def __or__(self, other: "Lattice") -> "Lattice":
        """The exponents of both, without leads."""
        return Lattice(self.steps | other.steps, self.offsets | other.offsets, self.dense or other.dense)

    def above(self, bound: fmpq) -> "Lattice":
        """The lattice without the offsets that are `bound` or less."""
        return replace(self, offsets=frozenset(offset for offset in self.offsets if offset > bound))

    def lowest(self, count: int, bound: float) -> list[fmpq]:
        """The first `count` exponents, as far as `bound`."""
        steps = [(float(step), step) for step in self.steps | {fmpq(1)}]
        heap = sorted((float(offset), offset, fmpq(0)) for offset in self.offsets | {fmpq(0)})
        found: list[fmpq] = []
        last = -math.inf
        while len(found) < count and heap[0][0] <= bound:
            size, base, step = heapq.heappop(heap)
            if size - last > 1e-12 * max(1.0, size):
                last = size
                found.append(base + step)
                for length, step in steps:
                    heapq.heappush(heap, (size + length, found[-1], step))
        return found


def fractional(exponents: set[fmpq]) -> frozenset[fmpq]:
    return frozenset(exponent for exponent in exponents if exponent > 0 and exponent.q != 1)


@lru_cache(maxsize=16)
def singular_shape(lattice: Lattice, smoothing: fmpq, decay: float, digits: int, bits: int) -> Shape:
    """A basis good to `digits` for a function that counts through its integral of order `smoothing`.

    It is made for series whose coefficient of t^e is about decay^-e. The cell's width adapts to make that so.
    """
    goal = (digits + SPARE_DIGITS) * math.log(10)
    bound = goal / math.log(decay)
    candidates = lattice.lowest(5 * digits + 100, bound)
    lowest = min(candidates[0], fmpq(0))
    room = min(smoothing, fmpq(1)) + lowest
    if room > 0:
        shift = _coarse(room * 3 / 4 if lattice.dense else room / 2) - lowest
    else:
        shift = _coarse(min(candidates[1] - lowest, fmpq(1, 8) if lattice.dense else fmpq(1)) / 4) - lowest
    if lattice.dense:
        low = lowest - (shift + lowest) / 3 if room > 0 else lowest + 2 * (shift + lowest)
        candidates += _grid(float(low), bound, float(shift), 1 + 1 / (3 * digits))
    elif float(candidates[-1]) < bound - 1:
        candidates += _grid(float(candidates[-1]), bound, float(shift), 1 + 1 / (3 * digits))
    exponents = _choose(candidates, float(shift), goal, math.log(decay))
    return Shape(exponents, Points(_nodes([float(exponent + shift) for exponent in exponents])), shift, bits)


def _coarse(value: fmpq) -> fmpq:
    return fmpq(*float(value).as_integer_ratio()) if value.q > 10**6 else value


def _grid(low: float, high: float, shift: float, ratio: float) -> list[fmpq]:
    """Binary fractions, evenly spread in log(e + shift)."""
    grid, size = [], low + shift
    while size < high + shift:
        denominator = 2 ** max(0, math.ceil(-math.log2(size * (ratio - 1))))
        grid.append(fmpq(round((size - shift) * denominator), denominator))
        size *= ratio
    return grid


def _choose(candidates: list[fmpq], shift: float, goal: float, rate: float) -> Exponents:
    """Take, one by one, the power that is worst approximated by those taken, until the worst is below e^-goal.

    The distance of t^e from the span of the t^(e_k) is about prod_k |e - e_k| / (e + e_k + 2 shift). So a few dozen
    powers stand in for a lattice of thousands.
    """
    pool = [(goal - rate * max(0.0, float(e)), float(e) + shift, e) for e in candidates]
    chosen, (_, taken, exponent) = [], next(entry for entry in pool if entry[2] == 0)
    while True:
        chosen.append(exponent)
        pool = [
            (left, a, e)
            for error, a, e in pool
            if a != taken and (left := error + math.log(abs(a - taken) / (a + taken))) > 0
        ]
        if not pool:
            return tuple(chosen)
        _, taken, exponent = max(pool)


def _nodes(shifted: list[float]) -> list[arb]:
    """Nearly the zeros of the next orthogonal function, from the stationary phase of its Mellin integral.

    With t = exp(-s), s(w) = sum 2a / (w^2 + a^2) and the phase is w s + 2 sum atan(a / w). The zeros lie where the
    phase is (j - 1/4) pi. For whole powers these are the Gauss points.
    """
    extra = sorted(shifted)[len(shifted) // 2]  # the next exponent, which counts half
    terms = [(a, a * a, 2.0) for a in shifted] + [(extra, extra * extra, 1.0)]
    omega = 4 * sum(shifted) / (0.75 * math.pi)
    depths = []
    for j in range(1, len(shifted) + 1):
        for _ in range(50):
            depth = angle = slope = 0.0
            square = omega * omega
            for a, a_squared, weight in terms:
                share = weight * a / (square + a_squared)
                depth += share
                slope += share / (square + a_squared)
                angle += weight * math.atan(a / omega)
            miss = (j - 0.25) * math.pi - omega * depth - angle
            if abs(miss) < 0.3:
                depths.append(depth + miss / omega)
                omega *= math.exp(-min(1.0, (math.pi + miss) / (2 * square * omega * slope)))
                break
            omega *= math.exp(-max(-0.5, min(0.5, miss / (2 * square * omega * slope))))
    with precision(40):
        return [arb(-depth).exp().mid() for depth in reversed(depths)]
