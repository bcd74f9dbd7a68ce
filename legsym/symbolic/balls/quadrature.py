"""Quadrature that returns a ball: integrals over [0, 1/2] of functions that may be singular at 0."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from flint import acb, arb

from legsym.precision import current_bits, precision
from legsym.symbolic.balls.functions import widened

# The flag asks for a non-finite ball unless the function is analytic on the whole of its argument.
Integrand = Callable[[acb, bool], acb]

_END_BITS = 12
_REACH = 14  # the last tanh-sinh node is exp(-pi sinh 14), enough for u^(-0.999)
_MAX_BISECTIONS = 12
_MAX_NODE_BITS = 30_000


@dataclass
class Budget:
    """The evaluations of integrands that are left. Once they are spent, every integral is NaN."""

    evaluations: int = 200_000

    def charged(self, function: Integrand) -> Integrand:
        def counted(u: acb, analytic: bool) -> acb:
            self.evaluations -= 1
            return function(u, analytic) if self.evaluations > 0 else acb("nan")

        return counted


def integrate_halves(functions: Sequence[Integrand], enclosing: bool, budget: Budget) -> acb:
    """The sum of the integrals from 0 to 1/2, to the current precision relative to the size of the integrands.

    `enclosing` functions take wide balls. FLINT then integrates them with a proved bound, which no narrow pulse
    escapes, up to 2^-12 from a singularity. Elsewhere the radius is the change between two rules.
    """
    bits = current_bits()
    functions = [budget.charged(function) for function in functions]
    with precision(bits + 24):
        probes = [acb(31) / 64, acb(13) / 64, *(acb(3) / 4**k for k in range(3, 30, 3))]
        sizes = [(u * function(u, False)).abs_lower() for function in functions for u in probes]
        tolerance = (max((size for size in sizes if size.is_finite()), default=arb(0)) * arb(2) ** -bits).mid()
        return sum(_integrate(function, enclosing, tolerance, bits) for function in functions)


def _integrate(function: Integrand, enclosing: bool, tolerance: arb, bits: int) -> acb:
    half, edge, unit = arb(1) / 2, arb(2) ** -_END_BITS, arb(2) ** -bits
    if enclosing:
        regular = function(acb(arb(0, edge), arb(0, edge)), True).is_finite()
        value = acb.integral(
            function, 0 if regular else edge, half, rel_tol=unit, abs_tol=tolerance, eval_limit=100 * bits
        )
        if value.is_finite():
            tolerance = max(tolerance, (value.abs_lower() * unit).mid())
            if value.rad() <= tolerance * 2**_END_BITS:
                return value if regular else value + _adaptive(function, arb(0), edge, tolerance, 0)
    value = _gauss(function, half, tolerance)
    return _adaptive(function, arb(0), half, tolerance, 0) if value is None else value


def _gauss(function: Integrand, length: arb, tolerance: arb) -> acb | None:
    """Two Gauss-Legendre rules, which are far cheaper where the function is smooth; None if they differ."""
    bits = current_bits()
    coarse, fine = (
        length * sum(weight * function(acb(length * node), False) for node, weight in _gauss_rule(size, bits))
        for size in (bits // 5, bits // 4 + 1)
    )
    return _settled(coarse, fine, tolerance) if fine.is_finite() and fine.rad() <= tolerance * 2**_END_BITS else None


@lru_cache(maxsize=16)
def _gauss_rule(size: int, bits: int) -> list[tuple[arb, arb]]:
    with precision(bits):
        pairs = (arb.legendre_p_root(size, index, weight=True) for index in range(size))
        return [((1 + node) / 2, weight / 2) for node, weight in pairs]


def _settled(previous: acb, value: acb, tolerance: arb) -> acb | None:
    change = abs(value.mid() - previous.mid())
    return widened(value, change + 4 * tolerance) if change <= 64 * max(tolerance, value.rad()) else None


def _adaptive(function: Integrand, left: arb, right: arb, tolerance: arb, depth: int) -> acb:
    value = _tanh_sinh(function, left, right, tolerance)
    if value is not None:
        return value
    if depth == _MAX_BISECTIONS:
        return acb("nan")
    middle = (left + right) / 2
    value = _adaptive(function, left, middle, tolerance, depth + 1)
    return value + _adaptive(function, middle, right, tolerance, depth + 1) if value.is_finite() else value


def _tanh_sinh(function: Integrand, left: arb, right: arb, tolerance: arb) -> acb | None:
    """The rule with its step halved until it settles: None if it does not, NaN if the integral diverges."""
    bits = current_bits()

    def term(t: arb) -> acb:
        sinh, cosh = t.sinh_cosh()
        growth = (arb.pi() * sinh).exp()
        weight = (right - left) * arb.pi() * cosh * growth / (1 + growth) ** 2
        node = acb((left + (right - left) * growth / (1 + growth)).mid())
        working = bits
        while True:
            # Cancellation close to the singularity, as in exp(u) - 1, is paid for with more bits.
            with precision(working):
                value = function(node, False) * weight
            if value.is_finite() and value.rad() <= max(tolerance, value.abs_lower() * arb(2) ** (20 - bits)):
                return value
            working *= 2
            if working > min(_MAX_NODE_BITS, 2 * bits + 30 * float(abs(sinh))):
                return value

    # Every node down to 2^-bits counts, however small the terms before it.
    last = int(float((arb(bits) / 4).asinh())) + 1
    total = sum((term(arb(t)) for t in range(-last + 1, last + 1)), acb(0))
    first = -last
    while not (outermost := term(arb(first))).abs_upper() <= tolerance:
        if first == -_REACH or not outermost.is_finite():
            return acb("nan")
        total += outermost
        first -= 1
    for level in range(1, bits.bit_length()):
        steps = 2**level
        added = sum((term(arb(t) / steps) for t in range(first * steps + 1, last * steps, 2)), acb(0))
        previous, total = total, total / 2 + added / steps
        if not total.is_finite():
            return total
        if level > 2 and (value := _settled(previous, total, tolerance)) is not None:
            return value
    return None
