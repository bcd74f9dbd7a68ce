"""Tables 1 to 4 of Nemati, Lima and Sedaghat, computed afresh and set beside the printed figures.

The paper is "Legendre wavelet collocation method combined with the Gauss-Jacobi quadrature for solving fractional
delay-type integro-differential equations". paper_figures.csv holds its errors and ratios as printed.
"""

import csv
import json
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from typing import Any

from legsym.methods.progress import Progress
from legsym.methods.solution.summary import escape_html
from legsym.problem.files import example
from legsym.report.formats import Cell, Table
from legsym.report.parallel import Workers
from legsym.report.tables.agreement import AGREES, FROM_ROUNDED, Check, Quantity, check_figures, summary
from legsym.report.tables.entries import Measure, rate_text, scientific, with_rates
from legsym.report.tables.error_table import ErrorTable, symbol
from legsym.report.tables.measuring import Case, Experiment
from legsym.report.values import point_cell, read_exactly

SIGNIFICANT = 6

# The digits of the arithmetic, by table: enough to read its smallest error.
DIGITS = {1: 16, 2: 16, 3: 35, 4: 18}

SUBJECTS = {
    1: ("example-2", "L2 errors for Example 2"),
    2: ("example-3", "L2 errors for Example 3, with alpha = 2 and the coefficient 8/3 mended to 4/3"),
    3: ("example-4-differentiated", "absolute errors for Example 4, differentiated, with alpha = 1"),
    4: ("example-4-differentiated", "L2 errors for Example 4, differentiated, with alpha = 1"),
}

QUANTITIES: tuple[Quantity, ...] = ("error", "ratio")


@dataclass(frozen=True, repr=False)
class PaperTables:
    """The paper's tables. `paper[1]` is Table 1, an ErrorTable whose `checks` hold the printed figures."""

    tables: Mapping[int, ErrorTable]

    def __getitem__(self, number: int) -> ErrorTable:
        return self.tables[number]

    def render(self, format: str = "table") -> str:
        """As "table" (text), "csv", "json", "latex" (booktabs) or "html"."""
        errors, ratios = (self._records(quantity) for quantity in QUANTITIES)
        if format == "json":
            return json.dumps({"entries": errors, "ratios": ratios, "notes": self._summary()}, indent=2)
        if format == "csv":
            keys = [key for key in errors[0] if key != "agrees"]
            return Table(keys, [[record[key] for key in keys] for record in errors + ratios]).render(format)
        notes = [{"html": f"<p>{escape_html(n)}</p>", "latex": f"% {n}"}.get(format, n) for n in self._summary()]
        return "\n\n".join([*(_side_by_side(table).render(format) for table in self.tables.values()), "\n".join(notes)])

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html")

    def _summary(self) -> list[str]:
        legend = (
            "A ratio marked ~ is that of the printed, rounded errors. One marked ! is neither that nor the true ratio."
        )
        return [*summary([check for table in self.tables.values() for check in table.checks]), legend]

    def _records(self, quantity: Quantity) -> list[dict[str, Any]]:
        return [
            {
                "table": number,
                "M": check.entry.M,
                "k": check.entry.k,
                "x": None if check.entry.x is None else f"{float(check.entry.x):.1f}",
                "figure": quantity,
                "printed": check.printed,
                "computed": scientific(getattr(check.entry, quantity), SIGNIFICANT),
                "agrees": check.agrees,
                "verdict": check.verdict,
            }
            for number, table in self.tables.items()
            for check in table.checks
            if check.quantity == quantity
        ]


def paper_tables(
    *, jobs: int = 1, executor: Executor | None = None, progress: bool | Progress | None = None
) -> PaperTables:
    """Compute the 54 errors and 35 ratios of the paper's four tables, and compare each with the printed one."""
    rows = list(csv.DictReader(files(__package__).joinpath("paper_figures.csv").read_text("ascii").splitlines()))
    runs: dict[tuple[int, int, int], dict[Measure, dict[str, str]]] = {}
    for row in rows:
        measure = read_exactly(row["x"]) if row["x"] else "L2"
        runs.setdefault((int(row["table"]), int(row["M"]), int(row["k"])), {})[measure] = row
    experiments = {number: Experiment(example(name), SIGNIFICANT) for number, (name, _) in SUBJECTS.items()}
    tasks = [
        partial(experiments[n].measure, Case((), M, k, tuple(measures)), experiments[n].problem.model.exact, DIGITS[n])
        for (n, M, k), measures in runs.items()
    ]
    outcomes = Workers(jobs, executor, progress).run("the paper's tables", tasks)
    for outcome in outcomes:
        if isinstance(outcome, BaseException):
            raise outcome
    tables = {}
    for number, (_, subject) in SUBJECTS.items():
        own = [entries for (n, _, _), (entries, _) in zip(runs, outcomes, strict=True) if n == number]
        entries = with_rates([entry for entries in own for entry in entries])
        figures = [(e, q, runs[number, e.M, e.k][e.measure][q]) for e in entries for q in QUANTITIES]
        checks = check_figures(entries, [figure for figure in figures if figure[2]])
        tables[number] = ErrorTable(f"Table {number}: {subject}", entries, checks)
    return PaperTables(tables)


def _side_by_side(table: ErrorTable) -> Table:
    checks = {(check.entry, check.quantity): check for check in table.checks}
    at_points = table.entries[0].norm is None
    headers: list[Cell] = [symbol("M"), symbol("k"), *[symbol("x")] * at_points, "error", "printed", ""]
    rows = []
    for entry in table.entries:
        row: list[Cell] = [entry.M, entry.k, *([point_cell(entry.x)] if at_points else [])]
        row += [entry.cell(SIGNIFICANT), *_printed(checks[entry, "error"])]
        rows.append(row if at_points else [*row, rate_text(entry.ratio, 3), *_printed(checks.get((entry, "ratio")))])
    return Table(headers if at_points else [*headers, "ratio", "printed", ""], rows, table.title)


def _printed(check: Check | None) -> list[Cell]:
    if check is None:
        return [None, None]
    mark = "differs" if check.quantity == "error" else "!"
    return [check.printed, {AGREES: None, FROM_ROUNDED: "~"}.get(check.verdict, mark)]
