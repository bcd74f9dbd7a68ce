"""How many terms a cell gets, and how its width follows from the last attempt."""

import math
from dataclasses import dataclass, replace

from flint import arb, fmpq

from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Accuracy, Cell, series_decay
from legsym.numeric.matrices import log2
from legsym.numeric.series.lattice import Lattice, singular_shape
from legsym.numeric.series.shape import Shape, legendre_shape, raised

# Bits by which a new width aims below the tolerance.
MARGIN = 5


@dataclass(frozen=True)
class Span:
    """A cell to be. With a lattice it gets a basis of powers, and without one Legendre polynomials."""

    left: arb
    right: arb
    lattice: Lattice | None = None


def polynomial_size(digits: int) -> int:
    return math.ceil(min(digits + 5, 0.55 * digits + 30))


def smooth_shape(accuracy: Accuracy) -> Shape:
    return legendre_shape(polynomial_size(accuracy.digits), accuracy.bits)


def shape_for(system: System, lattice: Lattice | None, smoothing: fmpq, accuracy: Accuracy) -> Shape:
    """The basis for a function that counts through its integral of order `smoothing`."""
    usable = lattice and replace(lattice.above(-min(smoothing, fmpq(1))), leads=())
    if usable is None or usable.is_whole:
        return smooth_shape(accuracy)
    decay = series_decay(system)
    return singular_shape(usable, min(smoothing, fmpq(1)), decay, accuracy.digits, accuracy.bits)


def make_cell(system: System, accuracy: Accuracy, index: int, span: Span) -> Cell:
    lattice = None if span.lattice is None or span.lattice.is_whole else span.lattice
    lowest = min(unknown.order for unknown in system.unknowns)
    shapes = [shape_for(system, lattice, lowest, accuracy)] * len(system.densities)
    if lattice and lattice.offsets:  # an integrand may be unbounded where the unknowns' densities are not
        shapes[len(system.unknowns) :] = [
            shape_for(system, lattice, fmpq(1), accuracy) for _ in system.densities[len(system.unknowns) :]
        ]
    for position, lead in enumerate(lattice.leads if lattice else ()):
        shapes[position] = raised(shapes[position], lead)
    return Cell(system, accuracy, index, (span.left, span.right), shapes, lattice)


def width_beside_singularity(digits: int) -> float:
    """The widest polynomial cell, in units of its distance from a singular point: from the Bernstein ellipse."""
    rho = 10 ** (digits / (polynomial_size(digits) - 2))
    return 4 / (rho + 1 / rho - 2)


def rescaling(cell: Cell, excess: float) -> float:
    """The factor on a cell's width that should bring its error, now `excess` bits too large, just within tolerance."""
    rate = 0.5 * cell.accuracy.digits if cell.lattice else 0.8 * cell.shape.size
    return 2 ** max(-4.0, min(2.0, -(excess + MARGIN) / rate))


class Narrowing:
    """Successive attempts at the cell that starts at a singular point.

    If the cell is merely too wide, its error falls like a high power of the width. If it falls like a low one, the
    basis lacks a power or a logarithm, and the dense lattice takes over.
    """

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None  # log2 of the width, and of the tail against the density
        self._slow = 0
        self._widest: float | None = None

    def after(self, cell: Cell, excess: float, roughness: float) -> tuple[float, Lattice | None]:
        """The factor on the width, and the lattice, for the next attempt."""
        width, factor, lattice = log2(cell.width), rescaling(cell, excess), cell.lattice
        self._widest = width if self._widest is None else self._widest
        last, self._last = self._last, (width, roughness)
        if last is None or not math.isfinite(excess + roughness + last[1]) or width >= last[0]:
            return min(factor, 0.7), lattice
        rate = (last[1] - roughness) / (last[0] - width)
        self._slow = self._slow + 1 if rate < 3 and roughness < -6 else 0
        if self._slow == 2 and not (lattice and lattice.dense):
            self._last, self._slow = None, 0
            return 2 ** min(4.0, self._widest - width), replace(lattice or Lattice(), dense=True)
        stride = 2 * (last[0] - width)
        return 2 ** -max(0.5, min(stride, (excess + MARGIN) / max(rate + 1, 1))), lattice
