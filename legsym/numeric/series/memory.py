"""The fractional integral I^mu of earlier cells, seen from points to their right."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

from flint import arb, arb_mat, arb_poly, fmpq

from legsym.numeric.matrices import ONE, ZERO, Matrix, from_rows, log2, midpoints, scale_rows, total
from legsym.numeric.series.piece import Exponents, Piece, integration_factors, power_matrix, raise_to, whole_powers
from legsym.numeric.series.shape import legendre_shape
from legsym.precision import current_bits, precision

# A source is far from a point that lies this many of its half-widths from its centre.
FAR = 3


class Source:
    """A stretch of a function known by its moments about the centre, in units of the half-width."""

    def __init__(self, left: arb, right: arb, moments: Callable[[], Matrix]) -> None:
        self.centre = ((left + right) / 2).mid()
        self.radius = ((right - left) / 2).mid()
        self._moments = moments
        self._series: dict[fmpq, Piece] = {}

    @cached_property
    def moments(self) -> Matrix:
        return self._moments()

    def is_far(self, nearest: arb) -> bool:
        return bool((nearest - self.centre).mid() > (self.radius * (FAR - 2**-20)).mid())

    def from_afar(self, mu: fmpq, points: Sequence[arb]) -> Matrix:
        """(x - c)^(mu-1) / Gamma(mu) * sum_k (1 - mu)_k / k! * m_k * (r / (x - c))^k."""
        if mu not in self._series:
            count = self.moments.nrows()
            terms = scale_rows(_binomials(mu, count, current_bits()), self.moments).mid()
            self._series[mu] = Piece(ZERO, ONE, whole_powers(count), terms, 0)
        distances = midpoints(point - self.centre for point in points)
        series = self._series[mu].at(midpoints(self.radius / distance for distance in distances))
        return scale_rows(raise_to(distances, mu - 1), series)


class CellSource(Source):
    """One cell's function, good to `accuracy` bits from any point to its right."""

    def __init__(self, piece: Piece, accuracy: int) -> None:
        super().__init__(piece.left, piece.left + piece.width, lambda: _moments(piece, accuracy))
        self.piece = piece
        self.accuracy = accuracy
        self._near: dict[tuple[fmpq, int], tuple[Piece, Piece]] = {}

    def seen_from(self, mu: fmpq, points: Sequence[arb]) -> Matrix:
        if self.is_far(min(points)):
            return self.from_afar(mu, points)
        if not self.piece.is_polynomial:
            head, rest = self._halves
            return head.from_afar(mu, points) + rest.seen_from(mu, points)
        return self._from_nearby(mu, points)

    @cached_property
    def _halves(self) -> tuple["CellSource", "CellSource"]:
        """The half with the singularity is always far, and a polynomial matches the other."""
        piece, half = self.piece, self.piece.width / 2
        shape = legendre_shape(8 * math.ceil(self.accuracy / 18), self.accuracy + 32)
        with piece.guarded():
            halved, samples = _halving(piece.exponents, shape.size, self.accuracy + 32, _rounded_up(current_bits()))
            head = Piece(piece.left, half, piece.exponents, scale_rows(halved, piece.coefficients).mid(), piece.guard)
            values = (samples * piece.coefficients).mid()
        rest = shape.piece((piece.left + half).mid(), half, values)
        return CellSource(head, self.accuracy), CellSource(rest, self.accuracy)

    def _from_nearby(self, mu: fmpq, points: Sequence[arb]) -> Matrix:
        """The polynomial's integral from the cell's left end, less that from its right end."""
        piece = self.piece
        size = len(piece.exponents)
        reach = max(1.0, log2((max(points) - piece.left) / piece.width))
        bits = _rounded_up(current_bits() + piece.guard + math.ceil((size + 1) * reach))
        with precision(bits):
            if (mu, bits) not in self._near:
                scale = piece.width ** arb(mu)
                factors = [factor * scale for factor in integration_factors(piece.exponents, mu)]
                whole, beyond = (
                    Piece(ZERO, ONE, piece.exponents, scale_rows(factors, coefficients).mid(), 0)
                    for coefficients in (piece.coefficients, _pascal(size) * piece.coefficients)
                )
                self._near[mu, bits] = whole, beyond
            whole, beyond = self._near[mu, bits]
            local = piece.local(points)
            past_end = [max((t - 1).mid(), ZERO) for t in local]
            from_left = scale_rows(raise_to(local, mu), whole.at(local))
            return (from_left - scale_rows(raise_to(past_end, mu), beyond.at(past_end))).mid()


