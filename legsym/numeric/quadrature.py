"""Adaptive quadrature of known functions: the history, the data, and finished solutions."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import mul

from flint import arb

from legsym.errors import ConvergenceError
from legsym.numeric.matrices import ZERO, Number, Vector, midpoints
from legsym.precision import current_bits, precision, to_mpmath

Integrand = Callable[[Vector], Vector]

MAX_PANELS = 3000
TANH_SINH_LEVELS = 4


def integrate(function: Integrand, edges: Sequence[arb], accuracy: int, encloses: bool = False) -> Number:
    """The integral from the first edge to the last, to `accuracy` bits of the integral of |function|.

    The function takes and returns lists. It may have integrable singularities at the edges.
    The result is NaN where the function is undefined. If it `encloses` its range over a ball, that shows a pulse
    between the nodes.
    """
    size = 4 * math.ceil(accuracy / 36) + 4
    ends = midpoints(edges)
    panels = [(a, b, 0, True, True) for a, b in zip(ends, ends[1:], strict=False) if a != b]
    fine = [_gauss(function, a, b, size + size // 4) for a, b, *_ in panels]
    scale = sum((mass for _, mass in fine), ZERO)
    result = ZERO
    for count in range(MAX_PANELS):
        if not panels:
            return result.mid()
        a, b, depth, at_left, at_right = panels.pop()
        value, mass = fine.pop()
        if not mass.is_finite():
            return arb("nan")
        scale = max(scale.mid(), mass.mid())
        tolerance = scale * arb(2) ** -accuracy
        bound = abs(function([a.union(b)])[0]).upper() * abs(b - a) if encloses and count < MAX_PANELS // 8 else ZERO
        may_hide = bound.is_finite() and bound > max((mass * 1e4).mid(), tolerance.mid())
        if not may_hide and abs(value - _gauss(function, a, b, size)[0]).mid() <= tolerance.mid():
            result += value
        elif (
            not may_hide
            and depth % 8 == 3
            and (at_left or at_right)
            and (found := _tanh_sinh(function, a, b, tolerance, accuracy))
        ):
            result += found[0]
        else:
            middle = ((a + b) / 2).mid()
            panels += [(a, middle, depth + 1, at_left, False), (middle, b, depth + 1, False, at_right)]
            fine += [_gauss(function, *ends, size + size // 4) for ends in ((a, middle), (middle, b))]
    place = panels[-1][0] if panels else ends[-1]
    raise ConvergenceError(f"an integral does not converge near {place.str(10, radius=False)}", to_mpmath(place))


def _apply(function: Integrand, points: Vector, weights: Vector, scale: arb) -> tuple[Number, arb]:
    terms = list(map(mul, midpoints(function(points)), weights))
    return sum(terms, ZERO) * scale, sum(map(abs, terms), ZERO) * abs(scale)


def _gauss(function: Integrand, a: arb, b: arb, size: int) -> tuple[Number, arb]:
    nodes, weights = _gauss_rule(size, 64 * math.ceil(current_bits() / 64))
    width = b - a
    return _apply(function, [(a + width * node).mid() for node in nodes], weights, width)


@lru_cache(maxsize=64)
def _gauss_rule(size: int, bits: int) -> tuple[Vector, Vector]:
    with precision(bits):
        pairs = [arb.legendre_p_root(size, index, weight=True) for index in range(size)]
        return midpoints((1 - node) / 2 for node, _ in pairs), midpoints(weight / 2 for _, weight in pairs)


def _tanh_sinh(function: Integrand, a: arb, b: arb, tolerance: arb, accuracy: int) -> tuple[Number] | None:
    """The double-exponential rule, or None if it does not settle. Reaches singularities up to about t^(-7/8)."""
    with precision(current_bits() + 8 * accuracy):
        width = b - a
        coarsest = max(1, round(math.log2(accuracy / 20)))
        value = ZERO
        for level in range(coarsest + TANH_SINH_LEVELS):
            gaps, weights = _tanh_sinh_level(level, accuracy)
            points = midpoints([a + width * gap for gap in gaps] + [b - width * gap for gap in gaps])
            terms = list(map(mul, midpoints(function(points)), weights + weights))
            previous, value = value, value / 2 + sum(terms, ZERO) * width
            outermost = (abs(terms[len(gaps) - 1]) + abs(terms[-1])) * abs(width)
            if level >= coarsest and (abs(value - previous) + outermost).mid() <= tolerance.mid():
                return (value,)
    return None


@lru_cache(maxsize=64)
def _tanh_sinh_level(level: int, accuracy: int) -> tuple[Vector, Vector]:
    """Distances from an end, and weights, of the points that halving the step adds."""
    reach = math.asinh(8 * accuracy * math.log(2) / math.pi)
    with precision(accuracy + 64):
        step = arb(2) ** -level
        gaps, weights = [], []
        for index in range(0 if level == 0 else 1, int(reach * 2**level) + 1, 1 if level == 0 else 2):
            sinh, cosh = (step * index).sinh_cosh()
            gap = 1 / (1 + (arb.pi() * sinh).exp())
            gaps.append(gap)
            weights.append(step * arb.pi() * cosh * gap * (1 - gap) / (1 if index else 2))
        return midpoints(gaps), midpoints(weights)
