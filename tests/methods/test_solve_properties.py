"""Manufactured solutions with fractional powers and breaking points: no error is above the estimate."""

from fractions import Fraction

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from legsym import manufacture

from .contract import assert_contract

seeded = settings(
    max_examples=12,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)

orders = st.sampled_from([Fraction(n) for n in ("1/4", "1/2", "2/3", "9/10", "1", "5/4", "3/2", "2", "12/5")])
coefficients = st.fractions(-2, 2, max_denominator=4).filter(bool)
extra_powers = st.fractions("1/5", 2, max_denominator=5)
places = st.sampled_from(["1/3", "2/5", "7/10"])
digits = st.sampled_from([8, 14, 22])


@st.composite
def solutions(draw, order):
    """Singular at the start, and again at a breaking point."""
    first, second, place = order + draw(extra_powers), order + draw(extra_powers), draw(places)
    kink = f"Piecewise((0, x < {place}), (({draw(coefficients)})*(x - {place})^({second}), True))"
    return f"3 + ({draw(coefficients)})*x^({first}) + {kink}"


@seeded
@given(
    st.data(),
    orders,
    coefficients,
    st.sampled_from(["y(x)", "y(x/2)", "y(x - 1/2)", "y(x)^2/4", "integral(y(s), (s, x - 1/2, x))", "J(y(x), 1/3)"]),
    digits,
)
def test_initial_value_problems(data, order, coefficient, term, digits):
    solution = data.draw(solutions(order))
    problem = manufacture(
        f"D(y(x), {order}) = ({coefficient})*{term}", solution, history="3" if "x - " in term else None
    )
    assert_contract(problem, solution, digits)


@settings(seeded, max_examples=5)
@given(
    st.data(), st.sampled_from([Fraction(5, 4), Fraction(3, 2), Fraction(2)]), st.sampled_from(["y(1)", "y(1) + y'(1)"])
)
def test_boundary_value_problems(data, order, condition):
    solution = data.draw(solutions(order))
    assert_contract(
        manufacture(f"D(y(x), {order}) = y(x) + y(x/2)/2", solution, conditions=["y(0)", condition]), solution, 12
    )


@settings(seeded, max_examples=4)
@given(st.integers(2, 12), st.fractions("1/10", "9/10", max_denominator=97), st.integers(-30, 30))
def test_pulses_of_any_width_and_size(sharpness, centre, size):
    solution = f"10^({size})*(2 + erf(10^{sharpness}*(x - {centre})))"
    assert_contract(manufacture("y' = -y", solution), solution, 10)


@pytest.mark.parametrize(
    ("equations", "solution", "conditions"),
    [
        (
            ["D(u(x), 1/2) = -v(x - 1/2) + integral(x*s*v(s), (s, 0, 1))", "D(v(x), 3/2) = u(x) - v(x)^2/4"],
            {"u": "1 + sqrt(x)", "v": "1 + x^2"},
            ["u(0) + u(1)", "v(0)", "integral(v(s), (s, 0, 1))"],
        ),
        (
            ["u'(x) = I*v(1 - x)", "v(x) = integral(u(s)/sqrt(x - s), (s, 0, x))/2"],
            {"u": "1 + I*x", "v": "x^2"},
            ["u(0) + u(1/2)"],
        ),
        (
            ["D(u(x), 2/3) = v(x*u(x)/3) - J(u(x), 1/2)", "x*v''(x) + 2v'(x) = x*u(x)"],
            {"u": "1 + x^(2/3)", "v": "1 + x^2"},
            None,
        ),
    ],
    ids=["delay, Fredholm, nonlocal", "complex, advanced, Abel", "state-dependent, Lane-Emden"],
)
def test_the_classes_combine(equations, solution, conditions):
    assert_contract(manufacture(equations, solution, conditions=conditions), solution, 12)
