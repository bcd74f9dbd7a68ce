"""Values of the Mittag-Leffler function E_{a,b}(z) = sum z^k / Gamma(a k + b), in ball arithmetic.

With R = |z|^(1/a), the terms of the series rise to about e^R and those of the asymptotic expansion fall to about
e^-R. So the series serves while R is below the number of nats asked for, and the expansion beyond. Both need about
1/a terms per unit of R, so a very small `a` with |z| near 1 goes to Hankel's integral. All three bound their error.
"""

import math
from functools import lru_cache
from typing import Any

from flint import acb, acb_poly, arb

from legsym.errors import ProblemError
from legsym.precision import current_bits, precision

_TERMS_PER_BIT = 60


def mittag_leffler_ball(z: Any, a: Any, b: Any = 1) -> acb:
    """E_{a,b}(z) for real a > 0, to the current FLINT precision relative to its own size.

    The arguments are taken at their midpoints: the series would blow their radii up by e^R.
    """
    z, a, b = acb(z), acb(a), acb(b)
    if not (z.is_finite() and a.is_finite() and b.is_finite()):
        return acb("nan")
    z, a, b = z.mid(), a.mid(), b.mid()
    if not (a.imag.is_zero() and a.real > 0):
        raise ProblemError(f"mittag_leffler(z, a, b) needs a real a > 0, not {a.str(10, radius=False)}")
    if z.is_zero():
        return b.rgamma()
    wanted = current_bits()
    goal = wanted + 24
    for _ in range(6):
        with precision(goal):
            value = _value(z, a.real, b)
        if z.imag.is_zero() and b.imag.is_zero():
            value = acb(value.real)
        if value.rel_accuracy_bits() >= wanted:
            break
        goal *= 2
    return +value


