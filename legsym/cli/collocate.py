"""`legsym collocate`."""

from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.outputs import Outputs
from legsym.limits import Limits


def command(
    source: options.ProblemArgument,
    k: Annotated[int, typer.Option("-k", metavar="K", help="The level: there are 2^(k-1) cells.")],
    M: Annotated[int, typer.Option("-M", metavar="M", help="Legendre polynomials on each cell.")],
    digits: Annotated[int, typer.Option(metavar="N", help="Digits of the arithmetic, not of the answer.")] = 30,
    points: Annotated[str, typer.Option(metavar="paper|gauss", help="The collocation points.")] = "paper",
    settings: options.SetOption = None,
    at: options.AtOption = None,
    grid: options.GridOption = None,
    at_file: options.AtFileOption = None,
    format: options.FormatOption = options.Format.table,
    save: options.SaveOption = None,
    plot: options.PlotOption = None,
    max_unknowns: options.MaxUnknownsOption = Limits.unknowns,
    max_coupled_unknowns: options.MaxCoupledOption = Limits.coupled_unknowns,
    max_seconds: options.MaxSecondsOption = Limits.seconds,
) -> None:
    """Run the paper's scheme at a given k and M."""
    outputs = Outputs(source, format, at, grid, at_file, plot, save)
    limits = Limits(max_unknowns, max_coupled_unknowns, seconds=max_seconds)
    problem = options.read_problem(source, settings, for_machine=outputs.for_machine)
    outputs.produce(problem, lambda: legsym.collocate(problem, k, M, digits, points=points, limits=limits))
