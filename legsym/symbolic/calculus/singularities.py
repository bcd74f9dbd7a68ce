"""Where a function stops being analytic, and the limit of a formula at such a point."""

import sympy
from flint import acb, arb

from legsym.errors import ConvergenceError
from legsym.precision import precision
from legsym.symbolic.balls.evaluation import BallNumber, ball, certain_sign, outermost, readable
from legsym.symbolic.balls.functions import widened
from legsym.symbolic.calculus.identities import UNDEFINED, vanishes
from legsym.symbolic.calculus.power_rules import T, power_terms
from legsym.symbolic.calculus.zeros import exact_sign
from legsym.symbolic.expansion import expand
from legsym.symbolic.mittag_leffler import mittag_leffler

_ENTIRE = "exp sin cos sinh cosh sinc erf erfc erfi Si Shi fresnelc fresnels airyai airybi airyaiprime airybiprime"
_SMOOTH_IF_REAL = (sympy.tanh, sympy.sech, sympy.atan, sympy.asinh)
_SINGULAR_AT_ZERO = "log besselj bessely besseli besselk lowergamma uppergamma expint Ei Ci Chi coth csch acot"
_MAX_POLE = 8
_GAP = sympy.Symbol("gap to a limit", positive=True)


def singular_factors(expr: sympy.Expr) -> list[sympy.Expr] | None:
    """Expressions at whose zeros the outermost function of `expr` may be singular, or None if they are not known."""
    if expr.is_Add or expr.is_Mul or not expr.args or not expr.free_symbols:
        return []
    if expr.is_Pow:
        return [] if expr.exp.is_Integer and expr.exp >= 0 else [expr.base]
    name, u = type(expr).__name__, expr.args[-1]
    if isinstance(expr, mittag_leffler):
        return None if expr.args[1].free_symbols or u.free_symbols else []
    if isinstance(expr, sympy.hyper):
        return [] if len(expr.ap) <= len(expr.bq) else [u - 1]
    if name in _ENTIRE.split() or isinstance(expr, sympy.re | sympy.im):
        return []
    if isinstance(expr, _SMOOTH_IF_REAL):
        return None if u.has(sympy.I) else []
    if name in _SINGULAR_AT_ZERO.split():
        return [u]
    if isinstance(expr, sympy.asin | sympy.acos | sympy.atanh | sympy.acosh):
        return None if u.has(sympy.I) else [u - 1, u + 1]
    if isinstance(expr, sympy.LambertW):
        return [expr.args[0] + 1 / sympy.E] if len(expr.args) == 1 and not u.has(sympy.I) else None
    if isinstance(expr, sympy.atan2 | sympy.arg):
        return list(expr.args)
    if isinstance(expr, sympy.gamma | sympy.polygamma):
        return [] if u.is_positive else [sympy.sin(sympy.pi * u)]
    if isinstance(expr, sympy.tan | sympy.sec):
        return [sympy.cos(u)]
    return [sympy.sin(u)] if isinstance(expr, sympy.cot | sympy.csc) else None


def centres(expr: sympy.Expr, x: sympy.Symbol) -> list[sympy.Expr]:
    """Expressions that vanish at the middle of a pulse or a front, which sampling might step over."""
    if expr.is_Pow and expr.exp.is_negative and expr.base.is_Add and (bend := expr.base.diff(x, 2)).is_number:
        guard = expr.base.diff(x)
        floor = expand(2 * bend * expr.base - guard**2)
        return [guard] if floor.is_number and abs(floor) * 10**4 < abs(bend) ** 2 else []
    if isinstance(expr, sympy.exp):
        guard = expr.args[0].diff(x)
    elif isinstance(expr, (*_SMOOTH_IF_REAL, sympy.cosh, sympy.erf, sympy.erfc)):
        guard = expr.args[0]
    else:
        return []
    steepness = guard.diff(x)
    return [guard] if steepness.is_number and abs(steepness) > 100 else []


class Approach(BallNumber):
    """The limit of args[0] as T falls to 0, known only from values at tiny T."""

    def ball(self) -> acb:
        _, farther, nearer = _values_near_zero(self.args[0].xreplace({_GAP: T}))
        return widened(nearer, 2 * abs(farther - nearer))


