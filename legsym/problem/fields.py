"""The keys of a problem, in whatever form they were given, as text in the notation."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from legsym.errors import ProblemError
from legsym.problem import sizes
from legsym.problem.grammar import parse
from legsym.problem.printing import to_text
from legsym.problem.reading import exact_object
from legsym.problem.vocabulary import CONSTANTS, did_you_mean, plain_name
from legsym.writing import printable

KEYS = ("name", "equation", "interval", "history", "conditions", "exact", "guess", "parameters")
FUNCTION_KEYS = ("history", "exact", "guess")

MAX_EQUATIONS = 100
MAX_CONDITIONS = 200
MAX_PARAMETERS = 500
MAX_NAME_CHARACTERS = 1000
MAX_TOTAL_CHARACTERS = 200_000

_MEANT = {
    "equations": "equation",
    "condition": "conditions",
    "parameter": "parameters",
    "domain": "interval",
    "range": "interval",
    "span": "interval",
    "title": "name",
    "solution": "exact",
    "ics": "conditions",
    "bcs": "conditions",
    "initial": "conditions",
}


@dataclass(frozen=True)
class Fields:
    """`functions` holds the history, the exact solution and the guess: each one text, or one for each unknown."""

    name: str
    equations: tuple[str, ...]
    interval: tuple[str, str]
    conditions: tuple[str, ...]
    functions: dict[str, str | dict[str, str]]
    parameters: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        data = {
            "name": self.name,
            "equation": self.equations[0] if len(self.equations) == 1 else list(self.equations),
            "interval": list(self.interval),
            "conditions": list(self.conditions),
            "parameters": dict(self.parameters),
            **{key: value if isinstance(value, str) else dict(value) for key, value in self.functions.items()},
        }
        return {key: data[key] for key in KEYS if data.get(key)}


def about_unknown_key(key: str) -> str:
    hint = f"; did you mean {_MEANT[key.lower()]}?" if key.lower() in _MEANT else did_you_mean(key, KEYS)
    return printable(f"unknown key {key:.60}{hint or '.'} The keys are {', '.join(KEYS)}")


def read_fields(given: Mapping[str, Any]) -> Fields:
    for key, example in (("equation", '"y\'(x) = -y(x)"'), ("interval", "[0, 1]")):
        if given[key] is None:
            raise ProblemError(f"the {key} is missing: add it, as in {key} = {example}")
    names = _named(given["parameters"], "parameters", "a parameter", MAX_PARAMETERS)
    writer = _Writer({*names, *_function_names(given["equation"])})
    conditions = given["conditions"]
    if isinstance(conditions, Mapping):
        conditions = [f"{writer.text(k, 'conditions')} = {writer.text(v, 'conditions')}" for k, v in conditions.items()]
    fields = Fields(
        name=_title(given["name"]),
        equations=writer.equations(given["equation"], "equation", MAX_EQUATIONS),
        interval=_interval(given["interval"], writer),
        conditions=() if _is_blank(conditions) else writer.equations(conditions, "conditions", MAX_CONDITIONS),
        functions={key: _functions(given[key], key, writer) for key in FUNCTION_KEYS if not _is_blank(given[key])},
        parameters={name: _parameter(name, value, writer) for name, value in names.items()},
    )
    if not fields.equations:
        raise ProblemError("the list of equations is empty")
    return fields


class _Writer:
    """Writes values as text, in a problem where the names `own` are parameters or unknowns."""

    def __init__(self, own: Collection[str]) -> None:
        self._own = own
        self._characters = 0

    def text(self, value: Any, label: str) -> str:
        try:
            with sizes.sympy_faults():
                text = str(value).strip() if isinstance(value, str) else self._written(value)
        except ProblemError as error:
            raise ProblemError(printable(f"{label}: {error}")) from None
        self._characters += len(text)
        if self._characters > MAX_TOTAL_CHARACTERS:
            raise ProblemError(f"the problem's text is too long: the limit is {MAX_TOTAL_CHARACTERS} characters")
        return text

    def _written(self, value: Any) -> str:
        if isinstance(value, sympy.logic.boolalg.BooleanAtom):
            raise ProblemError(f"SymPy has already decided that this is {value}: use Eq(..., evaluate=False)")
        expr = exact_object(value)
        if isinstance(value, float | Decimal):
            return str(value)
        renamed = {}
        for symbol in expr.atoms(sympy.Symbol):
            name = plain_name(symbol, "a symbol")
            if name in CONSTANTS and name not in self._own and symbol in expr.free_symbols:
                raise ProblemError(f"the symbol {name} has no value: give it one under parameters")
            if name != symbol.name:
                renamed[symbol] = type(symbol)(name)
        return to_text(expr.xreplace(renamed), self._own)

    def equations(self, given: Any, label: str, limit: int) -> tuple[str, ...]:
        is_list = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        items = [item for item, _ in zip(given, range(limit + 1), strict=False)] if is_list else [given]
        if len(items) > limit:
            raise ProblemError(f"{label}: the list is too long; the limit is {limit}")
        if isinstance(given, set | frozenset):
            items.sort(key=str)
        return tuple(self.text(item, label) + " = 0" * isinstance(item, sympy.Expr) for item in items)


def _function_names(equation: Any) -> set[str]:
    items = equation if isinstance(equation, list | tuple) else [equation]
    return {f.name for item in items if isinstance(item, sympy.Basic) for f in item.atoms(AppliedUndef)}


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip()) or (isinstance(value, Mapping) and not value)


def _title(name: Any) -> str:
    if isinstance(name, bool) or not isinstance(name, str | int | Decimal | None):
        raise ProblemError(f"name: text is expected, not {name!r:.60}")
    title = " ".join(str("" if name is None else name).split())
    if len(title) > MAX_NAME_CHARACTERS:
        raise ProblemError(f"name: the limit is {MAX_NAME_CHARACTERS} characters")
    return printable(title).encode(errors="replace").decode()


def _named(table: Any, label: str, what: str, limit: int) -> dict[str, Any]:
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise ProblemError(f"{label}: a table of names and values is expected, not {table!r:.60}")
    if len(table) > limit:
        raise ProblemError(f"{label}: the table is too long; the limit is {limit}")
    named: dict[str, Any] = {}
    for key, value in table.items():
        name = plain_name(key, what)
        if name in named:
            raise ProblemError(f"{label}: {name} is given twice")
        named[name] = value
    return named


def _parameter(name: str, value: Any, writer: _Writer) -> str:
    if _is_blank(value):
        raise ProblemError(f"the parameter {name} has no value: give it one, as in {name} = 1")
    return writer.text(value, f"parameter {name}")


def _interval(given: Any, writer: _Writer) -> tuple[str, str]:
    if isinstance(given, sympy.Interval):
        given = (given.start, given.end)
    if isinstance(given, str):
        formulas = parse(given, "interval")
        trees = [formula.tree for formula in formulas]
        ends = trees[0].children if len(trees) == 1 and trees[0].kind == "list" else trees
        given = [formulas[0].source.text[end.start : end.end] for end in ends]
    if isinstance(given, Mapping | bytes | set | frozenset) or not isinstance(given, Collection) or len(given) != 2:
        raise ProblemError(
            f"interval: two ends are expected, as in [0, 1.5] (a decimal has a point), not {given!r:.60}"
        )
    start, end = (writer.text(end, "interval") for end in given)
    return start, end


def _functions(given: Any, key: str, writer: _Writer) -> str | dict[str, str]:
    if isinstance(given, list | tuple):
        if len(given) != 1:
            raise ProblemError(f'{key}: give one formula, or a table by unknown such as {{u = "1", v = "x"}}')
        given = given[0]
    if not isinstance(given, Mapping):
        return writer.text(given, key)
    table = _named(given, key, "an unknown", MAX_EQUATIONS)
    return {name: writer.text(value, f"{key} of {name}") for name, value in table.items()}
