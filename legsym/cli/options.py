"""Arguments and options that several commands take, and their reading."""

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from legsym.cli.frame import message, result
from legsym.errors import ProblemError
from legsym.writing import require_writable

if TYPE_CHECKING:
    from legsym.problem.problem import Problem


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    latex = "latex"
    html = "html"


ProblemArgument = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A problem file, or a bundled example such as example-1.")
]
SavedArgument = Annotated[str, typer.Argument(metavar="SAVED", help="A solution that --save wrote.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter, as in alpha=1/2. Repeatable.")
]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="The form of the output.")]
AtOption = Annotated[
    list[str] | None, typer.Option("--at", metavar="POINTS", help="Points, separated by commas: 0.25,1/3,pi.")
]
GridOption = Annotated[
    int | None, typer.Option("--grid", metavar="N", help="N equally spaced points, the ends included. [default: 11]")
]
AtFileOption = Annotated[
    str | None, typer.Option("--at-file", metavar="FILE", help="Points from the first column of a CSV file.")
]
SaveOption = Annotated[str | None, typer.Option("--save", metavar="FILE", help="Save the solution as JSON.")]
PlotOption = Annotated[str | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .pdf or .svg file.")]
JobsOption = Annotated[int, typer.Option("--jobs", "-j", metavar="N", help="Run in N processes.")]
MaxUnknownsOption = Annotated[int, typer.Option(metavar="N", help="Limit on the numbers solved for.")]
MaxCoupledOption = Annotated[int, typer.Option(metavar="N", help="Limit on the numbers in one dense system.")]
MaxBreakingOption = Annotated[int, typer.Option(metavar="N", help="Limit on the breaking points.")]
MaxSecondsOption = Annotated[float | None, typer.Option(metavar="S", help="Limit on the time. [default: none]")]


def read_problem(source: str, settings: list[str] | None, *, for_machine: bool) -> "Problem":
    """Open PROBLEM, apply each --set, and show the problem as it was understood."""
    from legsym.problem.files import open_problem

    parameters = read_settings(settings)
    problem = open_problem(source)
    if parameters:
        problem = problem.with_parameters(**parameters)
    show_problem(problem, for_machine=for_machine)
    return problem


def show_problem(problem: "Problem", *, for_machine: bool) -> None:
    (message if for_machine else result)(f"{problem}\n")


def read_settings(settings: list[str] | None) -> dict[str, str]:
    parameters: dict[str, str] = {}
    for setting in (part for text in settings or () for part in split_commas(text)):
        name, _, value = (part.strip() for part in setting.partition("="))
        if not (name and value):
            raise ProblemError(f"--set takes NAME=VALUE, as in alpha=1/2 or alpha=0.5, not {setting!r}")
        if parameters.setdefault(name, value) != value:
            raise ProblemError(f"--set gives {name} two values, {parameters[name]} and {value}")
    return parameters


def split_commas(text: str) -> list[str]:
    """The parts between commas that stand outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def require_outputs(outputs: list[str | None], inputs: list[str | None]) -> None:
    """Refuse, before any work, a file that cannot be written or that would overwrite another of the command's."""
    taken = [os.path.realpath(path) for path in inputs if path and Path(path).is_file()]
    for path in (path for path in outputs if path is not None):
        require_writable(path)
        if os.path.realpath(path) in taken:
            raise ProblemError(f"{path} is already used by this command, and would be overwritten; choose another name")
        taken.append(os.path.realpath(path))
