import pickle
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy

import legsym
from legsym import ConvergenceError, Problem, ProblemError, example, verify


def posed(equation, interval=(0, 1), *conditions, **keys):
    return Problem(equation, interval=interval, conditions=list(conditions), **keys)


GROWTH = ("y'(x) = y(x)", (0, 1), "y(0) = 1")
DELAY = posed("y'(x) = -y(x - 1)", (0, 2), history="1")
STEPS = "Piecewise((1 - x, x <= 1), (1 - x + (x - 1)^2/2, True))"
# No rule integrates these, and the forcing is another integral, so only quadrature can compare them.
BY_PARTS = posed("D(y(x), 1/2) = integral(2*s*cos(s^2)*(x - s)^(-1/2), (s, 0, x))/sqrt(pi)", (0, 1), "y(0) = 0")
RESCALED = posed(
    "D(y(x), 1/2) = 2*x^(3/2)*integral(s*cos(x^2*s^2)/sqrt(1 - s), (s, 0, 1))/sqrt(pi)", (0, 1), "y(0) = 0"
)

SOLVED = {
    "Mittag-Leffler": (posed("D(y(x), 3/5) = -10y", (0, 5), "y(0) = 1"), "mittag_leffler(-10x^(3/5), 3/5)"),
    "irrational order": (posed("D(y(x), E/pi) = -y", (-1, 1), "y(-1) = 1"), "mittag_leffler(-(x + 1)^(E/pi), E/pi)"),
    "order above one": (
        posed("D(y(x), 3/2) = -y", (0, 2), "y(0) = 1", "y'(0) = 1"),
        "mittag_leffler(-x^(3/2), 3/2) + x*mittag_leffler(-x^(3/2), 3/2, 2)",
    ),
    "error function": (posed("D(y(x), 1/2) = -28y", (0, 1), "y(0) = 1"), "exp(784x)*erfc(28*sqrt(x))"),
    "exponential": (posed("D(y(x), 1/2) = erf(sqrt(x))*y", (0, 1), "y(0) = 1"), "exp(x)"),
    "logarithm": (posed("D(y(x), 1/2) = 2*sqrt(x/pi)*(log(4x) - 1)", (0, 1), "y(0) = 0"), "x*log(x)"),
    "method of steps": (DELAY, STEPS),
    "jump from the history": (
        posed("y' = -y(x - 1)", (0, 3), "y(0) = 1", history="0"),
        "1 - (x - 1)*Heaviside(x - 1) + Max(x - 2, 0)^2/2",
    ),
    "variable delay": (posed("y' = 1 - y(exp(1 - 1/x))", ("1/10", 10), history="log(x)"), "log(x)"),
    "system": (posed(["u' = v", "v' = -u"], (0, 9), "u(0) = 0", "v(0) = 1"), {"u": "sin(x)", "v": "cos(x)"}),
    "complex": (posed("y' = I*y*abs(y)^2", (0, 7), "y(0) = 1"), "cos(x) + I*sin(x)"),
    "state-dependent delay": (
        posed(
            ["u' = v", "v' = -v(exp(1 - v(x)))*v(x)^2*exp(1 - v(x))"], ("1/10", 5), history={"u": "log(x)", "v": "1/x"}
        ),
        {"u": "log(x)", "v": "1/x"},
    ),
    "delay that crosses the start at no closed form": (
        posed("y' = y(x - y(x) + 1/2) + exp(x) - exp(x - exp(x) + 1/2)", (-1, 1), history="exp(x)"),
        "exp(x)",
    ),
    "switch": (
        posed("y' = Piecewise((1 - y, y(x/2) < 0), (-1 - y, True))", (0, "2*log(66)"), "y(0) = 1"),
        "Piecewise((2*exp(-x) - 1, x <= 2*log(2)), (1 - 6*exp(-x), x <= 2*log(6)), (66*exp(-x) - 1, True))",
    ),
    "weakly singular": (
        posed("y' = 3/2*sqrt(x) - 3*pi*x^2/8 + integral(y(s)/sqrt(x - s), (s, 0, x))", (0, 1), "y(0) = 0"),
        "x^(3/2)",
    ),
    "two-sided kernel": (posed("y + integral(y(s)/sqrt(abs(x - s)), (s, 0, 1)) = 1 + 2*sqrt(x) + 2*sqrt(1 - x)"), "1"),
    "Abel, first kind": (posed("integral(y(s)/sqrt(x - s), (s, 0, x)) = pi"), "1/sqrt(x)"),
    "Fredholm": (posed("y + integral(exp(x*s)*y(s), (s, -1, 1)) = exp(x) + 2*sinh(x + 1)/(x + 1)", (-1, 1)), "exp(x)"),
    "advanced argument": (posed("y' = y(1 - x) + 2x - (1 - x)^2", (0, 1), "y(0) = 0"), "x^2"),
    "nonlocal conditions": (
        posed("y'' = -y", (0, "pi"), "integral(y(s), (s, 0, pi)) = 2", "y(0)^2 + y(pi/2) = 1"),
        "sin(x)",
    ),
    "Lane-Emden": (posed("y'' + 2y'/x + y = 0", (0, 4), "y(0) = 1", "y'(0) = 0"), "sin(x)/x"),
    "Lane-Emden 5": (posed("x*y'' + 2y' + x*y^5 = 0", (0, 10), "y(0) = 1", "y'(0) = 0"), "1/sqrt(1 + x^2/3)"),
    "not Lipschitz": (posed("y' = 2*sqrt(y)", (0, 2), "y(0) = 0"), "Piecewise((0, x < 1), (x^2 - 2x + 1, True))"),
    "the same integral": (BY_PARTS, "sin(x^2)"),
}


