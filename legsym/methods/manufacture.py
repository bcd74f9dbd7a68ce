"""The method of manufactured solutions: the forcing, history and conditions that make a chosen function exact."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from legsym.errors import ProblemError
from legsym.methods.verify import by_unknown, verify
from legsym.methods.verify.candidate import Candidate, Inadmissible, Substitution
from legsym.precision import precision
from legsym.problem.analysis import analyse
from legsym.problem.fields import read_fields
from legsym.problem.model import Model
from legsym.problem.printing import to_text
from legsym.problem.problem import Problem
from legsym.problem.reading import read_in_scope
from legsym.problem.sizes import sympy_faults
from legsym.problem.statement import Equality, ParsedProblem, Statement
from legsym.problem.term import Term
from legsym.symbolic.balls.evaluation import BallNumber, ball
from legsym.symbolic.calculus.identities import UNDEFINED
from legsym.symbolic.calculus.piece_integrals import Piece, as_piecewise
from legsym.symbolic.calculus.splitting import NotReal, Splitter
from legsym.symbolic.calculus.zeros import point_between
from legsym.symbolic.expansion import expand

_PLACEHOLDER = re.compile(r"(?:\+|(?<==))\s*f\s*\(\s*[A-Za-z]\s*\)\s*$")


def manufacture(
    equation: Any,
    solution: Any,
    interval: Any = (0, 1),
    conditions: Any = None,
    *,
    history: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    name: str | None = None,
) -> Problem:
    """The problem whose exact solution is `solution`, made by adding a forcing term to the right of `equation`.

    `conditions` gives only their form, as in ["y(0)", "y(1) + y'(1)"]; those left out are initial values.
    Where a delay needs a history, it is by default the solution itself, or its value at the start if the formula
    has no real value there. Parameters are replaced by their values, since the forcing holds only for those.

    >>> manufacture("D(y(x), 3/2) = y(x - 1)", "x^2", (0, 2)).to_dict()["equation"]
    'D(y(x), 3/2) = y(x - 1) + 4*sqrt(x)/sqrt(pi) - x^2 + 2*x - 1'
    """
    with precision(64):
        statement, model, filled = _draft(equation, solution, interval, conditions, parameters)
        scope = replace(statement.scope, in_problem=False)
        named = history if isinstance(history, Mapping) else dict.fromkeys(model.unknowns, history)
        if extra := set(named) - set(model.unknowns):
            raise ProblemError(
                f"history: {extra.pop()} is not an unknown; the unknowns are {', '.join(model.unknowns)}"
            )
        given = {unknown: read_in_scope(text, scope) for unknown, text in named.items() if text is not None}
        try:
            candidate, forcings = _forcings(replace(model, history=model.exact | given), statement, set(given))
            values = [Substitution(candidate).resolve(c.residual) for c in (*statement.conditions, *filled)]
        except (Inadmissible, NotReal) as fault:
            raise ProblemError(f"this solution does not fit the equation: {fault}") from None
        used = [unknown for unknown in model.unknowns if unknown in given or candidate.reach[unknown] != model.start]
        problem = Problem(
            [_with_added(*pair, model) for pair in zip(statement.equations, forcings, strict=True)],
            (model.start, model.end),
            [_with_added(*pair, model) for pair in zip((*statement.conditions, *filled), values, strict=True)],
            history=_table({unknown: candidate.model.history[unknown] for unknown in used}, model),
            exact=_table(model.exact, model),
            name=name,
        )
    for check in verify(problem).checks:
        if check.verdict == "refuted":
            raise ProblemError(f"no forcing makes this a solution. The {check.subject} is {check.finding()}")
    return problem


def _draft(
    equation: Any, solution: Any, interval: Any, conditions: Any, parameters: Any
) -> tuple[Statement, Model, tuple[Equality, ...]]:
    """The problem with no forcing, and a zero history that shows which initial values are left to set."""
    if solution is None or (isinstance(solution, str) and not solution.strip()):
        raise ProblemError("manufacture needs a solution, such as x^2")
    forms = conditions if isinstance(conditions, list | tuple) else [] if conditions is None else [conditions]
    if isinstance(equation, str) and len(re.findall(r"\bf\b", equation)) == 1:
        equation = _PLACEHOLDER.sub("+ 0", equation)
    keys = {
        "equation": equation,
        "interval": interval,
        "conditions": [f"{form} = 0" if isinstance(form, str) and "=" not in form else form for form in forms],
        "parameters": parameters,
    }
    with sympy_faults():
        fields = read_fields(keys | dict.fromkeys(("history", "exact", "guess", "name")))
        unknowns = ParsedProblem(fields).unknowns
        functions = {"history": dict.fromkeys(unknowns, "0"), "exact": by_unknown(solution, unknowns)}
        statement = ParsedProblem(read_fields(keys | functions | {"guess": None, "name": None})).build()
        model, filled = analyse(statement, unknowns)
    if set(model.exact) != set(unknowns):
        raise ProblemError("the solution has no value for these parameters")
    return statement, model, filled


def _forcings(model: Model, statement: Statement, fixed: set[str]) -> tuple[Candidate, list[sympy.Expr]]:
    """Each equation's residual. Histories that are not `fixed` and prove unusable are first made constant."""
    candidate = Candidate(model, model.exact)
    try:
        residuals = [Substitution(candidate).pieces_of(equation.residual) for equation in statement.equations]
    except (Inadmissible, NotReal):
        if all(name in fixed or _continues_left(name, candidate) for name in model.unknowns):
            raise
    unusable = [name for name in model.unknowns if name not in fixed and not _continues_left(name, candidate)]
    if unusable:
        constants = {name: Substitution(candidate).resolve(Term(name, 0, model.start)) for name in unusable}
        return _forcings(replace(model, history=model.history | constants), statement, fixed | set(unusable))
    return candidate, [
        as_piecewise([replace(piece, formula=_tidy(piece.formula)) for piece in pieces], candidate.x).xreplace(
            {candidate.x: model.variable}
        )
        for pieces in residuals
    ]


