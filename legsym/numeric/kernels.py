"""Product integration for kernels that do not separate: the integrand at each cell's nodes, times weights."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat
from operator import mul, sub

import sympy
from flint import arb, fmpq

from legsym.numeric.functions import NAN
from legsym.numeric.graph import Node, Scope
from legsym.numeric.locate import LooksAhead, outside, slack
from legsym.numeric.matrices import ONE, ZERO, Matrix, Vector, matrix, midpoints, scale_rows
from legsym.numeric.memory import CellSource
from legsym.numeric.mesh import Cell, Mesh, Site
from legsym.numeric.piece import Piece, power_matrix
from legsym.numeric.quantities import Kernel, Quantity
from legsym.numeric.shape import RIGHT_END

Values = Callable[[Quantity, Site], Vector]


@dataclass
class Block:
    """One cell's share of a kernel: a row of weights for each point of the site, and the integrand on that grid."""

    source: Site
    weights: Vector
    scope: Scope

    def weighted(self, node: Node) -> Matrix:
        products = [w if w.is_zero() else w * g for w, g in zip(self.weights, self.scope(node), strict=True)]
        width = len(self.source.xs)
        return matrix(len(products) // width, width, products).mid()

    def integral(self, node: Node) -> Matrix:
        width = len(self.source.xs)
        return self.weighted(node) * matrix(width, 1, [ONE] * width)


def grid_scope(mesh: Mesh, kernel: Kernel, xs: Vector, outer: Callable[[Quantity], Vector], source: Site, values: Values) -> Scope:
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
    lower, upper = ([limit.real for limit in values(formula, site)] for formula in (kernel.lower, kernel.upper))
    reach, margin = max(lower + upper), slack(mesh)
    if reach > mesh.edges[-1] + margin and mesh.edges[-1] < mesh.system.end:
        raise LooksAhead
    for index in range(max(first, mesh.find(min(lower + upper))), min(last, mesh.find((reach - margin).mid()) + 1)):
        cell = mesh.cells[index]
        if (kernel, cell) not in site.cache:
            site.cache[kernel, cell] = _weights(mesh, kernel, site, cell, lower, upper)
        source = cell.nodes(kernel.density)
        scope = grid_scope(mesh, kernel, site.xs, lambda quantity: values(quantity, site), source, values)
        yield Block(source, site.cache[kernel, cell], scope)


def range_faults(mesh: Mesh, kernel: Kernel, site: Site, values: Values) -> Vector:
    """Zero for each point, or NaN where a limit lies where the unknown has no value."""
    system, margin = mesh.system, slack(mesh)
    result = [ZERO] * len(site.xs)
    for formula in (kernel.lower, kernel.upper):
        for row, limit in enumerate(values(formula, site)):
            if limit.real > system.end + margin or (limit.real < system.start - margin and not system.history):
                site.faults.append(outside(mesh, site, row, limit.real))
                result[row] = NAN
    return result


def _weights(mesh: Mesh, kernel: Kernel, site: Site, cell: Cell, lower: Vector, upper: Vector) -> Vector:
    shape = cell.shapes[kernel.density.index]
    if kernel.upper.expression == mesh.system.x and cell is site.cell:
        scale = cell.width ** arb(kernel.mu) * arb(kernel.mu).gamma()
        up_to_upper = (shape.operator(kernel.mu, site.points) * scale).entries()
    else:
        up_to_upper = _from_left_end(kernel, site, cell, upper)
    return midpoints(map(sub, up_to_upper, _from_left_end(kernel, site, cell, lower)))


def _from_left_end(kernel: Kernel, site: Site, cell: Cell, limits: Vector) -> Vector:
    """The weights of the integral from the cell's left end to each limit, as far as the cell goes."""
    shape, mu = cell.shapes[kernel.density.index], kernel.mu
    local = midpoints((limit - cell.left) / cell.width for limit in limits)
    whole = [row for row, t in enumerate(local) if t >= 1]
    partial = [row for row, t in enumerate(local) if 0 < t < 1]
    rows = [[ZERO] * shape.size] * len(limits)
    if mu == 1:
        found = (shape.operator(fmpq(1), RIGHT_END) * cell.width).tolist() * len(whole)
        found += (shape.integrals(mu, [local[row] for row in partial]) * cell.width).tolist() if partial else []
    else:
        basis = Piece(cell.left, cell.width, shape.exponents, shape.to_coefficients, shape.guard)
        stretches = [(basis, whole)] * bool(whole) + [(_shortened(basis, local[row]), [row]) for row in partial]
        found = []
        for piece, own in stretches:
            weights = CellSource(piece, cell.accuracy.sum_bits).seen_from(mu, [site.xs[row] for row in own])
            found += (weights * arb(mu).gamma()).tolist()
    for row, weights in zip(whole + partial, found, strict=True):
        rows[row] = weights
    return list(chain.from_iterable(rows))


def _shortened(piece: Piece, fraction: arb) -> Piece:
    with piece.guarded():
        scaled = scale_rows(power_matrix([fraction], piece.exponents).entries(), piece.coefficients).mid()
    return replace(piece, width=mul(piece.width, fraction).mid(), coefficients=scaled)
