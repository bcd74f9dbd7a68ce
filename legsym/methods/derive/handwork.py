"""Reading what a user worked out by hand, with the coefficients named in any usual way."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import mpmath
import sympy

from legsym.errors import ProblemError
from legsym.problem.reading import read_equation, read_expression, read_number

if TYPE_CHECKING:
    from legsym.methods.derive.derivation import Derivation

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_INDEX = r"(?:_?[{\[(]\s*(\d+)\s*,\s*(\d+)\s*[}\])]|_?(\d+)_(\d+)|_?\{(\d)(\d)\}|_?(\d)(\d)(?![\w.]))"
_DECIMAL = re.compile(r"[-+]?(?:\d*\.\d+)(?:[eE][-+]?\d+)?")
# A shorter decimal in an equation, such as 0.125, is taken to be exact.
_ROUNDED_DIGITS = 4


class _Names:
    """The names that a user's text may hold. a_{1,0}, a[1,0], a(1,0), a_1_0, a_10 and a10 all become a_1_0."""

    def __init__(self, derivation: "Derivation") -> None:
        self._parameters = {**derivation.problem.parameters, **{s.name: s for s in derivation.ansatz.values}}
        letters = {symbol.name.rpartition("_{")[0] for symbol in derivation.symbols}
        self._pattern = re.compile(rf"(?<![^\W\d])({'|'.join(map(re.escape, sorted(letters)))}){_INDEX}")
        self.coefficients = {self._pattern.sub(self._spelled, symbol.name): symbol for symbol in derivation.symbols}
        self.symbols = {**self._parameters, **self.coefficients}

    def _spelled(self, match: re.Match[str]) -> str:
        return "_".join(group for group in match.groups() if group is not None)

    def _known(self, match: re.Match[str]) -> str:
        if match[0] in self._parameters:
            return match[0]
        if (name := self._spelled(match)) not in self.coefficients:
            first, *_, last = [*self.coefficients.values()] * 2
            raise ProblemError(f"there is no coefficient {match[0]}: they run from {first} to {last}")
        return name

    def normalised(self, value: Any) -> Any:
        if isinstance(value, sympy.Basic):
            return value.xreplace({s: sympy.Symbol(self.normalised(s.name)) for s in value.free_symbols})
        return self._pattern.sub(self._known, value.translate(_SUBSCRIPTS)) if isinstance(value, str) else value

    def coefficient(self, name: Any) -> sympy.Symbol:
        if isinstance(name, tuple) and len(name) == 2:
            name = f"a[{name[0]},{name[1]}]"
        if (key := self.normalised(str(name)).strip()) not in self.coefficients:
            raise ProblemError(f"{name!r} is not the name of a coefficient, such as {[*self.coefficients.values()][0]}")
        return self.coefficients[key]


def read_hand_equation(derivation: "Derivation", equation: Any) -> tuple[sympy.Expr, int | None]:
    """Left side minus right side, and the fewest digits of any rounded decimal in it."""
    names = _Names(derivation)
    text = names.normalised(equation)
    if isinstance(text, sympy.Eq) or (isinstance(text, str) and "=" in text):
        left, right = read_equation(text, names.symbols)
    else:
        left, right = read_expression(text, names.symbols), sympy.S.Zero
    literals = _DECIMAL.findall(text) if isinstance(text, str) else map(_literal, text.atoms(sympy.Float))
    lengths = (len(Decimal(literal).as_tuple().digits) for literal in literals)
    return left - right, min((length for length in lengths if length >= _ROUNDED_DIGITS), default=None)


def read_coefficients(derivation: "Derivation", given: Any) -> dict[sympy.Symbol, tuple[sympy.Expr, Decimal | None]]:
    """Each coefficient given: its value and, if it is a plain decimal and so may be rounded, its digits."""
    names = _Names(derivation)
    if isinstance(given, str):
        given = _split(names.normalised(given))
    if not isinstance(given, Iterable):
        raise ProblemError(f"give the coefficients as a list, a dict or text with commas, not {given!r}")
    items = given if isinstance(given, Mapping) else list(given)
    if isinstance(items, Mapping):
        pairs = [(names.coefficient(name), value) for name, value in items.items()]
    elif all(isinstance(item, str) and "=" in item for item in items):
        pairs = [(names.coefficient(name), value) for name, value in (item.split("=", 1) for item in items)]
    elif len(items) == len(derivation.symbols):
        pairs = list(zip(derivation.symbols, items, strict=True))
    else:
        raise ProblemError(
            f"there are {len(derivation.symbols)} coefficients, and {len(items)} were given: "
            f"give all of them in order, or name each, as in {derivation.symbols[0]} = 1/2"
        )
    if not pairs or len(dict(pairs)) < len(pairs):
        raise ProblemError("give at least one coefficient, and none twice")
    return {symbol: _read_value(names, value) for symbol, value in pairs}


def _read_value(names: _Names, value: Any) -> tuple[sympy.Expr, Decimal | None]:
    if isinstance(value, str | sympy.Expr) and not isinstance(value, sympy.Float):
        number = read_expression(names.normalised(value), names.symbols)
    else:
        number = read_number(value)
    if number.has(*names.coefficients.values(), sympy.nan, sympy.zoo, sympy.oo):
        raise ProblemError(f"a coefficient must be a number, not {value!r}")
    literal = _literal(value)
    return number, Decimal(literal) if _DECIMAL.fullmatch(literal) else None


def _literal(value: Any) -> str:
    """A number as its writer meant it: SymPy pads 1.8856 with zeros, and the last digits of a float are noise."""
    if isinstance(value, float):
        return f"{value:.14g}"
    if isinstance(value, sympy.Float | mpmath.mpf):
        return mpmath.libmp.to_str(value._mpf_, max(14, int(0.3 * value._mpf_[3]) - 2))
    return str(value).strip().replace("−", "-")


def _split(text: str) -> list[str]:
    """The items of a list, whose commas and semicolons inside brackets do not count."""
    items, depth = [""], 0
    for character in text.strip().removeprefix("[").removesuffix("]"):
        depth += (character in "([{") - (character in ")]}")
        if character in ",;\n" and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]
