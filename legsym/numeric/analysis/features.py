"""Where the known functions of a problem are singular or very steep, and with which powers."""

import math
from collections.abc import Iterator
from fractions import Fraction

import sympy
from flint import arb, fmpq

from legsym.numeric.expressions.graph import Root, as_fraction, number
from legsym.numeric.expressions.roots import Zeros
from legsym.numeric.expressions.switches import Select, Side, has_complex_constant
from legsym.numeric.matrices import Vector, log2
from legsym.numeric.series.lattice import Lattice, fractional

# Functions that do all their changing while their argument is within a few units of zero, or at its extremes.
LOCALISED = (sympy.exp, sympy.tanh, sympy.erf, sympy.erfc, sympy.atan, sympy.cosh, sympy.sech, sympy.sinh, sympy.coth)
_LOGARITHMIC = (sympy.log, sympy.Ei, sympy.Ci, sympy.Chi, sympy.loggamma)
_BESSEL = (sympy.besselj, sympy.besseli, sympy.bessely, sympy.besselk, sympy.expint, sympy.lowergamma, sympy.uppergamma)
_BRANCHED_AT_ONE = (sympy.asin, sympy.acos, sympy.acosh, sympy.atanh)

NARROW = 200  # a feature is narrow if this many of it fit in the interval
HIGH_POWER = 20

Feature = tuple[arb, Lattice]


def features(zeros: Zeros, expression: sympy.Expr) -> Iterator[Feature]:
    """The points at which a cell must end, each with the powers that its neighbourhood adds."""
    for point in zeros.of_switches(expression):
        yield point, Lattice()
    x = zeros.graph.variable
    for integral in expression.atoms(sympy.Integral):
        yield from _inherited(zeros, integral)
    for atom in expression.atoms(sympy.Pow, sympy.Function):
        for base, power in _branch_points(atom):
            if base.free_symbols == {x} and not has_complex_constant(base):
                for point in zeros.of(base):
                    yield point, Lattice(dense=True) if power is None else _powers(zeros, base, power, point)
        profile = profile_of(atom, zeros.graph.is_complex)
        if profile is not None and profile.free_symbols == {x}:
            for point in _steep_places(zeros, profile, at_zeros=not is_algebraic(atom)):
                yield point, Lattice()


def _inherited(zeros: Zeros, integral: sympy.Integral) -> Iterator[Feature]:
    """An integral up to x is singular where its integrand is, and at its other end, with its kernel's power added."""
    x, (s, lower, upper) = zeros.graph.variable, integral.limits[-1]
    if upper != x or len(integral.limits) > 1:
        return
    powers = [atom.exp for atom in integral.function.atoms(sympy.Pow) if atom.base == x - s and atom.exp.is_number]
    kernel = Lattice(fractional({as_fraction(power + 1) for power in powers}))
    if lower.is_number and not kernel.is_whole:
        yield number(lower).real, kernel
    for point, lattice in features(zeros, integral.function.xreplace({s: x, x: s})):
        yield point, lattice | kernel


def _branch_points(atom: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr | None]]:
    """Expressions at whose zeros the atom is singular, each with its power there, or None for logarithms."""
    if atom.is_Pow or isinstance(atom, Root):
        base, power = atom.args
        if power.is_Integer and power >= 0:
            return []
        return [(base, power if power.is_number and power.is_extended_real else None)]
    if isinstance(atom, _LOGARITHMIC):
        return [(atom.args[0], None)]
    if isinstance(atom, _BESSEL):
        regular = isinstance(atom, sympy.besselj | sympy.besseli | sympy.lowergamma) and atom.args[0].is_number
        return [(atom.args[1], atom.args[0] if regular else None)]
    if isinstance(atom, sympy.tan | sympy.sec | sympy.cot | sympy.csc):
        denominator = sympy.cos if isinstance(atom, sympy.tan | sympy.sec) else sympy.sin
        return [(denominator(atom.args[0]), sympy.S.NegativeOne)]
    if isinstance(atom, sympy.gamma):
        return [(Select(Side(atom.args[0] - sympy.S.Half), 1, sympy.sin(sympy.pi * atom.args[0])), sympy.S.NegativeOne)]
    if isinstance(atom, sympy.acot):
        return [(atom.args[0], sympy.S.NegativeOne)]
    if isinstance(atom, _BRANCHED_AT_ONE):
        return [(1 - atom.args[0] ** 2, None if isinstance(atom, sympy.atanh) else sympy.S.Half)]
    return []


def _powers(zeros: Zeros, base: sympy.Expr, power: sympy.Expr, point: arb) -> Lattice:
    """The lattice of base^power, from the rate at which the base vanishes to the right of the point."""
    function, step = zeros.scalar(base), (zeros.high - zeros.low) * arb(2) ** -40
    side = 1 if point + 2 * step < zeros.high else -1
    rate = log2(abs(function(point + 2 * side * step))) - log2(abs(function(point + side * step)))
    if not abs(rate) < 1000:
        return Lattice()
    multiplicity = Fraction(rate).limit_denominator(12)
    if abs(multiplicity - rate) > 1e-4:
        return Lattice(dense=True)
    exponent = as_fraction(power) * fmpq(multiplicity.numerator, multiplicity.denominator)
    if exponent >= 0 or exponent.q == 1:
        return Lattice(fractional({exponent}))
    return Lattice(fractional({exponent - exponent.floor()}), frozenset({exponent - exponent.ceil()}))


def is_algebraic(atom: sympy.Expr) -> bool:
    return bool(atom.is_Pow and not atom.base.is_number)


def profile_of(atom: sympy.Expr, is_complex: bool) -> sympy.Expr | None:
    """A function whose real part's change by 1 changes the atom by a good part of itself."""
    if isinstance(atom, LOCALISED):
        return atom.args[0]
    if not atom.is_Pow:
        return None
    if atom.base.is_number:
        return atom.exp * sympy.log(atom.base)
    if atom.exp.is_number and atom.exp.is_extended_real and (atom.exp < 0 or atom.exp >= HIGH_POWER):
        return atom.exp * (sympy.log(atom.base) if is_complex else sympy.log(atom.base**2) / 2)
    return None


def _steep_places(zeros: Zeros, profile: sympy.Expr, at_zeros: bool) -> Vector:
    """The centre of each narrow pulse or front, and points to either side that lead a mesh up to it."""
    function, slope = zeros.scalar(profile), profile.diff(zeros.graph.variable)
    centres = (zeros.of(profile) if at_zeros else []) + (zeros.of(slope) if slope.free_symbols else [])
    centres += [] if at_zeros else [zeros.low, zeros.high]  # a pole just outside the interval
    widest, places = (zeros.high - zeros.low) / NARROW, []
    for centre in centres:
        level, width = function(centre), widest
        if not (level.is_finite() and abs(level) < 10_000):
            continue
        while width > zeros.tiny and any(abs(function(centre + side * width) - level) > 1 for side in (-1, 1)):
            width /= 4
        if zeros.tiny < width < widest:
            steps = [16 * width * 128**k for k in range(math.ceil(log2(widest / width) / 7))]
            places += [centre, *((centre + side * step).mid() for step in steps for side in (-1, 1))]
    return [place for place in places if zeros.low <= place <= zeros.high]
