import sys

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from typer.testing import CliRunner

import legsym
from legsym import LegendreWavelets, Problem, ProblemError, example
from legsym.cli import app
from legsym.report.plots import save_plot

PARABOLA = Problem("y' = 2x", interval=(0, 1), conditions=["y(0) = 0"], exact="x^2")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def line():
    """y = x, the scheme's answer where the truth is x^2."""
    return legsym.collocate(PARABOLA, 1, 2, points="gauss")


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def test_a_solution_is_drawn_with_its_history_and_breaking_points(ax):
    problem = Problem("y' = -y(x - 1)", interval=(0, 2), history="1")
    assert legsym.solve(problem, 10).plot(ax) is ax
    (x, y), (past, history), (marked, _) = (lines(ax)[label] for label in ("$y$", "history", "breaking points"))
    assert y == pytest.approx(1 - x + np.maximum(x - 1, 0) ** 2 / 2, abs=1e-9)
    assert (past[0], set(history), x[0], x[-1]) == (-1, {1}, 0, 2)
    assert 1 in marked


def test_a_complex_system_has_a_line_for_each_part(ax):
    problem = Problem(["u' = I*u", "v' = u"], interval=(0, 1), conditions=["u(0) = 1", "v(0) = 0"])
    x, y = lines(legsym.plot_solution(legsym.solve(problem, 10), ax))["Im $v$"]
    assert y == pytest.approx(1 - np.cos(x), abs=1e-9)


@pytest.mark.parametrize("reference", [None, "solve"])
def test_the_error_is_on_a_log_scale(ax, line, reference):
    x, y = legsym.plot_error(line, ax, reference=reference).lines[0].get_xydata()[1:-1].T
    assert ax.get_yscale() == "log" and y == pytest.approx(x - x**2)


def test_the_residual_is_on_a_log_scale(ax, line):
    x, y = legsym.plot_residual(line, ax).lines[0].get_xydata().T
    assert ax.get_yscale() == "log" and y == pytest.approx(abs(1 - 2 * x))


def test_errors_below_the_smallest_float_join_a_plot_of_larger_ones(ax, line):
    legsym.plot_error(line, ax, reference="x + 1/100")
    legsym.plot_error(legsym.collocate(PARABOLA, 1, 3, digits=450), ax, reference="x^2 + 10^(-400)")
    assert [set(each.get_ydata().round(6)) for each in ax.lines] == [{-2}, {-400}]
    assert ax.yaxis.get_major_formatter()(-400) in ("$10^{-400}$", "$10^{\N{MINUS SIGN}400}$")
    assert ax.get_ylim()[0] < -400


def test_coefficients_are_those_of_the_wavelets(ax):
    solution = legsym.collocate(example("example-1"), 1, 3)
    heights = legsym.plot_coefficients(solution, ax).lines[0].get_ydata()
    assert heights == pytest.approx([4 * 2**0.5 / 3, 2 * (2 / 3) ** 0.5, 2 / 3 * 0.4**0.5])


def test_the_basis_is_drawn_cell_by_cell(ax):
    x, y = lines(legsym.plot_basis(LegendreWavelets(2, 2, (0, 2)), ax))["$m = 1$"]
    second = x > 1.001
    assert y[second] == pytest.approx(3**0.5 * (2 * x[second] - 3))


def test_convergence_has_a_line_for_each_M(ax):
    drawn = lines(legsym.plot_convergence(legsym.table(PARABOLA, "1..3", "2,3", points="gauss"), ax))
    assert drawn["$M = 2$"][1] == pytest.approx(30**-0.5 * 0.25 ** np.arange(3))
    assert np.isnan(drawn["$M = 3$"][1]).all()


@pytest.mark.parametrize(("name", "start"), [("y.png", b"\x89PNG"), ("y.PDF", b"%PDF"), ("y.svg", b"<?xml")])
def test_the_command_draws_in_the_format_of_the_name(tmp_path, name, start):
    result = CliRunner().invoke(app, ["collocate", "example-1", "-k", "1", "-M", "3", "--plot", str(tmp_path / name)])
    assert result.exit_code == 0 and (tmp_path / name).read_bytes().startswith(start)


def test_a_name_that_looks_like_latex_stays_text(tmp_path):
    problem = Problem("y' = 2x", interval=(0, 1), conditions=["y(0) = 0"], name=r"cost in $\frac{$")
    save_plot(legsym.collocate(problem, 1, 3), tmp_path / "y.svg")
    assert "frac{" in (tmp_path / "y.svg").read_text()


@pytest.mark.parametrize("package", ["matplotlib", "ipywidgets"])
def test_a_missing_package_is_named_with_its_install_command(monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ProblemError, match=f"pip install {package}"):
        legsym.explore(PARABOLA)


def test_the_explorer_follows_its_sliders():
    explorer = legsym.explore(example("example-3"), k=1, M=3)
    _, picture, caption = explorer.children
    assert "1.76e-01" in caption.value
    first = bytes(picture.value)
    explorer.sliders["k"].value = 2
    assert "6.89e-02" in caption.value and bytes(picture.value) != first
    orders = [value for _, value in explorer.sliders["alpha"].options]
    assert (orders[0], orders[-1]) == (sympy.Rational(21, 20), 2)
    explorer.sliders["alpha"].value = sympy.Rational(19, 10)
    assert explorer.solution.problem.parameters["alpha"] == sympy.Rational(19, 10) and "residual" in caption.value


def test_the_explorer_explains_a_failure_and_recovers():
    problem = Problem("y' = y/c", interval=(0, 1), conditions=["y(0) = 1"], parameters={"c": 1})
    explorer = legsym.explore(problem, parameters={"c": [0, 1]})
    explorer.sliders["c"].index = 0
    assert explorer.solution is None and "No solution here" in explorer.children[2].value
    explorer.sliders["c"].index = 1
    assert float(explorer.solution(1)) == pytest.approx(np.e, rel=1e-2)
