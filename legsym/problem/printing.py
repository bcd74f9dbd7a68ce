"""SymPy expressions as text in the notation, and as LaTeX."""

import math
import re
import unicodedata
from collections.abc import Collection
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from legsym.precision import LOCK
from legsym.problem.term import Term
from legsym.symbolic.operators import Caputo, FractionalOperator

_MOST_PRIMES = 3

_LATEX_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
}
_LATEX_SIGNS = {
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "±": r"\pm",
    "≤": r"\le",
    "≥": r"\ge",
    "∞": r"\infty",
    "²": "^2",
}
# What pdflatex sets with no package, in decomposed form.
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0303\u0308\u030c]|[cC]\u0327|[aA]\u030a|[ßøØæÆłŁ–—‘’“”]")


def to_text(expr: Any, shadowed: Collection[str] = (), start: sympy.Expr | None = None) -> str:
    """An expression in the notation, which reads back as the same expression.

    Built-in names in `shadowed` mean something else to the reader, and are avoided. A fractional operator
    that begins at `start` is written in its short form.

    >>> x = sympy.Symbol("x")
    >>> to_text(Term("y", 1, x / 2) - x**2)
    "y'(x/2) - x^2"
    """
    names = set(shadowed)
    if isinstance(expr, sympy.Basic):
        names |= {node.name for node in expr.atoms(sympy.Symbol, Term, AppliedUndef)}
        expr = _with_named_dummies(expr, names)
    with LOCK:
        return str(_TextPrinter(names, start).doprint(expr)).replace("**", "^")


def to_latex(expr: Any) -> str:
    """An expression as LaTeX mathematics, without the dollar signs."""
    with LOCK:
        return str(_LatexPrinter().doprint(_with_named_dummies(expr, set()) if isinstance(expr, sympy.Basic) else expr))


def escape_latex(text: str) -> str:
    r"""Text that pdflatex will set on one line, with no package. A character that it lacks shows as its code.

    >>> print(escape_latex("50% of α_1"))
    50\% of \ensuremath{\alpha}\_1
    """
    return "".join(map(_latex_character, re.sub(r"[\s\x00-\x1f\x7f]+", " ", unicodedata.normalize("NFC", text))))


def _latex_character(character: str) -> str:
    if character.isascii():
        return _LATEX_ESCAPES.get(character, character)
    if character in _LATEX_SIGNS:
        return rf"\ensuremath{{{_LATEX_SIGNS[character]}}}"
    if _ACCENTED.fullmatch(unicodedata.normalize("NFD", character)) and ord(character) not in range(0x17F, 0x2000):
        return character
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return rf"\ensuremath{{{to_latex(sympy.Symbol(name.lower() if greek[1] == 'SMALL' else name.title()))}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _with_named_dummies(expr: sympy.Basic, avoid: set[str]) -> sympy.Basic:
    """Give each bound Dummy a name that no other symbol has."""
    dummies = expr.atoms(sympy.Dummy)
    if not dummies:
        return expr
    dummies -= expr.free_symbols
    taken = {symbol.name for symbol in expr.atoms(sympy.Symbol) - dummies} | (avoid - {d.name for d in dummies})
    names = {}
    for dummy in sorted(dummies, key=lambda dummy: dummy.dummy_index):
        stem = dummy.name.lstrip("_") or "s"
        name = next(name for i in range(len(taken) + 1) if (name := f"{stem}{i or ''}") not in taken)
        taken.add(name)
        names[dummy] = sympy.Symbol(name, **dummy.assumptions0)
    return expr.xreplace(names)


class _UnknownsFirst(Printer):
    """Sums as people write them: the highest derivative first, the forcing last, and x - s for -s + x."""

    def _as_ordered_terms(self, expr: sympy.Add, order: str | None = None) -> list[sympy.Expr]:
        terms = super()._as_ordered_terms(expr, order)
        if len(terms) == 2 and terms[1].is_Symbol and terms[0].is_Mul and (-terms[0]).is_Symbol:
            return [terms[1], terms[0]]
        if len(terms) == 2 and terms[1].could_extract_minus_sign() and not terms[0].could_extract_minus_sign():
            return list(terms)
        return sorted(terms, key=_rank, reverse=True) if expr.has(Term) else list(terms)


def _rank(summand: sympy.Expr) -> tuple[bool, float]:
    orders = [float(term.order) if term.order.is_comparable else math.inf for term in summand.atoms(Term)]
    return bool(orders), max(orders, default=0)


