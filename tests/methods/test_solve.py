"""`solve` against closed forms: the contract holds, and the estimate is never below the error."""

import concurrent.futures

import flint
import mpmath
import pytest
from mpmath import mpf

from legsym import Problem, example, solve

from .contract import assert_contract

# equation, interval, other keys, true solution
ONE_EQUATION = {
    "relaxation": ("D(y(x), 1/2) = -y", (0, 1), {"conditions": "y(0) = 1"}, "exp(x)*erfc(sqrt(x))"),
    "stiff": ("D(y(x), 1/2) = -28y", (0, 1), {"conditions": "y(0) = 1"}, "exp(784x)*erfc(28sqrt(x))"),
    "very stiff": ("y' = -10^6*(y - cos(x)) - sin(x)", (0, 10), {"conditions": "y(0) = 2"}, "cos(x) + exp(-10^6*x)"),
    "long": ("y'' = -y", (0, 100), {"conditions": ["y(0) = 0", "y'(0) = 1"]}, "sin(x)"),
    "irrational order above 2, shifted start": (
        "D(y(x), sqrt(7)) = -y",
        (2, 4),
        {"conditions": ["y(2) = 1", "y'(2) = 0", "y''(2) = 0"]},
        "mittag_leffler(-(x - 2)^sqrt(7), sqrt(7))",
    ),
    "small order": ("D(y(x), 1/10) = -y", (0, 1), {"conditions": "y(0) = 1"}, "mittag_leffler(-x^(1/10), 1/10)"),
    "several orders": (
        "y'' + D(y(x), 3/2) + D(y(x), 1/2) = 2 + 4sqrt(x/pi) + 2x^(3/2)/gamma(5/2) + 2sqrt(x/pi)",
        (0, 2),
        {"conditions": ["y(0) = 0", "y'(0) = 1"]},
        "x + x^2",
    ),
    "unbounded forcing": (
        "D(y(x), 1/2) = x^(-1/4)",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "1 + gamma(3/4)/gamma(5/4)*x^(1/4)",
    ),
    "logarithm": ("y' = log(x)", (0, 1), {"conditions": "y(0) = 1"}, "1 + x*log(x) - x"),
    "singular at the end": ("y' = sqrt(1 - x)", (0, 1), {"conditions": "y(0) = 1"}, "5/3 - 2/3*(1 - x)^(3/2)"),
    "history that jumps": (
        "y' = -y(x - 1)",
        (0, 3),
        {"history": "0", "conditions": "y(0) = 1"},
        "Piecewise((1, x < 1), (2 - x, x < 2), (2 - x + (x - 2)^2/2, True))",
    ),
    "piecewise history": (
        "D(y(x), 1/2) = y(x - 1)",
        (0, 1),
        {"history": "Piecewise((0, x < -1/3), (1, True))"},
        "1 + Piecewise((2sqrt((x - 2/3)/pi), x > 2/3), (0, True))",
    ),
    "neutral": (
        "y' = y'(x - 1)/2 + 1",
        (0, 3),
        {"history": "0"},
        "Piecewise((x, x < 1), (3x/2 - 1/2, x < 2), (7x/4 - 1, True))",
    ),
    "terms that a step switches on": (
        "y' = Heaviside(x - 1/2)*y(x - 1/2) + Heaviside(x - 3/4)*sqrt(x - 3/4)",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "1 + Max(x - 1/2, 0) + 2/3*Max(x - 3/4, 0)^(3/2)",
    ),
    "proportional delay": ("y' = y/2 + exp(x/2)*y(x/2)/2", (0, 2), {"conditions": "y(0) = 1"}, "exp(x)"),
    "vanishing delay": ("y' = 1 - y(exp(1 - 1/x))", ("1/10", 4), {"history": "log(x)"}, "log(x)"),
    "argument in steps": (
        "y' = -y(floor(x))/2",
        (0, 3),
        {"conditions": "y(0) = 1"},
        "2^(-floor(x))*(1 - (x - floor(x))/2)",
    ),
    "nonlinear distributed delay": (
        "y' = exp(x) + exp(2x)*(1 - exp(-3))/3 - integral(exp(s - x)*y(s)^2, (s, x - 1, x))",
        (0, 2),
        {"history": "exp(x)"},
        "exp(x)",
    ),
    "convolution": (
        "y' = exp(x)*(3 - exp(-2))/2 - integral(exp(-s)*y(x - s), (s, 0, 1))",
        (0, 2),
        {"history": "exp(x)"},
        "exp(x)",
    ),
    "Robin": (
        "y'' = 3/2*y^2",
        (0, 1),
        {"conditions": ["y(0) + y'(0) = -4", "y(1) = 1"], "guess": "4 - 3x"},
        "4/(1 + x)^2",
    ),
    "boundary layers": (
        "y''/10^4 - y = -1",
        (0, 1),
        {"conditions": ["y(0) = 0", "y(1) = 0"]},
        "1 - cosh(100x - 50)/cosh(50)",
    ),
    "near resonance": (
        "y'' + (pi^2 - 1e-12)*y = 0",
        (0, 1),
        {"conditions": ["y(0) = 0", "y(1) = 1"]},
        "sin(sqrt(pi^2 - 1e-12)*x)/sin(sqrt(pi^2 - 1e-12))",
    ),
    "zero": ("y' = -y", (0, 1), {"conditions": "y(0) = 0"}, "0"),
}

