"""Breaking a long formula into lines of LaTeX, which neither amsmath nor MathJax does by itself."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from legsym.problem.printing import to_latex
from legsym.problem.term import Term
from legsym.symbolic.expansion import collect

_LEXEME = re.compile(r"\\[A-Za-z]+|\\.|\S")
_UNBROKEN_EMS = 20
_EMS = {"+": 1.25, "-": 1.25, "=": 1.35, r"\quad": 1, r"\qquad": 2, r"\sqrt": 0.95, r"\int": 1.2, r"\sum": 1.5}
_EMS |= {r"\left": 0.25, r"\right": 0.25, r"\le": 1.35, r"\leq": 1.35, r"\cdot": 0.75, r"\text": 0, r"\operatorname": 0}
_EMS |= {f"\\{name}": 0.5 * len(name) for name in ("sin", "cos", "tan", "log", "exp", "sinh", "cosh", "tanh")}


def width(latex: str) -> float:
    """An estimate of a formula's width in ems, on the generous side."""
    lexemes = iter(_LEXEME.findall(latex))

    def measure(lexeme: str) -> float:
        if lexeme == "{":
            return sum(map(measure, iter(lambda: next(lexemes, "}"), "}")))
        if lexeme == r"\frac":
            return 0.4 + max(measure(next(lexemes)), measure(next(lexemes)))
        if lexeme in "_^":
            return 0.75 * measure(next(lexemes))
        return _EMS.get(lexeme, 0.5 if lexeme.isdigit() else 0.6)

    return sum(map(measure, lexemes))


