"""Events during a march: each switch is frozen on a cell, and the cell is cut to end at the first event."""

from flint import arb

from legsym.numeric.adaptive.events import Profile, Watch, watches
from legsym.numeric.adaptive.stalling import stop
from legsym.numeric.analysis.quantities import Formula, Switch
from legsym.numeric.analysis.singular import SingularPoints
from legsym.numeric.assembly.mesh import Cell
from legsym.numeric.assembly.state import State
from legsym.numeric.matrices import ONE, ZERO, Vector, all_finite
from legsym.precision import precision

MAX_AIMS = 12


class EventTracker:
    def __init__(self, state: State, singular: SingularPoints) -> None:
        self._state, self._singular, self._system = state, singular, state.system
        self._sides: dict[Switch, arb] = {}
        self._sizes: dict[Formula, arb] = {}
        self._tried: list[dict[Switch, arb]] = []
        self._reached: Watch | None = None
        self._aims = 0

    def freeze(self, cell: Cell, values: list[Vector]) -> None:
        """Carry the sides over from the last cell, or at the start read them from the starting values."""
        if self._system.switches and not self._sides:
            self._state.assign(cell, values)
            site = cell.site(cell.shape.nodes)
            signs = {switch: self._state.value(switch, site)[0] for switch in self._system.switches}
            self._sides = {switch: sign if all_finite([sign]) else ONE for switch, sign in signs.items()}
        cell.sides = dict(self._sides)
        self._tried = [cell.sides]

    def try_other_side(self, cell: Cell) -> bool:
        """After a failure of Newton's method with a switch exactly at zero: take a side."""
        moved = {switch: ONE if side.is_zero() else side for switch, side in cell.sides.items()}
        return moved not in self._tried and self._use(cell, moved)

    def correct_sides(self, cell: Cell, is_resolved: bool) -> bool:
        """Put each switch on the side on which its formula begins, and say whether any moved."""
        found = {}
        for switch, side in cell.sides.items():
            signed = self._profile(cell, switch.formula).signed(ZERO)
            found[switch] = signed[0][1].sgn() if signed else side if self._is_creeping(cell, switch) else ZERO
        if found == cell.sides:
            return False
        if found not in self._tried:
            return self._use(cell, found)
        if is_resolved:
            raise stop(self._system, cell.left, "sliding")
        return False

    def better_end(self, cell: Cell, is_resolved: bool, goal: arb) -> arb | None:
        """Where the cell should end because of an event, or None if its end may stay."""
        self._reached = None
        first: tuple[arb, Watch] | None = None
        profiles: dict[Formula, Profile] = {}
        for watch in watches(self._system, self._singular.sources, cell.accuracy.digits):
            if watch.switch and not is_resolved:
                continue  # it is frozen, so it is not what spoils the cell
            if watch.formula not in profiles:
                profiles[watch.formula] = self._profile(cell, watch.formula)
            t = next(profiles[watch.formula].crossings(watch.level, is_resolved), None)
            if t is not None and (first is None or t < first[0]):
                first = t, watch
        if first is None:
            return None
        with precision(self._system.bits):
            place = (cell.left + cell.width * first[0]).mid()
            close = self._system.length * cell.accuracy.tolerance * (100 if cell.right == goal else 0.01)
            is_there = abs(place - cell.right) < close
        self._aims += 1
        if is_resolved and (is_there or self._aims > MAX_AIMS):
            self._reached = first[1]
        if self._reached or is_there or place > goal or (not is_resolved and self._aims % 4 == 0):
            return None
        return place

    def accept(self, cell: Cell) -> None:
        self._sides, self._aims = dict(cell.sides), 0
        for switch in cell.sides:
            self._sizes[switch.formula] = self._profile(cell, switch.formula).size
        if watch := self._reached:
            self._singular.add(watch.point_at(cell.right, self._singular.base))
            if watch.switch:
                self._sides[watch.switch] = -cell.sides[watch.switch]

    def _use(self, cell: Cell, sides: dict[Switch, arb]) -> bool:
        cell.sides = sides
        self._tried.append(sides)
        self._state.place(cell)
        return True

    def _is_creeping(self, cell: Cell, switch: Switch) -> bool:
        """Whether a formula that is too small to have a sign is all the same not zero."""
        return any(not value.is_zero() for _, value in self._profile(cell, switch.formula).samples)

    def _profile(self, cell: Cell, formula: Formula) -> Profile:
        is_switch = any(switch.formula is formula for switch in self._system.switches)
        return Profile(self._state, cell, formula, self._sizes.get(formula, ZERO) if is_switch else self._system.length)
