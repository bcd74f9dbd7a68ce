"""The record of a worked example."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from legsym.basis.gauss import MAX_EXACT_NODES, GaussRule, gauss_jacobi
from legsym.basis.wavelets import LegendreWavelets
from legsym.methods.derive import check, layout, narrative
from legsym.methods.derive.coefficients import Method
from legsym.methods.derive.system import Ansatz, Row
from legsym.precision import LOCK
from legsym.problem.problem import Problem
from legsym.problem.term import Term

Wavelets = dict[tuple[int, int], sympy.Expr]


@dataclass(frozen=True, repr=False, eq=False)
class Derivation:
    """Every step of the paper's scheme on one problem, as SymPy objects. `print` shows it as a worked example."""

    problem: Problem
    coefficients: list[sympy.Expr]  # in the order of `symbols`
    method: Method  # how they were found: "recognition", "elimination" or "numeric"
    digits: int  # of the coefficients, if they are numeric
    point_family: str  # "paper" or "gauss"
    rows: tuple[Row, ...]  # the equations, with where each comes from
    ansatz: Ansatz = field(kw_only=True)

    @property
    def basis(self) -> LegendreWavelets:
        return self.ansatz.basis

    @property
    def exact(self) -> bool:
        """Whether the coefficients are in closed form. The system always is."""
        return self.method != "numeric"

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The unknown coefficients a_{n,m} in the paper's order; for a system, u_{n,m} and then v_{n,m}."""
        return self.ansatz.all_symbols

    @cached_property
    def wavelets(self) -> Wavelets:
        """psi_{n,m}, by (n, m)."""
        return {index: self.basis.psi(*index) for index in self.basis.indices}

    @cached_property
    def derivatives(self) -> dict[int, Wavelets]:
        """The ordinary derivatives of the wavelets, by order and then by (n, m)."""
        highest = max(map(self.ansatz.ceiling, self.orders), default=0)
        return {
            order: {index: self.basis.derivative(*index, order) for index in self.basis.indices}
            for order in range(1, highest + 1)
        }

    @cached_property
    def orders(self) -> tuple[sympy.Expr, ...]:
        """The orders that occur in the problem, highest first. A fractional integral's is negative."""
        model = self.ansatz.model
        found = {term.order for expr in model.residuals + model.conditions for term in expr.atoms(Term)}
        with LOCK:
            return tuple(sorted(found, key=lambda order: (-order.xreplace(self.ansatz.values), str(order))))

    @cached_property
    def caputo(self) -> dict[sympy.Expr, Wavelets]:
        """The Caputo derivatives of the wavelets, by each positive order of the problem and then by (n, m)."""
        return {
            order: {index: self.basis.caputo(*index, order, ceiling) for index in self.basis.indices}
            for order in self.orders
            if (ceiling := self.ansatz.ceiling(order))
        }

    @cached_property
    def quadrature(self) -> dict[sympy.Expr, GaussRule]:
        """The Gauss-Jacobi rule that gives the Caputo derivatives exactly, by fractional order.

        An order that is not rational is left out when its rule has over 2 nodes, as they have no closed form.
        """
        return {
            order: gauss_jacobi(self.quadrature_size(order), self.ansatz.ceiling(order) - order - 1)
            for order in self.orders
            if self.ansatz.ceiling(order) and not order.is_Integer
            if self.quadrature_size(order) <= (MAX_EXACT_NODES if order.is_Rational else 2)
        }

    def quadrature_size(self, order: sympy.Expr) -> int:
        """N = ceil((M - ceil(order))/2)."""
        return max(1, (self.basis.M - self.ansatz.ceiling(order) + 1) // 2)

    @property
    def points(self) -> tuple[sympy.Expr, ...]:
        """The collocation points, in the order of the equations."""
        return tuple(dict.fromkeys(row.point for row in self.rows if row.point is not None))

    @cached_property
    def residuals(self) -> tuple[sympy.Expr, ...]:
        """The formulas that the residual R(x) takes at the collocation points: the paper's R_1 and R_2."""
        return tuple(dict.fromkeys(row.residual for row in self.rows if row.kind == "collocation"))

    @property
    def equations(self) -> tuple[sympy.Eq, ...]:
        """The algebraic system: collocation equations, then continuity, then the conditions."""
        return tuple(row.equation for row in self.rows)

    @cached_property
    def solutions(self) -> dict[str, sympy.Expr]:
        """Each unknown on the interval, by name."""
        values = dict(zip(self.symbols, self.coefficients, strict=True))
        with LOCK:
            found = {name: self.basis.series(map(values.get, own)) for name, own in self.ansatz.symbols.items()}
            return found if self.exact else {name: y.evalf(self.digits) for name, y in found.items()}

    @property
    def solution(self) -> Any:
        """y(x) on the interval; for a system, the same as `solutions`."""
        return self.solutions if len(self.solutions) > 1 else next(iter(self.solutions.values()))

    def check_equation(self, equation: Any, number: int | None = None) -> check.Check:
        """Compare an equation in the a_{n,m}, up to a factor, with the nearest of the system or with that `number`."""
        return check.check_equation(self, equation, number)

    def check_coefficients(self, coefficients: str | Iterable[Any] | Mapping[Any, Any]) -> check.Check:
        """Compare coefficients with the derived ones: all of them in order, or some by name."""
        return check.check_coefficients(self, coefficients)

    @cached_property
    def _blocks(self) -> list[layout.Block]:
        with LOCK:
            return list(narrative.tell(self))

    def text(self) -> str:
        return layout.as_text(self._blocks)

    def markdown(self) -> str:
        return layout.as_markdown(self._blocks)

    def latex(self, standalone: bool = True) -> str:
        """A document for pdflatex or, if not `standalone`, its body, which needs amsmath."""
        return layout.as_latex(self._blocks, standalone)

    __str__ = text
    _repr_markdown_ = markdown

    def __repr__(self) -> str:
        kind = "exact" if self.exact else f"{self.digits}-digit"
        return (
            f"<Derivation of {self.problem.name or 'a problem'} with k={self.basis.k}, M={self.basis.M}: "
            f"{len(self.rows)} equations, {kind} coefficients; print it to see the steps>"
        )
