import pickle
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, Rational, cos, erfc, exp, gamma, sqrt

from legsym import ProblemError, mittag_leffler
from legsym.precision import precision
from legsym.symbolic.mittag_leffler_values import mittag_leffler_ball

x = sympy.Symbol("x")
HALF = Rational(1, 2)


def test_small_index_at_minus_one():
    assert str(mittag_leffler(-1, Rational(1, 8)).evalf(25)) == "0.4819520815350483462338668"


@pytest.mark.parametrize("digits", [5, 30, 400])
@pytest.mark.parametrize(
    ("z", "a", "b", "closed_form"),
    [
        (-28, HALF, 1, exp(784) * erfc(28)),
        (-(10**6), HALF, 1, exp(10**12) * erfc(10**6)),
        (3 + 20 * I, HALF, 1, exp((3 + 20 * I) ** 2) * erfc(-3 - 20 * I)),
        (1000, HALF, 1, exp(10**6) * erfc(-1000)),
        (-(10**9), 2, 1, cos(sqrt(10**9))),
        (-1000, 1, 0, -1000 * exp(-1000)),
        (Rational(-1, 3), 1, 2, 3 - 3 * exp(Rational(-1, 3))),
        (10**8, 4, 1, (cos(100) + sympy.cosh(100)) / 2),
    ],
)
def test_closed_forms_to_every_digit(z, a, b, closed_form, digits):
    truth = closed_form.evalf(digits + 20)
    assert abs((mittag_leffler(z, a, b).evalf(digits) - truth).evalf(5)) < abs(truth) * Rational(10) ** (1 - digits)


def test_value_close_to_a_zero_keeps_its_digits():
    root = Rational(str((sympy.pi / 2).evalf(40)))
    assert abs(mittag_leffler(-(root**2), 2).evalf(20) / cos(root).evalf(30) - 1) < 1e-19


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    a=st.sampled_from([0.125, 0.3, 0.9, 0.999, 1.5, 2.5]),
    b=st.sampled_from([1, 0.3, 2.5, -3, 1 + 2j]),
    reach=st.sampled_from([0.01, 1, 20, 70]),
    turn=st.sampled_from([0, 1, 0.125, 0.3, 0.45, -0.9]),
)
def test_ball_holds_the_sum_of_the_series(a, b, reach, turn):
    with precision(500):
        z = (acb(reach**a) * acb(turn).exp_pi_i()).mid()
        series = sum(z**k * (arb(a) * k + acb(b)).rgamma() for k in range(int((4 * reach + 60) / a)))
    with precision(64):
        value = mittag_leffler_ball(z, a, b)
    assert value.overlaps(series)
    assert value.rel_accuracy_bits() >= 60


@pytest.mark.parametrize("z", [-1, I, 1, Rational(1000001, 1000000)])
def test_tiny_index_obeys_the_duplication_formula(z):
    a = Rational(1, 10**6)
    even_part = (mittag_leffler(z, a).evalf(40) + mittag_leffler(-z, a).evalf(40)) / 2
    assert abs(sympy.N(even_part / mittag_leffler(z**2, 2 * a).evalf(40) - 1, 40)) < 1e-38


def test_python_numbers_are_exact():
    assert mittag_leffler(0.1, Fraction(1, 3), 0.5 + 1j).args == (Rational(1, 10), Rational(1, 3), HALF + I)


def test_mpmath_numbers_give_a_number_of_their_context():
    context = mpmath.MPContext()
    context.dps = 80
    before = mpmath.mp.dps, flint.ctx.prec
    value = mittag_leffler(context.mpf(-28), 0.5)
    assert isinstance(value, context.mpf)
    assert abs(value / (context.exp(784) * context.erfc(28)) - 1) < 1e-79
    assert abs(mittag_leffler(context.mpc(0, 1), 1) - context.expj(1)) < 1e-79
    assert (mpmath.mp.dps, flint.ctx.prec) == before


def test_it_behaves_as_a_sympy_function():
    function = mittag_leffler(x, HALF)
    assert mittag_leffler(0, HALF, 5 * HALF) == 1 / gamma(5 * HALF)
    assert sympy.expand_func(function) == exp(x**2) * erfc(-x)
    assert abs((function.diff(x) - (exp(x**2) * erfc(-x)).diff(x)).subs(x, 2).evalf(30)) < 1e-25
    assert sympy.latex(mittag_leffler(x, HALF, 2) ** 2) == r"E_{\frac{1}{2}, 2}^{2}\left(x\right)"
    assert pickle.loads(pickle.dumps(function)) == function
    assert sympy.lambdify(x, function)(-1.0) == pytest.approx(0.42758357615580700, rel=1e-15)


@pytest.mark.parametrize("arguments", [(1, 0), (1, -1), (1, I), ("x", 1), (float("nan"), 1)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ProblemError, match="mittag_leffler"):
        mittag_leffler(*arguments)
