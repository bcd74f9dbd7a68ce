"""The errors of a user's own results against a reference solution."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
from flint import acb, arb

from legsym.errors import ConvergenceError, ProblemError
from legsym.methods.solution import Solution, summary
from legsym.methods.solution.points import read_point
from legsym.methods.solution.rounding import short_text
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import ZERO, Number, largest
from legsym.precision import bits_for, from_mpmath, precision, to_mpmath
from legsym.problem.reading import read_number
from legsym.report.columns import read_results
from legsym.report.formats import Table
from legsym.report.values import point_cell, read_exactly

SHOWN_DIGITS = 3


@dataclass(frozen=True)
class Errors:
    """One unknown's absolute errors at the user's points, as mpmath numbers. A NaN among the results counts as inf.

    `at` is the point of the `maximum`, `size` the reference's largest magnitude at the points, and `uncertainty`
    the reference's own error estimate.
    """

    pointwise: tuple[Any, ...]
    maximum: Any
    at: Any
    rms: Any
    size: Any
    uncertainty: Any


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found, by unknown."""

    errors: dict[str, Errors]
    notes: tuple[str, ...]

    @property
    def maximum(self) -> Any:
        """The largest absolute error of any unknown."""
        return max(errors.maximum for errors in self.errors.values())

    def within(self, tolerance: Any) -> bool:
        """Whether no absolute error is above `tolerance`. ConvergenceError if the reference is too coarse to tell."""
        with precision(128):
            limit = number(read_number(tolerance))
            if not (isinstance(limit, arb) and limit >= 0):
                raise ProblemError(f"the tolerance must be a real number, 0 or more, not {tolerance}")
            if not mpmath.isfinite(self.maximum):
                return False
            pairs = [(from_mpmath(errors.maximum), from_mpmath(errors.uncertainty)) for errors in self.errors.values()]
            if any(error - doubt > limit for error, doubt in pairs):
                return False
            if all((error + doubt).mid() <= limit for error, doubt in pairs):
                return True
        raise ConvergenceError(f"the reference has too few digits to decide the tolerance {tolerance}; solve to more")

    def render(self, format: str = "table") -> str:
        """As "table", "csv", "json", "latex" or "html"."""
        headers = ["unknown", "points", "max error", "at", "relative error", "rms error"]
        rows = [[name, *_figures(errors)] for name, errors in self.errors.items()]
        if format != "json":
            return Table(headers, rows, notes=self.notes).render(format)
        keys = [header.replace(" ", "_") for header in headers[2:]]
        errors = {name: {"points": n, **dict(zip(keys, map(str, rest), strict=True))} for name, n, *rest in rows}
        return json.dumps({"errors": errors, "notes": self.notes}, indent=2)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html")


def compare(reference: Solution, results: str | os.PathLike[str] | Mapping[str, Any]) -> Comparison:
    """The errors of `results`: a CSV file, or columns by name such as {"x": points, "y": values}."""
    if not isinstance(reference, Solution):
        raise ProblemError("the reference must be a Solution; load_solution reads a saved one")
    if reference.error_estimate is not None and not mpmath.isfinite(reference.error_estimate):
        raise ConvergenceError(
            f"the reference is unfinished, and no digit of it is confirmed: {reference.report.failure}"
        )
    points, values = read_results(reference.problem, reference.unknowns, results)
    errors = {name: _errors(reference[name], points, column) for name, column in values.items()}
    notes = [f"Reference: {summary.claim(reference)}."]
    notes.append("The relative error is the largest error over the reference's largest magnitude at these points.")
    if missing := [name for name in reference.unknowns if name not in values]:
        notes.append(f"The results have no column for {', '.join(missing)}.")
    return Comparison(errors, tuple(notes))


def _errors(reference: Solution, points: Sequence[Any], values: Sequence[Any]) -> Errors:
    with precision(bits_for(reference.report.working_digits) + 64):
        truths = list(map(from_mpmath, reference(points)))
        for point, truth in zip(points, truths, strict=True):
            if not truth.is_finite():
                raise ProblemError(f"the reference has no finite value at {point}; leave that point out")
        gaps = [abs(_read_value(value) - truth).mid() for value, truth in zip(values, truths, strict=True)]
        pointwise = tuple(to_mpmath(gap) if gap.is_finite() else mpmath.inf for gap in gaps)
        worst = max(range(len(gaps)), key=pointwise.__getitem__)
        rms = (sum((gap**2 for gap in gaps), ZERO).mid() / len(gaps)).sqrt()
        size = largest(truths)
        uncertainty = reference.error_estimate
        return Errors(
            pointwise,
            pointwise[worst],
            read_exactly(points[worst]),
            to_mpmath(rms) if rms.is_finite() else mpmath.inf,
            to_mpmath(size),
            to_mpmath(size * arb(10) ** -reference.digits) if uncertainty is None else uncertainty,
        )


def _read_value(value: Any) -> Number:
    if hasattr(value, "is_Atom"):
        return number(read_number(value))
    if hasattr(value, "imag") and value.imag:
        return acb(_read_value(value.real), _read_value(value.imag))
    real = getattr(value, "real", value)
    return arb("nan") if real != real or real in (mpmath.inf, mpmath.ninf) else read_point(real).value


def _figures(errors: Errors) -> list[Any]:
    relative = _figure(errors.maximum, errors.uncertainty, errors.size) if errors.size else "undefined"
    maximum, rms = (_figure(error, errors.uncertainty, 1) for error in (errors.maximum, errors.rms))
    return [len(errors.pointwise), maximum, point_cell(errors.at), relative, rms]


def _figure(error: Any, uncertainty: Any, unit: Any) -> str:
    """An error, or only a bound on it where the reference's own error would show in the digits."""
    if not mpmath.isfinite(error):
        return "inf"
    with precision(64):
        value, doubt = (from_mpmath(part) / from_mpmath(mpmath.mpmathify(unit)) for part in (error, uncertainty))
        if value >= doubt * 2 * 10**SHOWN_DIGITS:
            return short_text(to_mpmath(value), SHOWN_DIGITS)
        return "< " + short_text(to_mpmath(value + doubt), upward=True)