def limit(expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr, side: int) -> sympy.Expr | None:
    """The limit as x tends to `point` from the right (side 1) or left (-1), or None if it is infinite.

    A limit that no rule proves is an `Approach`.
    """
    value = substituted(expr, x, point)
    if value is not None:
        return value
    near = expr.xreplace({x: point + side * T})
    lasting = {}
    for term, coefficient in power_terms(near).items():
        bounded = substituted(term.other, T, sympy.S.Zero) is not None or term.other.func in (sympy.sin, sympy.cos)
        if not (bounded and term.power.is_positive):
            lasting[term] = coefficient
    rest = sympy.Add(*(coefficient * term.formula() for term, coefficient in lasting.items()))
    value = substituted(rest, T, sympy.S.Zero)
    if value is None:
        value = _by_lhopital(rest)
    if value is not None:
        return value
    values = _values_near_zero(near)
    with precision(128):
        if all(value.is_finite() for value in values):
            first, second = abs(values[1] - values[0]), abs(values[2] - values[1])
            if second.abs_upper() <= max(first.abs_upper() / 1000, values[2].abs_upper() * arb(2) ** -200):
                return Approach(near.xreplace({T: _GAP}))
            if abs(values[0]) * 1.1 < abs(values[1]) and abs(values[1]) * 1.1 < abs(values[2]):
                return None
    raise ConvergenceError(f"the limit of {readable(expr)} at {point} cannot be found", point)


def substituted(expr: sympy.Expr, x: sympy.Symbol, point: sympy.Expr) -> sympy.Expr | None:
    """`expr` at `point` if it is plainly continuous there, from either side on which it is real; else None."""
    if not expr.has(x) or expr == x:
        return expr.xreplace({x: point})
    if isinstance(expr, sympy.Integral):
        integrand, s, lower, upper = outermost(expr)
        ends = [substituted(end, x, point) for end in (lower, upper)]
        if None in ends or integrand.has(x):
            return None
        return sympy.S.Zero if ends[0] == ends[1] else sympy.Integral(integrand, (s, *ends))
    arguments = [substituted(argument, x, point) for argument in expr.args]
    if None in arguments or _may_jump(expr, arguments):
        return None
    if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0) and not _is_nonzero(arguments[0]):
        return sympy.S.Zero if exact_sign(arguments[0]) == 0 and certain_sign(arguments[1]) == 1 else None
    value = expr.func(*(expand(a) if expr.is_Function and isinstance(a, sympy.Expr) else a for a in arguments))
    if value.has(*UNDEFINED):
        return None
    if isinstance(value, sympy.hyper) and value.argument == 0:
        return sympy.S.One
    if expr.is_Function and value.is_Function:
        with precision(400):
            return value if ball(value).is_finite() else None
    return value


def _may_jump(expr: sympy.Expr, arguments: list[sympy.Expr]) -> bool:
    """Whether the function's argument may be crossing a branch cut."""
    if isinstance(expr, sympy.acot | sympy.atan2):
        return not _is_nonzero(arguments[0])
    has_cut = isinstance(expr, sympy.log | sympy.arg) or (expr.is_Pow and not expr.exp.is_Integer)
    if not has_cut or not (expr.args[0].has(sympy.I) or isinstance(expr, sympy.arg)):
        return False
    with precision(400):
        value = ball(arguments[0])
    return bool(value.imag.contains(0) and value.real < 0)


def _is_nonzero(number: sympy.Expr) -> bool:
    with precision(400):
        return not ball(number).contains(0)


def _by_lhopital(expr: sympy.Expr) -> sympy.Expr | None:
    quotient = expr.as_numer_denom()
    for _ in range(_MAX_POLE):
        above, below = (substituted(part, T, sympy.S.Zero) for part in quotient)
        if above is None or below is None or sympy.count_ops(quotient) > 500:
            return None
        if _is_nonzero(below):
            return above / below
        if not (vanishes(above) and vanishes(below)):
            return None
        quotient = tuple(part.diff(T) for part in quotient)
    return None


def _values_near_zero(expr: sympy.Expr) -> list[acb]:
    values = []
    for depth in (250, 500, 1000):
        for bits in (400, 2500, 10_000)[: 1 if expr.has(sympy.Integral) else 3]:
            with precision(bits):
                value = ball(expr.xreplace({T: sympy.Rational(1, 2**depth)}))
            if value.rel_accuracy_bits() > 300:
                break
        values.append(value)
    return values