class _TextPrinter(_UnknownsFirst, StrPrinter):
    def __init__(self, shadowed: set[str], start: sympy.Expr | None) -> None:
        super().__init__()
        self._shadowed = shadowed
        self._start = start

    def _print(self, expr: Any, **options: Any) -> Any:
        if not isinstance(expr, FractionalOperator):
            return super()._print(expr, **options)
        if expr.start == self._start:
            return f"{'D' if isinstance(expr, Caputo) else 'J'}({self.stringify(expr.args[:2], ', ')})"
        return f"{type(expr).__name__}({self.stringify(expr.args, ', ')})"

    def _print_Term(self, term: Term) -> str:
        order, argument = term.order, self._print(term.argument)
        if order.is_Integer and order >= 0 and (order <= _MOST_PRIMES or not term.argument.is_Symbol):
            return term.name + "'" * int(order) + f"({argument})"
        operator, amount = ("J", -order) if _is_integral(order) else ("D", order)
        if term.argument.is_Symbol or term.argument.is_number:
            return f"{operator}({term.name}({argument}), {self._print(amount)})"
        s = next(name for i in range(len(self._shadowed) + 1) if (name := f"s{i or ''}") not in self._shadowed)
        return f"Subs({operator}({term.name}({s}), {self._print(amount)}), {s}, {argument})"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        return f"integral({self._print(integral.function)}, {', '.join(map(self._print, integral.limits))})"

    def _print_Subs(self, expr: sympy.Subs) -> str:
        text = self._print(expr.expr)
        for variable, point in zip(expr.variables, expr.point, strict=True):
            text = f"Subs({text}, {self._print(variable)}, {self._print(point)})"
        return str(text)

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        text = self._print(derivative.expr)
        for variable, times in derivative.variable_count:
            text = f"diff({text}, {self._print(variable)}, {self._print(times)})"
        return str(text)

    def _print_Dummy(self, dummy: sympy.Dummy) -> str:
        return str(dummy.name)

    def _print_Exp1(self, expr: Any) -> str:
        return "exp(1)" if "E" in self._shadowed else "E"

    def _print_Pi(self, expr: Any) -> str:
        return "acos(-1)" if "pi" in self._shadowed else "pi"

    def _print_ImaginaryUnit(self, expr: Any) -> str:
        return "sqrt(-1)" if "I" in self._shadowed else "I"

    def _print_gamma(self, expr: sympy.gamma) -> str:
        return f"{'Gamma' if 'gamma' in self._shadowed else 'gamma'}({self._print(expr.args[0])})"

    def _print_Relational(self, relation: Any) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op.replace('==', '=')} {self._print(relation.rhs)}"

    def _joined(self, word: str, expr: Any) -> str:
        parts = sorted(expr.args, key=sympy.default_sort_key)
        return f" {word} ".join(
            f"({self._print(p)})" if isinstance(p, sympy.And | sympy.Or) else self._print(p) for p in parts
        )

    def _print_And(self, expr: sympy.And) -> str:
        return self._joined("and", expr)

    def _print_Or(self, expr: sympy.Or) -> str:
        return self._joined("or", expr)

    def _print_Not(self, expr: sympy.Not) -> str:
        return f"not ({self._print(expr.args[0])})"


def _is_integral(order: sympy.Expr) -> bool:
    return bool(order.is_negative or (order.is_negative is None and order.could_extract_minus_sign()))


class _LatexPrinter(_UnknownsFirst, LatexPrinter):
    def _name(self, name: str) -> str:
        """SymPy would take the ends of names such as `prime` or `rate_dot` for accents, and pass any LaTeX through."""
        match = re.fullmatch(r"([A-Za-z]+)_?(\d*)|([A-Za-z]+)_\{?([A-Za-z0-9,]+)\}?", name)
        if not match:
            return rf"\text{{{escape_latex(name)}}}"
        stem, index = match[1] or match[3], match[2] or match[4]
        return self._word(stem) + (f"_{{{self._word(index)}}}" if index else "")

    def _word(self, word: str) -> str:
        if word.lower() in greek_letters_set and word[1:].islower():
            return str(super()._deal_with_super_sub(word))
        return rf"\mathrm{{{word}}}" if len(word) > 1 and word.isalpha() else word

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return self._name(symbol.name)

    def _print_Term(self, term: Term) -> str:
        name, order = self._name(term.name), term.order
        if order.is_Integer and order >= 0:
            head = name + ("'" * int(order) if order <= _MOST_PRIMES else f"^{{({order})}}")
        else:
            operator, amount = ("I", -order) if _is_integral(order) else ("D", order)
            head = f"{operator}^{{{amount if amount.is_Rational else self._print(amount)}}} {name}"
        return rf"{head}{{\left({self._print(term.argument)}\right)}}"

    def _print_Pow(self, expr: sympy.Pow) -> str:
        base = expr.base
        if isinstance(base, Term) and not (base.order.is_Integer and base.order >= 0) and not expr.exp.is_negative:
            return (
                rf"\left({self._print(base)}\right)^{{{self.parenthesize(expr.exp, PRECEDENCE['Add'], strict=True)}}}"
            )
        return str(super()._print_Pow(expr))
