"""Limits on the size of a request and on the work spent on it."""

from dataclasses import dataclass

from legsym.errors import ProblemError

MAX_DIGITS = 2000


@dataclass(frozen=True)
class Limits:
    """Limits on work, which a caller may raise. `seconds=None` sets no limit on time."""

    unknowns: int = 200_000
    coupled_unknowns: int = 1200
    breaking_points: int = 2000
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name in ("unknowns", "coupled_unknowns", "breaking_points"):
            require_integer(f"the limit on {name.replace('_', ' ')}", getattr(self, name), 1, 10**12)
        if self.seconds is not None and not (isinstance(self.seconds, int | float) and self.seconds > 0):
            raise ProblemError(f"the limit on seconds must be a positive number, not {self.seconds!r}")


def require_integer(name: str, value: object, lowest: int, highest: int) -> int:
    """Return `value` as an int, or refuse it if it is not a whole number in the range."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not lowest <= value.__index__() <= highest:
        raise ProblemError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")
    return int(value.__index__())
