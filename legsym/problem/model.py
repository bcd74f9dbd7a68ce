"""A problem as the methods see it: checked, with parameters put in and conditions completed."""

from dataclasses import dataclass

import sympy


@dataclass(frozen=True)
class Model:
    """Equations and conditions as expressions that must vanish.

    Unknowns enter as `Term`, integrals as `sympy.Integral` with one variable and two limits.
    Equation i belongs to unknown i: it holds that unknown's highest derivative wherever such a pairing exists.
    """

    variable: sympy.Symbol
    unknowns: tuple[str, ...]
    start: sympy.Expr
    end: sympy.Expr
    residuals: tuple[sympy.Expr, ...]
    orders: dict[str, sympy.Expr]  # each unknown's highest order in the equations, 0 if it has no derivative
    conditions: tuple[sympy.Expr, ...]  # sum of ceil(order) of them, those filled from the history included
    history: dict[str, sympy.Expr]
    exact: dict[str, sympy.Expr]
    guess: dict[str, sympy.Expr]
