"""`legsym manufacture`."""

from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.frame import message, result
from legsym.cli.verify import SolutionOption, read_formulas


def command(
    equations: Annotated[list[str], typer.Argument(metavar="EQUATION...", help="The equation, without its forcing.")],
    solution: SolutionOption = None,
    interval: Annotated[str, typer.Option(metavar="START,END", help="The interval.")] = "0,1",
    conditions: Annotated[
        list[str] | None,
        typer.Option(
            "--condition", metavar="FORM", help="A condition's left side, as in y(1). [default: initial values]"
        ),
    ] = None,
    history: Annotated[
        list[str] | None, typer.Option("--history", metavar="EXPR", help="The history. [default: the solution]")
    ] = None,
    settings: options.SetOption = None,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The problem's name.")] = None,
    save: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the problem file here. [default: standard output]")
    ] = None,
) -> None:
    """Write the problem that has a chosen solution."""
    options.require_outputs([save], [])
    problem = legsym.manufacture(
        equations[0] if len(equations) == 1 else equations,
        read_formulas(solution, "--solution"),
        interval,
        conditions,
        history=read_formulas(history, "--history"),
        parameters=options.read_settings(settings),
        name=name,
    )
    options.show_problem(problem, for_machine=save is None)
    if save is None:
        result(problem.to_toml().rstrip())
    else:
        problem.save(save)
        message(f"saved {save}")
