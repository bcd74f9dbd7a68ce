"""A basis of powers on (0, 1) with its nodes. A function on a cell is given by its values at the nodes."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from operator import mul

from flint import arb, arb_poly, fmpq

from legsym.numeric.matrices import ONE, ZERO, Matrix, Vector, from_rows, inverse, log2, midpoints
from legsym.numeric.series.piece import Exponents, Piece, integration_factors, power_columns, raise_to, whole_powers
from legsym.precision import current_bits, precision

TAIL_LENGTH = 3


class Points:
    """Points of (0, 1). Shapes keep their matrices for each such set."""

    def __init__(self, values: Sequence[arb]) -> None:
        self.values = list(values)


RIGHT_END = Points([ONE])


class Shape:
    """The span of t^e for the `exponents`, in which errors are measured with the weight t^`shift`.

    `exponents` come in order of importance: the last ones make the tail that shows whether a function is resolved.
    """

    def __init__(self, exponents: Exponents, nodes: Points, shift: fmpq, bits: int) -> None:
        self.ranked = exponents
        self.exponents = tuple(sorted(exponents))
        self.nodes = nodes
        self.shift = shift
        self.size = len(exponents)
        self.is_polynomial = self.exponents == whole_powers(self.size)
        self.depth = math.ceil(-log2(min(nodes.values)))  # bits lost in x - left at the first node
        self.guard = _cancellation(exponents, shift) + 16
        self.bits = bits + self.depth
        self._operators: dict[tuple[fmpq, Points], Matrix] = {}

    @cached_property
    def _node_powers(self) -> list[Vector]:
        with precision(self.bits + self.guard):
            return power_columns(self.nodes.values, self.exponents)

    @cached_property
    def to_coefficients(self) -> Matrix:
        with precision(self.bits + self.guard):
            if self.is_polynomial:
                return _lagrange(self.nodes.values)
            return inverse(from_rows(self._node_powers).transpose().mid())

    def piece(self, left: arb, width: arb, values: Matrix) -> Piece:
        """The interpolant of `values` at the nodes of the cell."""
        with precision(current_bits() + self.guard):
            return Piece(left, width, self.exponents, (self.to_coefficients * values.mid()).mid(), self.guard)

    def operator(self, mu: fmpq, points: Points) -> Matrix:
        """The matrix that takes values at the nodes to their integral of order `mu` at `points`."""
        if (mu, points) not in self._operators:
            self._operators[mu, points] = self.integrals(mu, points.values)
        return self._operators[mu, points]

    def integrals(self, mu: fmpq, points: Sequence[arb]) -> Matrix:
        with precision(self.bits + self.guard):
            columns = self._node_powers if points is self.nodes.values else power_columns(points, self.exponents)
            if mu != 0:
                lifted = raise_to(points, mu)
                factors = integration_factors(self.exponents, mu)
                columns = [
                    [p * t * g for p, t in zip(own, lifted, strict=True)]
                    for own, g in zip(columns, factors, strict=True)
                ]
            rows = from_rows(columns).transpose().mid() * self.to_coefficients
        with precision(self.bits):
            return (rows.mid() * ONE).mid()

    @cached_property
    def tail(self) -> Matrix:
        """The matrix that takes values at the nodes to the last coefficients in the orthogonal basis.

        With a = e + shift, the Müntz-Legendre function L_m has squared norm 1 / (2 a_m), and
        <t^e, L_m> = prod_{j<m} (a - a_j) / prod_{j<=m} (a + a_j).
        For whole powers and shift 1/2 it is the shifted Legendre polynomial.
        """
        with precision(self.bits + self.guard):
            shifted = [arb(exponent + self.shift) for exponent in self.ranked]
            first = max(0, self.size - TAIL_LENGTH)
            rows = [[ZERO] * self.size for _ in range(first, self.size)]
            for rank in range(first, self.size):
                own, product = shifted[rank], ONE
                for m, other in enumerate(shifted[: rank + 1]):
                    product /= own + other
                    if m >= first:
                        rows[m - first][self.exponents.index(self.ranked[rank])] = 2 * other * product
                    product *= own - other
            return (from_rows(rows).mid() * self.to_coefficients).mid()

    def weigh(self, points: Sequence[arb]) -> Vector:
        """How much an error at each point counts."""
        if self.is_polynomial:
            return [ONE] * len(points)
        with precision(64):
            return midpoints(point ** arb(self.shift) for point in points)

    @cached_property
    def weights(self) -> Vector:
        return self.weigh(self.nodes.values)

    @cached_property
    def probes(self) -> Points:
        """Points off the nodes, in order, the first and last beyond them."""
        nodes = sorted(self.nodes.values)
        with precision(self.bits):
            inner = sorted({self.size // 8, self.size // 2, self.size * 4 // 5} - {0})
            between = [(nodes[index - 1] + nodes[index]) / 2 for index in inner]
            inset = arb(2) ** -max(20, (self.bits - self.depth) // 4)
            return Points(midpoints([inset if self.is_polynomial else nodes[0] / 2, *between, 1 - inset]))


def _lagrange(nodes: Sequence[arb]) -> Matrix:
    """The coefficients of the Lagrange polynomials, as columns: the inverse Vandermonde matrix in n^2 steps."""
    with precision(current_bits() + 2 * len(nodes)):
        quotients = [[ONE] * len(nodes)]
        for coefficient in reversed(arb_poly.from_roots(nodes).coeffs()[1:-1]):
            quotients.append([coefficient + node * last for node, last in zip(nodes, quotients[-1], strict=True)])
        scales = [ONE / math.prod((node - other for other in nodes if other is not node), start=ONE) for node in nodes]
    return from_rows([list(map(mul, row, scales)) for row in reversed(quotients)]).mid()


def _cancellation(exponents: Exponents, shift: fmpq) -> int:
    """The bits by which coefficients can exceed their function: one over a power's distance from the rest."""
    shifted = [float(exponent + shift) for exponent in exponents]
    sample = shifted if len(shifted) < 16 else sorted(shifted)[:: len(shifted) // 12]
    losses = [sum(math.log2((a + b) / abs(a - b)) for b in shifted if b != a) for a in sample]
    gaps = [(b - a) / b for a, b in zip(sorted(shifted), sorted(shifted)[1:], strict=False)]
    return math.ceil(max(losses) - math.log2(min(gaps, default=1)))


@lru_cache(maxsize=16)
def raised(shape: Shape, lead: fmpq) -> Shape:
    """t^lead times the shape, at the same nodes. Errors are measured relative to that power."""
    if lead == 0:
        return shape
    exponents = tuple(exponent + lead for exponent in shape.ranked)
    return Shape(exponents, shape.nodes, shape.shift - lead, shape.bits - shape.depth)


def gauss_nodes(count: int) -> Vector:
    """The Gauss-Legendre points of (0, 1), ascending."""
    roots = [arb.legendre_p_root(count, index) for index in range((count + 1) // 2)]
    roots += [-root for root in reversed(roots[: count // 2])]
    return midpoints((1 - root) / 2 for root in roots)


def polynomial_shape(nodes: Sequence[arb], bits: int) -> Shape:
    return Shape(whole_powers(len(nodes)), Points(nodes), fmpq(1, 2), bits)


@lru_cache(maxsize=16)
def legendre_shape(size: int, bits: int) -> Shape:
    """The span of the first `size` Legendre polynomials, at the Gauss points."""
    with precision(bits):
        return polynomial_shape(gauss_nodes(size), bits)
