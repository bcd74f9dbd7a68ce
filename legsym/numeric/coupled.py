"""The collocation equations of all cells together with the conditions, and their solution from a poor start."""

from collections.abc import Iterator, Sequence
from itertools import chain
from operator import mul

from flint import arb

from legsym.numeric.faults import require_defined
from legsym.numeric.linearisation import Linearisation
from legsym.numeric.local import NEWTON_MARGIN, cell_residual, cell_weights, sizes, step_excess
from legsym.numeric.matrices import ONE, ZERO, Vector, all_finite, largest, log2, midpoints, split
from legsym.numeric.mesh import Mesh
from legsym.numeric.newton import NewtonFailure, Singular, find_root
from legsym.numeric.scales import Scales
from legsym.numeric.starting import condition_residual, fitted_constants, guessed_constants, guessed_densities
from legsym.numeric.state import State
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

    def amplification(self) -> float:
        self.linear = self.linear or Linearisation(self.state, self._weights, self.work.limits.coupled_unknowns)
        return self.linear.amplification()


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
        starts = [start] if start else list(_starts(equations))
        defined = [values for values in starts if all_finite(equations.residual(values))]
        if not defined:
            equations.residual(starts[0])
            for cell in mesh.cells:
                require_defined(equations.state, cell)
        attempts = [(_newton, values) for values in defined]
        attempts[1:1] = [(_continuation, values) for values in defined[:1]]
        for method, values in attempts[: 1 if mesh.system.is_linear else None]:
            try:
                equations.shift = equations.linear = None
                equations.at(method(equations, values))
                return equations
            except NewtonFailure as error:
                failure = error
    raise failure


def _starts(equations: CoupledEquations) -> Iterator[Vector]:
    system = equations.mesh.system
    for default in (ZERO,) if len(system.guess) == len(system.unknowns) else (ZERO, ONE, -ONE):
        nodal = guessed_densities(system, equations.mesh.cells, default)
        constants = guessed_constants(system, default)
        fitted = fitted_constants(equations.at(flattened(nodal, constants)))
        for name, unknown in zip(system.model.unknowns, system.unknowns, strict=True):
            if name in system.guess:
                fitted = [constants[index] if index in unknown.taylor else c for index, c in enumerate(fitted)]
        yield flattened(nodal, fitted)
        if not (default.is_zero() or system.guess):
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