def _tidy(formula: sympy.Expr) -> sympy.Expr:
    """Multiplied out, with powers of one base joined."""
    return sympy.Add(*(sympy.powsimp(term, combine="exp") for term in sympy.Add.make_args(expand(formula))))


def _continues_left(name: str, candidate: Candidate) -> bool:
    """Whether the solution's formula is defined as far left as it is read, and real there if it is real inside."""
    reach, start, x = candidate.reach[name], candidate.model.start, candidate.x
    if reach == start:
        return True

    def values(pieces: list[Piece]) -> list[Any]:
        return [ball(piece.formula, {x: ball(point_between(piece.left, piece.right))}) for piece in pieces]

    is_real = all(value.imag.contains(0) for value in values(candidate.pieces[name]))
    left = values(Splitter().split(candidate.formulas[name], x, reach, start))
    return all(value.is_finite() and (value.imag.contains(0) or not is_real) for value in left)


def _with_added(equality: Equality, amount: sympy.Expr, model: Model) -> str:
    """The equality as text, with the known terms of its right side last."""
    if amount.has(*UNDEFINED):
        raise ProblemError(f"with this solution, {equality} has no value")
    if amount.has(BallNumber):
        raise ProblemError(f"with this solution, {equality} needs a breaking point or a limit that has no closed form")
    known, unknown = equality.right.as_independent(Term, as_Add=True)
    parts = [part for part in (unknown, expand(known + amount)) if part != 0] or [sympy.S.Zero]
    right = " + ".join(to_text(part, model.unknowns) for part in parts).replace(" + -", " - ")
    return f"{to_text(equality.left, model.unknowns)} = {right}"


def _table(formulas: dict[str, sympy.Expr], model: Model) -> Any:
    return formulas if len(model.unknowns) > 1 else next(iter(formulas.values()), None)
