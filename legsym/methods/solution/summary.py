"""What a solution says about itself, in a terminal and in a notebook."""

import html
from typing import TYPE_CHECKING, Any

import mpmath

from legsym.methods.solution.rounding import short_text
from legsym.problem.printing import to_text

if TYPE_CHECKING:
    from legsym.methods.solution.solution import Solution

SHOWN_SINGULAR_POINTS = 8
SHOWN_STEPS = 4

_POINTS: dict[str | None, str] = {"paper": ", at the paper's points", "gauss": ", at Gauss points"}


def claim(solution: "Solution") -> str:
    """What the digits of this solution stand for."""
    report = solution.report
    if solution.error_estimates is None:
        return (
            f"the paper's scheme at k = {report.k}, M = {report.M}, in {report.digits}-digit arithmetic: "
            "these are the scheme's digits, not the true solution's"
        )
    if not mpmath.isfinite(solution.error_estimate):
        accuracy = "no digit is confirmed"
    else:
        estimate = short_text(solution.error_estimate, upward=True)
        accuracy = f"{report.digits} digits of the largest value; estimated error at most {estimate}"
    return f"UNFINISHED ({report.failure}); {accuracy}" if report.failure else accuracy


def facts(solution: "Solution") -> dict[str, str]:
    """How the solution was made."""
    report = solution.report
    found = {"method": report.method + _POINTS.get(report.points, "")}
    found["accuracy"] = claim(solution)
    found["cells"] = str(len(solution.edges) - 1)
    if report.singular_points:
        shown = [mpmath.nstr(point, 10).removesuffix(".0") for point in report.singular_points[:SHOWN_SINGULAR_POINTS]]
        more = len(report.singular_points) - len(shown)
        found["singular points"] = ", ".join(shown) + (f" and {more} more" if more else "")
    found["unknown numbers"] = str(report.unknowns)
    found["working precision"] = f"{report.working_digits} digits"
    if report.runs > 1:
        found["runs"] = str(report.runs)
    return found


def one_line(solution: "Solution") -> str:
    return f"<Solution {_subject(solution)}: {claim(solution)}>"


def as_text(solution: "Solution") -> str:
    found = facts(solution)
    width = max(map(len, found))
    return "\n".join([f"Solution {_subject(solution)}", *(f"  {key:{width}}  {text}" for key, text in found.items())])


def as_html(solution: "Solution") -> str:
    problem = solution.problem
    rows = "".join(_html_row([key, text]) for key, text in facts(solution).items())
    parts = [f"<p><b>{escape_html(f'Solution {_subject(solution)}')}</b></p>"]
    parts += [f"<div>$${html.escape(problem.latex(), quote=False)}$$</div>", f"<table>{rows}</table>"]
    if solution.report.failure is None and solution.digits > 0:
        model = problem.model
        points = [model.start + (model.end - model.start) * step / SHOWN_STEPS for step in range(SHOWN_STEPS + 1)]
        columns = [list(map(to_text, points)), *(solution[name].text(points) for name in solution.unknowns)]
        head = "".join(
            f'<th style="text-align:left">{escape_html(name)}</th>' for name in (model.variable, *solution.unknowns)
        )
        body = "".join(_html_row(list(row), "font-family:monospace;") for row in zip(*columns, strict=True))
        parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>")
    return "\n".join(parts)


def _subject(solution: "Solution") -> str:
    model = solution.problem.model
    functions = ", ".join(f"{name}({model.variable})" for name in solution.unknowns)
    return f"{functions} on [{to_text(model.start)}, {to_text(model.end)}]"


def _html_row(cells: list[str], style: str = "") -> str:
    opening = f'<td style="{style}text-align:left;overflow-wrap:anywhere">'
    return "<tr>" + "".join(f"{opening}{escape_html(cell)}</td>" for cell in cells) + "</tr>"


def escape_html(text: Any) -> str:
    """Text for a notebook. MathJax does not pair dollars or backslashes that stand in elements of their own."""
    return html.escape(str(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
