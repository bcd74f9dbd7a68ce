"""A problem analysed once into formulas of quantities, for both `collocate` and `solve`."""

from functools import cached_property
from typing import Any

import sympy
from flint import arb

from legsym.errors import ProblemError
from legsym.numeric.analysis.integrals import Part, parts_of
from legsym.numeric.analysis.quantities import Constant, Density, Formula, Kernel, Quantity, Sample, Switch
from legsym.numeric.expressions.graph import Graph, Root, Varies, as_fraction, number
from legsym.numeric.expressions.switches import (
    Conjugate,
    Select,
    Side,
    Steps,
    has_complex_constant,
    smaller,
    with_sides,
)
from legsym.precision import precision
from legsym.problem.model import Model
from legsym.problem.term import Term


class System:
    """Equations and conditions as formulas that must vanish. Irrational ends and orders are held to `bits`.

    Each unknown is expanded in its highest derivative. With `as_paper` it is expanded in the next whole one, and a
    delayed argument that falls on the start reads the history.
    """

    def __init__(self, model: Model, bits: int, as_paper: bool = False) -> None:
        self.model, self.bits, self.x, self.as_paper = model, bits, model.variable, as_paper
        given = [*model.residuals, *model.conditions, *model.history.values(), *model.guess.values()]
        self.is_complex = any(map(has_complex_constant, given))
        self.graph = Graph(self.x, self.is_complex)
        self.history = {name: with_sides(value, self.is_complex) for name, value in model.history.items()}
        self.guess = {name: with_sides(value, self.is_complex) for name, value in model.guess.items()}
        self.quantities: dict[sympy.Symbol, Quantity] = {}
        self.formulas: list[Formula] = []
        self.bases: list[Formula] = []  # of fractional powers of the unknowns: they may not turn negative
        self.steep_bases: list[Formula] = []  # those of powers below 1, which are not Lipschitz at zero
        self.densities: list[Density] = []
        self.constant_count = 0
        self._symbols: dict[Any, sympy.Symbol] = {}
        self._derived: dict[sympy.Expr, Density] = {}
        self._pins: list[Formula] = []
        self._orders = {n: sympy.ceiling(order) if as_paper else order for n, order in model.orders.items()}
        with precision(bits):
            self.start, self.end = number(model.start).real, number(model.end).real
            self.length: arb = (self.end - self.start).mid()
            for name in model.unknowns:
                first = self.constant_count
                self.constant_count += int(sympy.ceiling(self._orders[name]))
                taylor = range(first, self.constant_count)
                self.densities.append(Density(len(self.densities), as_fraction(self._orders[name]), taylor))
            self.unknowns = tuple(self.densities)
            self.equations = [self._formula(with_sides(value, self.is_complex)) for value in model.residuals]
            self.conditions = [self._formula(with_sides(value, self.is_complex), False) for value in model.conditions]
        if any(all(map(_is_fredholm, equation.inputs.values())) for equation in self.equations):
            raise ProblemError(
                "a Fredholm equation of the first kind, with the unknown only inside integrals between fixed limits, "
                "is ill-posed and is not supported"
            )
        self.conditions += self._pins
        self.samples = [quantity for quantity in self.quantities.values() if isinstance(quantity, Sample)]
        self.switches = [quantity for quantity in self.quantities.values() if isinstance(quantity, Switch)]
        self.kernels = [quantity for quantity in self.quantities.values() if isinstance(quantity, Kernel)]

    @property
    def is_initial(self) -> bool:
        """Whether the conditions alone fix all the constants."""
        return all(isinstance(value, Constant) for formula in self.conditions for value in formula.inputs.values())

    @cached_property
    def is_linear(self) -> bool:
        moving = any(sample.argument and sample.argument.inputs for sample in self.samples)
        slopes = (slope for formula in self.formulas for slope in formula.partials.values())
        has_modulus = any(formula.expression.has(Conjugate) for formula in self.formulas)
        return not (
            moving or self.switches or has_modulus or any(slope.varies is Varies.WITH_INPUTS for slope in slopes)
        )

    def _formula(self, expression: sympy.Expr, pin: bool = True) -> Formula:
        return self._compiled(self._translate(expression, pin))

    def _compiled(self, expression: sympy.Expr) -> Formula:
        present = expression.free_symbols
        formula = Formula(self.graph, expression, {key: q for key, q in self.quantities.items() if key in present})
        self.formulas.append(formula)
        return formula

    def _symbol(self, key: Any, make: Any) -> sympy.Symbol:
        if key not in self._symbols:
            quantity = make()
            self._symbols[key] = symbol = sympy.Dummy(f"q{len(self.quantities)}")
            self.quantities[symbol] = quantity
        return self._symbols[key]

    def _translate(self, expression: Any, pin: bool) -> sympy.Expr:
        """Put a symbol in the place of each quantity."""
        if not expression.has(Term):
            return expression
        if isinstance(expression, Term):
            return self._term(expression.name, expression.order, expression.argument, pin)
        if isinstance(expression, sympy.Integral) and _runs_over_unknown(expression):
            parts = parts_of(expression, self.x, self.model.start, self.model.end)
            return sympy.Add(*(self._translate(part.factor, pin) * self._part(part, pin) for part in parts))
        if isinstance(expression, Side):
            return self._symbol(expression, lambda: Switch(self._formula(expression.args[0], pin)))
        if isinstance(expression, Steps):
            raise ProblemError("floor, ceiling or Mod of the unknown is not supported: write the cases with Piecewise")
        parts = [self._translate(part, pin) for part in expression.args]
        if expression.is_Pow and expression.base.has(Term) and not (self.is_complex or expression.exp.is_integer):
            self.bases.append(self._compiled(parts[0]))
            if expression.exp.is_number and 0 < expression.exp < 1:
                self.steep_bases.append(self.bases[-1])
            return Root(*parts)
        return expression.func(*parts)

    def _term(self, name: str, order: sympy.Expr, argument: sympy.Expr, pin: bool) -> sympy.Expr:
        density = self.unknowns[self.model.unknowns.index(name)]
        if argument == self.model.start and order.is_Integer and order < len(density.taylor):
            if order < 0:
                return sympy.S.Zero
            return self._symbol((name, order), lambda: Constant(density.taylor[int(order)]))
        is_moved = not order.is_Integer and argument != self.x and argument.has(self.x)
        if is_moved and (self.as_paper or (argument.subs(self.x, self.model.start) - self.model.start).is_negative):
            raise ProblemError(
                "a fractional derivative at a delayed argument is supported only by solve, and only right of the "
                "start: to the left of the start it is undefined"
            )
        mu = self._orders[name] - order
        if mu.is_negative:
            raise ProblemError(f"a condition holds a derivative of {name} of higher order than the equation does")
        return self._sample(density, mu, argument, lambda: self._past(name, order), pin)

    def _past(self, name: str, order: sympy.Expr) -> sympy.Expr | None:
        """A derivative of the history, or at order -1 its integral from the start."""
        if name not in self.history or not order.is_Integer or order < -1:
            return None
        return self._from_start(self.history[name]) if order < 0 else self.history[name].diff(self.x, order)

    def _from_start(self, function: sympy.Expr) -> sympy.Expr:
        s = sympy.Dummy("s", real=True)
        return sympy.Integral(function.xreplace({self.x: s}), (s, self.model.start, self.x))

    def _sample(self, density: Density, mu: sympy.Expr, argument: sympy.Expr, past: Any, pin: bool) -> sympy.Expr:
        def make() -> Sample:
            if argument == self.x:
                return Sample(density, as_fraction(mu))
            history = past()
            compiled = None if history is None else Formula(self.graph, history, {})
            return Sample(density, as_fraction(mu), self._formula(argument, pin), compiled)

        symbol = self._symbol((density, mu, argument), make)
        if not (pin and argument.is_number and number(argument).real > self.start):
            return symbol

        # A value at a fixed point ahead becomes a constant with a condition of its own. The equations stay causal.
        def pinned() -> Constant:
            self.constant_count += 1
            return Constant(self.constant_count - 1)

        known = (symbol, "pinned") in self._symbols
        constant = self._symbol((symbol, "pinned"), pinned)
        if not known:
            self._pins.append(self._compiled(constant - symbol))
        return constant

    def _part(self, part: Part, pin: bool) -> sympy.Expr:
        start, integrand = self.model.start, part.integrand
        limits_known = not (part.lower.has(Term) or part.upper.has(Term))
        if limits_known and not _varies_with(integrand, part.s):
            weighted = (self.x - part.s) ** (part.mu - 1) * self._translate(integrand, pin)
            return sympy.Integral(weighted, (part.s, part.lower, part.upper))
        if integrand.has(self.x) or not part.is_cumulative(self.x, start):
            if not limits_known:
                raise ProblemError("state-dependent limits are supported only where the kernel separates in x and s")
            return self._kernel(part, pin)
        function = integrand.xreplace({part.s: self.x})

        def up_to(limit: sympy.Expr) -> sympy.Expr:
            if limit == start:
                return sympy.S.Zero
            if _integrates_to_term(function, self.x, part.mu):
                return self._term(function.name, function.order - part.mu, limit, pin)
            if function not in self._derived:
                formula = self._formula(function)
                self._derived[function] = self._new_density(part.mu, formula)
            past = self._in_history(function, self.x)
            history = None if past.has(sympy.nan) and not self.history else self._from_start(past)
            return self._sample(self._derived[function], part.mu, limit, lambda: history, pin)

        return sympy.gamma(part.mu) * (up_to(part.upper) - up_to(part.lower))

    def _new_density(self, mu: sympy.Expr, formula: Formula | None) -> Density:
        self.densities.append(Density(len(self.densities), as_fraction(mu), formula=formula))
        return self.densities[-1]

    def _in_history(self, expression: Any, s: sympy.Symbol) -> sympy.Expr:
        """The expression for s left of the start, where the history stands for the unknown."""
        if not (expression.has(Term) and expression.has(s)):
            return expression
        if isinstance(expression, sympy.Integral):
            return sympy.nan
        if not isinstance(expression, Term):
            return expression.func(*(self._in_history(part, s) for part in expression.args))
        past, argument = self._past(expression.name, expression.order), self._in_history(expression.argument, s)
        if past is None:
            return sympy.nan
        value = past.xreplace({self.x: argument})
        return value if argument == s else Select(Side(argument - self.model.start), sympy.nan, value)

    def _kernel(self, part: Part, pin: bool) -> sympy.Expr:
        s, inner = part.s, set()

        def translate(expression: Any) -> sympy.Expr:
            if not (expression.has(Term) and expression.has(s)):
                return self._translate(expression, pin)
            if not expression.has(self.x):
                function = expression.xreplace({s: self.x})
                inner.add(symbol := self._symbol((function, s), lambda: self._formula(function)))
                return symbol
            if isinstance(expression, Term | sympy.Integral | Side):
                raise ProblemError(
                    "an integrand that takes the unknown at two different points, one of which moves with both "
                    f"{self.x} and the variable of integration, is not supported"
                )
            return expression.func(*map(translate, expression.args))

        def make() -> Kernel:
            self.graph.places.add(s)
            in_s, mixed = part.integrand.as_independent(self.x, as_Add=False)
            integrand = self._compiled(translate(in_s) * translate(mixed))
            lower, upper = self._formula(part.lower), self._formula(part.upper)
            return Kernel(self._new_density(part.mu, None), integrand, s, lower, upper, as_fraction(part.mu), inner)

        start, inside = self.model.start, self._symbol(part, make)
        if not self.history or {part.lower, part.upper} <= {start, self.x, self.model.end}:
            return inside
        past = (self.x - s) ** (part.mu - 1) * self._translate(self._in_history(part.integrand, s), pin)
        return inside + sympy.Integral(past, (s, smaller(part.lower, start), smaller(part.upper, start)))


def _integrates_to_term(function: sympy.Expr, x: sympy.Symbol, mu: sympy.Expr) -> bool:
    """I^mu y is a term of order -mu, and I^mu of a whole derivative is a Caputo derivative if mu < 1."""
    if not (isinstance(function, Term) and function.argument == x):
        return False
    return bool(function.order == 0 or (function.order.is_Integer and function.order > 0 and mu < 1))


def _varies_with(integrand: sympy.Expr, s: sympy.Symbol) -> bool:
    """Whether the unknowns enter the integrand through s."""
    return any(atom.has(s) and atom.has(Term) for atom in integrand.atoms(Term, sympy.Integral))


def _runs_over_unknown(integral: sympy.Integral) -> bool:
    variable, *limits = integral.limits[-1]
    return (
        len(integral.limits) > 1
        or any(limit.has(Term) for limit in limits)
        or any(term.has(variable) for term in integral.function.atoms(Term))
        or integral.function.has(sympy.Integral)
    )


def _is_fredholm(quantity: Quantity) -> bool:
    if isinstance(quantity, Kernel):
        return bool(quantity.lower.expression.is_number and quantity.upper.expression.is_number)
    return isinstance(quantity, Constant)
