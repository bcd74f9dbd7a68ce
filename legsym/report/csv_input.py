"""One reader for CSV files as spreadsheets save them. What could be read in two ways is refused."""

import csv
import io
import os
import re
from collections import Counter
from dataclasses import dataclass

import sympy

from legsym.errors import ProblemError
from legsym.problem.decoding import read_text
from legsym.problem.reading import read_number
from legsym.problem.sizes import decimal
from legsym.report import csv_numbers
from legsym.writing import printable

MAX_FILE_BYTES = 50_000_000
MAX_CELLS = 2_000_000
MAX_CELL_CHARACTERS = 5000

_SAMPLE_LINES = 200
# What is meant as a number, even if it is mistyped: such a row is data, never a title to be passed over.
_NUMERIC = re.compile(
    r"[-+( ]*(?:[.,]?\d(?!.* [^\W\d]{3})|[¼-¾⅐-⅞√]|(?:pi|π|nan|inf|infinity)(?:$|[-+*/^ ]+[\d(])|(?:sqrt|exp|log)\(\d)"
    r"|#[A-Z/0]+[!?A]$|n/?a$",
    re.IGNORECASE,
)

_COMMENT = re.compile(r'(?m)^[ \t]*"?(?:#(?![,;]|N/A|[A-Z/0]+[!?])|%|//).*')
_UNIT = re.compile(r"-+|\[[^=]*\]|\([^=]*\)")
_SCALE = re.compile(r"[\[(]? ?(?:[×x*·]? ?(?:10 ?\^|1[eE][-+]?\d).*|%[\])]?)")

_Row = tuple[int, list[str]]


@dataclass(frozen=True, slots=True)
class Cell:
    """`text` is a number in plain form, such as 1.21e-08, with its digits as printed. Other text is trimmed."""

    text: str
    line: int
    path: str

    def number(self) -> sympy.Expr:
        """The exact value. Besides decimals, a cell may hold 1/3, pi/2 or 1+2j."""
        cause = "write a finite decimal, such as -1.5e-8"
        try:
            if csv_numbers.PLAIN.fullmatch(self.text):
                return decimal(self.text)
            if formula := csv_numbers.as_formula(self.text):
                return read_number(formula)
        except ProblemError as error:
            if "limit" in str(error):
                cause = str(error).partition("\n")[0]
        fault = f"{self.text!r:.60} is not a number: {cause}" if self.text else "a cell is empty, and needs a number"
        raise _fault(self.path, self.line, fault)


@dataclass(frozen=True)
class Table:
    """Every row, and the header if there is one, has the same number of cells. There is at least one row.

    `above` is the line just over the header, or blanks. It may be a title, or the first of two header rows.
    """

    header: tuple[str, ...] | None
    rows: tuple[tuple[Cell, ...], ...]
    above: tuple[str, ...]


def read_table(path: str | os.PathLike[str]) -> Table:
    """The table in a file, without its titles, comments, notes, and empty rows and columns."""
    text, name = read_text(path, MAX_FILE_BYTES), str(path)
    if sum(map(text.count, ",;\t|\n")) > MAX_CELLS:
        raise ProblemError(f"{name} is too large: the limit is {MAX_CELLS} cells")
    text = _COMMENT.sub("", text)
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text, name)
    above, header, rows = _header_and_data(_split(text, delimiter, name), name)
    if header and not header[0]:
        header = header + [""] * (len(above) - len(header))
    width = _width(header, rows, name)
    grid = [(line, cells[:width] + [""] * (width - len(cells))) for line, cells in rows]
    titles = header and header[:width] + [""] * (width - len(header))
    kept = [i for i in range(width) if (titles and titles[i]) or any(cells[i] for _, cells in grid)]
    plain = _plain_numbers(grid, delimiter, name)
    return Table(
        tuple(titles[i] for i in kept) if titles else None,
        tuple(tuple(Cell(plain.get(cells[i], cells[i]), line, name) for i in kept) for line, cells in grid),
        tuple(above[i] if i < len(above) else "" for i in kept),
    )


def _fault(path: str, line: int, message: str) -> ProblemError:
    return ProblemError(printable(f"{path}, line {line}: {message}"))


def _is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.match(cell))


def _delimiter(text: str, path: str) -> str | None:
    """The character between cells: a space for any run of spaces, and None for a single column."""
    unquoted = re.sub(r'"[^"]*"', lambda match: re.sub(r"[,;\t| ]", "", match[0][1:-1]), text[:1_000_000])
    lines = [(i, line.strip()) for i, line in enumerate(unquoted.split("\n"), 1) if line.strip(",;\t| ")]
    lines = [(i, line[:MAX_CELL_CHARACTERS]) for i, line in lines[:_SAMPLE_LINES]]
    data = [
        (i, line) for i, line in lines if _is_numeric(csv_numbers.tidied(re.split(r"[;\t|]", line.lstrip(",;|"))[0]))
    ]
    data = data or lines[-5:]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in line for _, line in data) >= max(len(data), 1):
            return delimiter
    if data and all(
        re.search(r"\d +[-+−]?\.?\d", line) and not re.search(r", | ,|\..*,|,.*\.", line) for _, line in data
    ):
        return " "
    with_commas = [(i, line) for i, line in data if "," in line]
    if not with_commas:
        return None
    if not all(csv_numbers.readings(csv_numbers.tidied(line)).get(",") and "." not in line for _, line in with_commas):
        return ","
    # Every line is one number with a decimal comma, or else two numbers.
    above = [line for i, line in lines if i < data[0][0]]
    if above and re.search(r",(?! \w+ )", above[-1]):
        return ","
    is_name = above and not re.search(r"\w\w \w", above[-1])
    if is_name or len(with_commas) < len(data) or any(re.search(r",0\d", line) for _, line in data):
        return None
    line, value = with_commas[0]
    raise _fault(
        path,
        line,
        f"{value!r:.40} is ambiguous: it is one number with a decimal comma, or two cells. "
        "Add a header row, such as x or x,y",
    )


