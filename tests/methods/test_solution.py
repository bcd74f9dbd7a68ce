"""A Solution's values, derivatives, norms and forms, on curves whose formulas are known."""

import pickle
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy
import pytest
import sympy
from flint import acb, arb, fmpq

import legsym
from legsym import ConvergenceError, Problem, ProblemError
from legsym.methods.solution import Report, Solution
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import column
from legsym.numeric.series.curve import Curve
from legsym.numeric.series.piece import Piece
from legsym.precision import precision

BITS = 200
mp = mpmath.mp.clone()
mp.dps = 70


def power_sum(problem, terms, *, digits=30, estimate="1e-35", reach=None):
    """The sum of c (x - start)^e over terms {e: c}, on one cell, the same for every unknown."""
    with precision(BITS):
        left = number(problem.model.start)
        width = (number(reach or problem.model.end) - left).mid()
        exponents = tuple(fmpq(*Fraction(e).as_integer_ratio()) for e in terms)
        values = [(width ** arb(e) * c).mid() for e, c in zip(exponents, terms.values(), strict=True)]
        curve = Curve([Piece(left, width, exponents, column(values), 0)], BITS)
    names = problem.unknowns
    report = Report("solve", digits, 60, len(terms))
    return Solution(problem, dict.fromkeys(names, curve), report, dict.fromkeys(names, mpmath.mpf(estimate)))


def problem_on(start=0, end=2, **keys):
    return Problem("D(y(x), 1/2) = sqrt(pi)/2", (start, end), [f"y({start}) = 1"], **keys)


def close(value, truth, digits=50):
    return abs(mp.mpmathify(value) - truth) < mp.mpf(10) ** -digits


@pytest.fixture(scope="module")
def root():
    """1 + sqrt(x), which solves its problem."""
    return power_sum(problem_on(history="cos(x)", exact="1 + sqrt(x)"), {0: 1, "1/2": 1})


@pytest.mark.parametrize(
    "point",
    ["0.6", "3/5", "6e-1", 0.6, Fraction(3, 5), Decimal("0.6"), sympy.Rational(3, 5), mp.mpf("0.6")]
    + [numpy.float64(0.6), numpy.float32(0.6)],
)
def test_every_spelling_of_a_point_is_exact(root, point):
    assert close(root(point), 1 + mp.sqrt(mp.mpf(3) / 5))


def test_results_take_the_form_of_the_points(root):
    assert root([0, 1]) == root(x for x in (0, 1)) == root(range(2)) == pytest.approx([1, 2])
    assert root([]) == []
    values = root(numpy.array([[0, 0.25], [1, 2]]))
    assert values.shape == (2, 2) and close(values[1, 1], 1 + mp.sqrt(2))
    assert root.floats(numpy.arange(2)).dtype == numpy.float64


def test_the_history_and_its_derivative(root):
    assert close(root("-pi/3"), 0.5)
    assert close(root.derivative(-1), mp.sin(1))
    for undefined in (root.residual, lambda x: root.caputo(x, "1/2")):
        with pytest.raises(ProblemError, match="not in the history"):
            undefined(-1)


def test_a_history_that_cancels_keeps_its_digits():
    solution = power_sum(problem_on(history="Piecewise(((1 - cos(x))/x^2, x < 0), (1, True))"), {0: 1})
    assert close(solution("-1e-60"), 0.5)


@pytest.mark.parametrize("point", [2.001, "2.0000000000000000000001", -1, "I", "x", float("nan"), None, True, 1j])
def test_bad_points_are_refused(point):
    with pytest.raises(ProblemError):
        power_sum(problem_on(), {0: 1})(point)


def test_a_rounded_end_is_the_end():
    assert close(power_sum(problem_on(0, "0.3"), {1: 1})(0.1 * 3), mp.mpf("0.3"))
    solution = power_sum(problem_on("1/3", "pi", history="7"), {0: 1, "1/8": 1})
    assert solution(["1/3", 1 / 3]) == [1, 1]
    assert close(solution("3.141592653589793238463"), 1 + mp.root(mp.pi - mp.mpf(1) / 3, 8))
    assert solution("0.3333") == 7


def test_derivatives(root):
    assert close(root.derivative("1/4"), 1) and close(root.derivative(1, 2), -0.25)
    assert all(close(value, mp.sqrt(mp.pi) / 2) for value in root.caputo([0, 1], "1/2"))
    assert close(root.caputo(1, "1/pi"), mp.gamma(1.5) / mp.gamma(1.5 - 1 / mp.pi))
    with pytest.raises(ProblemError, match="does not exist"):
        root.caputo(1, 1.5)
    with pytest.raises(ProblemError, match="use caputo"):
        root.derivative(1, 0.5)


def test_the_residual_of_a_delay_and_an_integral_across_the_start():
    problem = Problem("y'(x) = y(x - 1) + integral(y(s), (s, x - 1, x))", (0, 2), history="exp(x)")
    x = mp.mpf(1) / 3
    truth = 2 * x - mp.exp(x - 1) - (1 - mp.exp(x - 1)) - (x + x**3 / 3)
    assert close(power_sum(problem, {0: 1, 2: 1}).residual("1/3"), truth, 35)


