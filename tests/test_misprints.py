"""Each misprint of docs/misprints.md: what the paper prints fails, and what replaces it holds."""

import mpmath
import pytest
import sympy
from sympy import Rational, gamma

import legsym
from legsym import LegendreWavelets, example, gauss_jacobi

x = sympy.Symbol("x")


def l2_error(name, k, M):
    return legsym.collocate(example(name), k, M, digits=20).error()


def one_rule_over_all_cells(basis, n, m, order, point):
    """The Caputo derivative as the paper prints it: one Gauss-Jacobi rule on [0, point]."""
    nodes, weights = gauss_jacobi((basis.M - 1) // 2, 1 - order)
    values = (basis.derivative(n, m, 2).subs(x, point * (t + 1) / 2) for t in nodes)
    return (point / 2) ** (2 - order) / gamma(2 - order) * sum(w * v for w, v in zip(weights, values, strict=True))


def test_the_legendre_recurrence():
    assert sympy.integrate(2 * x - 1, (x, -1, 1)) != 0  # the printed P_2 is not orthogonal to P_0
    basis = LegendreWavelets(1, 6, (-1, 1))
    P = [basis.polynomial(1, m) / basis.scale(m) for m in range(6)]
    assert all(sympy.expand(m * P[m] - (2 * m - 1) * x * P[m - 1] + (m - 1) * P[m - 2]) == 0 for m in range(2, 6))


def test_one_quadrature_rule_is_exact_only_on_the_first_cell():
    basis, order = LegendreWavelets(2, 3), Rational(19, 10)
    first, second = (Rational(2 * i - 1, 4) - sympy.sqrt(3) / 8 for i in (1, 2))
    for n, point, is_exact in [(1, first, True), (1, second, False), (2, second, False)]:
        exact = basis.caputo(n, 2, order).subs(x, point)
        assert abs((basis.caputo_by_quadrature(n, 2, order, point) - exact).evalf(30)) < 1e-25
        assert (abs((one_rule_over_all_cells(basis, n, 2, order, point) - exact).evalf(30)) < 1e-25) == is_exact


def test_one_quadrature_rule_makes_the_system_of_example_2_singular():
    # Only the equation at x_{2,2} could hold a_{2,2} alone, and the rule's one node lies in the first cell.
    point = Rational(3, 4) - sympy.sqrt(3) / 8
    assert one_rule_over_all_cells(LegendreWavelets(2, 3), 2, 2, Rational(19, 10), point) == 0
    assert point / 2 < Rational(1, 2)  # so does the argument of y'(x/2)
    assert mpmath.nstr(l2_error("example-2", 2, 3), 3) == "0.199"  # Table 1, by the rule for each cell


def test_the_constant_in_example_1():
    equation = (
        "-24*sqrt(2)*(sqrt(3) - 2)*a10 - 42*sqrt(6)*a11 + (57*sqrt(30) + 288*sqrt(5*(2 - sqrt(3))/pi))*a12"
        " = 12*sqrt(3) + {}*sqrt((4 - 2*sqrt(3))/pi) - 40"
    )
    worked = legsym.derive(example("example-1"), k=1, M=3)
    assert not worked.check_equation(equation.format(92))
    assert (check := worked.check_equation(equation.format(192))) and check.factor == 96
    assert worked.check_coefficients("4*sqrt(2)/3, 2*sqrt(2/3), (2/3)*sqrt(2/5)")


def test_the_coefficient_in_example_3():
    printed = example("example-3-as-printed")
    refutation = legsym.verify(printed, "1 + x - x^3")
    assert refutation.verdict == "refuted"
    assert sympy.expand(refutation.residual - printed.expression("-x^5 + 7x^3/3 + x^2 - 4x/3 - 4/3")) == 0
    assert legsym.verify(example("example-3"), "1 + x - x^3").verdict == "proved"
    assert mpmath.nstr(l2_error("example-3", 2, 3), 3) == "0.0689"  # Table 2


def test_differentiating_example_4_changes_it_unless_the_order_is_1():
    forms = [example("example-4"), example("example-4-differentiated")]
    assert [legsym.verify(form, "exp(x)").verdict for form in forms] == ["proved", "proved"]
    posed, differentiated = (legsym.solve(form.with_parameters(alpha="1/2"), digits=12)(1) for form in forms)
    assert abs(posed - 3.6627316184) < 1e-10 and abs(differentiated - 3.285735724) < 1e-9


@pytest.mark.parametrize(
    ("compute", "printed", "computed"),
    [
        (lambda: l2_error("example-2", 2, 5), 8.06e-3, 8.0656e-3),
        (lambda: l2_error("example-3", 6, 3), 4.15e-3, 4.1551e-3),
        (
            lambda: abs(legsym.collocate(example("example-4-differentiated"), 1, 10)("1.8") - mpmath.exp(1.8)),
            1.79e-7,
            1.7788e-7,
        ),
    ],
)
def test_three_figures_are_off_in_the_last_place(compute, printed, computed):
    value = float(compute())
    assert float(f"{value:.4e}") == computed and float(f"{value:.2e}") != printed


def test_a_ratio_in_table_1():
    assert mpmath.nstr(l2_error("example-2", 5, 3) / l2_error("example-2", 6, 3), 3) == "2.12"


def test_a_ratio_in_table_4():
    coarse, fine = (l2_error("example-4-differentiated", k, 3) for k in (5, 6))
    assert mpmath.nstr(coarse / fine, 4) == "1.872" and round(1.10 / 0.589, 2) != 1.88
