"""`legsym eval`."""

import legsym
from legsym.cli import options
from legsym.cli.outputs import Outputs
from legsym.errors import ConvergenceError


def command(
    saved: options.SavedArgument,
    at: options.AtOption = None,
    grid: options.GridOption = None,
    at_file: options.AtFileOption = None,
    format: options.FormatOption = options.Format.table,
    plot: options.PlotOption = None,
) -> None:
    """Print values of a saved solution, with no new solve."""
    outputs = Outputs(saved, format, at, grid, at_file, plot)
    solution = legsym.load_solution(saved)
    options.show_problem(solution.problem, for_machine=outputs.for_machine)
    if solution.digits > 0:
        outputs.produce(solution.problem, lambda: solution)
    if solution.report.failure or solution.digits == 0:
        cause = f"{saved} holds an unfinished solution: {solution.report.failure}"
        raise ConvergenceError(cause, digits_reached=solution.digits)
