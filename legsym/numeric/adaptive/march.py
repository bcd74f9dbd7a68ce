"""An initial value problem, solved one cell after another with widths that adapt."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from flint import arb

from legsym.errors import ConvergenceError, ProblemError
from legsym.numeric.adaptive.onset import find_onset
from legsym.numeric.adaptive.resolution import Resolution, is_smooth_across, judge
from legsym.numeric.adaptive.run import Run, Stopped
from legsym.numeric.adaptive.sizing import Narrowing, Span, make_cell, rescaling, width_beside_singularity
from legsym.numeric.adaptive.soundness import SteepTerms, negative_base, stray_argument
from legsym.numeric.adaptive.stability import has_free_power, outgrows
from legsym.numeric.adaptive.stalling import Stall, stop
from legsym.numeric.adaptive.tracking import EventTracker
from legsym.numeric.analysis.quantities import Formula
from legsym.numeric.analysis.singular import Point, SingularPoints
from legsym.numeric.assembly.faults import require_defined
from legsym.numeric.assembly.locate import LooksAhead, outside
from legsym.numeric.assembly.mesh import Accuracy, Cell, Mesh
from legsym.numeric.assembly.rounding import Rounding
from legsym.numeric.assembly.scales import Scales
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ONE, Matrix, Vector, log2, midpoints, split
from legsym.numeric.nonlinear.local import CellEquations, sizes
from legsym.numeric.nonlinear.newton import NewtonFailure, Singular, find_root
from legsym.numeric.nonlinear.starting import density_curves, guessed_densities, initial_constants, transferred
from legsym.numeric.series.curve import Curve
from legsym.numeric.series.lattice import Lattice
from legsym.numeric.work import Work
from legsym.precision import precision

MAX_ATTEMPTS = 80


def march(singular: SingularPoints, accuracy: Accuracy, work: Work, earlier: Run | None) -> Run:
    """Solve to `accuracy`. An `earlier` run suggests the cells and where Newton's method starts."""
    with precision(singular.system.bits):
        marcher = _Marcher(singular.copy(), accuracy, work, earlier)
        try:
            while marcher.x < marcher.system.end:
                marcher.advance()
        except ConvergenceError as error:
            stopped = error if isinstance(error, Stopped) else Stopped.at(error.cause, marcher.x)
            stopped.is_final = stopped is not error
            stopped.run = marcher.finished()
            raise stopped from None
    run = marcher.finished()
    assert run is not None
    return run


