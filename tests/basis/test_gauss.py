"""Gauss rules against the moments of their weight, which are beta functions."""

import mpmath
import pytest
import sympy
from sympy import Rational, sqrt

from legsym import ProblemError, gauss_jacobi, gauss_legendre


def moment(a, b, degree):
    """The integral of (1 - t)^a (1 + t)^(b + degree) over [-1, 1]."""
    return (
        2 ** (a + b + degree + 1) * sympy.gamma(a + 1) * sympy.gamma(b + degree + 1) / sympy.gamma(a + b + degree + 2)
    )


def relative_error(rule, degree, digits):
    nodes, weights = (
        [v.evalf(digits) if isinstance(v, sympy.Expr) else sympy.Float(v, digits) for v in vs] for vs in rule
    )
    total = sum(w * (1 + t) ** degree for t, w in zip(nodes, weights, strict=True))
    return abs(total / moment(rule.a, rule.b, degree).evalf(digits) - 1)


def test_the_rule_of_example_1():
    assert tuple(gauss_jacobi(1, -0.5)) == ((Rational(1, 3),), (2 * sqrt(2),))


def test_legendre_rules_in_radicals():
    assert tuple(gauss_legendre(2)) == ((-1 / sqrt(3), 1 / sqrt(3)), (1, 1))
    assert gauss_legendre(4).weights[:2] == ((18 - sqrt(30)) / 36, (18 + sqrt(30)) / 36)
    assert gauss_legendre(5).weights[1:3] == ((322 + 13 * sqrt(70)) / 900, Rational(128, 225))


@pytest.mark.parametrize(("n", "a", "b"), [(12, 0, 0), (9, "-9/10", 0), (7, "1/sqrt(2)", "-1/3"), (8, 40, -0.999999)])
def test_degree_of_exactness_at_200_digits(n, a, b):
    rule = gauss_jacobi(n, a, b, digits=200)
    assert all(relative_error(rule, degree, 230) < 1e-200 for degree in range(2 * n))
    assert relative_error(rule, 2 * n, 230) > 1e-30


@pytest.mark.parametrize(
    ("n", "a", "b"),
    [(2, "-1/2", 0), (3, "-9/10", 0), (5, 0, 0), (6, 0, 0), (2, "pi", "1/3"), (1, "E", 2)]
    + [(4, a, b) for a in (-0.5, 0.5) for b in (-0.5, 0.5)],
)
def test_exact_rules_are_exact_and_in_rising_order(n, a, b):
    rule = gauss_jacobi(n, a, b)
    assert not any(value.has(sympy.Float) for values in rule for value in values)
    assert list(rule.nodes) == sorted(rule.nodes, key=float)
    assert all(relative_error(rule, degree, 40) < 1e-35 for degree in range(2 * n))


def test_a_symbolic_exponent():
    alpha = sympy.Symbol("alpha")
    nodes, weights = gauss_jacobi(1, 1 - alpha)
    assert sympy.simplify(nodes[0] - (alpha - 1) / (3 - alpha)) == 0
    assert sympy.simplify(weights[0] - 2 ** (2 - alpha) / (2 - alpha)) == 0


def test_digits_do_not_depend_on_mpmath_precision():
    with mpmath.workdps(5):
        nodes, _ = gauss_legendre(3, digits=60)
        assert mpmath.mp.dps == 5
    assert nodes[1] == 0
    assert abs(sympy.Float(nodes[2], 70) - sqrt(Rational(3, 5))).evalf(70) < 1e-60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, 0), "number of nodes"),
        ((2, -1), "above -1"),
        ((2, 0, "I"), "real"),
        ((3, "pi"), "give `digits`"),
        ((50, 0), "give `digits`"),
        ((2, sympy.Symbol("a"), 0, 30), "symbolic"),
        ((2, 0, 0, 0), "digits"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ProblemError, match=message):
        gauss_jacobi(*arguments)
