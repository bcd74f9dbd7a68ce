"""One table, as aligned text, CSV, JSON, LaTeX (booktabs) or HTML. Text stays text in each."""

import csv
import io
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from legsym.errors import ProblemError
from legsym.methods.solution.summary import escape_html
from legsym.problem.printing import escape_latex
from legsym.writing import printable

_REAL = r"[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}(?:/[0-9]+|[-+]{_REAL}j)?")


@dataclass(frozen=True)
class Math:
    """A cell that is typeset in LaTeX. `latex` is trusted, and has no dollars around it."""

    text: str
    latex: str

    def __str__(self) -> str:
        return self.text


Cell = str | int | Math | None


@dataclass(frozen=True)
class Table:
    """Numbers are given as decimal text, and an empty cell as None. CSV leaves out the title and the notes."""

    headers: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    notes: Sequence[str] = ()

    def render(self, format: str = "table") -> str:
        """The table in one of `FORMATS`, with no line break at the end."""
        if format not in FORMATS:
            raise ProblemError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        return FORMATS[format](self)

    def __repr__(self) -> str:
        return self.render()

    def _repr_html_(self) -> str:
        return self.render("html")

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so are set flush right."""
        return [any(_is_number(row[index]) for row in self.rows) for index in range(len(self.headers))]


def _plain(cell: Cell) -> str:
    return "" if cell is None else str(cell)


def _is_number(cell: Cell) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def _as_text(table: Table) -> str:
    grid = [[" ".join(_plain(cell).splitlines()) for cell in row] for row in (table.headers, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * width for width in widths])
    aligns = [str.rjust if numeric else str.ljust for numeric in table.numeric_columns()]
    lines = [
        "  ".join(align(cell, width) for cell, width, align in zip(row, widths, aligns, strict=True)).rstrip()
        for row in grid
    ]
    blocks = [table.title, "\n".join(lines), "\n".join(table.notes)]
    return printable("\n\n".join(filter(None, blocks)))


def _as_csv(table: Table) -> str:
    output = io.StringIO()
    rows = ([_csv_cell(cell) for cell in row] for row in (table.headers, *table.rows))
    csv.writer(output, lineterminator="\n").writerows(rows)
    return output.getvalue().removesuffix("\n")


def _csv_cell(cell: Cell) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    text = printable(_plain(cell))
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not _is_number(cell) else text


def _as_json(table: Table) -> str:
    keys = list(map(_plain, table.headers))
    rows = [
        {key: str(cell) if isinstance(cell, Math) else cell for key, cell in zip(keys, row, strict=True)}
        for row in table.rows
    ]
    return json.dumps({"title": table.title, "rows": rows, "notes": list(table.notes)}, indent=2)


def _as_latex(table: Table) -> str:
    head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in (table.headers, *table.rows))
    columns = "".join("r" if numeric else "l" for numeric in table.numeric_columns())
    comments = [f"% {line}" for text in (table.title, *table.notes) for line in printable(text).splitlines()]
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        head,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    # TeX reads ^^M as a line break, which would end a comment.
    return "\n".join([*(comment.replace("^^", "^ ^") for comment in comments), *lines])


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, Math):
        return f"${cell.latex}$"
    if _is_number(cell):
        powers = re.sub(r"[eE]([-+]?[0-9]+)", lambda match: rf" \times 10^{{{int(match[1])}}}", _plain(cell))
        return "$" + powers.replace("j", r"\,\mathrm{i}") + "$"
    text = escape_latex(" ".join(_plain(cell).splitlines()))
    # After a rule or a row's end, these would be read as an option.
    return "{}" + text if text.lstrip().startswith(("[", "*", "(")) else text


def _as_html(table: Table) -> str:
    sides = ["right" if numeric else "left" for numeric in table.numeric_columns()]

    def row(tag: str, cells: Sequence[Cell]) -> str:
        pairs = zip(cells, sides, strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{_html_text(c)}</{tag}>' for c, s in pairs) + "</tr>"

    caption = f"<caption>{_html_text(table.title)}</caption>" if table.title else ""
    lines = [f"<table>{caption}", f"<thead>{row('th', table.headers)}</thead>", "<tbody>"]
    lines += [*(row("td", cells) for cells in table.rows), "</tbody></table>"]
    return "\n".join(lines + [f"<p>{_html_text(note)}</p>" for note in table.notes])


def _html_text(cell: Cell) -> str:
    return escape_html(_plain(cell))


FORMATS: dict[str, Callable[[Table], str]] = {
    "table": _as_text,
    "csv": _as_csv,
    "json": _as_json,
    "latex": _as_latex,
    "html": _as_html,
}
