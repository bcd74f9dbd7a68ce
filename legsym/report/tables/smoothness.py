"""The Sobolev spaces that a formula lies in, and the norms of its derivatives."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy
from flint import arb

from legsym.errors import ProblemError
from legsym.methods.solution.norms import squared_l2_norm
from legsym.numeric.expressions.graph import Graph, number
from legsym.numeric.expressions.switches import has_complex_constant, with_sides
from legsym.numeric.matrices import ZERO, Vector
from legsym.numeric.quadrature import Integrand
from legsym.precision import precision
from legsym.problem.printing import to_text
from legsym.symbolic.branches import Branches

# A formula's behaviour at a cut is read at the distances 2^-DEPTH and 2^(-2 DEPTH).
DEPTH = 400


@dataclass(frozen=True)
class PiecewiseFunction:
    """A formula that is smooth between its cuts: the interval's ends, and the places where it changes branch."""

    formula: sympy.Expr
    variable: sympy.Symbol
    interval: tuple[sympy.Expr, sympy.Expr]

    @cached_property
    def cuts(self) -> list[sympy.Expr]:
        pieces = Branches().pieces(self.formula, self.variable, *self.interval, {})
        return [self.interval[0], *(right for _, _, right in pieces)]

    def edges_in(self, left: arb, right: arb) -> Vector:
        return [left, *(cut for cut in map(number, self.cuts) if left < cut < right), right]

    def derivative(self, order: int) -> Integrand:
        """Taken between the cuts."""
        is_complex = has_complex_constant(self.formula)
        formula = with_sides(self.formula, is_complex)
        for _ in range(order):
            formula = formula.diff(self.variable)
        return Graph(self.variable, is_complex).function(formula)

    def squared_norm(self, order: int, digits: int) -> arb:
        square = squared_l2_norm(self.derivative(order), list(map(number, self.cuts)), digits, ZERO)
        if not square.is_finite():
            raise ProblemError(f"{to_text(self.formula)} has no real value somewhere in the interval")
        return square

    def smoothness(self, highest: int) -> int:
        """The largest m up to `highest` with f in H^m: f^(m) is in L2 and no lower derivative jumps. -1 if none."""
        with precision(16 * DEPTH):
            cuts = list(map(number, self.cuts))
            gaps = [arb(2) ** -DEPTH, arb(2) ** (-2 * DEPTH)]
            for order in range(highest + 1):
                function = self.derivative(order)
                sides = [
                    [value.mid() for value in function([(cut + sign * gap).mid() for gap in gaps])]
                    for left, right in pairwise(cuts)
                    for cut, sign in ((left, 1), (right, -1))
                ]
                # t |f(t)|^2 falls toward the cut just when f is square-integrable there.
                if any(abs(nearer) ** 2 * gaps[0] > abs(near) ** 2 / 2 + gaps[1] for near, nearer in sides):
                    return order - 1
                for before, after in zip(sides[1::2], sides[2::2], strict=False):
                    near, nearer = (abs(b - a) for b, a in zip(before, after, strict=True))
                    if nearer > near / 2 + gaps[0]:
                        return order
        return highest
