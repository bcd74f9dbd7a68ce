"""Cutting an interval into pieces on which an expression is one smooth formula, with its integrals worked out.

The expression is resolved at one sample point, and each sign that this asks for is noted. If none of the noted
expressions has a zero on the interval, the formula holds on all of it. Otherwise the interval is cut there.
"""

from dataclasses import dataclass, field
from functools import cache, cmp_to_key
from itertools import pairwise

import sympy
from sympy.core.relational import Relational

from legsym.errors import ConvergenceError
from legsym.precision import precision
from legsym.symbolic.balls.evaluation import BallNumber, ball, certain_sign, outermost, readable
from legsym.symbolic.calculus.identities import UNDEFINED, Sign, vanishes
from legsym.symbolic.calculus.piece_integrals import Piece, caputo, fractional_integral, integral
from legsym.symbolic.calculus.singularities import centres, singular_factors
from legsym.symbolic.calculus.zeros import MAX_ZEROS, exact_sign, zeros
from legsym.symbolic.expansion import collect, expand

_SAMPLE = sympy.Rational(4637, 10007)  # far from any point that a problem singles out


class NotReal(ConvergenceError):
    """A value that decides between formulas is not a real number."""


@dataclass
class _Stretch:
    variable: sympy.Symbol
    left: sympy.Expr
    right: sympy.Expr
    # Each expression whose sign was used, and whether the formula rests on it or only its smoothness does.
    guards: dict[sympy.Expr, bool] = field(default_factory=dict)


