"""Problem files, and the examples that come with legsym."""

import os
import re
import tomllib
from decimal import Decimal, InvalidOperation
from importlib import resources
from typing import Any

from legsym.errors import ProblemError
from legsym.problem.decoding import read_text
from legsym.problem.fields import KEYS, about_unknown_key
from legsym.problem.grammar import NAME
from legsym.problem.problem import Problem
from legsym.problem.source import excerpt
from legsym.problem.vocabulary import did_you_mean, is_function
from legsym.writing import printable

EXAMPLES = (
    "example-1",
    "example-2",
    "example-3",
    "example-3-as-printed",
    "example-4",
    "example-4-differentiated",
)

MAX_FILE_BYTES = 1_000_000


def load(path: str | os.PathLike[str]) -> Problem:
    """The problem in a TOML file."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        return _read_problem(text)
    except ProblemError as error:
        raise ProblemError(printable(f"{path}: {error}")) from None


def example(name: str) -> Problem:
    """An example of the paper by Nemati, Lima and Sedaghat, such as "example-1".

    >>> example("example-4").with_parameters(alpha="1/2").model.orders
    {'y': 1/2}
    """
    if name not in EXAMPLES:
        hint = did_you_mean(str(name), EXAMPLES) or "."
        raise ProblemError(printable(f"there is no example {name!s:.60}{hint} The examples are {', '.join(EXAMPLES)}"))
    return _read_problem(resources.files("legsym.problem").joinpath("examples", f"{name}.toml").read_text("utf-8"))


def open_problem(source: str | os.PathLike[str]) -> Problem:
    """The problem in a file or, where there is no such file, the example of that name."""
    name = os.fspath(source)
    if os.path.isfile(name) or not re.fullmatch(r"(?i)ex[a-z]*[-_ ]?\d+[-\w]*", name):
        return load(source)
    return example(name.lower())


def _read_problem(text: str) -> Problem:
    data: dict[str, Any] = {}
    for written, value in _read_toml(text).items():
        key = written.strip().lower()
        if key not in KEYS:
            raise ProblemError(about_unknown_key(written))
        if key in data:
            raise ProblemError(f"the key {key} is given twice")
        data[key] = value
    for table, entries in data.items():
        for key in entries if isinstance(entries, dict) else ():
            is_number = isinstance(entries[key], int | Decimal) and key.lower() != "history"
            if key.lower() in KEYS and not is_number:
                raise ProblemError(f"the key {key} stands under [{table}]: move it above that line")
    if isinstance(data.get("parameters"), dict):
        data["parameters"] = _spelled_as_used(
            data["parameters"], set(re.findall(NAME, repr([*map(_values, data.values())])))
        )
    return Problem(**data)


def _values(entry: Any) -> Any:
    return list(entry.values()) if isinstance(entry, dict) else entry


def _spelled_as_used(parameters: dict[str, Any], words: set[str]) -> dict[str, Any]:
    """The key ALPHA sets alpha, if only that is in the formulas. K never sets k, which is often another quantity."""
    spelled = {}
    for key, value in parameters.items():
        used = [word for word in words - set(parameters) if word.lower() == key.lower() and not is_function(word)]
        is_other_case = len(used) == 1 and len(key) > 2 and key not in words and used[0] not in spelled
        spelled[used[0] if is_other_case else key] = value
    return spelled


def _read_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        if (repaired := _repaired(text)) != text:
            return _read_toml(repaired)
        raise ProblemError(_about_syntax(text, str(error))) from None
    except (ValueError, InvalidOperation, RecursionError):
        raise ProblemError("a number in the file is too large, or its lists are nested too deeply") from None


def _repaired(text: str) -> str:
    """Text that is not TOML, with what a word processor or a PDF does to it undone."""
    text = re.sub(r"[“„]([^“”\"\n]*)[”“]", r'"\1"', text)
    text = re.sub(r"[\xa0\u2009\u202f]", " ", text).replace("−", "-")
    text = re.sub(r"(?m)^([ \t]*)(?=\w*[^\x00-\x7f])(\w++)(?= *=)", r'\1"\2"', text)  # a Greek key
    # A formula over several lines, in plain quotation marks. One left open never swallows the next key.
    next_key = rf"[ \t]*(?i:{'|'.join(KEYS)}) *="
    return re.sub(rf'(?m)^([ \t]*\w+ *= *)"([^"\n]++(?:\n(?!{next_key})[^"\n]*+)++)"[ \t]*$', r'\1"""\2"""', text)


def _about_syntax(text: str, complaint: str) -> str:
    lines = text.rstrip().split("\n")
    place = re.search(r" \(at line (\d+), column (\d+)\)", complaint)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    column = min(int(place[2]) - 1, len(line)) if place else len(line)
    cause = complaint.partition(" (at ")[0]
    complaint = f"line {number} is not valid TOML ({cause[0].lower()}{cause[1:]})"
    return f"{complaint}: {_mend(line, cause)}\n{excerpt(line, column)}"


def _mend(line: str, cause: str) -> str:
    if "overwrite" in cause or "twice" in cause:
        return "give each key once, with several equations or conditions as a list"
    if "\\" in line:
        return "leave out backslashes; LaTeX is not read"
    if line.count('"') % 2:
        return 'close the quotation marks; text over several lines goes between """ and """'
    if re.search(r"=\s*'", line):
        return "put a formula with primes in double quotation marks"
    if re.search(r"=\s*-?\d+,\d", line):
        return "write a decimal with a point, as in 0.5"
    if re.match(r"\s*\w+\s*=\s*(#|$)", line):
        return "this key has no value; give it one"
    if re.match(r"\s*\w+\s*=", line):
        return 'put formulas and fractions in straight quotation marks, as in alpha = "1/2" or interval = [0, "pi"]'
    return 'write each line as key = value, as in equation = "y\'(x) = -y(x)"'
