"""The paper's scheme worked step by step, with no floating point."""

from collections.abc import Iterable
from dataclasses import replace

import sympy
from flint import acb

from legsym.basis.wavelets import LegendreWavelets
from legsym.errors import ProblemError
from legsym.limits import Limits, require_integer
from legsym.methods.collocate import collocate
from legsym.methods.derive.coefficients import find_coefficients
from legsym.methods.derive.derivation import Derivation
from legsym.methods.derive.numbers import WORKING_DIGITS
from legsym.methods.derive.system import Ansatz, build_system
from legsym.methods.scheme import require_paper_class, require_problem
from legsym.precision import bits_for, from_mpmath, precision
from legsym.problem.model import Model
from legsym.problem.problem import Problem
from legsym.problem.vocabulary import plain_name

MAX_M = 20
MAX_COEFFICIENTS = 100
MAX_DIGITS = 200
MAX_SECONDS = 120  # for each numerical solve


def derive(
    problem: Problem, k: int, M: int, points: str = "paper", symbolic: str | Iterable[str] = (), digits: int = 30
) -> Derivation:
    """Work `problem` by the scheme of `collocate`, exactly, on 2^(k-1) cells with M polynomials each.

    The parameters named in `symbolic` stay symbols. Coefficients with no usable closed form get `digits` digits.
    """
    require_paper_class(require_problem(problem).model, k, M, points)
    digits = require_integer("digits", digits, 1, MAX_DIGITS)
    size = len(problem.unknowns) * 2 ** (k - 1) * M
    if M > MAX_M or size > MAX_COEFFICIENTS:
        raise ProblemError(
            f"derive takes M up to {MAX_M} and up to {MAX_COEFFICIENTS} coefficients, and k={k}, M={M} gives {size}: "
            "lower k or M, or use collocate"
        )
    names = [
        plain_name(name, "a parameter")
        for name in ([symbolic] if isinstance(symbolic, str | sympy.Symbol) else symbolic)
    ]
    model = _with_plain_symbols(problem.symbolic_model(names), names) if names else problem.model
    if model.start.free_symbols or model.end.free_symbols:
        raise ProblemError("a parameter that sets an end of the interval cannot stay symbolic")
    values = {sympy.Symbol(name): problem.parameters[name] for name in names}

    def solve_numerically(working_digits: int) -> list[acb]:
        solution = collocate(problem, k, M, digits=working_digits, points=points, limits=Limits(seconds=MAX_SECONDS))
        parts = [solution[name] for name in model.unknowns] if len(model.unknowns) > 1 else [solution]
        return [acb(from_mpmath(value)) for part in parts for value in part.coefficients]

    with precision(bits_for(WORKING_DIGITS + digits)):
        ansatz = Ansatz(model, LegendreWavelets(k, M, (model.start, model.end), model.variable), values)
        rows = build_system(ansatz, points)
        method, coefficients = find_coefficients(ansatz, rows, solve_numerically, digits)
    return Derivation(problem, coefficients, method, digits, points, tuple(rows), ansatz=ansatz)


def _with_plain_symbols(model: Model, names: list[str]) -> Model:
    """The model with no assumptions on its parameters, so that a user's `subs("alpha", 1)` finds them."""

    def plain(expr: sympy.Expr) -> sympy.Expr:
        return expr.xreplace({s: sympy.Symbol(s.name) for s in expr.free_symbols if s.name in names})

    return replace(
        model,
        residuals=tuple(map(plain, model.residuals)),
        conditions=tuple(map(plain, model.conditions)),
        orders={name: plain(order) for name, order in model.orders.items()},
        history={name: plain(history) for name, history in model.history.items()},
    )
