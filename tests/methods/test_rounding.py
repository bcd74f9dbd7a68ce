"""Printed values stay within the contract, and floats are rounded once."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from legsym.methods.solution.rounding import backed_decimals, nearest_float, short_text
from legsym.precision import precision


def ball(value):
    with precision(400):
        return arb(fmpq(value.numerator, value.denominator)).mid()


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.fractions(1, 10), st.integers(-40, 40), st.fractions(-1, 1), st.integers(1, 45), st.fractions(0, "9/10"))
def test_printing_and_the_estimate_together_keep_the_contract(mantissa, decade, share, digits, spent):
    size = mantissa * Fraction(10) ** decade
    tolerance = size / 10**digits
    decimals = backed_decimals(ball(size), digits, ball(spent * tolerance), 70)
    assert abs(Fraction(decimals.text(ball(share * size))) - share * size) + spent * tolerance <= tolerance
    if spent <= Fraction(1, 21):
        assert spent * tolerance <= Fraction(10) ** decimals.place / 2


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.integers(-(2**70), 2**70), st.integers(-1160, 900))
def test_nearest_float(mantissa, exponent):
    assert nearest_float(arb((mantissa, exponent))) == float(mantissa * Fraction(2) ** exponent)


def test_floats_beyond_the_range():
    assert [nearest_float(arb((-1, e))) for e in (1024, 10**9, -(10**9))] == [float("-inf"), float("-inf"), 0]


@pytest.mark.parametrize(
    ("value", "text"),
    [("1.21e-40", "1.3e-40"), ("9.91e-400", "1.0e-399"), ("0.5", "5.0e-1"), ("0", "0"), ("inf", "inf")],
)
def test_an_estimate_is_rounded_up(value, text):
    assert short_text(mpmath.mpf(value), upward=True) == text
