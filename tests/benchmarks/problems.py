"""The benchmark's problems, each with its true value at the interval's end from a closed form or a series."""

from dataclasses import dataclass
from fractions import Fraction
from math import factorial

import mpmath

import legsym


@dataclass(frozen=True)
class Case:
    equation: str
    end: int
    keys: dict
    truth: object

    def value(self, digits):
        """From the text to the value at the end."""
        problem = legsym.Problem(self.equation, interval=(0, self.end), **self.keys)
        return legsym.solve(problem, digits, progress=False)(self.end)

    def error(self, value, digits=120):
        with mpmath.workdps(digits + 20):
            return abs(value - self.truth(self.end))


def _pendulum(x):
    modulus = mpmath.sin(mpmath.mpf(1) / 2)
    return 2 * mpmath.asin(modulus * mpmath.ellipfun("cd", x, k=modulus).real)


def _steps(x):
    value = sum(Fraction((k - 1 - x) ** k, factorial(k)) for k in range(x + 2))
    return mpmath.mpf(value.numerator) / value.denominator


def _example_4(order):
    """The method of steps in powers of x - j, on [0, 3].

    With Y the integral of y from 0, the equation is D^a y = 1 + Y + (y - 1 - Y)(x - 1), the last term for x > 1 only.
    """

    def value(x):
        a = mpmath.mpf(order.numerator) / order.denominator
        total = mpmath.mpf(1)
        # A term (j, m, n) stands for (x - j)^e / Gamma(e + 1) with e = m a + n.
        terms = {(0, 1, 0): 1, (1, 1, 1): -1, (0, 1, 1): 1}
        for _ in range(int(mpmath.mp.dps)):
            total += sum(c * (x - j) ** (m * a + n) * mpmath.rgamma(m * a + n + 1) for (j, m, n), c in terms.items())
            following = {}
            for (j, m, n), c in terms.items():
                for key, sign in (((j, m + 1, n + 1), 1), ((j + 1, m + 1, n), 1), ((j + 1, m + 1, n + 1), -1)):
                    if key[0] < x:
                        following[key] = following.get(key, 0) + sign * c
            terms = following
        return total

    return value


def _oscillating_relaxation(x):
    with mpmath.workdps(mpmath.mp.dps + x):
        z = -(mpmath.mpf(x) ** 1.5)
        return mpmath.fsum(z**k * mpmath.rgamma(1 + mpmath.mpf(3 * k) / 2) for k in range(4 * x + mpmath.mp.dps))


RELAXATION = Case(
    "D(y(x), 1/2) = -y(x)", 1, {"conditions": "y(0) = 1"}, lambda x: mpmath.exp(x) * mpmath.erfc(mpmath.sqrt(x))
)
PENDULUM = Case("y''(x) = -sin(y(x))", 2, {"conditions": ["y(0) = 1", "y'(0) = 0"]}, _pendulum)
DELAY = Case("y'(x) = -y(x - 1)", 5, {"history": "1"}, _steps)
VOLTERRA = Case(
    "y'(x) = 1 - 2y(x) - 5integral(y(s), (s, 0, x))",
    1,
    {"conditions": "y(0) = 0"},
    lambda x: mpmath.exp(-x) * mpmath.sin(2 * x) / 2,
)
EXAMPLE_4 = {
    order: Case(
        f"D(y(x), {order}) = y(x - 1) + integral(y(s), (s, x - 1, x))", 3, {"history": "exp(x)"}, _example_4(order)
    )
    for order in (Fraction(1, 2), Fraction(9, 10))
}
FORCED = Case(
    "D(y(x), 1/2) = -y(x) + sin(x) + sqrt(2)*(cos(x)*fresnelc(sqrt(2x/pi)) + sin(x)*fresnels(sqrt(2x/pi)))",
    30,
    {"conditions": "y(0) = 0"},
    mpmath.sin,
)
OSCILLATION = Case("D(y(x), 3/2) = -y(x)", 20, {"conditions": ["y(0) = 1", "y'(0) = 0"]}, _oscillating_relaxation)
