"""An integral over the unknowns, cut into parts of the forms that the assembly takes."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import sympy

from legsym.errors import ProblemError
from legsym.numeric.expressions.switches import Side, Steps, larger, smaller
from legsym.problem.printing import to_text
from legsym.problem.term import Term

MAX_SEPARATED = 12


@dataclass(frozen=True)
class Part:
    """factor * int_lower^upper (x - s)^(mu - 1) integrand ds. The factor is free of s."""

    factor: sympy.Expr
    integrand: sympy.Expr
    s: sympy.Symbol
    lower: sympy.Expr
    upper: sympy.Expr
    mu: sympy.Expr = sympy.S.One

    def is_cumulative(self, x: sympy.Symbol, start: sympy.Expr) -> bool:
        """Whether, with an integrand free of x, it is a difference of two values of one integral from the start."""
        return bool(self.mu == 1 or (self.lower, self.upper) == (start, x))


def parts_of(integral: sympy.Integral, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> list[Part]:
    """Parts whose sum is the integral. Wherever it can be done, their integrands are free of x."""
    *inner, (variable, lower, upper) = integral.limits
    if any(limit.is_infinite for limit in (lower, upper)):
        raise ProblemError("an integral of the unknown over an infinite range is not supported")
    s = sympy.Dummy("s", real=True)
    integrand = (sympy.Integral(integral.function, *inner) if inner else integral.function).xreplace({variable: s})
    whole = Part(sympy.S.One, integrand, s, lower, upper)
    if lower == x and upper != x and upper != end:
        whole = Part(sympy.S.NegativeOne, integrand, s, upper, lower)
    parts = []
    for branch in _branches(_with_plain_argument(whole, x), x, start, end):
        for summand in _summands(branch.integrand, x, s):
            part = _with_weak_singularity(replace(branch, integrand=summand), x, start)
            parts += _separated(part, x) if part.is_cumulative(x, start) else [part]
    return [part for part in parts if part.factor != 0]


def _line(expression: sympy.Expr, s: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The slope and the value at 0 of an expression that is linear in s."""
    if expression.has(Term, Side, Steps):
        return None
    slope = expression.diff(s)
    return None if slope == 0 or slope.has(s) else (slope, expression.xreplace({s: sympy.S.Zero}))


def _with_plain_argument(part: Part, x: sympy.Symbol) -> Part:
    """Change the variable so that y(x - s) or y(s / 2) becomes y(s)."""
    s = part.s
    arguments = {term.argument for term in part.integrand.atoms(Term) if term.argument.has(s)}
    line = _line(next(iter(arguments)), s) if len(arguments) == 1 else None
    if line is None or arguments == {s} or part.integrand.has(sympy.Integral):
        return part
    slope, offset = line
    if not (slope * offset).has(x) and not slope.has(x) and _diagonal_singularities(part.integrand, x, s):
        return part
    (argument,) = arguments
    held = {term: sympy.Dummy() for term in part.integrand.atoms(Term) if term.argument == argument}
    plain = {dummy: Term(term.name, term.order, s) for term, dummy in held.items()}
    integrand = part.integrand.xreplace(held).xreplace({s: (s - offset) / slope}).xreplace(plain)
    lower, upper = (sympy.expand_mul(argument.xreplace({s: limit})) for limit in (part.lower, part.upper))
    if slope.is_negative:
        return Part(-part.factor / slope, integrand, s, upper, lower)
    return Part(part.factor / slope, integrand, s, lower, upper)


