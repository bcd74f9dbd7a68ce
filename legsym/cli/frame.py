"""What all commands share: the application, the two output streams, and errors as exit statuses."""

import functools
import io
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from enum import IntEnum
from importlib import import_module
from typing import Annotated, Any

import typer

import legsym
from legsym.errors import ConvergenceError, LegsymError
from legsym.writing import printable


class Status(IntEnum):
    CHECK_FAILED = 1
    BAD_INPUT = 2
    NO_CONVERGENCE = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def result(text: object) -> None:
    """Write a result to standard output."""
    print(printable(str(text)), flush=True)


def message(text: object) -> None:
    """Write a message to standard error."""
    print(printable(str(text)), file=sys.stderr, flush=True)


def build_app(commands: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        help="Reference solutions of fractional delay integro-differential equations, to any number of digits.",
        epilog="Exit status: 0 done; 1 a check failed; 2 bad input; 3 no convergence, or too few digits.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_start)
    for name in commands:
        app.command(name)(_with_exit_status(import_module(f"legsym.cli.{name}").command))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        result(f"legsym {legsym.__version__}")
        raise typer.Exit


def _start(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows code page has no Greek


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
        except (typer.Exit, typer.BadParameter):
            raise
        except (Exception, KeyboardInterrupt) as fault:
            raise typer.Exit(int(_explain(fault))) from None

    return run


def _explain(fault: BaseException) -> Status:
    if isinstance(fault, ConvergenceError):
        message(f"error: {fault.cause}")
        if fault.place is not None:
            message(f"  place: {_place(fault.place)}")
        message(f"  digits reached: {fault.digits_reached}")
        return Status.NO_CONVERGENCE
    if isinstance(fault, MemoryError):
        message("error: out of memory; ask for fewer digits, or a shorter interval")
        return Status.NO_CONVERGENCE
    if isinstance(fault, KeyboardInterrupt):
        message("interrupted")
        return Status.INTERRUPTED
    if isinstance(fault, BrokenPipeError):
        # Python flushes the stream again on exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.BROKEN_PIPE
    if isinstance(fault, LegsymError | OSError):
        message(f"error: {fault}")
        return Status.BAD_INPUT
    if os.environ.get("LEGSYM_TRACEBACK"):
        traceback.print_exception(fault)
    message(f"internal error: {type(fault).__name__}: {fault}")
    message("This is a fault in legsym. Set LEGSYM_TRACEBACK=1 to see where, and please report it.")
    return Status.INTERNAL_ERROR


def _place(place: Any) -> str:
    import mpmath

    return str(mpmath.nstr(place, 12)).removesuffix(".0")
