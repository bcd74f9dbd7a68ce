"""CSV files as spreadsheets and programs save them."""

import re

import pytest
import sympy

from legsym import ProblemError, example
from legsym.report.columns import read_results
from legsym.report.csv_input import read_table

CLEAN = "x,error\n0.25,1.21e-08\n1.125,-3\n"


def table_of(folder, content):
    path = folder / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path)


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "Fehlergröße\nx;error\n0,25;1,21×10^-08\n1,125;–3\n".encode("cp1252"),
        "sep=;\nx;error\n0,25;1,21E-08\n1,125;-3\n",
        'x,error\n"0,25","1,21D-08"\n"1,125",-3',
        "Table 2, errors,,\nalpha,0.5,\n,,\n x , error ,\n0.25, 1.21(-08),\n,,\n1.125,−3,\nSource: our runs,,\n",
        ";;\n;x;error\n;0.25;1.21·10⁻⁰⁸\n;1.125;-3\n",
        "# made by a script\nx     error\n  0.25   1.21e-08\n 1.125  -3\n",
        'x,error\n[s],-\n0.25,$1.21\\times10^{-08}$\nx,error\n="1.125",\'-3\n',
        f"```csv\n{CLEAN}```\n",
    ],
)
def test_forms_of_one_table(tmp_path, content):
    table = table_of(tmp_path, content)
    assert table.header == ("x", "error")
    assert texts(table) == [["0.25", "1.21e-08"], ["1.125", "-3"]]


@pytest.mark.parametrize(
    ("content", "header", "rows"),
    [
        ("0.5\n1/3\npi\n", None, [["0.5"], ["1/3"], ["pi"]]),
        ("x\n0,5\n1,25\n", ("x",), [["0.5"], ["1.25"]]),
        ("0\n0,5\n1\n", None, [["0"], ["0.5"], ["1"]]),
        ("x,y\n0,5\n1,25\n", ("x", "y"), [["0", "5"], ["1", "25"]]),
        ("My results\n0.5,1\n1,2\n", None, [["0.5", "1"], ["1", "2"]]),
        ("My points\n\n0.5\n", None, [["0.5"]]),
        ("k,3,4\n1,0.10,\n2,,0.5\n", ("k", "3", "4"), [["1", "0.10", ""], ["2", "", "0.5"]]),
        ("norm,error\nL2,0.5\nmax,0.7\n", ("norm", "error"), [["L2", "0.5"], ["max", "0.7"]]),
        ('x,y\n0.5,"1,234"\n1,"1,234.5"\n', ("x", "y"), [["0.5", "1234"], ["1", "1234.5"]]),
        ("x;y\n0,5;1.234,5\n1;1 234\n", ("x", "y"), [["0.5", "1234.5"], ["1", "1234"]]),
    ],
)
def test_headers_and_decimal_marks(tmp_path, content, header, rows):
    table = table_of(tmp_path, content)
    assert (table.header, texts(table)) == (header, rows)


def test_numbers_are_exact_and_know_their_line(tmp_path):
    (row,) = table_of(tmp_path, "a,b,c,d\n\n0.1,1/3,(1.5-2e-1j),10^-8\n").rows
    tenth = sympy.Rational(1, 10)
    assert [cell.number() for cell in row] == [tenth, sympy.Rational(1, 3), 15 * tenth - sympy.I / 5, tenth**8]
    assert row[0].line == 3


@pytest.mark.parametrize(
    "cell", ["abc", "NaN", "#DIV/0!", "01/02/2024", "2024-01-02", "(2.5)", "1.21-108", "0.5 1", "5%", "1e999999999"]
)
def test_a_cell_that_is_no_number_is_named(tmp_path, cell):
    table = table_of(tmp_path, f"x,y\n0.5,{cell}\n")
    with pytest.raises(ProblemError, match=re.escape(f"table.csv, line 2: '{cell}' is not a number")):
        table.rows[0][1].number()


def test_a_mistyped_first_row_is_not_taken_for_a_header(tmp_path):
    assert texts(table_of(tmp_path, "0.1o\n0.2\n")) == [["0.1o"], ["0.2"]]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("0,5\n1,25\n", "line 1: '0,5' is ambiguous"),
        ("x;y\n0,5;1.234\n", "line 2: '1.234' is ambiguous"),
        ('x,y\n1,"1,234"\n', "line 2: '1,234' is ambiguous"),
        ("x,y\n0,5,1,25\n", "line 2: there are 4 cells, and the header has 2"),
        ('x,y\n0.5,"1\n0.6,2\n', "line 2: a quotation mark is not closed"),
        pytest.param("1" * 100_000 + "x\n", "a cell is too long", id="long cell"),
        ("x,y\n", "no rows of numbers"),
        ("", "no rows of numbers"),
        (b"PK\x03\x04", "save it as plain text or CSV"),
    ],
)
def test_refusals(tmp_path, content, says):
    with pytest.raises(ProblemError, match=re.escape(says)):
        table_of(tmp_path, content)


def test_names_over_a_row_of_units_are_kept(tmp_path):
    (tmp_path / "results.csv").write_text("y,x\nm,s\n7,0.25\n8,0.5\n")
    assert read_results(example("example-2"), ["y"], tmp_path / "results.csv") == (["0.25", "0.5"], {"y": ["7", "8"]})
