"""Noticing that a march is getting nowhere, and saying why."""

from flint import arb, fmpq

from legsym.numeric.adaptive.run import Stopped
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.scales import weighted_size
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import log2

# Cells are compared once they have shrunk by this many bits, and then by as many again.
SHRINKAGE = 24
MAX_CRAWL = 400

_CAUSES = {
    "blow-up": "the solution blows up near {place}; shorten the interval",
    "pole": "the solution is unbounded at {place}, where a term of the equation is infinite or undefined",
    "steep": "the solution's derivative is unbounded near {place}, and the solution does not go on; "
    "shorten the interval",
    "singular": "the equations do not determine the unknown at {place}: their Jacobian is singular there",
    "newton": "Newton's method finds no solution past {place}, however short the cell; there may be none, "
    "or it may need a guess",
    "unresolved": "no cell from {place} on resolves the solution, however short. It may be unbounded there, "
    "or the conditions may not suit the equation",
    "negative": "the base of a fractional power reaches zero near {place} and would turn negative",
    "sliding": "at {place} each branch drives the solution back to the switch. Such sliding is not supported",
    "not Lipschitz": "the solution is not unique: the base of a fractional power is zero at {place}, and may leave "
    "zero in more than one way. Give a guess to pick a solution",
    "free power": "the problem has many solutions: the equation is singular at {place}, and the initial conditions "
    "leave a power of the distance from there free",
}


def stop(system: System, x: arb, cause: str) -> Stopped:
    shown = x.str(12, radius=False)
    shown = shown.rstrip("0").rstrip(".") if "." in shown and "e" not in shown else shown
    return Stopped.at(_CAUSES[cause].format(place=f"{system.x} = {shown}"), x)


class Stall:
    """Near a kink the cells shrink while the solution's change across each dies out. Near a blow-up it does not."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._widest = float("-inf")
        self._mark: tuple[float, float, float] | None = None
        self._crawl = 0

    def note(self, state: State, cell: Cell, goal: arb) -> None:
        width = log2(cell.width)
        self._widest = max(self._widest, width)
        if width > self._widest - SHRINKAGE or cell.right == goal or cell.lattice:
            self._mark, self._crawl = None, 0
            return
        pairs = zip(self._system.unknowns, state.nodal[cell.index], strict=True)
        sizes = [
            (log2(weighted_size(cell, unknown, values)), float(min(unknown.order, fmpq(1))))
            for unknown, values in pairs
        ]
        density, change = max(size for size, _ in sizes), max(size + order * width for size, order in sizes)
        self._crawl += 1
        if self._mark is None or width > self._mark[0]:
            self._mark = width, density, change
        at_known_point = log2(goal - cell.right) < width + 10
        if width < self._mark[0] - SHRINKAGE and density > self._mark[1] + 4:
            if change > self._mark[2] - 1:
                raise stop(
                    self._system, goal if at_known_point else cell.right, "pole" if at_known_point else "blow-up"
                )
            if not at_known_point:
                raise stop(self._system, cell.right, "steep")
        if self._crawl > MAX_CRAWL + 20 * cell.accuracy.digits:
            raise stop(self._system, cell.right, "unresolved")
