"""The coefficients: in closed form where one is found and proved, and otherwise in high precision."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import sympy
from flint import acb, arb

from legsym.errors import ConvergenceError
from legsym.methods.derive.elimination import solve_exactly
from legsym.methods.derive.numbers import WORKING_DIGITS, Recogniser, as_float, largest, value_of
from legsym.methods.derive.system import Ansatz, Row
from legsym.symbolic.branches import sign_at
from legsym.symbolic.calculus.identities import vanishes
from legsym.symbolic.expansion import collect, expand

Method = Literal["recognition", "elimination", "numeric"]

# Past these numbers of terms a closed form is of no use. One in a symbol has no substitute, so it may be longer.
MAX_TERMS = 60
MAX_SYMBOLIC_TERMS = 600
MAX_ELIMINATED_POINTS = 16


def find_coefficients(
    ansatz: Ansatz, rows: Sequence[Row], collocate: Callable[[int], list[acb]], digits: int
) -> tuple[Method, list[sympy.Expr]]:
    """How the coefficients were found, and their values. `collocate(digits)` solves the system numerically."""
    symbols, root = ansatz.all_symbols, collocate(max(WORKING_DIGITS, digits + 30))
    # In the basis P_m, without the square roots that normalise it, the coefficients are often rational.
    scales = {a: ansatz.basis.scale(i % ansatz.basis.M) for i, a in enumerate(symbols)}
    plain = {a: value * value_of(scales[a]) for a, value in zip(symbols, root, strict=True)}
    if (guess := _recognise(plain, _constants(ansatz, rows))) is not None:
        solved = {a: expand(guess[a] / scales[a]) for a in symbols}
        if all(_satisfies(ansatz, row, solved) for row in rows):
            return "recognition", list(solved.values())
    if sum(row.kind == "collocation" for row in rows) <= MAX_ELIMINATED_POINTS:
        unscale = {a: a / scales[a] for a in symbols}
        equations = [expand((row.equation.lhs - row.equation.rhs).xreplace(unscale), 1500) for row in rows]
        if found := solve_exactly(equations, plain, ansatz.values, MAX_SYMBOLIC_TERMS if ansatz.values else MAX_TERMS):
            error = largest(value_of(found[a], ansatz.values) - plain[a] for a in symbols)
            if not error <= largest(plain.values()) / 10**30:
                raise ConvergenceError("the exact and the numerical solution of the system differ")
            return "elimination", [_scaled(found[a], 1 / scales[a]) for a in symbols]
    return "numeric", _confirmed(root, collocate(max(WORKING_DIGITS, digits + 30) + 20), digits)


def _satisfies(ansatz: Ansatz, row: Row, solved: dict[sympy.Symbol, sympy.Expr]) -> bool:
    """Whether exact substitution proves the equation: for every x near its point, or else at the point."""
    point = {**ansatz.values, **({} if row.point is None else {ansatz.model.variable: row.point})}
    forms = (row.residual, row.equation.lhs - row.equation.rhs)
    return any(vanishes(form.xreplace(solved), lambda expr: sign_at(expr, point) or None) for form in forms)


def _recognise(
    values: dict[sympy.Symbol, acb], constants: Iterator[sympy.Expr]
) -> dict[sympy.Symbol, sympy.Expr] | None:
    recognise = Recogniser(dict.fromkeys(constants), largest(values.values()))
    guess = {}
    for symbol, value in values.items():
        if (form := recognise(value)) is None:
            return None
        guess[symbol] = form
    return guess


def _constants(ansatz: Ansatz, rows: Sequence[Row]) -> Iterator[sympy.Expr]:
    """The irrational numbers that a polynomial solution may hold: those of the conditions, interval and forcing."""
    x, basis = ansatz.model.variable, ansatz.basis
    sums = [row.equation.rhs for row in rows if row.kind == "condition"]
    sums += [expand(basis.interval[1] ** power) for power in range(1, basis.M)] + [basis.interval[0]]
    for residual in dict.fromkeys(row.residual for row in rows if row.kind == "collocation"):
        sums += collect(collect(residual, ansatz.all_symbols).get(sympy.S.One, sympy.S.Zero), [x]).values()
    for total in sums:
        for term in sympy.Add.make_args(total):
            constant = term.as_coeff_Mul()[1].xreplace({sympy.I: sympy.S.One})
            if not constant.is_Rational and not constant.free_symbols and not constant.has(sympy.Integral):
                yield constant


def _scaled(value: sympy.Expr, factor: sympy.Expr) -> sympy.Expr:
    return expand(value * factor) if value.is_Add else value * factor


def _confirmed(first: list[acb], second: list[acb], digits: int) -> list[sympy.Expr]:
    """The coefficients to `digits` digits each, on which two solves at different precisions agree."""
    coefficients = []
    for rough, value in zip(first, second, strict=True):
        if abs(value - rough) <= abs(value) * arb(10) ** -(digits + 2):
            coefficients.append(as_float(value, digits))
        elif largest([rough, value]) <= largest(second) * arb(10) ** -(digits + 10):
            coefficients.append(sympy.S.Zero)
        else:
            raise ConvergenceError(f"the system is too ill-conditioned to give its coefficients to {digits} digits")
    return coefficients
