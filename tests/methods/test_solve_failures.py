"""When `solve` cannot get there, it says why."""

import pytest

from legsym import ConvergenceError, Limits, Problem, ProblemError, solve


@pytest.mark.parametrize(
    ("equation", "conditions", "cause", "place"),
    [
        ("y' = y^2", ["y(0) = 1"], "blows up", 1),
        ("y' = exp(y)", ["y(0) = 0"], "blows up", 1),
        ("y' = -1/y", ["y(0) = 1"], "derivative is unbounded", 0.5),
        ("y' = y/(1/2 - x)", ["y(0) = 1"], "unbounded", 0.5),
        ("y' = -1 - sqrt(y)", ["y(0) = 1"], "negative", 0.6137056),
        ("y' = sqrt(y)", ["y(0) = 0"], "not unique", 0),
        ("x*y' = 3/2*y", ["y(0) = 0"], "many solutions", 0),
        ("y' = Piecewise((-1, y > 0), (1, True))", ["y(0) = 1"], "sliding", 1),
        ("y'' + 4exp(y) = 0", ["y(0) = 0", "y(1) = 0"], "no solution", None),
        ("y'' + pi^2*y = 0", ["y(0) = 0", "y(1) = 1"], "no solution", None),
        ("y'' + pi^2*y = 0", ["y(0) = 0", "y(1) = 0"], "many solutions", None),
        ("y'' + 900pi^2*y = 0", ["y(0) = 0", "y(1) = 0"], "many solutions", None),
        ("y'' = cos(pi*x)", ["y'(0) = 0", "y'(1) = 0"], "or many", None),
        ("y = 3integral(x*s*y(s), (s, 0, 1))", [], "many", None),
    ],
)
def test_a_failure_names_its_cause_and_place(equation, conditions, cause, place):
    with pytest.raises(ConvergenceError, match=cause) as caught:
        solve(Problem(equation, interval=(0, 1 if place is None else 2), conditions=conditions), 10)
    assert caught.value.digits_reached == 0
    assert place is None or abs(caught.value.place - place) < 1e-4


def test_the_best_solution_so_far_comes_with_a_blow_up():
    with pytest.raises(ConvergenceError) as caught:
        solve(Problem("y' = y^2", interval=(0, 2), conditions="y(0) = 1"), 10)
    assert abs(caught.value.solution("0.9") - 10) < 1e-8


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (Limits(unknowns=50), "unknowns"),
        (Limits(breaking_points=3), "breaking points"),
        (Limits(seconds=1e-9), "seconds"),
    ],
)
def test_a_limit_on_the_work(limits, cause):
    with pytest.raises(ConvergenceError, match=f"{cause}.*raise"):
        solve(Problem("y' = -y(x - 1)", interval=(0, 8), history="1"), 10, limits=limits)


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("y' = sqrt(1/2 - x)", "undefined"),
        ("y' = tan(x)", "pole"),
        ("y' = log(abs(x - 1/3) - 10^-9)", "undefined"),
        ("y' = Piecewise((1, x < 1))", "undefined"),
        ("y' = y(x - 1)", "no history"),
        ("y' = y(x + 1)", "leaves the interval on the right"),
        ("y' = integral(y(s), (s, x - 1, x))", "no history"),
        ("y' = integral(cos(x*s)*y(s), (s, 0, 2x))", "leaves the interval on the right"),
        ("y' = y(y(x) - 2)", "no history"),
        ("y' = integral(log(x - s)*y(s), (s, 0, x))", "singular kernels"),
        ("y' = integral(y(s)/sqrt(abs(x - s)), (s, 0, 2))", "singular kernels"),
        ("y' = integral(y(s)/(x - s), (s, 0, x))", "not integrable"),
        ("y' = integral(y(s)*y(x - s), (s, 0, x))", "two different points"),
        ("y' = floor(y)", "floor"),
        ("(Piecewise((1, x < 1), (2, True))*y)' = 0", "may jump"),
        ("y' = integral(y(s)/sqrt(x - s), (s, 0, x*(3 - x)/2))", "only for s up to x"),
    ],
)
def test_a_bad_or_unsupported_problem_is_refused_by_name(equation, cause):
    with pytest.raises(ProblemError, match=cause):
        solve(Problem(equation, interval=(0, 2), conditions="y(0) = 1"), 10)
