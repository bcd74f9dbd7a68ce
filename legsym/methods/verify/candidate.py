"""A candidate solution put into a problem's equations and conditions."""

from collections.abc import Mapping

import sympy

from legsym.errors import ConvergenceError, ProblemError
from legsym.problem.model import Model
from legsym.problem.term import Term
from legsym.symbolic.balls.evaluation import certain_sign, readable
from legsym.symbolic.calculus.identities import UNDEFINED
from legsym.symbolic.calculus.piece_integrals import Piece
from legsym.symbolic.calculus.singularities import Approach, limit
from legsym.symbolic.calculus.splitting import Splitter


class Inadmissible(ProblemError):
    """With this candidate, a term of the problem has no value."""

    def __init__(self, reason: str, point: sympy.Expr | None) -> None:
        super().__init__(reason)
        self.point = point


class Candidate:
    """Formulas for the unknowns, cut into pieces on which they are analytic. `x` stands in for the variable."""

    def __init__(self, model: Model, formulas: Mapping[str, sympy.Expr]) -> None:
        self.model = model
        self.x = sympy.Dummy(model.variable.name, real=True)
        self.formulas = {name: self.inward(formula) for name, formula in formulas.items()}
        self.history = {name: self.inward(formula) for name, formula in model.history.items()}
        splitter = Splitter(prove_smoothness=True)
        self.pieces = {name: splitter.split(f, self.x, model.start, model.end) for name, f in self.formulas.items()}
        self.certain = splitter.certain
        # How far left each unknown's history has been read.
        self.reach = dict.fromkeys(formulas, model.start)

    def inward(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression of the problem, in `x`."""
        return expr.xreplace({self.model.variable: self.x})

    def outward(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression in `x`, in the problem's own variable."""
        return readable(expr.xreplace({self.x: self.model.variable}))

    def derivative(self, piece: Piece, order: int) -> sympy.Expr:
        derivative = piece.formula.diff(self.x, order)
        if derivative.has(sympy.Derivative, *UNDEFINED) and not piece.formula.has(*UNDEFINED):
            raise ConvergenceError(f"no formula is known for the derivative of {readable(piece.formula)}")
        return derivative


class Substitution(Splitter):
    """A splitter that reads each `Term` from a candidate, or from the history."""

    def __init__(self, candidate: Candidate) -> None:
        super().__init__()
        self.candidate = candidate
        self.certain = candidate.certain

    def pieces_of(self, expr: sympy.Expr) -> list[Piece]:
        """One of the problem's expressions over the whole interval."""
        candidate = self.candidate
        return self.split(candidate.inward(expr), candidate.x, candidate.model.start, candidate.model.end)

    def resolve(self, expr: sympy.Expr) -> sympy.Expr:
        if not isinstance(expr, Term):
            return super().resolve(expr)
        model, point = self.candidate.model, self.resolve(expr.argument)
        if self.sign(point - model.end) > 0:
            raise Inadmissible(f"{expr.name} is needed to the right of the interval", self.sample())
        if self.sign(point - model.start) < 0:
            return self._from_history(expr, point)
        pieces = self.candidate.pieces[expr.name]
        index = self._index(pieces, point)
        if expr.order.is_Integer and expr.order >= 0:
            return self._at(expr, self.candidate.derivative(pieces[index], expr.order), pieces[index], point)
        if self.sign(point - model.start) == 0:
            return self._at(expr, self._fractional(expr, pieces[:1], self.candidate.x), pieces[0], point)
        return self._fractional(expr, pieces[: index + 1], point)

    def _index(self, pieces: list[Piece], point: sympy.Expr) -> int:
        """The piece that holds the point, found by bisection; at a cut, the one to its left."""
        low, high = 0, len(pieces) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.sign(point - pieces[middle].right) > 0 else (low, middle)
        return low

    def _fractional(self, term: Term, pieces: list[Piece], point: sympy.Expr) -> sympy.Expr:
        s = sympy.Dummy("s", real=True)
        ends = [*(piece.right for piece in pieces[:-1]), point]
        behind = [
            Piece(p.left, end, p.formula.xreplace({self.candidate.x: s})) for p, end in zip(pieces, ends, strict=True)
        ]
        return self.fractional(behind, s, abs(term.order), derivative=bool(term.order > 0))

    def _at(self, term: Term, formula: sympy.Expr, piece: Piece, point: sympy.Expr) -> sympy.Expr:
        """The formula at a point of the piece. At an end, that is its limit from within."""
        side = (
            0
            if point.free_symbols
            else 1
            if not self.sign(point - piece.left)
            else -(not self.sign(point - piece.right))
        )
        if not side:
            return formula.xreplace({self.candidate.x: point})
        value = limit(formula, self.candidate.x, point, side)
        if value is None:
            what = term.name if term.order == 0 else f"a derivative of {term.name}"
            raise Inadmissible(f"{what} is infinite", point)
        self.certain &= not value.has(Approach)
        return value

    def _from_history(self, term: Term, point: sympy.Expr) -> sympy.Expr:
        candidate = self.candidate
        if term.name not in candidate.history or not (term.order.is_Integer and term.order >= 0):
            raise Inadmissible(
                f"{term.name} is needed to the left of the interval, where no history gives it", self.sample()
            )
        for value in (self.at_sample(point), *self.corners(point)):
            if certain_sign(value - candidate.reach[term.name]) == -1:
                candidate.reach[term.name] = value
        history = candidate.history[term.name]
        if term.order == 0:
            return self.resolve(history.xreplace({candidate.x: point}))
        s = sympy.Dummy("s", real=True)
        first = self.split(history.xreplace({candidate.x: s}), s, point, candidate.model.start)[0]
        return first.formula.diff(s, term.order).xreplace({s: point})
