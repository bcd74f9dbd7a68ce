"""The error of a run, estimated from its distance to a less accurate one."""

import math
from dataclasses import dataclass

from flint import arb

from legsym.numeric.adaptive.run import Run
from legsym.numeric.matrices import Vector, all_finite, largest, log2, midpoints
from legsym.precision import precision


@dataclass(frozen=True)
class Comparison:
    """For each unknown, the estimated largest error of the finer run; the digits left, and where they are fewest."""

    errors: list[arb]
    digits: float
    place: arb


def compare(coarse: Run, fine: Run) -> Comparison:
    """The difference is about the coarse run's error, which the finer run's is several digits below."""
    mesh = fine.state.mesh
    with precision(mesh.bits):
        sizes, gaps, earlier_sizes, places = [], [], [], []
        for unknown, rough, curve in zip(mesh.system.unknowns, coarse.curves, fine.curves, strict=True):
            points = _points(fine) + _edges(coarse, fine, is_continuous=unknown.order > 0)
            values, earlier = curve.values(points), rough.values(points)
            differences = midpoints(abs(value - other) for value, other in zip(values, earlier, strict=True))
            gaps.append(largest(differences) if all_finite(differences) else arb("inf"))
            places.append(points[max(range(len(points)), key=differences.__getitem__)])
            sizes.append(largest(values))
            earlier_sizes.append(largest(earlier))
        errors, digits = [], []
        for size, gap, earlier_size in zip(sizes, gaps, earlier_sizes, strict=True):
            errors.append((2 * gap + 100 * mesh.accuracy.tolerance * size).mid())
            # An unknown that only shrinks as the accuracy rises is zero, and is measured against the others.
            scale = max(sizes) if size < earlier_size * 1e-2 else size
            left = math.inf if errors[-1].is_zero() else (log2(scale) - log2(errors[-1])) / math.log2(10)
            digits.append(left if left > 0 else 0.0)
    return Comparison(errors, min(digits), places[digits.index(min(digits))])


def _edges(coarse: Run, fine: Run, is_continuous: bool) -> Vector:
    """The cells' ends. An unknown that may jump at one is compared there only if both runs put it in the same place."""
    own, others = fine.state.mesh.edges, coarse.state.mesh.edges
    return own + others if is_continuous else list(set(own) & set(others))


def _points(run: Run) -> Vector:
    """Every other node and the probes of each cell, and points that approach each singular point."""
    mesh, points = run.state.mesh, []
    for cell in mesh.cells:
        local = cell.shape.nodes.values[::2] + cell.shape.probes.values
        if cell.lattice:
            local += [arb(2) ** -(2**k) for k in range(2, (cell.bits - 64).bit_length())]
        points += midpoints(cell.left + cell.width * t for t in local)
    return points
