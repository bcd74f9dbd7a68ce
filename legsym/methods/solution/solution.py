"""A solution as a function that is called, differentiated, measured and saved."""

import copy
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import sympy
from flint import arb

import legsym
from legsym.errors import ConvergenceError, ProblemError
from legsym.limits import MAX_DIGITS, require_integer
from legsym.methods.solution import accuracy, storage, summary
from legsym.methods.solution.expansions import as_piecewise, wavelet_coefficients
from legsym.methods.solution.points import Layout, read_point
from legsym.methods.solution.report import Report
from legsym.methods.solution.rounding import backed_decimals, decided_float
from legsym.methods.solution.unknown import Unknown, place_text
from legsym.numeric.matrices import ZERO, Vector
from legsym.numeric.series.curve import Curve
from legsym.precision import LOCK, from_mpmath, precision, to_mpmath
from legsym.problem.problem import Problem
from legsym.problem.reading import read_number

MAX_ORDER = 100


class Solution:
    """The result of `solve` or `collocate`.

    Points are numbers or text such as "1/3"; a list gives a list, and a NumPy array an array of its shape.
    For a system every result is a tuple, in the order of `unknowns`, and `solution["u"]` is one unknown.
    """

    def __init__(
        self, problem: Problem, curves: dict[str, Curve], report: Report, error_estimates: dict[str, Any] | None = None
    ) -> None:
        self.problem = problem
        self.curves = curves
        self.report = report
        self.error_estimates = error_estimates
        self.unknowns = tuple(problem.unknowns)
        self._parts = {name: Unknown(problem.model, name, curves[name]) for name in self.unknowns}

    def __getitem__(self, name: str) -> "Solution":
        if name not in self.unknowns:
            raise ProblemError(f"there is no unknown {name!r}; this solution has {', '.join(self.unknowns)}")
        single = copy.copy(self)
        single.unknowns = (name,)
        return single

    def __call__(self, x: Any) -> Any:
        """The value as an mpmath number, unrounded. Left of the start it is the history's."""
        return self.derivative(x, 0)

    def derivative(self, x: Any, order: int = 1) -> Any:
        """The ordinary derivative, from the right at a cell's edge. `error_estimate` does not cover it."""
        order = require_integer("the order of a derivative (use caputo for a fractional one)", order, 0, MAX_ORDER)
        return self._at(x, lambda part, points: list(map(to_mpmath, part.values(points, order))))

    def caputo(self, x: Any, order: Any) -> Any:
        """The Caputo derivative from the interval's start. `error_estimate` does not cover it."""
        exact = read_number(order)
        with LOCK:
            if not (exact.is_real and 0 <= exact <= MAX_ORDER):
                raise ProblemError(f"the order of a Caputo derivative must be from 0 to {MAX_ORDER}, not {order}")
        return self._at(x, lambda part, points: list(map(to_mpmath, part.caputo(points, exact))))

    def residual(self, x: Any) -> Any:
        """The left side of the equation less its right side."""

        def evaluate(part: Unknown, points: Vector) -> list[Any]:
            part.require_inside(points, "the residual")
            return list(map(to_mpmath, accuracy.residual(self._parts, part.name, points, self.report.digits)))

        return self._at(x, evaluate)

    def text(self, x: Any) -> Any:
        """The value as decimal text, rounded to the last place that is backed (for `collocate`, the scheme's)."""

        def evaluate(part: Unknown, points: Vector) -> list[str]:
            estimate = self._estimate(part)
            if not estimate.is_finite():
                raise ConvergenceError("no digit of this solution is confirmed; call it to see its unchecked values")
            decimals = backed_decimals(part.size, self.report.digits, estimate, self.report.working_digits)
            return [decimals.text(value) for value in part.values(points)]

        return self._at(x, evaluate)

    def floats(self, x: Any, *, strict: bool = False) -> Any:
        """The value as a float (or complex), correctly rounded wherever the error estimate decides the rounding.

        Where it does not, `strict` raises ConvergenceError. Otherwise the result is the float nearest to the computed
        value, with a RuntimeWarning; but a value that is zero to well beyond a float's precision is quietly 0.0.
        """
        doubts: list[str] = []

        def evaluate(part: Unknown, points: Vector) -> list[Any]:
            estimate = self._estimate(part)
            if self.error_estimates is None:
                estimate = (part.size * arb(10) ** -self.report.digits).mid()
            quiet_zeros = not strict and estimate < part.size * 2.0**-60
            values = part.values(points)
            rounded = [decided_float(value, estimate, quiet_zeros) for value in values]
            doubts.extend(place_text(point) for point, (_, sure) in zip(points, rounded, strict=True) if not sure)
            return [number for number, _ in rounded]

        result = self._at(x, evaluate, None)
        if doubts:
            message = (
                f"{self.report.digits} digits do not decide the nearest float for {len(doubts)} of the values, "
                f"the first at {self.problem.model.variable} = {doubts[0]}; solve to more digits"
            )
            if strict:
                raise ConvergenceError(message, digits_reached=self.report.digits, solution=self)
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return result

    def error(self, exact: Any = None, norm: str = "L2", *, digits: int = 6) -> Any:
        """The "L2", "max", or Sobolev ("H1", "H2", ...) norm of the error on the interval, to about `digits` digits.

        `exact` is an expression, a table of them by unknown, or another Solution; by default the problem's.
        ||f||_Hr^2 is the sum of ||f^(j)||_L2^2 over j = 0..r, with derivatives taken cell by cell.
        """
        digits = require_integer("digits", digits, 1, MAX_DIGITS)
        return self._each(lambda part: to_mpmath(accuracy.error_norm(part, self._truth(exact, part), norm, digits)))

    @property
    def error_estimate(self) -> Any:
        """The estimated largest absolute error on the interval. None for `collocate`, which makes no estimate."""
        return self.error_estimates and max(self.error_estimates[name] for name in self.unknowns)

    @property
    def digits(self) -> int:
        return self.report.digits

    @property
    def edges(self) -> list[Any]:
        """The ends of the cells, in order."""
        return [to_mpmath(edge) for edge in self.curves[self.unknowns[0]].edges]

    @property
    def singular_points(self) -> tuple[Any, ...]:
        return self.report.singular_points

    @property
    def cell_coefficients(self) -> Any:
        """For each cell, the coefficients of its orthonormal Legendre polynomials."""
        return self._each(_cell_coefficients)

    @property
    def coefficients(self) -> Any:
        """The coefficients a_{n,m} in the paper's order: cell by cell, and by degree within a cell."""
        return self._each(lambda part: [value for cell in _cell_coefficients(part) for value in cell])

    def piecewise(self) -> Any:
        """A SymPy Piecewise in the problem's variable, with the history. Its floats hold the working precision."""
        return self._each(lambda part: as_piecewise(part, self.report.method == "collocate"))

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Short for `legsym.plot_solution(self, ax, **options)`."""
        return legsym.plot_solution(self, ax, **options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one JSON file, atomically, for `load_solution`. It holds every unknown of the problem."""
        storage.save(path, self.problem, self.curves, self.report, self.error_estimates)

    def __repr__(self) -> str:
        return summary.one_line(self)

    def __str__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)

    def __copy__(self) -> "Solution":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        # FLINT's numbers do not pickle.
        curves = {name: storage.curve_data(curve) for name, curve in self.curves.items()}
        return _unpickle, (self.problem, curves, self.report, self.error_estimates, self.unknowns)

    def _each(self, compute: Callable[[Unknown], Any]) -> Any:
        with precision(max(part.bits for part in self._parts.values())):
            results = tuple(compute(self._parts[name]) for name in self.unknowns)
        return results if len(results) > 1 else results[0]

    def _at(self, x: Any, evaluate: Callable[[Unknown, Vector], list[Any]], dtype: type | None = object) -> Any:
        layout = Layout(x)
        with precision(max(part.bits for part in self._parts.values())):
            points = [read_point(point) for point in layout.points]
        return self._each(lambda part: layout.arrange(evaluate(part, part.admit(points)), dtype))

    def _estimate(self, part: Unknown) -> arb:
        estimate = self.error_estimates[part.name] if self.error_estimates else None
        return ZERO if estimate is None else from_mpmath(estimate) if mpmath.isfinite(estimate) else arb("inf")

    def _truth(self, exact: Any, part: Unknown) -> Unknown | sympy.Expr:
        if isinstance(exact, Solution):
            alone = len(exact.unknowns) == len(self.unknowns) == 1
            return exact._parts[exact.unknowns[0] if alone else exact[part.name].unknowns[0]]
        if exact is None or isinstance(exact, Mapping):
            table = self.problem.model.exact if exact is None else exact
            if part.name not in table:
                raise ProblemError(f"no exact solution is known for {part.name}; pass an expression or a Solution")
            return table[part.name] if exact is None else self.problem.expression(table[part.name])
        if len(self.unknowns) > 1:
            raise ProblemError(f"for a system, give a table of exact solutions, keyed by {', '.join(self.unknowns)}")
        return self.problem.expression(exact)


def _cell_coefficients(part: Unknown) -> list[list[Any]]:
    return [list(map(to_mpmath, wavelet_coefficients(piece))) for piece in part.curve.pieces]


def _unpickle(
    problem: Problem, curves: dict[str, Any], report: Report, estimates: Any, unknowns: tuple[str, ...]
) -> Solution:
    solution = Solution(problem, {name: storage.read_curve(data) for name, data in curves.items()}, report, estimates)
    solution.unknowns = unknowns
    return solution


def load_solution(path: str | os.PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote. Nothing is solved again."""
    return Solution(*storage.load(path))
