import decimal
import json
import shutil
import subprocess

import mpmath
import pytest
from typer.testing import CliRunner

import legsym
from legsym import Problem, ProblemError, example
from legsym.cli import app

# The scheme with M = 2 has a constant slope, that at its one point: the middle for Gauss points. So it gives y = x.
PARABOLA = Problem("y' = 2x", interval=(0, 1), conditions=["y(0) = 0"], exact="x^2")
DECAY = Problem("y' = -c*y", interval=(0, 1), conditions=["y(0) = 1"], parameters={"c": 1}, exact="exp(-x)")


def errors(table):
    return [float(entry.error) for entry in table.entries]


def run(*arguments):
    return CliRunner().invoke(app, ["table", *map(str, arguments)])


def test_each_norm_and_point_matches_its_closed_form():
    table = legsym.table(PARABOLA, 1, 2, norm="L2,max,H1", at=["1/4"], points="gauss")
    assert errors(table) == pytest.approx([30**-0.5, 1 / 4, (1 / 30 + 1 / 3) ** 0.5, 3 / 16], rel=1e-9)


def test_the_order_allows_for_levels_that_are_skipped():
    _, second, fourth = legsym.table(PARABOLA, [1, 2, 4], 2, points="gauss").entries
    rates = [second.ratio, second.order, fourth.ratio, fourth.order]
    assert list(map(float, rates)) == pytest.approx([4, 2, 16, 2], rel=1e-9)


def test_with_one_level_the_ratios_run_along_M():
    table = legsym.table(example("example-2"), 1, "3..4")
    assert float(table.entries[1].ratio) == pytest.approx(3.23366e-01 / 5.52588e-02, rel=1e-5)
    assert "M^-p" in repr(table)


def test_the_precision_rises_for_small_errors_whatever_the_callers_settings():
    with mpmath.workdps(5), decimal.localcontext(prec=3):
        table = legsym.table(example("example-4-differentiated"), 1, 20, at=[0, 0.6], digits=12)
        zero, small = json.loads(table.render("json"))["entries"]
    assert small["error"] == "3.33122e-21"
    assert zero["error"] == "0.00000e+00" and float(zero["below"]) < 1e-21


def test_an_exact_result_is_not_given_the_digits_of_its_rounding():
    table = legsym.table(example("example-1"), "1..2", 3)
    assert all(entry.error == 0 and entry.below < 1e-100 and entry.ratio is None for entry in table.entries)
    assert "< 1e-1" in repr(table)


def test_solve_gives_the_same_figures_as_the_exact_solution():
    table = legsym.table(example("example-2"), 2, 4, reference="solve", digits=15)
    assert errors(table) == pytest.approx([4.73074e-02], rel=1e-6)
    assert "from solve" in repr(table)


def test_an_exact_solution_that_a_parameter_leaves_behind_is_not_used():
    swept = legsym.table(DECAY, 2, 4, parameters={"c": [1, 2]})
    stated = legsym.table(DECAY.with_parameters(c=2), 2, 4, reference="exp(-2x)")
    assert errors(swept)[1] == pytest.approx(errors(stated)[0], rel=1e-8)
    assert "With c = 2, errors are against the solution from solve" in repr(swept)


def test_a_system_has_entries_for_each_unknown():
    system = Problem(["u' = 2x", "v' = 4x"], interval=(0, 1), conditions=["u(0) = 0", "v(0) = 0"])
    table = legsym.table(system, 1, 2, norm="max", points="gauss", reference={"u": "x^2", "v": "2x^2"})
    assert {entry.unknown: float(entry.error) for entry in table.entries} == pytest.approx({"u": 0.25, "v": 0.5})


def test_a_formula_is_taken_by_its_limit_where_it_is_undefined():
    assert errors(legsym.table(PARABOLA, 1, 3, at=0, reference="sin(x)/x")) == pytest.approx([1])
    with pytest.raises(ProblemError, match="undefined at 0"):
        legsym.table(PARABOLA, 1, 3, at=0, reference="1/x")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_of_every_layout_compiles(tmp_path):
    tables = [
        legsym.table(DECAY, "1..2", "3,4"),
        legsym.table(DECAY, 1, "3,4", at=[0, "1/3"]),
        legsym.table(DECAY, "1..2", "1,3", norm="L2,H1", parameters={"c": [1]}),
        legsym.projection_table("x^2", "1..2", 2),
    ]
    body = "\n\n".join(table.render("latex") for table in tables)
    source = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n" + body + "\n\\end{document}"
    (tmp_path / "tables.tex").write_text(source)
    done = subprocess.run(["pdflatex", "-halt-on-error", "tables.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_command_keeps_standard_output_for_the_machine(tmp_path):
    result = run("example-3", "-k", "1..2", "-M", 3, "--format", "json", "--plot", tmp_path / "errors.svg")
    assert result.exit_code == 0
    assert [entry["error"] for entry in json.loads(result.stdout)["entries"]] == ["1.76187e-01", "6.89303e-02"]
    assert "<svg" in (tmp_path / "errors.svg").read_text()


def test_the_command_prints_the_other_entries_when_one_fails():
    result = run("example-3", "-k", 1, "-M", "2,3")
    assert result.exit_code == 2
    assert "1.76187e-01" in result.stdout and "M = 2, k = 1 failed" in result.stdout


def test_the_command_takes_a_saved_reference(tmp_path):
    legsym.solve(example("example-3"), 20).save(tmp_path / "ref.json")
    assert "1.76187e-01" in run("example-3", "-k", 1, "-M", 3, "--reference", tmp_path / "ref.json").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-k 1", "give k and M"),
        ("-k 0 -M 3", "k must be"),
        ("-k 1 -M 2", "needs 2 conditions"),
        ("-k 1 -M 3 --at 7", "outside the interval"),
        ("-k 1 -M 3 --norm L3", "a norm is"),
        ("-k 1 -M 3 --sweep alpha", "NAME=VALUES"),
        ("-k 1 -M 3 --plot errors.doc", "end the name with"),
        ("-k 1 -M 3 --projection --at 1", "takes no --at"),
        ("--against missing.csv", "missing.csv"),
    ],
)
def test_the_command_refuses_bad_input(arguments, message):
    result = run("example-3", *arguments.split())
    assert result.exit_code == 2 and message in result.stderr
