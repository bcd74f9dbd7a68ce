"""A document of headings, paragraphs and formulas, written as text, Markdown or LaTeX."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from legsym.methods.derive.linebreaks import arranged, common_factor, lines, terms
from legsym.problem.printing import escape_latex, to_latex, to_text

_TEXT_COLUMNS = 100
_UNBREAKABLE = re.compile(r"[-+=~] |\([^()]{,40}\)|(?<=   )(?:at|for|from) .{,40}$")
_EMS = {"markdown": 48, "document": 44, "body": 32}
_PREAMBLE = r"""\documentclass[a4paper,fleqn]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\setlength{\emergencystretch}{5em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5\baselineskip}
"""


@dataclass(frozen=True)
class Math:
    """A short formula in both spellings."""

    text: str
    latex: str


# A str is prose in a paragraph, and the same in both spellings in a formula.
Part: TypeAlias = str | Math | sympy.Basic


@dataclass(frozen=True)
class Heading:
    title: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    parts: Sequence[Part]


@dataclass(frozen=True)
class Formulas:
    """Displayed formulas, one for each row of parts. Sums are collected in `symbols`."""

    rows: Sequence[Sequence[Part]]
    symbols: Sequence[sympy.Symbol] = ()


Block = Heading | Paragraph | Formulas

APPROXIMATELY = Math(" ~ ", r" \approx ")


def math(*parts: Part) -> Math:
    """One formula from several parts."""
    return Math("".join(map(_plain, parts)), "".join(map(_typeset, parts)))


def words(text: str) -> Math:
    """Words that follow a formula."""
    return Math(f"   {text} ", rf"\quad \text{{{text} }}")


def sum_as_text(expr: sympy.Expr, symbols: Sequence[sympy.Symbol] = ()) -> str:
    """A sum in the notation, with each coefficient before its factor in `symbols`."""
    text = ""
    for minus, coefficient, factor in arranged(expr, symbols):
        parts = [
            f"({sum_as_text(p)})" if p.is_Add else to_text(p) for p in (*common_factor(coefficient), factor) if p != 1
        ]
        text += ((" - " if minus else " + ") if text else "-" * minus) + ("*".join(parts) or "1")
    return text


def _plain(part: Part, symbols: Sequence[sympy.Symbol] = ()) -> str:
    if isinstance(part, str | Math):
        return part if isinstance(part, str) else part.text
    return sum_as_text(part, symbols) if isinstance(part, sympy.Expr) else to_text(part)


def _typeset(part: Part) -> str:
    return part if isinstance(part, str) else part.latex if isinstance(part, Math) else to_latex(part)


def as_text(blocks: Iterable[Block]) -> str:
    def wrapped(text: str, first: str = "", later: str = "") -> str:
        return textwrap.fill(
            text,
            _TEXT_COLUMNS,
            initial_indent=first,
            subsequent_indent=later,
            break_long_words=False,
            break_on_hyphens=False,
        )

    def write(block: Block) -> str:
        if isinstance(block, Heading):
            return block.title + "\n" + "=-"[block.level - 1] * len(block.title)
        if isinstance(block, Paragraph):
            return wrapped("".join(map(_plain, block.parts)))
        rows = ("".join(_plain(part, block.symbols) for part in row) for row in block.rows)
        # A line breaks before a sign, and not within a short bracket.
        glued = (_UNBREAKABLE.sub(lambda match: match[0].replace(" ", "\0"), row) for row in rows)
        return "\n".join(wrapped(row, " " * 4, " " * 8) for row in glued).replace("\0", " ")

    return "\n\n".join(map(write, blocks))


def _prose(paragraph: Paragraph, escape: Callable[[str], str]) -> str:
    return "".join(escape(part) if isinstance(part, str) else f"${_typeset(part)}$" for part in paragraph.parts)


def _aligned(formulas: Formulas, ems: float) -> str:
    def broken(row: Sequence[Part]) -> list[Any]:
        """A relation stays with what follows it, and so do words."""
        result: list[Any] = []
        pending = ""
        for part in row:
            if isinstance(part, sympy.Expr):
                result.append(terms(part, formulas.symbols))
                result[-1][0][0], pending = pending + result[-1][0][0], ""
            elif part == " + ":
                result, pending = [*result, pending], "+ "
            else:
                pending += _typeset(part) + " "
        return [*result, pending]

    rows = (" \\\\\n& ".join(lines(broken(row), ems)) for row in formulas.rows)
    return "& " + " \\\\[0.6ex]\n& ".join(rows)


def _escape_markdown(text: str) -> str:
    # Entities, unlike backslashes, are safe from both Markdown and MathJax; a dollar also needs a tag of its own.
    escaped = re.sub(r"[\\`*_\[\]<>&#|~!\n]", lambda match: f"&#{ord(match[0])};", text)
    return escaped.replace("$", "<span>&#36;</span>")


def as_markdown(blocks: Iterable[Block]) -> str:
    def write(block: Block) -> str:
        if isinstance(block, Heading):
            return "#" * (block.level + 1) + " " + _escape_markdown(block.title)
        if isinstance(block, Paragraph):
            return _prose(block, _escape_markdown)
        return f"$$\n\\begin{{aligned}}\n{_aligned(block, _EMS['markdown'])}\n\\end{{aligned}}\n$$"

    return "\n\n".join(map(write, blocks))


def as_latex(blocks: Iterable[Block], standalone: bool = True) -> str:
    def write(block: Block) -> str:
        if isinstance(block, Heading):
            return f"\n\\{'sub' * (block.level - 1)}section*{{{escape_latex(block.title)}}}"
        if isinstance(block, Paragraph):
            return _prose(block, escape_latex)
        return f"\\begin{{align*}}\n{_aligned(block, _EMS['document' if standalone else 'body'])}\n\\end{{align*}}"

    body = "\n".join(map(write, blocks))
    if not standalone:
        return body.lstrip()
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}"
