"""Norms of a function that is smooth between given edges, at the current precision."""

import math
from collections.abc import Sequence

from flint import arb

from legsym.numeric.matrices import ZERO, Vector, midpoints
from legsym.numeric.quadrature import Integrand, integrate
from legsym.precision import bits_for

CELLS_PER_INTEGRAL = 8
ZOOM_STEPS = 8


def squared_l2_norm(function: Integrand, edges: Sequence[arb], digits: int, noise: arb) -> arb:
    """The integral of |function|^2. Values below `noise` are not resolved, as rounding would never let them be."""
    floor = (noise**2).mid()

    def squares(points: Vector) -> Vector:
        return [abs(value).mid() ** 2 + floor for value in function(points)]

    accuracy = bits_for(digits) + 10
    parts = range(0, len(edges) - 1, CELLS_PER_INTEGRAL)
    whole = sum((integrate(squares, edges[first : first + CELLS_PER_INTEGRAL + 1], accuracy) for first in parts), ZERO)
    padding = (floor * (edges[-1] - edges[0])).mid()
    return ZERO if whole.mid() <= 2 * padding else (whole - padding).mid()


def divergent_edge(function: Integrand, edges: Sequence[arb], bits: int) -> arb | None:
    """An edge, right to `bits`, toward which |function|^2 grows like 1 / distance or faster."""
    fractions = [arb(2) ** -(bits // share) for share in (8, 6, 4)]
    for a, b in zip(edges, edges[1:], strict=False):
        for edge, reach in ((a, b - a), (b, a - b)):
            heights = _heights(function, midpoints(edge + reach * t for t in fractions))
            far, middle, near = (height**2 * t for height, t in zip(heights, fractions, strict=True))
            if near > 0.9 * middle > 0.81 * far > 0:
                return edge
    return None


def maximum_norm(function: Integrand, edges: Sequence[arb], digits: int, samples: int, bits: int) -> arb:
    """The largest |function|: sampled on each cell, then refined at every peak that could be the highest.

    The edges are right to `bits`. The result is NaN if the function is undefined inside a cell.
    """
    fractions = _fractions(samples, min(bits // 3, 4 * bits_for(digits)))
    grids = [midpoints(a + (b - a) * t for t in fractions) for a, b in zip(edges, edges[1:], strict=False)]
    # A rounded edge may lie on the wrong side of a singular point.
    at_edges = _heights(function, [edge for edge in edges if edge.bits() < bits // 2])
    best = max((height for height in at_edges if height.is_finite()), default=ZERO)
    slack = 0.3
    for _ in range(2 * digits + 2):
        peaks = []
        for grid in grids:
            heights = _heights(function, grid)
            if not all(height.is_finite() for height in heights):
                return arb("nan")
            best = max(best, *heights)
            for index, height in enumerate(heights):
                before, after = max(index - 1, 0), min(index + 1, len(grid) - 1)
                if height >= heights[after] and (index == 0 or height > heights[before]):
                    peaks.append((height, grid[before], grid[after]))
        grids = [
            midpoints(a + (b - a) * step / ZOOM_STEPS for step in range(ZOOM_STEPS + 1))
            for height, a, b in peaks
            if height > best * (1 - slack)
        ]
        slack /= 4
    return best


def _heights(function: Integrand, points: Vector) -> Vector:
    return [abs(value).mid() for value in function(points)]


def _fractions(samples: int, depth: int) -> Vector:
    """Chebyshev points of (0, 1), and points that close in on both ends down to 2^-depth."""
    chebyshev = [arb(math.sin(math.pi * (index + 0.5) / (2 * samples)) ** 2) for index in range(samples)]
    graded = [arb(2) ** -level for level in range(depth, 2 * samples.bit_length(), -3)]
    return sorted(midpoints([*graded, *chebyshev, *(1 - t for t in graded[::4])]))
