"""The cells of a mesh whose cells are solved together: how they are laid out, and how they are split."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from flint import arb

from legsym.numeric.adaptive.resolution import Resolution
from legsym.numeric.adaptive.run import Run
from legsym.numeric.adaptive.sizing import Narrowing, Span, rescaling, width_beside_singularity
from legsym.numeric.adaptive.stalling import stop
from legsym.numeric.analysis.singular import SingularPoints
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.matrices import log2
from legsym.numeric.series.lattice import Lattice


class Splitter:
    """Remembers the failures at each singular point, since they show how to split next."""

    def __init__(self, digits: int) -> None:
        self._ratio = 1 + width_beside_singularity(digits)
        self._narrowings: dict[arb, Narrowing] = defaultdict(Narrowing)
        self._ladders: dict[arb, int] = defaultdict(int)

    def split(self, singular: SingularPoints, cell: Cell, resolution: Resolution) -> list[Span]:
        span, system = Span(cell.left, cell.right, cell.lattice), singular.system
        if resolution.is_resolved:
            return [span]
        if log2(cell.width / system.length) < 128 - system.bits * 0.7:
            raise stop(system, cell.left, "unresolved")
        ends_at_point = singular.after(cell.left) == cell.right
        if singular.at(cell.left):
            return self._from_point(cell, resolution, ends_at_point)
        if ends_at_point:
            return self._ladder(cell, resolution)
        return equal_parts(span, min(3, math.ceil(1 / min(0.5, rescaling(cell, resolution.excess)))))

    def _from_point(self, cell: Cell, resolution: Resolution, ends_at_point: bool) -> list[Span]:
        """A narrower first cell, and widening ones after it."""
        factor, lattice = self._narrowings[cell.left].after(cell, resolution.excess, resolution.roughness)
        if ends_at_point:  # the trouble may lie at either end
            return equal_parts(Span(cell.left, cell.right, lattice), 2)
        if lattice != cell.lattice:
            return [Span(cell.left, cell.right, lattice)]
        factor = min(factor, 0.5)
        steps = max(1, round(-math.log(factor) / math.log(self._ratio)))
        edges = [(cell.left + cell.width * factor ** (k / steps)).mid() for k in range(steps, 0, -1)]
        return [Span(cell.left, edges[0], lattice), *map(Span, edges, [*edges[1:], cell.right])]

    def _ladder(self, cell: Cell, resolution: Resolution) -> list[Span]:
        """Cells that close in on the right end, which may be singular from the left. Each failure doubles them."""
        self._ladders[cell.right] += 1
        needed = math.ceil(resolution.excess / math.log2(self._ratio) / 2) if resolution.excess < math.inf else 1
        rungs = min(2 ** max(0, self._ladders[cell.right] - 2), needed)
        edges = [(cell.right - cell.width / arb(self._ratio) ** k).mid() for k in range(1, rungs + 1)]
        return list(map(Span, [cell.left, *edges], [*edges, cell.right]))


def spans_of(run: Run) -> list[Span]:
    return [Span(cell.left, cell.right, cell.lattice) for cell in run.state.mesh.cells]


def equal_parts(span: Span, count: int) -> list[Span]:
    inner = [(span.left + (span.right - span.left) * k / count).mid() for k in range(1, count)]
    parts = list(map(Span, [span.left, *inner], [*inner, span.right]))
    return [replace(parts[0], lattice=span.lattice), *parts[1:]]


def fitted(singular: SingularPoints, spans: Sequence[Span], before: SingularPoints | None) -> list[Span]:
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
