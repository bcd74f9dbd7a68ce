"""The paper's algebraic system in exact arithmetic: residuals at the points, continuity, and the conditions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal

import sympy

from legsym.basis.gauss import gauss_legendre
from legsym.basis.wavelets import LegendreWavelets
from legsym.errors import ProblemError
from legsym.problem.model import Model
from legsym.problem.term import Term
from legsym.symbolic.branches import Branches, Point, sign_at
from legsym.symbolic.expansion import collect, expand
from legsym.symbolic.moments import integrate

# Past these sizes a formula is left as it arises, and is not multiplied out.
_MAX_RESIDUAL_TERMS = 1500
_MAX_TERMS_AT_A_POINT = 150
_MAX_EXPANDED_M = 6


@dataclass(frozen=True)
class Row:
    """One equation of the system, `residual` = 0 at x = `point`, and where it comes from."""

    kind: Literal["collocation", "continuity", "condition"]
    residual: sympy.Expr  # in the coefficients and, for a collocation equation, the variable
    equation: sympy.Eq  # with the point put in: the coefficients on the left, the constant on the right
    point: sympy.Expr | None = None
    index: tuple[int, int] | None = None  # (i, j) of the collocation point x_{i,j}
    source: sympy.Expr | None = None  # the condition, or the term that is continuous


class Ansatz(Branches):
    """Puts y = sum of a_{n,m} psi_{n,m}, or the history, in place of each unknown of `model`.

    `values` holds the values of the parameters that stay symbolic. They decide every choice of a branch.
    """

    def __init__(self, model: Model, basis: LegendreWavelets, values: Point) -> None:
        self.model, self.basis, self.values = model, basis, values
        self.symbols = {
            name: tuple(sympy.Symbol(f"{name if model.unknowns[1:] else 'a'}_{{{n},{m}}}") for n, m in basis.indices)
            for name in model.unknowns
        }
        self.all_symbols = tuple(symbol for symbols in self.symbols.values() for symbol in symbols)
        self._formulas: dict[tuple[str, sympy.Expr, int], sympy.Expr] = {}

    @property
    def conditions(self) -> list[sympy.Expr]:
        """The model's conditions from left to right, as the paper has them, and those with an integral last."""

        def place(term: Term) -> tuple[float, float]:
            argument, order = (part.xreplace(self.values) for part in (term.argument, term.order))
            return float(argument) if argument.is_comparable else math.inf, float(order)

        return sorted(self.model.conditions, key=lambda condition: max(map(place, condition.atoms(Term))))

    def ceiling(self, order: sympy.Expr) -> int:
        """ceil(order) at the parameters' values, and 0 for a fractional integral."""
        return max(0, int(sympy.ceiling(order.xreplace(self.values))))

    def on_cell(self, name: str, order: sympy.Expr, cell: int) -> sympy.Expr:
        """The derivative of an unknown on one cell. A fractional one remembers the cells before."""
        if (name, order, cell) not in self._formulas:
            ordinary = order.is_Integer and order >= 0
            self._formulas[name, order, cell] = sympy.Add(
                *(
                    symbol * self.basis.polynomial(n, m, int(order))
                    if ordinary
                    else symbol * self.basis.fractional_piece(n, m, order, self.ceiling(order), n < cell)
                    for symbol, (n, m) in zip(self.symbols[name], self.basis.indices, strict=True)
                    if n == cell or (n < cell and not ordinary)
                )
            )
        return self._formulas[name, order, cell]

    def resolve(self, expr: sympy.Expr, point: Point) -> sympy.Expr:
        if not isinstance(expr, Term):
            return super().resolve(expr, point)
        x, argument = self.model.variable, self.resolve(expr.argument, point)
        side = sign_at(argument - self.model.start, point)
        if side is None:
            raise ProblemError(f"derive cannot place the argument {argument} of {expr.name}: it is no real number")
        if sign_at(argument - self.model.end, point) == 1:
            raise ProblemError(f"{expr.name} is needed at {argument}, which leaves the interval on the right")
        if side < 0 or (side == 0 and expr.argument.has(x) and expr.argument != x and self._has_history(expr)):
            if not self._has_history(expr):
                raise ProblemError(
                    f"{expr.name} is needed left of the interval, at {argument}, where it has no history"
                )
            there = {**self.values, x: argument.xreplace(point)}
            formula = super().resolve(self.model.history[expr.name], there).diff(x, expr.order)
        else:
            cell = 1 + sum(sign_at(argument - edge, point) != -1 for edge in self.basis.edges[1:-1])
            formula = self.on_cell(expr.name, expr.order, cell)
        return formula.xreplace({x: argument})

    def switches(self, expr: sympy.Basic) -> Iterator[sympy.Expr]:
        if isinstance(expr, Term):
            yield from (expr.argument - edge for edge in self.basis.edges[1:-1])
            if self._has_history(expr):
                yield expr.argument - self.model.start
                for switch in self.switches(self.model.history[expr.name]):
                    yield switch.xreplace({self.model.variable: expr.argument})
        yield from super().switches(expr)

    def undecided(self, integrand: sympy.Expr, point: Point) -> sympy.Expr:
        x = self.model.variable

        def every_branch(term: Term) -> sympy.Expr:
            cells = range(1, self.basis.cells + 1)
            branches = [(self.on_cell(term.name, term.order, n), x < self.basis.edges[n]) for n in cells]
            branches[-1] = (branches[-1][0], True)
            if self._has_history(term):
                branches.insert(0, (self.model.history[term.name].diff(x, term.order), x < self.model.start))
            return sympy.Piecewise(*branches).xreplace({x: term.argument})

        return integrand.replace(lambda part: isinstance(part, Term), every_branch)

    def integrate(self, formula: sympy.Expr, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr:
        """Coefficients come out of the integral wherever they can."""
        terms = collect(expand(formula), self.all_symbols)
        inside = sympy.Add(*(factor * terms.pop(factor) for factor in list(terms) if factor.has(s)))
        parts = [factor * integrate(coefficient, s, lower, upper) for factor, coefficient in terms.items()]
        return sympy.Add(*parts, 0 if inside == 0 else sympy.Integral(inside, (s, lower, upper)))

    def _has_history(self, term: Term) -> bool:
        return bool(term.name in self.model.history and term.order.is_Integer and term.order >= 0)


def build_system(ansatz: Ansatz, points: str) -> list[Row]:
    """The equations in the paper's order: collocation, continuity of y, y' and so on, then the conditions."""
    model, basis, M = ansatz.model, ansatz.basis, ansatz.basis.M
    rows = []
    # The points on [-1, 1], with their index j. Unknowns of different orders have different Gauss points.
    indices = {sympy.cos((2 * j + 1) * sympy.pi / (2 * M)): j for j in range(M if points == "paper" else 0)}
    for name, residual in zip(model.unknowns, model.residuals, strict=True):
        dropped = ansatz.ceiling(model.orders[name])
        reference = list(indices)[dropped:] if points == "paper" else gauss_legendre(M - dropped).nodes
        for i, t in product(range(1, basis.cells + 1), reference):
            point = expand(basis.edges[i - 1] + basis.width * (t + 1) / 2)
            rows.append(_collocate_at(ansatz, residual, point, (i, indices.setdefault(t, len(indices) + 1))))
    for name, symbols in ansatz.symbols.items():
        for order, n in product(range(ansatz.ceiling(model.orders[name])), range(1, basis.cells)):
            ends = enumerate(basis.end_values(m, order) for m in range(M))
            jump = sympy.Add(
                *(right * symbols[(n - 1) * M + m] - left * symbols[n * M + m] for m, (left, right) in ends)
            )
            rows.append(Row("continuity", jump, _equation(ansatz, jump, {}), source=Term(name, order, basis.edges[n])))
    for condition in ansatz.conditions:
        residual = expand(ansatz.resolve(condition, ansatz.values))
        rows.append(Row("condition", residual, _equation(ansatz, residual, {}), source=condition))
    return rows


def _collocate_at(ansatz: Ansatz, residual: sympy.Expr, point: sympy.Expr, index: tuple[int, int]) -> Row:
    at = {ansatz.model.variable: point}
    formula = expand(ansatz.resolve(residual, {**ansatz.values, **at}), _MAX_RESIDUAL_TERMS)
    equation = _equation(ansatz, formula, at)
    if equation.has(sympy.nan, sympy.zoo):
        # The formula for general x can be 0/0 at this point, as the integral of exp(x s) is at x = 0.
        formula = expand(ansatz.resolve(residual.xreplace(at), {**ansatz.values, **at}), _MAX_RESIDUAL_TERMS)
        equation = _equation(ansatz, formula, at)
    if equation.has(sympy.nan, sympy.zoo):
        raise ProblemError(f"the equation is not defined at the collocation point {point}")
    return Row("collocation", formula, equation, point, index)


def _equation(ansatz: Ansatz, residual: sympy.Expr, at: Point) -> sympy.Eq:
    terms = []
    for factor, formula in collect(residual, ansatz.all_symbols).items():
        coefficient = formula.xreplace(at)
        if ansatz.basis.M <= _MAX_EXPANDED_M:
            coefficient = expand(coefficient, _MAX_TERMS_AT_A_POINT)
        terms.append(coefficient * factor.xreplace(at))
    left, constant = sympy.sift(terms, lambda term: term.has(*ansatz.all_symbols), binary=True)
    return sympy.Eq(sympy.Add(*left), -sympy.Add(*constant), evaluate=False)
