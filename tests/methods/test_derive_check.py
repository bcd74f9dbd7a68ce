"""Checking hand-worked steps, with the paper's Example 1 as the hand work."""

import pytest
import sympy
from sympy import pi, sqrt

from legsym import Problem, ProblemError, derive, example

PRINTED = (
    "-24*sqrt(2)*(sqrt(3) - 2)*a_{1,0} - 42*sqrt(6)*a_{1,1} + (57*sqrt(30) + 288*sqrt(5*(2 - sqrt(3))/pi))*a_{1,2}"
    " = 12*sqrt(3) + 92*sqrt((4 - 2*sqrt(3))/pi) - 40"
)
MENDED = PRINTED.replace("92", "192")


@pytest.fixture(scope="module")
def worked():
    return derive(example("example-1"), k=1, M=3)


def test_the_printed_equation_differs_in_its_constant(worked):
    check = worked.check_equation(PRINTED)
    [difference] = check.differences
    assert not check and (check.equation, check.factor, difference.term, difference.mend) == (1, 96, 1, (92, 192))
    assert abs((difference.expected - difference.given - 100 * sqrt((4 - 2 * sqrt(3)) / pi)).evalf(40)) < 1e-30
    assert "constant" in str(check) and "192 in place of 92" in str(check)


def test_a_wrong_coefficient_is_named_even_if_it_comes_first(worked):
    [difference] = worked.check_equation(MENDED.replace("-24", "24")).differences
    assert (difference.term, difference.mend) == (worked.symbols[0], (24, -24))


def test_a_tiny_error_is_found(worked):
    assert worked.check_equation(MENDED)
    assert not worked.check_equation(MENDED + " + 10^(-25)")


@pytest.mark.parametrize(
    "equation",
    [
        "a10 + sqrt(3)*a11 + sqrt(5)*a12 = 4*sqrt(2)",
        "4 = a[1,0]/sqrt(2) + sqrt(3/2)*a(1, 1) + sqrt(5/2)*a_1_2",
        "pi*(a_10 + sqrt(3) a₁₁ + sqrt(5)a_{12} - 4sqrt(2))",
    ],
)
def test_any_factor_and_any_spelling(worked, equation):
    check = worked.check_equation(equation)
    assert check and check.digits == 50 and worked.equations[check.equation - 1].rhs == 4


def test_sympy_equations_and_a_chosen_number(worked):
    assert worked.check_equation(worked.equations[0]).factor == 1
    assert not worked.check_equation(worked.equations[0], number=2)


def test_rounded_decimals_agree_to_their_digits(worked):
    assert worked.check_equation("0.70711*a10 + 1.2247*a11 + 1.5811*a12 = 4").digits == 5
    [difference] = worked.check_equation("0.70711*a10 + 1.2274*a11 + 1.5811*a12 = 4").differences
    assert difference.term == worked.symbols[1]


def test_a_combination_of_equations_is_said_to_hold(worked):
    check = worked.check_equation("sqrt(6)*a11 = 4")
    assert not check and check.holds


def test_nonlinear_terms_and_symbols():
    problem = Problem("y'(x) = c*y(x)^2 + 1", interval=(0, 1), conditions=["y(0) = 0"], parameters={"c": "1/2"})
    d = derive(problem, 1, 2, "gauss", symbolic="c")
    assert d.check_equation("2*sqrt(3)*a11 = c*a10^2 + 1")
    [difference] = d.check_equation("2*sqrt(3)*a11 = a10^2/2 + 1").differences
    assert difference.term == d.symbols[0] ** 2


@pytest.mark.parametrize(
    ("coefficients", "digits"),
    [
        ("4*sqrt(2)/3, 2*sqrt(2/3), (2/3)*sqrt(2/5)", 50),
        ([4 * sqrt(2) / 3, "2*sqrt(2/3)", 0.4216], 4),
        ({(1, 1): "sqrt(8/3)"}, 50),
        ("a_{1,0} = 1.88562; a12 = sqrt(8/45)", 6),
    ],
)
def test_coefficients_that_agree(worked, coefficients, digits):
    check = worked.check_coefficients(coefficients)
    assert check and check.digits == digits


@pytest.mark.parametrize("wrong", ["sqrt(2/3)", 1.6331, 2 * sqrt(6) / 3 + sympy.Rational(1, 10**25)])
def test_a_wrong_coefficient(worked, wrong):
    [difference] = worked.check_coefficients(["4*sqrt(2)/3", wrong, "sqrt(8/45)"]).differences
    assert (difference.term, difference.expected) == (worked.symbols[1], 2 * sqrt(6) / 3)
    assert difference.values[0] != difference.values[1]


@pytest.mark.parametrize(
    ("method", "argument", "message"),
    [
        ("check_equation", "a13 = 1", "no coefficient a13"),
        ("check_equation", "1 = 2", "none of the coefficients"),
        ("check_coefficients", "1, 2", "3 coefficients, and 2"),
        ("check_coefficients", "a10 = 1, a10 = 2", "twice"),
        ("check_coefficients", {"b": 1}, "not the name"),
        ("check_coefficients", "a10 = a11", "must be a number"),
    ],
)
def test_refusals(worked, method, argument, message):
    with pytest.raises(ProblemError, match=message):
        getattr(worked, method)(argument)
