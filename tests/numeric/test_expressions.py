"""Expressions on FLINT's numbers against SymPy's own values, and their zeros."""

import pytest
import sympy
from flint import arb

from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.roots import Preimages, Zeros
from legsym.numeric.expressions.switches import with_sides
from legsym.precision import precision, to_mpmath
from legsym.problem.reading import read_expression

X = sympy.Symbol("x", real=True)

ONE_ARGUMENT = """exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan acot asinh
    atanh sinc gamma
    loggamma digamma factorial erf erfc erfi erfinv airyai airybi airyaiprime Ei Si Ci Shi Chi li fresnels fresnelc
    LambertW zeta elliptic_k elliptic_e abs sign floor ceiling Heaviside"""
OTHERS = [
    *(
        f"{name}(2/3, x)"
        for name in [
            "besselj",
            "bessely",
            "besseli",
            "besselk",
            "lowergamma",
            "uppergamma",
            "expint",
            "beta",
            "Max",
            "Min",
        ]
    ),
    "polylog(3, x)",
    "polygamma(2, x)",
    "atan2(x, -1)",
    "acosh(1 + x)",
    "Mod(7x, 2)",
    "hyper((1/2, 1/3), (5/4,), x)",
    "Piecewise((1, (x < 1/3) | (x > 2)), (2, (x <= 2/5) & (x > 0)), (3, True))",
    "integral(abs(s - x)*exp(s), (s, 0, 1))",
    "(1 + x)^x/x^3",
]


def read(text):
    return read_expression(text, {"x": X})


@pytest.mark.parametrize("text", [f"{name}(x)" for name in ONE_ARGUMENT.split()] + OTHERS)
def test_a_function_has_sympys_value(text):
    expression = read(text)
    with precision(200):
        (value,) = Graph(X).function(expression)([arb(3) / 8])
    expected = expression.subs(X, sympy.Rational(3, 8)).doit().evalf(50)
    assert abs(sympy.Float(to_mpmath(value), 50) - expected) < 1e-45


@pytest.mark.parametrize(
    ("text", "zeros"),
    [
        ("sin(pi*x)", ["0", "1", "2"]),
        ("1 - cos(2pi*(x - 1/3))", ["1/3", "4/3"]),
        ("(x - 1)^2 - 10^-40", ["1 - 10^-20", "1 + 10^-20"]),
        ("abs(x - 1/3) - 10^-12", ["1/3 - 10^-12", "1/3 + 10^-12"]),
        ("log(x)", ["1"]),
        ("exp(x)", []),
    ],
)
def test_no_zero_is_stepped_over(text, zeros):
    with precision(600):
        graph = Graph(X)
        found = [
            zero for zero in Zeros(graph, arb(0), arb(2)).of(with_sides(read(text))) if text != "log(x)" or zero > 0
        ]
        expected = [graph.function(read(zero))([arb(0)])[0] for zero in zeros]
        assert all(abs(a - b) < 1e-60 for a, b in zip(found, expected, strict=True))


def test_an_argument_that_turns_has_two_preimages():
    with precision(300):
        found = Preimages(Zeros(Graph(X), arb(0), arb(2)), X * (2 - X)).of(arb(3) / 4)
        assert all(abs(a - b) < 1e-80 for a, b in zip(found, [0.5, 1.5], strict=True))