@pytest.mark.parametrize(
    ("exact", "norm", "truth"),
    [
        ("1", "L2", mp.sqrt(2)),
        ("1 + sqrt(x) + sin(pi*x)", "H1", mp.sqrt(1 + mp.pi**2)),
        ("1 + sqrt(x) + x*exp(-3x)", "max", 1 / (3 * mp.e)),
        ("1 + sqrt(x) + 1 - abs(x - 1/3)", "max", 1),
        ("1 + sqrt(x) + 1e-40*x^(7/2)", "L2", mp.sqrt(32) / 10**40),
        ("1 + sqrt(x) + I*x", "max", 2),
    ],
)
def test_norms_of_known_errors(root, exact, norm, truth):
    assert close(root.error(exact, norm, digits=12) / truth, 1, 12)


def test_errors_against_the_problem_and_another_solution(root):
    assert root.error() < 1e-55 and root.error(norm="max") < 1e-55
    assert close(root.error(power_sum(problem_on(0, 3), {0: 1})), mp.sqrt(2), 6)
    for arguments, cause in [
        ((power_sum(problem_on(0, 1), {0: 1}),), "does not cover"),
        (("sqrt(x - 1)",), "undefined"),
        (("x", "H1"), "infinite: its derivative of order 1 is not square-integrable at x = 0"),
        (("x", "L3"), "norm must be"),
    ]:
        with pytest.raises(ProblemError, match=cause):
            root.error(*arguments)
    with pytest.raises(ProblemError, match="no exact solution"):
        power_sum(problem_on(), {0: 1}).error()


def test_the_papers_coefficients_of_example_1():
    solution = legsym.collocate(legsym.example("example-1"), k=1, M=3, digits=50)
    truths = [4 * mp.sqrt(2) / 3, 2 * mp.sqrt(mp.mpf(2) / 3), 2 * mp.sqrt(mp.mpf(2) / 5) / 3]
    assert all(close(a, truth, 48) for a, truth in zip(solution.coefficients, truths, strict=True))
    assert solution.error_estimate is None and "not the true solution's" in repr(solution)


def test_coefficients_of_a_fractional_power(root):
    [[first, second]] = root.cell_coefficients
    assert close(first, mp.sqrt(2) + mp.mpf(4) / 3) and close(second, 4 * mp.sqrt(3) / 15)


def test_piecewise(root):
    formula, x = root.piecewise(), root.problem.variable
    assert close(formula.subs(x, 2).evalf(60), 1 + mp.sqrt(2))
    assert formula.subs(x, -1) == sympy.cos(1) and formula.subs(x, 3) is sympy.nan


def test_text_shows_only_backed_digits():
    solution = power_sum(problem_on(0, 4), {"1/2": 1}, digits=5, estimate="1e-7")
    assert solution.text([2, "1e-20", 4]) == ["1.41421", "0.00000", "2.00000"]
    tiny = power_sum(problem_on(0, 4), {"1/2": arb(2) ** -100}, digits=3, estimate="1e-36")
    assert tiny.text([0, 1]) == ["0e-33", "7.89e-31"]
    assert power_sum(problem_on(), {1: acb(1, -1)}, digits=3, estimate="1e-9").text("1/3") == "0.333-0.333j"
    assert power_sum(problem_on(), {0: 0}, estimate=0).text(1) == "0"


def test_floats_are_correctly_rounded():
    solution = power_sum(problem_on(0, 300), {"1/2": 1})
    points = numpy.arange(301.0)
    assert (solution.floats(points) == numpy.sqrt(points)).all()  # IEEE square roots are correctly rounded
    with pytest.raises(ConvergenceError, match="do not decide"):
        solution.floats(0, strict=True)
    with pytest.warns(RuntimeWarning, match="10 digits do not decide"):
        assert power_sum(problem_on(), {1: 1}, digits=10, estimate="1e-11").floats(1) == 1


def test_a_system_gives_tuples_and_pickles():
    system = power_sum(Problem(["u' = 1", "v' = u"], (0, 2), ["u(0) = 0", "v(0) = 0"]), {1: 1})
    system.error_estimates["v"] = mpmath.mpf("1e-33")
    assert system(1) == (1, 1) and system.residual(2) == (0, -1)
    assert system.error_estimate == system["v"].error_estimate > system["u"].error_estimate
    assert close(system.error({"u": "x", "v": "2x"}, "max")[1], 2, 6)
    assert pickle.loads(pickle.dumps(system["v"])).residual(2) == -1
    with pytest.raises(ProblemError, match="has u, v"):
        system["w"]


def test_an_unfinished_solution_claims_nothing():
    partial = power_sum(problem_on(), {1: 1}, digits=0, estimate="inf", reach=sympy.Integer(1))
    assert partial(1) == 1 and "no digit is confirmed" in str(partial) + partial._repr_html_()
    with pytest.raises(ProblemError, match="unfinished solution stops"):
        partial(1.5)
    with pytest.raises(ConvergenceError, match="no digit"):
        partial.text(1)


def test_global_precision_is_neither_used_nor_changed(root):
    def results():
        return root("1/3"), root.text("pi/2"), root.error("x"), root.coefficients, root.piecewise(), str(root)

    expected = results()
    with mpmath.workdps(3), precision(12):
        found = results()
        assert (mpmath.mp.dps, flint.ctx.prec) == (3, 12)
    assert found == expected


def test_names_stay_text_in_a_notebook():
    page = power_sum(problem_on(name="<script>alert(1)</script>"), {0: 1})._repr_html_()
    assert "<script" not in page and "1.000000000000000000000000000000" in page
