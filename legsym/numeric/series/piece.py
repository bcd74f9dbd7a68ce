"""Sums of powers on one cell: the form in which every function on a cell is held."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import add, mul

from flint import acb_mat, acb_poly, arb, arb_poly, fmpq

from legsym.numeric.matrices import ONE, Matrix, Vector, from_rows, matrix, scale_rows
from legsym.precision import current_bits, precision

Exponents = tuple[fmpq, ...]

# Up to this many columns, Horner's rule on each beats building the matrix of powers.
FEW_COLUMNS = 6


def whole_powers(count: int) -> Exponents:
    return tuple(map(fmpq, range(count)))


def raise_to(points: Sequence[arb], exponent: fmpq) -> Vector:
    if exponent.q == 1:
        whole = int(exponent.p)
        return list(points) if whole == 1 else [point**whole for point in points]
    if exponent == fmpq(1, 2):
        return [point.sqrt() for point in points]
    power = arb(exponent)
    return [point**power for point in points]


def power_matrix(points: Sequence[arb], exponents: Exponents) -> Matrix:
    return from_rows(power_columns(points, exponents)).transpose().mid()


def power_columns(points: Sequence[arb], exponents: Exponents) -> list[Vector]:
    """t^e at the points, for ascending exponents. Each column follows from the last, as the gaps repeat."""
    gaps: dict[tuple[int, int], Vector] = {}
    columns = [raise_to(points, exponents[0])]
    for lower, upper in zip(exponents, exponents[1:], strict=False):
        gap = upper - lower
        key = (int(gap.p), int(gap.q))
        if lower < 0:  # at t = 0 the last column is infinite
            columns.append(raise_to(points, upper))
            continue
        if key not in gaps:
            gaps[key] = raise_to(points, gap)
        columns.append(list(map(mul, columns[-1], gaps[key])))
    return columns


def integration_factors(exponents: Exponents, mu: fmpq) -> Vector:
    """Gamma(e + 1) / Gamma(e + 1 + mu), the factor in I^mu t^e = factor * t^(e + mu)."""
    known: dict[tuple[int, int], arb] = {}
    factors = []
    for exponent in exponents:
        top, bottom = int(exponent.p), int(exponent.q)
        if (top - bottom, bottom) in known:
            factor = known[top - bottom, bottom] * (exponent / (exponent + mu))
        elif mu.q == 1:
            factor = ONE / arb(exponent + 1).rising(int(mu.p))
        else:
            factor = arb(exponent + 1).gamma() * arb(exponent + 1 + mu).rgamma()
        known[top, bottom] = factor
        factors.append(factor)
    return factors


@dataclass(frozen=True, eq=False)
class Piece:
    """Functions sum_k c_k t^(e_k) of t = (x - left) / width, one for each column of `coefficients`.

    The exponents ascend. The coefficients are large and cancel, which `guard` extra bits pay for.
    """

    left: arb
    width: arb
    exponents: Exponents
    coefficients: Matrix
    guard: int

    @cached_property
    def is_polynomial(self) -> bool:
        return self.exponents[-1] == len(self.exponents) - 1 and all(e.q == 1 and e >= 0 for e in self.exponents)

    def guarded(self) -> AbstractContextManager[None]:
        return precision(current_bits() + self.guard)

    def local(self, points: Sequence[arb]) -> Vector:
        return [((point - self.left) / self.width).mid() for point in points]

    def at(self, local: Sequence[arb]) -> Matrix:
        """The values at local points t, one row for each."""
        with self.guarded():
            if not self.is_polynomial or self.coefficients.ncols() > FEW_COLUMNS:
                return (power_matrix(local, self.exponents) * self.coefficients).mid()
            columns = [list(map(polynomial, local)) for polynomial in self._polynomials]
            return matrix(len(local), len(columns), list(chain.from_iterable(zip(*columns, strict=True)))).mid()

    @cached_property
    def _polynomials(self) -> list[arb_poly]:
        kind = acb_poly if isinstance(self.coefficients, acb_mat) else arb_poly
        entries, width = self.coefficients.entries(), self.coefficients.ncols()
        return [kind(entries[first::width]) for first in range(width)]

    @cached_property
    def derivative(self) -> "Piece":
        """The derivative with respect to x."""
        with self.guarded():
            rows = scale_rows([exponent / self.width for exponent in self.exponents], self.coefficients).mid().tolist()
        kept = [(exponent - 1, row) for exponent, row in zip(self.exponents, rows, strict=True) if exponent != 0]
        exponents, rows = zip(*(kept or [(fmpq(0), rows[0])]), strict=True)
        return replace(self, exponents=exponents, coefficients=from_rows(rows))

    def integral(self, mu: fmpq) -> "Piece":
        """The Riemann-Liouville integral of order `mu` from the left end, valid inside the cell."""
        if mu == 0:
            return self
        with self.guarded():
            rows = scale_rows(integration_factors(self.exponents, mu), self.coefficients) * self.width ** arb(mu)
        return replace(self, exponents=tuple(exponent + mu for exponent in self.exponents), coefficients=rows.mid())


def add_pieces(pieces: Iterable[Piece | None]) -> Piece | None:
    """The sum of pieces on one cell."""
    present = [piece for piece in pieces if piece is not None]
    if len(present) < 2:
        return present[0] if present else None
    guard = max(piece.guard for piece in present)
    rows: dict[tuple[int, int], Vector] = {}
    with precision(current_bits() + guard):
        for piece in present:
            for exponent, row in zip(piece.exponents, piece.coefficients.tolist(), strict=True):
                key = (int(exponent.p), int(exponent.q))
                rows[key] = list(map(add, rows[key], row)) if key in rows else row
    terms = sorted(((fmpq(*key), row) for key, row in rows.items()), key=lambda term: term[0])
    exponents, coefficients = zip(*terms, strict=True)
    return Piece(present[0].left, present[0].width, exponents, from_rows(coefficients).mid(), guard)
