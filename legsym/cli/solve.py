"""`legsym solve`."""

from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.outputs import Outputs
from legsym.limits import Limits, require_integer


def command(
    source: options.ProblemArgument,
    digits: Annotated[int, typer.Option(metavar="N", help="Right digits, relative to the largest value.")] = 30,
    settings: options.SetOption = None,
    at: options.AtOption = None,
    grid: options.GridOption = None,
    at_file: options.AtFileOption = None,
    format: options.FormatOption = options.Format.table,
    save: options.SaveOption = None,
    plot: options.PlotOption = None,
    progress: Annotated[bool | None, typer.Option(help="Show progress. [default: on a terminal]")] = None,
    max_unknowns: options.MaxUnknownsOption = Limits.unknowns,
    max_coupled_unknowns: options.MaxCoupledOption = Limits.coupled_unknowns,
    max_breaking_points: options.MaxBreakingOption = Limits.breaking_points,
    max_seconds: options.MaxSecondsOption = Limits.seconds,
) -> None:
    """Solve a problem to the digits asked for."""
    from legsym.methods.solve import MAX_SOLVE_DIGITS

    require_integer("digits", digits, 1, MAX_SOLVE_DIGITS)
    limits = Limits(max_unknowns, max_coupled_unknowns, max_breaking_points, max_seconds)
    outputs = Outputs(source, format, at, grid, at_file, plot, save)
    problem = options.read_problem(source, settings, for_machine=outputs.for_machine)
    outputs.produce(problem, lambda: legsym.solve(problem, digits, limits=limits, progress=progress))
