"""The limits on one solve, and its report of progress."""

import time
from collections.abc import Callable

from legsym.errors import ConvergenceError
from legsym.limits import Limits


class Work:
    def __init__(self, limits: Limits, report: Callable[[str, float], None] | None = None) -> None:
        self.limits = limits
        self.stage = ""
        self._report = report
        self._began = time.monotonic()

    def check(self, unknowns: int = 0) -> None:
        if unknowns > self.limits.unknowns:
            raise ConvergenceError(
                f"the mesh needs more than {self.limits.unknowns} unknowns; ask for fewer digits or a shorter "
                "interval, or raise the limit on unknowns"
            )
        if self.limits.seconds is not None and time.monotonic() - self._began > self.limits.seconds:
            raise ConvergenceError(f"the limit of {self.limits.seconds:g} seconds was reached; raise it to go on")

    def progress(self, fraction: float) -> None:
        if self._report:
            self._report(self.stage, fraction)
