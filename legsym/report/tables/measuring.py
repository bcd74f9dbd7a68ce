"""Errors of the paper's scheme, each at whatever precision its figures need."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import mpmath
from flint import arb

from legsym.errors import LegsymError, ProblemError
from legsym.limits import MAX_DIGITS, Limits
from legsym.methods.solution import Solution
from legsym.precision import from_mpmath, precision, to_mpmath
from legsym.problem.printing import to_text
from legsym.problem.problem import Problem
from legsym.report.parallel import Workers
from legsym.report.reference import Reference, known_reference, part_of, pointwise_errors
from legsym.report.sweeps import Setting, solution_of, with_setting
from legsym.report.tables.entries import Entry, Measure, log10, sobolev_order

GUARD_DIGITS = 3
DOUBLINGS = 2


@dataclass(frozen=True)
class Case:
    """One run of the scheme, and the errors that are wanted of it."""

    setting: Setting
    M: int
    k: int
    measures: tuple[Measure, ...]


@dataclass(frozen=True)
class Experiment:
    """Cases of one problem. Its errors are right to `significant` digits."""

    problem: Problem
    significant: int = 6
    points: str = "paper"
    limits: Limits | None = None

    def references(self, cases: Sequence[Case], given: Any) -> dict[Setting, Any]:
        """For each setting of the parameters: a known reference, None, or the error that the setting meets."""
        found: dict[Setting, Any] = {}
        for setting in dict.fromkeys(case.setting for case in cases):
            try:
                found[setting] = known_reference(with_setting(self.problem, setting), given)
            except LegsymError as fault:
                found[setting] = fault
        return found

    def entries(
        self, cases: Sequence[Case], known: Mapping[Setting, Any], digits: int, workers: Workers
    ) -> list[Entry]:
        """Measure at `digits`, and again at twice as many where an error is too near the rounding to be read."""
        found: dict[Case, list[Entry]] = {}
        digits = max(digits, self.significant + 2 * GUARD_DIGITS)
        pending = list(cases)
        for raised in sorted({min(MAX_DIGITS, digits * 2**doubling) for doubling in range(DOUBLINGS + 1)}):
            outcomes, pending = self._round(pending, known, raised, workers), []
            for case, outcome in outcomes.items():
                if isinstance(outcome, BaseException):
                    found.setdefault(case, [replace(entry, failure=outcome) for entry in self._blank_entries(case)])
                else:
                    found[case], is_settled = outcome
                    pending += [] if is_settled else [case]
        return [entry for case in cases for entry in found[case]]

    def _round(
        self, cases: Sequence[Case], known: Mapping[Setting, Any], digits: int, workers: Workers
    ) -> dict[Case, Any]:
        unsolved = list(dict.fromkeys(case.setting for case in cases if known[case.setting] is None))
        tasks = [partial(solution_of, self.problem, s, None, None, digits, self.points, self.limits) for s in unsolved]
        solved = workers.run(f"reference solutions to {digits} digits", tasks)
        references = {**known, **dict(zip(unsolved, solved, strict=True))}
        ready = [case for case in cases if not isinstance(references[case.setting], BaseException)]
        outcomes = workers.run(
            f"{len(ready)} runs at {digits} digits",
            [partial(self.measure, case, references[case.setting], digits) for case in ready],
        )
        return {case: references[case.setting] for case in cases} | dict(zip(ready, outcomes, strict=True))

    def _blank_entries(self, case: Case) -> list[Entry]:
        return [Entry(case.k, case.M, m, name, case.setting) for name in self.problem.unknowns for m in case.measures]

    def measure(self, case: Case, reference: Reference, digits: int) -> tuple[list[Entry], bool]:
        """The entries of one case, and whether more digits would leave them as they are."""
        solution = solution_of(self.problem, case.setting, case.k, case.M, digits, self.points, self.limits)
        entries, is_blurred = [], False
        for entry in self._blank_entries(case):
            try:
                error = self._error(solution, entry, reference)
            except LegsymError as fault:
                entries.append(replace(entry, failure=fault))
                continue
            noise = _noise(solution, entry, reference)
            readable = math.ceil(noise) + self.significant + GUARD_DIGITS
            is_blurred |= noise < log10(error) < readable
            entries.append(replace(entry, error=error) if log10(error) >= readable else unresolved(entry, readable))
        return entries, not is_blurred and any(entry.below is None for entry in entries)

    def _error(self, solution: Solution, entry: Entry, reference: Reference) -> Any:
        if entry.norm:
            return solution[entry.unknown].error(reference, entry.norm, digits=self.significant + GUARD_DIGITS)
        [error] = pointwise_errors(solution, entry.unknown, reference, [entry.x])
        if not mpmath.isfinite(error):
            raise ProblemError(f"the exact solution is undefined at {to_text(entry.x)}")
        return error


def unresolved(entry: Any, exponent: int) -> Any:
    """The entry for an error that is known only to lie below 10^exponent."""
    with precision(64):
        return replace(entry, error=mpmath.mpf(0), below=to_mpmath(arb(10) ** exponent))


def _noise(solution: Solution, entry: Entry, reference: Reference) -> float:
    """log10 of what rounding, and the reference's own error, may add to this error."""
    part = part_of(solution, entry.unknown)
    with precision(128):
        noise = (part.size if part.size > 0 else arb(1)) * arb(10) ** -solution.digits
        terms = solution.report.M or 1
        if isinstance(reference, Solution):
            other = part_of(reference, entry.unknown)
            estimate = reference[entry.unknown].error_estimate
            noise += other.size * arb(10) ** -reference.digits if estimate is None else from_mpmath(estimate)
            terms = max(terms, *(len(piece.exponents) for piece in other.curve.pieces))
        if entry.norm and entry.norm != "max":
            # By Markov's inequality, each derivative of a polynomial may magnify the noise by this much.
            noise *= (1 + 2 * terms**2 / part.curve.pieces[0].width) ** sobolev_order(entry.norm)
            noise *= (part.curve.edges[-1] - part.curve.edges[0]).sqrt()
        return log10(to_mpmath(noise))
