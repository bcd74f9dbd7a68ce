"""`legsym verify`."""

import re
from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.frame import Status, result
from legsym.errors import ProblemError

SolutionOption = Annotated[
    list[str] | None,
    typer.Option("--solution", metavar="EXPR", help="The solution as a formula. For a system, repeat it as NAME=EXPR."),
]

_NAMED = re.compile(r"\s*(\w+)\s*(?:\(\s*\w+\s*\)\s*)?=(?!=)(.*)", re.DOTALL)


def command(
    problem: options.ProblemArgument, solution: SolutionOption = None, settings: options.SetOption = None
) -> None:
    """Prove or refute a claimed solution, by default the problem's `exact`."""
    formulas = read_formulas(solution, "--solution")
    verification = legsym.verify(options.read_problem(problem, settings, for_machine=False), formulas)
    result(verification)
    if not verification:
        raise typer.Exit(Status.CHECK_FAILED)


def read_formulas(texts: list[str] | None, option: str) -> str | dict[str, str] | None:
    """One formula, or formulas by name from texts such as `u = x^2` or `u(x) = x^2`."""
    if not texts:
        return None
    matches = [_NAMED.fullmatch(text) for text in texts]
    if matches == [None]:
        return texts[0]
    named = {match[1]: match[2] for match in matches if match}
    if len(named) != len(texts):
        raise ProblemError(f"give {option} once for each unknown, as NAME=EXPR")
    return named
