"""The paper's scheme against closed forms, published figures and the wavelet system built from the basis."""

import flint
import mpmath
import pytest
from mpmath import mpf

from legsym import ConvergenceError, Limits, Problem, ProblemError, collocate, example


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(90):
        yield


def test_example_1_has_the_papers_coefficients():
    found = collocate(example("example-1"), k=1, M=3, digits=50).coefficients
    printed = [4 * mpmath.sqrt(2) / 3, 2 * mpmath.sqrt(mpf(2) / 3), 2 * mpmath.sqrt(mpf(2) / 5) / 3]
    assert max(abs(a - b) for a, b in zip(found, printed, strict=True)) < 1e-50


def test_example_4_reaches_fifty_digits():
    solution = collocate(example("example-4-differentiated"), k=2, M=40, digits=80)
    assert abs(solution("2.5") - mpmath.exp("2.5")) < 1e-50


def test_the_papers_largest_run_halves_the_error_with_each_level():
    errors = [collocate(example("example-4-differentiated"), k=k, M=3, digits=10).error() for k in (7, 8)]
    assert errors[1] < 0.16
    assert 1.9 < errors[0] / errors[1] < 2


def test_gauss_points_beat_the_papers():
    problem = example("example-4-differentiated")
    assert collocate(problem, k=6, M=5).error() == pytest.approx(1.29269e-4, rel=1e-4)
    assert collocate(problem, k=6, M=5, points="gauss").error() == pytest.approx(1.7e-8, rel=0.03)


@pytest.mark.parametrize(
    ("equation", "conditions", "history"),
    [
        ("D(y(x), 1/3) = 6x^(8/3)/gamma(11/3) + y^2 - x^6", ["y(0) = 0"], None),
        ("D(y(x), 7/2) = y - x^3", ["y(0) = 0", "y'(0) = 0", "y''(0) = 0", "y(1) = 1"], None),
        ("y'' = 6x + y'(x/2 - 1/4) * y - 3x^3 (x/2 - 1/4)^2", ["y(1) = 1"], "x^3"),
        ("y' = 3x^2 + y(x - 1/3 - x^2/4) - (x - 1/3 - x^2/4)^3", [], "x^3"),
        ("y' = 3x^2 + integral(s^2 * exp(y(s)), (s, x - 1/2, x)) - (exp(x^3) - exp((x - 1/2)^3))/3", [], "x^3"),
        ("y' = 3x^2 + integral(s^2 * cos(x + x*y(s)), (s, 0, x)) - (sin(x + x^4) - sin(x))/(3x)", ["y(0) = 0"], None),
        ("y' = 3x^2 + integral(y(s)/sqrt(x - s), (s, 0, x)) - 32/35*x^(7/2)", ["y(0) = 0"], None),
        ("y' = 3x^2 + integral(sqrt(s) * y(s), (s, 0, x)) - 2/9*x^(9/2)", ["y(0) = 0"], None),
        ("y = x^3 + integral(x * s * y(s), (s, 0, 1)) - x/5", [], None),
        ("y' = 3x^2 + y(1 - x) - (1 - x)^3", ["integral(y(s), (s, 0, 1)) = 1/4"], None),
        ("y' = 3x^2 + I * (y - x^3)", ["y(0) = 0"], None),
    ],
)
@pytest.mark.parametrize("points", ["paper", "gauss"])
def test_a_polynomial_solution_is_found_exactly(equation, conditions, history, points):
    problem = Problem(equation, interval=(0, 1), conditions=conditions, history=history)
    solution = collocate(problem, k=3, M=6, digits=20, points=points)
    assert max(abs(solution(x) - mpf(x) ** 3) for x in ("0.1", "0.5", "0.77", "1")) < 1e-20


def test_a_system_of_mixed_orders():
    problem = Problem(
        ["D(u(x), 3/2) = 4 sqrt(x/pi) + v - x", "D(v(x), 1/2) = 2 sqrt(x/pi) + u*v - x^3"],
        interval=(0, 1),
        conditions=["u(0) = 0", "u(1) = 1", "v(0) = 0"],
    )
    solution = collocate(problem, k=2, M=4, digits=25)
    assert abs(solution["u"]("0.3") - mpf("0.09")) < 1e-25
    assert abs(solution["v"]("0.8") - mpf("0.8")) < 1e-25


def test_the_digits_hold_where_the_scheme_amplifies_rounding():
    problem = Problem("y' = 60 * (y - x^2) + 2x", interval=(0, 2), conditions=["y(0) = 0"])
    assert abs(collocate(problem, k=5, M=12, digits=15, points="gauss")(2) - 4) < 4e-15


def test_no_global_precision_is_read_or_changed():
    results = []
    for dps, bits in ((5, 20), (200, 900)):
        with mpmath.workdps(dps), flint.ctx.workprec(bits):
            results.append(collocate(example("example-2"), k=2, M=5)("0.7"))
            assert (mpmath.mp.dps, flint.ctx.prec) == (dps, bits)
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("equation", "conditions", "cause"),
    [
        ("y'' = 1", ["y'(0) = 0", "y'(1) = 0"], "singular"),
        ("y'' + 4 exp(y) = 0", ["y(0) = 0", "y(1) = 0"], "Newton"),
    ],
)
def test_a_failure_says_what_to_try(equation, conditions, cause):
    with pytest.raises(ConvergenceError, match=f"{cause}.*Try"):
        collocate(Problem(equation, interval=(0, 1), conditions=conditions), k=1, M=8, digits=10)


@pytest.mark.parametrize(
    ("equation", "conditions", "kind"),
    [
        ("y' = y(y(x))", ["y(0) = 1/4"], "state-dependent delay"),
        ("y' = abs(y)", ["y(0) = 1"], "switches on the state"),
        ("integral(y(s), (s, 0, x)) = x", [], "first kind"),
    ],
)
def test_other_classes_are_refused_by_name(equation, conditions, kind):
    with pytest.raises(ProblemError, match=kind):
        collocate(Problem(equation, interval=(0, 1), conditions=conditions), k=1, M=4)


@pytest.mark.parametrize("sizes", [{"k": 0}, {"k": 1.5}, {"M": 2}, {"M": 10**6}, {"digits": 0}, {"points": "x"}])
def test_sizes_out_of_range_are_refused(sizes):
    with pytest.raises(ProblemError, match=next(iter(sizes))):
        collocate(example("example-1"), **{"k": 1, "M": 3} | sizes)


def test_the_limit_on_unknowns():
    with pytest.raises(ConvergenceError, match="limit on unknowns"):
        collocate(example("example-2"), k=6, M=5, limits=Limits(unknowns=100))


def test_a_pole_between_the_points_is_refused():
    with pytest.raises(ProblemError, match="undefined at x = 0.5"):
        collocate(Problem("y' = 1/(x - 1/2)", interval=(0, 1), conditions="y(0) = 1"), k=1, M=4)
