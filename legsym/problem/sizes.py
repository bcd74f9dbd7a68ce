"""SymPy's operations with limits on size, since SymPy would work out 9^9^9^9 as soon as it is written."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any

import sympy
from sympy.functions.special.bessel import BesselBase
from sympy.functions.special.polynomials import OrthogonalPolynomial

from legsym.errors import LegsymError, ProblemError
from legsym.problem.constants import decades, with_true_sign
from legsym.problem.term import Term
from legsym.symbolic.operators import FractionalOperator

MAX_NUMBER_DIGITS = 4000
MAX_ROOT_DIGITS = 300
MAX_EXPONENT = 10_000
MAX_GAMMA_ARGUMENT = 1000
MAX_DEGREE = 100
MAX_ORDER = 50
MAX_NODES = 20_000
MAX_CASES = 256
MAX_NESTED_INTEGRALS = 4

_MAX_BITS = math.ceil(MAX_NUMBER_DIGITS * math.log2(10))
_TOO_LARGE = f"this number is too large: the limit is {MAX_NUMBER_DIGITS} digits, above or below the point"
_MAX_EXP_DIGITS = 12
# SymPy writes these out, by their first argument or by any.
_WITH_DEGREE = (OrthogonalPolynomial, BesselBase, sympy.lowergamma, sympy.uppergamma, sympy.expint, sympy.polylog)
_COMBINATORIAL = ("gamma", "loggamma", "factorial", "binomial", "beta", "digamma", "trigamma", "polygamma", "zeta")


class Fault(ProblemError):
    """A fault in a formula, which the reader has yet to give its place."""


class UndefinedError(Fault):
    """An operation whose result is not a finite number."""


@contextmanager
def sympy_faults() -> Iterator[None]:
    """SymPy refuses an expression with whatever exception its code happens to meet."""
    try:
        yield
    except LegsymError:
        raise
    except RecursionError:
        raise Fault("this is nested too deeply to be read; name its parts as parameters, or expand it") from None
    except Exception as error:
        raise Fault(f"this has no value ({' '.join(str(error).split())[:100] or type(error).__name__})") from None


def decimal(text: str) -> sympy.Rational:
    """The exact value of a decimal such as 1.5e-3."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise Fault(_TOO_LARGE) from None
    _, digits, exponent = number.as_tuple()
    if number and max(len(digits), len(digits) + int(exponent), -int(exponent)) > MAX_NUMBER_DIGITS:
        raise Fault(_TOO_LARGE)
    return sympy.Rational(*number.as_integer_ratio()) if number else sympy.S.Zero


def bits(number: sympy.Rational) -> int:
    return int(max(number.p.bit_length(), number.q.bit_length()))


def checked(expr: sympy.Expr) -> sympy.Expr:
    """Refuse the result of one operation if it is undefined, or if it has a large coefficient or exponent."""
    for term in sympy.Add.make_args(expr):
        for factor in sympy.Mul.make_args(term):
            if factor.is_Rational:
                if bits(factor) > _MAX_BITS:
                    raise Fault(_TOO_LARGE)
            elif factor.is_Pow:
                if factor.exp.is_Rational and abs(factor.exp.p) > MAX_EXPONENT * factor.exp.q:
                    raise Fault(f"this exponent is too large: the limit is {MAX_EXPONENT}")
            elif factor.is_Number or factor is sympy.zoo or isinstance(factor, sympy.AccumBounds):
                raise UndefinedError("this is infinite or undefined, like a division by zero")
    return expr


def require_finite(constant: sympy.Expr) -> None:
    if not constant.is_Rational and (size := decades(constant)) > MAX_NUMBER_DIGITS:
        raise Fault(_TOO_LARGE if math.isfinite(size) else "this is not a finite number")


def require_few_nodes(expr: sympy.Basic, limit: int = MAX_NODES) -> None:
    if next(islice(sympy.preorder_traversal(expr), limit, None), None) is not None:
        raise Fault(f"this expression is too large: the limit is {limit} operations")


def total(*terms: sympy.Expr) -> sympy.Expr:
    denominators = 1
    for term in terms:
        denominators = math.lcm(denominators, getattr(term.as_coeff_Mul()[0], "q", 1))
        if denominators.bit_length() > 10 * _MAX_BITS:
            raise Fault(_TOO_LARGE)
    return checked(sympy.Add(*terms))


def product(*factors: sympy.Expr) -> sympy.Expr:
    parts = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    if sum(bits(part) for part in parts if part.is_Rational) > 10 * _MAX_BITS:
        raise Fault(_TOO_LARGE)
    _require_small_root(sum(bits(part.base) for part in parts if part.is_Pow and part.base.is_Rational))
    return checked(sympy.Mul(*factors))


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base is sympy.E:
        return applied(sympy.exp, exponent)
    if exponent is sympy.S.NegativeOne:
        return checked(base**exponent)
    for factor in sympy.Mul.make_args(base):
        root, inner = factor.as_base_exp()
        _require_small_power(root, inner * exponent)
    coefficient, rest = base.as_coeff_Mul()
    if not exponent.is_Integer:
        _require_small_root(max(map(bits, base.atoms(sympy.Rational)), default=0))
    if exponent.is_Rational and exponent.q > 100 and abs(coefficient) not in (0, 1):
        # For 24^(p/q) SymPy would work out 2^(3p), so the primes are raised one by one.
        primes = sympy.factorrat(abs(coefficient), limit=2**15)
        powers = (sympy.Integer(prime) ** (count * exponent) for prime, count in primes.items())
        return product(*powers, (sympy.sign(coefficient) * rest) ** exponent)
    return checked(base**exponent)