class _Marcher:
    def __init__(self, singular: SingularPoints, accuracy: Accuracy, work: Work, earlier: Run | None) -> None:
        self.system = system = singular.system
        self.singular, self.accuracy, self.work, self.earlier = singular, accuracy, work, earlier
        mesh = Mesh(system, accuracy)
        self.state = State(mesh, initial_constants(mesh))
        self.scales = Scales.for_march(system, self.state.constants, earlier.scales if earlier else None)
        self.events, self.steep, self.stall = EventTracker(self.state, singular), SteepTerms(system), Stall(system)
        self.x, self.count, self.unknowns = system.start, 0, 0
        self.width = self.singular_width = system.length  # what the next cell of each kind should try
        self.best_width: arb | None = None
        self.inverse: tuple[Cell, Matrix] | None = None
        self.base_sizes: dict[Formula, arb] = {}
        self.trouble, self.rounding = "", Rounding()
        self.onset = find_onset(system, singular.points[0].lattice)
        for point in singular.past:
            self._spread(point)

    def finished(self) -> Run | None:
        del self.state.mesh.cells[self.count :], self.state.mesh.edges[self.count + 1 :]
        return Run(self.state, self.scales, self.singular) if self.count else None

    def advance(self) -> None:
        point = self.singular.at(self.x)
        images = self.singular.images(point, self.accuracy.digits) if point else []
        goal = min([self.singular.after(self.x), *(image.x for image in images if image.x > self.x)])
        cell, resolution = self._resolved_cell(point, goal)
        self.count += 1
        self.unknowns += self.state.mesh.size(cell)
        with precision(cell.bits):
            self._perturb(cell)
            self.stall.note(self.state, cell, goal)
            if self.count == 1:
                self._require_unique(cell)
            is_hidden = bool(images) and self.count > 1 and is_smooth_across(self.state, cell, self.scales)
        if point and not is_hidden:
            self._spread(Point(point.x, point.lattice | (cell.lattice or Lattice()), point.smoothness))
        self._plan_next(cell, resolution)
        self.events.accept(cell)
        self.state.release(cell)
        self.x = cell.right
        self.work.check(self.unknowns)
        self.work.progress(float((self.x - self.system.start) / self.system.length))

    def _spread(self, point: Point) -> None:
        self.singular.sources.append(point)
        for image in self.singular.images(point, self.accuracy.digits):
            if image.x > self.x:
                self.singular.add(image)

    def _resolved_cell(self, point: Point | None, goal: arb) -> tuple[Cell, Resolution]:
        span, narrowing = self._first_span(point, goal), Narrowing()
        start: Sequence[Curve] | None = self.earlier.densities if self.earlier else None
        for _ in range(MAX_ATTEMPTS):
            self.work.check()
            cell = make_cell(self.system, self.accuracy, self.count, span)
            with precision(cell.bits):
                resolution, scales = self._attempt(cell, start)
                solved = math.isfinite(resolution.excess)
                right = self.events.better_end(cell, resolution.is_resolved, goal) if solved else None
                if right is None and resolution.is_resolved and self._is_sound(cell):
                    self.scales = scales
                    return cell, resolution
                start = density_curves(self.state, [cell]) if solved and resolution.roughness < -12 else None
            if right is not None:
                span = Span(self.x, right, span.lattice)
                continue
            if resolution.is_resolved:  # but unsound, which is no fault of the basis
                factor, lattice = 0.5, cell.lattice
            elif point:
                factor, lattice = narrowing.after(cell, resolution.excess, resolution.roughness)
            else:
                factor, lattice = min(0.75, rescaling(cell, resolution.excess)), None
            span = self._span(cell.width * factor, goal, lattice)
            if log2((span.right - span.left) / self.system.length) < 64 - self.system.bits * 0.7:
                break
        raise stop(self.system, self.x, self.trouble)

    def _first_span(self, point: Point | None, goal: arb) -> Span:
        lattice = point.lattice if point else None
        if self.onset and self.count == 0:
            lattice = self.onset.lattice
        if self.earlier:
            mesh = self.earlier.state.mesh
            near = self.system.length * mesh.accuracy.tolerance * 1e4
            twin = mesh.cells[mesh.find((self.x + min(near.mid(), self.width / 16)).mid())]
            if abs(twin.left - self.x) < min(near.mid(), twin.width / 16):
                if lattice and twin.lattice and twin.lattice.dense:
                    lattice = replace(lattice, dense=True)
                return Span(
                    self.x, goal if twin.right > goal - min(near.mid(), twin.width / 16) else twin.right, lattice
                )
        is_singular = lattice is not None and not lattice.is_whole
        return self._span(max(self.singular_width, self.width) if is_singular else self.width, goal, lattice)

    def _span(self, width: arb, goal: arb, lattice: Lattice | None) -> Span:
        """About that width, and such that what remains up to the goal is no sliver."""
        remaining = goal - self.x
        cells = float(remaining / width) if log2(remaining / width) < 3 else None
        if cells is not None:
            count = math.ceil(cells - 0.05)
            return Span(self.x, goal if count <= 1 else (self.x + remaining / count).mid(), lattice)
        with precision(8):
            width = (width * 1).mid()
        return Span(self.x, (self.x + width).mid(), lattice)

    def _attempt(self, cell: Cell, start: Sequence[Curve] | None) -> tuple[Resolution, Scales]:
        """Solve on the cell, with each switch on the side where the solution puts it."""
        self.state.place(cell)
        values = self._starting_values(cell, start)
        self.events.freeze(cell, values)
        while True:
            try:
                values = self._newton(cell, values)
            except NewtonFailure as failure:
                require_defined(self.state, cell)
                self.rounding.check(self.state, cell)
                self.trouble = "singular" if isinstance(failure, Singular) else "newton"
                if self.events.try_other_side(cell):
                    continue
                return Resolution(math.inf), self.scales
            self.rounding.check(self.state, cell)
            scales = self.scales.including(self.state, cell)
            resolution = judge(self.state, cell, scales)
            self.trouble = "unresolved"
            if not math.isfinite(resolution.excess) and resolution.excess > 0:
                require_defined(self.state, cell)
            if not self.events.correct_sides(cell, resolution.is_resolved):
                return Resolution(max(-1000.0, resolution.excess), resolution.roughness), scales

    def _starting_values(self, cell: Cell, start: Sequence[Curve] | None) -> list[Vector]:
        if start:
            return transferred(self.system, start, cell)
        if self.count:
            return [
                [before[-1]] * size
                for before, size in zip(self.state.nodal[self.count - 1], sizes(self.state, cell), strict=True)
            ]
        return self.onset.values(cell, self.system) if self.onset else guessed_densities(self.system, [cell])[0]

    def _newton(self, cell: Cell, values: list[Vector]) -> list[Vector]:
        similar = (
            self.inverse and self.inverse[0].shape is cell.shape and abs(log2(cell.width / self.inverse[0].width)) < 0.1
        )
        equations = CellEquations(self.state, cell, self.scales, self.inverse[1] if self.inverse and similar else None)
        starts = [list(chain.from_iterable(values))]
        if self.count == 0 and not self.system.guess and not self.system.is_linear:
            starts.append([ONE] * len(starts[0]))
        for start in starts:
            try:
                solved = split(
                    find_root(equations, start, steps=40 if self.count == 0 else 15, halvings=5),
                    sizes(self.state, cell),
                )
                break
            except NewtonFailure:
                equations.inverse = None
                if start is starts[-1]:
                    raise
        self.state.assign(cell, solved)
        if equations.inverse is not None and not (self.inverse and equations.inverse is self.inverse[1]):
            self.inverse = cell, equations.inverse
        return solved

    def _is_sound(self, cell: Cell) -> bool:
        """The checks that a resolved cell must still pass."""
        if (argument := stray_argument(self.state, cell, self.singular.lag)) is not None:
            if self.system.start < argument <= self.system.end:
                raise LooksAhead
            raise ProblemError(outside(self.state.mesh, cell.site(cell.shape.nodes), -1, argument))
        if negative_base(self.state, cell, self.base_sizes):
            self.trouble = "negative"
            return False
        return not (self.steep.hide_in(self.state, cell) or outgrows(self.state, cell))

    def _perturb(self, cell: Cell) -> None:
        """Add an error well below the tolerance, so that no two runs agree merely because both round alike."""
        if cell.right == self.system.end:
            return
        noisy = []
        for unknown, values in zip(self.system.unknowns, self.state.nodal[cell.index], strict=True):
            noise = (
                self.scales.sizes[unknown.index]
                * self.accuracy.tolerance
                * 1e-5
                / self.system.length ** arb(unknown.order)
            )
            noisy.append(midpoints(value + noise for value in values))
        self.state.assign(cell, noisy)

    def _require_unique(self, cell: Cell) -> None:
        site = cell.site(cell.shape.nodes)
        flat = any(all(value.is_zero() for value in self.state.value(base, site)) for base in self.system.steep_bases)
        if flat and not self.system.guess:
            raise stop(self.system, self.x, "not Lipschitz")
        if not self.system.bases and has_free_power(self.state, cell):
            raise stop(self.system, self.x, "free power")

    def _plan_next(self, cell: Cell, resolution: Resolution) -> None:
        best = (cell.width * rescaling(cell, resolution.excess)).mid()
        if cell.lattice:
            self.singular_width, self.best_width = best, None
            self.width = cell.width * width_beside_singularity(self.accuracy.digits)
            return
        # Widths that have been rising or falling, as near a singularity, will go on doing so.
        change = 0.0 if self.best_width is None else log2(best / self.best_width)
        trend = 2 ** max(-1.5, min(1.0, change * (0.7 if change > 0 else 1.1)))
        is_cut_short = cell.width < self.width / 2 and resolution.excess < -cell.shape.size
        if is_cut_short and self.singular.at(cell.right):
            self.best_width = None
        else:
            self.width, self.best_width = (best * trend).mid(), best
