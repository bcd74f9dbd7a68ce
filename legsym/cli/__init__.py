"""The command line. Each command is a module with a function `command`, which imports SymPy only when it runs."""

from legsym.cli.frame import build_app

COMMANDS = (
    "solve",
    "collocate",
    "derive",
    "verify",
    "manufacture",
    "table",
    "paper",
    "eval",
    "compare",
)

app = build_app(COMMANDS)


def main() -> None:
    app(prog_name="legsym")
