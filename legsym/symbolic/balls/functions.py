"""SymPy's functions in ball arithmetic, and where each is analytic."""

from collections.abc import Callable
from typing import Any

import sympy
from flint import acb, arb

from legsym.precision import current_bits, from_mpmath, precision, to_mpmath
from legsym.symbolic.mittag_leffler_values import mittag_leffler_ball

NAN = acb("nan")

_MEROMORPHIC = "exp sin cos tan cot sec csc sinh cosh tanh coth sech csch sinc erf erfc erfi gamma"

# By the name of the SymPy function: its values, and a test that its last argument is clear of the branch cuts.
ENCLOSING: dict[str, tuple[Callable[..., acb], Callable[[acb], bool]]] = {
    **{name: (getattr(acb, name), lambda z: True) for name in _MEROMORPHIC.split()},
    "Si": (acb.si, lambda z: True),
    "airyai": (acb.airy_ai, lambda z: True),
    "airybi": (acb.airy_bi, lambda z: True),
    "fresnelc": (acb.fresnel_c, lambda z: True),
    "fresnels": (acb.fresnel_s, lambda z: True),
    "polygamma": (lambda order, z: z.polygamma(order), lambda z: z.real > 0),
    "log": (acb.log, lambda z: z.real > 0 or z.imag != 0),
    "atan": (acb.atan, lambda z: z.real != 0 or abs(z.imag) < 1),
    "asinh": (acb.asinh, lambda z: z.real != 0 or abs(z.imag) < 1),
    "asin": (acb.asin, lambda z: abs(z.real) < 1),
    "acos": (acb.acos, lambda z: abs(z.real) < 1),
    "atanh": (acb.atanh, lambda z: abs(z.real) < 1),
    "acosh": (acb.acosh, lambda z: z.real > 1),
    "besselj": (lambda order, z: z.bessel_j(order), lambda z: z.real > 0),
    "besseli": (lambda order, z: z.bessel_i(order), lambda z: z.real > 0),
    "lowergamma": (lambda order, z: z.gamma_lower(order), lambda z: z.real > 0),
    "uppergamma": (lambda order, z: z.gamma_upper(order), lambda z: z.real > 0),
    "re": (lambda z: acb(z.real), lambda z: False),
    "im": (lambda z: acb(z.imag), lambda z: False),
    "Abs": (lambda z: acb(abs(z)), lambda z: False),
    "conjugate": (acb.conjugate, lambda z: False),
}
NOWHERE_ANALYTIC = (sympy.re, sympy.im, sympy.Abs, sympy.conjugate)


def is_narrow(z: acb) -> bool:
    """Whether a function's change over the ball is well described by its slope."""
    return bool(z.is_finite() and (z.rel_accuracy_bits() > 40 or z.abs_upper() < 1e-15))


def widened(value: acb, radius: arb) -> acb:
    """`value` with more radius. A real value stays real."""
    error = arb(0, radius.abs_upper())
    return value + acb(error, 0 if value.imag.is_zero() else error) if radius.is_finite() else NAN


def mittag_leffler_of_ball(z: acb, a: acb, b: acb) -> acb:
    """E_{a,b} on a narrow ball z, for a and b whose radii are too small to matter."""
    if not is_narrow(z):
        return NAN
    value = mittag_leffler_ball(z, a, b)
    if z.is_exact():
        return value
    lower, upper = a + b - 1, a + b
    with precision(16):
        slope = (abs(mittag_leffler_ball(z, a, lower)) + abs((1 - b) * mittag_leffler_ball(z, a, upper))) / a.real
    return widened(value, 4 * slope * z.rad())


def borrowed(function: Any, arguments: list[acb]) -> acb:
    """A function that FLINT lacks, by SymPy's evalf. The radius is its change across the arguments' balls."""
    if not all(map(is_narrow, arguments)):
        return NAN
    bits = current_bits()
    values = []
    for point in (arguments, [z + 4 * z.rad() for z in arguments]):
        numbers = [sympy.Integer(int(z.unique_fmpz())) if _is_whole(z) else to_float(z, bits + 20) for z in point]
        try:
            values.append(from_mpmath(function(*numbers)._to_mpmath(bits + 20, allow_ints=False)))
        except (ValueError, TypeError, ZeroDivisionError):
            return NAN
    return widened(acb(values[0]), abs(values[1] - values[0]) + abs(values[0]) * arb(2) ** -bits)


def _is_whole(z: acb) -> bool:
    return bool(z.is_exact() and z.contains_integer() and abs(z) < 10**6)


def to_float(value: acb, bits: int) -> sympy.Expr:
    """The midpoint as SymPy Floats. A real or imaginary part that cannot be told from zero is dropped."""
    if not value.is_finite():
        return sympy.nan
    real, imaginary = (
        0 if part.contains(0) else sympy.Float(to_mpmath(part), precision=bits) for part in (value.real, value.imag)
    )
    return real + sympy.I * imaginary
