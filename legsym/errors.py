"""The errors that legsym raises."""

from typing import Any


class LegsymError(Exception):
    """Base of every error that legsym raises on purpose."""


class ProblemError(LegsymError):
    """Bad input, or a problem of a kind that the method does not take (exit status 2)."""


class ConvergenceError(LegsymError):
    """No solution was found, or it has fewer digits than were asked for (exit status 3).

    `cause` says why, `place` is the point where the trouble lies (or None), `digits_reached` is the
    number of digits that were confirmed, and `solution` is the best one so far (or None).
    """

    def __init__(self, cause: str, place: Any = None, digits_reached: int = 0, solution: Any = None) -> None:
        super().__init__(cause, place, digits_reached, solution)
        self.cause = cause
        self.place = place
        self.digits_reached = digits_reached
        self.solution = solution

    def __str__(self) -> str:
        return self.cause