def _require_small_power(base: sympy.Expr, exponent: sympy.Expr) -> None:
    if base is sympy.E:
        # SymPy turns c log(b) anywhere in an exponent into log(b^c).
        for part in exponent.atoms(sympy.Mul):
            for logarithm in (factor for factor in part.args if isinstance(factor, sympy.log) and factor.is_number):
                _require_small_power(logarithm.args[0].as_coeff_Mul()[0], part.as_coeff_Mul()[0])
        return
    size = _constant_part(exponent)
    if size > math.log10(MAX_EXPONENT):
        raise Fault(f"this exponent is too large: the limit is {MAX_EXPONENT}")
    if base.is_Rational and math.log10(max(abs(base.p), base.q)) * 10**size > MAX_NUMBER_DIGITS:
        raise Fault(_TOO_LARGE)


def _require_small_root(size: int) -> None:
    if size > MAX_ROOT_DIGITS * math.log2(10) + 1:
        raise Fault(f"a number under a root or a fractional power may have up to {MAX_ROOT_DIGITS} digits")


def _constant_part(expr: sympy.Expr) -> float:
    """log10 of the size of the largest constant term."""
    return max((decades(term) for term in sympy.Add.make_args(expr) if term.is_number), default=-math.inf)


def applied(function: Callable[..., Any], *arguments: sympy.Expr) -> sympy.Expr:
    """A function of the vocabulary at its arguments."""
    name = function.__name__
    if name in ("sqrt", "cbrt", "root"):
        index = arguments[1] if name == "root" else sympy.Integer(2 if name == "sqrt" else 3)
        return power(arguments[0], power(index, sympy.S.NegativeOne))
    sizes = [_constant_part(argument) for argument in arguments]
    if max(sizes) > MAX_NUMBER_DIGITS:
        raise Fault("an argument here is too large, or has no value")
    if function in (sympy.exp, sympy.sinh, sympy.cosh) and sizes[0] > _MAX_EXP_DIGITS:
        raise Fault(f"the argument of {name} is too large: the limit is 10^{_MAX_EXP_DIGITS}")
    if isinstance(function, type) and issubclass(function, _WITH_DEGREE) and sizes[0] > math.log10(MAX_DEGREE):
        raise Fault(f"the first argument of {name} is too large: the limit is {MAX_DEGREE}")
    if name in _COMBINATORIAL and max(sizes) > math.log10(MAX_GAMMA_ARGUMENT):
        raise Fault(f"an argument of {name} is too large: the limit is {MAX_GAMMA_ARGUMENT}")
    if function is sympy.exp:
        return _exponential(arguments[0])
    return with_true_sign(checked(function(*arguments)))


def _exponential(exponent: sympy.Expr) -> sympy.Expr:
    """SymPy turns exp(c log(b)) into b^c, so that power is taken here, within the limits."""
    _require_small_power(sympy.E, exponent)
    powers, others = [], []
    for term in sympy.Add.make_args(exponent):
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            powers.append(power(rest.args[0], coefficient))
        else:
            others.append(term)
    return product(*powers, sympy.exp(sympy.Add(*others)))


def rebuilt(expr: Any, values: Mapping[Any, sympy.Expr]) -> Any:
    """`expr.xreplace(values)` within the limits."""
    if expr in values:
        return values[expr]
    if isinstance(expr, FractionalOperator) and expr.variable in values:
        return expr.subs(values, simultaneous=True)
    arguments = [rebuilt(argument, values) for argument in expr.args]
    if all(new is old for new, old in zip(arguments, expr.args, strict=True)):
        return expr
    if operation := {sympy.Add: total, sympy.Mul: product, sympy.Pow: power}.get(expr.func):
        return operation(*arguments)  # type: ignore[operator]
    if isinstance(expr, sympy.Function) and all(isinstance(argument, sympy.Expr) for argument in arguments):
        return applied(expr.func, *arguments)
    return expr.func(*arguments)


def differentiated(expr: sympy.Expr, variable: sympy.Symbol, times: int) -> sympy.Expr:
    for _ in range(times):
        require_few_nodes(expr, 1000)
        expr = expr.diff(variable)
    return expr


def require_few_cases(integrand: sympy.Expr) -> None:
    """SymPy multiplies out the cases of every Piecewise under an integral."""
    if math.prod(len(choice.args) for choice in integrand.atoms(sympy.Piecewise)) > MAX_CASES:
        raise Fault(f"this integrand has more than {MAX_CASES} combinations of cases, the limit")


def terms_in(*exprs: sympy.Basic) -> list[Term]:
    """Each `Term` once, in the order in which a walk meets them."""
    return list(dict.fromkeys(n for expr in exprs for n in sympy.preorder_traversal(expr) if isinstance(n, Term)))
