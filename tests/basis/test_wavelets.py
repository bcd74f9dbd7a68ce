"""The wavelets against the paper's formulas, and against integrals taken by SymPy and mpmath."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Rational, gamma, pi, sqrt

from legsym import LegendreWavelets, ProblemError

x, alpha = sympy.symbols("x alpha")


def distance(a, b):
    with mpmath.workdps(70):
        return abs(sympy.N(a, 70) - sympy.N(b, 70))


def test_the_basis_of_example_1():
    basis = LegendreWavelets(1, 3, (0, 2))
    printed = [1 / sqrt(2), sqrt(Rational(3, 2)) * (x - 1), sqrt(Rational(5, 2)) / 2 * (3 * x**2 - 6 * x + 2)]
    assert [sympy.expand(basis.polynomial(1, m) - printed[m]) for m in range(3)] == [0, 0, 0]
    assert basis.derivative(1, 2, 2).subs(x, 1) == 3 * sqrt(Rational(5, 2))
    assert basis.caputo(1, 2, 1.5).subs(x, 1) == 6 * sqrt(5) / sqrt(pi) * sqrt(Rational(1, 2))


def test_orthonormal_on_an_interval_given_as_text():
    basis = LegendreWavelets(2, 3, ("-1/3", "pi"))
    for n in (1, 2):
        cell = [float(edge) for edge in basis.edges[n - 1 : n + 1]]
        for i, j in [(0, 0), (2, 2), (1, 2), (0, 2)]:
            product = sympy.lambdify(x, basis.polynomial(n, i) * basis.polynomial(n, j), "mpmath")
            assert abs(mpmath.quad(product, cell) - int(i == j)) < 1e-13


def test_cells_are_open_on_the_right_except_the_last():
    basis = LegendreWavelets(2, 1, (0, 2))
    assert [basis.psi(1, 0).subs(x, point) for point in (-1, 0, 1, 2)] == [0, 1, 0, 0]
    assert [basis.psi(2, 0).subs(x, point) for point in (0, 1, 2, 3)] == [0, 1, 1, 0]


@pytest.mark.parametrize("order", [Rational(1, 3), Rational(19, 10), Rational(5, 2), 2])
def test_caputo_derivatives_add_up_to_that_of_a_power(order):
    basis = LegendreWavelets(3, 5, (1, 3))
    coefficients = basis.project("(x - 1)^4")
    total = sum(a * basis.caputo(n, m, order) for a, (n, m) in zip(coefficients, basis.indices, strict=True))
    for point in (Rational(5, 4), 2, 3):
        assert distance(total.subs(x, point), 24 / gamma(5 - order) * (point - 1) ** (4 - sympy.S(order))) < 1e-50


def test_caputo_beyond_the_cell_is_the_defining_integral():
    basis = LegendreWavelets(3, 5)
    s = sympy.Symbol("s")
    integrand = basis.polynomial(2, 4).diff(x, 2).subs(x, s) / sqrt(pi * (Rational(9, 10) - s))
    expected = sympy.Integral(integrand, (s, Rational(1, 4), Rational(1, 2))).evalf(30)
    assert distance(basis.caputo(2, 4, "3/2").subs(x, Rational(9, 10)), expected) < 1e-25


@pytest.mark.parametrize("value", [Rational(1, 2), 1, Rational(3, 2), 2, Rational(7, 2)])
@pytest.mark.parametrize("point", [Rational(1, 3), Rational(4, 5)])
def test_a_symbolic_order_holds_for_every_value(value, point):
    basis = LegendreWavelets(2, 4)
    expected = basis.caputo_by_quadrature(1, 3, value, point)
    assert distance(basis.caputo(1, 3, alpha).subs({x: point, alpha: value}), expected) < 1e-50
    short = basis.caputo(1, 3, "alpha", ceiling=int(sympy.ceiling(value)))
    assert distance(short.subs({x: point, alpha: value}), expected) < 1e-50


@pytest.mark.parametrize("order", ["1/2", 1.9, "sqrt(5)"])
def test_the_per_cell_gauss_jacobi_rule_equals_the_symbolic_derivative(order):
    basis = LegendreWavelets(3, 8, (-1, 2))
    for n, m in [(1, 7), (2, 4), (2, 7), (4, 5)]:
        for point in (Rational(-1, 2), Rational(1, 2), Rational(19, 10)):
            expected = basis.caputo(n, m, order).subs(x, point)
            computed = basis.caputo_by_quadrature(n, m, order, point, digits=50)
            assert distance(computed, expected) <= 1e-50 * abs(expected.evalf())


@pytest.mark.parametrize(
    "f",
    [
        sympy.exp(x) * sympy.sin(2 * x),
        x ** Rational(7, 2),
        x * sympy.log(x),
        abs(x - Rational(1, 3)),
        1 / (1 + x),
        2**x,
    ],
)
def test_exact_and_numeric_projection_agree_with_mpmath(f):
    basis = LegendreWavelets(2, 3)
    exact, numeric = basis.project(f), basis.project(f, digits=50)
    assert not any(a.has(sympy.Integral, sympy.Float) for a in exact)
    assert all(distance(a, b) < 1e-50 for a, b in zip(exact, numeric, strict=True))
    integrand = sympy.lambdify(x, f * basis.polynomial(1, 2), "mpmath")
    assert abs(mpmath.quad(integrand, [0, 1 / 3, 0.5]) - numeric[2]) < 1e-12


def test_projection_with_no_rule_for_the_integral():
    basis = LegendreWavelets(1, 2)
    assert distance(basis.project("1/(1 + x^2)")[0], pi / 4) < 1e-60
    with mpmath.workdps(5):
        first, _ = basis.project("I/(1 + x^2)", digits=60)
    assert distance(first, sympy.I * pi / 4) < 1e-60


def test_series_undoes_the_projection_of_a_piecewise_polynomial():
    basis = LegendreWavelets(2, 3, (0, 2), variable="t")
    t = basis.variable
    series = basis.series(basis.project("Piecewise((t^2, t < 1), (3 - t, True))"))
    assert series == sympy.Piecewise((t**2, t < 1), (3 - t, True))
    rounded = basis.series(basis.project("t^2/3", digits=40))
    assert distance(rounded.subs(t, 2), Rational(4, 3)) < 1e-40


def test_symbols_in_the_interval_and_the_function():
    length, c = sympy.Symbol("l", positive=True), sympy.Symbol("c")
    assert LegendreWavelets(1, 1, (0, length)).project(c * x) == (c * length ** Rational(3, 2) / 2,)


def test_display_and_pickling():
    basis = LegendreWavelets(2, 3, (0, "pi"))
    assert repr(basis) == "LegendreWavelets(k=2, M=3, interval=(0, 'pi'))"
    assert r"\psi_{1,2}(x)" in basis._repr_latex_()
    assert pickle.loads(pickle.dumps(basis)) == basis


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LegendreWavelets(0, 3), "k must"),
        (lambda: LegendreWavelets(1, 3, (1, 1)), "end after it starts"),
        (lambda: LegendreWavelets(1, 3, 2), "pair"),
        (lambda: LegendreWavelets(1, 3).psi(2, 0), "n must"),
        (lambda: LegendreWavelets(1, 3).psi(1, 3), "m must"),
        (lambda: LegendreWavelets(1, 3).caputo(1, 2, -1), "positive"),
        (lambda: LegendreWavelets(1, 3).caputo(1, 2, 0.5, ceiling=2), "ceiling"),
        (lambda: LegendreWavelets(1, 3).series([1, 2]), "3 coefficients"),
        (lambda: LegendreWavelets(1, 3).project("Piecewise((1, x < 1/2))"), "not defined"),
        (lambda: LegendreWavelets(1, 3).project("sqrt(x - 1/2)", digits=10), "no finite real value"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ProblemError, match=message):
        call()
