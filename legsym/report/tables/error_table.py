"""A table of errors, and its layouts."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from legsym.problem.printing import to_latex, to_text
from legsym.report.formats import Cell, Math, Table
from legsym.report.sweeps import cause_of
from legsym.report.tables.agreement import Check, summary
from legsym.report.tables.entries import Entry, rate_text, scientific, series, setting_text, varied_size
from legsym.report.values import point_cell

# With more series than this, a table has one row for each entry.
WIDEST = 4

Column = tuple[Cell, Callable[[Any], Cell]]


@dataclass(frozen=True, repr=False)
class ErrorTable:
    """Errors over k and M. `checks` compares them with a published table, if one was given."""

    title: str
    entries: tuple[Entry, ...]
    checks: tuple[Check, ...] = ()
    notes: tuple[str, ...] = ()
    significant: int = 6
    variable: str = "x"

    @property
    def agrees(self) -> bool:
        """Whether every published figure was checked, and agrees to the digits printed."""
        return all(check.agrees for check in self.checks)

    @property
    def failures(self) -> tuple[Entry, ...]:
        return tuple(entry for entry in self.entries if entry.failure is not None)

    def render(self, format: str = "table") -> str:
        """As "table" (text), "csv", "json", "latex" (booktabs) or "html". CSV and JSON have a record for each entry."""
        if format == "json":
            checks = (
                {"agrees": self.agrees, "checks": list(map(self._check_record, self.checks))} if self.checks else {}
            )
            entries = list(map(self._record, self.entries))
            return json.dumps({"title": self.title, "entries": entries, **checks, "notes": self.remarks()}, indent=2)
        if format == "csv":
            records = list(map(self._check_record, self.checks) if self.checks else map(self._record, self.entries))
            flat = [_flattened(record) for record in records]
            keys = [key for key in flat[0] if any(record[key] is not None for record in flat)]
            return Table(keys, [[record[key] for key in keys] for record in flat]).render(format)
        headers, rows = self._beside_published() if self.checks else self._grid()
        return Table(headers, rows, self.title, self.remarks()).render(format)

    def remarks(self) -> list[str]:
        """The notes under the table: how it was made, what failed, and how it compares."""
        failures = (
            f"{', '.join([*setting_text(entry.setting), f'M = {entry.M}', f'k = {entry.k}'])} failed: {cause_of(fault)}"
            for entry in self.entries
            if (fault := entry.failure) is not None
        )
        small = ["An error after < is too small to measure at this precision."] * any(e.below for e in self.entries)
        return [*self.notes, *small, *dict.fromkeys(failures), *summary(self.checks)]

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html")

    def _grid(self) -> tuple[list[Cell], list[list[Cell]]]:
        """As papers set it: a row for each k and columns for each M, or a row for each point."""
        entries, groups = self.entries, series(self.entries)
        kinds = {(entry.setting, entry.unknown) for entry in entries}
        sizes = list(dict.fromkeys((entry.M, entry.k) for entry in entries))
        at = {(entry.measure, entry.M, entry.k): entry.cell(self.significant) for entry in entries}
        if len(kinds) == 1 and len(sizes) <= WIDEST and len(groups) > 1 and not any(entry.norm for entry in entries):
            headers = [symbol(self.variable), *(Math(f"M={M}, k={k}", f"M={M},\\ k={k}") for M, k in sizes)]
            points = dict.fromkeys(entry.x for entry in entries)
            return [*headers], [[point_cell(x), *(at.get((x, *size)) for size in sizes)] for x in points]
        if len(kinds) == len({entry.measure for entry in entries}) == 1 < len(groups) <= WIDEST:
            return self._side_by_side(groups)
        return self._listed(entries, [*self._labels(), *self._figures()])

    def _side_by_side(self, groups: list[list[Entry]]) -> tuple[list[Cell], list[list[Cell]]]:
        columns = [{entry.k: entry for entry in group} for group in groups]
        figures = self._figures()
        headers: list[Cell] = [symbol("k")]
        for first, *_ in groups:
            headers += [Math(f"M={first.M} error", f"M={first.M}"), *(header for header, _ in figures[1:])]
        rows: list[list[Cell]] = [
            [k, *(cell(column[k]) if k in column else None for column in columns for _, cell in figures)]
            for k in sorted({entry.k for entry in self.entries})
        ]
        return headers, rows

    def _beside_published(self) -> tuple[list[Cell], list[list[Cell]]]:
        headers, labels = self._listed([check.entry for check in self.checks], self._labels())
        rows: list[list[Cell]] = [
            [*label, check.quantity, check.printed, check.computed(self.significant), check.verdict]
            for label, check in zip(labels, self.checks, strict=True)
        ]
        return [*headers, "figure", "printed", "computed", "verdict"], rows

    @staticmethod
    def _listed(entries: Sequence[Entry], columns: list[Column]) -> tuple[list[Cell], list[list[Cell]]]:
        return [header for header, _ in columns], [[cell(entry) for _, cell in columns] for entry in entries]

    def _labels(self) -> list[Column]:
        """The columns that say which entry a row is."""
        entries = self.entries
        columns: list[Column] = [_parameter_column(name) for name in entries[0].parameters]
        if len({entry.unknown for entry in entries}) > 1:
            columns.append(("unknown", lambda entry: entry.unknown))
        if len({entry.norm for entry in entries}) > 1:
            columns.append(("norm", lambda entry: entry.norm))
        if not all(entry.norm for entry in entries):
            columns.append((symbol(self.variable), lambda entry: None if entry.norm else point_cell(entry.x)))
        sizes: list[Column] = [(symbol("M"), lambda entry: entry.M), (symbol("k"), lambda entry: entry.k)]
        return columns + (sizes if varied_size(entries) == "k" else sizes[::-1])

    def _figures(self) -> list[Column]:
        rates: list[Column] = [("ratio", lambda e: rate_text(e.ratio)), ("order", lambda e: rate_text(e.order))]
        has_rates = any(entry.ratio for entry in self.entries)
        return [("error", lambda entry: entry.cell(self.significant)), *(rates if has_rates else [])]

    def _identity(self, entry: Entry) -> dict[str, Any]:
        return {
            "parameters": {name: to_text(value) for name, value in entry.setting},
            "unknown": entry.unknown or None,
            "M": entry.M,
            "k": entry.k,
            "norm": entry.norm,
            "x": None if entry.norm else str(point_cell(entry.x)),
        }

    def _record(self, entry: Entry) -> dict[str, Any]:
        return self._identity(entry) | {
            "error": None if entry.error is None else scientific(entry.error, self.significant),
            "below": entry.below and scientific(entry.below, 1),
            "ratio": rate_text(entry.ratio, 4),
            "order": rate_text(entry.order, 4),
            "failure": None if entry.failure is None else cause_of(entry.failure),
        }

    def _check_record(self, check: Check) -> dict[str, Any]:
        computed = check.computed(self.significant)
        if check.quantity == "error" and not check.entry.error:
            computed = self._record(check.entry)["error"]
        return self._identity(check.entry) | {
            "figure": check.quantity,
            "printed": check.printed,
            "computed": computed,
            "agrees": check.agrees,
            "verdict": check.verdict,
        }


def symbol(name: str) -> Math:
    return Math(name, to_latex(sympy.Symbol(name)))


def _parameter_column(name: str) -> Column:
    return symbol(name), lambda entry: Math(to_text(entry.parameters[name]), to_latex(entry.parameters[name]))


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    parameters = {name + " (parameter)" * (name in record): value for name, value in record["parameters"].items()}
    return parameters | {key: value for key, value in record.items() if key not in ("parameters", "agrees")}