@pytest.mark.parametrize("name", ["example-1", "example-2", "example-3", "example-4", "example-4-differentiated"])
def test_the_papers_solutions_are_proved(name):
    result = verify(example(name))
    assert (result.verdict, result.residual, bool(result)) == ("proved", 0, True)


def test_example_3_as_printed_is_refuted_with_its_residual():
    problem = example("example-3-as-printed")
    result, x = verify(problem, "1 + x - x^3"), problem.variable
    assert (result.verdict, bool(result)) == ("refuted", False)
    assert result.residual == -(x**5) + 7 * x**3 / 3 + x**2 - 4 * x / 3 - sympy.Rational(4, 3)
    assert abs(result.value - result.residual.subs(x, result.point)) < 1e-14


@pytest.mark.parametrize(("problem", "solution"), SOLVED.values(), ids=SOLVED)
def test_solutions_of_every_class_are_proved_and_near_misses_refuted(problem, solution):
    assert verify(problem, solution).verdict == "proved"
    formulas = solution if isinstance(solution, dict) else {"y": solution}
    assert verify(problem, {name: f"{formula} - x^2/10^25" for name, formula in formulas.items()}).verdict == "refuted"


def test_numerical_evidence_is_only_consistent():
    result = verify(RESCALED, "sin(x^2)")
    assert result.verdict == "consistent"
    assert result.digits >= 90


@pytest.mark.parametrize(
    "error",
    [
        "x/10^25",
        "x/10^60",
        "x/10^120",
    ],
)
def test_small_errors_are_seen_through_quadrature(error):
    assert verify(RESCALED, f"sin(x^2) + {error}").verdict == "refuted"


def test_the_size_of_a_complex_power():
    assert verify(posed("y = abs((x + I)^pi)", (1, 2)), "(x^2 + 1)^(pi/2)")


def test_a_narrow_pulse_is_seen_where_nothing_cancels():
    problem = posed("y = sin(4*atan(exp(x)))")
    assert verify(problem, "-2*sinh(x)/cosh(x)^2").verdict == "consistent"
    assert verify(problem, "-2*sinh(x)/cosh(x)^2 + exp(-10^14*(x - 1/3)^2)/10^30").verdict == "refuted"


def test_a_pulse_under_an_integral_does_not_refute_a_solution():
    problem = posed("y = integral(y(s)*(1 + exp(-10^12*(s - 3/10)^4)), (s, 0, 1)) - gamma(1/4)/2000")
    assert verify(problem, "1").verdict == "consistent"


