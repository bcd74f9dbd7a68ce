"""The text of a file, however an editor or a spreadsheet saved it."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from legsym.errors import ProblemError
from legsym.problem.vocabulary import did_you_mean

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_OTHER_FORMATS = {b"PK\x03\x04": "a workbook or a document", b"\xd0\xcf\x11\xe0": "a workbook", b"%PDF": "a PDF"}


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """The text of a file, with \\n for every line end."""
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"the name of a file is expected, not {path!r:.60}")
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise ProblemError(f"cannot read {path}: there is no such file{_similar_file(Path(path))}") from None
    except (OSError, ValueError) as fault:
        raise ProblemError(f"cannot read {path!s:.200}: {getattr(fault, 'strerror', None) or fault}") from None
    if len(data) > max_bytes:
        raise ProblemError(f"{path} is too large: the limit is {max_bytes // 10**6} MB")
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise ProblemError(f"{path} is {kind}, not a text file: save it as plain text or CSV")
    try:
        text = _decoded(data)
    except UnicodeDecodeError as fault:
        line = data[: fault.start].count(b"\n") + 1
        raise ProblemError(f"{path}, line {line}: the text cannot be decoded; save the file as UTF-8") from None
    if "\0" in text:
        raise ProblemError(f"{path} is not a text file: save it as plain text in UTF-8")
    text = re.sub(r"\r\r?\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"[\xa0\u2000-\u200a\u202f\u3000]", " ", unicodedata.normalize("NFC", text))
    return re.sub(r"(?m)^```\w* *$", "", text)  # the fence of a block copied from a web page


def _decoded(data: bytes) -> str:
    """Bytes that are not UTF-8 are Windows-1252. Another code page gives letters that no formula or number has."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    text = data.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if strays and 2 * strays > len(re.findall(r"[^\0-\x7f]", text)):
        return data.decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, os.listdir(path.parent))
    except OSError:
        return ""
