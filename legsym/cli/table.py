"""`legsym table`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import legsym
from legsym.cli import options
from legsym.cli.frame import Status, message, result
from legsym.errors import ProblemError
from legsym.limits import Limits


def _text(*names: str, metavar: str, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def command(
    source: options.ProblemArgument,
    k: Annotated[str | None, _text("-k", metavar="LIST", help="Levels, as in 1..6 or 2,4,6.")] = None,
    M: Annotated[str | None, _text("-M", metavar="LIST", help="Polynomials on each cell, as in 3,4,5.")] = None,
    norm: Annotated[str | None, _text(metavar="NORMS", help="L2, max, H1, ... or several. [default: L2]")] = None,
    at: options.AtOption = None,
    against: Annotated[str | None, _text(metavar="FILE", help="Check the published figures in a CSV file.")] = None,
    reference: Annotated[
        str | None,
        _text(metavar="TRUTH", help="exact, solve, a formula or a saved solution. [default: exact, or solve]"),
    ] = None,
    settings: options.SetOption = None,
    sweep: Annotated[
        list[str] | None, _text(metavar="NAME=VALUES", help="Vary a parameter, as in alpha=1/2,0.7,1. Repeatable.")
    ] = None,
    projection: Annotated[
        bool, typer.Option("--projection", help="Errors of the exact solution's projection, with predicted orders.")
    ] = False,
    smoothness: Annotated[int | None, _text(metavar="m", help="With --projection: take the solution in H^m.")] = None,
    points: Annotated[str, _text(metavar="paper|gauss", help="The collocation points.")] = "paper",
    digits: Annotated[int, _text(metavar="N", help="The precision to start from.")] = 30,
    significant: Annotated[int, _text(metavar="N", help="Digits shown of each error.")] = 6,
    format: options.FormatOption = options.Format.table,
    plot: options.PlotOption = None,
    jobs: options.JobsOption = 1,
    max_unknowns: options.MaxUnknownsOption = Limits.unknowns,
    max_coupled_unknowns: options.MaxCoupledOption = Limits.coupled_unknowns,
    max_breaking_points: options.MaxBreakingOption = Limits.breaking_points,
    max_seconds: options.MaxSecondsOption = Limits.seconds,
) -> None:
    """Tabulate errors, ratios and orders over k and M, or check a published table."""
    from legsym.report import plots

    for_machine = format is not options.Format.table
    problem = options.read_problem(source, settings, for_machine=for_machine)
    options.require_outputs([plot], [source, against, reference])
    if plot is not None:
        plots.require_plotting(plot)
    shared = {"digits": digits, "significant": significant, "jobs": jobs}
    if projection:
        if at or against or reference or sweep or k is None or M is None:
            raise ProblemError("--projection needs -k and -M, and takes no --at, --against, --reference or --sweep")
        table = legsym.projection_table(problem, k, M, norm=norm or "L2", m=smoothness, **shared)
    elif smoothness is not None:
        raise ProblemError("--smoothness goes with --projection")
    else:
        table = legsym.table(
            problem,
            k,
            M,
            norm=norm,
            at=at and [point for text in at for point in options.split_commas(text)],
            parameters=_read_sweeps(sweep or []),
            reference=legsym.load_solution(reference) if reference and _is_file_name(reference) else reference,
            against=against,
            points=points,
            limits=Limits(max_unknowns, max_coupled_unknowns, max_breaking_points, max_seconds),
            **shared,
        )
    result(table.render(format.value))
    if for_machine:
        message("\n".join(table.remarks()))
    if plot is not None:
        plots.save_plot(table, plot)
        message(f"drew {plot}")
    if table.failures:
        is_input = all(isinstance(entry.failure, ProblemError) for entry in table.failures)
        raise typer.Exit(Status.BAD_INPUT if is_input else Status.NO_CONVERGENCE)
    if not table.agrees:
        raise typer.Exit(Status.CHECK_FAILED)


def _is_file_name(text: str) -> bool:
    return Path(text).suffix.lower() == ".json"


def _read_sweeps(sweeps: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for text in sweeps:
        name, equals, listed = text.partition("=")
        if not equals:
            raise ProblemError(f"--sweep takes NAME=VALUES, as in alpha=1/2,0.7,1, not {text!r}")
        values.setdefault(name.strip(), []).extend(options.split_commas(listed))
    return values