@pytest.mark.parametrize(
    ("problem", "candidate", "subject"),
    [
        (posed(*GROWTH), "exp(x) + Max(0, 1/10^30 - abs(x - 1/3))", "equation"),
        (posed(*GROWTH), "exp(x)*(1 + 1/10^400)", "condition y(0) = 1"),
        (posed(*GROWTH), "Piecewise((exp(x), x < 1/2), (2*exp(x), True))", "continuity of y"),
        (posed(*GROWTH), "Piecewise((exp(x), x < 1/2), (0, x <= 1/2), (exp(x), True))", "continuity of y"),
        (posed(*GROWTH), "Piecewise((exp(x), x < 1/2))", "equation"),
        (posed("y' = y", (0, 1), "y(0) = 1/10^90"), "(1 + x)/10^90", "equation"),
        (posed("y'' = 0", (-1, 1), "y(-1) = 1", "y(1) = 1"), "abs(x)", "continuity of y, y'"),
        (posed("D(y(x), 1/2) = 0", (0, 2), "y(0) = 0"), "floor(x)", "continuity of y"),
        (posed("D(y(x), 3/2) = 0", (0, 1), "y(0) = 0", "y(1) = 1"), "sqrt(x)", "continuity of y, y'"),
        (posed("y' = y^2", (0, 2), "y(0) = 1"), "1/(1 - x)", "continuity of y"),
        (posed("y' = 1 + y^2", (0, 2), "y(0) = 0"), "tan(x)", "continuity of y"),
        (posed("y' = 2*sqrt(y)", (0, 2), "y(0) = 1"), "x^2 - 2x + 1", "equation"),
        (posed("y' = 1 + y(2*y(x)) - 2*y(x)", (0, 1), "y(0) = 0"), "x", "equation"),
        (posed("y' = -1/(1 + x^2)", (-1, 1), "y(1) = pi/4"), "acot(x)", "continuity of y"),
        (posed("y' = I", (0, 4), "y(0) = 0"), "log(exp(I*x))", "continuity of y"),
        (posed("y = sqrt(x)*sqrt(x - 1)", (-1, 2)), "sqrt(x^2 - x)", "equation"),
        (posed("y = 0"), "sin(100*pi*x)", "equation"),
        (posed("y = 0"), "Max(0, 1/10^12 - abs(x - cos(x)))", "equation"),
        (DELAY, "1 - x", "equation"),
        (DELAY, "Piecewise((2, x < 0), (1 - x, x <= 1), (1 - x + (x - 1)^2/2, True))", "history of y"),
    ],
)
def test_each_kind_of_fault_is_named(problem, candidate, subject):
    assert next(check.subject for check in verify(problem, candidate).checks if check.verdict == "refuted") == subject


def test_the_residual_is_given_piece_by_piece():
    result, x = verify(DELAY, "1 - x"), DELAY.variable
    assert result.residuals == (sympy.Piecewise((0, x <= 1), (1 - x, True)),)
    assert 1 < result.point < 2


def test_what_cannot_be_evaluated_is_not_judged():
    with pytest.raises(ConvergenceError, match="cannot judge the equation"):
        verify(posed("y = integral(y(s)/s^2, (s, 0, x))"), "cos(x^2)")


def test_display_and_pickling():
    result = verify(DELAY, "1 - x")
    assert repr(result).startswith("refuted\n  equation: refuted, the residual is -0.47 at x = 1.47\n    residual: ")
    assert "<strong>Refuted</strong>" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result


def test_threads_and_global_precision_make_no_difference():
    before = flint.ctx.prec
    with mpmath.workdps(3), ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda candidate: verify(DELAY, candidate).verdict, [STEPS, f"{STEPS} + x/10^50"]))
        assert (mpmath.mp.dps, flint.ctx.prec) == (3, before)
    assert results == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("problem", "candidate", "message"),
    [
        (DELAY, None, "nothing to verify"),
        (DELAY, {"u": "x"}, "the unknowns are y"),
        (SOLVED["system"][0], "x", "each of u, v"),
        (DELAY, "t^2", "t"),
        ("example-1", "x^2", "needs a Problem"),
    ],
)
def test_bad_input_is_refused(problem, candidate, message):
    with pytest.raises(ProblemError, match=message):
        verify(problem, candidate)


def test_a_candidate_may_be_written_as_an_equation():
    problem, x = legsym.example("example-1"), sympy.Symbol("x")
    for candidate in ("y(x) = x^2", "y=x^2", sympy.Eq(sympy.Function("y")(x), x**2)):
        assert legsym.verify(problem, candidate).verdict == "proved"
    with pytest.raises(legsym.ProblemError):
        legsym.verify(problem, "y(2x) = x^2")
