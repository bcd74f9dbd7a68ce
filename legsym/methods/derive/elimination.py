"""Exact solution of a system that is linear, or that comes down to one quadratic, with a bound on the work."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import acb, arb

from legsym.methods.derive.numbers import value_of
from legsym.symbolic.branches import Point
from legsym.symbolic.expansion import PolynomialRing, TooLarge, collect, expand

Terms = dict[sympy.Expr, sympy.Expr]
Solved = dict[sympy.Symbol, sympy.Expr]

_MAX_GENERATORS = 60
_MAX_WORKING_TERMS = 1400


def solve_exactly(
    equations: Sequence[sympy.Expr], root: Mapping[sympy.Symbol, acb], values: Point, max_terms: int
) -> Solved | None:
    """The solution of `equations` = 0 that lies at `root`, or None if it has no closed form of `max_terms` terms.

    `values` holds the values of the other symbols at that root.
    """
    if any(equation.has(sympy.Integral) for equation in equations):
        return None
    rows = [collect(equation, root) for equation in equations]
    linear, others = sympy.sift(rows, lambda row: all(factor == 1 or factor in root for factor in row), binary=True)
    if len(others) > 1:
        return None
    try:
        solved = _eliminate(linear, list(root), values, max_terms)
    except TooLarge:
        return None
    if solved is None or not others:
        return solved
    [free] = set(root) - set(solved)
    remaining = sympy.Add(*(factor * coefficient for factor, coefficient in others[0].items()))
    terms = collect(expand(remaining.xreplace(solved)), [free])
    if not set(terms) <= {sympy.S.One, free, free**2} or _length(*terms.values()) > max_terms:
        return None
    c, b, a = (terms.get(free**power, sympy.S.Zero) for power in range(3))
    if value_of(a, values).contains(0):
        roots = [quotient(-c, b)] if a == 0 else []
    else:
        radical = sympy.sqrt(sympy.factor_terms(expand(b**2 - 4 * a * c)))
        roots = [quotient(-b + sign * radical, 2 * a) for sign in (-1, 1)]
    if not roots:
        return None
    nearest = {free: min(roots, key=lambda candidate: abs(value_of(candidate, values) - root[free]).mid())}
    return {symbol: _tidy(value.xreplace(nearest)) for symbol, value in solved.items()} | nearest


def _eliminate(rows: list[Terms], unknowns: list[sympy.Symbol], values: Point, max_terms: int) -> Solved | None:
    """Gauss-Jordan elimination without fractions. It treats each constant as a symbol, and so must know by their
    values which entries are not zero."""
    ring = PolynomialRing((entry for row in rows for entry in row.values()), _MAX_WORKING_TERMS)
    if len(ring.generators) > _MAX_GENERATORS:
        raise TooLarge
    generators = [value_of(generator, values) for generator in ring.generators]
    pending = [{column: ring.read(entry) for column, entry in row.items()} for row in rows]
    finished: dict[sympy.Symbol, dict[sympy.Expr, Any]] = {}
    while pending:
        # Short rows first: the continuity equations are rational, and eliminating with them adds no terms.
        pending.sort(key=lambda row: -max(map(len, row.values()), default=0))
        row = pending.pop()
        candidates = sorted((column for column in unknowns if column in row), key=lambda column: len(row[column]))
        pivot = next((column for column in candidates if _is_nonzero(row[column], generators)), None)
        if pivot is None:
            return None
        pending = [_cleared(ring, other, row, pivot) for other in pending]
        finished = {symbol: _cleared(ring, other, row, pivot) for symbol, other in finished.items()} | {pivot: row}
    solved = {}
    for symbol, row in finished.items():
        numerator = expand(sympy.Add(*(-column * ring.write(e) for column, e in row.items() if column != symbol)))
        denominator = expand(ring.write(row[symbol]))
        if _length(numerator, denominator) > max_terms:
            raise TooLarge
        solved[symbol] = quotient(numerator, denominator)
    return solved


def _cleared(
    ring: PolynomialRing, row: dict[sympy.Expr, Any], pivot_row: dict[sympy.Expr, Any], pivot: sympy.Symbol
) -> dict[sympy.Expr, Any]:
    """`row` with no entry in the pivot's column, and with no factor common to its entries."""
    if pivot not in row:
        return row
    zero = ring.read(sympy.S.Zero)
    entries = {
        column: ring.multiply(pivot_row[pivot], row.get(column, zero))
        - ring.multiply(row[pivot], pivot_row.get(column, zero))
        for column in {**row, **pivot_row}
    }
    entries = {column: entry for column, entry in entries.items() if entry != 0}
    if any(len(entry) > 20 * ring.max_terms for entry in entries.values()):
        raise TooLarge
    common = reduce(lambda left, right: left.gcd(right), entries.values(), zero)
    return {column: ring.bounded(entry / common) for column, entry in entries.items()}


def _is_nonzero(polynomial: Any, generators: list[acb]) -> bool:
    terms = [
        reduce(acb.__mul__, (g ** int(p) for g, p in zip(generators, powers, strict=False) if p), acb(factor))
        for powers, factor in polynomial.terms()
    ]
    return bool(abs(sum(terms)) > sum(map(abs, terms)) * arb(10) ** -50)


def _length(*sums: sympy.Expr) -> int:
    return sum(len(sympy.Add.make_args(expr)) for expr in sums)


def quotient(numerator: sympy.Expr, denominator: sympy.Expr) -> sympy.Expr:
    """numerator/denominator, with the denominator made rational if it is a short sum of square roots."""
    terms = sympy.Add.make_args(denominator)
    if len(terms) == 1:
        return expand(numerator / denominator)
    if len(terms) <= 4 and all((term**2).is_Rational for term in terms):
        return expand(numerator * sympy.radsimp(1 / denominator))
    (upper, numerator), (lower, denominator) = numerator.primitive(), denominator.primitive()
    if denominator.could_extract_minus_sign():
        numerator, denominator = -numerator, -denominator
    return sympy.Mul(upper / lower, numerator, 1 / denominator)


def _tidy(expr: sympy.Expr) -> sympy.Expr:
    return min(expand(expr), expr, key=sympy.count_ops)
