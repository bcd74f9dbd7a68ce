"""All the zeros of a real expression on an interval: in closed form where rules find one, else isolated by balls."""

import math
from collections import deque
from functools import lru_cache

import sympy
from flint import acb, arb

from legsym.precision import current_bits, precision
from legsym.symbolic.balls.evaluation import BallNumber, ball, certain_sign, rounded
from legsym.symbolic.balls.functions import NAN
from legsym.symbolic.calculus.factoring import factors
from legsym.symbolic.calculus.identities import UNDEFINED, vanishes
from legsym.symbolic.expansion import collect, expand

MAX_ZEROS = 2000

_MAX_INTERVALS = 600
_X = sympy.Symbol("variable of a crossing", real=True)
_INVERSES = {
    sympy.exp: sympy.log,
    sympy.log: sympy.exp,
    sympy.sinh: sympy.asinh,
    sympy.tanh: sympy.atanh,
    sympy.atan: sympy.tan,
    sympy.asin: sympy.sin,
}


class Crossing(BallNumber):
    """The point between args[1] and args[2] at which the expression args[0] changes sign."""

    is_real = True

    def ball(self) -> acb:
        return _enclose_crossing(self, current_bits())


@lru_cache(maxsize=256)
def _enclose_crossing(crossing: Crossing, bits: int) -> acb:
    """By the Illinois form of the rule of false position, then a change of sign around the result."""
    with precision(bits + 30):

        def value(point: arb) -> arb:
            return ball(crossing.args[0], {_X: acb(point)}).real

        a, b = (ball(end).real.mid() for end in crossing.args[1:])
        at_a, at_b = value(a).mid(), value(b).mid()
        radius = max(abs(a), abs(b)) * arb(2) ** -bits
        for _ in range(bits):
            point = (b - at_b * (b - a) / (at_b - at_a)).mid()
            at_point = value(point)
            settled = at_point.contains(0) or abs(point - b) < radius / 1024
            a, at_a = (b, at_b) if at_point.mid() * at_b < 0 else (a, at_a / 2)
            b, at_b = point, at_point.mid()
            if settled:
                break
        for _ in range(bits // 8):
            if value((b - radius).mid()) * value((b + radius).mid()) < 0:
                return acb(arb(b, 2 * radius))
            radius *= 256
    return NAN


def exact_sign(number: sympy.Expr) -> int | None:
    """The sign of a real number, 0 only if that is proved, and None if it is not known."""
    with precision(80):
        value = ball(number)
    if value.is_finite() and value.contains(0) and vanishes(number):
        return 0
    return certain_sign(number)


def point_between(left: sympy.Expr, right: sympy.Expr, fraction: sympy.Expr = sympy.S.Half) -> sympy.Expr:
    """A short decimal, about that fraction of the way from `left` to `right`."""
    unit = sympy.Integer(10) ** (int(sympy.log(rounded(right - left, 30), 10).evalf(5) // 1) - 2)
    return sympy.floor(rounded((left + fraction * (right - left)) / unit, 60 + 2 * unit.q.bit_length())) * unit


def zeros(
    expr: sympy.Expr, x: sympy.Symbol, span: tuple[sympy.Expr, sympy.Expr] | None
) -> tuple[list[sympy.Expr], bool]:
    """Points that include the zeros of `expr` strictly within `span`, and whether it is proved that none is missing.

    The points may also lie outside the span or off the real line. With no span only closed forms are tried.
    """
    if not expr.has(x) or _is_sum_of_squares(expr):
        return [], True
    found: list[sympy.Expr] = []
    complete = True
    parts = [factor for factor, _ in factors(expr)] if expr.is_Add else sympy.Mul.make_args(expr)
    for part in parts:
        if part.is_Pow and not part.exp.has(x):
            points, known = zeros(part.base, x, span)
        elif part.is_Add and not expr.is_Add:
            points, known = zeros(part, x, span)
        else:
            points, known = _zeros_of_factor(part, x, span)
        found += [point for point in points if not point.has(*UNDEFINED)]
        complete &= known
    return found, complete


def _is_sum_of_squares(expr: sympy.Expr) -> bool:
    """Whether `expr` is plainly positive, as 1 + u^10 is, which multiplying out would hide."""
    terms = sympy.Add.make_args(expr)
    return all(term.is_nonnegative for term in terms) and any(term.is_positive for term in terms)


def _zeros_of_factor(
    expr: sympy.Expr, x: sympy.Symbol, span: tuple[sympy.Expr, sympy.Expr] | None
) -> tuple[list[sympy.Expr], bool]:
    terms = collect(expand(expr), [x])
    constant = terms.pop(sympy.S.One, sympy.S.Zero)
    if not terms:
        return [], True
    if set(terms) == {x}:
        return [expand(-constant / terms[x])], True
    if set(terms) <= {x, x**2}:
        a, b = terms[x**2], terms.get(x, 0)
        return [expand((-b + sign * sympy.sqrt(expand(b**2 - 4 * a * constant))) / (2 * a)) for sign in (-1, 1)], True
    if len(terms) == 1:
        ((inner, coefficient),) = terms.items()
        inverse = _invert(inner, -constant / coefficient, x, span)
        if inverse is not None:
            argument, levels = inverse
            results = [zeros(argument - level, x, span) for level in levels if _may_be_real(level)]
            return [point for points, _ in results for point in points], all(known for _, known in results)
    if span is None or expr.free_symbols != {x}:
        return [], False
    return _isolate(expr.xreplace({x: _X}), *span)


def _may_be_real(level: sympy.Expr) -> bool:
    return not level.has(*UNDEFINED) and not (level.is_number and level.is_real is False)


def _invert(
    expr: sympy.Expr, level: sympy.Expr, x: sympy.Symbol, span: tuple[sympy.Expr, sympy.Expr] | None
) -> tuple[sympy.Expr, list[sympy.Expr]] | None:
    """The argument u of `expr`, and the values of u at which `expr` may equal `level`."""
    if expr.func in _INVERSES:
        return expr.args[0], [_INVERSES[expr.func](level)]
    if expr.is_Pow and not expr.exp.has(x):
        size = abs(level) ** (1 / expr.exp)
        return expr.base, [size, -size]
    if not isinstance(expr, sympy.sin | sympy.cos) or span is None or not level.is_number:
        return None
    u = expr.args[0]
    if not u.diff(x).is_number or u.free_symbols != {x}:
        return None
    low, high = sorted(float(u.xreplace({x: end}) / (2 * sympy.pi)) for end in span)
    if high - low > MAX_ZEROS:
        return None
    angle = sympy.asin(level) if isinstance(expr, sympy.sin) else sympy.acos(level)
    angles = angle, (sympy.pi if isinstance(expr, sympy.sin) else 0) - angle
    return u, [first + 2 * sympy.pi * k for k in range(math.floor(low) - 1, math.ceil(high) + 2) for first in angles]


def _isolate(expr: sympy.Expr, left: sympy.Expr, right: sympy.Expr) -> tuple[list[sympy.Expr], bool]:
    """Bisect until `expr` keeps clear of zero or is monotonic. The rest is only scanned for a change of sign."""
    slope = expr.diff(_X)
    found, complete = [], True
    pending = deque([(left, right)])
    for count in range(3 * _MAX_INTERVALS):
        if not pending:
            break
        a, b = pending.popleft()
        with precision(128):
            stretch = {_X: acb(ball(a).real.union(ball(b).real))}
            if _is_clear(ball(expr, stretch)):
                continue
            monotonic = _is_clear(ball(slope, stretch))
            too_short = stretch[_X].rel_accuracy_bits() > 100
        if not monotonic and not too_short and count < _MAX_INTERVALS:
            pending += [(a, (a + b) / 2), ((a + b) / 2, b)]
            continue
        at_a, at_b = (exact_sign(expr.xreplace({_X: end})) for end in (a, b))
        complete &= monotonic and at_a is not None and at_b is not None
        if at_a and at_b and at_a != at_b:
            found.append(Crossing(expr, a, b))
        elif at_a and not at_b:
            found.append(b)
    return found, complete


def _is_clear(value: acb) -> bool:
    return bool(value.is_finite() and not value.real.contains(0))