class Memory:
    """A function on consecutive cells. Far cells are merged in a binary tree, so a sum costs log(cells)."""

    def __init__(self, piece: Callable[[int], Piece | None], edge: Callable[[int], arb], accuracy: int) -> None:
        self._piece = piece
        self._edge = edge
        self._accuracy = accuracy
        self._sources: dict[tuple[int, int], Source | None] = {}

    def before(self, cell: int, mu: fmpq, points: Sequence[arb]) -> Matrix | None:
        """I^mu of the cells before `cell`, at points in or beyond it."""
        nearest = min(points)
        pending = [(level, (cell >> level) - 1) for level in range(cell.bit_length()) if cell >> level & 1]
        terms = []
        while pending:
            level, index = pending.pop()
            source = self._source(level, index)
            if isinstance(source, CellSource):
                terms.append(source.seen_from(mu, points))
            elif source is not None and source.is_far(nearest):
                terms.append(source.from_afar(mu, points))
            elif source is not None:
                pending += [(level - 1, 2 * index), (level - 1, 2 * index + 1)]
        return total(terms)

    def _source(self, level: int, index: int) -> Source | None:
        if (level, index) not in self._sources:
            source: Source | None = None
            if level == 0:
                piece = self._piece(index)
                source = CellSource(piece, self._accuracy) if piece else None
            elif parts := [part for half in (0, 1) if (part := self._source(level - 1, 2 * index + half))]:
                left, right = self._edge(index << level), self._edge((index + 1) << level)
                source = Source(left, right, lambda: _merged(parts, left, right, self._accuracy))
            self._sources[level, index] = source
        return self._sources[level, index]


def _rounded_up(bits: int) -> int:
    return 64 * math.ceil(bits / 64)


def _moments(piece: Piece, accuracy: int) -> Matrix:
    with piece.guarded():
        count = math.ceil(accuracy / math.log2(FAR)) + 2
        table = _power_moments(piece.exponents, count, _rounded_up(current_bits()))
        moments = (table * piece.coefficients).mid()
    return (moments * piece.width).mid()


def _merged(parts: Sequence[Source], left: arb, right: arb, accuracy: int) -> Matrix:
    centre, radius = (left + right) / 2, (right - left) / 2
    bits, terms = accuracy + 32, []
    for part in parts:
        exact = (part.centre - centre) / radius, part.radius / radius
        with precision(accuracy + 8):  # rounded, so that equal cells find the same matrix
            line = midpoints(value * ONE for value in exact)
        terms.append(_recentring(line[0].fmpq(), line[1].fmpq(), part.moments.nrows(), bits) * part.moments)
    return sum(terms[1:], terms[0]).mid()


@lru_cache(maxsize=32)
def _recentring(offset: fmpq, ratio: fmpq, count: int, bits: int) -> Matrix:
    """Row k holds the coefficients of (offset + ratio u)^k."""
    with precision(bits):
        rows, line, power = [], arb_poly([offset, ratio]), arb_poly([1])
        for _ in range(count):
            coefficients = power.coeffs()
            rows.append(coefficients + [ZERO] * (count - len(coefficients)))
            power *= line
        return from_rows(rows).mid()


@lru_cache(maxsize=32)
def _power_moments(exponents: Exponents, count: int, bits: int) -> Matrix:
    """H_k(e) = int_0^1 (2u - 1)^k u^e du, from (e + k + 1) H_k = 1 - k H_(k-1)."""
    with precision(bits):
        raised = [arb(exponent + 1) for exponent in exponents]
        rows = [[1 / e for e in raised]]
        for k in map(arb, range(1, count)):
            rows.append([(ONE - k * moment) / (e + k) for moment, e in zip(rows[-1], raised, strict=True)])
        return from_rows(rows).mid()


@lru_cache(maxsize=16)
def _halving(exponents: Exponents, size: int, shape_bits: int, bits: int) -> tuple[list[arb], Matrix]:
    """2^-e, and the powers at the Gauss points of (1/2, 1)."""
    nodes = legendre_shape(size, shape_bits).nodes.values
    with precision(bits):
        return power_matrix([ONE / 2], exponents).entries(), power_matrix([(1 + t) / 2 for t in nodes], exponents)


@lru_cache(maxsize=64)
def _binomials(mu: fmpq, count: int, bits: int) -> list[arb]:
    with precision(bits):
        factors = [arb(mu).rgamma()]
        for k in range(1, count):
            factors.append(factors[-1] * ((k - mu) / k))
        return midpoints(factors)


@lru_cache(maxsize=16)
def _pascal(size: int) -> Matrix:
    """Takes the coefficients of p(t) to those of p(1 + t)."""
    return arb_mat([[math.comb(power, k) for power in range(size)] for k in range(size)])
