"""The collocation equations of all cells together with the conditions, and their solution from a poor start."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from operator import mul

from flint import arb

from legsym.numeric.assembly.faults import require_defined
from legsym.numeric.assembly.mesh import Mesh
from legsym.numeric.assembly.scales import Scales
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ONE, ZERO, Vector, all_finite, largest, log2, midpoints, split
from legsym.numeric.nonlinear.linearisation import Linearisation
from legsym.numeric.nonlinear.local import NEWTON_MARGIN, cell_residual, cell_weights, sizes, step_excess
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular, find_root
from legsym.numeric.nonlinear.starting import (
    condition_residual,
    constant_guess,
    fitted_constants,
    guessed_constants,
    guessed_densities,
)
from legsym.numeric.work import Work
from legsym.precision import precision

SMALLEST_STRIDE = 2.0**-9
MAX_STRIDES = 40


def flattened(nodal: Sequence[Sequence[Vector]], constants: Vector) -> Vector:
    return [*chain.from_iterable(chain.from_iterable(nodal)), *constants]


class CoupledEquations:
    """For Newton's method. With a `shift`, the residual must equal that and not zero."""

    def __init__(self, mesh: Mesh, work: Work) -> None:
        self.mesh, self.work = mesh, work
        self.state = State(mesh, [])
        self.shift: Vector | None = None
        self.linear: Linearisation | None = None
        self._heights = [mesh.size(cell) for cell in mesh.cells] + [mesh.system.constant_count]
        by_cell = (cell_weights(self.state, cell) for cell in mesh.cells)
        self._weights = [*chain.from_iterable(by_cell), *[ONE] * mesh.system.constant_count]

    def at(self, values: Vector) -> State:
        *by_cell, constants = split(values, self._heights)
        self.state = State(self.mesh, constants)
        for cell, own in zip(self.mesh.cells, by_cell, strict=True):
            self.state.assign(cell, split(own, sizes(self.state, cell)))
        return self.state

    def residual(self, values: Vector) -> Vector:
        self.work.check()
        state = self.at(values)
        residual = [*chain.from_iterable(cell_residual(state, cell) for cell in self.mesh.cells)]
        residual += condition_residual(state)
        return residual if self.shift is None else midpoints(a - b for a, b in zip(residual, self.shift, strict=True))

    def norm(self, residual: Vector) -> arb:
        return sum(map(abs, map(mul, residual, self._weights)), ZERO)

    def correction(self, residual: Vector, fresh: bool) -> tuple[Vector, bool]:
        if fresh or self.linear is None:
            self.linear = Linearisation(self.state, self._weights, self.work.limits.coupled_unknowns)
        return self.linear.solve(residual), self.linear.state is self.state

    def excess(self, step: Vector) -> float:
        state, system = self.state, self.mesh.system
        scales = scales_of(state)
        *by_cell, constants = split(step, self._heights)
        excesses = [step_excess(scales, state, cell, own) for cell, own in zip(self.mesh.cells, by_cell, strict=True)]
        tolerance = self.mesh.accuracy.tolerance
        for unknown in system.unknowns:
            change = largest(constants[index] * system.length**k for k, index in enumerate(unknown.taylor))
            if change > 0:
                excesses.append(log2(change) - log2(tolerance * max(scales.of(unknown), change)) + NEWTON_MARGIN)
        for index in range(sum(len(unknown.taylor) for unknown in system.unknowns), system.constant_count):
            if (change := largest([constants[index]])) > 0:
                size = largest([state.constants[index], change, *scales.sizes])
                excesses.append(log2(change) - log2(tolerance * size) + NEWTON_MARGIN)
        return max(excesses)

    def linearisation(self) -> Linearisation:
        """The one that Newton's method used last."""
        self.linear = self.linear or Linearisation(self.state, self._weights, self.work.limits.coupled_unknowns)
        return self.linear


Method = Callable[[CoupledEquations, Vector], Vector]


def scales_of(state: State) -> Scales:
    scales = Scales(state.system)
    for cell in state.mesh.cells:
        scales = scales.including(state, cell)
    return scales


def solve_together(mesh: Mesh, work: Work, start: Vector | None = None) -> CoupledEquations:
    """The equations, left at their solution: by Newton's method from `start`, the guess or the conditions.

    Where that fails, by continuation. The last failure is raised.
    """
    equations = CoupledEquations(mesh, work)
    failure = NewtonFailure()
    with precision(mesh.bits):
        for method, values in _attempts(equations, start):
            try:
                equations.shift = equations.linear = None
                equations.at(method(equations, values))
                return equations
            except NewtonFailure as error:
                failure = error
    raise failure


def _attempts(equations: CoupledEquations, start: Vector | None) -> Iterator[tuple[Method, Vector]]:
    """Newton's method from each new start at which the equations have a value, and continuation from the first."""
    tried: list[Vector] = []
    for values in [start] if start else _starts(equations):
        equations.shift = None
        if not all_finite(equations.residual(values)):
            for cell in equations.mesh.cells:
                require_defined(equations.state, cell)
        elif not any(largest(a - b for a, b in zip(values, other, strict=True)) < 1e-8 for other in tried):
            tried.append(values)
            yield _newton, values
            if len(tried) == 1 and not equations.mesh.system.is_linear:
                equations.shift = None
                yield _continuation, values


def _starts(equations: CoupledEquations) -> Iterator[Vector]:
    """The user's guess; or else the history continued, and then constants, each bent to meet the conditions."""
    system = equations.mesh.system
    is_open = len(system.guess) < len(system.unknowns) and not system.is_linear
    guesses = [constant_guess(system, value) for value in ((0, 1, -1) if is_open else (0,))]
    if is_open and system.history:
        guesses.insert(0, {**guesses[0], **system.history, **system.guess})
    pairs = zip(system.model.unknowns, system.unknowns, strict=True)
    given = {index for name, unknown in pairs if name in system.guess for index in unknown.taylor}
    for guess in guesses:
        nodal, constants = guessed_densities(system, equations.mesh.cells, guess), guessed_constants(system, guess)
        fitted = fitted_constants(equations.at(flattened(nodal, constants)))
        yield flattened(nodal, [constants[index] if index in given else c for index, c in enumerate(fitted)])
        if is_open and largest(constants) > 0:
            yield flattened(nodal, constants)


def _newton(equations: CoupledEquations, start: Vector) -> Vector:
    return find_root(equations, start, steps=30, halvings=8)


def _continuation(equations: CoupledEquations, start: Vector) -> Vector:
    """Follow the solutions of residual = (1 - t) * (residual at the start) from t = 0 to 1."""
    initial = equations.residual(start)
    reached, stride, values = 0.0, 0.25, start
    for _ in range(MAX_STRIDES):
        goal = min(1.0, reached + stride)
        equations.shift = None if goal == 1 else [value * (1 - goal) for value in initial]
        try:
            equations.linear = None
            values, reached, stride = find_root(equations, values, steps=10, halvings=2), goal, stride * 2
        except Singular:
            raise
        except NewtonFailure:
            stride = (goal - reached) / 4
        if reached == 1:
            return values
        if stride < SMALLEST_STRIDE:
            break
    raise NewtonFailure
