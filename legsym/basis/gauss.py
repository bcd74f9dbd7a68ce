"""Gauss-Jacobi and Gauss-Legendre rules on [-1, 1], exact or to any number of digits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import mpmath
import sympy

from legsym.errors import ProblemError
from legsym.limits import MAX_DIGITS, require_integer
from legsym.precision import LOCK
from legsym.problem.printing import to_latex
from legsym.problem.reading import read_number
from legsym.symbolic.branches import sign_at
from legsym.symbolic.expansion import expand

MAX_NODES = 500
MAX_EXACT_NODES = 20
_MAX_EXPONENT = 1000


@dataclass(frozen=True)
class GaussRule:
    """The integral of (1 - t)^a (1 + t)^b f(t) over [-1, 1] as the sum of weights[i] f(nodes[i]).

    With n nodes, in rising order, it is exact up to degree 2n - 1. Unpacks as `nodes, weights = rule`.
    """

    a: sympy.Expr
    b: sympy.Expr
    nodes: tuple[Any, ...]
    weights: tuple[Any, ...]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter((self.nodes, self.weights))

    def _repr_latex_(self) -> str:
        rows = (
            " & ".join(to_latex(v) if isinstance(v, sympy.Expr) else to_latex(sympy.Float(v, 20)) for v in pair)
            for pair in zip(self.nodes, self.weights, strict=True)
        )
        return r"$$\begin{array}{rr} t_i & w_i \\ \hline " + r" \\ ".join(rows) + r" \end{array}$$"


def gauss_jacobi(n: int, a: Any, b: Any = 0, digits: int | None = None) -> GaussRule:
    """The n-point rule for the weight (1 - t)^a (1 + t)^b, with a, b > -1.

    With `digits`, the nodes and weights are mpmath numbers. Without, they are exact: radicals or cosines where
    the nodes have such a form, and otherwise `CRootOf`. For n <= 2 the exponents may be irrational or symbolic.

    >>> tuple(gauss_jacobi(1, "-1/2"))
    ((1/3,), (2*sqrt(2),))
    """
    n = require_integer("the number of nodes", n, 1, MAX_NODES)
    with LOCK:
        a, b = _read_exponent("a", a), _read_exponent("b", b)
        if digits is None:
            return _exact_rule(n, a, b)
        if a.free_symbols or b.free_symbols:
            raise ProblemError("a rule with a symbolic exponent has no digits: give a number, or leave out `digits`")
        return _numeric_rule(n, a, b, require_integer("digits", digits, 1, MAX_DIGITS))


def gauss_legendre(n: int, digits: int | None = None) -> GaussRule:
    """The n-point rule for the weight 1: `gauss_jacobi(n, 0, 0, digits)`.

    >>> gauss_legendre(3).weights
    (5/9, 8/9, 5/9)
    """
    return gauss_jacobi(n, 0, 0, digits)


def read_symbolic(value: Any) -> sympy.Expr:
    """A number in any of its spellings, or a SymPy expression with symbols. Decimals become exact."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value.xreplace({decimal: read_number(decimal) for decimal in value.atoms(sympy.Float)})
    return read_number(value)


def _read_exponent(name: str, value: Any) -> sympy.Expr:
    exponent = read_symbolic(value)
    if not exponent.free_symbols and (sign_at(exponent + 1) != 1 or exponent > _MAX_EXPONENT):
        raise ProblemError(f"the exponent {name} must be real, above -1 and at most {_MAX_EXPONENT}, not {exponent}")
    return exponent