TRAPS = {
    "pulse": (
        "y' = 10^5*exp(-10^10*(x - 0.37)^2)",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "1 + sqrt(pi)/2*erfc(37000 - 10^5*x)",
    ),
    "pulse in the history": (
        "y' = y(x - 1)",
        (0, 1),
        {"history": "1 + 10^5*exp(-10^10*(x + 0.63)^2)", "conditions": "y(0) = 0"},
        "x + sqrt(pi)/2*erfc(37000 - 10^5*x)",
    ),
    "pulse in the state": (
        ["u' = 1", "y' = 10^4*exp(-10^8*(u - 0.37)^2)"],
        (0, 1),
        {"conditions": ["u(0) = 0", "y(0) = 1"]},
        {"y": "1 + sqrt(pi)/2*erfc(3700 - 10^4*x)"},
    ),
    "box": (
        "y' = Piecewise((10^12, abs(x - 0.37) < 10^-12), (0, True))",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "2 + Max(-1, Min(1, 10^12*(x - 0.37)))",
    ),
    "kink": (
        "D(y(x), 1/2) = abs(x - 1/3)",
        (0, 1),
        {"conditions": "y(0) = 0"},
        "sqrt(x)/(3gamma(3/2)) + (2Max(x - 1/3, 0)^(3/2) - x^(3/2))/gamma(5/2)",
    ),
    "delays that nearly coincide": (
        "y' = 10^9*(y(x - 1) - y(x - 1 - 10^-9))",
        (0, 2),
        {"history": "0", "conditions": "y(0) = 1"},
        "1 + Max(0, Min(1, 10^9*(x - 1)))",
    ),
    "tiny": ("D(y(x), 1/2) = -y", (0, 1), {"conditions": "y(0) = 1e-30"}, "1e-30*exp(x)*erfc(sqrt(x))"),
    "cancellation in the unknown": ("y' = exp(y) - 1", (0, 1), {"conditions": "y(0) = 1e-60"}, "1e-60*exp(x)"),
    "cancellation in the data": ("y' = sqrt(1 + (x/10^30)^2) - 1", (0, 1), {"conditions": "y(0) = 0"}, "x^3/6/10^60"),
    "pulse in a known integral": (
        "y' = integral(exp(-s^2), (s, -3700, 6300))",
        (0, 1),
        {"conditions": "y(0) = 1"},
        "1 + sqrt(pi)*x",
    ),
    "pulse far back in the history": (
        "y' = 1 + y(y(x) - 20)",
        (0, 1),
        {"conditions": "y(0) = 0", "history": "Piecewise((1, -19.63 < x < -19.629), (0, True))"},
        "x + Min(Max(x - 0.37, 0), 0.0005)",
    ),
    "pole just outside a long interval": (
        "y' = 5/(1 + x)^6",
        (0, 10**12),
        {"conditions": "y(0) = 1"},
        "2 - 1/(1 + x)^5",
    ),
    "growth through an integral": (
        "y' = integral(y(s) - 1, (s, 0, x))",
        (0, 70),
        {"conditions": "y(0) = 1 + 1e-30"},
        "1 + 1e-30*cosh(x)",
    ),
    "resonance behind a constant solution": (
        "y'' + y = 1",
        (0, "8pi + 1e-20"),
        {"conditions": ["y(0) = 1", "y(8pi + 1e-20) = 1 + 1e-20"]},
        "1 + 1e-20*sin(x)/sin(1e-20)",
    ),
    "tiny from zero": ("y' = 1e-60*cos(9x)", (0, 3), {"conditions": "y(0) = 0"}, "1e-60*sin(9x)/9"),
    "perturbation that grows": (
        "y' = 70*(y - sin(x)) + cos(x)",
        (0, 1),
        {"conditions": "y(0) = 1e-35"},
        "sin(x) + 1e-35*exp(70x)",
    ),
    "perturbation below rounding": (
        "y' = 150*(y - 1)",
        (0, 1),
        {"conditions": "y(0) = 1 + 1e-70"},
        "1 + 1e-70*exp(150x)",
    ),
    "oscillation that grows": (
        "y'' - 100y' + 10^4*y = 10^4",
        (0, 1),
        {"conditions": ["y(0) = 1", "y'(0) = 1e-25"]},
        "1 + 1e-25*exp(50x)*sin(sqrt(7500)*x)/sqrt(7500)",
    ),
}


