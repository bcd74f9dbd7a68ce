"""The checks that `verify` makes on a candidate."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import sympy
from flint import arb

from legsym.errors import ConvergenceError
from legsym.methods.verify.candidate import Candidate, Inadmissible, Substitution
from legsym.methods.verify.evidence import FEWEST_DIGITS, plainly_nonzero, weigh
from legsym.methods.verify.result import Check
from legsym.precision import precision
from legsym.problem.printing import to_text
from legsym.problem.term import Term
from legsym.symbolic.balls.evaluation import ball
from legsym.symbolic.calculus.identities import UNDEFINED, vanishes
from legsym.symbolic.calculus.piece_integrals import Piece, as_piecewise
from legsym.symbolic.calculus.singularities import Approach, limit
from legsym.symbolic.calculus.splitting import NotReal, Splitter, sign_between
from legsym.symbolic.calculus.zeros import point_between
from legsym.symbolic.expansion import expand


class Checker:
    """Each check returns a `Check` or None if it does not apply, or raises `ConvergenceError` if it cannot decide."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        self.model = candidate.model
        self.x = candidate.x
        with precision(200):
            values = [
                ball(piece.formula, {self.x: ball((3 * piece.left + 4 * piece.right) / 7)}).abs_lower()
                for pieces in candidate.pieces.values()
                for piece in pieces
            ]
        self.size = max((value for value in values if value.is_finite() and value > 0), default=arb(1))

    def all_checks(self) -> Iterator[Callable[[], Check | None]]:
        """Equations come first: they find out how much of the history is used."""
        equations = self.model.residuals
        for index, residual in enumerate(equations, 1):
            yield partial(self.equation, "equation" if len(equations) == 1 else f"equation {index}", residual)
        for condition in self.model.conditions:
            yield partial(self.condition, condition)
        for name in self.model.unknowns:
            yield partial(self.continuity, name)
            yield partial(self.history, name)

    def equation(self, subject: str, residual: sympy.Expr) -> Check:
        substitution = Substitution(self.candidate)
        try:
            pieces = substitution.pieces_of(residual)
        except (Inadmissible, NotReal) as fault:
            return self._fault(subject, fault)
        return self._on_pieces(subject, pieces, substitution.certain)

    def condition(self, condition: sympy.Expr) -> Check:
        constant, unknown = condition.as_independent(Term, as_Add=True)
        subject = f"condition {to_text(unknown)} = {to_text(-constant)}"
        substitution = Substitution(self.candidate)
        try:
            residual = substitution.resolve(condition)
        except (Inadmissible, NotReal) as fault:
            return self._fault(subject, fault)
        check = self._number(subject, residual, substitution.certain)
        points = {term.argument for term in condition.atoms(Term)}
        return replace(
            check, point=points.pop() if len(points) == 1 and check.value and min(points).is_number else None
        )

    def continuity(self, name: str) -> Check | None:
        """An equation of order a asks for ceil(a) - 1 continuous derivatives; pieces are differentiated one by one."""
        count = int(sympy.ceiling(self.model.orders[name]))
        if count <= 0:
            return None
        labels = [name + "'" * order for order in range(count)]
        subject = "continuity of " + ", ".join(labels)
        try:
            gaps = [gap for order, label in enumerate(labels) for gap in self._gaps(name, order, label)]
        except Inadmissible as fault:
            return self._fault(subject, fault)
        weakest = Check(subject, "proved")
        for point, gap, wording in gaps or [(self.model.start, sympy.S.Zero, "")]:
            check = self._number(subject, gap, self.candidate.certain and not gap.has(Approach))
            if check.verdict == "refuted":
                return replace(check, point=point, reason=f"{wording} by {_short(check.value)}{self._place(point)}")
            weakest = min(weakest, check, key=lambda check: check.digits or math.inf)
        return weakest

    def history(self, name: str) -> Check | None:
        """A branch of the candidate that applies only left of the start is a claim about the history."""
        formula, reach, x = self.candidate.formulas[name], self.candidate.reach[name], self.x
        if not isinstance(formula, sympy.Piecewise) or reach == self.model.start:
            return None
        splitter = Splitter()
        branch = sympy.Piecewise(*((index, condition) for index, (_, condition) in enumerate(formula.args)))
        inside = {piece.formula for piece in splitter.split(branch, x, self.model.start, self.model.end)}
        pieces = [
            piece
            for part in splitter.split(branch, x, reach, self.model.start)
            if part.formula not in inside | {sympy.nan}
            for piece in splitter.split(formula - self.candidate.history[name], x, part.left, part.right)
        ]
        return self._on_pieces(f"history of {name}", pieces, splitter.certain) if pieces else None

    def _gaps(self, name: str, order: int, label: str) -> Iterator[tuple[sympy.Expr, sympy.Expr, str]]:
        """(point, a difference that must be zero there, its name) for one derivative."""
        candidate, pieces = self.candidate, self.candidate.pieces[name]

        @cache
        def one_sided(piece: Piece, side: int) -> sympy.Expr:
            point = piece.left if side > 0 else piece.right
            if piece.formula.has(*UNDEFINED):
                raise Inadmissible(f"{name} is undefined", point_between(piece.left, piece.right))
            value = limit(candidate.derivative(piece, order), self.x, point, side)
            if value is None:
                raise Inadmissible(f"{label} is infinite", point)
            return value

        for before, after in pairwise(pieces):
            yield after.left, one_sided(after, 1) - one_sided(before, -1), f"{label} jumps"
        # A Caputo derivative needs the lower derivatives at the start. A singular coefficient can do without.
        terms = {term for residual in self.model.residuals for term in residual.atoms(Term) if term.name == name}
        if order == 0 or any(term.order > order and not term.order.is_Integer for term in terms):
            one_sided(pieces[0], 1)
        if order > 0:
            return
        ends = [(piece.right, one_sided(piece, -1)) for piece in pieces]
        if name not in candidate.history:
            ends.append((self.model.start, one_sided(pieces[0], 1)))
        if candidate.formulas[name].has(sympy.Piecewise) and not candidate.formulas[name].has(sympy.Heaviside):
            for point, value in ends:
                own = Splitter().resolve(candidate.formulas[name].xreplace({self.x: point}))
                if not own.has(*UNDEFINED):
                    yield point, own - value, f"{label} differs from its limit"

    def _number(self, subject: str, residual: sympy.Expr, certain: bool) -> Check:
        check = self._on_pieces(subject, [Piece(self.model.start, self.model.end, residual)], certain)
        if check.verdict != "refuted":
            return check
        return replace(check, reason=f"the sides differ by {_short(check.value)}" if check.value else "it is undefined")

    def _on_pieces(self, subject: str, pieces: list[Piece], certain: bool) -> Check:
        reduced = []
        for piece in pieces:
            zero = not plainly_nonzero(piece, self.x) and vanishes(
                piece.formula, sign_between(self.x, piece.left, piece.right)
            )
            reduced.append(replace(piece, formula=sympy.S.Zero if zero else expand(piece.formula)))
        residual = self.candidate.outward(as_piecewise(reduced, self.x))
        digits, undecided = [] if certain else [FEWEST_DIGITS], None
        for piece in reduced:
            if piece.formula.has(*UNDEFINED):
                point = point_between(piece.left, piece.right)
                return Check(subject, "refuted", sympy.nan, point, reason=f"it is undefined{self._place(point)}")
            if piece.formula == 0:
                continue
            try:
                evidence = weigh(piece, self.x, self.size)
            except ConvergenceError as error:
                undecided = error
                continue
            if evidence.digits is None:
                reason = f"the residual is {_short(evidence.value)}{self._place(evidence.point)}"
                return Check(subject, "refuted", residual, evidence.point, evidence.value, reason=reason)
            digits.append(evidence.digits)
        if undecided:
            raise ConvergenceError(
                f"cannot judge the {subject}: {undecided}", undecided.place, undecided.digits_reached
            )
        return Check(subject, "consistent", residual, digits=min(digits)) if digits else Check(subject, "proved")

    def _fault(self, subject: str, fault: Inadmissible | NotReal) -> Check:
        point = fault.point if isinstance(fault, Inadmissible) else fault.place
        return Check(subject, "refuted", sympy.nan, point, reason=f"{fault}{self._place(point)}")

    def _place(self, point: sympy.Expr | None) -> str:
        if point is None:
            return ""
        is_short_decimal = point.is_Rational and point.q > 10 and 10**12 % point.q == 0 and abs(point) < 1000
        return f" at {self.model.variable} = {float(point) if is_short_decimal else to_text(point)}"


def _short(value: sympy.Expr) -> str:
    return sympy.sstr(value.evalf(6), full_prec=False)
