"""The collocation equations of one cell, given the cells before it."""

import math
from itertools import chain
from operator import mul

from flint import arb

from legsym.numeric.assembly.mesh import Cell, Mesh
from legsym.numeric.assembly.scales import Scales, weighted_size
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import Tangent
from legsym.numeric.matrices import (
    ONE,
    ZERO,
    Matrix,
    Vector,
    column,
    from_rows,
    inverse,
    largest,
    log2,
    split,
    unit_rows,
)
from legsym.numeric.nonlinear.newton import Singular
from legsym.precision import current_bits, precision

# Newton's method stops this many bits below the error that a cell may have.
NEWTON_MARGIN = 8
ROUGH_BITS = 64


def sizes(state: State, cell: Cell) -> list[int]:
    return [cell.shapes[unknown.index].size for unknown in state.system.unknowns]


def cell_residual(state: State, cell: Cell) -> Vector:
    """Each equation at the nodes of its unknown."""
    pairs = zip(state.system.equations, state.system.unknowns, strict=True)
    return list(chain.from_iterable(state.value(equation, cell.nodes(unknown)) for equation, unknown in pairs))


def cell_changes(tangent: Tangent, cell: Cell) -> list[Matrix | None]:
    system = tangent.state.system
    return [tangent.of(eq, cell.nodes(unknown)) for eq, unknown in zip(system.equations, system.unknowns, strict=True)]


def cell_weights(state: State, cell: Cell) -> Vector:
    return list(chain.from_iterable(cell.shapes[unknown.index].weights for unknown in state.system.unknowns))


def cell_jacobian(state: State, cell: Cell) -> Matrix:
    """The derivative of the cell's residual with respect to its own values."""
    counts, columns = sizes(state, cell), []
    for moved, count in enumerate(counts):
        tangent = Tangent(state, first=cell.index)
        tangent.assign(cell, [unit_rows(count, count) if index == moved else None for index in range(len(counts))])
        columns.append(cell_changes(tangent, cell))
    if len(counts) == 1 and columns[0][0] is not None:
        return columns[0][0].mid()
    rows = []
    for equation, height in enumerate(counts):
        blocks = [
            [[ZERO] * width] * height if (block := changes[equation]) is None else block.tolist()
            for changes, width in zip(columns, counts, strict=True)
        ]
        rows += [list(chain.from_iterable(parts)) for parts in zip(*blocks, strict=True)]
    return from_rows(rows).mid()


def rising_precisions(mesh: Mesh) -> tuple[int, ...]:
    """A rough inverse is cheap, and each of Newton's steps with it still gains as many bits as it has."""
    rough = ROUGH_BITS * (1 + mesh.accuracy.bits // 512)
    return rough, 2 * rough, max(3 * rough, current_bits())


def checked_inverse(jacobian: Matrix, weights: Vector, precisions: tuple[int, ...]) -> Matrix:
    """The inverse at the first precision at which it undoes the Jacobian to a few digits."""
    trial = column([arb(math.sin(3.0 * row + 1)) for row in range(jacobian.nrows())])
    image = (jacobian * trial).mid()
    for bits in precisions:
        try:
            with precision(bits):
                result = inverse((jacobian * ONE).mid())
        except ZeroDivisionError:
            continue
        if largest(map(mul, (result * image - trial).entries(), weights)) < 1e-6:
            return result
    raise Singular


def step_excess(scales: Scales, state: State, cell: Cell, step: Vector) -> float:
    """By how many bits a change of the cell's densities exceeds one that no longer matters."""
    worst = -math.inf
    changes = split(step, sizes(state, cell))
    for unknown, values, change in zip(state.system.unknowns, state.nodal[cell.index], changes, strict=True):
        size = weighted_size(cell, unknown, change)
        if not size.is_zero():
            allowed = scales.allowed(unknown, cell, max(size, weighted_size(cell, unknown, values)))
            worst = max(worst, log2(size) - log2(allowed) + NEWTON_MARGIN)
    return worst


class CellEquations:
    """For Newton's method. `inverse` approximates that of the Jacobian, and may come from a similar cell."""

    def __init__(self, state: State, cell: Cell, scales: Scales, inverse: Matrix | None = None) -> None:
        self.state, self.cell, self.scales, self.inverse = state, cell, scales, inverse
        self._weights = cell_weights(state, cell)

    def residual(self, values: Vector) -> Vector:
        self.state.assign(self.cell, split(values, sizes(self.state, self.cell)))
        return cell_residual(self.state, self.cell)

    def norm(self, residual: Vector) -> arb:
        return sum(map(abs, map(mul, residual, self._weights) if self.cell.lattice else residual), ZERO)

    def correction(self, residual: Vector, fresh: bool) -> tuple[Vector, bool]:
        fresh = fresh or self.inverse is None
        if fresh:
            jacobian = cell_jacobian(self.state, self.cell)
            self.inverse = checked_inverse(jacobian, self._weights, rising_precisions(self.state.mesh))
        return (self.inverse * column(residual)).mid().entries(), fresh

    def excess(self, step: Vector) -> float:
        # On the first cell, only the iterate itself shows how large the unknowns are.
        measure = self.scales.with_coupling if self.cell.index else self.scales.including
        return step_excess(measure(self.state, self.cell), self.state, self.cell, step)
