"""The linear part of the assembly: from densities at the nodes to their integrals at any point.

A field has one column for the values of a solution, and many for its derivatives with respect to the unknowns.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from flint import arb, fmpq

from legsym.numeric.analysis.quantities import Density
from legsym.numeric.assembly.mesh import Cell, Mesh, Site
from legsym.numeric.matrices import ONE, Matrix, Vector, from_rows, midpoints, stack, total, unit_rows
from legsym.numeric.series.memory import Memory
from legsym.numeric.series.piece import Piece, add_pieces, raise_to, whole_powers
from legsym.numeric.series.shape import RIGHT_END
from legsym.precision import current_bits, precision


class Field:
    """`nodal(density, cell)` gives a density's values, None for zero; all are zero before the cell `first`.

    `constants` holds one row for each of the problem's constants, or is None if they are zero.
    """

    def __init__(
        self,
        mesh: Mesh,
        nodal: Callable[[Density, Cell], Matrix | None],
        constants: Sequence[Vector] | None,
        first: int = 0,
    ) -> None:
        self.mesh, self.constants, self.first = mesh, constants, first
        self._nodal = nodal
        self._own: dict[int, dict[Any, Any]] = defaultdict(dict)  # by cell: what its own values enter
        self._past: dict[int, dict[Any, Any]] = defaultdict(dict)  # what earlier cells alone enter
        self._memories: dict[Density, Memory] = {}
        self._carried: dict[tuple[Density, int], list[Matrix | None]] = {}

    def forget(self, index: int, replaced: bool = False) -> None:
        """Drop what depends on the last cell's values, or on the cell itself if it was `replaced`."""
        self._own.pop(index, None)
        if replaced:
            self._past.pop(index, None)

    def nodal(self, density: Density, cell: Cell) -> Matrix | None:
        if cell.index < self.first:
            return None
        return self._remember(self._own, cell, density, lambda: self._nodal(density, cell))

    def piece(self, density: Density, cell: Cell) -> Piece | None:
        def interpolate() -> Piece | None:
            values = self.nodal(density, cell)
            return None if values is None else cell.shapes[density.index].piece(cell.left, cell.width, values)

        return self._remember(self._own, cell, (density, "piece"), interpolate)

    def on_site(self, density: Density, mu: fmpq, site: Site) -> Matrix | None:
        """I^mu of the density, with its Taylor part, at the points of a cell's site."""
        cell = site.cell
        assert cell is not None
        if mu == 0:
            return self._inside(density, mu, site)
        taylor = self._remember(self._past, cell, (density, mu, site), lambda: self.taylor(density, mu, site.xs))
        return total([self._inside(density, mu, site), self._before_site(density, mu, site), taylor])

    def at(self, density: Density, mu: fmpq, cell: Cell, local: Vector, points: Vector, exact: bool) -> Matrix | None:
        """The same at any points of a cell: from the trace, or if `exact` by summing the memory anew."""
        if cell.index < self.first:
            return None
        exact = exact and mu.q != 1
        piece = self.piece(density, cell) if exact else self.trace(density, mu, cell)
        inside = piece and (piece.integral(mu) if exact else piece).at(local)
        before = self._before(density, mu, cell, points) if exact else None
        return total([inside, before, self.taylor(density, mu, points)])

    def trace(self, density: Density, mu: fmpq, cell: Cell) -> Piece | None:
        """I^mu of the density on one cell, memory included, as a piece. At a fractional order it is interpolated."""
        return self._remember(self._own, cell, (density, mu), lambda: self._trace(density, mu, cell))

    def memory_values(self, density: Density, mu: fmpq, cell: Cell) -> Matrix | None:
        """The values from which the trace interpolates: at `memory_shape`'s nodes, or in a smooth cell at its own."""
        if cell.lattice:
            return self._before_site(density, mu, cell.site(cell.memory_shape(mu).nodes))
        site = cell.nodes(density)
        return total([self._inside(density, mu, site), self._before_site(density, mu, site)])

    def taylor(self, density: Density, mu: fmpq, points: Vector) -> Matrix | None:
        """The derivative of order b = order - mu of the Taylor part: sum_k c_k (x - start)^(k-b) / Gamma(k-b+1)."""
        order = density.order - mu
        powers = range(max(0, math.ceil(order)), len(density.taylor))
        if self.constants is None or not powers:
            return None
        offsets = midpoints(point - self.mesh.system.start for point in points)
        basis = from_rows([raise_to(offsets, k - order) for k in powers]).transpose().mid()
        scales = [arb(k - order + 1).rgamma() for k in powers]
        rows = [[c * scale for c in self.constants[density.taylor[k]]] for k, scale in zip(powers, scales, strict=True)]
        return basis * from_rows(rows).mid()

    def _remember(self, store: dict[int, dict[Any, Any]], cell: Cell, key: Any, compute: Callable[[], Any]) -> Any:
        known = store[cell.index]
        if key not in known:
            with precision(max(current_bits(), cell.bits)):
                known[key] = compute()
        return known[key]

    def _inside(self, density: Density, mu: fmpq, site: Site) -> Matrix | None:
        cell = site.cell
        assert cell is not None
        values, shape = self.nodal(density, cell), cell.shapes[density.index]
        if values is None or (mu == 0 and site.points is shape.nodes):
            return values
        operator = shape.operator(mu, site.points)
        if values.ncols() != shape.size or values is not unit_rows(shape.size, shape.size):
            operator = operator * values
        return (operator * cell.width ** arb(mu)).mid()

    def _before_site(self, density: Density, mu: fmpq, site: Site) -> Matrix | None:
        cell = site.cell
        assert cell is not None
        key = (density, mu, site, "before")
        return self._remember(self._past, cell, key, lambda: self._before(density, mu, cell, site.xs))

    def _before(self, density: Density, mu: fmpq, cell: Cell, points: Vector) -> Matrix | None:
        if cell.index <= self.first or mu == 0:
            return None
        if mu.q == 1:
            carried = self._carried_piece(density, int(mu.p), cell)
            return carried and carried.at(carried.local(points))
        if density not in self._memories:
            cells = self.mesh.cells
            self._memories[density] = Memory(
                lambda index: self.piece(density, cells[index]),
                self.mesh.edges.__getitem__,
                self.mesh.accuracy.sum_bits,
            )
        return self._memories[density].before(cell.index, mu, points)

    def _trace(self, density: Density, mu: fmpq, cell: Cell) -> Piece | None:
        if mu.q != 1 and not cell.lattice and cell.index > self.first:
            values = self.memory_values(density, mu, cell)
            return None if values is None else cell.shapes[density.index].piece(cell.left, cell.width, values)
        piece, past = self.piece(density, cell), None
        if mu.q == 1:
            past = self._carried_piece(density, int(mu.p), cell)
        elif cell.lattice and (values := self.memory_values(density, mu, cell)) is not None:
            past = cell.memory_shape(mu).piece(cell.left, cell.width, values)
        return add_pieces([piece and piece.integral(mu), past])

    def _carried_piece(self, density: Density, mu: int, cell: Cell) -> Piece | None:
        """At a whole order, the memory of all earlier cells is a polynomial of degree mu - 1."""
        if mu == 0 or cell.index <= self.first:
            return None
        terms = [self._carry(density, mu - k, cell.index) for k in range(mu)]
        rows = [term * (cell.width**k / math.factorial(k)) for k, term in enumerate(terms) if term is not None]
        return Piece(cell.left, cell.width, whole_powers(mu), stack(rows).mid(), 0) if rows else None

    def _carry(self, density: Density, mu: int, index: int) -> Matrix | None:
        """I^mu of the density at the left end of a cell."""
        ends = self._carried.setdefault((density, mu), [None])
        while len(ends) <= index - self.first:
            cell = self.mesh.cells[self.first + len(ends) - 1]
            with precision(max(current_bits(), cell.bits)):
                carried = self._carried_piece(density, mu, cell)
                value = total([self._inside(density, fmpq(mu), cell.site(RIGHT_END)), carried and carried.at([ONE])])
            ends.append(None if value is None else value.mid())
        return ends[index - self.first]
