"""Numbers, expressions and equations from text, Python numbers or SymPy objects. Text is never run as code."""

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy
from mpmath import libmp
from sympy.core.function import AppliedUndef

from legsym.errors import ProblemError
from legsym.precision import LOCK
from legsym.problem import sizes
from legsym.problem.building import Builder
from legsym.problem.grammar import parse_one
from legsym.problem.scope import Scope
from legsym.problem.vocabulary import about_unknown_name
from legsym.problem.watchdog import guarded
from legsym.symbolic.mittag_leffler import exact


def read_number(value: Any) -> sympy.Expr:
    """An exact, finite SymPy number. A float is the decimal that it prints as, and an mpmath number is its bits.

    >>> read_number(0.6), read_number("π/2"), read_number("1e-3")
    (3/5, pi/2, 1/1000)
    """
    number = read_in_scope(value, Scope({}))
    if not number.is_Rational:
        guarded(lambda: sizes.require_finite(number))
    return number


def read_expression(value: Any, symbols: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """An expression in which each name of `symbols` stands for what it maps to.

    >>> read_expression("2x(1 + x)²", {"x": sympy.Symbol("x")})
    2*x*(x + 1)**2
    """
    return read_in_scope(value, Scope(symbols))


def read_equation(value: Any, symbols: Mapping[str, sympy.Expr]) -> tuple[sympy.Expr, sympy.Expr]:
    """The two sides of an equation. A SymPy expression is set equal to zero."""
    if not isinstance(value, str):
        left, right = value.args if isinstance(value, sympy.Eq) else (value, 0)
        return read_expression(left, symbols), read_expression(right, symbols)
    formula = parse_one(value)
    first, *others = guarded(lambda: Builder(formula.source, Scope(symbols)).equalities(formula.tree))
    if others:
        raise formula.source.fault("one equation, with one = sign, is expected", formula.tree.children[1].end)
    return first


def read_in_scope(value: Any, scope: Scope) -> sympy.Expr:
    if isinstance(value, str):
        formula = parse_one(value)
        return guarded(lambda: Builder(formula.source, scope).value(formula.tree))
    with LOCK, sizes.sympy_faults():
        return _with_values(exact_object(value), scope)


def _with_values(expr: sympy.Basic, scope: Scope) -> sympy.Expr:
    if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
        raise ProblemError(f"a value is expected, not {expr!s:.60}")
    if expr.is_Rational:
        return expr
    for node in sorted([*expr.atoms(AppliedUndef), *expr.free_symbols], key=str):
        if not node.is_Symbol or node.name not in scope.values:
            raise ProblemError(
                about_unknown_name(node.name, scope.values, is_called=not node.is_Symbol, takes_parameters=False)
            )
    changes = {symbol: scope.values[symbol.name] for symbol in expr.free_symbols}
    if expr.has(sympy.Integral, sympy.Sum, sympy.Subs, sympy.Derivative):
        return expr.subs(changes, simultaneous=True)  # slower, but it leaves bound variables alone
    return sizes.rebuilt(expr, {symbol: value for symbol, value in changes.items() if symbol != value})


def exact_object(value: Any) -> sympy.Basic:
    """A number of any library, or a SymPy object, as a SymPy object without floats."""
    if isinstance(value, sympy.Basic):
        sizes.require_few_nodes(value, 10 * sizes.MAX_NODES)
        for number in value.atoms(sympy.Number):
            _require_moderate(number)
        if value.has(sympy.zoo):
            raise ProblemError(f"{value!s:.60} is not finite")
        return value.xreplace({number: _as_decimal(number) for number in value.atoms(sympy.Float)})
    if isinstance(value, bool) or not (isinstance(value, numbers.Number) or hasattr(value, "_mpf_")):
        raise ProblemError(f"text, a number or a SymPy expression is expected, not {value!r:.60}")
    if isinstance(value, numbers.Rational):
        return sizes.checked(sympy.Rational(int(value.numerator), int(value.denominator)))
    if hasattr(value, "_mpf_"):
        _require_moderate(value)
        return sizes.checked(exact(value, "the number"))
    if not isinstance(value, numbers.Real | Decimal):
        return exact_object(value.real) + sympy.I * exact_object(value.imag)  # type: ignore[attr-defined]
    if not (value.is_finite() if isinstance(value, Decimal) else math.isfinite(value)):
        raise ProblemError(f"{value} is not a finite number")
    return sizes.decimal(str(value))


def _as_decimal(number: sympy.Float) -> sympy.Rational:
    """The decimal that a Float was made from. SymPy may have padded a Python float with zero bits."""
    if libmp.from_float(double := libmp.to_float(number._mpf_)) == number._mpf_:
        return sizes.decimal(repr(double))
    text = libmp.to_str(number._mpf_, libmp.prec_to_dps(number._prec))
    is_faithful = libmp.from_str(text, number._prec, libmp.round_nearest) == number._mpf_
    return sizes.decimal(text) if is_faithful else sympy.Rational(number)


def _require_moderate(number: Any) -> None:
    if getattr(number, "is_Rational", False):
        sizes.checked(number)
        return
    _, mantissa, exponent, length = getattr(number, "_mpf_", (0, 0, 1, 0))
    if not mantissa and exponent:
        raise ProblemError(f"{number} is not a finite number")
    if abs(exponent + length) > sizes.MAX_NUMBER_DIGITS * math.log2(10):
        raise ProblemError(f"a number is too large or too small: the limit is {sizes.MAX_NUMBER_DIGITS} digits")
