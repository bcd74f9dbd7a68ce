"""A problem's text, parsed once and then built with its parameters as numbers or as symbols."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import sympy

from legsym.errors import ProblemError
from legsym.problem import constants, sizes
from legsym.problem.building import Builder, NoBranchError
from legsym.problem.fields import FUNCTION_KEYS, MAX_CONDITIONS, MAX_EQUATIONS, Fields
from legsym.problem.grammar import Formula, parse, parse_one
from legsym.problem.names import find_names
from legsym.problem.printing import to_text
from legsym.problem.scope import Scope
from legsym.problem.vocabulary import did_you_mean

_MAX_CONSTANT_NODES = 1000


@dataclass(frozen=True)
class Equality:
    left: sympy.Expr
    right: sympy.Expr

    @property
    def residual(self) -> sympy.Expr:
        return self.left - self.right

    def __str__(self) -> str:
        return f"{to_text(self.left)} = {to_text(self.right)}"


@dataclass(frozen=True)
class Statement:
    """What the user stated, as SymPy objects. `functions` has the history, exact and guess, each by unknown."""

    scope: Scope
    equations: tuple[Equality, ...]
    start: sympy.Expr
    end: sympy.Expr
    conditions: tuple[Equality, ...]
    functions: dict[str, dict[str, sympy.Expr]]


class ParsedProblem:
    def __init__(self, fields: Fields) -> None:
        self._equations = _parse_all(fields.equations, "equation", MAX_EQUATIONS)
        self._conditions = _parse_all(fields.conditions, "condition", MAX_CONDITIONS)
        self._interval = [parse_one(end, "interval") for end in fields.interval]
        self._definitions = {name: parse_one(text, f"parameter {name}") for name, text in fields.parameters.items()}
        tables = {key: _parse_table(key, fields.functions.get(key, {})) for key in FUNCTION_KEYS}
        name, self.unknowns = find_names(self._equations, self._conditions, tables.values(), self._definitions)
        self.variable = sympy.Symbol(name, real=True)
        self._functions = {key: self._by_unknown(key, table) for key, table in tables.items()}
        self.parameters = self._parameter_values({})

    def build(self, symbolic: Collection[str] = (), for_display: bool = False) -> Statement:
        """The statement with the parameters named in `symbolic` left as symbols."""
        symbols = {name: _symbol_for(name, self.parameters[name], for_display) for name in symbolic}
        scope = Scope(
            self._parameter_values(symbols) if symbols else self.parameters,
            symbolic={symbol: self.parameters[name] for name, symbol in symbols.items()},
            in_problem=True,
            for_display=for_display,
        )
        start, end = (_constant(formula, scope) for formula in self._interval)
        _require_interval(scope.number(start), scope.number(end))
        scope = replace(
            scope, values={**scope.values, self.variable.name: self.variable}, variable=self.variable, start=start
        )
        full = replace(scope, unknowns=self.unknowns)
        equations = tuple(self._equation(formula, full) for formula in self._equations)
        conditions = tuple(equality for formula in self._conditions for equality in _equalities(formula, full))
        functions = {key: self._build_table(key, scope) for key in FUNCTION_KEYS}
        return Statement(scope, equations, start, end, conditions, functions)

    def _equation(self, formula: Formula, scope: Scope) -> Equality:
        first, *others = _equalities(formula, scope)
        if others:
            message = "an equation has one = sign: give a system as a list, and conditions under `conditions`"
            raise formula.source.fault(message, formula.tree.children[1].end)
        return first

    def _build_table(self, key: str, scope: Scope) -> dict[str, sympy.Expr]:
        table = {}
        for name, formula in self._functions[key].items():
            tree = formula.tree
            if tree.kind == "relation" and tree.text == "=" and self._is_heading(formula, name):
                tree = tree.children[1]
            for node in tree.walk():
                if node.text in self.unknowns and not (node.kind == "call" and node.children[0].kind == "list"):
                    message = f"this must be a formula in {self.variable} alone, without the unknown {node.text}"
                    raise formula.source.fault(message, node.start)
            try:
                table[name] = Builder(formula.source, scope).value(tree)
            except NoBranchError:
                if key == "history":
                    raise
        return table

    def _is_heading(self, formula: Formula, name: str) -> bool:
        left = formula.tree.children[0]
        return "".join(formula.source.text[left.start : left.end].split()) in (name, f"{name}({self.variable})")

    def _by_unknown(self, key: str, table: dict[str | None, Formula]) -> dict[str, Formula]:
        listed = ", ".join(self.unknowns)
        if None in table and len(self.unknowns) > 1:
            example = ", ".join(f'{name} = "..."' for name in self.unknowns)
            raise ProblemError(f"{key}: a system needs a table by unknown, as in {key} = {{{example}}}")
        by_lower_case = {name.lower(): name for name in self.unknowns if name not in table}
        named = {}
        for written, formula in table.items():
            name = written or self.unknowns[0]
            if name not in self.unknowns and name.lower() not in by_lower_case:
                hint = did_you_mean(name, self.unknowns) or "."
                raise ProblemError(f"{key}: {name} is not an unknown{hint} The unknowns are {listed}")
            named[name if name in self.unknowns else by_lower_case.pop(name.lower())] = formula
        return {name: named[name] for name in self.unknowns if name in named}

    def _parameter_values(self, symbols: dict[str, sympy.Symbol]) -> dict[str, sympy.Expr]:
        """A parameter may be given in terms of others. Its own name in its value is the built-in one."""
        needs = {
            name: sorted({node.text for node in formula.tree.walk()} & (set(self._definitions) - {name}))
            for name, formula in self._definitions.items()
        }
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            raise ProblemError(f"the parameters are defined in a circle: {' -> '.join(error.args[1])}") from None
        values: dict[str, sympy.Expr] = dict(symbols)
        for name in (name for name in order if name not in symbols):
            formula = self._definitions[name]
            known = {symbol: self.parameters[other] for other, symbol in symbols.items()}
            values[name] = _constant(formula, Scope(values, symbolic=known))
        return {name: values[name] for name in self._definitions}


def _parse_all(texts: tuple[str, ...], label: str, limit: int) -> list[Formula]:
    labels = [f"{label} {i}" for i in range(1, len(texts) + 1)] if len(texts) > 1 else [label] * len(texts)
    formulas = [formula for text, own in zip(texts, labels, strict=True) for formula in parse(text, own)]
    for formula in formulas:
        if formula.tree.kind not in ("relation", "and") and formula.tree.text != "Eq":
            is_after_comma = formula.source.text[: formula.tree.start].endswith(",")
            is_decimal = is_after_comma and formula.source.text[formula.tree.start].isdigit()
            mend = "write a decimal with a point, as in 0.5" if is_decimal else "write both sides, as in f = 0"
            raise formula.source.fault(f"this has no = sign: {mend}", formula.tree.start)
    if len(formulas) > limit:
        raise ProblemError(f"there are {len(formulas)} {label}s, and the limit is {limit}")
    return formulas


def _parse_table(key: str, given: str | dict[str, str]) -> dict[str | None, Formula]:
    if isinstance(given, str):
        return {None: parse_one(given, key)}
    return {name: parse_one(text, f"{key} of {name}") for name, text in given.items()}


def _constant(formula: Formula, scope: Scope) -> sympy.Expr:
    value = Builder(formula.source, scope).value(formula.tree)
    try:
        sizes.require_few_nodes(value, _MAX_CONSTANT_NODES)
        sizes.require_finite(scope.number(value))
    except sizes.Fault as fault:
        raise formula.source.fault(str(fault), formula.tree.start) from None
    return value


def _equalities(formula: Formula, scope: Scope) -> list[Equality]:
    return [Equality(*sides) for sides in Builder(formula.source, scope).equalities(formula.tree)]


def _symbol_for(name: str, value: sympy.Expr, for_display: bool) -> sympy.Symbol:
    """A symbol that is real, or positive, if the value is. For display nothing may follow from the value's sign."""
    if not constants.is_real(value):
        return sympy.Symbol(name)
    if constants.sign(value) > 0 and not for_display:
        return sympy.Symbol(name, positive=True)
    return sympy.Symbol(name, real=True)


def _require_interval(start: sympy.Expr, end: sympy.Expr) -> None:
    def fault(message: str) -> ProblemError:
        return ProblemError(f"interval: [{to_text(start)}, {to_text(end)}] {message}")

    if not (constants.is_real(start) and constants.is_real(end)):
        raise fault("must have real ends")
    if constants.sign(end - start) <= 0:
        raise fault("is empty; the start must be less than the end")
