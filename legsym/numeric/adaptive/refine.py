"""A problem whose cells depend on one another: solve them together, split those that are unresolved, and repeat."""

import math

from flint import arb

from legsym.errors import ConvergenceError, ProblemError
from legsym.numeric.adaptive.events import all_crossings, watches
from legsym.numeric.adaptive.resolution import Resolution, judge, tail_size
from legsym.numeric.adaptive.run import Run, Stopped
from legsym.numeric.adaptive.sizing import make_cell
from legsym.numeric.adaptive.soundness import SteepTerms, negative_base, stray_argument
from legsym.numeric.adaptive.spans import Splitter, equal_parts, fitted, spans_of
from legsym.numeric.adaptive.stability import has_fast_modes
from legsym.numeric.adaptive.stalling import stop
from legsym.numeric.analysis.singular import SingularPoints
from legsym.numeric.assembly.faults import require_defined
from legsym.numeric.assembly.locate import outside
from legsym.numeric.assembly.mesh import Accuracy, Cell, Mesh
from legsym.numeric.assembly.rounding import check_all
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import largest, log2
from legsym.numeric.nonlinear.coupled import CoupledEquations, flattened, scales_of, solve_together
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular
from legsym.numeric.nonlinear.starting import transferred
from legsym.numeric.work import Work
from legsym.precision import precision

MAX_ROUNDS = 80
MAX_FRESH_STARTS = 3
RESPONSE_TOLERANCE = 1e-4


class NotUnique(Stopped):
    """The linearised problem is singular."""


def refine(known: SingularPoints, accuracy: Accuracy, work: Work, earlier: Run | None) -> Run:
    """Solve to `accuracy`, starting from the mesh and the solution of an `earlier` run."""
    with precision(known.system.bits):
        return _Refiner(known, accuracy, work, earlier).run()


