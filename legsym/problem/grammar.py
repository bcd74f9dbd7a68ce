"""The grammar of the notation, and the tree that it gives. Names have no meaning yet."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import lark

from legsym.problem.source import MAX_NESTING, Source

NAME = r"[^\W\d]\w*"
KEYWORDS = ("and", "or", "not")

_MAX_DEPTH = 5 * MAX_NESTING

# NAME followed by a bracket is always parsed as a call; juxtaposition.py undoes that where NAME is a value.
_GRAMMAR = rf"""
start: either (("," | ";") either)* ("," | ";")?
?either: both (("or" | "|") both)*
?both: denied (("and" | "&") denied)*
?denied: relation | (NOT | TILDE) denied -> denial
?relation: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: signed ((TIMES | OVER) signed)*
?signed: chain | SIGN signed -> sign
?chain: power+
?power: postfix | postfix _POWER exponent
?exponent: power | SIGN exponent -> sign
?postfix: NUMBER -> number | NAME -> name | closed | closed PRIMES -> primed | postfix BANG -> factorial
?closed: bracket | NAME bracket -> call
bracket: OPEN (either (COMMA either)* COMMA?)? CLOSE

NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /{NAME}( *')*/
PRIMES: /'+/
RELATION: /[<>=!]=|[<>=]/
SIGN: /[-+]/
_POWER: /\^|\*\*/
TIMES: /\*(?!\*)/
OVER: "/"
BANG: /!(?!=)/
NOT: "not"
TILDE: "~"
COMMA: ","
OPEN: /[(\[{{]/
CLOSE: /[)\]}}]/
%ignore /\s+/
"""

_MENDS = {
    "\\": "LaTeX is not read; write a/b for \\frac{a}{b}, and names without a backslash",
    "$": "LaTeX is not read; leave out the dollar signs",
    "∫": "write integral(y(s), (s, 0, x))",
    "∂": "partial derivatives are not supported; write y'(x) for a derivative",
    "?": "if an editor put it in place of a symbol, type that again and save the file as UTF-8",
    "±": "choose + or -",
    "%": "write Mod(a, b) for a remainder, and 0.05 for 5%",
    ".": "write a product with *, and a number with one decimal point",
    "\xad": "it is a soft hyphen; write - if a minus sign is meant",
    "\ufffd": "type it again with plain letters and digits, and save a file as UTF-8",
}


@dataclass(frozen=True, slots=True)
class Node:
    """A part of a formula, from `start` to `end` of the plain text.

    `text` is the number, the name or the operators. A name and a call may carry `primes`.
    """

    kind: str
    start: int
    end: int
    children: tuple["Node", ...] = ()
    text: str = ""
    primes: int = 0

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in the order of the text."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.children)


def spanning(kind: str, *children: Node, text: str = "") -> Node:
    return Node(kind, min(child.start for child in children), max(child.end for child in children), children, text)


class _Nodes(lark.Transformer):
    def start(self, parts: list[Node]) -> list[Node]:
        return parts

    def either(self, parts: list[Node]) -> Node:
        return spanning("or", *parts)

    def both(self, parts: list[Node]) -> Node:
        return spanning("and", *parts)

    def denial(self, parts: list[Any]) -> Node:
        return Node("not", parts[0].start_pos, parts[1].end, (parts[1],))

    def relation(self, parts: list[Any]) -> Node:
        return spanning("relation", *parts[::2], text=" ".join(parts[1::2]).replace("==", "="))

    def sum(self, parts: list[Any]) -> Node:
        return spanning("sum", parts[0], *(self.sign(parts[i : i + 2]) for i in range(1, len(parts), 2)))

    def product(self, parts: list[Any]) -> Node:
        return spanning("product", *parts[::2], text="*" + "".join(parts[1::2]))

    def sign(self, parts: list[Any]) -> Node:
        return Node("sign", parts[0].start_pos, parts[1].end, (parts[1],), str(parts[0]))

    def chain(self, parts: list[Node]) -> Node:
        return spanning("chain", *parts)

    def power(self, parts: list[Node]) -> Node:
        return spanning("power", *parts)

    def number(self, parts: list[Any]) -> Node:
        return Node("number", parts[0].start_pos, parts[0].end_pos, text=str(parts[0]))

    def name(self, parts: list[Any]) -> Node:
        token = parts[0]
        return Node("name", token.start_pos, token.end_pos, (), token.rstrip("' "), token.count("'"))

    def call(self, parts: list[Any]) -> Node:
        name = self.name(parts)
        return Node("call", name.start, parts[1].end, (parts[1],), name.text, name.primes)

    def primed(self, parts: list[Any]) -> Node:
        return Node("primed", parts[0].start, parts[1].end_pos, (parts[0],), primes=len(parts[1]))

    def factorial(self, parts: list[Any]) -> Node:
        return Node("factorial", parts[0].start, parts[1].end_pos, (parts[0],))

    def bracket(self, parts: list[Any]) -> Node:
        items = tuple(part for part in parts if isinstance(part, Node))
        return Node("group" if len(parts) == 3 else "list", parts[0].start_pos, parts[-1].end_pos, items)


_PARSER = lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Nodes())


@dataclass(frozen=True)
class Formula:
    """One tree, with the source that its errors point into."""

    source: Source
    tree: Node


def parse(text: str, label: str = "") -> list[Formula]:
    """The formulas in `text`, which commas, semicolons or line breaks separate."""
    source = Source(text, label)
    if not source.text.strip():
        raise source.fault("the text is empty")
    try:
        trees: Any = _PARSER.parse(source.text)
    except lark.UnexpectedCharacters as error:
        raise source.fault(_about_character(error.char), error.pos_in_stream) from None
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            message = "syntax error: the text ends too soon; complete it, or remove the last operator"
            raise source.fault(message, len(source.text.rstrip())) from None
        mend = (
            "a prime follows the unknown's name, as in y'(x)" if "'" in error.token else "remove it, or add an operand"
        )
        raise source.fault(f"syntax error: {error.token} is not expected here; {mend}", error.token.start_pos) from None
    _require_shallow(trees, source)
    return [Formula(source, tree) for tree in trees]


def parse_one(text: str, label: str = "") -> Formula:
    first, *others = parse(text, label)
    if others:
        message = "one formula is expected here; write a decimal with a point, as in 0.5, and no separators"
        raise first.source.fault(message, first.tree.end)
    return first


def _about_character(character: str) -> str:
    shown = character if character.isascii() and character.isprintable() else unicodedata.name(character, "").lower()
    if character == "\ufffd":
        shown = "here"
    mend = _MENDS.get(character, "remove it" if character.isascii() else "remove it; a file is best saved as UTF-8")
    return f"syntax error: the character {shown or f'U+{ord(character):04X}'} is not in the notation: {mend}"


def _require_shallow(level: list[Node], source: Source) -> None:
    for _ in range(_MAX_DEPTH):
        level = [child for node in level for child in node.children]
        if not level:
            return
    raise source.fault(f"operations are nested more than {_MAX_DEPTH} deep, the limit", level[0].start)
