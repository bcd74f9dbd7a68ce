"""`legsym derive`."""

from enum import StrEnum
from typing import Annotated

import typer

import legsym
from legsym.cli import options
from legsym.cli.frame import Status, result


class Format(StrEnum):
    text = "text"
    markdown = "markdown"
    latex = "latex"


def command(
    source: options.ProblemArgument,
    k: Annotated[int, typer.Option("-k", metavar="K", help="The level: there are 2^(k-1) cells.")],
    M: Annotated[int, typer.Option("-M", metavar="M", help="Legendre polynomials on each cell.")],
    points: Annotated[str, typer.Option(metavar="paper|gauss", help="The collocation points.")] = "paper",
    settings: options.SetOption = None,
    symbolic: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Keep a parameter as a symbol. Repeatable.")
    ] = None,
    digits: Annotated[int, typer.Option(metavar="N", help="Digits of coefficients that have no closed form.")] = 30,
    format: Annotated[Format, typer.Option(case_sensitive=False, help="The form of the output.")] = Format.text,
    check_equation: Annotated[
        list[str] | None, typer.Option(metavar="EQUATION", help="Check your equation in a10, a11, ... Repeatable.")
    ] = None,
    check_coefficients: Annotated[
        str | None, typer.Option(metavar="LIST", help="Check your coefficients: all in order, or as a10=VALUE.")
    ] = None,
) -> None:
    """Work the paper's scheme step by step in exact arithmetic, or check steps that were worked by hand."""
    from legsym.methods.derive import layout

    problem = options.read_problem(source, settings, for_machine=True)
    names = [name for text in symbolic or () for name in options.split_commas(text)]
    derivation = legsym.derive(problem, k, M, points=points, symbolic=names, digits=digits)
    checks = [derivation.check_equation(equation) for equation in check_equation or ()]
    if check_coefficients is not None:
        checks.append(derivation.check_coefficients(check_coefficients))
    if checks:
        blocks = [block for check in checks for block in check.blocks()]
        result({"text": layout.as_text, "markdown": layout.as_markdown, "latex": layout.as_latex}[format](blocks))
    else:
        result(getattr(derivation, format)())
    if not all(checks):
        raise typer.Exit(Status.CHECK_FAILED)
