"""The Caputo derivative and the Riemann-Liouville integral as SymPy objects."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from legsym.errors import ConvergenceError, ProblemError
from legsym.precision import LOCK
from legsym.symbolic.balls.evaluation import rounded
from legsym.symbolic.calculus.identities import UNDEFINED
from legsym.symbolic.calculus.piece_integrals import as_piecewise
from legsym.symbolic.calculus.singularities import limit
from legsym.symbolic.calculus.splitting import Splitter
from legsym.symbolic.expansion import expand
from legsym.symbolic.mittag_leffler import exact, without_floats


class FractionalOperator(sympy.Expr):
    """An operator of some `order` applied to `expr`, as a function of `variable` to the right of `start`."""

    is_commutative = True
    is_number = False
    _is_derivative: bool

    def __new__(cls, expr: Any, order: Any, variable: Any = None, start: Any = 0) -> "FractionalOperator":
        expr, order, start = exact(expr, "the function"), exact(order, "the order"), exact(start, "the start")
        if order.is_positive is False and not order.is_zero:
            raise ProblemError(f"the order of {cls.__name__} must be real and not negative, not {order}")
        if variable is None:
            variable = _only_variable(expr, order.free_symbols | start.free_symbols, cls.__name__)
        if not isinstance(variable, sympy.Symbol):
            raise ProblemError(f"the variable of {cls.__name__} must be a SymPy symbol, not {variable!r}")
        if order.has(variable) or start.has(variable):
            raise ProblemError(f"the order and the start of {cls.__name__} must not depend on {variable}")
        return super().__new__(cls, expr, order, variable, start)

    @property
    def expr(self) -> sympy.Expr:
        return self.args[0]

    @property
    def order(self) -> sympy.Expr:
        return self.args[1]

    @property
    def variable(self) -> sympy.Symbol:
        return self.args[2]

    @property
    def start(self) -> sympy.Expr:
        return self.args[3]

    def doit(self, **hints: Any) -> sympy.Expr:
        """The closed form to the right of the start. Terms that have none stay under the operator."""
        expr = without_floats(self.expr.doit(**hints) if self.expr.has(sympy.Derivative) else self.expr)
        if self.order.is_zero:
            return expr
        if self.order.is_Integer and self._is_derivative and not expr.has(sympy.Heaviside, sympy.Abs):
            return expr.diff(self.variable, self.order)
        closed = self._closed_form(expr)
        if closed is not None:
            return closed
        forms = {term: self._closed_form(term) for term in sympy.Add.make_args(expand(expr))}
        if all(form is None for form in forms.values()):
            return self
        rest = sympy.Add(*(term for term, form in forms.items() if form is None))
        known = sympy.Add(*(form for form in forms.values() if form is not None))
        return known + (self.func(rest, *self.args[1:]) if rest != 0 else 0)

    def _closed_form(self, expr: sympy.Expr) -> sympy.Expr | None:
        if any(function.has(self.variable) for function in expr.atoms(AppliedUndef)):
            return None
        x = sympy.Dummy(self.variable.name, real=True)
        operator = without_floats(self.func(expr, *self.args[1:]).xreplace({self.variable: x}))
        splitter = Splitter()
        try:
            with LOCK:
                pieces = splitter.split(operator, x, operator.start, sympy.oo)
        except ConvergenceError:
            return None
        if not splitter.certain or any(piece.formula.has(sympy.Integral, *UNDEFINED) for piece in pieces):
            return None
        return as_piecewise(pieces, x).xreplace({x: self.variable})

    def resolved_by(self, splitter: Splitter, point: sympy.Expr | None = None) -> sympy.Expr:
        """The formula at `point`, by default the variable, on the piece that `splitter` is resolving."""
        point = self.variable if point is None else point
        if splitter.sign(point - self.start) <= 0:
            raise ProblemError(f"{type(self).__name__} is defined only to the right of its start, {self.start}")
        s = sympy.Dummy("s", real=True)
        pieces = splitter.split(self.expr.xreplace({self.variable: s}), s, self.start, point)
        if self.order.is_zero or (self.order.is_Integer and self._is_derivative):
            return pieces[-1].formula.diff(s, self.order).xreplace({s: point})
        return splitter.fractional(pieces, s, self.order, self._is_derivative)

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> sympy.Expr | None:
        if old == self.variable and not (new.is_Symbol and not self.has(new)):
            return ValueAt(self, old, new)
        return None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        if self.order.has(symbol) or self.start.has(symbol) or symbol == self.variable:
            return None
        return self.func(self.expr.diff(symbol), *self.args[1:])

    def _sympystr(self, printer: Any) -> str:
        shown = self.args if self.start != 0 else self.args[:3]
        return f"{type(self).__name__}({', '.join(map(printer._print, shown))})"

    def _latex(self, printer: Any) -> str:
        order, start, expr = map(printer._print, (self.order, self.start, self.expr))
        return rf"{'{}^{C}D' if self._is_derivative else 'I'}_{{{start}}}^{{{order}}}\left[{expr}\right]"


def _only_variable(expr: sympy.Expr, constants: set[sympy.Symbol], operator: str) -> sympy.Symbol:
    arguments = set().union(*(function.free_symbols for function in expr.atoms(AppliedUndef)))
    symbols = (arguments or expr.free_symbols) - constants
    if len(symbols) != 1:
        raise ProblemError(f"the variable of {expr} is not clear: name it, as in {operator}(expr, order, x)")
    return symbols.pop()


class Caputo(FractionalOperator):
    """D^a f(x) = I^(n - a) f^(n)(x) with n = ceil(a). A piecewise f is differentiated on each piece.

    >>> x = sympy.Symbol("x")
    >>> Caputo(x**2, 1.5).doit()
    4*sqrt(x)/sqrt(pi)
    """

    _is_derivative = True


class RiemannLiouville(FractionalOperator):
    """I^a f(x) = the integral of (x - s)^(a - 1) f(s) / Gamma(a) over s from the start to x.

    >>> x = sympy.Symbol("x")
    >>> RiemannLiouville(sympy.sqrt(x), 0.5).subs(x, 2).evalf(20)
    1.7724538509055160273
    """

    _is_derivative = False


class ValueAt(sympy.Subs):
    """A fractional operator at a point: what `subs` gives, since the variable is also the integration's."""

    def doit(self, **hints: Any) -> sympy.Expr:
        return self.expr.doit(**hints).subs(list(zip(self.variables, self.point, strict=True)))

    def resolved_by(self, splitter: Splitter) -> sympy.Expr:
        return self.expr.resolved_by(splitter, splitter.resolve(self.point[0]))

    def evalf(self, n: int = 15, *args: Any, **options: Any) -> sympy.Expr:
        return sympy.Expr.evalf(self, n, *args, **options)

    n = evalf

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if self.free_symbols or self.has(AppliedUndef):
            return None
        operator, point = without_floats(self.expr), without_floats(self.point[0])
        splitter = Splitter()
        with LOCK:
            if splitter.sign(point - operator.start):
                return rounded(operator.resolved_by(splitter, point), prec)
            x = sympy.Dummy("x", real=True)
            first = splitter.split(ValueAt(operator, operator.variable, x), x, point, point + 1)[0]
            value = limit(first.formula, x, point, 1)
            return sympy.zoo if value is None else rounded(value, prec)