def _value(z: acb, a: arb, b: acb) -> acb:
    bits = current_bits()
    if a == 1:
        # The expansion's algebraic terms can all vanish here, leaving a value far below its error bound.
        return z.hypgeom_1f1(1, b, regularized=True)
    log_z, order, shift = float(abs(z).log()), float(a), float(b.real)
    most = _TERMS_PER_BIT * bits
    terms = _expansion_length(log_z, order, shift, bits, most)
    if terms and order < 100:
        # e^s needs the bits of s before the point as well.
        with precision(bits + min(int(1.5 * log_z / order), 4 * bits) + 16):
            return _expansion(z, a, b, terms)
    terms, guard = _series_length(log_z, order, shift, bits, most)
    if terms:
        with precision(-(-(bits + guard) // 64) * 64):
            return _series(z, a, b, terms)
    return _hankel_integral(z, a, b)


def _lengths(most: int) -> list[int]:
    """Candidate numbers of terms. They are few, so that tables of coefficients are shared between calls."""
    return [int(4 * 1.25**step) for step in range(int(math.log(most / 4, 1.25)) + 1)]


def _series_length(log_z: float, a: float, b: float, bits: int, most: int) -> tuple[int, int]:
    """The terms to sum (0 if too many), and the bits that cancellation among them may cost."""
    first = peak = -math.lgamma(max(b, 1))
    for count in _lengths(most + int(2 * max(0, -b) / max(a, 0.01))):
        argument = a * count + b
        if argument <= 0:
            continue
        size = count * log_z - math.lgamma(argument)
        peak = max(peak, size)
        falling = log_z + math.lgamma(argument) - math.lgamma(argument + a) < 0
        if falling and size < first - 0.7 * bits:
            return count, int(1.6 * (peak - first)) + 16
    return 0, 0


def _expansion_length(log_z: float, a: float, b: float, bits: int, most: int) -> int:
    """The terms after which the expansion's remainder is small enough, or 0 if it never is."""
    if log_z <= 0:
        return 0
    for count in _lengths(most + int(2 * max(0, b) / max(a, 0.01))):
        power = a * (count + 1) - b + 1
        if power > 0 and math.lgamma(power) + power / 50 - (count - 1) * log_z < -0.7 * bits - math.lgamma(max(b, 1)):
            return count
    return 0


@lru_cache(maxsize=128)
def _coefficients(a: tuple, b_real: tuple, b_imag: tuple, count: int, bits: int) -> acb_poly:
    """The polynomial with coefficients 1/Gamma(a k + b), k < count. Numbers come as (mantissa, exponent)."""
    step, first = arb(a), acb(arb(b_real), arb(b_imag))
    return acb_poly([(step * k + first).rgamma() for k in range(count)])


def _partial_sum(z: acb, a: arb, b: acb, count: int) -> acb:
    # Each complex product can widen a rectangular ball by sqrt(2).
    bits = current_bits() + (0 if z.imag.is_zero() else 64 * (math.isqrt(count) // 32 + 1))
    with precision(bits):
        return _coefficients(a.man_exp(), b.real.man_exp(), b.imag.man_exp(), count, bits)(z)


def _error(bound: arb) -> acb:
    return acb(arb(0, bound.abs_upper()), arb(0, bound.abs_upper())) if bound.is_finite() else acb("nan")


def _series(z: acb, a: arb, b: acb, count: int) -> acb:
    # Gamma is log-convex, so the ratio of terms falls; and |1/Gamma(u + iv)| <= sqrt(cosh(pi v)) / Gamma(u).
    argument = a * count + b.real
    ratio = abs(z) * argument.gamma() * (argument + a).rgamma()
    tail = abs(z) ** count * argument.rgamma() / (1 - ratio) * (arb.pi() * b.imag).cosh().sqrt()
    return _partial_sum(z, a, b, count) + _error(tail)


def _ray(z: acb, a: arb) -> tuple[arb, arb]:
    """An angle near pi whose two rays keep clear of the roots of s^a = z, and the least |s^a - z| / |z| on them."""
    pi, phase = arb.pi(), z.arg()

    def clearance(angle: arb) -> arb:
        turns = [a * angle - phase, a * angle + phase]
        return min((abs(turn.sin()).abs_lower() if not turn.cos() < 0 else arb(1) for turn in turns), key=float)

    angle = max((pi - arb(step) / 16 for step in range(4)), key=lambda angle: float(clearance(angle)))
    return angle, clearance(angle)


def _residues(z: acb, a: arb, b: acb, angle: arb) -> acb:
    """The sum of s^(1-b) e^s / a over the roots of s^a = z with |arg s| < angle."""
    reach = int(float(a) / 2) + 1
    roots = [(z.log() + acb(0, 2 * turn) * arb.pi()) / a for turn in range(-reach, reach + 1)]
    return sum(((log.exp() + (1 - b) * log).exp() for log in roots if abs(log.imag) < angle), acb(0)) / a


def _expansion(z: acb, a: arb, b: acb, count: int) -> acb:
    """The residues, less the sum of z^-k / Gamma(b - a k) for k = 1..count."""
    angle, clearance = _ray(z, a)
    power = a * (count + 1) - b.real + 1
    tail = power.gamma() / (-angle.cos()) ** power * (angle * abs(b.imag)).exp() / abs(z) ** (count + 1) / clearance
    with precision(-(-current_bits() // 64) * 64):
        algebraic = _partial_sum(1 / z, a.neg(exact=True), b, count + 1) - b.rgamma()
    return _residues(z, a, b, angle) - algebraic + _error(tail)


def _hankel_integral(z: acb, a: arb, b: acb) -> acb:
    """The integral of e^s s^(a-b) / (s^a - z) / (2 pi i) around the negative axis, taken in u = log s."""
    angle, clearance = _ray(z, a)
    pole = abs(z).log() / a
    corner = arb(-1) if abs(pole) < 0.5 else arb(0)
    far = arb(2 * current_bits() + 20 * int(float(abs(b))) + 20 * int(float(a))).log()

    def integrand(u: acb, _: bool) -> acb:
        return (u.exp() + (a - b + 1) * u).exp() / ((a * u).exp() - z)

    path = [acb(far, -angle), acb(corner, -angle), acb(corner, angle), acb(far, angle)]
    total = sum(acb.integral(integrand, begin, end) for begin, end in zip(path, path[1:], strict=False))
    decay, power = -angle.cos(), a - b.real + 1
    tail = (decay * far.exp()).gamma_upper(power) / decay**power * (angle * abs(b.imag)).exp() / abs(z) / clearance
    return total / acb(0, 2 * arb.pi()) + (_residues(z, a, b, angle) if pole > corner else 0) + _error(tail)
