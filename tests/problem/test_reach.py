"""Every method refuses an argument that leaves the domain, even if none of its own points shows that."""

import pytest

from legsym import Problem, ProblemError, collocate, derive, verify

METHODS = [lambda p: collocate(p, 1, 3), lambda p: derive(p, 1, 3), lambda p: verify(p, "1")]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("term", "says"),
    [
        ("y(x - 0.001)", "no history"),
        ("integral(y(s), (s, x - 0.001, x))", "no history"),
        ("y(1.001x)", "on the right"),
        ("|x| + integral(y(x + s), (s, 0, 0.001))", "on the right"),
    ],
)
def test_an_argument_outside_is_bad_input(method, term, says):
    with pytest.raises(ProblemError, match=says):
        method(Problem(f"y' = {term}", (0, 1), "y(0) = 1"))


@pytest.mark.parametrize(
    "term", ["Piecewise((y(x - 1/2) - 1, x > 1/2), (0, True))", "y(1 - x) - 1", "integral(y(x - s), (s, 0, x)) - x"]
)
def test_an_argument_that_stays_inside_is_taken(term):
    problem = Problem(f"y' = {term}", (0, 1), "y(0) = 1")
    assert verify(problem, "1").verdict == "proved"
    assert abs(collocate(problem, 1, 3)(1) - 1) < 1e-25
