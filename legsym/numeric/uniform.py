"""The paper's scheme: polynomials on equal cells, with the equation held at given points of each."""

from collections.abc import Sequence
from itertools import chain

from flint import arb, fmpq

from legsym.errors import ConvergenceError
from legsym.numeric.adaptive.resolution import integrands_excess
from legsym.numeric.adaptive.sizing import polynomial_size, shape_for
from legsym.numeric.analysis.singular import SingularPoints
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.faults import require_defined, require_forcing
from legsym.numeric.assembly.locate import LooksAhead
from legsym.numeric.assembly.mesh import Accuracy, Cell, Mesh
from legsym.numeric.assembly.rounding import check_all
from legsym.numeric.assembly.scales import Scales
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ONE, Vector, largest, midpoints, split
from legsym.numeric.nonlinear.coupled import flattened, solve_together
from legsym.numeric.nonlinear.local import CellEquations, sizes
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular, find_root
from legsym.numeric.nonlinear.starting import guessed_densities, initial_constants
from legsym.numeric.series.shape import Shape, gauss_nodes, legendre_shape, polynomial_shape
from legsym.numeric.work import Work
from legsym.precision import precision, to_mpmath

_ADVICE = 'Try another k or M, points="gauss", a guess near the solution, or solve, which picks its own mesh'


def chebyshev_nodes(M: int, dropped: int) -> Vector:
    """cos((2j + 1) pi / 2M) for j = dropped..M-1, mapped to (0, 1) and ascending."""
    return midpoints((1 + arb.cos_pi_fmpq(fmpq(2 * j + 1, 2 * M))) / 2 for j in reversed(range(dropped, M)))


class UniformScheme:
    """The density of an unknown of order a is its derivative of order ceil(a), a polynomial of degree M - 1 - ceil(a).

    Integrating it gives the continuity conditions for free, so the solution is that of the paper's system.
    """

    def __init__(self, system: System, cells: int, M: int, gauss: bool, work: Work) -> None:
        self.system, self.count, self.M, self.gauss, self.work = system, cells, M, gauss, work
        work.check(cells * M * len(system.unknowns))
        self.singular = SingularPoints(system, work.limits.breaking_points)
        require_forcing(system, [point.x for point in self.singular.points])

    def solve(self, accuracy: Accuracy, earlier: State | None = None) -> State:
        """The integrands get more nodes until their quadrature is good to the digits of the arithmetic."""
        size = max(shape.size for shape in earlier.mesh.cells[-1].shapes) + 8 if earlier else 2 * self.M + 4
        most = 4 * max(self.M, polynomial_size(accuracy.digits)) + 16
        with precision(self.system.bits):
            while True:
                state = self._solved(self._cells(accuracy, size), earlier)
                with precision(state.mesh.bits):
                    check_all(state)
                rough = self._rough_cell(state)
                if rough is None:
                    return state
                if size >= most:
                    raise ConvergenceError(
                        f"an integrand is not smooth on the cell that starts at {rough.left.str(6, radius=False)}, so "
                        "its quadrature misses the digits asked for. Try fewer digits, a k that puts its kinks on "
                        "cell edges, or solve",
                        to_mpmath(rough.left),
                    )
                size, earlier = min(most, max(2 * size, polynomial_size(accuracy.digits) // 2)), state

    def _cells(self, accuracy: Accuracy, quadrature_size: int) -> list[Cell]:
        system = self.system
        by_order: dict[int, Shape] = {}
        for order in {len(unknown.taylor) for unknown in system.unknowns}:
            with precision(accuracy.bits + 32):
                nodes = gauss_nodes(self.M - order) if self.gauss else chebyshev_nodes(self.M, order)
            by_order[order] = polynomial_shape(nodes, accuracy.bits)
        shapes = [by_order[len(unknown.taylor)] for unknown in system.unknowns]
        integrands = system.densities[len(shapes) :]
        edges = [*midpoints(system.start + system.length * k / self.count for k in range(self.count)), system.end]
        cells = []
        for index, ends in enumerate(zip(edges, edges[1:], strict=False)):
            point = self.singular.at(ends[0])
            has_powers = point is not None and point.lattice != self.singular.base
            quadratures = [
                shape_for(system, point.lattice, density.order, Accuracy(accuracy.digits + quadrature_size // 8))
                if point and has_powers
                else legendre_shape(quadrature_size, accuracy.bits)
                for density in integrands
            ]
            cells.append(Cell(system, accuracy, index, ends, shapes + quadratures))
        return cells

    def _solved(self, cells: Sequence[Cell], earlier: State | None) -> State:
        mesh = Mesh(self.system, cells[0].accuracy)
        try:
            if self.system.is_initial:
                try:
                    return self._marched(mesh, cells, earlier)
                except LooksAhead:
                    pass  # the cells must be solved together
            for cell in cells:
                cell.release()
                mesh.put(cell)
            start = flattened(earlier.nodal, earlier.constants) if earlier else None
            return solve_together(mesh, self.work, start).state
        except Singular:
            raise ConvergenceError(f"the collocation system is singular. {_ADVICE}") from None
        except NewtonFailure:
            raise ConvergenceError(f"Newton's method did not converge. {_ADVICE}") from None

    def _marched(self, mesh: Mesh, cells: Sequence[Cell], earlier: State | None) -> State:
        state = State(mesh, initial_constants(mesh))
        scales, inverse = Scales(self.system), None
        guesses = earlier.nodal if earlier else guessed_densities(self.system, cells)
        for cell, guess in zip(cells, guesses, strict=True):
            self.work.check()
            state.place(cell)
            with precision(cell.bits):
                equations = CellEquations(state, cell, scales, inverse)
                follows = cell.index > 0 and not (earlier or self.system.guess)
                start = list(chain.from_iterable(state.nodal[cell.index - 1] if follows else guess))
                state.assign(cell, split(self._root(equations, start), sizes(state, cell)))
                scales, inverse = scales.including(state, cell), equations.inverse
            cell.release()
        return state

    def _root(self, equations: CellEquations, start: Vector) -> Vector:
        try:
            return find_root(equations, start, halvings=12)
        except NewtonFailure:
            require_defined(equations.state, equations.cell)
            if self.system.is_linear:
                raise
        equations.inverse = None
        return find_root(equations, [ONE * (not largest(start) > 0)] * len(start), halvings=12)

    def _rough_cell(self, state: State) -> Cell | None:
        if len(self.system.densities) == len(self.system.unknowns):
            return None
        with precision(state.mesh.bits):
            scales = Scales(self.system)
            for cell in state.mesh.cells:
                scales = scales.including(state, cell)
            return next((cell for cell in state.mesh.cells if integrands_excess(state, cell, scales) > 0), None)
