"""`legsym compare`."""

from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.frame import Status, message, result


def command(
    saved: options.SavedArgument,
    results: Annotated[str, typer.Argument(metavar="RESULTS", help="A CSV file: the points, then each unknown.")],
    tolerance: Annotated[
        str | None, typer.Option(metavar="ERROR", help="Exit with status 1 if an absolute error is above this.")
    ] = None,
    format: options.FormatOption = options.Format.table,
) -> None:
    """Measure your own results against a saved solution."""
    for_machine = format is not options.Format.table
    solution = legsym.load_solution(saved)
    options.show_problem(solution.problem, for_machine=for_machine)
    comparison = legsym.compare(solution, results)
    result(comparison.render(format.value))
    if for_machine:
        message("\n".join(comparison.notes))
    if tolerance is not None and not comparison.within(tolerance):
        message(f"the largest error is above the tolerance, {tolerance}")
        raise typer.Exit(Status.CHECK_FAILED)
