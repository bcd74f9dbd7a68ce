"""Proving that an expression is identically zero, by a fixed list of identities and with a bound on the work.

The expression is rewritten as a polynomial in symbols that stand for exponentials, logarithms, powers and special
functions. Every step is an identity, so a polynomial that cancels is a proof. One that does not proves nothing.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from legsym.symbolic.balls.evaluation import certain_sign, outermost
from legsym.symbolic.calculus.factoring import factors
from legsym.symbolic.expansion import collect, expand
from legsym.symbolic.mittag_leffler import mittag_leffler

# The sign that an expression is proved to keep on the whole domain, or None.
Sign = Callable[[sympy.Expr], int | None]

UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)
_MAX_SHIFT = 300
_BOUND_VARIABLE = sympy.Dummy("s")


def vanishes(expr: sympy.Expr, sign: Sign = certain_sign) -> bool:
    """Whether `expr` is proved to be zero wherever it is defined, on a domain where `sign` holds."""
    if expr.has(*UNDEFINED):
        return False
    expr = expand(expr)
    if expr == 0:
        return True
    form = _NormalForm(sign)
    return bool(form.reduce(form.rewrite(expr), clear_denominators=True) == 0)


def error_function_as_mittag_leffler(expr: sympy.Expr) -> sympy.Expr | None:
    """erf, erfc or erfi by erf(z) = z exp(-z^2) E_{1,3/2}(z^2); None for any other function."""
    if not isinstance(expr, sympy.erf | sympy.erfc | sympy.erfi):
        return None
    z = expr.args[0]
    square = -(z**2) if isinstance(expr, sympy.erfi) else z**2
    value = z * sympy.exp(-square) * mittag_leffler(square, 1, sympy.Rational(3, 2))
    return 1 - value if isinstance(expr, sympy.erfc) else value


class _NormalForm:
    def __init__(self, sign: Sign) -> None:
        self.sign = sign
        self.bases: dict[sympy.Expr, sympy.Dummy] = {}
        self.atoms: dict[Any, sympy.Dummy] = defaultdict(sympy.Dummy)

    def rewrite(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in stand-ins for the bases of powers and for functions."""
        if expr.is_Atom:
            return expr
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.rewrite, expr.args))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sympy.exp):
            return self._exponential(self._argument(expr.args[0]))
        if isinstance(expr, sympy.log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, sympy.Integral):
            return self._integral(expr)
        simpler = _simpler(expr)
        if simpler is not None:
            return self.rewrite(simpler)
        return self.atoms[expr.func, *(self._argument(a) if isinstance(a, sympy.Expr) else a for a in expr.args)]

    def reduce(self, expr: sympy.Expr, clear_denominators: bool = False) -> sympy.Expr:
        """Multiply out, and put each base back for the whole powers of its stand-in."""
        expr = expand(expr)
        for base, symbol in reversed(self.bases.items()):
            if not expr.has(symbol):
                continue
            terms = [(term, _whole_power(term, symbol)) for term in sympy.Add.make_args(expr)]
            lowest = min(power for _, power in terms) if clear_denominators else 0
            expr = expand(
                sympy.Add(
                    *(
                        term if power < lowest and base.is_Add else term / symbol**power * base ** (power - lowest)
                        for term, power in terms
                    )
                )
            )
        return expr

    def _argument(self, expr: sympy.Expr) -> sympy.Expr:
        return self.reduce(self.rewrite(expr))

    def _stand_in(self, base: sympy.Expr) -> sympy.Expr:
        return self.bases.setdefault(self._argument(base), sympy.Dummy())

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if not exponent.is_Integer:
            return self._exponential(self.reduce(self.rewrite(exponent) * self._logarithm(base)))
        if exponent > 0:
            return self.rewrite(base) ** exponent
        divisor = self._argument(base)
        if divisor == 0:
            return sympy.nan
        return (self.bases.setdefault(divisor, sympy.Dummy()) if divisor.is_Add else divisor) ** exponent

    def _exponential(self, argument: sympy.Expr) -> sympy.Expr:
        parts = []
        for term in sympy.Add.make_args(argument):
            logarithm = next((f for f in sympy.Mul.make_args(term) if isinstance(f, sympy.log)), None)
            turn = term / (sympy.I * sympy.pi)
            if logarithm is not None:
                parts.append(logarithm.args[0] ** (term / logarithm))
            elif turn.is_Rational:
                parts.append(self.rewrite(sympy.cos(turn * sympy.pi) + sympy.I * sympy.sin(turn * sympy.pi)))
            else:
                parts.append(sympy.exp(term))
        return sympy.Mul(*parts)

    def _logarithm(self, expr: sympy.Expr) -> sympy.Expr:
        """The principal logarithm, as a sum over factors wherever their signs are known."""
        sign = self.sign(expr)
        if sign is None:
            return sympy.log(self._stand_in(expr))
        return self._log_of_size(expr, sign) + (sympy.I * sympy.pi if sign < 0 else 0)

    def _log_of_size(self, expr: sympy.Expr, sign: int) -> sympy.Expr:
        if expr.is_Rational:
            primes = sympy.factorrat(abs(expr), limit=1000, use_rho=False, use_pm1=False)
            return sympy.Add(*(power * sympy.log(self._stand_in(sympy.Integer(p))) for p, power in primes.items()))
        if expr is sympy.E:
            return sympy.S.One
        if isinstance(expr, sympy.exp) and _is_real(expr.args[0], self.sign):
            return self.rewrite(expr.args[0])
        parts = factors(expr) if expr.is_Add else [factor.as_base_exp() for factor in sympy.Mul.make_args(expr)]
        parts = [(factor, sympy.S(power, strict=True)) for factor, power in parts if factor != 1]
        signs = [self.sign(factor) for factor, _ in parts]
        # One sum times a constant is as far as factoring goes.
        irreducible = any(power == 1 and factor == expr for factor, power in parts)
        if irreducible or None in signs or not all(_is_real(power, self.sign) for _, power in parts):
            return sympy.log(self._stand_in(sign * expr))
        return sympy.Add(
            *(
                self.rewrite(power)
                * (sympy.log(self._stand_in(s * f)) if f.is_Add and expr.is_Add else self._log_of_size(f, s))
                for (f, power), s in zip(parts, signs, strict=True)
                if s is not None
            )
        )

    def _integral(self, integral: sympy.Integral) -> sympy.Expr:
        integrand, s, lower, upper = outermost(integral)
        if integrand.has(sympy.Integral):
            return self.atoms[integral.as_dummy()]
        limits = self._argument(lower), self._argument(upper)
        terms = collect(expand(integrand.xreplace({s: _BOUND_VARIABLE})), [_BOUND_VARIABLE])
        return sympy.Add(*(self.rewrite(c) * self.atoms[self._argument(f), limits] for f, c in terms.items()))


