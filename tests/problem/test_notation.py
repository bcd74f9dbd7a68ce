"""What the notation means, and which spellings it refuses."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from sympy import Integral, Piecewise, Rational, cos, exp, gamma, log, pi, sin, sqrt

from legsym import Caputo, Problem, ProblemError, RiemannLiouville, mittag_leffler
from legsym.problem.reading import read_equation, read_expression, read_number
from legsym.problem.term import Term

x, s = sympy.symbols("x s", real=True)
half = Rational(1, 2)


def y(argument=x, order=0):
    return Term("y", order, argument)


def right_side(text, **parameters):
    problem = Problem(f"y''(x) = {text}", (0, 1), history="1", parameters=parameters)
    return y(order=2) - problem.model.residuals[0]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("2x^3 + 1.9", 2 * x**3 + Rational(19, 10)),
        ("x(1 + x)^2", x * (1 + x) ** 2),
        ("-x**2 + 2^3^2 + 2^-1", -(x**2) + 512 + half),
        ("1/2*x + x/2/3", 2 * x / 3),
        ("8x^2y(x/2)", 8 * x**2 * y(x / 2)),
        ("y'(x/2) + y' y", y(x / 2, 1) + y(order=1) * y()),
        ("−2·y ′(x) × x² + √x\xa0+ 2πx", -2 * y(order=1) * x**2 + sqrt(x) + 2 * pi * x),
        ("y″(x – 1) + 10⁻² + ½𝑥", y(x - 1, 2) + Rational(1, 100) + x / 2),
        ("ln(x) + e^x + Gamma(x) + Γ(2x) + 1e-3", log(x) + exp(x) + gamma(x) + gamma(2 * x) + Rational(1, 1000)),
        ("e^{-x}y + e^-x y + e^y(x)", 2 * exp(-x) * y() + exp(y())),
        ("sin x + sin 2x cos x + sin^2(x) + cos²x", sin(x) + sin(2 * x) * cos(x) + sin(x) ** 2 + cos(x) ** 2),
        ("y^2(x) + y^3(1 - y)", y() ** 2 + y() ** 3 * (1 - y())),
        ("2|x - |y|| + 3!", 2 * abs(x - abs(y())) + 6),
        ("x +\n  2 \\\n + y.", x + 2 + y()),
        ("D^(1/2) y(x) + D^0.5 y + ᶜD^{1/2}(y(x)) + Caputo(y, 1/2)", 4 * y(order=half)),
        ("D(2y - 3(y' + x) - y(0), 1/2)", 2 * y(order=half) - 3 * y(order=3 * half) - 6 * sqrt(x / pi)),
        ("D(y(x/2), 1) + diff(y^2, x) + (x y)'", y(x / 2, 1) / 2 + 2 * y() * y(order=1) + y() + x * y(order=1)),
        ("J(y, 1/2) + I(y(x), 1/2) + I^(1/2) y + J^0.5 y + I*y", 4 * y(order=-half) + sympy.I * y()),
        ("RiemannLiouville(y^2, 1/2)", Integral(y(s) ** 2 / sqrt(x - s), (s, 0, x)) / sqrt(pi)),
        ("J(1, 1/2)", 2 * sqrt(x) / sqrt(pi)),
        ("J(floor(x), 1/2) + D(|sin(x)|, 1/2)", RiemannLiouville(sympy.floor(x), half) + Caputo(abs(sin(x)), half)),
        ("integral(y(x), (x, 0, x))", Integral(y(s), (s, 0, x))),
        ("integral(D(y(s), 1/2)*y, (s, x - 1, x))", Integral(y(s, half) * y(), (s, x - 1, x))),
        ("y(x - y(x))", y(x - y())),
        ("mittag_leffler(-x, 0.5)", mittag_leffler(-x, half)),
        (
            "Piecewise((1, 0 < x ≤ 1/2 | y > 2), (0, True))",
            Piecewise((1, (x > 0) & (x <= half) | (y() > 2)), (0, True)),
        ),
        ("Piecewise((1, (x > 0) & (y < 1)), (0, not x = 2))", Piecewise((1, (x > 0) & (y() < 1)), (0, sympy.Ne(x, 2)))),
        (
            "mittag_leffler(x, 0.5, b=2) + mittag_leffler(x, a=0.5)",
            mittag_leffler(x, half, 2) + mittag_leffler(x, half),
        ),
        ("exp(-10^5)", exp(-100000)),
    ],
)
def test_meaning(text, meaning):
    assert sympy.expand(right_side(text) - meaning) == 0


def test_a_parameter_may_take_a_built_in_name():
    values = {"gamma": 2, "beta": 3, "lambda": 5, "N": 7, "E": 11, "D": 13}
    found = right_side("γ x + gamma(1/2) + Gamma(x) + beta(1 + y) + λ N E D + D(y, 1/2)", **values)
    assert found == 2 * x + sqrt(pi) + gamma(x) + 3 + 3 * y() + 5005 + y(order=half)
    with pytest.raises(ProblemError, match=r"both a parameter and a function.*gamma\*\(...\), or Gamma"):
        right_side("gamma(1 - y)", gamma=2)


def test_a_long_decimal_power_is_exact():
    power = read_number("24^0.7071067811865476")
    assert sympy.expand_log(log(power) - Rational("0.7071067811865476") * (3 * log(2) + log(3))) == 0


@pytest.mark.parametrize(
    ("text", "under_caret", "says"),
    [
        ("1/2x", "x", "(1/2)*x or 1/(2*x)"),
        ("8/3 y", "y", "(8/3)*y or 8/(3*y)"),
        ("xe^x", "xe^x", "did you mean x*e?"),
        ("D_x^0.5 y", "D_x^0.5 y", "no subscript"),
        ("mittag_leffler(x, b=2)", "b=2)", "z, a, b"),
        ("1/x(1 + x)", "(1 + x)", "ambiguous"),
        ("sin x^2", "x^2", "sin(x^2) or sin(x)^2"),
        ("√2 y", "2 y", "ambiguous"),
        ("sin x/2", "2", "ambiguous"),
        ("sin^-1(x)", "-1(x)", "ambiguous"),
        ("e^2x", "x", "e^(2*x) or (e^2)*x"),
        ("y(1 - y)", "y(1 - y)", "y*(...)"),
        ("y (1 - x)", "y (1 - x)", "y*(...)"),
        ("y^(4)(x)", "(4)(x)", "D(y(x), 4)"),
        ("D^0.5 y^2", "y^2", "ambiguous"),
        ("D^1 y(x/2)", "(x/2)", "ambiguous"),
        ("2½", "½", "mixed number"),
        ("0·5", "·5", "decimal point"),
        ("integral(s*y, (s, 0, x))", "y, (s, 0, x))", "y(s) or y(x)"),
        ("x² − 2 3", "3", "operator is missing"),
        ("x + * 2", "* 2", "syntax error"),
        ("x +", "", "ends too soon"),
        ("π + (x", "(x", "never closed"),
        ("[x)", ")", "write ]"),
        ("0,5 y", "5 y", "0.5"),
        ("\\frac{1}{2}", "\\frac{1}{2}", "LaTeX"),
        ("sinn(x)", "sinn(x)", "did you mean sin?"),
        ("2xy", "xy", "did you mean x*y?"),
        ("2i", "i", "imaginary unit"),
        ("dy/dx", "dy/dx", "y'(x)"),
        ("-k*y", "k*y", "no value"),
        ("y(x - tau)", "tau)", "no value"),
        ("sin(x, 2)", "sin(x, 2)", "takes 1 argument"),
        ("x + 1/0", "0", "undefined"),
        ("Max(I, x)", "Max(I, x)", "no value"),
        ("integral(y(s), s)", "integral(y(s), s)", "both limits"),
        ("D(y, 0)", "0)", "positive"),
        ("D(y, -1/2)", "-1/2)", "positive"),
        ("D(y, x)", "x)", "varies"),
        ("D(y^2, 1/2)", "D(y^2, 1/2)", "product or a function of an unknown"),
        ("D(y(x - 1), 1/2)", "D(y(x - 1), 1/2)", "shifted or scaled"),
        ("D(D(y, 1/2), 1/2)", "D(D(y, 1/2), 1/2)", "orders do not add"),
        ("Caputo(y, 1/2, x, 5)", "Caputo(y, 1/2, x, 5)", "must start where the interval does"),
        ("y = 2", " = 2", "one = sign"),
    ],
)
def test_refusal_has_a_cause_and_a_caret(text, under_caret, says):
    with pytest.raises(ProblemError) as caught:
        right_side(text)
    message, line, caret = str(caught.value).split("\n")
    assert says in message
    assert line[caret.index("^") :] == under_caret


def test_text_is_never_run(tmp_path):
    target = tmp_path / "written"
    for text in (f"open('{target}', 'w')", "__import__('os').getcwd()", "x.__class__", "lambda: 1", "eval(x)"):
        with pytest.raises(ProblemError):
            right_side(text)
    assert not target.exists()


@pytest.mark.parametrize(
    ("value", "number"),
    [
        (0.6, Rational(3, 5)),
        (Fraction(1, 3), Rational(1, 3)),
        (Decimal("1.25E-3"), Rational(1, 800)),
        (mpmath.mpf(0.375), Rational(3, 8)),
        (0.1 + 2j, Rational(1, 10) + 2 * sympy.I),
        (sympy.Float(0.7071067811865476), Rational("0.7071067811865476")),
        (sympy.Float("0.1", 40) * 1, Rational(1, 10)),
        (" 2π/3 ", 2 * pi / 3),
    ],
)
def test_numbers_are_exact(value, number):
    assert read_number(value) == number


@pytest.mark.parametrize("value", [float("nan"), mpmath.inf, sympy.oo, x, True, None, "", "0,5", "x", [1]])
def test_what_is_not_a_number(value):
    with pytest.raises(ProblemError):
        read_number(value)


def test_expressions_and_equations_in_given_symbols():
    a = sympy.Symbol("a_{1,0}")
    assert read_equation("2a_1_0 = x", {"a_1_0": a, "x": x}) == (2 * a, x)
    assert read_expression(0.1 * sympy.Symbol("x"), {"x": x}) == x / 10
    with pytest.raises(ProblemError, match="unknown name t"):
        read_expression(sympy.Symbol("t"), {"x": x})


def test_a_constant_near_zero_keeps_its_sign():
    problem = Problem(
        "y' = Heaviside(acos(1 - 1e-20)) + sign(besselj(0, 2.4049))*y", interval=(0, 1), conditions="y(0) = 1"
    )
    assert problem.model == Problem("y' = 1 - y", interval=(0, 1), conditions="y(0) = 1").model


@pytest.mark.parametrize("key", ["history", "guess", "exact"])
def test_a_bare_unknown_is_told_by_a_table(key):
    problem = Problem(["u' = v", "u^2 + v^2 = 1"], (0, 1), "u(0) = 0", **{key: {"v": "cos(t)"}})
    assert (problem.unknowns, problem.variable.name) == (("u", "v"), "t")
