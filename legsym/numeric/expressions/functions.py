"""SymPy's functions on FLINT's numbers."""

from collections.abc import Callable
from functools import cache
from typing import Any

import mpmath
from flint import acb, arb

from legsym.errors import ProblemError
from legsym.numeric.matrices import ONE, ZERO, Number
from legsym.precision import current_bits, from_mpmath

NAN = arb("nan")

_METHODS = {
    name: name
    for name in [
        "exp",
        "log",
        "sin",
        "cos",
        "tan",
        "cot",
        "sec",
        "csc",
        "sinh",
        "cosh",
        "tanh",
        "coth",
        "sech",
        "csch",
        "asin",
        "acos",
        "atan",
        "asinh",
        "acosh",
        "atanh",
        "sinc",
        "gamma",
        "erf",
        "erfc",
        "erfi",
        "erfinv",
        "erfcinv",
        "digamma",
        "li",
    ]
} | {
    "loggamma": "lgamma",
    "airyai": "airy_ai",
    "airybi": "airy_bi",
    "Ei": "ei",
    "Si": "si",
    "Ci": "ci",
    "Shi": "shi",
    "Chi": "chi",
    "fresnels": "fresnel_s",
    "fresnelc": "fresnel_c",
}

# SymPy puts the point last, and FLINT calls the method on it.
_METHODS_OF_LAST = {
    "besselj": "bessel_j",
    "bessely": "bessel_y",
    "besseli": "bessel_i",
    "besselk": "bessel_k",
    "lowergamma": "gamma_lower",
    "uppergamma": "gamma_upper",
    "expint": "expint",
    "polylog": "polylog",
    "chebyshevt": "chebyshev_t",
    "chebyshevu": "chebyshev_u",
    "hermite": "hermite_h",
    "laguerre": "laguerre_l",
    "gegenbauer": "gegenbauer_c",
    "jacobi": "jacobi_p",
}

_MPMATH_NAMES = {"elliptic_k": "ellipk", "elliptic_e": "ellipe", "elliptic_f": "ellipf", "polygamma": "psi"}


def side(value: Number) -> arb:
    """The sign. A rounding error about zero is zero; a wide ball about zero gives the ball of all three signs."""
    value = value.real
    if value > 0:
        return ONE
    if value < 0:
        return -ONE
    if not value.is_finite():
        return NAN if value.mid().is_nan() else arb(0, 1)
    return ZERO if value.rad() <= arb(2) ** (16 - current_bits()) else arb(0, 1)


def select(flag: Number, chosen: Number, other: Number) -> Number:
    flag = flag.real
    if flag > 0:
        return chosen
    if flag <= 0:
        return other
    return chosen.union(other) if flag.is_finite() and type(chosen) is type(other) else NAN


def steps(value: Number) -> arb:
    value = value.real
    nearest = (value.mid() + 0.5).floor()
    return nearest if side(value - nearest).is_zero() else value.floor()


def real_if_possible(value: Number) -> Number:
    return value.real if isinstance(value, acb) and value.imag.contains(0) else value


def _mittag_leffler(z: Number, a: Number, b: Number) -> Number:
    from legsym.symbolic.mittag_leffler_values import mittag_leffler_ball

    return mittag_leffler_ball(acb(z), acb(a), acb(b))


_SPECIAL: dict[str, Callable[..., Number]] = {
    "Conjugate": lambda z: acb(z).conjugate(),
    "mittag_leffler": _mittag_leffler,
    "acot": lambda z: (1 / z).atan(),
    "asec": lambda z: (1 / z).acos(),
    "acsc": lambda z: (1 / z).asin(),
    "acoth": lambda z: (1 / z).atanh(),
    "asech": lambda z: (1 / z).acosh(),
    "acsch": lambda z: (1 / z).asinh(),
    "atan2": lambda y, x: arb.atan2(y.real, x.real),
    "arg": lambda z: acb(z).arg(),
    "factorial": lambda z: (z + 1).gamma(),
    "binomial": lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    "beta": lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    "airyaiprime": lambda z: z.airy_ai(derivative=1),
    "airybiprime": lambda z: z.airy_bi(derivative=1),
    "LambertW": lambda z, branch=ZERO: acb(z).lambertw(int(branch.real.unique_fmpz())),
    "betainc": lambda a, b, lower, upper: upper.beta_lower(a, b) - lower.beta_lower(a, b),
    "legendre": lambda n, z: z.legendre_p(n),
    "zeta": lambda s, a=None: s.zeta(a),
}


def hypergeometric(upper: int) -> Callable[..., Number]:
    """pFq of (z, a_1, ..., a_p, b_1, ..., b_q), with p = `upper`."""

    def evaluate(z: Number, *parameters: Number) -> Number:
        if (upper, len(parameters)) == (2, 3):
            return z.hypgeom_2f1(*parameters)
        return z.hypgeom(list(parameters[:upper]), list(parameters[upper:]))

    return evaluate


def scalar_function(name: str) -> Callable[..., Number]:
    """The function that SymPy calls `name`, on arb or acb arguments."""
    if name in _SPECIAL:
        return _SPECIAL[name]
    if name in _METHODS:
        method = _METHODS[name]
        return lambda z: getattr(z, method)() if hasattr(z, method) else getattr(z.real, method)()
    if name in _METHODS_OF_LAST:
        return lambda *arguments: getattr(arguments[-1], _METHODS_OF_LAST[name])(*arguments[:-1])
    if not callable(getattr(_context(), _MPMATH_NAMES.get(name, name), None)):
        raise ProblemError(f"the function {name} cannot be evaluated numerically")
    return lambda *arguments: _through_mpmath(_MPMATH_NAMES.get(name, name), arguments)


@cache
def _context() -> Any:
    return mpmath.MPContext()


def _through_mpmath(name: str, arguments: tuple[Number, ...]) -> Number:
    if not all(argument.rel_one_accuracy_bits() > current_bits() // 2 for argument in arguments):
        return NAN  # mpmath cannot enclose the range over an interval
    context = _context()
    context.prec = current_bits() + 20
    try:
        return from_mpmath(getattr(context, name)(*(context.convert(real_if_possible(z)) for z in arguments)))
    except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence):
        return NAN
