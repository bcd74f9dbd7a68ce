"""Where Newton's method starts: from the user's guess, from an earlier solution, or from the conditions."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import chain

import sympy
from flint import acb_mat, arb

from legsym.errors import ConvergenceError, ProblemError
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell, Mesh
from legsym.numeric.assembly.state import State
from legsym.numeric.assembly.tangent import Tangent, finite
from legsym.numeric.matrices import (
    ZERO,
    Matrix,
    Vector,
    all_finite,
    column,
    largest,
    log2,
    solve,
    stack,
    unit_rows,
)
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular, find_root
from legsym.numeric.series.curve import Curve
from legsym.precision import current_bits

Guess = Mapping[str, sympy.Expr]


def constant_guess(system: System, value: int = 0) -> Guess:
    """The user's guess, and a constant for each unknown that has none."""
    return dict.fromkeys(system.model.unknowns, sympy.Integer(value)) | system.guess


def guessed_constants(system: System, guess: Guess) -> Vector:
    """The guess's derivatives at the start."""
    constants = [ZERO] * system.constant_count
    for name, unknown in zip(system.model.unknowns, system.unknowns, strict=True):
        for order, index in enumerate(unknown.taylor):
            constants[index] = finite(_derivative(system, guess[name], order)([system.start]))[0]
    return constants


def _derivative(system: System, function: sympy.Expr, order: int) -> Callable[[Vector], Vector]:
    if function.is_Integer:
        return lambda points: [arb(int(function) if order == 0 else 0)] * len(points)
    return system.graph.function(function.diff(system.x, order))


def guessed_densities(system: System, cells: Sequence[Cell], guess: Guess | None = None) -> list[list[Vector]]:
    """The guess's highest derivatives at the nodes, by cell and then by unknown."""
    guess, by_unknown = guess or constant_guess(system), []
    for name, unknown in zip(system.model.unknowns, system.unknowns, strict=True):
        nodes = [cell.nodes(unknown).xs for cell in cells]
        values = list(map(_derivative(system, guess[name], len(unknown.taylor)), nodes))
        if name in system.guess and not all_finite(chain.from_iterable(values)):
            raise ProblemError(f"the guess for {name} is not defined on the whole interval")
        values = [finite(own) for own in values]
        if unknown.order.q != 1 and not guess[name].is_number:
            pieces = [
                cell.shapes[unknown.index].piece(cell.left, cell.width, column(own))
                for cell, own in zip(cells, values, strict=True)
            ]
            curve = Curve(pieces, current_bits())
            values = [curve.values(xs, unknown.order - len(unknown.taylor)) for xs in nodes]
        by_unknown.append(values)
    return [list(own) for own in zip(*by_unknown, strict=True)]


def density_curves(state: State, cells: Sequence[Cell]) -> list[Curve]:
    bits = max(cell.bits for cell in cells)
    return [Curve([state.field.piece(unknown, cell) for cell in cells], bits) for unknown in state.system.unknowns]  # type: ignore[misc]


def transferred(system: System, curves: Sequence[Curve], cell: Cell) -> list[Vector]:
    """Another mesh's densities at this cell's nodes."""
    return [
        finite(curve.values(cell.nodes(unknown).xs)) for unknown, curve in zip(system.unknowns, curves, strict=True)
    ]


def condition_residual(state: State) -> Vector:
    return [state.value(condition, state.mesh.conditions)[0] for condition in state.system.conditions]


def condition_changes(tangent: Tangent, width: int) -> Matrix:
    changes = [tangent.of(condition, tangent.state.mesh.conditions) for condition in tangent.state.system.conditions]
    return stack([unit_rows(1, width) * 0 if change is None else change for change in changes]).mid()


def _condition_jacobian(state: State) -> Matrix:
    """The derivative of the conditions with respect to the constants."""
    count = state.system.constant_count
    tangent = Tangent(state, unit_rows(count, count).tolist())
    for cell in state.mesh.cells:
        tangent.assign(cell, [None] * len(state.system.unknowns))
    return condition_changes(tangent, count)


def fitted_constants(state: State) -> Vector:
    """The constants changed as little as brings the conditions nearest to holding, the densities being as they are."""
    residual = condition_residual(state)
    if not residual or not all_finite(residual):
        return state.constants
    jacobian = _condition_jacobian(state)
    adjoint = jacobian.conjugate().transpose() if isinstance(jacobian, acb_mat) else jacobian.transpose()
    normal = (adjoint * jacobian).mid()
    ridge = unit_rows(len(residual), len(residual)) * (largest(normal.entries()) * 1e-16 + 1e-300)
    return (column(state.constants) - solve((normal + ridge).mid(), (adjoint * column(residual)).mid())).mid().entries()


class _InitialConditions:
    def __init__(self, mesh: Mesh) -> None:
        self._state = State(mesh, [])

    def residual(self, values: Vector) -> Vector:
        self._state = State(self._state.mesh, values)
        return condition_residual(self._state)

    def norm(self, residual: Vector) -> arb:
        return sum(map(abs, residual), ZERO)

    def correction(self, residual: Vector, fresh: bool) -> tuple[Vector, bool]:
        try:
            return solve(_condition_jacobian(self._state), column(residual)).entries(), True
        except ZeroDivisionError:
            raise Singular from None

    def excess(self, step: Vector) -> float:
        size = largest(self._state.constants)
        return math.inf if size.is_zero() else log2(largest(step)) - log2(size) + current_bits() - 24


def initial_constants(mesh: Mesh) -> Vector:
    """The initial values, from conditions that hold nothing else."""
    for default in (0, 1):
        try:
            start = guessed_constants(mesh.system, constant_guess(mesh.system, default))
            return find_root(_InitialConditions(mesh), start, steps=200) if start else []
        except NewtonFailure:
            continue
    raise ConvergenceError("the initial conditions could not be solved for the initial values; give a guess")
