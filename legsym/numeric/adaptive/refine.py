"""A problem whose cells depend on one another: solve them together, split those that are unresolved, and repeat."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from flint import arb

from legsym.errors import ConvergenceError, ProblemError
from legsym.numeric.adaptive.events import Profile, SteepTerms, Watch, negative_base, stray_argument, watches
from legsym.numeric.adaptive.resolution import Resolution, judge, tail_size
from legsym.numeric.adaptive.run import Run, Stopped
from legsym.numeric.adaptive.sizing import Narrowing, Span, make_cell, rescaling, width_beside_singularity
from legsym.numeric.adaptive.stability import has_fast_modes
from legsym.numeric.adaptive.stalling import stop
from legsym.numeric.analysis.singular import Point, SingularPoints
from legsym.numeric.assembly.faults import require_defined
from legsym.numeric.assembly.locate import outside
from legsym.numeric.assembly.mesh import Accuracy, Cell, Mesh
from legsym.numeric.assembly.rounding import check_all
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ZERO, largest, log2
from legsym.numeric.nonlinear.coupled import CoupledEquations, flattened, scales_of, solve_together
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular
from legsym.numeric.nonlinear.starting import transferred
from legsym.numeric.series.lattice import Lattice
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
        self.spans = _fitted(
            self.singular, _spans_of(earlier) if earlier else [], earlier.singular if earlier else None
        )
        self.narrowings: dict[int, Narrowing] = defaultdict(Narrowing)
        self.ladders: dict[int, int] = defaultdict(int)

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
                span for pair in zip(state.mesh.cells, resolutions, strict=True) for span in self._split(*pair)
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
            self.spans = [part for span in self.spans for part in _equal_parts(span, 2 if len(self.spans) > 4 else 3)]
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

    def _split(self, cell: Cell, resolution: Resolution) -> list[Span]:
        span = Span(cell.left, cell.right, cell.lattice)
        if resolution.is_resolved:
            return [span]
        if log2(cell.width / self.system.length) < 128 - self.system.bits * 0.7:
            raise stop(self.system, cell.left, "unresolved")
        ratio = 1 + width_beside_singularity(self.accuracy.digits)
        starts_at, ends_at = self.singular.at(cell.left), self.singular.after(cell.left) == cell.right
        if starts_at:
            factor, lattice = self.narrowings[id(starts_at)].after(cell, resolution.excess, resolution.roughness)
            if lattice != cell.lattice and not ends_at:
                return [replace(span, lattice=lattice)]
            steps = max(1, round(-math.log(min(factor, 0.5)) / math.log(ratio)))
            factor = 0.5 if ends_at else min(factor, 0.5)
            edges = [
                (cell.left + cell.width * factor ** (k / steps)).mid() for k in range(1 if ends_at else steps, 0, -1)
            ]
            edges = [(cell.left + cell.width / 2).mid()] if ends_at else edges
            return [Span(cell.left, edges[0], lattice), *map(Span, edges, [*edges[1:], cell.right])]
        if ends_at:  # perhaps a singularity on the left of that point: each failure doubles the rungs of a ladder
            key = id(self.singular.at(cell.right))
            self.ladders[key] += 1
            rungs = min(
                2 ** max(0, self.ladders[key] - 2),
                math.ceil(resolution.excess / math.log2(ratio) / 2) if resolution.excess < math.inf else 1,
            )
            edges = [(cell.right - cell.width / arb(ratio) ** k).mid() for k in range(1, rungs + 1)]
            return list(map(Span, [cell.left, *edges], [*edges, cell.right]))
        return _equal_parts(span, min(3, math.ceil(1 / min(0.5, rescaling(cell, resolution.excess)))))

    def _move_events(self, state: State) -> bool:
        """Put cell ends where this solution has its events, and say whether that changed the mesh."""
        found = sorted(
            (
                Point(x, self.singular.base | (watch.source.lattice if watch.source else Lattice()), _smoothness(watch))
                for watch in watches(self.system, self.singular.sources, self.accuracy.digits)
                for x in _crossings(state, watch)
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
            self.spans = _fitted(self.singular, self.spans, before)
        return True


def _smoothness(watch: Watch) -> float:
    return watch.source.smoothness + watch.gain if watch.source else 0.0


def _crossings(state: State, watch: Watch) -> list[arb]:
    """All places where the watched formula crosses its level, from the nodes: those next to a cell's end too."""
    cells = state.mesh.cells
    size = largest(value for cell in cells for value in state.value(watch.formula, cell.site(cell.shape.nodes)))
    places, last = [], None
    for cell in cells:
        profile = Profile(state, cell, watch.formula, size)
        for sample in (pair for pair in profile.signed(watch.level) if pair[0] not in cell.shape.probes.values):
            if last is not None and (last[1][1] > 0) != (sample[1] > 0):
                owner = last[0].cell
                t = ((cell.left + cell.width * sample[0] - owner.left) / owner.width).mid()
                t = min(t, (3 - 2 * owner.shape.nodes.values[-1]).mid()) if owner is not cell else t
                beyond = (last[0].at(t) - watch.level).mid()
                crosses = owner is cell or (beyond * last[1][1]).mid() < ZERO
                root = last[0].root(watch.level, last[1], (t, sample[1])) if crosses else None
                places.append(cell.left if root is None else (owner.left + owner.width * root).mid())
            last = profile, sample
    return places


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


def _spans_of(run: Run) -> list[Span]:
    return [Span(cell.left, cell.right, cell.lattice) for cell in run.state.mesh.cells]


def _equal_parts(span: Span, count: int) -> list[Span]:
    inner = [(span.left + (span.right - span.left) * k / count).mid() for k in range(1, count)]
    parts = list(map(Span, [span.left, *inner], [*inner, span.right]))
    return [replace(parts[0], lattice=span.lattice), *parts[1:]]


def _fitted(singular: SingularPoints, spans: Sequence[Span], before: SingularPoints | None) -> list[Span]:
    """Spans that end at every singular point, and otherwise follow the earlier `spans`."""
    system = singular.system
    ends = [*(point.x for point in singular.points), system.end]
    inner = [span.left for span in spans if before and not before.at(span.left)]
    if before and len(before.points) == len(singular.points):  # the same points, moved: stretch what lies between
        old = [*(point.x for point in before.points), system.end]
        inner = [
            (a + (x - p) * (b - a) / (q - p)).mid()
            for p, q, a, b in zip(old, old[1:], ends, ends[1:], strict=False)
            for x in inner
            if p < x < q
        ]
    else:
        inner = [x for x in inner if all(abs(x - end) > system.length * 1e-6 for end in ends)]
    dense = [span.left for span in spans if span.lattice and span.lattice.dense]
    edges, result = sorted(ends + inner), []
    for left, right in zip(edges, edges[1:], strict=False):
        point = singular.at(left)
        result.append(Span(left, right, point.lattice | Lattice(dense=left in dense) if point else None))
    return result
