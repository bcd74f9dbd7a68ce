import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from legsym import Problem, ProblemError, derive, example, load, manufacture, solve, verify

KINKED = "x^(3/2) + Piecewise((0, x < 1), ((x - 1)^(3/2), True))"


def test_example_1_is_rebuilt_from_its_solution():
    made = manufacture("D(y(x), 3/2) = y(x-1)*y'(x) - integral(y(s), (s, x-1, x)) + f(x)", "x^2", (0, 2), ["y(2)"])
    paper = example("example-1").model
    assert sympy.expand(made.model.residuals[0] - paper.residuals[0]).subs(made.variable, sympy.Rational(1, 3)) == 0
    assert (made.model.conditions, made.model.history) == (paper.conditions, paper.history)


@pytest.mark.parametrize(
    ("equation", "solution", "interval"),
    [
        ("D(y(x), 1/2) = -y^2 + y(x - 1) + integral(y(s), (s, x - 1, x))", KINKED, (0, 3)),
        ("D(y(x), 1/2) = y(x - 1)", "Piecewise((x^(3/2), x < 1), (x^2, True))", (0, 2)),
        ("D(u(t), 0.7) = J(u(t), 0.2)", "t*log(t)", (0, 1)),
        ("D(y(x), 1/3) = y", "exp(-x)*cos(2x)", (0, 1)),
        ("D(y(x), 1/sqrt(2)) = sin(y) + y(x - 1/3)", "1 + x^pi", (0, 1)),
        ("y = integral(y(s)^2/(x - s)^(1/3), (s, 0, x))/10", "1 + sqrt(x)", (0, 1)),
        ("y' = y(x - y(x))", "1 + x^2", (0, 2)),
        (["D(u(x), 1/2) = v(x - 1/2)", "v' = u*v"], {"u": "sqrt(x)", "v": "exp(I*x)"}, (0, 1)),
    ],
)
def test_the_forcing_is_a_closed_form_that_a_file_gives_back(equation, solution, interval, tmp_path):
    problem = manufacture(equation, solution, interval)
    problem.save(tmp_path / "made.toml")
    assert load(tmp_path / "made.toml") == problem
    assert str(problem.to_dict()["equation"]).count("integral") == str(equation).count("integral")
    assert verify(problem).verdict == "proved"


@pytest.mark.parametrize("solution", [KINKED, "sqrt(1 + x)", "atan(x)"])
def test_the_solver_finds_the_manufactured_solution(solution):
    problem = manufacture("D(y(x), 1/2) = -y + y(x - 1/2)/2", solution, (0, "5/4"))
    truth = problem.expression(solution).subs(problem.variable, sympy.Rational(6, 5)).evalf(25)
    assert abs(solve(problem, digits=12)("6/5") - truth) < 1e-11


def test_conditions_keep_their_form_and_parameters_take_their_values():
    problem = manufacture("D(y(x), a) = c*y", "x^2 + c", conditions="y(1) + y'(1)", parameters={"a": 1.5, "c": 2})
    expected = "D(y(x), 3/2) = 2y + 4*sqrt(x)/sqrt(pi) - 2x^2 - 4"
    assert problem == Problem(expected, (0, 1), ["y(1) + y'(1) = 5", "y(0) = 2"], exact="x^2 + 2")


@pytest.mark.parametrize(
    ("equation", "solution", "history", "expected"),
    [
        ("y' = y(x/2)", "x", None, None),
        ("y' = y(x - 1)", "exp(x)", None, "exp(x)"),
        ("y' = y(x - 1)", "2 + x^(3/2)", None, "2"),
        ("y' = y(x - 1)", "1 + x", "0", "0"),
    ],
)
def test_history(equation, solution, history, expected):
    problem = manufacture(equation, solution, history=history)
    assert problem.to_dict().get("history") == expected
    assert verify(problem).verdict == "proved"


@pytest.mark.parametrize(
    ("equation", "solution", "keys", "message"),
    [
        ("y'' = y", "abs(x - 1/2)", {}, "y' jumps"),
        ("D(y(x), 3/2) = y", "sqrt(x)", {}, "infinite"),
        ("y' = y(2x)", "x", {}, "right of the interval"),
        ("y' = y(x - y(x))", "cos(x)", {"history": "1"}, "no closed form"),
        ("y' = y", None, {}, "needs a solution"),
        ("y' = y", "x", {"history": {"u": "1"}}, "u is not an unknown"),
        ("y' = y", "x", {"conditions": ["y(0)", "y(1)"]}, "too many conditions"),
    ],
)
def test_what_cannot_be_manufactured_is_refused(equation, solution, keys, message):
    with pytest.raises(ProblemError, match=message):
        manufacture(equation, solution, **keys)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    coefficients=st.lists(st.fractions(-3, 3, max_denominator=4), min_size=3, max_size=4),
    order=st.sampled_from(["1/2", "1", "3/2", "5/3", "2"]),
    right=st.sampled_from(["-y", "y(x - 1/2)", "x*y(x/2)", "integral(s*y(s), (s, x - 1, x))", "y(x/2)^2/20"]),
    k=st.sampled_from([1, 2]),
)
def test_derive_recovers_manufactured_polynomials_exactly(coefficients, order, right, k):
    polynomial = " + ".join(f"({c})*x^{power}" for power, c in enumerate(coefficients))
    problem = manufacture(f"D(y(x), {order}) = {right}", polynomial)
    found, x = derive(problem, k=k, M=len(coefficients)).solution, problem.variable
    for point in (sympy.Rational(numerator, 9) for numerator in range(1, 9)):
        assert sympy.expand(found.subs(x, point)) == problem.expression(polynomial).subs(x, point)
