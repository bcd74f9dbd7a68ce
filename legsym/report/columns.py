"""Which columns of a user's file hold the points, and which hold each unknown's values."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb

from legsym.errors import ProblemError
from legsym.methods.solution.points import FLOAT_SLACK, PLAIN_DECIMAL, Point, read_point
from legsym.methods.solution.unknown import Domain
from legsym.precision import precision
from legsym.problem.problem import Problem
from legsym.report.csv_input import Cell, Table, read_table

CHECK_BITS = 512

# Names for the column of points, where none has the variable's own.
_USUAL_VARIABLES = ("x", "t", "time")
_NOT_FINITE = ("nan", "inf", "infinity")

Column = Sequence[Any]


def read_points(problem: Problem, path: str | os.PathLike[str]) -> list[Any]:
    """The variable's column, or else the first. A file of one row with no header is a list of points."""
    table = read_table(path)
    if table.header is None and len(table.rows) == 1:
        return _points(problem, table.rows[0])
    names, columns = _named_columns(problem, table)
    at = _point_column(problem, names, str(path))
    # In a single column, a first point with stray text would pass for the header.
    if len(names) == 1 and re.fullmatch(r"[^=(]*[\s~≈<>]-?[0-9.,]+", names[at]):
        raise ProblemError(f"{path}: {names[at]!r} is neither a point nor a column's name; head it {problem.variable}")
    return _points(problem, columns[at])


def read_results(
    problem: Problem, unknowns: Sequence[str], results: str | os.PathLike[str] | Mapping[str, Any]
) -> tuple[list[Any], dict[str, list[Any]]]:
    """The points, and the values of each unknown that has a column. With no names, the order is the problem's."""
    if isinstance(results, str | os.PathLike):
        table, source = read_table(results), str(results)
        names, columns = _named_columns(problem, table)
    else:
        source = "the results"
        names, columns = _mapped_columns(results)
    at = _point_column(problem, names, source)
    others = [index for index in range(len(names)) if index != at]
    found = {unknown: _find(unknown, problem, names, source) for unknown in unknowns}
    chosen = {unknown: index for unknown, index in found.items() if index is not None and index != at}
    if not chosen:
        is_of_another = any(_find(unknown, problem, names, source) is not None for unknown in problem.unknowns)
        if len(others) != len(unknowns) or is_of_another:
            wanted = ",".join([str(problem.variable), *unknowns])
            raise ProblemError(f"cannot tell which column of {source} holds which values: name them, as in {wanted}")
        chosen = dict(zip(unknowns, others, strict=True))
    return _points(problem, columns[at]), {name: list(map(_number, columns[index])) for name, index in chosen.items()}


def _named_columns(problem: Problem, table: Table) -> tuple[list[str], list[Column]]:
    columns: list[Column] = list(zip(*table.rows, strict=True))
    names = list(table.header or [""] * len(columns))
    own = {str(problem.variable), *problem.unknowns, *(f"{name}({problem.variable})" for name in problem.unknowns)}
    if len(own & set(table.above)) > max(1, len(own & set(names))):
        names = list(table.above)  # the lower row holds units
    is_row_number = [cell.text for cell in columns[0]] in (
        [str(row + first) for row in range(len(columns[0]))] for first in (0, 1)
    )
    # pandas and R write the row's number first, under no name.
    return (
        (names[1:], columns[1:]) if len(names) > 2 and names[1] and not names[0] and is_row_number else (names, columns)
    )


def _mapped_columns(results: Any) -> tuple[list[str], list[Column]]:
    try:
        columns: list[Column] = [list(column) for _, column in results.items()]
    except (AttributeError, TypeError):
        raise ProblemError('the results must be a CSV file, or columns by name, as in {"x": xs, "y": ys}') from None
    if len({len(column) for column in columns}) != 1 or not columns[0]:
        raise ProblemError("the columns of the results must have one length, and not be empty")
    return [str(name) for name, _ in results.items()], columns


def _find(name: str, problem: Problem, names: Sequence[str], source: str) -> int | None:
    """The column headed `y` or `y(x)`. Another letter case will do unless the problem has a name in that case."""
    bare = [title.replace(" ", "").removesuffix(f"({problem.variable})") for title in names]
    reserved = (str(problem.variable), *problem.unknowns)
    matches = [index for index, title in enumerate(bare) if title == name] or [
        index for index, title in enumerate(bare) if title.lower() == name.lower() and title not in reserved
    ]
    if len(matches) > 1:
        raise ProblemError(f"{len(matches)} columns of {source} are named {name}; keep one")
    return matches[0] if matches else None


def _point_column(problem: Problem, names: Sequence[str], source: str) -> int:
    taken = {_find(unknown, problem, names, source) for unknown in problem.unknowns}
    named = (_find(name, problem, names, source) for name in (str(problem.variable), *_USUAL_VARIABLES))
    free = [index for index in (*named, *range(len(names))) if index is not None and index not in taken]
    if not free:
        raise ProblemError(f"no column of {source} holds the points; name it {problem.variable}")
    return free[0]


def _number(cell: Any) -> Any:
    """A cell as plain decimal text or a SymPy number. The nan or inf of a solver that blew up is a result too."""
    if not isinstance(cell, Cell):
        return cell
    if cell.text.lstrip("+-").lower() in _NOT_FINITE:
        return float("nan")
    return cell.text if PLAIN_DECIMAL.fullmatch(cell.text) else cell.number()


def _points(problem: Problem, cells: Column) -> list[Any]:
    """The points, with one that a program wrote for an end of the interval replaced by that end."""
    model, points = problem.model, []
    with precision(CHECK_BITS):
        domain = Domain(model, problem.unknowns[0])
        for cell in cells:
            given = _number(cell)
            try:
                point = read_point(given)
                if _stands_for(point, domain.start, point.value < domain.start):
                    given = model.start
                elif _stands_for(point, domain.end, point.value > domain.end):
                    given = model.end
                else:
                    domain.admit(point)
            except ProblemError as fault:
                place = f"{cell.path}, line {cell.line}: " if isinstance(cell, Cell) else ""
                raise ProblemError(f"{place}{fault}") from None
            points.append(given)
    return points


def _stands_for(point: Point, end: arb, is_outside: bool) -> bool:
    """Whether the point is the end or its float, rounded to the digits written, or a few floats outside it."""
    gap = min(abs(point.value - end).mid(), abs(point.value - float(end)).mid())
    return bool(gap <= point.slack.mid() or (is_outside and gap <= (abs(end) * FLOAT_SLACK).mid()))
