"""SymPy expressions evaluated in ball arithmetic, so that a value comes with its error."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Any

import sympy
from flint import acb, arb, fmpq

from legsym.errors import ConvergenceError
from legsym.precision import current_bits, from_mpmath, precision
from legsym.symbolic.balls.functions import (
    ENCLOSING,
    NAN,
    NOWHERE_ANALYTIC,
    borrowed,
    mittag_leffler_of_ball,
    to_float,
)
from legsym.symbolic.balls.quadrature import Budget, Integrand, integrate_halves
from legsym.symbolic.expansion import expand


class BallNumber(sympy.Expr):
    """A number that has no formula, but can enclose itself."""

    is_commutative = True
    is_number = True
    free_symbols: Any = set()

    def ball(self) -> acb:
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        with precision(prec + 20):
            return to_float(self.ball(), prec)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return f"({self.evalf(15)}...)"

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.evalf(15))}\ldots\right)"


@dataclass(frozen=True)
class _Place:
    values: Mapping[sympy.Symbol, acb]
    budget: Budget = field(default_factory=Budget)
    analytic: bool = False


_Evaluator = Callable[[_Place], acb]


def ball(expr: sympy.Expr, values: Mapping[sympy.Symbol, acb] | None = None, budget: Budget | None = None) -> acb:
    """A ball around the value of `expr` at the current precision; not finite where that is unknown.

    Integrands must be smooth between their limits, as they are once `Splitter` has been through them.
    """
    return _compile(expr)(_Place(values or {}, budget or Budget()))


def certain_sign(number: sympy.Expr) -> int | None:
    """The sign of a real number, or None if it is not real or cannot be told from zero."""
    if number.is_Rational:
        return int(sympy.sign(number))
    for bits in (80, 400) if number.has(sympy.Integral) else (80, 400, 2500):
        with precision(bits):
            value = ball(number)
        if value.is_finite() and not value.contains(0):
            return None if not value.imag.is_zero() else 1 if value.real > 0 else -1
    return None


def rounded(number: sympy.Expr, bits: int) -> sympy.Expr:
    """`number` as Floats that are right to `bits`."""
    for working in (bits + 30, 2 * bits + 100, 4 * bits + 400):
        with precision(working):
            value = ball(number)
            if not value.is_finite() and number.has(sympy.Integral):
                break
            if value.rel_accuracy_bits() >= bits + 4 or value.abs_upper() < arb(2) ** (-4 * bits - 300):
                return to_float(value, bits)
    raise ConvergenceError(f"{readable(number)} is undefined, or cannot be evaluated to the digits asked for")


def readable(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with plain symbols for its dummy variables, to be shown."""
    taken = {symbol.name for symbol in expr.free_symbols if not symbol.is_Dummy}
    names = {dummy: dummy.name for dummy in expr.free_symbols if dummy.is_Dummy}
    return _renamed(
        expr.xreplace({dummy: sympy.Symbol(name) for dummy, name in names.items()}), taken | {*names.values()}
    )


def _renamed(expr: sympy.Expr, taken: set[str]) -> sympy.Expr:
    if isinstance(expr, BallNumber) or not expr.has(sympy.Integral):
        return expr
    if not isinstance(expr, sympy.Integral):
        return expr.func(*(_renamed(argument, taken) for argument in expr.args))
    integrand, s, lower, upper = outermost(expr)
    name = next(name for k in count() if (name := f"{s.name}{k or ''}") not in taken)
    symbol = sympy.Symbol(name, real=True)
    limits = _renamed(lower, taken), _renamed(upper, taken)
    return sympy.Integral(_renamed(integrand.xreplace({s: symbol}), taken | {name}), (symbol, *limits))


@lru_cache(maxsize=4096)
def _compile(expr: sympy.Expr) -> _Evaluator:
    evaluate = _node(expr)
    if expr.free_symbols or expr.has(sympy.Integral):
        return evaluate
    at_bits = lru_cache(maxsize=4)(lambda bits: evaluate(_Place({})))
    return lambda place: at_bits(current_bits())