def arranged(expr: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> list[tuple[bool, sympy.Expr, sympy.Expr]]:
    """The terms of a sum as (is subtracted, coefficient, factor that holds `symbols`), in the order of `symbols`."""
    groups = collect(expr, symbols)
    constant = groups.pop(sympy.S.One, sympy.S.Zero)

    def rank(factor: sympy.Expr) -> tuple[bool, list[int], str]:
        return factor.is_Symbol, [i for i, symbol in enumerate(symbols) if factor.has(symbol)], str(factor)

    pairs = [(groups[factor], factor) for factor in sorted(groups, key=rank)]
    pairs += [(term, sympy.S.One) for term in _ordered_terms(constant) if term != 0 or not pairs]
    signed = [(_is_negative(_ordered_terms(c)[0]), c, factor) for c, factor in pairs]
    return [(minus, -c if minus else c, factor) for minus, c, factor in signed]


def _is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _ordered_terms(total: sympy.Expr) -> list[sympy.Expr]:
    """Unknowns before known functions, and in a number what is added before what is taken away."""
    if total.is_number:
        return sorted(
            sympy.Add.make_args(total), key=lambda t: (_is_negative(t), sympy.default_sort_key(t.as_coeff_Mul()[1]))
        )
    return sorted(total.as_ordered_terms(), key=lambda term: (not term.has(Term), term.has(sympy.Integral)))


def common_factor(total: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """A sum as (factor, rest), where its terms share an irrational number such as sqrt(6); else (1, the sum)."""
    terms = sympy.Add.make_args(total)
    shared = set.intersection(
        *({f for f in sympy.Mul.make_args(t) if f.is_number and not f.is_Rational} for t in terms)
    )
    if not shared or not total.is_Add:
        return sympy.S.One, total
    content, rest = sympy.Add(
        *(sympy.Mul(*(f for f in sympy.Mul.make_args(t) if f not in shared)) for t in terms)
    ).primitive()
    return content * sympy.Mul(*shared), rest


def terms(expr: sympy.Expr, symbols: Sequence[sympy.Symbol] = ()) -> list[list[str]]:
    """LaTeX for each term of `expr`, in pieces between which a line may end."""
    result: list[list[str]] = []
    for minus, coefficient, factor in arranged(expr, symbols):
        if factor == 1:
            term = _unbroken_or_split(coefficient)
        else:
            term = []
            for part in (*common_factor(coefficient), factor):
                term = term if part == 1 else _joined(term, _grouped(part, symbols), r"\, ")
        result.append([("- " if minus else "+ " if result else "") + term[0], *term[1:]])
    return result


def _pieces(expr: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> list[str]:
    return [piece for term in terms(expr, symbols) for piece in term]


def _joined(left: list[str], right: list[str], glue: str) -> list[str]:
    if not left or width(left[-1] + right[0]) > _UNBROKEN_EMS + 4:
        return left + right
    return [*left[:-1], left[-1] + glue + right[0], *right[1:]]


def _bracketed(expr: sympy.Expr, symbols: Sequence[sympy.Symbol], before: str = "", after: str = "") -> list[str]:
    inner = _pieces(expr, symbols)
    if width(whole := " ".join(inner)) <= _UNBROKEN_EMS:
        return [rf"{before}\left({whole}\right){after}"]
    inner[0] = rf"{before}\biggl({inner[0]}"
    inner[-1] += rf"\biggr){after}"
    return inner


def _grouped(expr: sympy.Expr, symbols: Sequence[sympy.Symbol] = ()) -> list[str]:
    return _bracketed(expr, symbols) if expr.is_Add else _unbroken_or_split(expr, symbols)


def _unbroken_or_split(expr: sympy.Expr, symbols: Sequence[sympy.Symbol] = ()) -> list[str]:
    if width(whole := to_latex(expr)) <= _UNBROKEN_EMS:
        return [whole]
    if expr.is_Mul:
        narrow, wide = sympy.S.One, []
        for factor in sorted(expr.as_ordered_factors(), key=lambda factor: width(to_latex(factor))):
            if width(to_latex(narrow * factor)) <= _UNBROKEN_EMS / 2 and not factor.is_Add:
                narrow *= factor
            else:
                wide.append(factor)
        result = [] if narrow == 1 else [to_latex(narrow)]
        for factor in sorted(wide, key=lambda factor: factor.is_Pow and factor.exp == -1):
            if result and factor.is_Pow and factor.exp == -1:
                result += _bracketed(factor.base, symbols, r"\bigg/ ")
            else:
                first, *rest = _grouped(factor, symbols)
                result = _joined(result, [(r"\cdot " if result and not factor.is_Add else "") + first, *rest], " ")
        return result
    if expr.is_Pow and width(exponent := to_latex(expr.exp)) <= _UNBROKEN_EMS / 2:
        return _bracketed(expr.base, symbols, after=f"^{{{exponent}}}")
    if isinstance(expr, sympy.Integral):
        signs = "".join(rf"\int_{{{to_latex(a)}}}^{{{to_latex(b)}}} " for _, a, b in reversed(expr.limits))
        return _bracketed(expr.function, symbols, signs, "".join(rf"\, d{to_latex(s)}" for s, _, _ in expr.limits))
    if isinstance(expr, sympy.Function) and len(expr.args) == 1:
        return _bracketed(expr.args[0], symbols, rf"\operatorname{{{expr.func.__name__}}}")
    if isinstance(expr, sympy.Piecewise):
        cases = ([*_pieces(v, symbols), rf"\text{{ if }} {to_latex(c)};\quad"] for v, c in expr.args[:-1])
        last = [*_pieces(expr.args[-1].expr, symbols), r"\text{ otherwise}\biggr\}"]
        return [r"\biggl\{", *(piece for case in cases for piece in case), *last]
    if expr.is_Float or expr.is_Integer:
        return re.findall(r"\d{1,30}(?![\d]*\})|\\cdot 10\^\{-?\d+\}|.", whole)
    if expr.is_Rational:
        return [*_unbroken_or_split(sympy.Integer(expr.p)), "/", *_unbroken_or_split(sympy.Integer(expr.q))]
    return [whole]


def lines(parts: Iterable[Any], ems: float) -> list[str]:
    """Nested lists of pieces in lines of at most `ems`. A list is broken only if no line could hold it."""
    result, used = [""], 0.0

    def flattened(part: Any) -> str:
        return part if isinstance(part, str) else " ".join(map(flattened, part))

    def place(part: Any) -> None:
        nonlocal used
        size = width(text := flattened(part))
        if used + size > ems and not isinstance(part, str) and (size > ems - 2 or used < ems / 3):
            for inner in part:
                place(inner)
            return
        if used + size > ems and result[-1]:
            result.append(r"\qquad {}")
            used = 2
        result[-1], used = f"{result[-1]} {text}".lstrip(), used + size

    for part in parts:
        place(part)
    return result
