"""A formula as it was typed or copied from a PDF, its plain spelling, and errors that point into it."""

import re
import unicodedata
from collections.abc import Callable

from legsym.errors import ProblemError
from legsym.writing import printable

MAX_CHARACTERS = 100_000
MAX_NESTING = 40

_SHOWN_EITHER_SIDE = 50
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_SPELLINGS = {
    **dict.fromkeys("−–—‐‑‒﹣", "-"),
    **dict.fromkeys("·×⋅∙∗•✕⨯", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’‘´`ʹʼ", "'"),
    **dict.fromkeys('″”“"ʺ', "''"),
    **dict.fromkeys("≤⩽≦", "<="),
    **dict.fromkeys("≥⩾≧", ">="),
    **dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff", ""),
    "\u2062": " ",
    "‴": "'''",
    "⁗": "''''",
    "≠": "!=",
    "ˆ": "^",
    "√": " sqrt ",
    "∛": " cbrt ",
    "∞": " oo ",
    "∧": "&",
    "∨": " or ",
    "∣": "|",
    "ɑ": "alpha",
    "ⅈ": " I ",
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣʸᵗˢᵏᵃᵇᵅᵝᵞ"
_UNUSUAL = re.compile(rf"ᶜ(?=D)|[{_SUPERSCRIPTS}]+(?:[.·⋅ᐟ][⁰¹²³⁴⁵⁶⁷⁸⁹]+)?|[₀-₉]+|[^\t\n -~]|[`\"]")
_PRIME_AS_POWER = re.compile(r"\^(?:\{('+)\}|('+))")
# The c of a Caputo derivative, a backslash that continues a line, and the full stop of a sentence.
_IDLE = re.compile(r"(?:^|(?<=[-+=(\s]))\^(?:[cC]|\{[cC]\})\s?(?=D\^)|\\(?=[ \t]*\n)|(?<![.,])\.\s*$")


class Source:
    """`typed` is the user's text and `label` says where it stood. `text` is its spelling in plain notation."""

    def __init__(self, typed: str, label: str = "") -> None:
        self.typed = self.text = typed
        self.label = label
        if len(typed) > MAX_CHARACTERS:
            raise self.fault(f"the text has {len(typed)} characters, and the limit is {MAX_CHARACTERS}")
        self._origins = list(range(len(typed) + 1))
        self._substitute(_UNUSUAL, self._plain)
        self._substitute(_PRIME_AS_POWER, lambda match: match[1] or match[2])
        self._substitute(_IDLE, lambda match: "")
        self._check_brackets()
        if "|" in self.text:
            self._replace(self._absolute_values())
        if "\n" in self.text:
            self._replace(self._breaks_between_equations())

    def fault(self, message: str, position: int | None = None) -> ProblemError:
        """An error with a caret under `position` of the plain text."""
        message = f"{self.label}: {message}" if self.label else message
        if position is not None:
            message += "\n" + excerpt(self.typed, self._origins[position])
        return ProblemError(printable(message))

    def touch(self, end: int, start: int) -> bool:
        """Whether no space was typed between what ends at `end` and what begins at `start`."""
        return not any(map(str.isspace, self.typed[self._origins[end - 1] : self._origins[start]]))

    def _substitute(self, pattern: re.Pattern[str], spelling: Callable[[re.Match[str]], str]) -> None:
        self._replace([(*match.span(), spelling(match)) for match in pattern.finditer(self.text)])

    def _replace(self, changes: list[tuple[int, int, str]]) -> None:
        parts, origins, done = [], [], 0
        for start, end, new in changes:
            parts += [self.text[done:start], new]
            origins += self._origins[done:start] + [self._origins[start]] * len(new)
            done = end
        self.text, self._origins = "".join(parts) + self.text[done:], origins + self._origins[done:]

    def _plain(self, match: re.Match[str]) -> str:
        found = match[0]
        before, after = self.text[match.start() - 1 : match.start()], self.text[match.end() : match.end() + 1]
        if found == "ᶜ":
            return ""
        if found[0] in _SUPERSCRIPTS:
            exponent = "".join(map(_plain_character, re.sub("[·⋅]", ".", found).replace("ᐟ", "/")))
            return f"^{exponent} " if exponent.isdigit() else f"^({exponent})"
        if found[0] in "₀₁₂₃₄₅₆₇₈₉":
            return "_" + unicodedata.normalize("NFKC", found)
        if unicodedata.name(found, "").startswith("VULGAR"):
            if self.text[max(match.start() - 5, 0) : match.start()].rstrip()[-1:].isdigit():
                raise self.fault("a mixed number is ambiguous: write a sum or a product", match.start())
            return f"({_plain_character(found)})"
        if found == "·" and before.isdigit() and after.isdigit() and not self.text.startswith("10", match.end()):
            raise self.fault("this dot may be a decimal point or a product: write . or *", match.start())
        if found == "\r":
            return "" if after == "\n" else "\n"
        plain = _plain_character(found)
        if plain.isalpha() and len(plain) > 1 and _greek_name(unicodedata.normalize("NFKC", found)[0]):
            is_indexed = after == "_" or (after.isdigit() and after not in _SUPERSCRIPTS)
            return f"{'' if before == '_' else ' '}{plain}{'' if is_indexed else ' '}"
        return plain

    def _check_brackets(self) -> None:
        opened: list[int] = []
        for match in re.finditer(r"[][(){}]", self.text):
            if match[0] in _CLOSERS:
                opened.append(match.start())
                if len(opened) > MAX_NESTING:
                    raise self.fault(f"brackets are nested more than {MAX_NESTING} deep, the limit", match.start())
            elif not opened:
                raise self.fault(f"this {match[0]} closes no bracket: remove it, or open one", match.start())
            elif (expected := _CLOSERS[self.text[opened.pop()]]) != match[0]:
                raise self.fault(f"the brackets do not match: write {expected} here", match.start())
        if opened:
            raise self.fault(f"this bracket is never closed: add {_CLOSERS[self.text[opened[-1]]]}", opened[-1])

    def _absolute_values(self) -> list[tuple[int, int, str]]:
        """|a| becomes Abs(a). A bar that has a comparison before the next bar means "or"."""
        changes: list[tuple[int, int, str]] = []
        open_bars, wants_operand = [0], True
        for match in re.finditer(r"\w+|\S", self.text):
            token = match[0]
            if token != "|":
                if token in "([{":
                    open_bars.append(0)
                elif token in ")]}" and open_bars.pop():
                    raise self.fault("an absolute value is not closed: add |, or write Abs(...)", match.start())
                wants_operand = token in "([{+-*/^=<>,;&~" or token in ("and", "or", "not")
            elif open_bars[-1] and not wants_operand:
                open_bars[-1] -= 1
                changes.append((*match.span(), ")"))
            elif wants_operand or re.compile(r"[^|<>=]+\|").match(self.text, match.end()):
                open_bars[-1] += 1
                changes.append((*match.span(), " Abs("))
                wants_operand = True
            else:
                wants_operand = True
        if open_bars[0]:
            raise self.fault("an absolute value is not closed: add |, or write Abs(...)", len(self.text))
        return changes

    def _breaks_between_equations(self) -> list[tuple[int, int, str]]:
        """A line break is a space, unless a whole equation stands before it and another begins after it."""
        changes = []
        depth, has_equals, last_break = 0, False, None
        for match in re.finditer(r"[][(){}=,;]|\band\b|(?<=[^-+*/^=,;\s])[ \t]*\n\s*(?=[^=\s])", self.text):
            token = match[0]
            depth += (token in "([{") - (token in ")]}")
            if depth or token in ")]}":
                continue
            if token == "=" and has_equals and last_break:
                changes.append((*last_break, ";"))
            has_equals = token == "=" or (has_equals and token.isspace())
            last_break = match.span() if token.isspace() else None
        return changes


def _greek_name(character: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?([A-Z]+)", unicodedata.name(character, ""))
    if not match:
        return None
    name = match[2].replace("LAMDA", "LAMBDA")
    return name.lower() if match[1] == "SMALL" else name.capitalize()


def _plain_character(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isspace():
        return "\n" if character in "\x85\u2028\u2029" else " "
    # Other compatibility forms, such as a circled or a raised digit, would change their meaning.
    if unicodedata.decomposition(character).startswith(("<circle>", "<square>", "<sub>")) or (
        unicodedata.decomposition(character).startswith("<super>") and character not in _SUPERSCRIPTS
    ):
        return "\ufffd"
    return "".join(
        _SPELLINGS.get(part) or _greek_name(part) or part for part in unicodedata.normalize("NFKC", character)
    )


def excerpt(text: str, position: int) -> str:
    """The line of `text` around `position`, and a caret under it."""
    before = re.split(r"[\r\n]", text[:position])[-1]
    after = re.split(r"[\r\n]", text[position:])[0]
    if len(before) > _SHOWN_EITHER_SIDE + 3:
        before = "..." + before[-_SHOWN_EITHER_SIDE:]
    if len(after) > _SHOWN_EITHER_SIDE + 3:
        after = after[:_SHOWN_EITHER_SIDE] + "..."
    width = sum(map(_width, before))
    line = (before + after).replace("\t", " ").encode(errors="replace").decode()
    return f"    {line}\n    {' ' * width}^"


def _width(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1
