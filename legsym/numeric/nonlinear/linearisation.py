"""Newton's linear system for all cells at once."""

import math

from flint import arb

from legsym.errors import ConvergenceError
from legsym.numeric.assembly.locate import LooksAhead
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import Tangent
from legsym.numeric.matrices import (
    ZERO,
    Matrix,
    Vector,
    column,
    from_rows,
    largest,
    log2,
    solve,
    split,
    stack,
    unit_rows,
)
from legsym.numeric.nonlinear.local import (
    cell_changes,
    cell_jacobian,
    cell_weights,
    checked_inverse,
    rising_precisions,
    sizes,
)
from legsym.numeric.nonlinear.newton import Singular
from legsym.numeric.nonlinear.starting import condition_changes
from legsym.precision import current_bits, precision

# The two right-hand sides: the one asked for, and a fixed smooth one whose response shows a singular problem.
SIDES = 2


class Linearisation:
    """Vectors hold the densities cell by cell, then the constants; residuals likewise end with the conditions."""

    def __init__(self, state: State, weights: Vector, dense_limit: int) -> None:
        self.state, self._weights, self._dense_limit = state, weights, dense_limit
        self._heights = [state.mesh.size(cell) for cell in state.mesh.cells] + [state.system.constant_count]
        self._inverses: dict[int, Matrix] = {}
        self._extra_bits = 32
        self._dense_inverse: Matrix | None = None
        self._response: Vector = []

    def solve(self, residual: Vector) -> Vector:
        right = from_rows(list(zip(residual, self._probe(), strict=True)))
        if self._dense_inverse is None:
            try:
                entries = self._swept(right).entries()
            except ZeroDivisionError:
                raise Singular from None
            except (LooksAhead, Singular):
                self._dense_inverse = checked_inverse(self._dense(), self._weights, rising_precisions(self.state.mesh))
        if self._dense_inverse is not None:
            entries = (self._dense_inverse * right).mid().entries()
        self._response = entries[1::SIDES]
        return entries[::SIDES]

    def response(self) -> list[list[tuple[Matrix, arb]]]:
        """What a fixed change of the equations and conditions does: by cell and unknown, its density and its size."""
        if not self._response:
            self.solve([ZERO] * sum(self._heights))
        state, found = self.state, []
        *by_cell, constants = split(self._response, self._heights)
        tangent = Tangent(state, [[constant] for constant in constants])
        for cell, values in zip(state.mesh.cells, by_cell, strict=True):
            densities = split(column(values), sizes(state, cell))
            tangent.assign(cell, densities)
            changes: list[Matrix] = [tangent.field.on_site(u, u.order, cell.nodes(u)) for u in state.system.unknowns]
            found.append([(own, largest(change.entries())) for own, change in zip(densities, changes, strict=True)])
        return found

    def _probe(self) -> Vector:
        system, values = self.state.system, []
        for cell in self.state.mesh.cells:
            for unknown in system.unknowns:
                places = [((x - system.start) / system.length).mid() for x in cell.nodes(unknown).xs]
                values += [t**4 * (2 + unknown.index + t) for t in places]
        return [value.mid() for value in values] + [arb(math.sin(index + 1)) for index in range(system.constant_count)]

    def _swept(self, right: Matrix) -> Matrix:
        """Where no cell looks ahead: march the right-hand sides and one solution for each constant, then combine them.

        Those solutions may grow and cancel, as in shooting. The precision rises until it covers that.
        """
        while True:
            with precision(current_bits() + self._extra_bits):
                changes, border = self._march(right)
                sizes_along = [log2(largest(change.entries())) for change in changes]
                spread = max(sizes_along) - min(0.0, sizes_along[0]) if border else 0.0
                if spread + 8 <= self._extra_bits or not math.isfinite(spread):
                    return self._combined(changes, border)
            self._extra_bits = math.ceil(spread) + 48

    def _march(self, right: Matrix) -> tuple[list[Matrix], list[Vector]]:
        state, count = self.state, self.state.system.constant_count
        width = SIDES + count
        tangent = Tangent(state, unit_rows(count, width, SIDES).tolist())
        widened = split(right * unit_rows(SIDES, width), self._heights)
        changes = []
        for cell, own in zip(state.mesh.cells, widened, strict=False):
            counts = sizes(state, cell)
            with precision(max(current_bits(), cell.bits)):
                tangent.assign(cell, [None] * len(counts))
                changes.append(
                    (self._inverse(cell) * (own - _filled(cell_changes(tangent, cell), counts, width))).mid()
                )
                tangent.assign(cell, split(changes[-1], counts))
        return changes, (condition_changes(tangent, width) - widened[-1]).mid().tolist() if count else []

    def _combined(self, changes: list[Matrix], border: list[Vector]) -> Matrix:
        if not border:
            return stack(changes)
        constants = -solve(from_rows([row[SIDES:] for row in border]), from_rows([row[:SIDES] for row in border]))
        mixture = stack([unit_rows(SIDES, SIDES), constants])
        return stack([*(change * mixture for change in changes), constants]).mid()

    def _inverse(self, cell: Cell) -> Matrix:
        if cell.index not in self._inverses:
            with precision(cell.bits):
                jacobian = cell_jacobian(self.state, cell)
                self._inverses[cell.index] = checked_inverse(jacobian, cell_weights(self.state, cell), (cell.bits,))
        return self._inverses[cell.index]

    def _dense(self) -> Matrix:
        state, width, count = self.state, sum(self._heights), self.state.system.constant_count
        if width > self._dense_limit:
            raise ConvergenceError(
                f"the cells depend on one another both ways, and their {width} unknowns are more than the limit of "
                f"{self._dense_limit}; ask for fewer digits or cells, or raise the limit on coupled unknowns"
            )
        tangent, first = Tangent(state, unit_rows(count, width, width - count).tolist()), 0
        for cell in state.mesh.cells:
            units = []
            for size in sizes(state, cell):
                units.append(unit_rows(size, width, first))
                first += size
            tangent.assign(cell, units)
        blocks = [_filled(cell_changes(tangent, cell), sizes(state, cell), width) for cell in state.mesh.cells]
        return stack(blocks + ([condition_changes(tangent, width)] if count else [])).mid()


def _filled(changes: list[Matrix | None], heights: list[int], width: int) -> Matrix:
    zero = from_rows([[ZERO] * width])
    return stack(
        [stack([zero] * height) if change is None else change for change, height in zip(changes, heights, strict=True)]
    )
