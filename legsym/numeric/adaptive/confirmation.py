"""Runs at rising accuracy, until two of them agree to the digits that were asked for."""

import math
from dataclasses import dataclass
from typing import Any

from legsym.errors import ConvergenceError
from legsym.numeric.adaptive.comparison import Comparison, compare
from legsym.numeric.adaptive.march import march
from legsym.numeric.adaptive.refine import NotUnique, refine
from legsym.numeric.adaptive.run import Run, Stopped
from legsym.numeric.adaptive.soundness import ReachesBack
from legsym.numeric.analysis.singular import SingularPoints
from legsym.numeric.analysis.system import System
from legsym.numeric.assembly.faults import require_forcing
from legsym.numeric.assembly.locate import LooksAhead
from legsym.numeric.assembly.mesh import GUARD_DIGITS, Accuracy
from legsym.numeric.assembly.rounding import NeedsGuard
from legsym.numeric.matrices import ZERO
from legsym.numeric.work import Work
from legsym.precision import to_mpmath
from legsym.problem.model import Model

STEP = 5  # digits by which the checking run is finer
PRINTING = 1.3  # digits kept in hand, so that the last printed digit is right to one unit
ROUGH_DIGITS = 6
MAX_RUNS = 9
MAX_SPARE = 250


@dataclass
class Outcome:
    """The best run, with its comparison if it had one; and the failure, if the digits were not reached."""

    run: Run | None = None
    comparison: Comparison | None = None
    runs: int = 0
    failure: ConvergenceError | None = None


def confirm(model: Model, digits: int, work: Work) -> Outcome:
    search = _Search(model, digits, work)
    try:
        search.until_confirmed()
    except ConvergenceError as error:
        search.outcome.failure = error
        if search.outcome.run is None:
            search.outcome.run = search.rough or (error.run if isinstance(error, Stopped) else None)
    return search.outcome


class _Search:
    def __init__(self, model: Model, digits: int, work: Work) -> None:
        self.model, self.digits, self.work = model, digits, work
        self.outcome = Outcome()
        self.singular: SingularPoints | None = None
        self.is_coupled = False
        self.guard, self.lag = GUARD_DIGITS, ZERO
        self.rough: Run | None = None
        self.ceiling = digits + max(MAX_SPARE, 2 * digits)
        self.first_amplification: float | None = None

    def until_confirmed(self) -> None:
        coarse, doubts, last_reached = self._first_run(), 0, 0.0
        aim = coarse.state.mesh.accuracy.digits + STEP
        while True:
            self.outcome.run = self.outcome.run or coarse
            fine = self._run(aim, coarse)
            comparison = compare(coarse, fine)
            is_regular = self._is_regular(coarse, fine)
            self.outcome.run, self.outcome.comparison = fine, comparison if is_regular else None
            if is_regular and comparison.digits >= self.digits + PRINTING:
                return
            doubts = 0 if is_regular else doubts + 1
            if doubts == 3:
                raise _ill_posed(self.model, fine, comparison.digits < 1)
            is_stuck = 1 <= comparison.digits < last_reached + 0.5 and self.outcome.runs > 3
            needed = self.digits + 3 + coarse.state.mesh.accuracy.digits - comparison.digits
            following = (
                max(aim + STEP, math.ceil(needed)) if comparison.digits >= 1 and is_regular else 3 * aim // 2 + STEP
            )
            if is_stuck or self.outcome.runs >= MAX_RUNS or aim + STEP > self.ceiling:
                raise ConvergenceError(
                    f"runs aimed at {coarse.state.mesh.accuracy.digits} and {aim} digits agree to only "
                    f"{math.floor(comparison.digits)}: the problem amplifies errors too much, or its solution is "
                    "unbounded or not unique",
                    to_mpmath(comparison.place),
                )
            coarse, aim, last_reached = fine, min(following, self.ceiling), comparison.digits

    def _first_run(self) -> Run:
        """A march that breaks down is repeated more finely: an error that grew may have led it astray."""
        aim, stopped = max(self.digits, ROUGH_DIGITS + 2), None
        while True:
            try:
                return self._run(aim, None)
            except Stopped as error:
                agrees = stopped is not None and abs(error.place - stopped.place) <= 1e-4 * self._length()
                if agrees or error.is_final or error.run is None or aim > self.digits + 100:
                    raise
                aim, stopped = aim + (4 * STEP if stopped else STEP) * self.outcome.runs, error

    def _length(self) -> Any:
        assert self.singular is not None
        return to_mpmath(self.singular.system.length)

    def _run(self, aim: int, earlier: Run | None) -> Run:
        """One run, begun again whenever it finds that it was set up with too little."""
        self.outcome.runs += 1
        self.work.stage = f"{'checking' if earlier else 'solving'} at {aim} digits"
        while True:
            self.work.progress(0.0)
            try:
                return self._attempt(Accuracy(aim, self.guard), earlier)
            except LooksAhead:
                self.is_coupled, earlier = True, None
            except NeedsGuard as need:
                self.guard = max(need.guard, self.guard + STEP)
            except ReachesBack as reach:
                self.lag, self.singular = 2 * reach.lag, None
            except NotUnique:
                raise _ill_posed(self.model, None, None) from None

    def _attempt(self, accuracy: Accuracy, earlier: Run | None) -> Run:
        if self.singular is None or self.singular.system.bits < 3 * accuracy.bits + 192:
            system = System(self.model, 3 * Accuracy(accuracy.digits + STEP, self.guard).bits + 192)
            self.singular = SingularPoints(system, self.work.limits.breaking_points, self.lag)
            require_forcing(system, [point.x for point in self.singular.points])
        if self.singular.system.is_initial and not self.is_coupled:
            return march(self.singular, accuracy, self.work, earlier)
        if earlier is None:
            earlier = refine(self.singular, Accuracy(ROUGH_DIGITS, self.guard), self.work, None)
            self.first_amplification, self.rough = earlier.amplification, earlier
        return refine(self.singular, accuracy, self.work, earlier)

    def _is_regular(self, coarse: Run, fine: Run) -> bool:
        """A singular problem's response to a perturbation grows with the accuracy; any other's settles."""
        if coarse.amplification is None or fine.amplification is None:
            return True
        has_leapt = self.first_amplification is not None and fine.amplification > self.first_amplification + 20
        return abs(fine.amplification - coarse.amplification) < (0.2 if has_leapt else 3)


def _ill_posed(model: Model, run: Run | None, diverges: bool | None) -> ConvergenceError:
    verdict = {None: "no solution, or many", True: "no solution", False: "many solutions"}[diverges]
    if run is not None and not run.state.system.is_linear:
        verdict = "no isolated solution near this one"
    return ConvergenceError(
        f"the problem has {verdict}: with zero data, its linearised equation and conditions have a solution other "
        "than zero, as far as the working digits show. Change a condition, the interval or a coefficient"
    )
