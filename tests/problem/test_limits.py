"""Text that would take all the time or memory there is."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from legsym import Problem, ProblemError


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "a^a^a^a",
        "factorial(10^9)",
        "gamma(a^a)",
        "1e999999999",
        "1e-999999999",
        "1e" + "9" * 30,
        "9" * 5000,
        "(x + 1)^(10^9)",
        "((x + 1)^9999)^9999",
        "(10^3000*x)^9999",
        "exp(exp(exp(100)))",
        "floor(exp(10^9))",
        "exp(x + 10^9*log(9))",
        "exp(10^11*log(3)*pi)^(1/pi)",
        "(3^(10^11*x))^(1/x)",
        "Subs(x^x, x, 10^9)",
        "legendre(10^6, x)",
        "sqrt(10^3000 + 7)",
        "D(y, 10^9)",
        "y" + "'" * 1000,
        "(" * 5000 + "x" + ")" * 5000,
        "-" * 5000 + "x",
        "x^" * 5000 + "x",
        "x + " * 30_000 + "x",
        "integral(y(s)*" + "*".join(f"Piecewise((s, s < {i}), (2, True))" for i in range(9)) + ", (s, 0, x))",
    ],
    ids=lambda text: text[:30],
)
def test_sizes_past_a_limit_are_refused(text):
    with pytest.raises(ProblemError, match="limit|up to|too large") as caught:
        Problem(f"y'(x) = {text}", (0, 1), "y(0) = 1", parameters={"a": 9})
    assert "too complex" not in str(caught.value)
    assert len(str(caught.value)) < 400


def test_a_history_is_evaluated_within_the_limits():
    with pytest.raises(ProblemError, match="no finite value"):
        Problem("y' = y(x - 1)", (10**9, 10**9 + 1), history="gamma(x)")


def test_parameters_cannot_double_without_end():
    parameters = {"a0": "1"} | {f"a{i + 1}": f"sin(a{i}) + a{i}" for i in range(100)}
    with pytest.raises(ProblemError, match="limit"):
        Problem("y' = a100", (0, 1), "y(0) = 1", parameters=parameters)


def test_nesting_at_the_limit_is_read_and_shown():
    problem = Problem("y' = " + "x*(1 + " * 40 + "x" + ")" * 40, (0, 1), "y(0) = 1")
    assert problem.model.residuals[0].subs(problem.variable, 1).as_coeff_Add()[0] == -41
    assert str(problem).count("x*(") == 40


def test_endless_simplification_is_stopped_in_any_thread(monkeypatch):
    monkeypatch.setenv("LEGSYM_READ_SECONDS", "0.3")
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(Problem, "y' = jacobi(100, pi, E, x)", (0, 1), "y(0) = 1")
        with pytest.raises(ProblemError, match="too complex to read within 0.3 s.*LEGSYM_READ_SECONDS"):
            reading.result()
        monkeypatch.delenv("LEGSYM_READ_SECONDS")
        assert pool.submit(Problem, "y' = y", (0, 1), "y(0) = 1").result().unknowns == ("y",)
