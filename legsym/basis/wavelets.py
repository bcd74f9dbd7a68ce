"""The Legendre wavelets as SymPy expressions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy

from legsym.basis.gauss import gauss_jacobi, read_symbolic
from legsym.basis.projection import cell_coefficients
from legsym.errors import ProblemError
from legsym.limits import MAX_DIGITS, require_integer
from legsym.numeric.expressions.graph import number
from legsym.precision import LOCK, bits_for, precision, to_mpmath
from legsym.problem.printing import to_latex, to_text
from legsym.problem.reading import read_expression, read_number
from legsym.symbolic.branches import Branches, sign_at
from legsym.symbolic.expansion import collect, expand

MAX_LEVEL = 16
MAX_POLYNOMIALS = 200
_SHOWN_POLYNOMIALS = 6


@dataclass(frozen=True, init=False, repr=False)
class LegendreWavelets:
    """The orthonormal basis psi_{n,m}(x) = sqrt((2m + 1)/h) P_m(2 (x - x_{n-1})/h - 1) on cell n, and 0 elsewhere.

    The interval is cut into 2^(k-1) cells [x_{n-1}, x_n) of width h, the last of them closed. The cells count
    from n = 1, and the degrees from m = 0 to M - 1.

    >>> LegendreWavelets(1, 3, (0, 2)).polynomial(1, 1)
    sqrt(6)*(x - 1)/2
    """

    k: int
    M: int
    interval: tuple[sympy.Expr, sympy.Expr]
    variable: sympy.Symbol

    def __init__(self, k: int, M: int, interval: Sequence[Any] = (0, 1), variable: str | sympy.Symbol = "x") -> None:
        if isinstance(variable, str) and variable.isidentifier():
            variable = sympy.Symbol(variable)
        if not isinstance(variable, sympy.Symbol):
            raise ProblemError(f"the variable must be a name or a SymPy symbol, not {variable!r}")
        object.__setattr__(self, "k", require_integer("k", k, 1, MAX_LEVEL))
        object.__setattr__(self, "M", require_integer("M", M, 1, MAX_POLYNOMIALS))
        object.__setattr__(self, "interval", _read_interval(interval))
        object.__setattr__(self, "variable", variable)

    @property
    def cells(self) -> int:
        """The number of cells, 2^(k-1)."""
        return 2 ** (self.k - 1)

    @property
    def width(self) -> sympy.Expr:
        """The width h of a cell."""
        return (self.interval[1] - self.interval[0]) / self.cells

    @cached_property
    def edges(self) -> tuple[sympy.Expr, ...]:
        """The ends x_0, x_1, ... of the cells."""
        return tuple(self.interval[0] + n * self.width for n in range(self.cells + 1))

    @property
    def indices(self) -> tuple[tuple[int, int], ...]:
        """Each (n, m), in the order of the coefficients: cell by cell, by rising degree."""
        return tuple((n, m) for n in range(1, self.cells + 1) for m in range(self.M))

    def __len__(self) -> int:
        return self.cells * self.M

    def scale(self, m: int) -> sympy.Expr:
        """The factor sqrt((2m + 1)/h) that makes the norm 1."""
        return sympy.sqrt((2 * m + 1) / self.width)

    def support(self, n: int) -> sympy.Basic:
        """The condition that the variable lies in cell n."""
        x, n = self.variable, require_integer("n", n, 1, self.cells)
        return (x >= self.edges[n - 1]) & (x <= self.edges[n] if n == self.cells else x < self.edges[n])

    def polynomial(self, n: int, m: int, derivative: int = 0) -> sympy.Expr:
        """psi_{n,m}, or one of its derivatives, as the polynomial that it is on its own cell."""
        n, m = require_integer("n", n, 1, self.cells), require_integer("m", m, 0, self.M - 1)
        derivative = require_integer("the order of a derivative", derivative, 0, MAX_POLYNOMIALS)
        x = self.variable
        legendre = sympy.legendre_poly(m, x, polys=True).diff((x, derivative)).as_expr()
        local = expand(2 * (x - self.edges[n - 1]) / self.width - 1)
        content, primitive = expand(legendre.xreplace({x: local})).as_content_primitive()
        return (self.scale(m) * content * (2 / self.width) ** derivative) * primitive

    def end_values(self, m: int, derivative: int) -> tuple[sympy.Expr, sympy.Expr]:
        """A derivative of psi_{n,m} at the left and the right end of its cell, which is the same for every n."""
        j = derivative
        right = sympy.ff(m + j, 2 * j) / sympy.factorial(j) / self.width**j * self.scale(m)
        return (-1) ** (m + j) * right, right

    def psi(self, n: int, m: int) -> sympy.Expr:
        """The wavelet psi_{n,m}."""
        return self.derivative(n, m, 0)

    def derivative(self, n: int, m: int, order: int = 1) -> sympy.Expr:
        """An ordinary derivative of psi_{n,m}, taken within its cell."""
        return sympy.Piecewise((self.polynomial(n, m, order), self.support(n)), (0, True))

    def caputo(self, n: int, m: int, order: Any, ceiling: int | None = None) -> sympy.Expr:
        """The Caputo derivative of psi_{n,m} from the interval's start, on its cell and beyond it.

        It is the fractional integral of the ordinary derivative of order ceil(order) within the cell: the jumps
        at the cell's ends add nothing, as they cancel in a smooth sum. A symbolic order gives a formula for every
        order > 0; with `ceiling=2` it gives the shorter one for 1 < order <= 2.
        """
        order, ceiling = _read_order(order, ceiling)
        if order.is_Integer:
            return self.derivative(n, m, int(order))
        inside, beyond = (self.fractional_piece(n, m, order, ceiling, past) for past in (False, True))
        x = self.variable
        return sympy.Piecewise((0, x < self.edges[n - 1]), (inside, x <= self.edges[n]), (beyond, True))

    def fractional_piece(self, n: int, m: int, order: sympy.Expr, ceiling: int | None, beyond: bool) -> sympy.Expr:
        """One formula of `caputo`, or of the fractional integral if `order` is negative and `ceiling` is 0.

        On the cell [a, b] it is T(a), and beyond it T(a) - T(b), where T(c) is the sum over j >= ceiling of
        psi^(j)(c) (x - c)^(j - order) / Gamma(j + 1 - order).
        """
        n, m = require_integer("n", n, 1, self.cells), require_integer("m", m, 0, self.M - 1)
        terms = []
        for j in range(1 if ceiling is None else ceiling, m + 1):
            left, right = self.end_values(m, j)
            ends = [(left, self.edges[n - 1]), (-right, self.edges[n])][: 2 if beyond else 1]
            term = sympy.Add(*(v * (self.variable - c) ** (j - order) / sympy.gamma(j + 1 - order) for v, c in ends))
            terms.append(term if ceiling is not None else sympy.Piecewise((term, order <= j), (0, True)))
        return sympy.Add(*terms)

    def caputo_by_quadrature(self, n: int, m: int, order: Any, x: Any, digits: int | None = None) -> Any:
        """The value of `caputo` at the point x by the Gauss-Jacobi rule, exact or as an mpmath number.

        For the cell [a, b] it is the rule on [a, x], less the rule on [b, x] if x > b, each applied to the
        cell's polynomial. The rule has ceil((M - ceil(order))/2) nodes, which makes it exact.
        """
        order, ceiling = _read_order(read_number(order), None)
        point = read_number(x)
        assert ceiling is not None
        if digits is not None:
            digits = require_integer("digits", digits, 1, MAX_DIGITS)
        with LOCK:
            if sign_at(point) is None:
                raise ProblemError(f"the point must be a real number, not {x!r}")
            if order.is_Integer:
                value = self.derivative(n, m, ceiling).xreplace({self.variable: point})
            else:
                value = self._quadrature(n, m, ceiling, ceiling - order, point, digits)
            if digits is None:
                return expand(value)
            with precision(bits_for(digits + 5)):
                return to_mpmath(number(value))

    def _quadrature(
        self, n: int, m: int, ceiling: int, mu: sympy.Expr, x: sympy.Expr, digits: int | None
    ) -> sympy.Expr:
        integrand = self.polynomial(n, m, ceiling)
        if digits is not None:
            # Far from its cell the polynomial is huge, and the two rules cancel.
            reach = (4 + 4 * abs(x - self.edges[n]) / self.width).evalf(15)
            digits = min(MAX_DIGITS, digits + 10 + int(2 * self.M * sympy.log(reach, 10).evalf(15)))
        rule = gauss_jacobi(max(1, (self.M - ceiling + 1) // 2), mu - 1, 0, digits)
        nodes, weights = ([v if digits is None else sympy.Rational(sympy.Float(v, digits)) for v in vs] for vs in rule)
        return sympy.Add(
            *(
                sign * ((x - c) / 2) ** mu * w * integrand.xreplace({self.variable: c + (x - c) * (t + 1) / 2})
                for sign, c in ((1, self.edges[n - 1]), (-1, self.edges[n]))
                if sign_at(x - c) == 1
                for t, w in zip(nodes, weights, strict=True)
            )
        ) / sympy.gamma(mu)

    def project(self, function: Any, digits: int | None = None) -> tuple[Any, ...]:
        """The coefficients a_{n,m} = integral of f psi_{n,m} of a function, given as text or a SymPy expression.

        Without `digits` they are exact, with an `Integral` for each part whose closed form is not known here.
        With `digits` they are mpmath numbers, each within 10^-digits times the function's norm on its cell.

        >>> LegendreWavelets(1, 3, (0, 2)).project("x^2")
        (4*sqrt(2)/3, 2*sqrt(6)/3, 2*sqrt(10)/15)
        """
        if digits is not None:
            digits = require_integer("digits", digits, 1, MAX_DIGITS)
        if digits is not None and any(end.free_symbols for end in self.interval):
            raise ProblemError("a projection on an interval with symbolic ends has no digits: leave out `digits`")
        x = self.variable
        others = function.free_symbols if isinstance(function, sympy.Expr) and digits is None else ()
        f = read_expression(function, {**{symbol.name: symbol for symbol in others}, x.name: x})
        with LOCK:
            if digits is not None:
                return tuple(a for cell in pairwise(self.edges) for a in cell_coefficients(f, x, *cell, self.M, digits))
            integrals = (
                sympy.Integral(f * self.polynomial(n, m), (x, *self.edges[n - 1 : n + 1])) for n, m in self.indices
            )
            coefficients = tuple(expand(Branches().resolve(integral, {})) for integral in integrals)
        if any(coefficient.has(sympy.nan, sympy.zoo) for coefficient in coefficients):
            raise ProblemError("the function is not defined on the whole interval")
        return coefficients

    def series(self, coefficients: Iterable[Any]) -> sympy.Expr:
        """The sum of a_{n,m} psi_{n,m} on the interval: a polynomial for k = 1, and otherwise a `Piecewise`."""
        values = [_read_coefficient(value) for value in coefficients]
        if len(values) != len(self):
            raise ProblemError(f"this basis takes {len(self)} coefficients, not {len(values)}")
        x, pieces = self.variable, []
        for n in range(1, self.cells + 1):
            powers = defaultdict(list)
            for m in range(self.M):
                for power, factor in collect(expand(self.polynomial(n, m)), [x]).items():
                    powers[power].append(factor * values[(n - 1) * self.M + m])
            polynomial = sympy.Add(*(power * expand(sympy.Add(*terms), 100) for power, terms in powers.items()))
            pieces.append((polynomial, x < self.edges[n] if n < self.cells else True))
        return sympy.Piecewise(*pieces)

    def __repr__(self) -> str:
        ends = ", ".join(str(end) if end.is_Integer else repr(to_text(end)) for end in self.interval)
        variable = "" if self.variable.name == "x" else f", variable={self.variable.name!r}"
        return f"LegendreWavelets(k={self.k}, M={self.M}, interval=({ends}){variable})"

    def _repr_latex_(self) -> str:
        x, start, end = map(to_latex, (self.variable, *self.interval))
        shown = min(self.M, _SHOWN_POLYNOMIALS)
        rows = [rf"\psi_{{1,{m}}}({x}) &= {to_latex(self.polynomial(1, m))}" for m in range(shown)]
        rows += [r"&\;\;\vdots"] * (shown < self.M)
        if self.cells > 1:
            shift = to_latex(self.width * sympy.UnevaluatedExpr(sympy.Symbol("n") - 1))
            rows.append(rf"\psi_{{n,m}}({x}) &= \psi_{{1,m}}\left({x} - {shift}\right), \quad n \le {self.cells}")
        return (
            rf"$$\text{{Legendre wavelets on }} \left[{start}, {end}\right],\; k = {self.k},\; M = {self.M}"
            rf"\text{{. On the first cell, }} \left[{start}, {to_latex(self.edges[1])}\right]\text{{:}}$$ "
            r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"
        )


def _read_interval(interval: Any) -> tuple[sympy.Expr, sympy.Expr]:
    if isinstance(interval, sympy.Interval):
        interval = interval.args[:2]
    if isinstance(interval, str) or not isinstance(interval, Iterable) or len(ends := list(interval)) != 2:
        raise ProblemError(f"the interval must be a pair (start, end), not {interval!r}")
    start, end = map(read_symbolic, ends)
    with LOCK:
        if sign_at(end - start) != 1:
            raise ProblemError(f"the interval must be real and end after it starts, not [{start}, {end}]")
    if start.is_real is False or end.is_real is False:
        raise ProblemError(f"the interval must be real and finite, not [{start}, {end}]")
    return start, end


def _read_order(order: Any, ceiling: int | None) -> tuple[sympy.Expr, int | None]:
    if isinstance(order, str) and order.isidentifier() and order not in ("pi", "E", "I"):
        order = sympy.Symbol(order)
    order = read_symbolic(order)
    if ceiling is not None:
        ceiling = require_integer("ceiling", ceiling, 1, MAX_POLYNOMIALS)
    if order.free_symbols:
        return order, ceiling
    with LOCK:
        if sign_at(order) != 1:
            raise ProblemError(f"the order of a Caputo derivative must be positive, not {order}")
        if ceiling not in (None, found := int(sympy.ceiling(order))):
            raise ProblemError(f"the ceiling of the order {order} is {found}, not {ceiling}")
    return order, found


def _read_coefficient(value: Any) -> sympy.Expr:
    """mpmath numbers stay approximate, with all their digits; everything else is exact."""
    if hasattr(value, "_mpc_") and not isinstance(value, sympy.Basic):
        return sum(unit * _as_float(part) for unit, part in zip((1, sympy.I), value._mpc_, strict=True))
    if isinstance(value, sympy.Expr):
        return value
    return _as_float(value._mpf_) if hasattr(value, "_mpf_") else read_number(value)


def _as_float(parts: tuple[int, int, int, int]) -> sympy.Expr:
    return sympy.Float._new(parts, max(53, parts[3]))
