"""What the names in a formula stand for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import count

import sympy

from legsym.problem.sizes import rebuilt


@dataclass(frozen=True)
class Scope:
    """`values` holds the parameters, the variable and the integration variables, by name."""

    values: Mapping[str, sympy.Expr]
    unknowns: tuple[str, ...] = ()
    variable: sympy.Symbol | None = None
    start: sympy.Expr = sympy.S.Zero
    symbolic: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # values of parameters left as symbols
    bound: tuple[sympy.Symbol, ...] = ()
    in_problem: bool = False
    for_display: bool = False  # operators stay as they were written

    def number(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with every parameter at its value."""
        return rebuilt(expr, self.symbolic) if self.symbolic else expr

    def variables_in(self, expr: sympy.Expr) -> set[sympy.Symbol]:
        return set(expr.free_symbols - set(self.symbolic))

    def fresh(self, wanted: str, avoid: Collection[sympy.Symbol] = ()) -> sympy.Symbol:
        """A real symbol whose name is `wanted`, if that hides nothing."""
        symbols = [*self.bound, *avoid, *(symbol for value in self.values.values() for symbol in value.free_symbols)]
        taken = {*self.values, *self.unknowns, *(symbol.name for symbol in symbols)}
        names = (wanted if i < 0 else f"s{i or ''}" for i in count(-1))
        return sympy.Symbol(next(name for name in names if name not in taken), real=True)

    def binding(self, name: str, avoid: Collection[sympy.Symbol] = ()) -> "Scope":
        """The scope inside an integral over `name`, whose symbol is the last of `bound`."""
        symbol = self.fresh(name, avoid)
        hides_variable = self.variable is not None and self.values.get(name) == self.variable
        return replace(
            self,
            values={**self.values, name: symbol},
            variable=symbol if hides_variable else self.variable,
            bound=(*self.bound, symbol),
        )
