"""How far a solution is from an exact one, and from satisfying its equation."""

import re
from collections.abc import Callable, Mapping, Sequence

import sympy
from flint import arb, fmpq

from legsym.errors import ProblemError
from legsym.methods.solution.norms import divergent_edge, maximum_norm, squared_l2_norm
from legsym.methods.solution.unknown import Unknown, place_text
from legsym.numeric.expressions.graph import Graph
from legsym.numeric.expressions.switches import has_complex_constant, with_sides
from legsym.numeric.matrices import ZERO, Vector, midpoints
from legsym.numeric.quadrature import Integrand
from legsym.precision import bits_for, precision


def residual(unknowns: Mapping[str, Unknown], name: str, points: Vector, digits: int) -> Vector:
    """Left side less right side of the equation of `name`, by quadrature that shares nothing with the solver's."""
    own = unknowns[name]
    model = own.model

    def terms(name: str, order: fmpq, arguments: Vector) -> Vector:
        return unknowns[name].values(arguments, unknowns[name].order(order))

    equation = model.residuals[model.unknowns.index(name)]
    is_complex = has_complex_constant(equation) or any(unknown.is_complex for unknown in unknowns.values())
    edges = _merged([unknown.curve.edges for unknown in unknowns.values()], own.curve.bits)
    graph = Graph(model.variable, is_complex, terms, edges)
    return midpoints(graph.function(equation, min(own.curve.bits - 8, bits_for(digits + 10)))(points))


def error_norm(own: Unknown, other: Unknown | sympy.Expr, norm: str, digits: int) -> arb:
    """The L2, maximum or Sobolev norm of own - other. Derivatives are taken cell by cell."""
    order = _sobolev_order(norm)
    curves = [own.curve, other.curve] if isinstance(other, Unknown) else [own.curve]
    bits = min(curve.bits for curve in curves)
    terms = max(len(piece.exponents) for curve in curves for piece in curve.pieces)
    with precision(max(own.bits, *(curve.bits for curve in curves)) + bits_for(digits)):
        edges = _merged([_shared_edges(own, other), own.curve.edges], bits)
        difference = _difference(own, other)
        if order is None:
            result = maximum_norm(difference(0), edges, digits, 4 * terms + 16, bits)
        else:
            noise = own.size * arb(2) ** -own.curve.bits
            derivatives = [difference(j) for j in range(order + 1)]
            for j, derivative in enumerate(derivatives):
                if (edge := divergent_edge(derivative, edges, bits)) is not None:
                    raise ProblemError(
                        f"the {norm} norm of the error is infinite: its derivative of order {j} is not "
                        f"square-integrable at {own.model.variable} = {place_text(edge)}"
                    )
            squares = [squared_l2_norm(derivative, edges, digits, noise) for derivative in derivatives]
            result = sum(squares, ZERO).mid().sqrt().mid()
    if not result.is_finite():
        raise ProblemError(f"the exact solution for {own.name} is undefined somewhere in the interval")
    return result


def _sobolev_order(norm: str) -> int | None:
    match = re.fullmatch(r"(max|linf|inf)|l2|h\^?([0-9]{1,2})", norm.lower()) if isinstance(norm, str) else None
    if not match:
        raise ProblemError(f'norm must be "L2", "max", or "H1", "H2" and so on, not {norm!r}')
    return None if match[1] else int(match[2] or 0)


def _difference(own: Unknown, other: Unknown | sympy.Expr) -> Callable[[int], Integrand]:
    def of_order(order: int) -> Integrand:
        truth: Integrand
        if isinstance(other, Unknown):
            truth = lambda points: other.curve.values(points, order)  # noqa: E731
        else:
            is_complex, variable = own.is_complex or has_complex_constant(other), own.model.variable
            truth = Graph(variable, is_complex).function(with_sides(other, is_complex).diff(variable, order))
        return lambda points: [a - b.mid() for a, b in zip(own.curve.values(points, order), truth(points), strict=True)]

    return of_order


def _shared_edges(own: Unknown, other: Unknown | sympy.Expr) -> Vector:
    """The edges of another solution that lie in this one's interval, which it must cover."""
    if not isinstance(other, Unknown):
        return []
    mine, theirs = own.curve.edges, other.curve.edges
    margin = (abs(mine[0]) + abs(mine[-1])) * arb(2) ** (16 - min(own.curve.bits, other.curve.bits))
    if theirs[0] > mine[0] + margin or theirs[-1] < mine[-1] - margin:
        raise ProblemError("the solution to compare with does not cover this one's interval")
    return [edge for edge in theirs if mine[0] < edge < mine[-1]]


def _merged(lists: Sequence[Sequence[arb]], bits: int) -> Vector:
    """All the edges in order, without those that repeat another to within rounding."""
    edges: Vector = []
    for edge in sorted(edge for each in lists for edge in each):
        if not edges or edge - edges[-1] > abs(edge) * arb(2) ** (16 - bits):
            edges.append(edge)
    return edges
