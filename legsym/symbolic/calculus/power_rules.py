"""Closed forms of fractional integrals and Caputo derivatives, term by term.

With t the distance from the start, a term is t^p log(t)^m exp(rate t), times perhaps a Mittag-Leffler function
E_{a,b}(c t^a) or a shifted power (t + h)^q.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from legsym.symbolic.calculus.identities import error_function_as_mittag_leffler
from legsym.symbolic.expansion import collect, expand
from legsym.symbolic.mittag_leffler import mittag_leffler

T = sympy.Dummy("t", positive=True)
_MAX_WHOLE = 60


@dataclass(frozen=True)
class PowerTerm:
    """t^power log(t)^logs exp(rate t) other(t)."""

    power: sympy.Expr
    logs: int
    rate: sympy.Expr
    other: sympy.Expr

    def formula(self) -> sympy.Expr:
        return T**self.power * sympy.log(T) ** self.logs * sympy.exp(self.rate * T) * self.other


@lru_cache(maxsize=512)
def power_terms(expr: sympy.Expr) -> Mapping[PowerTerm, sympy.Expr]:
    """An expression in T as {term: coefficient}."""
    groups = defaultdict(list)
    for factor, coefficient in collect(expand(_with_common_index(_in_powers(expr))), [T]).items():
        power = rate = sympy.S.Zero
        logs, other = 0, sympy.S.One
        for part in sympy.Mul.make_args(factor):
            base, exponent = part.as_base_exp()
            if base == T and not exponent.has(T):
                power += exponent
            elif base == sympy.log(T) and exponent.is_Integer and exponent > 0:
                logs += int(exponent)
            elif base is sympy.E and not (exponent / T).has(T):
                rate += exponent / T
            else:
                other *= part
        groups[PowerTerm(expand(power), logs, expand(rate), other)].append(coefficient)
    sums = {term: expand(sympy.Add(*coefficients)) for term, coefficients in groups.items()}
    return {term: coefficient for term, coefficient in sums.items() if coefficient != 0}


def _in_powers(expr: sympy.Expr) -> sympy.Expr:
    if not expr.has(T) or not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        return expr
    if not all(isinstance(argument, sympy.Expr) for argument in expr.args):
        return expr
    arguments = [_in_powers(argument) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        return expr.func(*arguments)
    first, *others = map(expand, arguments)
    terms = collect(first, [T])
    if len(terms) == 1 and (expr.is_Pow or isinstance(expr, sympy.log)):
        ((monomial, scale),) = terms.items()
        base, power = monomial.as_base_exp()
        if base == T and (power.is_real or expr.is_Pow and others[0].is_Integer):
            return (
                scale ** others[0] * T ** (power * others[0])
                if expr.is_Pow
                else sympy.log(scale) + power * sympy.log(T)
            )
    if expr.is_Pow and not first.has(T):
        return _in_powers(sympy.exp(others[0] * sympy.log(first), evaluate=False))
    expr = expr.func(first, *others)
    if set(terms) <= {T, sympy.S.One}:
        if isinstance(expr, sympy.exp):
            return sympy.Mul(*map(sympy.exp, sympy.Add.make_args(first)))
        if expr.has(sympy.sin, sympy.cos, HyperbolicFunction) and expr.func in (
            sympy.sin,
            sympy.cos,
            sympy.sinh,
            sympy.cosh,
        ):
            return _in_powers(expr.rewrite(sympy.exp, deep=False))
    if set(terms) == {sympy.sqrt(T)} and (series := error_function_as_mittag_leffler(expr)) is not None:
        return series
    return expr


def _with_common_index(expr: sympy.Expr) -> sympy.Expr:
    """Bring Mittag-Leffler functions whose b differ by multiples of a to one b > 0, so that they can cancel."""
    functions = {function for function in expr.atoms(mittag_leffler) if function.args[0].has(T)}
    shifts = {}
    for function in functions:
        z, a, b = function.args
        gaps = [expand((other.args[2] - b) / a) for other in functions if other.args[:2] == (z, a)]
        steps = max(int(gap) for gap in gaps if gap.is_Integer)
        while (b + steps * a).is_nonpositive and steps < _MAX_WHOLE:
            steps += 1
        shifts[function] = function.shifted(steps) if steps <= _MAX_WHOLE else function
    return expr.xreplace(shifts)


def integral_of_term(term: PowerTerm, order: sympy.Expr) -> sympy.Expr | None:
    """I^order of a term, or None if no rule covers it."""
    p, rate, other = term.power, term.rate, term.other
    if (p + 1).is_nonpositive:
        return None
    if rate == 0 and other == 1:
        return _power_rule(p, term.logs, order)
    if term.logs or (rate != 0 and other != 1):
        return None
    if other == 1 and not p.is_Integer:
        series = sympy.hyper([p + 1], [p + 1 + order], rate * T)
        return _power_rule(p, 0, order) * series
    whole = expand(p + 1 - other.args[2]) if isinstance(other, mittag_leffler) else p
    if not (whole.is_Integer and 0 <= whole <= _MAX_WHOLE):
        return None
    # The kernel absorbs a whole power: I^mu[t^k f] = sum of (-1)^j C(k, j) (mu)_j t^(k-j) I^(mu+j) f.
    parts = []
    for j in range(whole + 1):
        lowest = _integral_of_lowest(replace(term, power=expand(p - whole)), order + j)
        if lowest is None:
            return None
        parts.append((-1) ** j * sympy.binomial(whole, j) * sympy.rf(order, j) * T ** (whole - j) * lowest)
    return sympy.Add(*parts)


def _integral_of_lowest(term: PowerTerm, order: sympy.Expr) -> sympy.Expr | None:
    if term.other == 1:
        return T**order * mittag_leffler(term.rate * T, 1, order + 1)
    if isinstance(term.other, mittag_leffler):
        z, a, b = term.other.args
        if b.is_nonpositive or sympy.powsimp(z / T**a).has(T):
            return None
        return T ** (term.power + order) * mittag_leffler(z, a, b + order)
    base, exponent = term.other.as_base_exp()
    terms = collect(base, [T])
    if exponent.has(T) or set(terms) != {T, sympy.S.One}:
        return None
    constant, ratio = terms[sympy.S.One], terms[T] / terms[sympy.S.One]
    series = sympy.hyper([-exponent, 1], [order + 1], -ratio * T)
    return constant**exponent * T**order / sympy.gamma(order + 1) * series if ratio.is_positive else None


def _power_rule(power: sympy.Expr, logs: int, order: sympy.Expr) -> sympy.Expr | None:
    """I^order t^p = Gamma(p + 1) / Gamma(p + 1 + order) t^(p + order), differentiated in p for each logarithm."""
    p = sympy.Dummy("p")
    if logs > 8 or (logs and (power + 1 + order).is_nonpositive):
        return None
    rule = (sympy.gamma(p + 1) / sympy.gamma(p + 1 + order) * T ** (p + order)).diff(p, logs)
    return rule.xreplace({p: power})


def caputo_of_term(term: PowerTerm, order: sympy.Expr) -> sympy.Expr | None:
    """The Caputo derivative of a term by the rules that hold for a symbolic order too, or None."""
    p, whole = term.power, sympy.ceiling(order)
    if term.rate == 0 and term.other == 1:
        if p == 0 and not term.logs:
            return sympy.S.Zero
        if p.is_Integer and p > 0 and not term.logs:
            return sympy.Piecewise((_power_rule(p, 0, -order), order <= p), (0, True))
        return None if p.is_nonpositive or (p - whole + 1).is_nonpositive else _power_rule(p, term.logs, -order)
    if p != 0 or term.logs:
        return None
    if term.other == 1:
        return term.rate**whole * T ** (whole - order) * mittag_leffler(term.rate * T, 1, whole - order + 1)
    if term.rate == 0 and isinstance(term.other, mittag_leffler) and term.other.args[1:] == (order, 1):
        rate = sympy.powsimp(term.other.args[0] / T**order)
        return None if rate.has(T) else rate * term.other
    return None


@lru_cache(maxsize=512)
def in_real_form(expr: sympy.Expr) -> sympy.Expr:
    """The result of the rules for a real function, with its conjugate pairs joined so that I drops out."""
    parts = {}
    for function in expr.atoms(mittag_leffler, sympy.hyper, sympy.exp):
        z = function.argument if isinstance(function, sympy.hyper) else function.args[0]
        real, imaginary = expand(z).as_independent(sympy.I, as_Add=True)
        imaginary = expand(imaginary / sympy.I)
        if imaginary == 0:
            continue
        if isinstance(function, sympy.exp):
            parts[function] = sympy.exp(real) * (sympy.cos(imaginary) + sympy.I * sympy.sin(imaginary))
        elif real == 0 and isinstance(function, mittag_leffler) and function.args[1] == 1:
            b, square = function.args[2], -(imaginary**2)
            parts[function] = mittag_leffler(square, 2, b) + z * mittag_leffler(square, 2, b + 1)
        elif real.is_real and imaginary.is_real:
            side = -1 if imaginary.could_extract_minus_sign() else 1
            upper = function.xreplace({z: real + sympy.I * side * imaginary})
            parts[function] = sympy.re(upper, evaluate=False) + side * sympy.I * sympy.im(upper, evaluate=False)
    return expand(expr.xreplace(parts))
