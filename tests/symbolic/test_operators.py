import pickle

import mpmath
import pytest
import sympy
from sympy import Heaviside, Piecewise, Rational, atan, cos, erf, exp, gamma, log, pi, sin, sqrt

from legsym import Caputo, ConvergenceError, ProblemError, RiemannLiouville, mittag_leffler

x, a, p, alpha = sympy.symbols("x a p alpha")
y = sympy.Function("y")
HALF = Rational(1, 2)
POINT = Rational(3, 2)


def by_definition(function, order):
    """I^order at POINT by mpmath's quadrature in u = (x - s)^order, split at s = 1."""
    with mpmath.workdps(35):
        values, mu = sympy.lambdify(x, function, "mpmath"), mpmath.mpf(order.p) / order.q
        near = mpmath.quad(lambda u: values(1.5 - u ** (1 / mu)), [0, mpmath.mpf(0.5) ** mu]) / mu
        far = mpmath.quad(lambda s: values(s) * (1.5 - s) ** (mu - 1), [0, 1])
        return sympy.sympify((near + far) / mpmath.gamma(mu))


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        (Caputo(x**2, 1.5), 4 * sqrt(x / pi)),
        (Caputo(1 + x, 1.5), 0),
        (Caputo(x**3, 2), 6 * x),
        (Caputo(x**p, alpha, x), gamma(p + 1) / gamma(p + 1 - alpha) * x ** (p - alpha)),
        (Caputo((x - a) ** 3, HALF, x, a), 16 * (x - a) ** (5 * HALF) / (5 * sqrt(pi))),
        (Caputo(mittag_leffler(-2 * x**alpha, alpha), alpha), -2 * mittag_leffler(-2 * x**alpha, alpha)),
        (RiemannLiouville(1 / sqrt(x), HALF), sqrt(pi)),
        (RiemannLiouville(Caputo(x**2 + 1, HALF), HALF), x**2),
        (RiemannLiouville(x, 2), x**3 / 6),
    ],
)
def test_textbook_formulas(operator, expected):
    assert sympy.expand(operator.doit() - expected) == 0


def test_symbolic_order_knows_that_low_powers_vanish():
    derivative = Caputo(x + x**2, alpha).doit()
    assert derivative.subs(alpha, POINT) == 4 * sqrt(x) / sqrt(pi)
    assert derivative.subs(alpha, 1) == 1 + 2 * x


@pytest.mark.parametrize("order", [Rational(1, 3), Rational(7, 4)])
@pytest.mark.parametrize(
    "function",
    [
        x**3 * log(x),
        x**2 * log(2 * x) ** 2,
        sqrt(x + 1),
        x * exp(-2 * x),
        cos(3 * x + 1),
        exp(-x) * sin(2 * x),
        x ** Rational(5, 2) * exp(x),
        Piecewise((x**2, x < 1), (x**3, True)),
        Piecewise((x ** Rational(5, 2), x < 1), (x + (x - 1) ** Rational(5, 2), True)),
    ],
    ids=str,
)
def test_closed_forms_agree_with_the_definition(function, order):
    whole = sympy.ceiling(order)
    closed = Caputo(function, order).doit()
    assert not closed.has(Caputo, sympy.Integral)
    assert abs(closed.subs(x, POINT).evalf(30) - by_definition(function.diff(x, whole), whole - order)) < 1e-25


def test_mittag_leffler_functions_and_steps():
    function = x ** Rational(3, 2) * mittag_leffler(-sqrt(x), HALF, POINT)
    elementary = x * (1 - exp(x) * sympy.erfc(sqrt(x)))
    assert (
        abs(RiemannLiouville(function, HALF).doit().subs(x, POINT).evalf(30) - by_definition(elementary, HALF)) < 1e-25
    )
    step = RiemannLiouville(Heaviside(x - 1), HALF).doit()
    assert (step.subs(x, HALF), step.subs(x, 5)) == (0, 4 / sqrt(pi))


def test_evalf_gives_every_digit():
    assert (
        abs(Caputo(exp(x), HALF).evalf(120, subs={x: 0.6}) - (exp(x) * erf(sqrt(x))).subs(x, Rational(3, 5)).evalf(130))
        < 1e-118
    )
    assert abs(Caputo(sqrt(x), HALF).subs(x, 0).evalf(30) - (sqrt(pi) / 2).evalf(30)) < 1e-29


@pytest.mark.parametrize("order", [Rational(1, 100), HALF, Rational(99, 100)])
def test_what_has_no_closed_form_stays_and_is_evaluated_by_quadrature(order):
    assert Caputo(atan(x) + 1, order).doit() == Caputo(atan(x), order)
    # The Taylor series, differentiated term by term.
    terms = ((-1) ** k * gamma(2 * k + 1) / gamma(2 * k + 2 - order) * HALF ** (2 * k + 1 - order) for k in range(90))
    assert abs(Caputo(atan(x), order).subs(x, HALF).evalf(50) - sum(term.evalf(60) for term in terms)) < 1e-49


def test_quadrature_finds_a_narrow_pulse():
    pulse = exp(-(10**16) * (x - Rational(3, 10)) ** 2)
    assert abs(RiemannLiouville(pulse, 1).subs(x, 1).evalf(30) - (sqrt(pi) / 10**8).evalf(30)) < 1e-36


def test_a_derivative_that_does_not_exist_has_no_value():
    assert Caputo(sqrt(x), POINT).doit() == Caputo(sqrt(x), POINT)
    with pytest.raises(ConvergenceError, match="undefined"):
        Caputo(sqrt(x), POINT).subs(x, 1).evalf()
    with pytest.raises(ProblemError, match="right of its start"):
        Caputo(x, HALF).subs(x, -1).evalf()


def test_unknown_functions_stay_until_they_are_given():
    operator = Caputo(y(x), alpha)
    assert operator.doit() == operator == pickle.loads(pickle.dumps(operator))
    assert operator.subs({y(x): x**2, alpha: POINT}).subs(x, 4).doit() == 8 / sqrt(pi)
    assert sympy.latex(operator) == r"{}^{C}D_{0}^{\alpha}\left[y{\left(x \right)}\right]"
    assert sympy.latex(RiemannLiouville(x, HALF, x, 1)) == r"I_{1}^{\frac{1}{2}}\left[x\right]"


@pytest.mark.parametrize("arguments", [(x, -1), (x * a, HALF), ("x", HALF), (x, x, x), (x, HALF, 2)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ProblemError):
        Caputo(*arguments)
