"""A problem as it was understood, in text and in LaTeX."""

from dataclasses import dataclass

import sympy

from legsym.problem.printing import to_latex, to_text
from legsym.problem.statement import Equality, Statement
from legsym.problem.term import Term


@dataclass(frozen=True)
class Display:
    """`statement` has its parameters as symbols; `filled` are the conditions that the history supplied."""

    name: str
    statement: Statement
    unknowns: tuple[str, ...]
    filled: tuple[Equality, ...]
    parameters: dict[str, sympy.Expr]

    def _functions(self, key: str) -> list[Equality]:
        x = self.statement.scope.variable
        return [Equality(Term(name, 0, x), formula) for name, formula in self.statement.functions[key].items()]

    def _parameters(self) -> list[Equality]:
        return [Equality(sympy.Symbol(name), value) for name, value in self.parameters.items()]

    def _written(self, equality: Equality) -> str:
        own = [*self.parameters, *self.unknowns]
        return " = ".join(to_text(side, own, self.statement.start) for side in (equality.left, equality.right))

    def text(self) -> str:
        statement, x = self.statement, self.statement.scope.variable
        start, end = (to_text(end, self.parameters) for end in (statement.start, statement.end))
        rows = {
            "equations" if len(statement.equations) > 1 else "equation": list(map(self._written, statement.equations)),
            "interval": [f"{start} <= {x} <= {end}"],
            "history": [f"{self._written(history)} for {x} < {start}" for history in self._functions("history")],
            "conditions": [
                *map(self._written, statement.conditions),
                *(f"{self._written(condition)} (from the history)" for condition in self.filled),
            ],
            "exact": list(map(self._written, self._functions("exact"))),
            "guess": list(map(self._written, self._functions("guess"))),
            "parameters": [", ".join(map(self._written, self._parameters()))] if self.parameters else [],
        }
        lines = [f"{'' if i else label + ':':12}{row}" for label, own in rows.items() for i, row in enumerate(own)]
        return "\n".join([self.name, *lines] if self.name else lines)

    def latex(self) -> str:
        statement, x = self.statement, to_latex(self.statement.scope.variable)
        start, end = to_latex(statement.start), to_latex(statement.end)
        groups = [
            (statement.equations, rf"{start} \le {x} \le {end}"),
            (self._functions("history"), f"{x} < {start}"),
            (statement.conditions, ""),
            (self.filled, r"\text{from the history}"),
            (self._functions("exact"), r"\text{exact solution}"),
            (self._functions("guess"), r"\text{guess}"),
            (self._parameters(), ""),
        ]
        rows = [
            f"{to_latex(equality.left)} &= {to_latex(equality.right)}" + (rf", \qquad {note}" if note else "")
            for equalities, note in groups
            for equality in equalities
        ]
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
