"""Factors of a sum, found by FLINT and with a bound on the work."""

import math

import sympy

from legsym.symbolic.expansion import PolynomialRing, TooLarge, expand

_MAX_TERMS = 200
_MAX_DEGREE = 200


def factors(expr: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    """Pairs (factor, whole power) whose product is `expr`.

    Powers of one radical count as a polynomial in it, so x - 2 sqrt(x) + 1 gives (sqrt(x) - 1)^2.
    """
    numerator, denominator = expr.as_numer_denom()
    below = [] if denominator == 1 else [(factor, -power) for factor, power in _polynomial_factors(denominator)]
    return _polynomial_factors(numerator) + below


def _polynomial_factors(expr: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    polynomial, meaning = _in_one_radical(expand(expr))
    ring = PolynomialRing([polynomial], _MAX_TERMS)
    try:
        whole = ring.read(polynomial)
    except TooLarge:
        return [(expr, 1)]
    if whole.total_degree() > _MAX_DEGREE:
        return [(expr, 1)]
    content, found = whole.factor()
    return [(sympy.Rational(int(content.p), int(content.q)), 1)] + [
        (ring.write(factor).xreplace(meaning), int(power)) for factor, power in found
    ]


def _in_one_radical(expr: sympy.Expr) -> tuple[sympy.Expr, dict[sympy.Expr, sympy.Expr]]:
    """`expr` in u = (x + c)^(1/q), if its only radicals are powers of that; and what u stands for."""
    generators = PolynomialRing([expr]).generators
    radicals = [g for g in generators if g.is_Pow and g.exp.is_Rational and g.exp > 0 and g.base.free_symbols]
    bases = {radical.base for radical in radicals}
    if len(bases) != 1:
        return expr, {}
    (base,) = bases
    q = math.lcm(*(radical.exp.q for radical in radicals))
    u = sympy.Dummy("u")
    powers = {radical: u ** (radical.exp * q) for radical in radicals}
    constant, x = base.as_independent(*base.free_symbols, as_Add=True)
    if x.is_Symbol:
        powers |= {other: other for other in generators if other not in powers} | {x: u**q - constant}
    return expr.xreplace(powers), {u: base ** sympy.Rational(1, q)}
