"""Sliders for the order, k and M, with the collocation solution redrawn as they move."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import sympy

from legsym.errors import LegsymError
from legsym.limits import Limits, require_integer
from legsym.methods.collocate import collocate
from legsym.methods.scheme import MAX_K, MAX_M, POINTS, require_problem
from legsym.methods.solution.summary import escape_html
from legsym.precision import LOCK
from legsym.problem.problem import Problem
from legsym.report.plots.axes import optional
from legsym.report.plots.files import image_of, new_figure, require_plotting
from legsym.report.plots.solutions import plot_error, plot_residual, plot_solution
from legsym.report.reference import known_reference
from legsym.report.sweeps import Setting, read_settings, with_setting
from legsym.report.tables.entries import scientific
from legsym.report.values import point_cell

ORDER_STEPS = 20
HIGHEST_K = 6
HIGHEST_M = 16
SECONDS = 60


def explore(problem: Problem, k: int = 2, M: int = 5, *, parameters: Mapping[str, Any] | None = None) -> Any:
    """A notebook widget that runs `collocate`, and draws the solution beside its error or its residual.

    There is a slider for k, for M, and for each parameter that sets an order; it keeps the number of conditions.
    `parameters` gives the values for a parameter's slider, as in {"tau": ["1/2", 1, 2]}.
    The widget's `sliders` holds them by name, and its `solution` is the one on show.
    """
    widgets = optional("ipywidgets", "notebook")
    require_plotting()
    choices = _orders_to_try(require_problem(problem))
    for name, values in (parameters or {}).items():
        choices[name] = [value for [(_, value)] in read_settings(problem, {name: values})]
    still = {"continuous_update": False}
    varied = {
        name: widgets.SelectionSlider(
            options=[(str(point_cell(value)), value) for value in values],
            value=problem.parameters[name] if problem.parameters[name] in values else values[0],
            description=name,
            **still,
        )
        for name, values in choices.items()
    }
    k, M = require_integer("k", k, 1, MAX_K), require_integer("M", M, 1, MAX_M)
    least = 1 + max(int(sympy.ceiling(order)) for order in problem.model.orders.values())
    sizes = {
        "k": widgets.IntSlider(k, min=1, max=max(k, HIGHEST_K), description="k", **still),
        "M": widgets.IntSlider(max(M, least), min=least, max=max(M, least, HIGHEST_M), description="M", **still),
        "points": widgets.Dropdown(options=POINTS, description="points"),
    }
    picture, caption = widgets.Image(format="png", layout={"max_width": "100%", "width": "900px"}), widgets.HTML()
    controls = widgets.HBox([*varied.values(), *sizes.values()], layout={"flex_flow": "row wrap"})
    box = widgets.VBox([controls, picture, caption])
    box.sliders = varied | sizes

    @cache
    def problem_and_truth(setting: Setting) -> tuple[Problem, Any]:
        changed = with_setting(problem, setting)
        return changed, known_reference(changed)

    def redraw(_: Any = None) -> None:
        caption.value = "solving…"
        try:
            changed, truth = problem_and_truth(tuple((name, slider.value) for name, slider in varied.items()))
            k, M, points = (control.value for control in sizes.values())
            box.solution = collocate(changed, k, M, points=points, limits=Limits(seconds=SECONDS))
            picture.value, text = _view(box.solution, truth)
        except LegsymError as fault:
            box.solution, picture.value, text = None, b"", f"No solution here: {fault}"
        caption.value = escape_html(text)

    for control in controls.children:
        control.observe(redraw, "value")
    redraw()
    return box


def _view(solution: Any, truth: Any) -> tuple[bytes, str]:
    figure, (left, right) = new_figure(2, (9, 3.2))
    plot_solution(solution, left)
    text = f"{solution.report.unknowns} coefficients. "
    if truth is None:
        plot_residual(solution, right, color="C3", linewidth=1)
        text += "No exact solution is known for these values, so the residual is shown."
    else:
        plot_error(solution, right, reference=truth, linewidth=1)
        errors = (scientific(solution[name].error(truth), 3) for name in solution.unknowns)
        text += f"L2 error: {', '.join(errors)}."
    return image_of(figure, "png", 110), text


def _orders_to_try(problem: Problem) -> dict[str, list[sympy.Expr]]:
    """For each parameter that an order is linear in, values that take the order through (ceil - 1, ceil]."""
    found = {}
    with LOCK:
        for name, value in problem.parameters.items():
            for order, symbol in _orders_in(problem, name):
                if (slope := order.diff(symbol)).is_number:
                    now = order.xreplace({symbol: value})
                    targets = (sympy.ceiling(now) - sympy.Rational(n, ORDER_STEPS) for n in range(ORDER_STEPS))
                    found[name] = sorted({value, *(value + (target - now) / slope for target in targets)})
    return found


def _orders_in(problem: Problem, name: str) -> Iterable[tuple[sympy.Expr, sympy.Symbol]]:
    try:
        orders = problem.symbolic_model([name]).orders.values()
    except LegsymError:
        return []
    return [(order, symbol) for order in orders for symbol in order.free_symbols]
