"""Integrals and Caputo derivatives of a function that is given piece by piece.

What no rule covers stays as an `Integral` whose integrand is smooth between its limits.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import sympy

from legsym.symbolic import moments
from legsym.symbolic.calculus.power_rules import (
    PowerTerm,
    T,
    caputo_of_term,
    in_real_form,
    integral_of_term,
    power_terms,
)
from legsym.symbolic.expansion import collect, expand


@dataclass(frozen=True)
class Piece:
    """A formula that holds strictly between two points."""

    left: sympy.Expr
    right: sympy.Expr
    formula: sympy.Expr


Rule = Callable[[PowerTerm], sympy.Expr | None]


def joined(pieces: Sequence[Piece]) -> list[Piece]:
    """The pieces, with neighbours that have one formula made one."""
    result: list[Piece] = []
    for piece in pieces:
        same = result and result[-1].formula == piece.formula and result[-1].right == piece.left
        result.append(Piece(result.pop().left, piece.right, piece.formula) if same else piece)
    return result


def as_piecewise(pieces: Sequence[Piece], x: sympy.Symbol) -> sympy.Expr:
    """Adjoining pieces as one expression. Each takes its right end."""
    *inner, last = joined(pieces)
    return sympy.Piecewise(*((piece.formula, x <= piece.right) for piece in inner), (last.formula, True))


def caputo(pieces: Sequence[Piece], s: sympy.Symbol, x: sympy.Expr, order: sympy.Expr) -> sympy.Expr | None:
    """I^(n - order) of the n-th derivative on each piece, n = ceil(order), at x, the right end of the last.

    The result is None if the order is symbolic and no rule covers the function.
    """
    closed = _by_steps(pieces, s, x, partial(caputo_of_term, order=order))
    if closed is not None or not order.is_number:
        return closed
    whole = sympy.ceiling(order)
    derivatives = [Piece(piece.left, piece.right, piece.formula.diff(s, whole)) for piece in pieces]
    return fractional_integral(derivatives, s, x, whole - order)


def fractional_integral(pieces: Sequence[Piece], s: sympy.Symbol, x: sympy.Expr, order: sympy.Expr) -> sympy.Expr:
    """The integral of (x - s)^(order - 1) f(s) / Gamma(order) over pieces that lie left of x."""
    if order.is_Integer:
        weight = (x - s) ** (order - 1) / sympy.gamma(order)
        return sympy.Add(*(_smooth_integral(weight * p.formula, s, p.left, p.right) for p in pieces))
    rule = partial(integral_of_term, order=order)
    closed = _by_steps(pieces, s, x, rule)
    if closed is not None:
        return closed
    parts = []
    for piece in pieces:
        rest = []
        for term in sympy.Add.make_args(expand(piece.formula)):
            closed = _by_steps([Piece(piece.left, piece.right, term)], s, x, rule)
            rest.append(term) if closed is None else parts.append(closed)
        if rest:
            integrand = sympy.Add(*rest) * (x - s) ** (order - 1)
            parts.append(sympy.Integral(integrand, (s, piece.left, piece.right)) / sympy.gamma(order))
    return sympy.Add(*parts)


def integral(pieces: Sequence[Piece], s: sympy.Symbol) -> sympy.Expr:
    """The integral over the pieces. Terms with a factor (x - s)^g are taken as fractional integrals."""
    weighted = defaultdict(list)
    parts = []
    for index, piece in enumerate(pieces):
        ends = [later.right for later in pieces[index:]]
        smooth = []
        for factor, coefficient in collect(expand(piece.formula), [s]).items():
            found = [(f, x) for f in sympy.Mul.make_args(factor) if f.is_Pow for x in ends if _is_kernel(f, s, x)]
            if not found:
                smooth.append(coefficient * factor)
                continue
            kernel, x = found[-1]
            weighted[x, kernel.exp].append(
                (piece, coefficient * (-kernel.base.diff(s)) ** kernel.exp * (factor / kernel))
            )
        parts.append(_smooth_integral(sympy.Add(*smooth), s, piece.left, piece.right))
    for (x, g), terms in weighted.items():
        sums = [Piece(p.left, p.right, sympy.Add(*(term for owner, term in terms if owner is p))) for p in pieces]
        nonzero = [piece for piece in sums if piece.formula != 0]
        parts.append(sympy.gamma(g + 1) * fractional_integral(nonzero, s, x, g + 1))
    return sympy.Add(*parts)


def _is_kernel(factor: sympy.Expr, s: sympy.Symbol, x: sympy.Expr) -> bool:
    """Whether `factor` is (c (x - s))^g with c > 0, and g > -1 not whole."""
    if not factor.is_Pow or factor.exp.has(s) or factor.exp.is_Integer or not (factor.exp + 1).is_positive:
        return False
    slope = moments.slope(factor.base, s)
    return bool(slope is not None and slope.is_negative and expand(factor.base.xreplace({s: x})) == 0)


def _smooth_integral(integrand: sympy.Expr, s: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    parts, rest = [], []
    for factor, coefficient in collect(expand(integrand), [s]).items():
        closed = None if factor.has(sympy.Integral) else moments.integrate(factor, s, left, right)
        if closed is None or closed.has(sympy.Integral):
            rule = partial(integral_of_term, order=sympy.S.One)
            closed = _by_steps([Piece(left, right, factor)], s, right, rule)
            closed = closed if closed is not None else _from_origin(factor, s, left, right, rule)
        rest.append(coefficient * factor) if closed is None else parts.append(coefficient * closed)
    # The rest stays whole, since its terms may diverge one by one, as in (exp(s) - 1)/s.
    return sympy.Add(*parts) + (sympy.Integral(sympy.Add(*rest), (s, left, right)) if rest else 0)


def _from_origin(
    factor: sympy.Expr, s: sympy.Symbol, left: sympy.Expr, right: sympy.Expr, rule: Rule
) -> sympy.Expr | None:
    """The integral by the antiderivative that vanishes where a power or logarithm in `factor` has its branch point."""
    bases = {f.args[0] for f in factor.atoms(sympy.Pow, sympy.log) if not (f.is_Pow and f.exp.is_Integer)}
    origins = {expand(s - base / slope) for base in bases if (slope := moments.slope(base, s)) and slope.is_positive}
    if len(origins) != 1:
        return None
    (origin,) = origins
    if not (left - origin).is_nonnegative:
        return None
    first, last = (_by_steps([Piece(origin, end, factor)], s, end, rule) for end in (left, right))
    return None if first is None or last is None else last - first


def _by_steps(pieces: Sequence[Piece], s: sympy.Symbol, x: sympy.Expr, rule: Rule) -> sympy.Expr | None:
    """Apply `rule` to the change of formula at each end of a piece, as to a function that starts there."""
    steps: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for piece in pieces:
        steps[piece.left] += piece.formula
        steps[piece.right] -= piece.formula
    parts = []
    for start, change in steps.items():
        distance = expand(x - start)
        if distance == 0:
            continue
        results = []
        for term, coefficient in power_terms(expand(change).xreplace({s: start + T})).items():
            result = rule(term)
            if result is None:
                return None
            results.append(coefficient * result)
        total = sympy.Add(*results)
        if total.has(sympy.I) and not change.has(sympy.I):
            total = in_real_form(total)
        parts.append(_at_distance(total, distance))
    return sympy.Add(*parts)


def _at_distance(expr: sympy.Expr, distance: sympy.Expr) -> sympy.Expr:
    """Put the distance for T, leaving re and im closed: SymPy would open them at great length."""
    closed = {
        part: part.func(part.args[0].xreplace({T: distance}), evaluate=False) for part in expr.atoms(sympy.re, sympy.im)
    }
    return expr.xreplace({**closed, T: distance})