def _split(text: str, delimiter: str | None, path: str) -> list[_Row]:
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter or "\0", skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            if any(len(cell) > MAX_CELL_CHARACTERS for cell in row):
                raise _fault(path, line, f"a cell is too long: the limit is {MAX_CELL_CHARACTERS} characters")
            if any(cell.count("\n") > 2 or re.search(r"\n\s*[-\d]", cell) for cell in row if "\n" in cell):
                raise _fault(path, line, "a quotation mark is not closed")
            cells = [cell if csv_numbers.PLAIN.fullmatch(cell) else csv_numbers.tidied(cell) for cell in row]
            while cells and not cells[-1].strip(",;"):
                cells.pop()
            if cells:
                rows.append((line, cells))
            line = reader.line_num + 1
    except (csv.Error, ValueError) as fault:
        raise _fault(path, line, f"this is not CSV ({fault})") from None
    return rows


def _header_and_data(rows: list[_Row], path: str) -> tuple[list[str], list[str] | None, list[_Row]]:
    """The line over the header, the header, and the data."""
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    margin = min((cells.index(own[0]) for (_, cells), own in zip(rows, filled, strict=True) if len(own) > 1), default=0)
    first = next((i for i in range(len(rows)) if _begins_data(rows, filled, i, margin)), None)
    if first is None:
        raise ProblemError(f"{path} has no rows of numbers")
    last = len(rows)
    while len(filled[last - 1]) == 1 and " " in filled[last - 1][0] and not _is_numeric(filled[last - 1][0]):
        last -= 1
    usual = Counter(map(len, filled[first:last])).most_common(1)[0][0]
    if first > 1 and (scale := next(filter(_SCALE.fullmatch, filled[first - 1]), None)):
        message = f"the scale {scale!r:.40} is not applied: write it into each number, as in 1.21e-3"
        raise _fault(path, rows[first - 1][0], message)
    above = first - 2 if first > 1 and all(map(_UNIT.fullmatch, filled[first - 1])) else first - 1
    if above < 0:
        header = None
    elif len(filled[above]) > 1:
        header = rows[above][1]
    elif usual == 1:
        is_title = " " in filled[above][0] and rows[above + 1][0] > rows[above][0] + 1
        header = None if is_title else rows[above][1]
    else:
        header = None if any(rows[above][1][: margin + 1]) else rows[above][1]
    over = rows[above - 1][1] if header and above > 0 and rows[above - 1][0] + 1 == rows[above][0] else []
    return over, header, [row for row in rows[first:last] if row[1] not in (header, over)]


def _begins_data(rows: list[_Row], filled: list[list[str]], i: int, margin: int) -> bool:
    """A row with numbers begins the data, unless it is a note such as `alpha, 0.5` or a header such as `k, 3, 4`."""
    if not any(map(_is_numeric, filled[i])):
        return False
    later = filled[i + 1 : i + 20]
    if _is_numeric(filled[i][0]):
        is_corner_empty = not rows[i][1][margin] and later and rows[i + 1][1][margin:][:1] not in ([], [""])
        is_under_header = i > 0 and len(filled[i - 1]) > 1
        return not is_corner_empty or is_under_header
    if later and len(later[0]) > 1 and not any(map(_is_numeric, later[0])):
        return False
    if i > 0 and len(filled[i - 1]) >= max(len(filled[i]), 2) and not any(map(_is_numeric, filled[i - 1])):
        return True
    return not any(_is_numeric(row[0]) or (len(row) > 1 and not any(map(_is_numeric, row))) for row in later)


def _width(header: list[str] | None, rows: list[_Row], path: str) -> int:
    width = len(header) if header else max(len(cells) for _, cells in rows)
    for line, cells in rows:
        if len(cells) > width:
            message = (
                f"there are {len(cells)} cells, and the header has {width}: name every column, and where decimals "
                "have a comma put semicolons between cells"
            )
            raise _fault(path, line, message)
    return width


def _plain_numbers(rows: list[_Row], delimiter: str | None, path: str) -> dict[str, str]:
    """The plain form of each number. One such as 1,234 follows the decimal mark that the others prove."""
    cells = {cell: line for line, row in reversed(rows) for cell in row}
    if all(csv_numbers.PLAIN.fullmatch(cell) and cell[0] != "+" for cell in cells if cell):
        return {}
    readings = {cell: found for cell in cells if (found := csv_numbers.readings(cell))}
    marks = csv_numbers.proven_marks(readings.values())
    plain = {}
    for cell, found in readings.items():
        if len(set(found.values())) > 1:
            options = marks or ({"."} if "." in cell else {","} if delimiter == ";" else {".", ","})
            if len(options) > 1 or ("." in cell and options == {","}):
                message = f"{cell!r} is ambiguous: it is {' or '.join(found.values())}. Use one decimal mark throughout"
                raise _fault(path, cells[cell], message + ", and no thousands separator")
            found = {mark: found[mark] for mark in options}
        plain[cell] = next(iter(found.values()))
    if "," in marks:
        plain |= {cell: cell.replace(",", ".") for cell in cells if cell not in plain and _is_numeric(cell)}
    return plain
