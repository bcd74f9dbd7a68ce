"""What `solve`, `collocate` and `eval` do with a solution: print values, save it and plot it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from legsym.cli.frame import message, result
from legsym.cli.options import Format, require_outputs, split_commas
from legsym.errors import ConvergenceError, LegsymError, ProblemError

if TYPE_CHECKING:
    from legsym.methods.solution import Solution
    from legsym.problem.problem import Problem

DEFAULT_GRID = 11


@dataclass(frozen=True)
class Outputs:
    source: str
    format: Format
    at: list[str] | None
    grid: int | None
    at_file: str | None
    plot: str | None
    save: str | None = None

    @property
    def for_machine(self) -> bool:
        return self.format is not Format.table

    def produce(self, problem: "Problem", method: Callable[[], "Solution"]) -> None:
        """Check the points and the files, and only then run the method."""
        points = self._points(problem)
        require_outputs([self.save, self.plot], [self.source, self.at_file])
        if self.plot is not None:
            import_module("legsym.report.plots").require_plotting(self.plot)
        try:
            solution = method()
        except ConvergenceError as failure:
            self._keep_best(failure)
            raise
        try:
            self._print(solution, points)
        finally:
            self._write_files(solution)

    def _points(self, problem: "Problem") -> list[Any]:
        from legsym.report import columns, values

        if sum(option is not None for option in (self.at or None, self.grid, self.at_file)) > 1:
            raise ProblemError("give only one of --at, --grid and --at-file")
        if self.at_file is not None:
            points = columns.read_points(problem, self.at_file)
        elif self.at:
            if any(";" in text for text in self.at):
                raise ProblemError("--at takes commas between points and no semicolons, as in 0.5,0.75")
            points = [point for text in self.at for point in split_commas(text)]
        else:
            return values.grid(problem, DEFAULT_GRID if self.grid is None else self.grid)
        values.require_points(problem, points)
        return points

    def _print(self, solution: "Solution", points: list[Any]) -> None:
        from legsym.report.values import render_values

        result(render_values(solution, points, self.format.value))
        if self.for_machine:
            message(solution)

    def _write_files(self, solution: "Solution") -> None:
        if self.save is not None:
            solution.save(self.save)
            message(f"saved {self.save}" + (", marked as unfinished" if solution.report.failure else ""))
        if self.plot is not None:
            import_module("legsym.report.plots").save_plot(solution, self.plot)
            message(f"drew {self.plot}")

    def _keep_best(self, failure: ConvergenceError) -> None:
        """Write the best solution so far, beside any earlier file, which may be a good one."""
        best = failure.solution
        if best is None:
            return
        best.report = replace(best.report, failure=failure.cause)
        try:
            replace(self, save=_unused_name(self.save), plot=_unused_name(self.plot))._write_files(best)
        except LegsymError as fault:
            message(f"the best solution so far was not kept: {fault}")


def _unused_name(path: str | None) -> str | None:
    if path is None or not Path(path).is_file():
        return path
    return str(Path(path).with_suffix(f".unfinished{Path(path).suffix}"))
