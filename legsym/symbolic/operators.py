"""The Caputo derivative and the Riemann-Liouville integral as SymPy objects."""

from typing import Any

import sympy

from legsym.errors import ProblemError


class FractionalOperator(sympy.Expr):
    """An operator of some `order` applied to `expr`, as a function of `variable` from `start` on."""

    is_commutative = True
    is_number = False

    def __new__(cls, expr: Any, order: Any, variable: Any = None, start: Any = 0) -> "FractionalOperator":
        expr, order, start = (sympy.S(value, strict=True) for value in (expr, order, start))
        if variable is None:
            symbols = expr.free_symbols - order.free_symbols - start.free_symbols
            if len(symbols) != 1:
                raise ProblemError("name the variable")
            (variable,) = symbols
        return super().__new__(cls, expr, order, variable, start)

    @property
    def expr(self) -> sympy.Expr:
        return self.args[0]

    @property
    def order(self) -> sympy.Expr:
        return self.args[1]

    @property
    def variable(self) -> sympy.Symbol:
        return self.args[2]

    @property
    def start(self) -> sympy.Expr:
        return self.args[3]


class Caputo(FractionalOperator):
    """The Caputo derivative."""


class RiemannLiouville(FractionalOperator):
    """The Riemann-Liouville integral."""
