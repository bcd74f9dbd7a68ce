"""A user's results against the reference y = x^2."""

import json

import mpmath
import numpy
import pytest

import legsym
from legsym import ConvergenceError, Problem, ProblemError
from legsym.report.columns import read_points


@pytest.fixture(scope="module")
def square():
    return legsym.solve(Problem("y' = 2x", ("1/3", 2), ["y(1/3) = 1/9"]), 20)


@pytest.fixture(scope="module")
def system():
    return legsym.solve(Problem(["u'(t) = I", "v'(t) = 2t"], (0, 2), ["u(0) = 0", "v(0) = 0"]), 20)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8-sig")
        return tmp_path / "mine.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1,1.003\n2,3.996\n",
        "1,1.003\n2,3.996\n",
        "My run\n\nX;Y(x)\n1;1,003\n\n2;3,996E+00\n",
        "y,h,x\n1.003,0.5,1\n3.996,0.5,2\n",
        ",time,euler\n0,1,1.003\n1,2,3.996\n",
        "1.0D+00  1.003D+00\n2.0D+00  39.96×10^-1\n",
    ],
)
def test_figures_from_files_in_many_forms(square, file, text):
    figures = json.loads(legsym.compare(square, file(text)).render("json"))["errors"]
    assert figures == {
        "y": {"points": 2, "max_error": "4.00e-3", "at": "2", "relative_error": "1.00e-3", "rms_error": "3.54e-3"}
    }


def test_arrays_and_ends_that_floats_miss(square):
    x = numpy.array([1 / 3, 1, numpy.nextafter(2, 3)])
    comparison = legsym.compare(square, {"x": x, "y": x**2})
    assert comparison.maximum < 1e-14 and comparison.within("1e-14") and not comparison.within(1e-18)


def test_errors_below_the_references_own_are_only_bounded(square):
    comparison = legsym.compare(square, {"x": [1, 2], "y": [1, 4]})
    assert comparison.render("csv").splitlines()[1].startswith("y,2,< ")
    with pytest.raises(ConvergenceError, match="too few digits"):
        comparison.within("1e-200")


@pytest.mark.parametrize("blown", ["nan", "-Inf"])
def test_a_result_that_blew_up_is_not_skipped(square, file, blown):
    comparison = legsym.compare(square, file(f"x,y\n1,1\n1.5,{blown}\n2,4\n"))
    assert comparison.maximum == mpmath.inf and comparison.errors["y"].at * 2 == 3 and not comparison.within(1)


def test_a_complex_system(system, file):
    errors = legsym.compare(system, file("t,v,u\n1,1.5,0.3+1.4j\n")).errors
    assert [float(errors[name].maximum) for name in "uv"] == [0.5, 0.5]
    partial = legsym.compare(system, {"t": [1], "u": [0.3 + 1.4j]})
    assert float(partial.maximum) == 0.5 and "no column for v" in repr(partial)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,euler,heun\n1,1,1\n", "name them, as in x,y"),
        ("x,y,y\n1,1,1\n", "2 columns"),
        ("x,y\n1,1\n3,9\n", "line 3: the point x = 3 lies outside"),
        ("x,y\n1,1\n2,\n", "line 3: a cell is empty"),
    ],
)
def test_bad_results_are_refused(square, file, text, cause):
    with pytest.raises(ProblemError, match=cause):
        legsym.compare(square, file(text))


@pytest.mark.parametrize("text", ["0.5\n1.5\n", "0.5,1.5\n", "n;x\n1;0,5\n2;1,5\n"])
def test_points_from_a_file(square, file, text):
    assert read_points(square.problem, file(text)) == ["0.5", "1.5"]


@pytest.mark.parametrize(("text", "cause"), [("x\nabout 0.5\n1\n", "neither a point"), ("x\nnan\n", "2: .* finite")])
def test_a_bad_point_is_not_passed_over(square, file, text, cause):
    with pytest.raises(ProblemError, match=cause):
        read_points(square.problem, file(text))
