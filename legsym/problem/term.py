"""The one SymPy node through which an unknown enters an equation."""

from typing import Any

import sympy
from sympy.core.symbol import Str


class Term(sympy.Expr):
    """The derivative of the unknown `name`, of some `order`, evaluated at `argument`.

    Order 0 is the unknown itself, a fractional order is the Caputo derivative from the interval's start,
    and a negative order is the Riemann-Liouville integral from there.
    """

    is_commutative = True
    is_number = False

    def __new__(cls, name: str | Str, order: Any, argument: Any) -> "Term":
        label = name if isinstance(name, Str) else Str(name)
        return super().__new__(cls, label, sympy.S(order, strict=True), sympy.S(argument, strict=True))

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def order(self) -> sympy.Expr:
        return self.args[1]

    @property
    def argument(self) -> sympy.Expr:
        return self.args[2]

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        if self.order.is_Integer:
            return Term(self.name, self.order + 1, self.argument) * self.argument.diff(symbol)
        return None
