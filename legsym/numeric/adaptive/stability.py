"""What the linearised equation does to a perturbation, read from its coefficients frozen at a point.

A wide cell damps a perturbation that the equation makes grow, in both runs alike. So growth must be resolved even
where the solution shows no sign of it.
"""

import cmath
import math
from collections.abc import Callable, Iterator

from flint import acb, acb_mat, arb

from legsym.numeric.analysis.quantities import Formula, Kernel, Quantity, Sample
from legsym.numeric.assembly.mesh import Cell, Site
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import finite
from legsym.numeric.expressions.graph import Scope
from legsym.numeric.matrices import ONE, ZERO
from legsym.precision import precision

# (equation, unknown, mu, coefficient of I^mu of the unknown's density, in units of a length)
Coefficient = tuple[int, int, arb, arb]

HARMLESS_GROWTH = 2.0
FASTEST = 1e12


def outgrows(state: State, cell: Cell) -> bool:
    """Whether some mode exp(s x) grows on this cell and is too fast for its basis."""
    site, radius = cell.site(cell.shape.nodes), _radius(cell)
    nodes = site.points.values
    central = min(range(len(nodes)), key=lambda row: abs(float(nodes[row]) - 0.5))
    for row in {len(nodes) // 2, len(nodes) - 1} | ({central} if cell.lattice else set()):
        # Near a singular point a coefficient holds only over about its distance from there.
        length = cell.width * min(ONE, 2 * nodes[row]) if cell.lattice else cell.width
        terms = _coefficients(state, cell, site, row, length)
        with precision(53):
            if not _is_dominated(terms, radius) and _zeros_beyond(terms, len(state.system.unknowns), radius) > 0:
                return True
    return False


def has_free_power(state: State, cell: Cell) -> bool:
    """Whether a power of x - start can be added to the solution without a change to its initial values."""
    site, count = cell.site(cell.shape.probes), len(state.system.unknowns)
    terms = _coefficients(state, cell, site, 0, site.xs[0] - cell.left)
    lowest = 0.02 - min(1.0, *(float(unknown.order) for unknown in state.system.unknowns))
    with precision(256):
        if _is_dominated(terms, 0.01) or state.system.is_complex:
            return False
        signs = set()
        for k in range(-8, 120):
            exponent = arb(lowest + 1) + (2.0**k if k > -8 else 0)
            value = _determinant(terms, count, lambda mu, e=exponent: (e.lgamma() - (e + mu).lgamma()).exp()).real  # type: ignore[misc]
            signs |= {value > 0} if not value.contains(0) else set()
        return len(signs) > 1


def has_fast_modes(state: State, cell: Cell) -> bool:
    """Whether some mode, growing or not, may be too fast for the cell's basis."""
    site = cell.site(cell.shape.nodes)
    return not _is_dominated(_coefficients(state, cell, site, len(site.xs) // 2, cell.width), _radius(cell))


def _radius(cell: Cell) -> float:
    return max(3.0, cell.accuracy.digits / 3)


def _coefficients(state: State, cell: Cell, site: Site, row: int, length: arb) -> list[Coefficient]:
    system = state.system

    def is_local(argument: Formula | None) -> bool:
        """A delay much shorter than the cell acts as none."""
        return argument is None or abs(site.xs[row] - state.value(argument, site)[row].real) < length / 8

    def through(quantity: Quantity, mu: arb, factor: arb) -> Iterator[tuple[int, arb, arb]]:
        if isinstance(quantity, Formula):
            for symbol, partial in quantity.partials.items():
                yield from through(quantity.inputs[symbol], mu, factor * finite([state.scope(site)(partial)[row]])[0])
        elif isinstance(quantity, Sample) and is_local(quantity.argument):
            if quantity.density.formula:
                yield from through(quantity.density.formula, mu + quantity.mu, factor)
            else:
                yield quantity.density.index, mu + quantity.mu, factor
        elif isinstance(quantity, Kernel) and is_local(quantity.upper):  # its integrand on the diagonal
            inputs = {symbol: [state.value(own, site)[row]] for symbol, own in quantity.integrand.inputs.items()}
            scope = Scope(1, (inputs | dict.fromkeys((system.x, quantity.s), [site.xs[row]])).__getitem__, 30)
            for symbol in quantity.inner & set(quantity.integrand.partials):
                slope = finite(scope(quantity.integrand.partials[symbol]))[0] * arb(quantity.mu).gamma()
                yield from through(quantity.integrand.inputs[symbol], mu + quantity.mu, factor * slope)

    return [
        (number, unknown, mu, factor * length**mu)
        for number, equation in enumerate(system.equations)
        for unknown, mu, factor in through(equation, ZERO, ONE)
    ]


def _is_dominated(terms: list[Coefficient], radius: float) -> bool:
    """Whether each equation's own highest derivative outweighs its other terms for all |s| above the radius."""
    if len(terms) == 1:
        return True
    for equation in {term[0] for term in terms}:
        own = [term for term in terms if term[0] == equation]
        leading = sum((c for _, unknown, mu, c in own if unknown == equation and mu.is_zero()), ZERO)
        rest = (abs(c) / radius**mu for _, unknown, mu, c in own if unknown != equation or not mu.is_zero())
        if not abs(leading) > sum(rest, ZERO):
            return False
    return True


def _determinant(terms: list[Coefficient], count: int, symbol: Callable[[arb], acb]) -> acb:
    entries = acb_mat(count, count)
    for equation, unknown, mu, coefficient in terms:
        entries[equation, unknown] += coefficient * symbol(mu)
    return entries.det()


def _zeros_beyond(terms: list[Coefficient], count: int, radius: float) -> int:
    """The zeros of det(sum c s^-mu) with |s| above the radius and a real part that matters: the argument principle."""

    def phase(logarithm: complex) -> float:
        s = acb(cmath.exp(logarithm))
        return float(_determinant(terms, count, lambda mu: s**-mu).mid().arg().mid())

    def edge(size: float) -> complex:
        return complex(size, math.acos(HARMLESS_GROWTH / math.exp(size)))

    def turning(a: complex, b: complex, at_a: float, at_b: float, depth: int) -> float:
        change = math.remainder(at_b - at_a, math.tau)
        if abs(change) < 1 or depth == 0:
            return change
        middle = (a + b) / 2
        if a.real != b.real:
            middle = complex(middle.real, math.copysign(edge(middle.real).imag, a.imag))
        at_middle = phase(middle)
        return turning(a, middle, at_a, at_middle, depth - 1) + turning(middle, b, at_middle, at_b, depth - 1)

    sizes = [math.log(radius) + step for step in range(math.ceil(math.log(FASTEST)))]
    upper = [edge(size) for size in reversed(sizes)]
    inner = [complex(sizes[0], upper[-1].imag * k / 3) for k in range(2, -3, -1)]
    outer = [complex(sizes[-1], upper[0].imag * k / 3) for k in range(-2, 3)]
    contour = [*upper, *inner, *(point.conjugate() for point in reversed(upper)), *outer, upper[0]]
    phases = list(map(phase, contour))
    turns = sum(turning(*ends, 40) for ends in zip(contour, contour[1:], phases, phases[1:], strict=False))
    return round(turns / math.tau) if math.isfinite(turns) else 0
