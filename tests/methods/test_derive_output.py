"""The worked example as text, Markdown and LaTeX, in Python and on the command line."""

import shutil
import subprocess

import pytest
from typer.testing import CliRunner

from legsym import Problem, derive, example
from legsym.cli import app

AWKWARD_NAME = r"50% of $x_1$ & <b>#2</b> \input{a} Ünï — λ ≤ 中"


def run(*arguments):
    return CliRunner().invoke(app, ["derive", "example-1", "-k", "1", "-M", "3", *arguments])


def named():
    return Problem("y'(x) = exp(-y(x))", interval=(0, 1), conditions=["y(0) = 0"], name=AWKWARD_NAME)


def test_the_text_shows_each_step():
    outcome = run()
    assert outcome.exit_code == 0
    for line in ["t_{1} = 1/3", "w_{1} = 2*sqrt(2)", "x_{1,2} = 1 - sqrt(3)/2", "a_{1,0} = 4*sqrt(2)/3", "y(x) = x^2"]:
        assert line in outcome.stdout


def test_a_failed_check_sets_the_exit_status():
    assert run("--check-coefficients", "a10 = 4*sqrt(2)/3").exit_code == 0
    outcome = run("--check-equation", "a10 + sqrt(3)*a11 + sqrt(5)*a12 = 4")
    assert outcome.exit_code == 1 and "constant" in outcome.stdout
    assert run("--check-equation", "a10 +").exit_code == 2


def test_only_the_document_goes_to_standard_output():
    assert run("--format", "latex").stdout.startswith(r"\documentclass")


def test_a_name_stays_text_in_markdown():
    title = derive(named(), 1, 2)._repr_markdown_().splitlines()[0]
    assert "<b>" not in title and "$" not in title


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(
    "make",
    [
        lambda: derive(example("example-1"), 2, 3),
        lambda: derive(example("example-3"), 1, 4),
        lambda: derive(example("example-2"), 1, 7),
        lambda: derive(example("example-4-differentiated"), 1, 4, symbolic="alpha"),
        lambda: derive(named(), 3, 2, digits=150),
    ],
)
def test_the_latex_compiles_and_fits_the_page(make, tmp_path):
    (tmp_path / "worked.tex").write_text(make().latex(), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "worked.tex"]
    compiled = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert compiled.returncode == 0, compiled.stdout[-1000:]
    assert "Overfull" not in compiled.stdout
