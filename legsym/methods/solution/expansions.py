"""A curve in other forms: Legendre wavelet coefficients, and a SymPy Piecewise."""

import sympy
from flint import acb, arb, fmpq

from legsym.methods.solution.unknown import Unknown
from legsym.numeric.expressions.graph import number
from legsym.numeric.matrices import Number, Vector, from_rows
from legsym.numeric.series.piece import Piece
from legsym.precision import current_bits, to_mpmath


def wavelet_coefficients(piece: Piece) -> Vector:
    """a_m = sqrt((2m + 1) w) int_0^1 y P_m(2t - 1) dt on a cell of width w, as many as the piece has terms.

    The integral of t^e P_m(2t - 1) is e (e - 1) ... (e - m + 1) / ((e + 1) (e + 2) ... (e + m + 1)).
    """
    with piece.guarded():
        exponents = [arb(exponent) for exponent in piece.exponents]
        rows = [[1 / (e + 1) for e in exponents]]
        for m in range(1, len(exponents)):
            rows.append([moment * (e - m + 1) / (e + m + 1) for moment, e in zip(rows[-1], exponents, strict=True)])
        integrals = (from_rows(rows).mid() * piece.coefficients).entries()
    return [(integral * ((2 * m + 1) * piece.width).sqrt()).mid() for m, integral in enumerate(integrals)]


def as_piecewise(unknown: Unknown, is_uniform: bool) -> sympy.Expr:
    """Sums of powers of the distance from each cell's left end, after the history. NaN outside the domain."""
    model, curve = unknown.model, unknown.curve
    x, count = model.variable, len(curve.pieces)
    if is_uniform:
        edges = [model.start + (model.end - model.start) * sympy.Rational(cell, count) for cell in range(count + 1)]
    else:
        edges = [model.start, *(_edge(edge, curve.bits) for edge in curve.edges[1:])]
    if unknown.is_whole:
        edges[-1] = model.end
    branches = [(model.history.get(unknown.name, sympy.nan), x < edges[0])]
    for piece, left, right in zip(curve.pieces, edges, edges[1:], strict=False):
        with piece.guarded():
            terms = [
                _float(coefficient / piece.width ** arb(exponent)) * (x - left) ** _exponent(exponent)
                for exponent, coefficient in zip(piece.exponents, piece.coefficients.entries(), strict=True)
            ]
        branches.append((sympy.Add(*terms), x <= right if piece is curve.pieces[-1] else x < right))
    return sympy.Piecewise(*branches, evaluate=False)


def _float(value: Number) -> sympy.Expr:
    if isinstance(value, acb):
        return _float(value.real) + sympy.I * _float(value.imag)
    return sympy.Float(to_mpmath(value), precision=current_bits())


def _edge(edge: arb, bits: int) -> sympy.Expr:
    """The simple fraction of which an edge is the rounding, if there is one."""
    exact = edge.fmpq()
    simple = sympy.Rational(int(exact.p), int(exact.q)).limit_denominator(10**6)
    return simple if abs(number(simple) - edge) <= abs(edge) * arb(2) ** (8 - bits) else _float(edge)


def _exponent(exponent: fmpq) -> sympy.Expr:
    return sympy.Rational(int(exponent.p), int(exponent.q)) if exponent.q < 10**6 else _float(arb(exponent))
