"""Product integration for kernels that do not separate: the integrand at each cell's nodes, times weights."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, repeat
from operator import sub

import sympy
from flint import arb, fmpq

from legsym.numeric.analysis.quantities import Kernel, Quantity
from legsym.numeric.assembly.locate import LooksAhead, outside, slack
from legsym.numeric.assembly.mesh import Cell, Mesh, Site
from legsym.numeric.expressions.functions import NAN
from legsym.numeric.expressions.graph import Node, Scope, Varies
from legsym.numeric.matrices import ONE, ZERO, Matrix, Vector, column, matrix, midpoints, scale_rows
from legsym.numeric.series.memory import CellSource
from legsym.numeric.series.piece import Piece, power_matrix
from legsym.numeric.series.shape import RIGHT_END

Values = Callable[[Quantity, Site], Vector]


@dataclass
class Block:
    """One cell's share of a kernel: a row of weights for each point of the site, and the integrand on that grid."""

    mesh: Mesh
    kernel: Kernel
    site: Site
    cell: Cell
    values: Values

    @property
    def source(self) -> Site:
        return self.cell.nodes(self.kernel.density)

    def weighted(self, node: Node) -> Matrix:
        """The weights times a function on the grid."""
        known = {} if node.varies is Varies.WITH_INPUTS else self.site.cache
        if (self.kernel, self.cell, node) not in known:
            products = [w if w.is_zero() else w * g for w, g in zip(self._weights(), self._scope(node), strict=True)]
            known[self.kernel, self.cell, node] = matrix(len(self.site.xs), len(self.source.xs), products).mid()
        return known[self.kernel, self.cell, node]

    def sums(self, node: Node) -> Matrix:
        return self.weighted(node) * column([ONE] * len(self.source.xs))

    def integral(self) -> Matrix:
        integrand, symbol = self.kernel.integrand, self.kernel.linear_input
        if symbol is None:
            return self.sums(integrand.node)
        return self.weighted(integrand.partials[symbol]) * column(self.values(integrand.inputs[symbol], self.source))

    @cached_property
    def _scope(self) -> Scope:
        def outer(quantity: Quantity) -> Vector:
            return self.values(quantity, self.site)

        return grid_scope(self.mesh, self.kernel, self.site.xs, outer, self.source, self.values)

    def _weights(self) -> Vector:
        kernel, site, cell = self.kernel, self.site, self.cell
        known = {} if kernel.linear_input else site.cache  # a linear kernel needs them but once
        if (kernel, cell) not in known:
            lower, upper = _limits(kernel, site, self.values)
            if kernel.upper.expression == self.mesh.system.x and cell is site.cell:
                scale = cell.width ** arb(kernel.mu) * arb(kernel.mu).gamma()
                up_to_upper = (cell.shapes[kernel.density.index].operator(kernel.mu, site.points) * scale).entries()
            else:
                up_to_upper = _from_left_end(kernel, site, cell, upper)
            known[kernel, cell] = midpoints(map(sub, up_to_upper, _from_left_end(kernel, site, cell, lower)))
        return known[kernel, cell]


def grid_scope(
    mesh: Mesh, kernel: Kernel, xs: Vector, outer: Callable[[Quantity], Vector], source: Site, values: Values
) -> Scope:
    """The integrand's inputs at every pair of a point of `xs` and a node of `source`."""
    width = len(source.xs)

    def inputs(symbol: sympy.Symbol) -> Vector:
        if symbol == kernel.s:
            return source.xs * len(xs)
        if symbol in kernel.inner:
            return values(kernel.integrand.inputs[symbol], source) * len(xs)
        along = xs if symbol == mesh.system.x else outer(kernel.integrand.inputs[symbol])
        return list(chain.from_iterable(repeat(value, width) for value in along))

    return Scope(width * len(xs), inputs, mesh.accuracy.sum_bits)


def blocks(mesh: Mesh, kernel: Kernel, site: Site, values: Values, first: int, last: int) -> Iterator[Block]:
    """The shares of the cells from `first` up to, but without, `last`."""
    lower, upper = _limits(kernel, site, values)
    reach, margin = max(lower + upper), slack(mesh)
    if reach > mesh.edges[-1] + margin and mesh.edges[-1] < mesh.system.end:
        raise LooksAhead
    for index in range(max(first, mesh.find(min(lower + upper))), min(last, mesh.find((reach - margin).mid()) + 1)):
        yield Block(mesh, kernel, site, mesh.cells[index], values)


def _limits(kernel: Kernel, site: Site, values: Values) -> list[Vector]:
    return [[limit.real for limit in values(formula, site)] for formula in (kernel.lower, kernel.upper)]


def range_faults(mesh: Mesh, kernel: Kernel, site: Site, values: Values) -> Vector:
    """Zero for each point, or NaN where a limit lies where the unknown has no value."""
    system, margin = mesh.system, slack(mesh)
    result = [ZERO] * len(site.xs)
    for formula in (kernel.lower, kernel.upper):
        for row, limit in enumerate(values(formula, site)):
            if limit.real > system.end + margin or (limit.real < system.start - margin and not system.history):
                site.faults.append(outside(mesh, site, row, limit.real))
                result[row] = NAN
            elif kernel.mu != 1 and limit.real > site.xs[row] + margin:
                site.faults.append(f"a kernel ({system.x} - s)^g is supported only for s up to {system.x}")
                result[row] = NAN
    return result


def _from_left_end(kernel: Kernel, site: Site, cell: Cell, limits: Vector) -> Vector:
    """The weights of the integral from the cell's left end to each limit, as far as the cell goes."""
    shape, mu = cell.shapes[kernel.density.index], kernel.mu
    local = midpoints((limit - cell.left) / cell.width for limit in limits)
    whole = [row for row, t in enumerate(local) if t >= 1]
    cut = [row for row, t in enumerate(local) if 0 < t < 1]
    rows = [[ZERO] * shape.size] * len(limits)
    if mu == 1:
        found = (shape.operator(fmpq(1), RIGHT_END) * cell.width).tolist() * len(whole)
        found += (shape.integrals(mu, [local[row] for row in cut]) * cell.width).tolist() if cut else []
    else:
        basis = Piece(cell.left, cell.width, shape.exponents, shape.to_coefficients, shape.guard)
        stretches = [(basis, whole)] * bool(whole) + [(_shortened(basis, local[row]), [row]) for row in cut]
        found = []
        for piece, own in stretches:
            weights = CellSource(piece, cell.accuracy.sum_bits).seen_from(mu, [site.xs[row] for row in own])
            found += (weights * arb(mu).gamma()).tolist()
    for row, weights in zip(whole + cut, found, strict=True):
        rows[row] = weights
    return list(chain.from_iterable(rows))


def _shortened(piece: Piece, fraction: arb) -> Piece:
    with piece.guarded():
        scaled = scale_rows(power_matrix([fraction], piece.exponents).entries(), piece.coefficients).mid()
    return replace(piece, width=(piece.width * fraction).mid(), coefficients=scaled)
