"""The values of a solution at chosen points, as a table or a file."""

import json
from collections.abc import Sequence
from decimal import Context, Decimal, Inexact
from typing import Any

import mpmath
import sympy

from legsym.errors import ProblemError
from legsym.limits import require_integer
from legsym.methods.solution import Solution, summary
from legsym.methods.solution.points import PLAIN_DECIMAL, read_point
from legsym.methods.solution.rounding import short_text
from legsym.methods.solution.unknown import Domain
from legsym.precision import bits_for, precision
from legsym.problem.printing import to_latex, to_text
from legsym.problem.problem import Problem
from legsym.problem.reading import read_number
from legsym.report.columns import CHECK_BITS
from legsym.report.formats import Math, Table

MAX_POINTS = 1_000_000

# A point such as pi is written with this many digits more than the values have.
POINT_GUARD_DIGITS = 5


def grid(problem: Problem, count: int) -> list[sympy.Expr]:
    """Equally spaced exact points, the interval's ends among them."""
    steps = require_integer("the number of points in a grid", count, 2, MAX_POINTS) - 1
    start, end = problem.model.start, problem.model.end
    return [start + (end - start) * sympy.Rational(step, steps) for step in range(steps + 1)]


def require_points(problem: Problem, points: Sequence[Any]) -> None:
    """Refuse points that no solution of the problem would take."""
    if not 0 < len(points) <= MAX_POINTS:
        raise ProblemError(f"give from 1 to {MAX_POINTS} points, not {len(points)}")
    with precision(CHECK_BITS):
        domains = [Domain(problem.model, name) for name in problem.unknowns]
        for point in map(read_point, points):
            for domain in domains:
                domain.admit(point)


def render_values(solution: Solution, points: Sequence[Any], format: str) -> str:
    """In CSV and JSON every point is a decimal; in the other formats it is exact."""
    values = {name: solution[name].text(points) for name in solution.unknowns}
    variable = solution.problem.model.variable
    exact = [read_exactly(point) for point in points]
    if format not in ("csv", "json"):
        headers = [Math(str(variable), to_latex(variable))]
        headers += [Math(f"{name}({variable})", _latex_of(name, variable)) for name in values]
        rows = list(zip(map(point_cell, exact), *values.values(), strict=True))
        return Table(headers, rows, notes=summary.as_text(solution).splitlines()).render(format)
    decimals = [_decimal(point, solution.digits + POINT_GUARD_DIGITS) for point in exact]
    if format == "csv":
        return Table([str(variable), *values], list(zip(decimals, *values.values(), strict=True))).render(format)
    return json.dumps({"x": decimals, "values": values, **_description(solution)}, indent=2)


def read_exactly(point: Any) -> sympy.Expr:
    if isinstance(point, str) and PLAIN_DECIMAL.fullmatch(point):
        return sympy.Rational(*Decimal(point).as_integer_ratio())
    return point if isinstance(point, sympy.Rational) else read_number(point)


def point_cell(point: sympy.Expr) -> str | Math:
    return _terminating(point) or Math(to_text(point), to_latex(point))


def _latex_of(name: str, variable: sympy.Symbol) -> str:
    return f"{to_latex(sympy.Symbol(name))}({to_latex(variable)})"


def _terminating(point: sympy.Expr) -> str | None:
    if not point.is_Rational:
        return None
    context = Context(prec=point.p.bit_length() + point.q.bit_length() + 1)
    value = context.divide(Decimal(point.p), Decimal(point.q))
    if context.flags[Inexact]:
        return None
    return format(value, "f") if -8 < value.adjusted() < 20 else format(value.normalize(context), "e")


def _decimal(point: sympy.Expr, digits: int) -> str:
    with precision(bits_for(digits) + 64):
        return _terminating(point) or str(read_point(point).value.str(max(digits, 17), radius=False))


def _description(solution: Solution) -> dict[str, Any]:
    report, estimates = solution.report, solution.error_estimates
    estimates = estimates and {name: short_text(value, upward=True) for name, value in estimates.items()}
    scheme = {"k": report.k, "M": report.M, "points": report.points} if report.method == "collocate" else {}
    return {
        "variable": str(solution.problem.model.variable),
        "method": report.method,
        **scheme,
        "digits": report.digits,
        "accuracy": summary.claim(solution),
        "error_estimate": estimates and short_text(solution.error_estimate, upward=True),
        "error_estimates": estimates,
        "cells": len(solution.edges) - 1,
        "singular_points": [mpmath.nstr(point, max(report.digits, 6)) for point in report.singular_points],
        "unknowns": report.unknowns,
        "working_digits": report.working_digits,
        "problem": solution.problem.to_dict(),
    }
