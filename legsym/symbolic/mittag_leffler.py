"""The Mittag-Leffler function as a SymPy function."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import ArgumentIndexError

from legsym.errors import ProblemError
from legsym.precision import LOCK
from legsym.symbolic.balls.evaluation import rounded


def exact(value: Any, name: str) -> sympy.Expr:
    """`value` as a SymPy expression. A Python float is the decimal that it prints as, an mpmath number its bits."""
    if isinstance(value, sympy.Expr):
        return value
    if isinstance(value, complex) or hasattr(value, "_mpc_"):
        return exact(value.real, name) + sympy.I * exact(value.imag, name)
    try:
        if hasattr(value, "_mpf_") and value.context.isfinite(value):
            sign, mantissa, exponent, _ = value._mpf_
            return sympy.Integer((-1) ** sign * int(mantissa)) * sympy.Integer(2) ** exponent
        if isinstance(value, float):
            return sympy.Rational(Fraction(repr(float(value))))
        if isinstance(value, Fraction | Decimal):
            return sympy.Rational(Fraction(value))
        return sympy.Integer(value.__index__())
    except (AttributeError, ValueError, OverflowError):
        raise ProblemError(f"{name} must be a finite number or a SymPy expression, not {value!r}") from None


def without_floats(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with each SymPy Float as an exact number."""
    return expr.xreplace({number: _decimal(number) for number in expr.atoms(sympy.Float)})


def _decimal(number: sympy.Float) -> sympy.Rational:
    """A Python float of up to 15 digits is that decimal, even after SymPy has padded it with zero bits."""
    bits, short = sympy.Rational(number), f"{float(number):.15g}"
    return sympy.Rational(Fraction(short)) if "inf" not in short and sympy.Rational(float(short)) == bits else bits


class mittag_leffler(sympy.Function):
    """E_{a,b}(z) = sum of z^k / Gamma(a k + b) over k >= 0, for real a > 0.

    The result is a SymPy expression, and `evalf` gives any number of digits. A Python float is an exact decimal.
    If an argument is an mpmath number, so is the result, at the precision of that number's context.

    >>> mittag_leffler(-1, 0.125).evalf(25)
    0.4819520815350483462338668
    """

    def __new__(cls, z: Any, a: Any, b: Any = 1, **options: Any) -> Any:
        arguments = [exact(value, f"{name} in mittag_leffler(z, a, b)") for name, value in zip("zab", (z, a, b))]  # noqa: B905
        if arguments[1].is_positive is False:
            raise ProblemError(f"mittag_leffler(z, a, b) needs a real a > 0, not {arguments[1]}")
        expr = super().__new__(cls, *arguments, **options)
        context = next((value.context for value in (z, a, b) if hasattr(value, "context")), None)
        if context is None or expr.free_symbols:
            return expr
        real, imaginary = (context.mpf(part) for part in rounded(expr, context.prec).as_real_imag())
        return context.mpc(real, imaginary) if imaginary or hasattr(z, "_mpc_") else real

    @classmethod
    def eval(cls, z: sympy.Expr, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr | None:
        if z.is_zero:
            return 1 / sympy.gamma(b)
        if a == 1 and b == 1:
            return sympy.exp(z)
        floats = sympy.Tuple(z, a, b).atoms(sympy.Float)
        if floats and z.is_number and a.is_number and b.is_number:
            return cls(z, a, b, evaluate=False)._eval_evalf(min(number._prec for number in floats))
        return None

    @staticmethod
    def _imp_(z: Any, a: Any, b: Any) -> Any:
        """What `sympy.lambdify` calls."""
        value = mittag_leffler(z, a, b)
        if not isinstance(value, sympy.Expr):
            return value
        with LOCK:
            number = complex(value.evalf(17))
        return number if number.imag else number.real

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if argindex != 1:
            raise ArgumentIndexError(self, argindex)
        z, a, b = self.args
        return (mittag_leffler(z, a, a + b - 1) + (1 - b) * mittag_leffler(z, a, a + b)) / a

    def shifted(self, steps: int) -> sympy.Expr:
        """The same value in terms of E_{a, b + steps a}, by E_{a,b}(z) = 1/Gamma(b) + z E_{a,a+b}(z)."""
        z, a, b = self.args
        head = sympy.Add(*(z**k / sympy.gamma((b + k * a).expand()) for k in range(min(steps, 0), max(steps, 0))))
        return sympy.sign(steps) * head + z**steps * mittag_leffler(z, a, (b + steps * a).expand())

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not all(argument.is_number and argument.is_finite is not False for argument in self.args):
            return None
        return rounded(self.func(*map(without_floats, self.args), evaluate=False), prec)

    def _eval_expand_func(self, **hints: Any) -> sympy.Expr:
        z, a, b = self.args
        half = sympy.S.Half
        elementary = {
            (1, 1): lambda: sympy.exp(z),
            (1, half): lambda: 1 / sympy.sqrt(sympy.pi) + sympy.sqrt(z) * sympy.exp(z) * sympy.erf(sympy.sqrt(z)),
            (2, 1): lambda: sympy.cosh(sympy.sqrt(z)),
            (2, 2): lambda: sympy.sinh(sympy.sqrt(z)) / sympy.sqrt(z),
            (half, 1): lambda: sympy.exp(z**2) * sympy.erfc(-z),
        }
        for (known_a, known_b), formula in elementary.items():
            if a == known_a and (steps := (known_b - b) / a).is_Integer:
                return self.shifted(int(steps)).xreplace({mittag_leffler(z, a, known_b): formula()})
        return self

    def _eval_is_real(self) -> bool | None:
        return True if all(argument.is_real for argument in self.args) else None

    def _eval_conjugate(self) -> sympy.Expr:
        z, a, b = self.args
        return self.func(z.conjugate(), a, b.conjugate())

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        z, a, b = self.args
        indices = ", ".join(printer._print(index) for index in ((a,) if b == 1 else (a, b)))
        return rf"E_{{{indices}}}{f'^{{{exp}}}' if exp else ''}\left({printer._print(z)}\right)"
