"""Turns of phrase that several steps of a worked example use."""

from itertools import islice
from typing import TYPE_CHECKING

import sympy

from legsym.methods.derive.layout import APPROXIMATELY, Math, Paragraph, Part, math, words
from legsym.methods.derive.numbers import as_float, value_of

if TYPE_CHECKING:
    from legsym.methods.derive.derivation import Derivation

DECIMALS = 15
# Formulas of more operations than these are named or given in decimals. The attributes hold them in full.
SHORT = 40
LONG = 160
VERY_LONG = 1200

LE, LT = Math(" <= ", r" \le "), Math(" < ", " < ")


def fits(expr: sympy.Basic, operations: int) -> bool:
    """Whether a formula has at most so many operations. A huge one is not walked to its end."""
    is_huge = next(islice(sympy.preorder_traversal(expr), 4 * operations, None), None) is not None
    return not is_huge and sympy.count_ops(expr) <= operations


def say(*parts: Part) -> Paragraph:
    return Paragraph(parts)


def within(d: "Derivation", first: int, last: int) -> list[Part]:
    """The condition that the variable lies in the cells from `first` to `last`."""
    edges = d.basis.edges
    return [
        words("for"),
        math(edges[first - 1], LE, d.basis.variable, LE if last == d.basis.cells else LT, edges[last]),
    ]


def with_decimals(name: Part, value: sympy.Expr, longest: int) -> list[Part]:
    """name = value ~ decimals, without whichever of the two tells nothing."""
    if value.is_Rational or value.has(sympy.Float) or value.free_symbols:
        return [name, " = ", value]
    exact = [] if value.has(sympy.CRootOf) or not fits(value, longest) else [" = ", value]
    return [name, *exact, APPROXIMATELY, as_float(value_of(value), DECIMALS)]
