"""The function that `solve` and `collocate` return."""

from legsym.methods.solution.report import Report
from legsym.methods.solution.solution import Solution, load_solution

__all__ = ["Report", "Solution", "load_solution"]
