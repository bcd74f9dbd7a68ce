"""How a solution was made."""

from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Report:
    """For `solve`, `digits` are those backed by the error estimate. For `collocate` they are the arithmetic's.

    `unknowns` counts the numbers that were solved for, and `runs` the solves that were compared.
    `failure` says why a solve stopped short; the solution is then only the best one that it had.
    """

    method: Literal["solve", "collocate"]
    digits: int
    working_digits: int
    unknowns: int
    singular_points: tuple[Any, ...] = ()
    runs: int = 1
    k: int | None = None
    M: int | None = None
    points: str | None = None
    failure: str | None = None
