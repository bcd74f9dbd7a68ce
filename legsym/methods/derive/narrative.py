"""A derivation told as a worked example."""

from collections.abc import Iterator
from math import log10
from typing import TYPE_CHECKING

import sympy

from legsym.methods.derive.basis_steps import tell_basis, tell_caputo, tell_derivatives
from legsym.methods.derive.layout import APPROXIMATELY, Block, Formulas, Heading, Math, Part, math, words
from legsym.methods.derive.numbers import as_float, largest, value_of
from legsym.methods.derive.phrases import DECIMALS, LE, LONG, LT, SHORT, VERY_LONG, fits, say, with_decimals, within
from legsym.methods.derive.system import Row
from legsym.precision import bits_for, precision
from legsym.problem.term import Term
from legsym.symbolic.expansion import collect, expand

if TYPE_CHECKING:
    from legsym.methods.derive.derivation import Derivation


def tell(derivation: "Derivation") -> Iterator[Block]:
    basis = derivation.basis
    yield Heading(f"{derivation.problem.name or 'A worked example'}, with k = {basis.k} and M = {basis.M}", 1)
    steps = [
        ("The problem", _problem),
        ("The basis", tell_basis),
        ("Derivatives of the basis", tell_derivatives),
        (
            "Fractional derivatives and integrals" if derivation.orders[-1].is_negative else "Caputo derivatives",
            tell_caputo,
        ),
        ("The collocation points", _points),
        ("The residual", _residuals),
        ("The algebraic system", _system),
        ("The coefficients", _coefficients),
        ("The solution", _solution),
    ]
    with precision(bits_for(4 * DECIMALS)):
        told = [(title, blocks) for title, step in steps if (blocks := list(step(derivation)))]
    for number, (title, blocks) in enumerate(told, 1):
        yield Heading(f"{number}. {title}")
        yield from blocks


def _point_name(d: "Derivation", i: object, j: object) -> Math:
    return math(d.basis.variable, f"_{{{i},{j}}}")


def _problem(d: "Derivation") -> Iterator[Block]:
    model, x = d.ansatz.model, d.basis.variable
    yield say("Solve, for ", math(model.start, LE, x, LE, model.end), ",")
    yield Formulas(
        [
            _stated(residual, Term(name, model.orders[name], x))
            for name, residual in zip(model.unknowns, model.residuals, strict=True)
        ]
    )
    rows = [_stated(condition) for condition in d.ansatz.conditions]
    rows += [[Term(name, 0, x), " = ", y, words("for"), math(x, LT, model.start)] for name, y in model.history.items()]
    if rows:
        yield say("with")
        yield Formulas(rows)
    for symbol, value in d.ansatz.values.items():
        yield say(
            "The parameter ",
            symbol,
            " stays a symbol. Where a formula depends on its range, that of ",
            math(symbol, " = ", value),
            " is taken.",
        )


def _stated(residual: sympy.Expr, leading: Term | None = None) -> list[Part]:
    """residual = 0, with the terms that hold `leading`, or else any unknown, on the left."""
    left, right = sympy.sift(sympy.Add.make_args(residual), lambda term: term.has(leading or Term), binary=True)
    if not left:
        return _stated(residual)
    return [sympy.Add(*left), " = ", -sympy.Add(*right)]


def _points(d: "Derivation") -> Iterator[Block]:
    each = "each cell" if d.basis.cells > 1 else "the interval"
    if d.point_family == "gauss":
        yield say(f"These are the Gauss-Legendre points of {each}:")
    else:
        chebyshev = Math(f"cos((2j + 1)*pi/{2 * d.basis.M})", rf"\cos\bigl((2j + 1)\pi/{2 * d.basis.M}\bigr)")
        dropped = (
            ". Those nearest the right end are dropped, one for each condition:" if d.ansatz.model.conditions else ":"
        )
        yield say("These are the Chebyshev points ", chebyshev, f", mapped to {each}", dropped)
    points = dict.fromkeys((row.index, row.point) for row in d.rows if row.index is not None)
    yield Formulas([with_decimals(_point_name(d, *index), point, SHORT) for index, point in points])


def _residual_name(d: "Derivation", residual: sympy.Expr, argument: Part) -> Math:
    return math("R" if len(d.residuals) == 1 else f"R_{{{d.residuals.index(residual) + 1}}}", "(", argument, ")")


def _residuals(d: "Derivation") -> Iterator[Block]:
    history = ", or the history where an argument lies left of the interval" if d.ansatz.model.history else ""
    yield say(
        f"Substitute the series{history}. The residual is the left side of the equation less the right.",
        " The formula depends on the cells that the point and its arguments lie in:" if len(d.residuals) > 1 else "",
    )
    rows: list[list[Part]] = []
    for residual in d.residuals:
        name = _residual_name(d, residual, d.basis.variable)
        if not fits(residual, VERY_LONG):
            rows.append([name, words("is too long to print: see the derivation's residuals, in Python")])
        else:
            rows.append([name, " = ", residual])
    yield Formulas(rows, d.symbols)


