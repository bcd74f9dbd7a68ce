"""Numbers as spreadsheets, Fortran programs and printed tables write them."""

import re
import unicodedata
from collections.abc import Iterable

PLAIN = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[-+]?[0-9]+)?")

_UNSIGNED = r"[0-9.]++(?:e[-+]?[0-9]++)?"
_COMPLEX = re.compile(rf"\(?(?:([-+]?{_UNSIGNED})(?= *[-+]))? *([-+]?) *({_UNSIGNED}) *\*?(?:[ij]|im)\)?", re.I)
_WRITTEN = re.compile(
    r"""(?P<sign>[-+]?)[ ]?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)[ ]?
    (?: [eEdD][ ]?(?P<letter>[-+]?[ ]?[0-9]+)
      | (?:[×xX*·⋅]|\\times|\\cdot)[ ]?10[ ]?(?:(?:\^|\*\*)[ ]?[({]?|(?=[-+]))(?P<power>[-+]?[ ]?[0-9]+)[)}]?
      | \((?P<bracket>[-+][0-9]+)\)
    )?""",
    re.VERBOSE,
)
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{others}][0-9]{{3}})+(?:[{mark}][0-9]*)?")
    for mark, others in ((".", ",' "), (",", ".' "))
}
_UNGROUPED = {mark: re.compile(rf"[0-9]*(?:[{mark}](?:[0-9]{{3}} |[0-9]{{5}} )*[0-9]*)?") for mark in ".,"}
_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑", "-") | {"’": "'", "⁄": "/"} | dict.fromkeys("\u200b\ufeff", ""))
# These would read as arithmetic, and give a number that nobody meant.
_NOT_ARITHMETIC = re.compile(r"\d+([-/])\d+\1\d+.*|[-+]?[\d.]+[-+]\d+|\([\d.,]+\)|[\d.]+ ?\(\d+\)")


def tidied(cell: str) -> str:
    """The cell with plain characters and spaces, and without what a spreadsheet adds to keep it as text."""
    if not cell.isascii():
        cell = re.sub(r"(?=[⁺⁻⁰¹²³⁴-⁹])(?<![⁺⁻⁰¹²³⁴-⁹])(?<=10)", "^", cell)
        cell = "".join(c if unicodedata.category(c) == "No" and "^" not in cell else _plain(c) for c in cell)
    cell = " ".join(cell.split())
    return re.sub(r"^=\"(.*)\"$|^\$(.*)\$$|^'(?=[-+.\d])", lambda match: match[1] or match[2] or "", cell)


def _plain(character: str) -> str:
    return unicodedata.normalize("NFKC", character).translate(_MINUS_SIGNS)


def readings(cell: str) -> dict[str, str]:
    """The cell as a plain decimal, for each decimal mark under which it is a number."""
    match = _WRITTEN.fullmatch(cell)
    if not match:
        return {}
    exponent = (match["letter"] or match["power"] or match["bracket"] or "").replace(" ", "")
    found = {}
    for mark in ".,":
        if _UNGROUPED[mark].fullmatch(match["digits"]) or (not exponent and _GROUPED[mark].fullmatch(match["digits"])):
            digits = re.sub(rf"[^0-9{mark}]", "", match["digits"]).replace(",", ".")
            found[mark] = match["sign"].strip("+") + digits + (f"e{exponent}" if exponent else "")
    return found


def proven_marks(cells: Iterable[dict[str, str]]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return {next(iter(cell)) for cell in cells if len(cell) == 1}


def as_formula(text: str) -> str | None:
    """A cell that is not a plain decimal, in the notation. None if it looks like a date or another convention."""
    if _NOT_ARITHMETIC.fullmatch(text):
        return None
    if match := _COMPLEX.fullmatch(text):
        return f"{match[1] or 0} {match[2] or '+'} {match[3]}*I"
    return text
