import csv
import json
import shutil
import subprocess

import pytest

from legsym import ProblemError
from legsym.report.formats import Math, Table

HOSTILE = ["=1+1", "-A1", "@x", "<b>&", r"\input{secret}", "[1pt]", "50% _#$x$", "a\x1b[2Jb", 'one,"two"\nthree']
TABLE = Table(["name", Math("y(x)", "y(x)")], [[text, "-1.5e-07"] for text in HOSTILE], "A^^M\\stop\n\\stop", ["<i>"])


def test_text_is_aligned():
    table = Table(["name", "k"], [["a", 1], ["bcdef", None], ["g", "-2.5"]], "Title", ["note"])
    assert table.render() == "Title\n\nname      k\n-----  ----\na         1\nbcdef\ng      -2.5\n\nnote"
    assert "\x1b" not in TABLE.render()


def test_csv_has_no_formulas_and_keeps_its_numbers():
    _, *rows = csv.reader(TABLE.render("csv").splitlines(keepends=True))
    assert [name for name, _ in rows[:4]] == ["'=1+1", "'-A1", "'@x", "<b>&"] and rows[-1][0] == HOSTILE[-1]
    assert {value for _, value in rows} == {"-1.5e-07"}


def test_json_keeps_everything():
    assert json.loads(TABLE.render("json"))["rows"] == [{"name": text, "y(x)": "-1.5e-07"} for text in HOSTILE]


def test_html_has_no_markup_from_cells():
    page = TABLE.render("html")
    assert "&lt;b&gt;&amp;" in page and "<i>" not in page and "$x$" not in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    body = TABLE.render("latex")
    assert r"$-1.5 \times 10^{-7}$" in body and r"\input" not in body
    (tmp_path / "t.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True, input=b"")
    assert (tmp_path / "t.pdf").exists()


def test_an_unknown_format_is_refused():
    with pytest.raises(ProblemError, match="table, csv"):
        TABLE.render("xlsx")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_whatever_the_alphabet(tmp_path):
    codes = [*range(0xA0, 0x500), *range(0x2000, 0x2270), 0x4E2D, 0x1D465]
    body = Table(["α ≤ Ω, Müller"], [["".join(map(chr, codes[i : i + 8]))] for i in range(0, len(codes), 8)])
    latex = body.render("latex")
    assert r"\ensuremath{\alpha} \ensuremath{\le} \ensuremath{\Omega}, Müller" in latex and "U+4E2D" in latex
    (tmp_path / "t.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{latex}\n\\end{{document}}", "utf-8"
    )
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True, input=b"")
