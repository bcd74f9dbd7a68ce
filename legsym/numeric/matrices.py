"""FLINT matrices, real or complex as their entries require. `None` stands for a zero matrix in sums."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, repeat
from operator import mul
from typing import Any

from flint import acb_mat, arb, arb_mat

Number = Any  # arb or acb
Matrix = Any  # arb_mat or acb_mat
Vector = list[Number]

ZERO = arb(0)
ONE = arb(1)


def matrix(height: int, width: int, entries: Sequence[Number]) -> Matrix:
    try:
        return arb_mat(height, width, entries)
    except TypeError:
        return acb_mat(height, width, entries)


def from_rows(rows: Sequence[Sequence[Number]]) -> Matrix:
    return matrix(len(rows), len(rows[0]), list(chain.from_iterable(rows)))


def column(values: Sequence[Number]) -> Matrix:
    return matrix(len(values), 1, values)


@lru_cache(maxsize=32)
def unit_rows(height: int, width: int, offset: int = 0) -> Matrix:
    """`height` rows of the identity of size `width`, from row `offset` on."""
    result = arb_mat(height, width)
    for row in range(height):
        result[row, offset + row] = ONE
    return result


def stack(blocks: Sequence[Matrix]) -> Matrix:
    if len(blocks) == 1:
        return blocks[0]
    entries = list(chain.from_iterable(block.entries() for block in blocks))
    return matrix(sum(block.nrows() for block in blocks), blocks[0].ncols(), entries)


def split(whole: Any, heights: Sequence[int]) -> list[Any]:
    """Cut a matrix, or a list, into blocks of rows."""
    if len(heights) == 1:
        return [whole]
    width = 1 if isinstance(whole, list) else whole.ncols()
    entries = whole if isinstance(whole, list) else whole.entries()
    blocks, first = [], 0
    for height in heights:
        block = entries[first : first + height * width]
        blocks.append(block if isinstance(whole, list) else matrix(height, width, block))
        first += height * width
    return blocks


def scale_rows(factors: Sequence[Number], rows: Matrix) -> Matrix:
    width = rows.ncols()
    spread = factors if width == 1 else chain.from_iterable(repeat(factor, width) for factor in factors)
    return matrix(rows.nrows(), width, list(map(mul, spread, rows.entries())))


def total(terms: Iterable[Matrix | None]) -> Matrix | None:
    result = None
    for term in terms:
        if term is not None:
            result = term if result is None else result + term
    return result


def solve(left: Matrix, right: Matrix) -> Matrix:
    """Floating-point elimination; ZeroDivisionError if `left` is singular."""
    if type(left) is not type(right):
        left, right = acb_mat(left), acb_mat(right)
    return left.solve(right, algorithm="approx").mid()


def inverse(square: Matrix) -> Matrix:
    return solve(square, unit_rows(square.nrows(), square.nrows()))


def midpoints(values: Iterable[Number]) -> Vector:
    """Drop the radii, which would otherwise cap the precision of later operations."""
    return [value.mid() for value in values]


def largest(values: Iterable[Number]) -> arb:
    """The largest magnitude, or NaN if there is one among the values."""
    sizes = [abs(value).mid() for value in values]
    return max(sizes, default=ZERO) if all_finite(sizes) else arb("nan")


def all_finite(values: Iterable[Number]) -> bool:
    return bool(sum(values, ZERO).mid().is_finite())


def log2(value: arb) -> float:
    """The logarithm of a magnitude as a float, far beyond the range of floats."""
    value = value.mid()
    if not value.is_finite():
        return float("inf")
    if not value > 0:
        return float("-inf")
    mantissa, exponent = value.man_exp()
    spare = max(0, mantissa.bit_length() - 53)
    return math.log2(int(mantissa >> spare)) + spare + max(-(10**15), min(10**15, int(exponent)))