class _Refiner:
    def __init__(self, known: SingularPoints, accuracy: Accuracy, work: Work, earlier: Run | None) -> None:
        self.known, self.system, self.accuracy, self.work, self.last = known, known.system, accuracy, work, earlier
        self.steep = SteepTerms(self.system)
        self.events = earlier.events if earlier else []
        self.singular = self._closed()
        self.splitter = Splitter(self.accuracy.digits)
        self.spans = fitted(self.singular, spans_of(earlier) if earlier else [], earlier.singular if earlier else None)

    def run(self) -> Run:
        for round_number in range(MAX_ROUNDS):
            self.work.progress(1 - 0.7**round_number)
            equations = self._solved()
            state = equations.state
            with precision(state.mesh.bits):
                self.last = Run(state, scales_of(state), self.singular, events=self.events)
                check_all(state)
                if self._move_events(state):
                    continue
                resolutions = [self._judged(state, cell) for cell in state.mesh.cells]
                if all(resolution.is_resolved for resolution in resolutions):
                    self._require_sound(state)
                    self.last.amplification, resolutions = _sensitivity(equations)
                if all(resolution.is_resolved for resolution in resolutions):
                    return self.last
            self.spans = [
                span
                for pair in zip(state.mesh.cells, resolutions, strict=True)
                for span in self.splitter.split(self.singular, *pair)
            ]
        raise stop(self.system, min(self.spans, key=lambda span: (span.right - span.left).mid()).left, "unresolved")

    def _closed(self) -> SingularPoints:
        singular = self.known.copy()
        for event in self.events:
            singular.add(event)
        singular.close(self.accuracy.digits)
        return singular

    def _solved(self) -> CoupledEquations:
        """On the present spans; or, while Newton's method fails, on ever finer ones."""
        for attempt in range(MAX_FRESH_STARTS + 1):
            mesh = Mesh(self.system, self.accuracy)
            for index, span in enumerate(self.spans):
                mesh.put(make_cell(self.system, self.accuracy, index, span))
            self.work.check(mesh.unknowns)
            start = None
            if self.last and attempt != 2:
                with precision(mesh.bits):
                    nodal = [transferred(self.system, self.last.densities, cell) for cell in mesh.cells]
                start = flattened(nodal, self.last.state.constants)
            try:
                return solve_together(mesh, self.work, start)
            except NewtonFailure as failure:
                if attempt and (self.system.is_linear or isinstance(failure, Singular)):
                    raise NotUnique("the linearised problem is singular") from None
            if self.system.is_linear:  # only rounding can have defeated Newton's method
                self.accuracy = Accuracy(self.accuracy.digits, self.accuracy.guard + self.accuracy.digits + 30)
                continue
            if len(self.spans) > 16 and attempt >= 2:
                break
            self.spans = [part for span in self.spans for part in equal_parts(span, 2 if len(self.spans) > 4 else 3)]
        raise ConvergenceError(
            "Newton's method found no solution, nor did continuation, on any mesh that was tried. "
            "The problem may have none; if it has, give a guess near it"
        )

    def _judged(self, state: State, cell: Cell) -> Resolution:
        assert self.last is not None
        resolution = judge(state, cell, self.last.scales)
        if resolution.excess == math.inf:
            require_defined(state, cell)
        return Resolution(20.0) if resolution.is_resolved and self.steep.hide_in(state, cell) else resolution

    def _require_sound(self, state: State) -> None:
        sizes = {
            base: largest(
                value for cell in state.mesh.cells for value in state.value(base, cell.site(cell.shape.nodes))
            )
            for base in self.system.bases
        }
        for cell in state.mesh.cells:
            if (argument := stray_argument(state, cell, self.singular.lag)) is not None:
                raise ProblemError(outside(state.mesh, cell.site(cell.shape.nodes), -1, argument))
            if negative_base(state, cell, sizes):
                raise stop(self.system, cell.left, "negative")

    def _move_events(self, state: State) -> bool:
        """Put cell ends where this solution has its events, and say whether that changed the mesh."""
        found = sorted(
            (
                watch.point_at(x, self.singular.base)
                for watch in watches(self.system, self.singular.sources, self.accuracy.digits)
                for x in all_crossings(state, watch)
            ),
            key=lambda point: point.x,
        )
        close = self.system.length * self.accuracy.tolerance
        fixed = [self.system.end, *(point.x for point in self.known.points)]
        found = [point for point in found if all(abs(point.x - x) > 100 * close for x in fixed)]
        found = [point for k, point in enumerate(found) if k == 0 or point.x - found[k - 1].x > 100 * close]
        if len(found) == len(self.events) and all(
            abs(a.x - b.x) < close for a, b in zip(found, self.events, strict=True)
        ):
            return False
        before, self.events = self.singular, found
        with precision(self.system.bits):
            self.singular = self._closed()
            self.spans = fitted(self.singular, self.spans, before)
        return True


def _sensitivity(equations: CoupledEquations) -> tuple[float, list[Resolution]]:
    """log2 of the response to a fixed perturbation, and whether each cell shows that response to a few digits.

    A smooth solution can fit on a cell that is far too wide for the equation's own modes, and hide a resonance.
    """
    state, resolutions = equations.state, []
    try:
        response = equations.linearisation().response()
    except Singular:
        raise NotUnique("the linearised problem is singular") from None
    for cell, own in zip(state.mesh.cells, response, strict=True):
        is_rough = any(
            tail_size(shape, density) * (cell.width / shape.size) ** arb(unknown.order) > size * RESPONSE_TOLERANCE
            for unknown, shape, (density, size) in zip(state.system.unknowns, cell.shapes, own, strict=False)
        )
        can_split = log2(cell.width / state.system.length) > -24  # at a singular coefficient, it never gets smooth
        resolutions.append(Resolution(20.0 if is_rough and can_split and has_fast_modes(state, cell) else 0.0))
    return log2(max(size for own in response for _, size in own)), resolutions