def _branches(part: Part, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> list[Part]:
    """Split the range where the kernel switches along a line in x and s, as a Green's function does."""
    s = part.s
    for switch in sorted(part.integrand.atoms(Side, Steps), key=sympy.default_sort_key):
        if not (switch.has(x) and switch.has(s)):
            continue
        line = _line(switch.args[0], s) if isinstance(switch, Side) else None
        if line is None or not line[0].is_number:
            raise ProblemError("a kernel whose kink or jump is not on a line s = f(x) is not supported")
        cut, sign = sympy.expand_mul(-line[1] / line[0]), sympy.sign(line[0])
        if cut not in (part.lower, part.upper) and not (cut == x and (part.lower, part.upper) == (start, end)):
            cut = smaller(larger(cut, smaller(part.lower, part.upper)), larger(part.lower, part.upper))
        forward = 1 if part.lower == start or part.upper == end else Side(part.upper - part.lower)
        if (part.upper - part.lower).is_number:
            forward = sympy.sign(part.upper - part.lower)
        halves = [
            replace(part, integrand=part.integrand.xreplace({switch: -sign * forward}), upper=cut),
            replace(part, integrand=part.integrand.xreplace({switch: sign * forward}), lower=cut),
        ]
        kept = [half for half in halves if half.lower != half.upper and half.integrand != 0]
        if forward not in (1, -1):
            return kept
        return [branch for half in kept for branch in _branches(half, x, start, end)]
    return [part]


def _summands(integrand: sympy.Expr, x: sympy.Symbol, s: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """The integrand whole, unless its terms differ in how they meet the diagonal."""
    if not _diagonal_singularities(integrand, x, s):
        return (integrand,)
    factors = sympy.Mul.make_args(integrand)
    choices = [sympy.Add.make_args(f) if _diagonal_singularities(f, x, s) else (f,) for f in factors]
    return tuple(sympy.Mul(*choice) for choice in product(*choices))


def _diagonal_singularities(expression: sympy.Expr, x: sympy.Symbol, s: sympy.Symbol) -> list[sympy.Expr]:
    candidates = [power for power in expression.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0)]
    return [
        atom
        for atom in [*candidates, *expression.atoms(sympy.log)]
        if atom.args[0].has(s) and sympy.expand_mul(atom.args[0].xreplace({s: x})) == 0
    ]


def _with_weak_singularity(part: Part, x: sympy.Symbol, start: sympy.Expr) -> Part:
    """Move factors (x - s)^g out of the integrand and into mu."""
    s, mu, rest = part.s, sympy.S.One, []
    meets_diagonal = part.upper.has(x) and part.upper.xreplace({x: start}) == start
    if part.lower != x and not meets_diagonal:
        return part
    for factor in sympy.Mul.make_args(part.integrand):
        base, power = factor.as_base_exp()
        if meets_diagonal and power.is_number and factor in _diagonal_singularities(factor, x, s):
            quotient = sympy.cancel(base / (x - s)) if base.is_rational_function(x, s) and not base.has(Term) else None
            if quotient is not None and quotient.xreplace({s: x}) != 0 and not quotient.is_negative:
                mu, factor = mu + power, quotient**power
        rest.append(factor)
    integrand = sympy.Mul(*rest)
    if left := _diagonal_singularities(integrand, x, s):
        shown = to_text(left[0].xreplace({s: sympy.Symbol("s")}))
        raise ProblemError(
            f"the kernel's factor {shown} is singular at s = {x}. Of singular kernels only ({x} - s)^g, "
            f"with g > -1 and s running up to {x}, is supported"
        )
    if not mu.is_positive:
        raise ProblemError(f"the kernel ({x} - s)^({mu - 1}) is not integrable: the exponent must be above -1")
    return replace(part, integrand=integrand, mu=mu)


def _separated(part: Part, x: sympy.Symbol) -> list[Part]:
    pairs = _products(part.integrand, x, part.s, exponentials=part.lower.is_number and part.upper == x)
    if pairs is None:
        factor, integrand = part.integrand.as_independent(part.s, as_Add=False)
        return [replace(part, factor=part.factor * factor, integrand=integrand)]
    by_inner: dict[sympy.Expr, sympy.Expr] = {}
    for outer, inner in pairs:
        by_inner[inner] = by_inner.get(inner, sympy.S.Zero) + outer
    return [replace(part, factor=part.factor * outer, integrand=inner) for inner, outer in by_inner.items()]


def _products(expression: Any, x: sympy.Symbol, s: sympy.Symbol, exponentials: bool) -> list[tuple[Any, Any]] | None:
    """Pairs (free of s, free of x) whose products sum to the expression, if a few such exist.

    exp(x - s) is taken apart only on request: over a moving window its two factors would cancel badly.
    """
    one = sympy.S.One
    if not expression.has(s):
        return [(expression, one)]
    if not expression.has(x) and not expression.is_Mul:
        return [(one, expression)]
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp in (2, 3, 4)):
        operands = [expression.base] * int(expression.exp) if expression.is_Pow else expression.args
        split = [pairs for operand in operands if (pairs := _products(operand, x, s, exponentials)) is not None]
        if len(split) < len(operands):
            return None
        if expression.is_Add:
            result = [pair for pairs in split for pair in pairs]
        else:
            result = [(one, one)]
            for pairs in split:
                result = [(a * c, b * d) for (a, b), (c, d) in product(result, pairs)][: MAX_SEPARATED + 1]
        return result if len(result) <= MAX_SEPARATED else None
    if isinstance(expression, sympy.exp | sympy.sin | sympy.cos):
        outer, inner = sympy.expand_mul(expression.args[0]).as_independent(s, as_Add=True)
        if inner.has(x):
            return None
        if isinstance(expression, sympy.sin):
            return [(sympy.sin(outer), sympy.cos(inner)), (sympy.cos(outer), sympy.sin(inner))]
        if isinstance(expression, sympy.cos):
            return [(sympy.cos(outer), sympy.cos(inner)), (-sympy.sin(outer), sympy.sin(inner))]
        return [(sympy.exp(outer), sympy.exp(inner))] if exponentials else None
    return None