@pytest.mark.parametrize("case", [*ONE_EQUATION, *TRAPS])
def test_the_contract_holds(case):
    equation, interval, keys, truth = (ONE_EQUATION | TRAPS)[case]
    assert_contract(Problem(equation, interval=interval, **keys), truth, digits=15)


@pytest.mark.parametrize("digits", [1, 4, 50, 120])
def test_any_number_of_digits(digits):
    equation, interval, keys, truth = ONE_EQUATION["relaxation"]
    assert_contract(Problem(equation, interval=interval, **keys), truth, digits)


def test_example_4_at_100_digits_agrees_with_120_and_with_its_series():
    problem = example("example-4").with_parameters(alpha="1/2")
    hundred, more = solve(problem, 100), solve(problem, 120)
    with mpmath.workdps(130):
        points = ["1e-12", "0.3", "1", "1.000000000001", "1.7", "2.000000000001", "2.5", "3"]
        assert max(abs(hundred(x) - more(x)) for x in points) < mpf("1e-100")
        # On [0, 1], D^(1/2) y = 1 + I y, so y(1) = sum 1/Gamma(1 + 3k/2) + 1/Gamma(3/2 + 3k/2).
        series = sum(mpmath.rgamma(1 + mpf(3 * k) / 2) + mpmath.rgamma(mpf(3 * k + 3) / 2) for k in range(80))
        assert abs(hundred(1) - series) < mpf("1e-100")


@pytest.mark.parametrize(("guess", "rough_root"), [("0", 2.4), ("12x(1 - x)", 8.5)])
def test_the_guess_picks_one_of_bratus_solutions(guess, rough_root):
    problem = Problem("y'' + 2exp(y) = 0", interval=(0, 1), conditions=["y(0) = 0", "y(1) = 0"], guess=guess)
    with mpmath.workdps(30):
        theta = mpmath.findroot(lambda t: t - 2 * mpmath.cosh(t / 4), rough_root)
        assert abs(solve(problem, 20)("1/2") - 2 * mpmath.log(mpmath.cosh(theta / 4))) < 3e-20


def test_troeschs_problem_keeps_its_first_integral():
    solution = solve(Problem("y'' = 8sinh(8y)", interval=(0, 1), conditions=["y(0) = 0", "y(1) = 1"]), 20)
    with mpmath.workdps(30):
        slope = solution.derivative(0)
        length = mpmath.quad(lambda y: (slope**2 + 4 * mpmath.sinh(4 * y) ** 2) ** -0.5, [0, 1e-4, 1e-3, 0.01, 0.1, 1])
        assert abs(length - 1) < 1e-15


def test_the_solution_tells_how_it_was_made():
    solution = solve(example("example-4").with_parameters(alpha="1/2"), 15)
    assert solution.singular_points == (0, 1, 2)
    assert {0, 1, 2, 3} <= set(solution.edges)
    assert solution.report.working_digits > 15
    assert solution.report.runs >= 2


def test_progress_is_reported_and_an_interrupt_leaves_the_precision_alone():
    seen, before = [], flint.ctx.prec

    def interrupt(stage, fraction):
        seen.append(fraction)
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(Problem("y' = -y(x - 1)", interval=(0, 4), history="1"), 10, progress=interrupt)
    assert seen == [0, 0.25, 0.5, 0.75]
    assert flint.ctx.prec == before


def test_no_global_precision_is_read_or_changed():
    results = []
    for dps, bits in ((5, 20), (200, 900)):
        with mpmath.workdps(dps), flint.ctx.workprec(bits):
            results.append(
                solve(Problem("D(y(x), 1/pi) = -y^2", interval=(0, "1/3"), conditions="y(0) = 1"), 12)("0.3")
            )
            assert (mpmath.mp.dps, flint.ctx.prec) == (dps, bits)
    assert results[0] == results[1]


def test_threads_at_different_precisions_are_both_right():
    def value(digits):
        return solve(Problem("D(y(x), 1/2) = -y", interval=(0, 1), conditions="y(0) = 1"), digits)(1)

    requests = [10, 60, 12, 55]
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        values = list(pool.map(value, requests))
    with mpmath.workdps(70):
        assert all(abs(v - mpmath.e * mpmath.erfc(1)) < mpf(10) ** -n for v, n in zip(values, requests, strict=True))