def _system(d: "Derivation") -> Iterator[Block]:
    groups: dict[str, list[tuple[int, Row]]] = {}
    for number, row in enumerate(d.rows, 1):
        groups.setdefault(row.kind, []).append((number, row))
    introductions = {
        "collocation": "The residual vanishes at the collocation points:",
        "continuity": "The pieces join where the cells meet:",
        "condition": "The conditions hold:",
    }
    for kind, rows in groups.items():
        yield say(introductions[kind])
        yield Formulas(
            [[Math(f"({number})  ", rf"({number})\quad "), *_equation(d, row)] for number, row in rows], d.symbols
        )


def _equation(d: "Derivation", row: Row) -> list[Part]:
    sides: list[Part] = [row.equation.lhs, " = ", row.equation.rhs]
    if row.index is not None:
        name = _point_name(d, *row.index)
        if not fits(row.equation, LONG) or row.equation.has(sympy.CRootOf):
            return [_residual_name(d, row.residual, name), " = 0"]
        return [*sides, words("at"), name]
    if isinstance(row.source, Term) and row.kind == "continuity":
        return [*sides, words("for"), math(row.source)]
    condition = _stated(row.source)
    return [*sides, words("from"), *(condition if not fits(row.source, 8) else [math(*condition)])]


def _coefficients(d: "Derivation") -> Iterator[Block]:
    if d.method == "recognition":
        yield say("The system is solved by the following, as exact substitution into every equation shows:")
    elif d.method == "elimination":
        yield say("Exact elimination gives")
    else:
        at = [part for symbol, value in d.ansatz.values.items() for part in (", at ", math(symbol, " = ", value))]
        yield say(
            "No usable closed form was found for the coefficients. The system above is exact; "
            f"this is its numerical solution, to {d.digits} digits", *at, ":",
        )  # fmt: skip
    longest = VERY_LONG if any(value.free_symbols for value in d.coefficients) else LONG
    shown = [value for value in d.coefficients if fits(value, longest)]
    factors = dict.fromkeys(factor for value in shown for factor in sympy.Mul.make_args(value))
    long = [f.base for f in factors if f.is_Pow and f.exp == -1 and not fits(f, 8)]
    names = {value: sympy.Symbol("Delta" if len(long) == 1 else f"Delta_{i}") for i, value in enumerate(long, 1)}
    rows: list[list[Part]] = []
    for symbol, value in zip(d.symbols, d.coefficients, strict=True):
        if not d.exact:
            rows.append([symbol, APPROXIMATELY, value])
        elif value.free_symbols and value not in shown:
            rows.append([symbol, words("is too long to print")])
        else:
            rows.append(
                [part.xreplace(names) if part is value else part for part in with_decimals(symbol, value, longest)]
            )
    yield Formulas(rows)
    if names:
        yield say("where")
        yield Formulas([[name, " = ", value] for value, name in names.items()])
    if len(shown) < len(d.coefficients):
        yield say("The closed forms that are too long for the page are in the derivation's coefficients, in Python.")


def _solution(d: "Derivation") -> Iterator[Block]:
    basis, x = d.basis, d.basis.variable
    values = dict(zip(d.symbols, d.coefficients, strict=True))
    rows: list[list[Part]] = []
    for name in d.ansatz.symbols:
        formulas = [_cell_formula(d, name, n, values) for n in range(1, basis.cells + 1)]
        starts = [n for n in range(1, basis.cells + 1) if n == 1 or formulas[n - 1] != formulas[n - 2]]
        for first, following in zip(starts, [*starts[1:], basis.cells + 1], strict=True):
            formula = formulas[first - 1]
            sign = APPROXIMATELY if formula.has(sympy.Float) else " = "
            rows.append([Term(name, 0, x), sign, formula, *within(d, first, following - 1)])
    yield say("With these coefficients the series is")
    yield Formulas(rows, [x])


def _cell_formula(d: "Derivation", name: str, n: int, values: dict[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """The polynomial on a cell: exact if that is short, else in decimals or, with a symbol, in the coefficients."""
    general = expand(d.ansatz.on_cell(name, sympy.S.Zero, n))
    short = d.exact and all(fits(values[a], LONG) for a in general.free_symbols & set(values))
    if short and fits(exact := expand(general.xreplace(values)), LONG // 2):
        return exact
    if any(value.free_symbols for value in d.coefficients):
        return general
    terms = []
    for power, coefficient in collect(general, [d.basis.variable]).items():
        parts = [value_of(part, values) for part in sympy.Add.make_args(coefficient)]
        # Rounded coefficients cancel on the way to powers of x; only the digits that survive are shown.
        known = 3 * DECIMALS if d.exact else d.digits - 2
        share = float(abs(sum(parts)) / largest(parts)) if largest(parts) else 0
        if share > 10.0 ** (1 - known):
            terms.append(power * as_float(sum(parts), min(DECIMALS, int(known + log10(share)))))
    return sympy.Add(*terms)
