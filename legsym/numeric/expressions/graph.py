"""SymPy expressions as a graph of operations on lists of FLINT numbers.

Equal subexpressions share a node. No source code is generated, so nothing that a user wrote is ever run.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import reduce
from operator import add, mul, neg, truediv
from typing import Any

import sympy
from flint import acb, arb, fmpq

from legsym.errors import ProblemError
from legsym.numeric.expressions import functions
from legsym.numeric.expressions.switches import Select, Side, Steps, has_complex_constant, with_sides
from legsym.numeric.matrices import ONE, Number, Vector, midpoints
from legsym.numeric.quadrature import MAX_PANELS, integrate
from legsym.precision import current_bits, precision
from legsym.problem.term import Term


class Varies(IntEnum):
    NEVER = 0
    WITH_VARIABLE = 1
    WITH_INPUTS = 2


class Root(sympy.Function):
    """Root(b, p) is |b|^p: a fractional power that stays real where one of Newton's iterates makes b negative."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        base, power = self.args
        return power * self / base if argindex == 1 else self * sympy.log(base**2) / 2


@dataclass(eq=False)
class Node:
    varies: Varies
    compute: Callable[["Scope"], Vector]
    constants: dict[int, Number] = field(default_factory=dict)

    def constant(self) -> Number:
        """The value of a node that never varies, right to the current precision even where it cancels."""
        bits = 64 * -(-current_bits() // 64)
        if bits not in self.constants:
            for extra in (32, bits + 64, 4 * bits + 4096):
                with precision(bits + extra):
                    value = self.compute(Scope(1, _no_inputs, bits + 16, checked=False))[0]
                if value.rel_accuracy_bits() >= bits:
                    break
            self.constants[bits] = functions.real_if_possible(value)
        return self.constants[bits]


class Scope:
    """The values of nodes at `size` points. `inputs` gives those of a symbol; integrals get `accuracy` bits.

    Values that depend on the variable alone go to `fixed`, which scopes at the same points may share.
    """

    def __init__(
        self,
        size: int,
        inputs: Callable[[sympy.Symbol], Vector],
        accuracy: int,
        fixed: dict[Any, Vector] | None = None,
        checked: bool = True,
    ) -> None:
        self.size = size
        self.inputs = inputs
        self.accuracy = accuracy
        self._fixed = {} if fixed is None else fixed
        self._live: dict[Node, Vector] = {}
        self._checked = checked

    def __call__(self, node: Node) -> Vector:
        known = self._live if node.varies is Varies.WITH_INPUTS else self._fixed
        if node not in known:
            constant = node.varies is Varies.NEVER and self._checked
            known[node] = [node.constant()] * self.size if constant else node.compute(self)
        return known[node]


def _no_inputs(symbol: sympy.Symbol) -> Vector:
    raise ProblemError(f"{symbol} has no value")


_CONSTANTS: dict[Any, Callable[[], Number]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
    sympy.I: lambda: acb(0, 1),
}


class Graph:
    """Compiles expressions in `variable`, and in other symbols as inputs.

    To compile a `Term`, `terms(name, order, points)` must give its values; integrals over it are split at `edges`.
    """

    def __init__(
        self,
        variable: sympy.Symbol | None,
        is_complex: bool = False,
        terms: Callable[[str, fmpq, Vector], Vector] | None = None,
        edges: Sequence[arb] = (),
    ) -> None:
        self.variable = variable
        self.is_complex = is_complex
        self._terms = terms
        self._edges = edges
        self._nodes: dict[sympy.Expr, Node] = {}
        self.places = {variable}  # symbols whose values are fixed by where a scope is
        self.marks: list[arb] = []  # points at which every integral is split

    def node(self, expression: sympy.Expr) -> Node:
        """The node of an expression that `with_sides` has been over."""
        if expression not in self._nodes:
            self._nodes[expression] = self._build(expression)
        return self._nodes[expression]

    def function(self, expression: sympy.Expr, accuracy: int | None = None) -> Callable[[Vector], Vector]:
        """Any expression in the variable alone, as a function from a list of points to a list of balls."""
        node = self.node(with_sides(expression, self.is_complex))
        return lambda points: Scope(len(points), lambda _: points, accuracy or current_bits() - 12)(node)

    def _build(self, expression: Any) -> Node:
        if expression.is_Symbol:
            varies = Varies.WITH_VARIABLE if expression in self.places else Varies.WITH_INPUTS
            return Node(varies, lambda scope: scope.inputs(expression))
        if expression.is_Rational or expression.is_Float:
            ratio = sympy.Rational(expression)
            return Node(Varies.NEVER, lambda scope: [arb(fmpq(ratio.p, ratio.q))] * scope.size)
        if expression.is_Atom:
            constant = _CONSTANTS.get(expression, lambda: functions.NAN)
            return Node(Varies.NEVER, lambda scope: [constant()] * scope.size)
        if expression.is_Add:
            return self._fold(add, expression.args)
        if expression.is_Mul:
            return self._product(expression)
        if expression.is_Pow:
            return self._power(*expression.args)
        if isinstance(expression, sympy.Integral):
            return self._integral(expression)
        if isinstance(expression, Term) and self._terms:
            terms, order, argument = self._terms, as_fraction(expression.order), self.node(expression.argument)
            return Node(Varies.WITH_INPUTS, lambda scope: terms(expression.name, order, _real(scope(argument))))
        if isinstance(expression, sympy.hyper):
            parameters = [expression.argument, *expression.ap, *expression.bq]
            return self._special(functions.hypergeometric(len(expression.ap)), parameters)
        if isinstance(expression, Root):
            return self._map(lambda base, power: abs(base.mid()) ** power, expression.args)
        for kind, function in ((Side, functions.side), (Select, functions.select), (Steps, functions.steps)):
            if isinstance(expression, kind):
                return self._map(function, expression.args)
        return self._special(functions.scalar_function(type(expression).__name__), expression.args)

    def _map(self, function: Callable[..., Number], arguments: Sequence[sympy.Expr]) -> Node:
        children = [self.node(argument) for argument in arguments]
        return Node(max(child.varies for child in children), lambda scope: list(map(function, *map(scope, children))))

    def _special(self, function: Callable[..., Number], arguments: Sequence[sympy.Expr]) -> Node:
        if self.is_complex:
            return self._map(lambda *values: function(*map(acb, values)), arguments)

        def real(*values: Number) -> Number:
            value = functions.real_if_possible(function(*values))
            return value if isinstance(value, arb) else functions.NAN

        return self._map(real, arguments)

    def _fold(self, operation: Callable[[Number, Number], Number], arguments: Sequence[sympy.Expr]) -> Node:
        """A sum or product, with the parts that vary least combined first, in a node of their own."""
        children = sorted(map(self.node, arguments), key=lambda child: child.varies)

        def combine(parts: list[Node]) -> Node:
            steadier = [part for part in parts if part.varies < parts[-1].varies]
            if len(steadier) > 1:
                parts = [combine(steadier), *parts[len(steadier) :]]
            return Node(
                parts[-1].varies, lambda scope: reduce(lambda a, b: list(map(operation, a, b)), map(scope, parts))
            )

        return combine(children)

    def _product(self, expression: sympy.Mul) -> Node:
        if expression.args[0] == -1:
            return self._map(neg, [-expression])
        switch = next((factor for factor in expression.args if isinstance(factor, Select)), None)
        if switch is not None:  # Heaviside(x - 1) * sqrt(x - 1) is zero, not undefined, left of 1
            rest = sympy.Mul(*(factor for factor in expression.args if factor is not switch))
            return self._map(lambda flag, value: flag if flag.is_zero() else flag * value, [switch, rest])
        return self._fold(mul, expression.args)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Node:
        if exponent == -1:
            return self._map(truediv, [sympy.S.One, base])
        if exponent.is_Integer:
            whole = int(exponent)
            return self._map(lambda value: value**whole, [base])
        if exponent == sympy.S.Half:
            return self._special(lambda value: value.sqrt(), [base])
        return self._special(pow, [base, exponent])

    def _integral(self, expression: sympy.Integral) -> Node:
        *inner, (variable, lower, upper) = expression.limits
        integrand = sympy.Integral(expression.function, *inner) if inner else expression.function
        body, ends = self.node(integrand), [self.node(lower), self.node(upper)]
        switches: list[tuple[Any, Sequence[arb] | None]] = [(atom.args[0], [arb(0)]) for atom in integrand.atoms(Side)]
        switches += [(atom.args[0], None) for atom in integrand.atoms(Steps)]
        lines = []
        for line, levels in switches + [(term.argument, self._edges) for term in integrand.atoms(Term)]:
            slope = line.diff(variable)
            known = line.free_symbols <= expression.free_symbols | {variable}
            if known and slope != 0 and not slope.has(variable) and not line.has(Side):
                lines.append((self.node(slope), self.node(line.xreplace({variable: sympy.S.Zero})), levels))

        may_pulse = not integrand.has(Term, sympy.Integral) and integrand.has(sympy.exp, sympy.cosh, sympy.sech)

        def one_row(scope: Scope, row: int) -> Number:
            def integrand_at(points: Vector) -> Vector:
                def inputs(symbol: sympy.Symbol) -> Vector:
                    return points if symbol == variable else [scope.inputs(symbol)[row]] * len(points)

                return Scope(len(points), inputs, scope.accuracy)(body)

            a, b = (scope(end)[row].real for end in ends)
            if not all(end.rel_one_accuracy_bits() > current_bits() // 2 for end in (a, b)):
                return functions.NAN  # no enclosure over an interval of x
            a, b = a.mid(), b.mid()
            margin = abs(b - a) * arb(2) ** (16 - current_bits())
            cuts = list(self.marks)
            for slope, offset, levels in ((scope(m)[row].real, scope(c)[row].real, y) for m, c, y in lines):
                crossed = _whole_numbers(slope * a + offset, slope * b + offset) if levels is None else levels
                cuts += midpoints((level - offset) / slope for level in crossed)
            inside = sorted((cut for cut in cuts if min(a, b) + margin < cut < max(a, b) - margin), reverse=bool(b < a))
            return integrate(integrand_at, [a, *inside, b], min(scope.accuracy, current_bits() - 12), may_pulse)

        symbols = [self.node(symbol).varies for symbol in expression.free_symbols]
        varies = Varies.WITH_INPUTS if expression.has(Term) else max(symbols, default=Varies.NEVER)
        return Node(varies, lambda scope: [one_row(scope, row) for row in range(scope.size)])


def _whole_numbers(*ends: arb) -> Vector:
    low, high = sorted(round(float(end)) for end in ends)
    return [arb(whole) for whole in range(low, min(high, low + MAX_PANELS) + 1)]


def _real(values: Vector) -> Vector:
    return midpoints(value.real for value in values)


def number(expression: sympy.Expr) -> Number:
    """A SymPy constant as an exact arb or acb, rounded to the current precision."""
    if expression.is_Rational:
        return arb(fmpq(expression.p, expression.q)).mid()
    is_complex = has_complex_constant(expression)
    return (Graph(None, is_complex).node(with_sides(expression, is_complex)).constant() * ONE).mid()


def as_fraction(expression: sympy.Expr) -> fmpq:
    """A real SymPy constant as a fraction: itself if it is rational, else rounded to the current precision."""
    return fmpq(expression.p, expression.q) if expression.is_Rational else number(expression).real.fmpq()
