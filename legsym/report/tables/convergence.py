"""`table`: the errors of the paper's scheme over k, M and parameters, alone or beside a published table."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from decimal import Decimal
from typing import Any

from legsym.errors import ProblemError
from legsym.limits import MAX_DIGITS, Limits, require_integer
from legsym.methods.progress import Progress
from legsym.methods.scheme import require_problem
from legsym.methods.solution import Solution
from legsym.problem.printing import to_text
from legsym.problem.problem import Problem
from legsym.report.parallel import Workers
from legsym.report.sweeps import Setting, as_sequence, combinations, read_settings, read_sizes, with_setting
from legsym.report.tables.agreement import check_figures
from legsym.report.tables.entries import (
    MAX_SIGNIFICANT,
    Entry,
    Measure,
    read_norm,
    setting_text,
    varied_size,
    with_rates,
)
from legsym.report.tables.error_table import ErrorTable
from legsym.report.tables.measuring import Case, Experiment
from legsym.report.tables.published import Figure, Published, read_published
from legsym.report.values import read_exactly, require_points

# Ratios are shown to this many digits, whatever the errors are shown to.
LEAST_MEASURED = 8

POINT_NAMES = {"paper": "the paper's points", "gauss": "Gauss points"}


def table(
    problem: Problem,
    k: Any = None,
    M: Any = None,
    *,
    norm: str | Sequence[str] | None = None,
    at: Any = None,
    parameters: Mapping[str, Any] | None = None,
    reference: Any = None,
    against: str | os.PathLike[str] | None = None,
    points: str = "paper",
    digits: int = 30,
    significant: int = 6,
    limits: Limits | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: bool | Progress | None = None,
) -> ErrorTable:
    """The errors of `collocate`, with their ratios and observed orders. k, M and `parameters` are as in `sweep`.

    Errors are taken in each `norm` ("L2" by default, "max", "H1", ...) or `at` points. The `reference` is the problem's
    exact solution or, where it has none, that of `solve`; "exact", "solve", a formula or a Solution picks another.
    `against` is a CSV file of published figures. It supplies whatever of k, M, the points and the norm is left out.
    `digits` is the precision to start from; it is doubled, up to twice, for errors that are too small for it.

    >>> from legsym import example
    >>> print(table(example("example-3"), k="1..3", M=3, significant=3).render("csv"))
    unknown,M,k,norm,error,ratio,order
    y,3,1,L2,1.76e-01,,
    y,3,2,L2,6.89e-02,2.5560,1.3539
    y,3,3,L2,3.43e-02,2.0097,1.0070
    """
    require_problem(problem)
    require_integer("digits", digits, 1, MAX_DIGITS)
    measured = max(LEAST_MEASURED, require_integer("significant", significant, 1, MAX_SIGNIFICANT))
    workers = Workers(jobs, executor, progress)
    settings, measures = read_settings(problem, parameters), _read_measures(norm, at)
    Ms, ks = (None if given is None else read_sizes(name, given) for name, given in (("M", M), ("k", k)))
    if against is None:
        if not (Ms and ks):
            raise ProblemError("give k and M, as in 1..6 and 3,4,5, or a published table that has them")
        cases = [Case(setting, M, k, measures or ("L2",)) for setting, M, k in combinations(settings, Ms, ks)]
        published = Published((), ())
    else:
        published = read_published(against, problem).within(settings, Ms, ks, measures)
        cases = _cases_of(published.figures)
        measured = max(measured, *(len(Decimal(figure.printed).as_tuple().digits) + 2 for figure in published.figures))
    if not any(case.setting for case in cases):
        require_points(
            problem, [m for case in cases for m in case.measures if not isinstance(m, str)] or [problem.model.end]
        )

    experiment = Experiment(problem, measured, points, limits)
    known = experiment.references(cases, reference)
    entries = with_rates(_in_series(experiment.entries(cases, known, digits, workers)))
    if all(entry.failure for entry in entries):
        raise entries[0].failure or ProblemError("no entry could be computed")
    by_place: dict[Any, Entry] = {
        (entry.setting, entry.unknown, entry.M, entry.k, entry.measure): entry for entry in entries
    }
    figures = [(by_place[f.setting, f.unknown, f.M, f.k, f.measure], f.quantity, f.printed) for f in published.figures]
    shows_orders = against is None or any(figure.quantity == "order" for figure in published.figures)
    notes = [*_reference_notes(problem, known, reference), *_rate_note(entries) * shows_orders, *published.notes]
    title = ": ".join(filter(None, [problem.name, f"{_subject(entries, problem)} at {POINT_NAMES[points]}"]))
    checks = check_figures(entries, figures)
    return ErrorTable(title, entries, checks, tuple(notes), significant, str(problem.model.variable))


def _read_measures(norm: Any, at: Any) -> tuple[Measure, ...]:
    names = [] if norm is None else norm.split(",") if isinstance(norm, str) else as_sequence(norm)
    points = [] if at is None else [read_exactly(point) for point in as_sequence(at)]
    return tuple(dict.fromkeys([*map(read_norm, names), *points]))


def _cases_of(figures: Sequence[Figure]) -> list[Case]:
    """Just the published runs, so that each ratio is taken over the same step as the printed one."""
    wanted: dict[tuple[Setting, int, int], dict[Measure, None]] = {}
    for figure in figures:
        assert figure.k and figure.M
        wanted.setdefault((figure.setting, figure.M, figure.k), {})[figure.measure] = None
    settings = list(dict.fromkeys(figure.setting for figure in figures))
    return [Case(*case, tuple(wanted[case])) for case in sorted(wanted, key=lambda c: (settings.index(c[0]), *c[1:]))]


def _in_series(entries: Sequence[Entry]) -> list[Entry]:
    """By parameters, unknown and measure, and only then by M and k."""
    rank = {kind: n for n, kind in enumerate(dict.fromkeys((e.setting, e.unknown, e.measure) for e in entries))}
    return sorted(entries, key=lambda entry: rank[entry.setting, entry.unknown, entry.measure])


def _subject(entries: Sequence[Entry], problem: Problem) -> str:
    measures = list(dict.fromkeys(entry.measure for entry in entries))
    kinds = " and ".join(dict.fromkeys(measure if isinstance(measure, str) else "absolute" for measure in measures))
    alone = len(measures) == 1 and not isinstance(measures[0], str)
    place = f" at {problem.model.variable} = {to_text(measures[0])}" if alone else ""
    return f"{kinds} errors{place} of collocation"


def _reference_notes(problem: Problem, known: Mapping[Setting, Any], given: Any) -> list[str]:
    notes = []
    for setting, reference in known.items():
        if reference is None:
            source = "the solution from solve"
            if given is None and with_setting(problem, setting).model.exact:
                source += ", as the stated exact solution does not solve this problem"
        elif isinstance(reference, Solution):
            source = "the given solution"
        elif isinstance(reference, Mapping):
            source = ", ".join(f"{name} = {to_text(formula)}" for name, formula in reference.items())
        else:
            continue
        notes.append((f"With {', '.join(setting_text(setting))}, errors" if setting else "Errors", source))
    if len({source for _, source in notes}) == 1:
        notes = [("Errors", notes[0][1])]
    return [f"{opening} are against {source}." for opening, source in notes]


def _rate_note(entries: Sequence[Entry]) -> list[str]:
    law = "h^p, where h is the width of a cell" if varied_size(entries) == "k" else "M^-p"
    return [f"The order is p in error ~ {law}."] * any(entry.norm and entry.ratio for entry in entries)
