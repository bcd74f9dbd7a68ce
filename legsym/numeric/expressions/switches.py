"""Every kink and jump in an expression, written with one function, so that its zeros mark them all."""

from functools import reduce
from typing import Any

import sympy
from sympy.logic.boolalg import ITE, And, BooleanAtom, Not, Or

from legsym.errors import ProblemError
from legsym.problem.term import Term
from legsym.symbolic.operators import Caputo, RiemannLiouville


class Side(sympy.Function):
    """The sign of a switching function: -1, 0 or 1."""

    @classmethod
    def eval(cls, switch: sympy.Expr) -> sympy.Expr | None:
        if switch.is_Rational:
            return sympy.sign(switch)
        return -cls(-switch) if switch.could_extract_minus_sign() else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero


class Select(sympy.Function):
    """Select(flag, a, b) is a where the flag is positive, and b elsewhere."""

    @classmethod
    def eval(cls, flag: sympy.Expr, chosen: sympy.Expr, other: sympy.Expr) -> sympy.Expr | None:
        if flag.is_Rational:
            return chosen if flag > 0 else other
        return chosen if chosen == other else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return Select(self.args[0], self.args[1].diff(symbol), self.args[2].diff(symbol))


class Steps(sympy.Function):
    """The floor of its argument."""

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero


class Conjugate(sympy.Function):
    """The complex conjugate. Newton's method holds it fixed, as it has no complex derivative."""

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return sympy.S.Zero


def has_complex_constant(expression: sympy.Expr) -> bool:
    return expression.has(sympy.I) or any(
        power.base.is_Rational and power.base < 0 and not power.exp.is_integer for power in expression.atoms(sympy.Pow)
    )


def with_sides(expression: Any, is_complex: bool = False) -> sympy.Expr:
    """Rewrite Piecewise, abs, sign, Heaviside, Min, Max, floor and their kin with `Side`, `Select` and `Steps`."""
    if expression.is_Atom or not expression.args:
        return expression
    if isinstance(expression, Caputo | RiemannLiouville):
        return with_sides(_as_integral(expression), is_complex)
    if isinstance(expression, sympy.Piecewise):
        result = sympy.nan
        for value, condition in reversed(expression.args):
            result = Select(_flag(condition, is_complex), with_sides(value, is_complex), result)
        return result
    parts = [with_sides(part, is_complex) for part in expression.args]
    first, kind = parts[0], type(expression)
    if kind in (sympy.Abs, sympy.re, sympy.im, sympy.conjugate):
        if not (is_complex and (first.has(Term) or has_complex_constant(first))):
            return {sympy.Abs: Side(first) * first, sympy.im: sympy.S.Zero}.get(kind, first)
        mirror = Conjugate(first)
        return {
            sympy.Abs: sympy.sqrt(first * mirror),
            sympy.re: (first + mirror) / 2,
            sympy.im: (first - mirror) / (2 * sympy.I),
        }.get(kind, mirror)
    if kind is sympy.sign:
        if is_complex and (first.has(Term) or has_complex_constant(first)):
            return first / sympy.sqrt(first * Conjugate(first))
        return Side(first)
    if kind is sympy.Heaviside:
        return Select(Side(first), 1, Select(-Side(first), 0, parts[1] if len(parts) > 1 else sympy.S.Half))
    if kind in (sympy.Max, sympy.Min):
        return reduce(larger if kind is sympy.Max else smaller, parts)
    if kind is sympy.floor:
        return Steps(first)
    if kind is sympy.ceiling:
        return -Steps(-first)
    if kind is sympy.frac:
        return first - Steps(first)
    if kind is sympy.Mod:
        return first - parts[1] * Steps(first / parts[1])
    unchanged = all(new is old for new, old in zip(parts, expression.args, strict=True))
    return expression if unchanged else expression.func(*parts)


def _as_integral(operator: Caputo | RiemannLiouville) -> sympy.Expr:
    whole = sympy.ceiling(operator.order) if isinstance(operator, Caputo) else 0
    mu = whole - operator.order if isinstance(operator, Caputo) else operator.order
    x, s = operator.variable, sympy.Dummy("s", real=True)
    function = with_sides(operator.expr).diff(x, whole)
    if mu == 0:
        return function
    return sympy.Integral((x - s) ** (mu - 1) * function.xreplace({x: s}), (s, operator.start, x)) / sympy.gamma(mu)


def larger(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return Select(Side(a - b), a, b)


def smaller(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return Select(Side(a - b), b, a)


def _flag(condition: Any, is_complex: bool) -> sympy.Expr:
    """An expression that is positive where the condition holds."""
    if isinstance(condition, BooleanAtom):
        return sympy.Integer(bool(condition))
    if isinstance(condition, And | Or | Not | ITE):
        flags = [_flag(part, is_complex) for part in condition.args]
        if isinstance(condition, And):
            return reduce(lambda a, b: Select(a, b, 0), flags)
        if isinstance(condition, Or):
            return reduce(lambda a, b: Select(a, 1, b), flags)
        return Select(flags[0], 0, 1) if isinstance(condition, Not) else Select(*flags)
    if not condition.is_Relational:
        raise ProblemError(f"the condition {condition} of a Piecewise is not a comparison")
    side = Side(with_sides(condition.lhs - condition.rhs, is_complex))
    return {">": side, ">=": side + 1, "<": -side, "<=": 1 - side, "==": 1 - side**2, "!=": side**2}[condition.rel_op]
