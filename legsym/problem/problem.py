"""The public `Problem`."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import sympy
import tomli_w

from legsym.errors import ProblemError
from legsym.problem.analysis import analyse
from legsym.problem.display import Display
from legsym.problem.fields import FUNCTION_KEYS, Fields, about_unknown_key, read_fields
from legsym.problem.model import Model
from legsym.problem.reading import read_in_scope
from legsym.problem.statement import Equality, ParsedProblem, Statement
from legsym.problem.vocabulary import did_you_mean, plain_name
from legsym.problem.watchdog import guarded
from legsym.writing import printable, write_atomically


class Problem:
    """An equation or a system on an interval, with its conditions. The arguments are the keys of a problem file.

    Wherever text is taken, a SymPy expression or `Eq` is too. A problem is checked when it is made, and never changes.

    >>> print(Problem("D^α y = −y(x − 1)", interval=(0, 2), history="e^x", parameters={"alpha": 0.5}))
    equation:   D(y(x), alpha) = -y(x - 1)
    interval:   0 <= x <= 2
    history:    y(x) = exp(x) for x < 0
    conditions: y(0) = 1 (from the history)
    parameters: alpha = 1/2
    """

    def __init__(
        self,
        /,
        equation: Any = None,
        interval: Any = None,
        conditions: Any = None,
        *,
        history: Any = None,
        exact: Any = None,
        guess: Any = None,
        parameters: Mapping[Any, Any] | None = None,
        name: str | None = None,
        **unknown_keys: Any,
    ) -> None:
        if unknown_keys:
            raise ProblemError(about_unknown_key(next(iter(unknown_keys))))
        given = {"equation": equation, "interval": interval, "conditions": conditions, "parameters": parameters}
        given |= {"history": history, "exact": exact, "guess": guess, "name": name}

        def read() -> tuple[Fields, ParsedProblem, Statement, Model, tuple[Equality, ...]]:
            fields = read_fields(given)
            parsed = ParsedProblem(fields)
            statement = parsed.build()
            return fields, parsed, statement, *analyse(statement, parsed.unknowns)

        self._fields, self._parsed, self._statement, self._model, self._filled = guarded(read)

    @property
    def name(self) -> str:
        """The title, or an empty string."""
        return self._fields.name

    @property
    def variable(self) -> sympy.Symbol:
        return self._model.variable

    @property
    def unknowns(self) -> tuple[str, ...]:
        return self._model.unknowns

    @property
    def interval(self) -> tuple[sympy.Expr, sympy.Expr]:
        return self._model.start, self._model.end

    @property
    def parameters(self) -> Mapping[str, sympy.Expr]:
        """The exact value of each parameter."""
        return MappingProxyType(self._parsed.parameters)

    @property
    def model(self) -> Model:
        """The problem as the methods see it."""
        return self._model

    def symbolic_model(self, names: Iterable[str]) -> Model:
        """The model in which the named parameters stay symbols. The number of conditions follows their values."""
        known = [self._parameter_name(name) for name in ([names] if isinstance(names, str) else names)]
        return guarded(lambda: analyse(self._parsed.build(known), self.unknowns)[0])

    def with_parameters(self, /, **values: Any) -> "Problem":
        """The same problem with other values of its parameters."""
        changes = {self._parameter_name(name): value for name, value in values.items()}
        return _from_dict(self.to_dict() | {"parameters": self._fields.parameters | changes})

    def _parameter_name(self, given: Any) -> str:
        name = plain_name(given, "a parameter")
        if name not in self.parameters:
            known = f"Its parameters are {', '.join(self.parameters)}" if self.parameters else "It has none"
            raise ProblemError(
                f"the problem has no parameter {name}{did_you_mean(name, self.parameters) or '.'} {known}"
            )
        return name

    def expression(self, formula: Any) -> sympy.Expr:
        """Text, a number or a SymPy expression, as an expression in the variable with the parameters put in."""
        return read_in_scope(formula, replace(self._statement.scope, in_problem=False))

    def to_dict(self) -> dict[str, Any]:
        """The keys of the problem file, as plain data. `Problem(**data)` is the same problem."""
        return self._fields.to_dict()

    def to_toml(self) -> str:
        """The text of the problem file."""
        text = tomli_w.dumps(self.to_dict())
        return re.sub(r"(?m)^interval = \[\n +(.*)\n +(.*),\n\]", r"interval = [\1 \2]", text)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem file."""
        write_atomically(path, self.to_toml())

    def latex(self) -> str:
        """The problem as it was understood, as an `aligned` block for use in mathematics mode."""
        return guarded(self._display.latex)

    @cached_property
    def _display(self) -> Display:
        statement = self._statement
        # This fails if a branch that the parameters' values rule out has a fault. The values then stand in the text.
        with suppress(ProblemError):
            statement = guarded(lambda: self._parsed.build(self.parameters, for_display=True))
        # An exact solution or a guess that is for other values of the parameters is not shown.
        functions = {key: self._shown_functions(key, statement.functions[key]) for key in FUNCTION_KEYS}
        statement = replace(statement, functions=functions)
        return Display(self.name, statement, self.unknowns, self._filled, self._parsed.parameters)

    def _shown_functions(self, key: str, symbolic: dict[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        return {
            name: value if isinstance(symbolic[name], sympy.Piecewise) else symbolic[name]
            for name, value in self._statement.functions[key].items()
        }

    def __str__(self) -> str:
        with suppress(ProblemError):
            return guarded(self._display.text)
        return printable(self.to_toml())  # too complex for SymPy to print

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.to_dict().items())})"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"

    def _meaning(self) -> tuple[Any, ...]:
        return self.name, self._model, self._parsed.parameters

    def __eq__(self, other: object) -> bool:
        """Problems are equal if they were understood alike, however they were spelled."""
        return isinstance(other, Problem) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash((self.name, self._model.residuals, self._model.conditions))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_dict, (self.to_dict(),)


def _from_dict(data: dict[str, Any]) -> Problem:
    return Problem(**data)
