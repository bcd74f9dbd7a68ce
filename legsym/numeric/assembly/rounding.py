"""Noticing cancellation inside a formula, as in exp(y) - 1 at y = 1e-30.

Two runs can lose the same digits to it and agree. The radius of a formula's ball shows the loss.
"""

from operator import mul

from flint import arb

from legsym.numeric.analysis.quantities import Formula
from legsym.numeric.assembly.mesh import Accuracy, Cell, Site
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import finite
from legsym.numeric.matrices import ZERO, Vector, largest, log2

MAX_GUARD = 700
TOLERATED = 1e-4  # of the tolerance


class NeedsGuard(Exception):
    """The run must be repeated with `guard` guard digits."""

    def __init__(self, guard: int) -> None:
        super().__init__(guard)
        self.guard = guard


class Rounding:
    """Compares each formula's rounding with the largest effect, so far, of its inputs on it."""

    def __init__(self) -> None:
        self._sizes: dict[Formula, arb] = {}

    def check(self, state: State, cell: Cell) -> None:
        system = state.system
        pairs = [*zip(system.equations, system.unknowns, strict=True)]
        for formula, density in pairs + [(density.formula, density) for density in system.densities if density.formula]:
            site = cell.nodes(density)
            noise = _radius(_later(state.scope(site)(formula.node)))
            if noise > self._sizes.get(formula, ZERO) * cell.accuracy.tolerance * TOLERATED:
                self._sizes[formula] = max(self._sizes.get(formula, ZERO), _size(state, formula, site))
                require_precision(noise, self._sizes[formula], cell.accuracy)


def check_all(state: State) -> None:
    rounding = Rounding()
    for cell in state.mesh.cells:
        rounding.check(state, cell)


def require_precision(noise: arb, size: arb, accuracy: Accuracy) -> None:
    lost = log2(noise) - log2(size * accuracy.tolerance * TOLERATED)
    if lost > 0 and accuracy.guard < MAX_GUARD:
        more = lost / 3.3 + 6 if size > noise else 2 * accuracy.guard + accuracy.digits
        raise NeedsGuard(min(MAX_GUARD, accuracy.guard + round(more)))


def require_precise_values(balls: Vector, accuracy: Accuracy) -> None:
    """The same for a function whose own largest value is its measure."""
    require_precision(_radius(balls), largest(finite(balls)), accuracy)


def _later(values: Vector) -> Vector:
    """Without the nodes next to the left end, where a singular coefficient would dwarf the rest."""
    return values[len(values) // 2 :]


def _radius(balls: Vector) -> arb:
    return max([ball.rad() for ball in balls if ball.is_finite()], default=ZERO)


def _size(state: State, formula: Formula, site: Site) -> arb:
    scope = state.scope(site)
    sizes = [largest(finite(_later(scope(formula.node))))]
    for symbol, partial in formula.partials.items():
        effects = map(mul, scope(partial), state.value(formula.inputs[symbol], site))
        sizes.append(largest(finite(_later(list(effects)))))
    return max(sizes)
