"""What can be wrong with a cell although its expansions are resolved."""

from itertools import pairwise

import sympy
from flint import arb

from legsym.numeric.adaptive.events import DEAD_BAND, Profile
from legsym.numeric.analysis.features import LOCALISED, is_algebraic, profile_of
from legsym.numeric.analysis.quantities import Formula
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ZERO, largest, midpoints


class SteepTerms:
    """Finds a pulse or front in the unknown, as in exp(-10^6 (y - 1)^2), that falls between two nodes."""

    def __init__(self, system: System) -> None:
        self._watched = []
        integrands = [kernel.integrand for kernel in system.kernels]
        for formula in (formula for formula in system.formulas if formula not in integrands + system.conditions):
            for atom in formula.expression.atoms(sympy.Pow, *LOCALISED):
                inputs = {key: value for key, value in formula.inputs.items() if atom.has(key)}
                if inputs and (shape := profile_of(atom, system.is_complex)) is not None:
                    self._watched.append((Formula(system.graph, shape, inputs), is_algebraic(atom)))

    def hide_in(self, state: State, cell: Cell) -> bool:
        for formula, algebraic in self._watched:
            values = [value for _, value in Profile(state, cell, formula).samples]
            if not algebraic and any((a > 0) != (b > 0) and min(abs(a), abs(b)) > 4 for a, b in pairwise(values)):
                return True
            # The logarithm of how near each sample is to where the term acts.
            nearness = [value if algebraic else -(abs(value) + 8).log() for value in values]
            if any(
                b > max(a, c) and 2 * b - a - c > 1
                for a, b, c in zip(nearness, nearness[1:], nearness[2:], strict=False)
            ):
                return True
            # Between the outermost node and the probe beyond it, a peak shows only in the approach to that node.
            ends = [nearness[-2:-4:-1], nearness[1:3] if cell.index else []]
            if cell.width > state.system.length * 1e-12 and any(end[0] - end[1] > 1.5 for end in ends if len(end) == 2):
                return True
        return False


def negative_base(state: State, cell: Cell, sizes: dict[Formula, arb]) -> bool:
    """Whether the base of a fractional power is negative somewhere on the cell."""
    site = cell.site(cell.shape.nodes)
    for base in state.system.bases:
        values = midpoints(state.value(base, site))
        sizes[base] = max(sizes.get(base, ZERO), largest(values))
        band = sizes[base] * cell.accuracy.tolerance * DEAD_BAND
        if any(value * weight < -band for value, weight in zip(values, cell.shape.weights, strict=True)):
            return True
    return False


class ReachesBack(Exception):
    """An argument lies `lag` before the start, beyond where the history was searched for singular points."""

    def __init__(self, lag: arb) -> None:
        super().__init__(lag)
        self.lag = lag


def stray_argument(state: State, cell: Cell, lag: arb) -> arb | None:
    """A state-dependent argument of the cell that lies where the mesh and the history give no value."""
    system = state.system
    for sample in system.samples:
        if sample.argument and sample.argument.inputs:
            profile = Profile(state, cell, sample.argument, system.length)
            for _, value in profile.samples:
                if value > state.mesh.edges[-1] + profile.band or (
                    sample.history is None and value < system.start - profile.band
                ):
                    return value
                if system.start - value > lag:
                    raise ReachesBack((system.start - value).mid())
    return None
