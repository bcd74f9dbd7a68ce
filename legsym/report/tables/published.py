"""The figures of a published table, from a CSV file with a row for each figure or with a column for each M."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy

from legsym.errors import ProblemError
from legsym.methods.scheme import MAX_K, MAX_M
from legsym.problem.problem import Problem
from legsym.report.csv_input import Cell, read_table
from legsym.report.csv_numbers import PLAIN
from legsym.report.sweeps import Setting
from legsym.report.tables.agreement import Quantity
from legsym.report.tables.entries import MAX_SIGNIFICANT, Measure, read_norm
from legsym.writing import printable

EXAMPLE = "such as k,M,error or k,M=3,M=4"

_ASSIGNMENT = re.compile(r"([^\W\d]\w*)\s*=\s*([^\s;=()]+?)(?=,?\s|,[^\W\d]|[;()]|$)")
_NO_FIGURE = re.compile(r"[-–—−_*. ]*|n/?a|nan|null|none|#n/a", re.IGNORECASE)
_ERROR_WORDS = re.compile(r"errors?|err\b|printed|published|absolute|abs\b|norm|\bin\b|\bthe\b")
_RATES: dict[Quantity, str] = {
    "ratio": r"ratios?",
    "order": r"(observed|convergence|conv)?(orders?|rates?)|e?oc|eco|co",
}
_UNIT = re.compile(r"-+|\[[^=]*\]|\([^=]*\)|[a-zμ]{1,2}|sec(onds)?|units?|dimensionless")
_OWN_METHOD = re.compile(r"(the )?(present(ed)?|proposed|our|this)( method| scheme| paper| work)?", re.IGNORECASE)
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "τ": "tau", "λ": "lambda"}

Labels = dict[tuple[str, str], Any]  # keyed by ("size", "k"), ("parameter", "alpha"), ("norm", "") and so on


@dataclass(frozen=True)
class Figure:
    """One printed number. None stands for what the file does not say."""

    quantity: Quantity
    printed: str
    k: int | None
    M: int | None
    measure: Measure | None
    unknown: str
    setting: Setting


@dataclass(frozen=True)
class Published:
    figures: tuple[Figure, ...]
    notes: tuple[str, ...]

    def within(
        self, settings: Sequence[Setting], Ms: list[int] | None, ks: list[int] | None, measures: Sequence[Measure]
    ) -> "Published":
        """The figures that the request covers, completed from it."""
        kept = []
        for figure in self.figures:
            M, k = _completed("M", figure.M, Ms), _completed("k", figure.k, ks)
            measure = _completed("the norm or the point", figure.measure, measures or ["L2"])
            fitting = [s for s in settings if all(dict(figure.setting).get(name, value) == value for name, value in s)]
            sizes = [(M, k), *([] if figure.quantity == "error" else self._preceding(figure, M, k))]
            is_asked = all(M in (Ms or [M]) and k in (ks or [k]) for M, k in sizes)
            if fitting and is_asked and measure in (measures or [measure]):
                setting = dict(_completed("the parameter", None, fitting)) | dict(figure.setting)
                kept.append(replace(figure, k=k, M=M, measure=measure, setting=tuple(sorted(setting.items()))))
        if not kept:
            raise ProblemError("no figure of the published table is at the k, M, norms or points that were asked for")
        left_out = len(self.figures) - len(kept)
        note = [f"Published figures outside the request, and so not checked: {left_out}."] if left_out else []
        return Published(tuple(kept), (*self.notes, *note))

    def _preceding(self, rate: Figure, M: int, k: int) -> list[tuple[int, int]]:
        """The M and k of the entry that a rate is taken from, if the table has it."""
        along_k = len({figure.k for figure in self.figures}) > 1
        sizes = {(figure.M or M, figure.k or k) for figure in self.figures if figure.M == rate.M or not along_k}
        return sorted(size for size in sizes if size < (M, k))[-1:]


def _completed(name: str, value: Any, asked: Sequence[Any] | None) -> Any:
    if value is None and len(asked or ()) != 1:
        raise ProblemError(f"the published table does not say what {name} is: add a column for it, or give one value")
    return asked[0] if value is None and asked else value


def read_published(path: str | os.PathLike[str], problem: Problem) -> Published:
    """A column either labels the rows (k, M, the variable, a parameter, norm, unknown) or holds figures."""
    table = read_table(path)
    if table.header is None:
        raise ProblemError(f"{path} needs a header row that names its columns, {EXAMPLE}")
    reader = _Reader(problem, str(path), table.above, table.header)
    figures = tuple(reader.figures(table.rows))
    if not figures:
        raise ProblemError(f"{path} has no figures under its header")
    unread = ", ".join(map(repr, reader.unread))
    return Published(figures, (printable(f"Columns that were not read: {unread}."),) if unread else ())


class _Reader:
    def __init__(self, problem: Problem, path: str, above: Sequence[str], header: Sequence[str]) -> None:
        self._problem, self._path = problem, path
        upper, lower = ([re.sub(r"[$\\{}]", "", title).strip() for title in row] for row in (above, header))
        if any(upper) and all(not title or _UNIT.fullmatch(title) for title in lower):
            upper, lower = [""] * len(upper), upper
        self._labels = {
            index: key
            for index, (over, title) in enumerate(zip(upper, lower, strict=True))
            if (key := self._key(title) or (None if title else self._key(over)))
        }
        self._columns: dict[int, tuple[Quantity, Labels]] = {}
        titles = self._joined(upper, [self._with_size(title) for title in lower])
        for index, title in enumerate(titles):
            if index not in self._labels and (column := self._column(title)):
                if column in self._columns.values():
                    raise ProblemError(
                        printable(f"{path}: two columns are headed {title!r}; tell them apart in the header, {EXAMPLE}")
                    )
                self._columns[index] = column
        self.unread = [title for index, title in enumerate(titles) if index not in self._labels | self._columns]
        if not self._columns:
            raise ProblemError(
                printable(f"{path}: no column of errors is among {', '.join(titles)}; use a header {EXAMPLE}")
            )

    def _with_size(self, title: str) -> str:
        """A bare number is the size that the rows do not give."""
        sizes = {name for kind, name in self._labels.values() if kind == "size"}
        return f"{'M' if 'k' in sizes else 'k'}={title}" if title.isdecimal() and len(sizes) == 1 else title

    def _joined(self, upper: list[str], lower: list[str]) -> list[str]:
        """One title for each column. A heading in the upper row spans the blanks to its right."""
        name = next(filter(None, upper), "")
        if self._key(name):  # as in M,3,,4
            upper = [f"{name}={over}" if PLAIN.fullmatch(over) else over for over in upper]
        is_title = upper[0] and not (self._key(upper[0]) or self._column(upper[0]))
        if is_title or not any(self._column(over) or _OWN_METHOD.fullmatch(over) for over in upper):
            return lower
        titles, heading = [], ""
        for over, title in zip(upper, lower, strict=True):
            if over:
                heading = "" if self._key(over) or _OWN_METHOD.fullmatch(over) else over
            joined = f"{heading} {title}".strip()
            if self._column(heading) and not self._column(joined):  # as for "ratio" under "L2 error, M=3"
                joined = " ".join([*map("=".join, _ASSIGNMENT.findall(heading)), title])
            titles.append(joined)
        return titles

    def _key(self, title: str) -> tuple[str, str] | None:
        if title in ("k", "M"):
            return "size", title
        for name in (title, _GREEK.get(title), title.lower()):
            if name in self._problem.parameters:
                return "parameter", str(name)
        lower = title.lower()
        if lower in ("k", "m"):
            return "size", "k" if lower == "k" else "M"
        if lower in ("x", "point", str(self._problem.variable).lower()):
            return "point", ""
        return (lower, "") if lower in ("norm", "unknown", "figure") else None

    def _column(self, title: str) -> tuple[Quantity, Labels] | None:
        """What a column of figures holds, as in "L2 error, M=3". A rate belongs to the errors on its left."""
        labels: Labels = {}
        for name, text in _ASSIGNMENT.findall(title):
            if not (key := self._key(name)):
                return None
            labels[key] = self._value(key, Cell(text.replace(",", "."), 0, self._path), f"the header {title!r}")
        words = _ASSIGNMENT.sub(" ", title).lower()
        rest = re.sub(r"[\W_]", "", _ERROR_WORDS.sub(" ", re.sub(r"[-_]", " ", words)).replace("∞", "inf"))
        for quantity, pattern in _RATES.items():
            if re.fullmatch(pattern, rest):
                earlier = [own for kind, own in self._columns.values() if kind == "error"]
                return quantity, (earlier[-1] if earlier else {}) | labels
        if not rest:
            return ("error", labels) if labels or _ERROR_WORDS.search(words) else None
        try:
            return "error", labels | {("norm", ""): read_norm(rest.replace("²", "2"))}
        except ProblemError:
            return None

    def _value(self, key: tuple[str, str], cell: Cell, place: str) -> Any:
        kind, name = key
        try:
            if kind == "norm":
                return read_norm(cell.text)
            if kind in ("unknown", "figure"):
                choices = self._problem.unknowns if kind == "unknown" else ("error", *_RATES)
                if cell.text not in choices:
                    raise ProblemError(f"the {kind} must be one of {', '.join(choices)}, not {cell.text!r}")
                return cell.text
            value = cell.number()
            highest = MAX_K if name == "k" else MAX_M
            if kind == "size" and not (value.is_Integer and 1 <= value <= highest):
                raise ProblemError(f"{name} must be a whole number from 1 to {highest}, not {cell.text}")
            return int(value) if kind == "size" else value
        except ProblemError as fault:
            cause = str(fault).removeprefix(f"{cell.path}, line {cell.line}: ")
            raise ProblemError(printable(f"{self._path}, {place}: {cause}")) from None

    def figures(self, rows: Sequence[Sequence[Cell]]) -> Iterator[Figure]:
        labels: Labels = {}
        for row in rows:
            # A merged cell is saved as a value with blanks under it.
            labels = {key: value for key, value in labels.items() if key[0] in ("size", "parameter", "unknown")}
            for index, key in self._labels.items():
                if not _NO_FIGURE.fullmatch(row[index].text):
                    labels[key] = self._value(key, row[index], f"line {row[index].line}")
            for index, (quantity, own) in self._columns.items():
                if not _NO_FIGURE.fullmatch(row[index].text):
                    yield self._figure(quantity, row[index], labels | own)

    def _figure(self, quantity: Quantity, cell: Cell, labels: Labels) -> Figure:
        cell.number()
        if not PLAIN.fullmatch(cell.text) or len(Decimal(cell.text).as_tuple().digits) > MAX_SIGNIFICANT:
            raise ProblemError(
                f"{self._path}, line {cell.line}: {cell.text} is not a decimal of up to {MAX_SIGNIFICANT} digits"
            )
        unknowns = self._problem.unknowns
        if len(unknowns) > 1 and ("unknown", "") not in labels:
            raise ProblemError(f"{self._path}: for a system, add a column `unknown` that holds {' or '.join(unknowns)}")
        setting: dict[str, sympy.Expr] = {name: value for (kind, name), value in labels.items() if kind == "parameter"}
        return Figure(
            labels.get(("figure", ""), quantity),
            cell.text,
            labels.get(("size", "k")),
            labels.get(("size", "M")),
            labels.get(("point", ""), labels.get(("norm", ""))),
            labels.get(("unknown", ""), unknowns[0]),
            tuple(sorted(setting.items())),
        )
