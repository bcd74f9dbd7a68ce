"""`solve`, `collocate`, `eval` and `compare`, and the frame around them."""

import json
import os
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest
from typer.testing import CliRunner

import legsym
from legsym.cli import app

SAVED = str(Path(__file__).parents[1] / "data" / "solution-version-1.json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("growth.toml").write_text(
        'equation = "y\' = a*y"\ninterval = [0, 1]\nconditions = ["y(0) = 1"]\n[parameters]\na = 1'
    )


def run(line, *more):
    return CliRunner().invoke(app, [*line.split(), *more])


def solve_raises(monkeypatch, fault):
    def solve(*arguments, **options):
        raise fault

    monkeypatch.setitem(vars(legsym), "solve", solve)


def test_json_has_decimal_strings_in_the_order_asked_for():
    done = run("solve growth.toml --set a=2 --digits 25 --at 1,1/3 --at log(2,4) --format json")
    answer = json.loads(done.stdout)
    assert done.exit_code == 0 and "a = 2" in done.stderr and answer["digits"] == 25
    with mpmath.workdps(40):
        for x, text, value in zip([1, mpmath.mpf(1) / 3, 0.5], answer["x"], answer["values"]["y"], strict=True):
            assert abs(mpmath.mpf(text) - x) < 1e-29 and abs(mpmath.mpf(value) - mpmath.exp(2 * x)) < 7.4e-25


def test_collocate_says_whose_digits_they_are():
    done = run("collocate example-1 -k 1 -M 3 --digits 8 --at -1/2,1.5")
    assert "equation:" in done.stdout and "-0.5  0.25000000\n 1.5  2.25000000\n" in done.stdout
    assert "the scheme's digits, not the true solution's" in done.stdout
    assert "not the true solution's" in run("collocate example-1 -k 1 -M 3 --format csv").stderr


def test_save_then_eval_then_compare():
    solved = run("solve growth.toml --digits 15 --grid 4 --format csv --save ref.json")
    Path("mine.csv").write_text(solved.stdout)
    assert solved.stdout.splitlines()[::4] == ["x,y", "1,2.718281828459045"]
    assert run("eval ref.json --at-file mine.csv --format csv").stdout == solved.stdout
    assert run("compare ref.json mine.csv --tolerance 1e-15").exit_code == 0
    assert run("compare ref.json mine.csv --tolerance 1e-17").exit_code == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--at 2", "outside the interval [0, 1]"),
        ("--at -1", "no history"),
        ("--at ,", "give from 1"),
        ("--at 0,5;0,7", "semicolon"),
        ("--at 1 --grid 3", "only one of"),
        ("--grid 1", "from 2"),
        ("--at-file absent.csv", "absent.csv"),
        ("--digits 0", "digits must be"),
        ("--max-seconds 0", "positive"),
        ("--set a", "NAME=VALUE"),
        ("--set a=1 --set a=2", "two values"),
        ("--set b=1", "no parameter b"),
        ("--save absent/ref.json", "no folder"),
        ("--save .", "is a folder"),
        ("--save growth.toml", "would be overwritten"),
        ("--plot picture.doc", ".png"),
    ],
)
def test_bad_input_is_found_before_the_solve(monkeypatch, options, cause):
    solve_raises(monkeypatch, AssertionError("the solve was started"))
    done = run(f"solve growth.toml {options}")
    assert done.exit_code == 2 and cause in done.stderr and os.listdir() == ["growth.toml"]


@pytest.mark.parametrize("line", ["solve absent.toml", "eval absent.json", "eval growth.toml", "eval ."])
def test_a_missing_or_wrong_file(line):
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "") and line.split()[1] in done.stderr


def test_a_failed_solve_keeps_its_best_solution_and_the_earlier_file():
    Path("blow.toml").write_text('equation = "y\' = y^2"\ninterval = [0, 2]\nconditions = ["y(0) = 1"]')
    Path("ref.json").write_text("earlier")
    done = run("solve blow.toml --digits 5 --format json --save ref.json")
    assert (done.exit_code, done.stdout) == (3, "") and "place: " in done.stderr and "digits reached: 0" in done.stderr
    assert Path("ref.json").read_text() == "earlier"
    assert abs(legsym.load_solution("ref.unfinished.json")("1/2") - 2) < 1e-4
    again = run("eval ref.unfinished.json --at 0.5 --format csv")
    assert (again.exit_code, again.stdout) == (3, "") and "unfinished" in again.stderr


def test_a_limit_is_set_by_its_option():
    done = run("collocate example-1 -k 3 -M 3 --max-unknowns 5")
    assert done.exit_code in (2, 3) and "limit" in done.stderr


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt(), 130), (MemoryError(), 3), (KeyError("k"), 70)])
def test_other_endings_have_a_status_and_no_traceback(monkeypatch, fault, status):
    solve_raises(monkeypatch, fault)
    done = run("solve growth.toml")
    assert done.exit_code == status and 1 <= len(done.stderr.splitlines()) <= 2


def test_latex_output():
    assert r"$\frac{\pi}{4}$ & $2.00000000000000000000$ \\" in run("eval --at pi/4 --format latex", SAVED).stdout


def test_help_imports_no_mathematics():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "legsym", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "compare" in done.stdout
    assert not [name for name in ("sympy", "flint", "mpmath") if name in done.stderr]
