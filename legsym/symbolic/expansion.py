"""Multiplying out in FLINT, with a bound on the size of the result."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

MAX_TERMS = 5000
_MAX_PRODUCTS = 2_000_000
_MAX_POWER = 200


class TooLarge(Exception):
    """A polynomial would have more terms than its ring allows."""


def _factors(expr: sympy.Expr) -> list[sympy.Expr]:
    """The factors of a product or a whole power, and of a number such as (1 + sqrt(2))^(3/2); else none."""
    if expr.is_Mul:
        return list(expr.args)
    if expr.is_Pow and expr.exp.is_Rational and 1 < expr.exp <= _MAX_POWER:
        whole = int(expr.exp)
        if whole == expr.exp:
            return [expr.base] * whole
        if expr.base.is_Add and expr.base.is_number:
            return [expr.base] * whole + [expr.base ** (expr.exp - whole)]
    return []


class PolynomialRing:
    """Polynomials over the rationals in every part of `expressions` that is no sum, product or whole power.

    The generators, such as x, sqrt(3) or exp(x), count as independent, so an identity in the ring holds for them.
    """

    def __init__(self, expressions: Iterable[sympy.Expr], max_terms: int = MAX_TERMS) -> None:
        found: set[sympy.Expr] = set()
        pending = list(expressions)
        while pending:
            expr = pending.pop()
            if parts := expr.args if expr.is_Add else _factors(expr):
                pending.extend(set(parts))
            elif not expr.is_Rational:
                found.add(expr)
        self.generators = sorted(found, key=sympy.default_sort_key)
        self.max_terms = max_terms
        self._context = fmpq_mpoly_ctx.get(("g", max(1, len(found))), "lex")
        self._known = dict(zip(self.generators, self._context.gens(), strict=False))

    def read(self, expr: sympy.Expr) -> Any:
        """`expr` as a FLINT polynomial."""
        if expr in self._known:
            return self._known[expr]
        if expr.is_Rational:
            return self._context.constant(fmpq(expr.p, expr.q))
        if expr.is_Add:
            result = sum(map(self.read, expr.args))
        else:
            result = self._context.constant(1)
            for factor in _factors(expr):
                result = self.bounded(self.multiply(result, self.read(factor)))
        self._known[expr] = self.bounded(result)
        return result

    def write(self, polynomial: Any) -> sympy.Expr:
        """A FLINT polynomial as a SymPy sum."""
        return sympy.Add(
            *(
                sympy.Mul(
                    sympy.Rational(int(factor.p), int(factor.q)),
                    *(base ** int(power) for base, power in zip(self.generators, powers, strict=False) if power),
                )
                for powers, factor in polynomial.terms()
            )
        )

    def multiply(self, left: Any, right: Any) -> Any:
        if len(left) * len(right) > _MAX_PRODUCTS:
            raise TooLarge
        return left * right

    def bounded(self, polynomial: Any) -> Any:
        if len(polynomial) > self.max_terms:
            raise TooLarge
        return polynomial


def expand(expr: sympy.Expr, max_terms: int = MAX_TERMS) -> sympy.Expr:
    """Multiply out sums and their whole powers, or leave `expr` as it is if that gives over `max_terms` terms.

    Unlike `sympy.expand`, this leaves functions, denominators and fractional powers whole.
    """
    # Writing can uncover new sums, as in sqrt(2 + sqrt(2))^2.
    while True:
        ring = PolynomialRing([expr], max_terms)
        try:
            expanded = ring.write(ring.read(expr))
        except TooLarge:
            return expr
        factors = (factor for term in sympy.Add.make_args(expanded) for factor in sympy.Mul.make_args(term))
        if expanded == expr or not any(f.is_Add or (_factors(f) and f.base.is_Add) for f in factors):
            return expanded
        expr = expanded


def collect(expr: sympy.Expr, symbols: Iterable[sympy.Symbol]) -> dict[sympy.Expr, sympy.Expr]:
    """The terms of the sum `expr`, as {the factor that holds `symbols`, or 1: its coefficient}."""
    wanted = set(symbols)
    groups = defaultdict(list)
    for term in sympy.Add.make_args(expr):
        factors, others = sympy.sift(sympy.Mul.make_args(term), lambda f: bool(f.free_symbols & wanted), binary=True)
        groups[sympy.Mul(*factors)].append(sympy.Mul(*others))
    sums = {factor: sympy.Add(*terms) for factor, terms in groups.items()}
    return {factor: coefficient for factor, coefficient in sums.items() if coefficient != 0}