class Splitter:
    """`certain` stays True while every cut and every comparison has been proved."""

    def __init__(self, prove_smoothness: bool = False) -> None:
        self.prove_smoothness = prove_smoothness
        self.certain = True
        self._open: list[_Stretch] = []

    def split(self, expr: sympy.Expr, x: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> list[Piece]:
        """The pieces of `expr`, in order, for a real x between `left` and a greater `right`."""
        pieces: list[Piece] = []
        pending: list[tuple[sympy.Expr, sympy.Expr, set[sympy.Expr]]] = [(left, right, set())]
        while pending:
            left, right, settled = pending.pop()
            stretch = _Stretch(x, left, right)
            self._open.append(stretch)
            try:
                formula = self.resolve(expr)
            finally:
                self._open.pop()
            # A later guard may make sense only where the earlier ones keep their signs.
            for guard, decisive in stretch.guards.items():
                cuts = [] if guard in settled else self._cuts(guard, stretch, decisive)
                settled = settled | {guard}
                if cuts:
                    pending += [(a, b, settled) for a, b in pairwise([left, *cuts, right])][::-1]
                    break
            else:
                pieces.append(Piece(left, right, formula))
            if len(pieces) + len(pending) > MAX_ZEROS:
                raise ConvergenceError(f"the formula changes at more than {MAX_ZEROS} points")
        return pieces

    def at_sample(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` at the point that stands for the stretches being resolved."""
        for stretch in reversed(self._open):
            width = 1 if stretch.right is sympy.oo else stretch.right - stretch.left
            expr = expr.xreplace({stretch.variable: stretch.left + _SAMPLE * width})
        return expand(expr)

    def sample(self) -> sympy.Expr | None:
        """The sample point of the outermost variable."""
        return self.at_sample(self._open[0].variable) if self._open else None

    def sign(self, expr: sympy.Expr) -> int:
        """The sign of `expr` on the piece being resolved."""
        expr = expand(expr)
        self._note(expr, True)
        number = self.at_sample(expr)
        if number.free_symbols:
            if number.is_positive or number.is_negative:
                return 1 if number.is_positive else -1
            raise ConvergenceError(f"the sign of {number} is not known")
        sign = exact_sign(number)
        if sign is not None:
            return sign
        with precision(400):
            value = ball(number)
        if not value.is_finite() or not value.imag.contains(0):
            raise NotReal(f"{readable(expr)} decides between formulas but is not a real number", self.sample())
        self.certain = False
        return 0 if value.real.contains(0) else 1 if value.real > 0 else -1

    def resolve(self, expr: sympy.Expr) -> sympy.Expr:
        """The one formula that `expr` has on the piece being resolved."""
        if not expr.args or isinstance(expr, BallNumber):
            return expr
        if isinstance(expr, sympy.Integral):
            return self._integral(*outermost(expr))
        if isinstance(expr, sympy.Piecewise):
            return next((self.resolve(value) for value, condition in expr.args if self._holds(condition)), sympy.nan)
        if hasattr(expr, "resolved_by"):
            return expr.resolved_by(self)
        arguments = [self.resolve(argument) for argument in expr.args]
        choice = self._choose(expr, arguments)
        if choice is not None:
            return choice
        if arguments != list(expr.args):
            expr = expr.func(*arguments)
        if isinstance(expr, sympy.Expr) and self._open:
            guards = singular_factors(expr)
            self.certain &= guards is not None or not self.prove_smoothness
            for guard in guards or ():
                self._note(guard, self.prove_smoothness)
            for guard in centres(expr, self._open[-1].variable):
                self._note(guard, False)
        return expr

    def fractional(self, pieces: list[Piece], s: sympy.Symbol, order: sympy.Expr, derivative: bool) -> sympy.Expr:
        """The Caputo derivative or the Riemann-Liouville integral at the right end of the pieces."""
        operator = caputo if derivative else fractional_integral
        result = operator(pieces, s, pieces[-1].right, order)
        if result is None:
            raise ConvergenceError(f"no rule gives this derivative for the symbolic order {order}")
        return result

    def _choose(self, expr: sympy.Expr, arguments: list[sympy.Expr]) -> sympy.Expr | None:
        u = arguments[0]
        if isinstance(expr, sympy.Abs | sympy.sign) and self._is_complex(u):
            size = self.resolve(sympy.sqrt(expand(u * u.conjugate())))
            return size if isinstance(expr, sympy.Abs) else u / size
        if isinstance(expr, sympy.Abs):
            return self.sign(u) * u
        if isinstance(expr, sympy.sign | sympy.Heaviside):
            return expr.func(self.sign(u), *arguments[1:])
        if isinstance(expr, sympy.Min | sympy.Max):
            return self._ordered(arguments)[0 if isinstance(expr, sympy.Min) else -1]
        if isinstance(expr, sympy.floor):
            return self._floor(u)
        if isinstance(expr, sympy.ceiling):
            return -self._floor(-u)
        if isinstance(expr, sympy.frac | sympy.Mod):
            period = arguments[1] if isinstance(expr, sympy.Mod) else 1
            return u - period * self._floor(u / period)
        return None

    def _floor(self, u: sympy.Expr) -> sympy.Expr:
        number = self.at_sample(u)
        if not number.is_comparable:
            raise ConvergenceError(f"the whole part of {number} is not known")
        nearest = sympy.Integer(round(number))
        whole = nearest - (1 if self.sign(u - nearest) < 0 else 0)
        self._note(expand(u - whole), True)
        self._note(expand(u - whole - 1), True)
        return whole

    def _holds(self, condition: sympy.Basic) -> bool:
        if isinstance(condition, Relational):
            return bool(condition.func(self.sign(self.resolve(condition.lhs) - self.resolve(condition.rhs)), 0))
        return bool(condition.func(*map(self._holds, condition.args)) if condition.args else condition)

    def _integral(self, integrand: sympy.Expr, s: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr:
        lower, upper = self.resolve(lower), self.resolve(upper)
        direction = self.sign(upper - lower)
        if not direction:
            return sympy.S.Zero
        inner = sympy.Dummy(s.name, real=True)
        pieces = self.split(integrand.xreplace({s: inner}), inner, *(lower, upper)[::direction])
        return direction * integral(pieces, inner)

    def _is_complex(self, expr: sympy.Expr) -> bool:
        with precision(128):
            value = ball(self.at_sample(expr))
        return bool(value.is_finite() and not value.imag.contains(0))

    def _note(self, guard: sympy.Expr, decisive: bool) -> None:
        stretch = next((s for s in reversed(self._open) if guard.has(s.variable)), None)
        if stretch is None:
            return
        if guard.has(sympy.I) and self._is_complex(guard):
            # A complex value vanishes, or crosses a branch cut, only where its imaginary part does.
            guard = expand((guard - guard.conjugate()) / (2 * sympy.I))
            guard = guard.as_real_imag()[0] if guard.has(sympy.I) and not guard.has(sympy.conjugate) else guard
        stretch.guards[guard] = decisive or stretch.guards.get(guard, False)

    def _ordered(self, values: list[sympy.Expr]) -> list[sympy.Expr]:
        """Sorted, with each value once."""

        def compare(a: sympy.Expr, b: sympy.Expr) -> int:
            return self.sign(a - b)

        values = sorted(sorted(set(values), key=sympy.default_sort_key), key=cmp_to_key(compare))
        return values[:1] + [later for earlier, later in pairwise(values) if self.sign(later - earlier)]

    def _cuts(self, guard: sympy.Expr, stretch: _Stretch, decisive: bool) -> list[sympy.Expr]:
        x = stretch.variable
        # Where an outer variable makes the guard constant in x, its zeros come in from infinity.
        for coefficient in collect(guard, [x]).values():
            self._note(coefficient, decisive)
        points, complete = zeros(guard, x, None)
        if not complete and vanishes(guard):
            return []
        if not complete and guard.free_symbols == {x} and (span := self._span(stretch)):
            points, complete = zeros(guard, x, span)
        elif not complete and decisive:
            raise ConvergenceError(f"the points at which {readable(guard)} changes sign cannot be located")
        self.certain &= complete or not decisive
        known = {stretch.variable for stretch in self._open} | stretch.left.free_symbols
        points = [self.resolve(point) for point in points if decisive or point.free_symbols <= known]
        return self._ordered(
            [
                point
                for point in points
                if not self._is_complex(point)
                and self.sign(point - stretch.left) > 0
                and (stretch.right is sympy.oo or self.sign(stretch.right - point) > 0)
            ]
        )

    def corners(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The values of `expr` at the ends of the stretches being resolved."""
        values = [expr]
        for stretch in reversed(self._open):
            values = [
                value.xreplace({stretch.variable: end}) for value in values for end in (stretch.left, stretch.right)
            ]
        return values

    def _span(self, stretch: _Stretch) -> tuple[sympy.Expr, sympy.Expr] | None:
        """Numbers between which the stretch lies for all values of the outer variables."""
        ends = self.corners(stretch.left) + self.corners(stretch.right)
        if any(end.free_symbols or end.has(*UNDEFINED) for end in ends):
            return None
        # The corners are the extremes once the limits are monotonic.
        for outer in self._open:
            for end in (stretch.left, stretch.right):
                self._note(end.diff(outer.variable), True)
        ends = self._ordered(ends)
        return ends[0], ends[-1]


def sign_between(x: sympy.Symbol, left: sympy.Expr, right: sympy.Expr) -> Sign:
    """The sign that an expression is proved to have for x between two points, but for isolated zeros."""

    @cache
    def sign(expr: sympy.Expr) -> int | None:
        if expr.free_symbols != {x}:
            return None if expr.free_symbols else certain_sign(expr)
        if certain_sign(expr.xreplace({x: left + _SAMPLE * (right - left)})) is None:
            return None
        splitter = Splitter(prove_smoothness=True)
        try:
            found = {piece.formula for piece in splitter.split(sympy.sign(expr, evaluate=False), x, left, right)}
        except ConvergenceError:
            return None
        return next((sign for sign in (1, -1) if splitter.certain and found == {sign}), None)

    return sign
