"""The values of every quantity, given the densities and the constants."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from legsym.numeric.analysis.quantities import Constant, Density, Formula, Kernel, Quantity, Sample, Switch
from legsym.numeric.assembly import kernels
from legsym.numeric.assembly.field import Field
from legsym.numeric.assembly.locate import Group, locate, same_points
from legsym.numeric.assembly.mesh import Cell, Mesh, Site
from legsym.numeric.expressions.functions import NAN
from legsym.numeric.expressions.graph import Node, Scope
from legsym.numeric.matrices import ONE, Matrix, Vector, column, largest, midpoints, total
from legsym.numeric.series.curve import Curve
from legsym.numeric.series.piece import Piece, add_pieces, whole_powers
from legsym.precision import current_bits, precision


class State:
    """A trial solution on a mesh. Values are computed when asked for, and kept until their cell changes."""

    def __init__(self, mesh: Mesh, constants: Vector) -> None:
        self.mesh, self.system, self.constants = mesh, mesh.system, constants
        self.nodal: list[Sequence[Vector]] = []  # by cell, then by unknown
        self.field = Field(mesh, self._density, [[constant] for constant in constants] or None)
        self._own: dict[int, dict[Any, Any]] = defaultdict(dict)
        self._past: dict[int, dict[Any, Any]] = defaultdict(dict)

    def place(self, cell: Cell) -> None:
        """Make `cell` the last one of the mesh."""
        self.mesh.put(cell)
        self.field.forget(cell.index, replaced=True)
        self._own.pop(cell.index, None)
        self._past.pop(cell.index, None)

    def assign(self, cell: Cell, values: Sequence[Vector]) -> None:
        """Set the unknowns' densities on the last cell that has any, or on the next."""
        self.nodal[cell.index :] = [values]
        self.field.forget(cell.index)
        self._own.pop(cell.index, None)

    def release(self, cell: Cell) -> None:
        cell.release()
        self._own.pop(cell.index, None)
        self._past.pop(cell.index, None)

    def value(self, quantity: Quantity, site: Site) -> Vector:
        known = self._own[site.index]
        if (quantity, site) not in known:
            if site.cell is not None and site.cell.bits > current_bits():
                with precision(site.cell.bits):
                    return self.value(quantity, site)
            known[quantity, site] = self._compute(quantity, site)
        return known[quantity, site]

    def scope(self, site: Site) -> Scope:
        known = self._own[site.index]
        if site not in known:
            quantities, x = self.system.quantities, self.system.x

            def inputs(symbol: Any) -> Vector:
                return site.xs if symbol == x else self.value(quantities[symbol], site)

            known[site] = Scope(len(site.xs), inputs, self.mesh.accuracy.sum_bits, site.cache)
        return known[site]

    def groups(self, sample: Sample, site: Site) -> list[Group]:
        """Where the sample's arguments fall."""
        assert sample.argument is not None
        moves = bool(sample.argument.inputs)
        known = self._own[site.index] if moves else site.cache
        if (sample, site, "groups") not in known:
            arguments = self.value(sample.argument, site)
            known[sample, site, "groups"] = locate(self.mesh, site, sample, arguments)
        return known[sample, site, "groups"]

    def known(self, node: Node, points: Vector) -> Vector:
        """A function of x alone, such as the history."""
        accuracy = self.mesh.accuracy
        for extra in (0, accuracy.bits, 4 * accuracy.bits + 2000):  # it may cancel
            with precision(current_bits() + extra):
                balls = Scope(len(points), lambda _: points, accuracy.sum_bits)(node)
            if not largest(ball.rad() for ball in balls) > largest(balls) * arb(2) ** -accuracy.sum_bits:
                break
        return midpoints(balls)

    def unknown_values(self, unknown: Density, site: Site) -> Vector:
        return _entries(self.field.on_site(unknown, unknown.order, site))

    def curves(self, count: int | None = None) -> list[Curve]:
        """The unknowns themselves, on the first `count` cells."""
        cells = self.mesh.cells[:count]
        bits = self.mesh.bits
        return [Curve([self._piece(unknown, cell) for cell in cells], bits) for unknown in self.system.unknowns]

    def _piece(self, unknown: Density, cell: Cell) -> Piece:
        with precision(cell.bits):
            taylor = [self.field.taylor(unknown, unknown.order - k, [cell.left]) for k in range(len(unknown.taylor))]
            terms = [value[0, 0] * cell.width**k / arb.fac_ui(k) for k, value in enumerate(taylor)]  # type: ignore[index]
            polynomial = (
                Piece(cell.left, cell.width, whole_powers(len(terms)), column(terms).mid(), 0) if terms else None
            )
            piece = add_pieces([self.field.trace(unknown, unknown.order, cell), polynomial])
        assert piece is not None
        return piece

    def _density(self, density: Density, cell: Cell) -> Matrix:
        if density.formula is None:
            return column(self.nodal[cell.index][density.index])
        return column(self.value(density.formula, cell.nodes(density)))

    def _compute(self, quantity: Quantity, site: Site) -> Vector:
        match quantity:
            case Formula():
                return midpoints(self.scope(site)(quantity.node))
            case Sample():
                return self._sample(quantity, site)
            case Constant():
                return [self.constants[quantity.index]] * len(site.xs)
            case Switch():
                if site.cell is not None and quantity in site.cell.sides:
                    return [site.cell.sides[quantity]] * len(site.xs)
                return [value.real.sgn() for value in self.value(quantity.formula, site)]
            case Kernel():
                return self._kernel(quantity, site)

    def _sample(self, sample: Sample, site: Site) -> Vector:
        if sample.argument is None:
            return _entries(self.field.on_site(sample.density, sample.mu, site))
        values = [NAN] * len(site.xs)
        for number, group in enumerate(self.groups(sample, site)):
            settled = not sample.argument.inputs and (group.cell is None or group.cell.index < site.index)
            known = (site.cache if group.cell is None else self._past[site.index]) if settled else {}
            if (sample, site, number) not in known:
                known[sample, site, number] = self._in_group(sample, site, group)
            for row, value in zip(group.rows, known[sample, site, number], strict=True):
                values[row] = value
        return values

    def _in_group(self, sample: Sample, site: Site, group: Group) -> Vector:
        if group.cell is None:
            assert sample.history is not None
            return self.known(sample.history.node, group.points)
        return _entries(in_group(self.field, sample, site, group))

    def slopes(self, sample: Sample, group: Group) -> Vector:
        """The sample's derivative with respect to its argument."""
        if group.cell is None:
            assert sample.history_slope is not None
            return self.known(sample.history_slope, group.points)
        trace = self.field.trace(sample.density, sample.mu, group.cell)
        taylor = self.field.taylor(sample.density, sample.mu - fmpq(1), group.points)
        return _entries(total([trace and trace.derivative.at(group.local), taylor]))

    def _kernel(self, kernel: Kernel, site: Site) -> Vector:
        def share(first: int, last: int) -> Matrix | None:
            blocks = kernels.blocks(self.mesh, kernel, site, self.value, first, last)
            return total(block.integral() for block in blocks)

        index = max(0, site.index)
        known = self._past[site.index] if kernel.inner == set(kernel.integrand.inputs) else {}
        if (kernel, site) not in known:
            faults = column(kernels.range_faults(self.mesh, kernel, site, self.value))
            known[kernel, site] = total([faults, share(0, index)])
        return _entries(total([known[kernel, site], share(index, len(self.mesh.cells))]))


def in_group(field: Field, sample: Sample, site: Site, group: Group) -> Matrix | None:
    """A field's values at the arguments that fall in one cell."""
    assert group.cell is not None
    if group.cell.index < field.first:
        return None
    if twin := same_points(group, site):
        return field.on_site(sample.density, sample.mu, twin)
    return field.at(sample.density, sample.mu, group.cell, group.local, group.points, exact=site.cell is None)


def _entries(values: Matrix) -> Vector:
    return (values * ONE).mid().entries()