def _node(expr: sympy.Expr) -> _Evaluator:
    if expr.is_Symbol:
        return lambda place: place.values.get(expr, NAN)
    if expr.is_Rational:
        return lambda place: acb(fmpq(expr.p, expr.q))
    if expr is sympy.I:
        return lambda place: acb(0, 1)
    if expr.is_NumberSymbol or expr.is_Float:
        return lambda place: +acb(from_mpmath(expr._to_mpmath(current_bits() + 20))) * acb(arb(1, (1, -current_bits())))
    if isinstance(expr, BallNumber):
        return lambda place: expr.ball()
    if isinstance(expr, sympy.Integral):
        return _integral(expr)
    if isinstance(expr, sympy.hyper):
        upper, lower, z = [*map(_compile, expr.ap)], [*map(_compile, expr.bq)], _compile(expr.argument)
        return lambda place: z(place).hypgeom([a(place) for a in upper], [b(place) for b in lower])
    if not expr.args or not all(isinstance(argument, sympy.Expr) for argument in expr.args):
        return lambda place: NAN
    parts = [_compile(argument) for argument in expr.args]
    if expr.is_Add:
        return lambda place: sum(part(place) for part in parts)
    if expr.is_Mul:
        return lambda place: math.prod(part(place) for part in parts)
    if expr.is_Pow:
        varies = bool(expr.base.free_symbols)
        return lambda place: parts[0](place).pow(parts[1](place), analytic=place.analytic and varies)
    return _function(expr, parts)


def _function(expr: sympy.Expr, parts: list[_Evaluator]) -> _Evaluator:
    name = type(expr).__name__

    def enclosing(place: _Place) -> acb:
        function, is_analytic = ENCLOSING[name]
        arguments = [part(place) for part in parts]
        return NAN if place.analytic and not is_analytic(arguments[-1]) else function(*arguments)

    def mittag_leffler(place: _Place) -> acb:
        with precision(2 * current_bits() + 64):
            a, b = parts[1](place), parts[2](place)
        return mittag_leffler_of_ball(parts[0](place), a, b)

    if name == "mittag_leffler":
        return mittag_leffler
    return enclosing if name in ENCLOSING else lambda place: borrowed(expr.func, [part(place) for part in parts])


def _is_enclosing(expr: sympy.Expr, u: sympy.Symbol) -> bool:
    if not expr.has(u) or expr.is_Symbol:
        return True
    known = expr.is_Add or expr.is_Mul or expr.is_Pow or type(expr).__name__ in ENCLOSING
    return known and not isinstance(expr, NOWHERE_ANALYTIC) and all(_is_enclosing(arg, u) for arg in expr.args)


def outermost(integral: sympy.Integral) -> tuple[sympy.Expr, sympy.Symbol, sympy.Expr, sympy.Expr]:
    """Integrand, variable and limits of the outer integral. SymPy stores nested ones as one."""
    *inner, (variable, lower, upper) = integral.limits
    return sympy.Integral(integral.function, *inner) if inner else integral.function, variable, lower, upper


def _integral(integral: sympy.Integral) -> _Evaluator:
    """Each half is measured from its own end, so that a factor such as x - s keeps its digits there."""
    integrand, s, lower, upper = outermost(integral)
    u = sympy.Dummy("u")
    width = expand(upper - lower)
    halves = [
        integrand.xreplace({s: point}).replace(lambda e: e.is_Add and e.is_polynomial(u) is True, expand)
        for point in (lower + width * u, upper - width * u)
    ]

    enclosing = all(_is_enclosing(expr, u) for expr in halves)

    def on_nodes(function: _Evaluator, place: _Place) -> Integrand:
        return lambda node, analytic: function(_Place({**place.values, u: node}, place.budget, analytic))

    def evaluate(place: _Place) -> acb:
        functions = [on_nodes(_compile(expr), place) for expr in halves]
        return _compile(width)(place) * integrate_halves(functions, enclosing, place.budget)

    return evaluate if width != 0 else lambda place: acb(0)