@lru_cache(maxsize=64)
def _numeric_rule(n: int, a: sympy.Expr, b: sympy.Expr, digits: int) -> GaussRule:
    context = mpmath.MPContext()
    # The eigenvalue solver's error is absolute, so small weights and nodes near -1 or 1 need guard digits.
    near_pole = max(0, *(-int(sympy.log((exponent + 1).evalf(15), 10).evalf(15)) for exponent in (a, b)))
    context.dps = digits + 15 + 2 * near_pole + math.ceil((float(max(a, b, 0)) + 3) * math.log10(n + 1))
    exponents = (context.make_mpf(sympy.Float(e.evalf(context.dps), context.dps)._mpf_) for e in (a, b))
    nodes, weights = map(list, context.gauss_quadrature(n, "jacobi", *exponents))
    if a == b:
        nodes = [(t - mirror) / 2 for t, mirror in zip(nodes, reversed(nodes), strict=True)]
    return GaussRule(a, b, *(tuple(mpmath.mp.make_mpf(v._mpf_) for v in values) for values in (nodes, weights)))


@lru_cache(maxsize=64)
def _exact_rule(n: int, a: sympy.Expr, b: sympy.Expr) -> GaussRule:
    if abs(a) == abs(b) == sympy.S.Half:
        return _chebyshev_rule(n, a, b)
    mass = 2 ** (a + b + 1) * sympy.gammasimp(sympy.gamma(a + 1) * sympy.gamma(b + 1) / sympy.gamma(a + b + 2))
    if n == 1:
        return GaussRule(a, b, ((b - a) / (a + b + 2),), (mass,))
    if a.is_Rational and b.is_Rational and n <= MAX_EXACT_NODES:
        nodes, shares = _algebraic_rule(n, a, b)
    elif n == 2:
        centre = (b - a) / (a + b + 4)
        radius = 2 * sympy.sqrt((a + 2) * (b + 2) / (a + b + 3)) / (a + b + 4)
        nodes = [centre - radius, centre + radius]
        shares = [(1 + sign * (b - a) / ((a + b + 2) * (a + b + 4) * radius) * 2) / 2 for sign in (-1, 1)]
    else:
        raise ProblemError(
            f"an exact rule has at most {MAX_EXACT_NODES} nodes, or 2 if an exponent is not rational: "
            f"for {n} nodes, give `digits`"
        )
    return GaussRule(a, b, tuple(nodes), tuple(mass * share for share in shares))


def _chebyshev_rule(n: int, a: sympy.Expr, b: sympy.Expr) -> GaussRule:
    """For a, b = +-1/2 the nodes are the cosines of equally spaced angles."""
    step = sympy.pi / (n + (a + b + 1) / 2)
    nodes = tuple(sympy.cos((i + a / 2 - sympy.Rational(1, 4)) * step) for i in range(n, 0, -1))
    weights = tuple(step * expand((1 - t) ** (a + sympy.S.Half) * (1 + t) ** (b + sympy.S.Half)) for t in nodes)
    return GaussRule(a, b, nodes, weights)


def _algebraic_rule(n: int, a: sympy.Expr, b: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The zeros of the Jacobi polynomial J, and their shares of the total weight, c / ((1 - t^2) J'(t)^2)."""
    t = sympy.Symbol("t")
    jacobi = sympy.jacobi_poly(n, a, b, t, polys=True).to_field()
    c = sympy.rf(a + 1, n) * sympy.rf(b + 1, n) / (sympy.factorial(n) * sympy.rf(a + b + 2, n - 1))
    divisor = sympy.Poly(1 - t**2, t) * jacobi.diff() ** 2
    pairs = []
    for factor, _ in jacobi.factor_list()[1]:
        if factor.degree() <= 2 or (factor.degree() == 4 and factor.nth(1) == factor.nth(3) == 0):
            share = c * divisor.invert(factor).as_expr()
            pairs += [(root, expand(share.xreplace({t: root}))) for root in sympy.roots(factor, multiple=True)]
        else:
            pairs += [(root, c / divisor.as_expr().xreplace({t: root})) for root in factor.real_roots()]
    pairs.sort(key=lambda pair: pair[0].evalf(20))
    return [node for node, _ in pairs], [share for _, share in pairs]
