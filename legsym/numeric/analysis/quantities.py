"""The kinds of term that an analysed problem is made of. Each is a function of x."""

from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import fmpq

from legsym.numeric.expressions.graph import Graph, Node


@dataclass(eq=False)
class Formula:
    """An expression in x and in other quantities, which `inputs` names."""

    graph: Graph
    expression: sympy.Expr
    inputs: dict[sympy.Symbol, "Quantity"]

    def __post_init__(self) -> None:
        self.node = self.graph.node(self.expression)

    @cached_property
    def partials(self) -> dict[sympy.Symbol, Node]:
        slopes = {symbol: _slope(self.expression, symbol) for symbol in self.inputs}
        return {symbol: self.graph.node(slope) for symbol, slope in slopes.items() if slope != 0}


def _slope(expression: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """Linear terms are read off, since SymPy's `diff` is slow enough to show in a short solve."""
    slopes = []
    for term in sympy.Add.make_args(expression):
        holding, others = sympy.sift(sympy.Mul.make_args(term), lambda factor: factor.has(symbol), binary=True)
        if holding:
            slopes.append(sympy.Mul(*others) if holding == [symbol] else term.diff(symbol))
    return sympy.Add(*slopes)


@dataclass(eq=False)
class Density:
    """A function that is held by its values at each cell's nodes.

    For an unknown y it is the derivative of order `order`, and y = Taylor part + I^order density. The Taylor part's
    coefficients are the problem's constants with the indices `taylor`. Otherwise it is the integrand `formula`.
    """

    index: int
    order: fmpq
    taylor: range = range(0)
    formula: Formula | None = None


@dataclass(eq=False)
class Sample:
    """I^mu of a density with its Taylor part, at `argument` or else at x. Left of the start it is `history`."""

    density: Density
    mu: fmpq
    argument: Formula | None = None
    history: Formula | None = None

    @cached_property
    def history_slope(self) -> Node | None:
        if self.history is None:
            return None
        return self.history.graph.node(self.history.expression.diff(self.history.graph.variable))


@dataclass(eq=False)
class Constant:
    """One of the numbers solved for beside the densities: an initial value, or a value at a fixed point."""

    index: int


@dataclass(eq=False)
class Switch:
    """The sign of a `formula` that depends on the unknowns. It is one value on each cell."""

    formula: Formula


@dataclass(eq=False)
class Kernel:
    """The integral of (x - s)^(mu - 1) `integrand` over the part of [lower, upper] that lies in the interval.

    The integrand's inputs in `inner` are taken at s, and the others at x. It is sampled at the nodes of `density`.
    """

    density: Density
    integrand: Formula
    s: sympy.Symbol
    lower: Formula
    upper: Formula
    mu: fmpq
    inner: set[sympy.Symbol]

    @cached_property
    def linear_input(self) -> sympy.Symbol | None:
        """The input q, if the integrand is q(s) times a known function of x and s."""
        expression = self.integrand.expression
        factors = [symbol for symbol in self.inner if symbol in sympy.Mul.make_args(expression)]
        is_linear = len(self.integrand.inputs) == 1 and factors and not (expression / factors[0]).has(factors[0])
        return factors[0] if is_linear else None


Quantity = Formula | Sample | Constant | Switch | Kernel
