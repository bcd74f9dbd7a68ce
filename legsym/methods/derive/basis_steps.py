"""The steps of a worked example that concern the basis alone."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import sympy

from legsym.methods.derive.layout import Block, Formulas, Math, Part, math
from legsym.methods.derive.phrases import LT, SHORT, say, with_decimals, within
from legsym.problem.term import Term

if TYPE_CHECKING:
    from legsym.methods.derive.derivation import Derivation

_MAX_CELLS_IN_FULL = 2
_COMMA = Math(",   ", r",\qquad ")


def tell_basis(d: "Derivation") -> Iterator[Block]:
    basis, x = d.basis, d.basis.variable
    series = []
    for name, symbols in d.ansatz.symbols.items():
        terms = [math(a, Math("*", r"\,"), _psi(d, n, m)) for a, (n, m) in zip(symbols, basis.indices, strict=True)]
        if len(terms) > 6:
            terms[2:-1] = [Math("...", r"\dots")]
        series.append([Term(name, 0, x), " = ", *(part for term in terms for part in (" + ", term))])
        del series[-1][2]
    if basis.cells == 1:
        yield say(f"There is one cell, with polynomials up to degree {basis.M - 1}. We look for")
    else:
        yield say(
            f"There are {basis.cells} cells of width ",
            basis.width,
            f", with polynomials up to degree {basis.M - 1} on each. We look for",
        )
    yield Formulas(series)
    yield say(
        "where the Legendre wavelets", "" if basis.cells == 1 else ", each of them zero outside its own cell,", " are"
    )
    yield Formulas(_polynomials(d, 0))
    if basis.cells > _MAX_CELLS_IN_FULL:
        shifted = math(Math("psi_{1,m}", r"\psi_{1,m}"), "(", x, " - (n - 1)", Math("*h", "h"), ")")
        yield say(
            "The other cells have the same wavelets, shifted: ",
            math(_psi(d, "n", "m"), " = ", shifted),
            " with ",
            math("h = ", basis.width),
            ". So have their derivatives below.",
        )


def tell_derivatives(d: "Derivation") -> Iterator[Block]:
    if highest := max(map(d.ansatz.ceiling, d.orders)):
        yield say(
            "The equation needs the ", "first derivative:" if highest == 1 else f"derivatives up to order {highest}:"
        )
        yield Formulas([row for order in range(1, highest + 1) for row in _polynomials(d, order)])


def tell_caputo(d: "Derivation") -> Iterator[Block]:
    basis = d.basis
    for order in d.orders:
        ceiling = d.ansatz.ceiling(order)
        if order.is_Integer and order >= 0:
            continue
        head = (Math("D^(", "D^{"), _flat(order)) if ceiling else (Math("J^(", "I^{"), _flat(-order))
        operator = math(*head, Math(") ", "}"))
        if ceiling:
            yield from _quadrature(d, order, operator)
        else:
            yield say("The fractional integrals of order ", -order, " are")
        rows = []
        for n in _shown_cells(d):
            names = [math(operator, _psi(d, n, m)) for m in range(basis.M)]
            for beyond in (False, True) if n < basis.cells else (False,):
                values = [basis.fractional_piece(n, m, order, ceiling, beyond) for m in range(basis.M)]
                remark = () if basis.cells == 1 else within(d, n + 1, basis.cells) if beyond else within(d, n, n)
                rows += _table(names, values, remark)[beyond and values[0] == 0 :]
        yield Formulas(rows)
        if basis.cells > 1:
            yield say("Each is zero while ", basis.variable, " is left of its cell.")


def _quadrature(d: "Derivation", order: sympy.Expr, operator: Math) -> Iterator[Block]:
    x, ceiling, size = d.basis.variable, d.ansatz.ceiling(order), d.quadrature_size(order)
    s, t = (sympy.Symbol(next(name for name in names if name != x.name)) for names in ("sr", "tz"))
    psi, power = Math("psi", r"\psi"), ceiling - order - 1
    kernel = math(_power(math(x, " - ", s), power), Math("/gamma(", r"/\Gamma("), _flat(power + 1), ")")
    text: list[Part] = ["The Caputo derivative ", math(operator, psi)]
    if order.free_symbols:
        text += [", for ", math(str(ceiling - 1), LT, order, LT, str(ceiling)), ","]
    text += [" is the integral of ", math(psi, "'" * ceiling, "(", s, ")", Math("*", r"\,"), kernel)]
    text += [" up to ", math(s, " = ", x), ". The Gauss-Jacobi rule with the weight ", _power(math("1 - ", t), power)]
    text += [" and ", math(f"N = {size}"), f" node{'s' * (size > 1)} gives it exactly"]
    if d.basis.cells > 1:
        text += [": beyond a cell, as the rule from its left end less the rule from its right end"]
    if order not in d.quadrature:
        yield say(*text, ". Its nodes have no usable closed form, but the integral has:")
        return
    yield say(*text, ". Its nodes and weights are" if size > 1 else ". Its node and weight are")
    rule = d.quadrature[order]
    rows: list[list[Part]] = []
    for i, (node, weight) in enumerate(zip(*rule, strict=True), 1):
        first = with_decimals(math(t, f"_{{{i}}}"), node, SHORT)
        second = with_decimals(math(f"w_{{{i}}}"), weight, SHORT)
        rows += [[*first, _COMMA, *second]] if size == 1 or node.has(sympy.CRootOf) else [first, second]
    yield Formulas(rows)
    if polynomials := {root.poly.as_expr(t) for node in rule.nodes for root in node.atoms(sympy.CRootOf)}:
        yield say("where the nodes in decimals are the roots of")
        yield Formulas([[polynomial, " = 0"] for polynomial in sorted(polynomials, key=str)])
    yield say("and it gives")


def _polynomials(d: "Derivation", order: int) -> list[list[Part]]:
    return [
        row
        for n in _shown_cells(d)
        for row in _table(
            [_psi(d, n, m, order) for m in range(d.basis.M)],
            [d.basis.polynomial(n, m, order) for m in range(d.basis.M)],
            within(d, n, n) if d.basis.cells > 1 else (),
        )
    ]


def _table(names: Sequence[Math], values: Sequence[sympy.Expr], remark: Sequence[Part] = ()) -> list[list[Part]]:
    """A row for each value, and one for all the zeros that lead them."""
    zeros = next((m for m, value in enumerate(values) if value != 0), len(values))
    chain = list(names[:zeros])
    if zeros > 4:
        chain[1:-1] = [Math("...", r"\dots")]
    rows: list[list[Part]] = [[*(part for name in chain for part in (name, " = ")), "0"]] if zeros else []
    return rows + [[names[m], " = ", values[m], *remark] for m in range(zeros, len(values))]


def _shown_cells(d: "Derivation") -> range:
    return range(1, (d.basis.cells if d.basis.cells <= _MAX_CELLS_IN_FULL else 1) + 1)


def _psi(d: "Derivation", n: object, m: object, primes: int = 0) -> Math:
    ticks = "'" * primes
    text, latex = (ticks, ticks) if primes < 4 else (f"^({primes})", f"^{{({primes})}}")
    return math(Math(f"psi_{{{n},{m}}}{text}", rf"\psi_{{{n},{m}}}{latex}"), "(", d.basis.variable, ")")


def _power(base: Math, exponent: sympy.Expr) -> Math:
    return math("(", base, Math(")^(", ")^{"), _flat(exponent), Math(")", "}"))


def _flat(number: sympy.Expr) -> Part:
    """A fraction with a slash, for an exponent."""
    return str(number) if number.is_Rational else number
