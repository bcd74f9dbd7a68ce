"""One problem, solved for many values of k, M and its parameters."""

import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from typing import Any

import sympy

from legsym.errors import LegsymError, ProblemError
from legsym.limits import MAX_DIGITS, Limits, require_integer
from legsym.methods.collocate import collocate
from legsym.methods.progress import Progress
from legsym.methods.scheme import MAX_K, MAX_M, require_problem
from legsym.methods.solution import Solution
from legsym.methods.solution.rounding import short_text
from legsym.methods.solve import solve
from legsym.problem.printing import to_text
from legsym.problem.problem import Problem
from legsym.problem.reading import read_number
from legsym.report.formats import Cell, Table
from legsym.report.parallel import Workers

MAX_RUNS = 10_000

Setting = tuple[tuple[str, sympy.Expr], ...]


@dataclass(frozen=True)
class Run:
    """One entry of a sweep. It has either a `solution`, or the exception that stopped it as its `failure`."""

    parameters: dict[str, sympy.Expr]
    k: int | None
    M: int | None
    solution: Solution | None
    failure: BaseException | None


class Sweep(tuple[Run, ...]):
    """The runs of a sweep, by parameters, then M, then k."""

    def _table(self) -> Table:
        sizes = ["M", "k"] if self[0].k else []
        rows: list[list[Cell]] = [
            [*map(to_text, run.parameters.values()), *(getattr(run, size) for size in sizes), _outcome(run)]
            for run in self
        ]
        return Table([*self[0].parameters, *sizes, "outcome"], rows)

    def __repr__(self) -> str:
        return self._table().render()

    def _repr_html_(self) -> str:
        return self._table().render("html")


def sweep(
    problem: Problem,
    k: Any = None,
    M: Any = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    digits: int = 30,
    points: str = "paper",
    limits: Limits | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool | Progress | None = None,
) -> Sweep:
    """Run `collocate` at each k, M and value of the `parameters`; or, without k and M, `solve` at each value.

    k and M are numbers, sequences, or text such as "1..6" or "3,4,5". `parameters` maps names to their values.
    The runs go to `jobs` new processes, or to any `executor`. One that fails is kept, with its cause.
    """
    require_problem(problem)
    require_integer("digits", digits, 1, MAX_DIGITS)
    if (k is None) != (M is None):
        raise ProblemError("give both k and M, to sweep collocate, or neither, to sweep solve")
    sizes: list[Sequence[Any]] = [[None], [None]] if k is None else [read_sizes("M", M), read_sizes("k", k)]
    cases = combinations(read_settings(problem, parameters), *sizes)
    tasks = [partial(solution_of, problem, setting, k, M, digits, points, limits) for setting, M, k in cases]
    outcomes = Workers(jobs, executor, progress).run(f"{len(tasks)} runs", tasks)
    return Sweep(
        Run(dict(setting), k, M, *((outcome, None) if isinstance(outcome, Solution) else (None, outcome)))
        for (setting, M, k), outcome in zip(cases, outcomes, strict=True)
    )


def solution_of(
    problem: Problem, setting: Setting, k: int | None, M: int | None, digits: int, points: str, limits: Limits | None
) -> Solution:
    problem = with_setting(problem, setting)
    if k is None or M is None:
        return solve(problem, digits, limits=limits, progress=False)
    return collocate(problem, k, M, digits, points=points, limits=limits)


def with_setting(problem: Problem, setting: Setting) -> Problem:
    return problem.with_parameters(**dict(setting)) if setting else problem


def read_sizes(name: str, given: Any) -> list[int]:
    """The values of k or M in rising order, from a number, a sequence, or text such as "1..4,6"."""
    highest = MAX_K if name == "k" else MAX_M
    values: list[Any] = []
    if isinstance(given, str):
        for part in given.split(","):
            if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(?:\.\.\.?|-|:)\s*([0-9]{1,9})\s*)?", part)):
                raise ProblemError(f"{name} takes whole numbers and ranges, as in 3,4,5 or 1..6, not {given!r}")
            first, last = (require_integer(name, int(end or match[1]), 1, highest) for end in match.groups())
            if last < first:
                raise ProblemError(f"the range {part.strip()} for {name} is empty; write {last}..{first}")
            values += range(first, last + 1)
    else:
        values = [require_integer(name, value, 1, highest) for value in as_sequence(given)]
    if not values:
        raise ProblemError(f"give at least one value of {name}")
    return sorted(set(values))


def as_sequence(given: Any) -> Iterable[Any]:
    return given if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def read_settings(problem: Problem, parameters: Mapping[str, Any] | None) -> list[Setting]:
    """Every combination of the parameters' values."""
    if not isinstance(parameters, Mapping | None):
        raise ProblemError(f'parameters must map names to values, as in {{"alpha": ["1/2", 1]}}, not {parameters!r}')
    choices = []
    for name, given in (parameters or {}).items():
        if name not in problem.parameters:
            raise ProblemError(
                f"there is no parameter {name!r}; this problem has {', '.join(problem.parameters) or 'none'}"
            )
        if not (values := dict.fromkeys(map(read_number, as_sequence(given)))):
            raise ProblemError(f"give at least one value of {name}")
        choices.append([(name, value) for value in values])
    return combinations(*choices)


def combinations(*choices: Sequence[Any]) -> list[Any]:
    if (count := prod(map(len, choices))) > MAX_RUNS:
        raise ProblemError(f"that makes {count} runs, and the limit is {MAX_RUNS}")
    return list(product(*choices))


def cause_of(failure: BaseException) -> str:
    text = " ".join(str(failure).split())
    return text if isinstance(failure, LegsymError) else f"{type(failure).__name__}: {text}"


def _outcome(run: Run) -> str:
    if run.solution is None:
        assert run.failure is not None
        return f"failed: {cause_of(run.failure)}"
    if run.solution.error_estimate is None:
        return f"{run.solution.report.unknowns} coefficients"
    return f"{run.solution.digits} digits, estimated error {short_text(run.solution.error_estimate, upward=True)}"