def _is_real(expr: sympy.Expr, sign: Sign) -> bool:
    return bool(expr.is_real) or sign(expr**2) == 1


def _whole_power(term: sympy.Expr, symbol: sympy.Dummy) -> int:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return sum(power.p // power.q for base, power in powers if base == symbol and power.is_Rational)


def _simpler(expr: sympy.Expr) -> sympy.Expr | None:
    """A function in terms of fewer kinds of function, or None if it is one of those."""
    if isinstance(expr, TrigonometricFunction | HyperbolicFunction):
        return None if (expr.args[0] / sympy.pi).is_Rational else expr.rewrite(sympy.exp, deep=False)
    if isinstance(expr, sympy.sinc):
        return sympy.sin(expr.args[0]) / expr.args[0]
    if isinstance(expr, sympy.asinh | sympy.acosh | sympy.atanh):
        return expr.rewrite(sympy.log, deep=False)
    if isinstance(expr, sympy.factorial | sympy.beta | sympy.binomial):
        other = expr.rewrite(sympy.gamma, deep=False)
        return None if other.func == expr.func else other
    if isinstance(expr, sympy.gamma | sympy.polygamma):
        return _lowest_gamma(expr)
    if isinstance(expr, sympy.re | sympy.im):
        z, mirror = expr.args[0], expr.args[0].conjugate()
        if mirror.has(sympy.conjugate, sympy.re, sympy.im):
            return None
        return (z + mirror) / 2 if isinstance(expr, sympy.re) else (z - mirror) / (2 * sympy.I)
    if isinstance(expr, mittag_leffler):
        return _lowest_mittag_leffler(expr)
    return error_function_as_mittag_leffler(expr)


def _lowest_gamma(expr: sympy.Expr) -> sympy.Expr | None:
    z = expand(expr.args[-1])
    rational = z.as_coeff_Add(rational=True)[0]
    shift = rational.p // rational.q
    if abs(shift) > _MAX_SHIFT:
        return None
    steps, direction = range(min(shift, 0), max(shift, 0)), 1 if shift > 0 else -1
    z -= shift
    if isinstance(expr, sympy.polygamma):
        order = expr.args[0]
        if not (shift and order.is_Integer and order >= 0):
            return None
        change = sympy.Add(*((z + k) ** (-order - 1) for k in steps)) * (-1) ** order * sympy.factorial(order)
        return sympy.polygamma(order, z) + direction * change
    if shift:
        return sympy.gamma(z) * sympy.Mul(*((z + k) ** direction for k in steps))
    return sympy.pi / sympy.sin(sympy.pi * z) / sympy.gamma(1 - z) if z.is_Rational and 2 * z > 1 else None


def _lowest_mittag_leffler(expr: mittag_leffler) -> sympy.Expr | None:
    z, a, b = expr.args
    if a == 2:
        # The sum is even in the root, so any branch will do.
        powers = [(base, p * k) for f, k in factors(z) for base, p in [f.as_base_exp()]]
        root = sympy.Mul(*(base ** (power / 2) for base, power in powers))
        return (mittag_leffler(root, 1, b) + mittag_leffler(-root, 1, b)) / 2
    if 2 * a == 1:
        return mittag_leffler(z**2, 1, b) + z * mittag_leffler(z**2, 1, b + a)
    ratio = expand(b / a)
    if not (ratio.is_number and ratio.is_real):
        return None
    # Any whole number of steps is an identity. The offset keeps the rounding away from whole ratios.
    steps = -int((ratio - sympy.Rational(1, 10**6)).evalf(20) // 1)
    return expr.shifted(steps) if 0 < abs(steps) <= _MAX_SHIFT else None
