"""Choosing the branch of a piecewise expression that holds at a point, and splitting integrals where it changes.

Signs are read numerically at that one point. `calculus.splitting` proves a formula on a whole interval, at more cost.
"""

from collections.abc import Iterator, Mapping
from functools import cmp_to_key
from itertools import pairwise

import sympy
from sympy.core.relational import Relational

from legsym.symbolic.balls.evaluation import outermost
from legsym.symbolic.expansion import collect, expand
from legsym.symbolic.moments import integrate

Point = Mapping[sympy.Symbol, sympy.Expr]

_KINKS = (sympy.Abs, sympy.sign, sympy.Heaviside)
_EXTREMES = (sympy.Min, sympy.Max)
_INVERSES = {sympy.exp: sympy.log, sympy.log: sympy.exp}


def approximate(expr: sympy.Expr, digits: int, point: Point | None = None) -> sympy.Expr | None:
    """The value of `expr` at `point` in Floats, or None if it is no finite number.

    A real or imaginary part that still cancels with 300 further digits counts as 0.
    """
    number = expr.xreplace(point or {})
    if number.free_symbols:
        return None
    parts = number.evalf(digits, maxn=2 * digits + 300).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return None
    real, imaginary = (sympy.S.Zero if part.is_Float and part._prec < 4 else part for part in parts)
    return real + sympy.I * imaginary


def sign_at(expr: sympy.Expr, point: Point | None = None) -> int | None:
    """The sign of `expr` at `point`, or None if it is no real number."""
    if expr.free_symbols and expr.is_positive:
        return 1
    number = approximate(expr, 15, point)
    return int(sympy.sign(number)) if number is not None and number.is_Number else None


class Branches:
    """Rewrites an expression as the one formula that holds at a point, with its integrals worked out."""

    def resolve(self, expr: sympy.Expr, point: Point) -> sympy.Expr:
        """`expr` with each choice made as at `point`. The symbols of `point` stay in the result."""
        if not expr.args:
            return expr
        if isinstance(expr, sympy.Integral):
            return self._integral(expr, point)
        if isinstance(expr, sympy.Piecewise):
            return self._piecewise(expr, point)
        arguments = [self.resolve(argument, point) for argument in expr.args]
        if isinstance(expr, _KINKS) and (sign := sign_at(arguments[0], point)) is not None:
            return sign * arguments[0] if isinstance(expr, sympy.Abs) else expr.func(sign, *arguments[1:])
        if isinstance(expr, _EXTREMES) and all(sign_at(argument, point) is not None for argument in arguments):
            return _ordered(arguments, point)[0 if isinstance(expr, sympy.Min) else -1]
        return expr if arguments == list(expr.args) else expr.func(*arguments)

    def switches(self, expr: sympy.Basic) -> Iterator[sympy.Expr]:
        """The expressions at whose zeros the formula of `expr` may change."""
        if isinstance(expr, sympy.Integral):
            integrand, s, lower, upper = outermost(expr)
            for switch in self.switches(integrand):
                yield from (switch.xreplace({s: end}) for end in (lower, upper))
            return
        if isinstance(expr, Relational):
            yield expr.lhs - expr.rhs
        elif isinstance(expr, _KINKS):
            yield expr.args[0]
        elif isinstance(expr, _EXTREMES):
            yield from (left - right for left in expr.args for right in expr.args)
        for argument in expr.args:
            yield from self.switches(argument)

    def pieces(
        self, integrand: sympy.Expr, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr, point: Point
    ) -> Iterator[tuple[sympy.Expr, sympy.Expr, sympy.Expr]]:
        """(formula, from, to) for each stretch between `lower` and `upper` on which `integrand` has one formula."""
        direction = sign_at(upper - lower, point)
        roots = [_roots(switch, s) for switch in set(self.switches(integrand)) if switch.has(s)]
        if direction is None or any(r is None or any(root.xreplace(point).free_symbols for root in r) for r in roots):
            yield self.undecided(integrand, point), lower, upper
            return
        inner = [
            root
            for root in sorted({root for found in roots for root in found or ()}, key=sympy.default_sort_key)
            if sign_at(root - lower, point) == direction == sign_at(upper - root, point)
        ]
        ends = [lower, *_ordered(inner, point)[:: direction or 1], upper]
        for left, right in pairwise(ends):
            if sign_at(right - left, point):
                middle = ((left + right) / 2).xreplace(point)
                yield self.resolve(integrand, {**point, s: middle}), left, right

    def undecided(self, integrand: sympy.Expr, point: Point) -> sympy.Expr:
        """An integrand whose switches cannot be found in closed form."""
        return integrand

    def integrate(self, formula: sympy.Expr, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr:
        return integrate(formula, s, lower, upper)

    def _integral(self, integral: sympy.Integral, point: Point) -> sympy.Expr:
        integrand, s, *limits = outermost(integral)
        lower, upper = (self.resolve(limit, point) for limit in limits)
        outside = {symbol: value for symbol, value in point.items() if symbol != s}
        pieces = self.pieces(integrand, s, lower, upper, outside)
        return sympy.Add(*(self.integrate(formula, s, left, right) for formula, left, right in pieces))

    def _piecewise(self, expr: sympy.Piecewise, point: Point) -> sympy.Expr:
        for value, condition in expr.args:
            signs = {r: sign_at(self.resolve(r.lhs - r.rhs, point), point) for r in condition.atoms(Relational)}
            if None in signs.values():
                return sympy.Piecewise(*((self.resolve(v, point), self.resolve(c, point)) for v, c in expr.args))
            if condition.xreplace({relation: relation.func(sign, 0) for relation, sign in signs.items()}):
                return self.resolve(value, point)
        return sympy.nan


def _ordered(values: list[sympy.Expr], point: Point) -> list[sympy.Expr]:
    def compare(left: sympy.Expr, right: sympy.Expr) -> int:
        return sign_at(left - right, point) or 0

    return sorted(values, key=cmp_to_key(compare))


def _roots(expr: sympy.Expr, s: sympy.Symbol) -> list[sympy.Expr] | None:
    """Points that include the zeros of `expr`, if it is quadratic in s or can be inverted step by step."""
    terms = collect(expand(expr), [s])
    constant = terms.pop(sympy.S.One, sympy.S.Zero)
    if not terms:
        return []
    if set(terms) == {s}:
        return [expand(-constant / terms[s])]
    if set(terms) <= {s, s**2}:
        a, b = terms[s**2], terms.get(s, 0)
        return [(-b + sign * sympy.sqrt(expand(b**2 - 4 * a * constant))) / (2 * a) for sign in (-1, 1)]
    if len(terms) > 1:
        return None
    [(inner, factor)] = terms.items()
    level = -constant / factor
    if inner.func in _INVERSES:
        return _roots_at(inner.args[0], [_INVERSES[inner.func](level)], s)
    if isinstance(inner, sympy.Abs):
        return _roots_at(inner.args[0], [level, -level], s)
    if inner.is_Pow and not inner.exp.has(s):
        size = abs(level) ** (1 / inner.exp)
        return _roots_at(inner.base, [size, -size], s)
    return None


def _roots_at(expr: sympy.Expr, levels: list[sympy.Expr], s: sympy.Symbol) -> list[sympy.Expr] | None:
    found = [_roots(expr - level, s) for level in levels if level.is_finite is not False]
    return None if None in found else [root for roots in found for root in roots or ()]
