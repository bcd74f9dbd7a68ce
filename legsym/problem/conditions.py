"""Checking a problem's conditions, and completing them from its history."""

import sympy

from legsym.errors import ProblemError
from legsym.problem import constants
from legsym.problem.history import left_limit
from legsym.problem.printing import to_text
from legsym.problem.sizes import terms_in
from legsym.problem.statement import Equality, Statement
from legsym.problem.term import Term

# A linear condition, as the coefficient of each value of an unknown. The key 1 holds the constant.
_Row = dict[sympy.Expr, sympy.Expr]


def complete_conditions(statement: Statement, orders: dict[str, sympy.Expr]) -> tuple[Equality, ...]:
    """The conditions given, and after them those that the history supplies."""
    scope, given = statement.scope, statement.conditions
    counts = {name: constants.ceiling(scope.number(order)) for name, order in orders.items()}
    span = _Span()
    for condition in given:
        _require_condition(condition, statement, orders)
        span.require_new(scope.number(condition.residual), condition)
    missing = sum(counts.values()) - len(given)
    if missing < 0:
        raise ProblemError(f"too many conditions: {_need(orders, counts, len(given))}; remove {-missing}")
    filled: list[Equality] = []
    for term in _open_values(statement, counts):
        if len(filled) < missing and term.name in statement.functions["history"] and span.add_free(scope.number(term)):
            filled.append(Equality(term, _from_history(term, statement)))
    if len(filled) < missing:
        examples = [to_text(term) for term in _open_values(statement, counts) if span.add_free(scope.number(term))]
        supplied = f", and the history supplies {len(filled)}" if filled else ""
        raise ProblemError(
            f"too few conditions: {_need(orders, counts, len(given))}{supplied}; "
            f"add {missing - len(filled)}, such as {examples[0]} = 0, or give a history"
        )
    return (*given, *filled)


def _need(orders: dict[str, sympy.Expr], counts: dict[str, int], given: int) -> str:
    subject = " and ".join(f"{name} of order {to_text(order)}" for name, order in orders.items())
    verb = "needs" if len(orders) == 1 else "need"
    return f"{subject} {verb} {sum(counts.values())}, but {given} {'is' if given == 1 else 'are'} given"


def _open_values(statement: Statement, counts: dict[str, int]) -> list[Term]:
    """The values at the start, lowest derivative first. Last come those that their unknown does not need."""
    elsewhere = dict.fromkeys(counts, 0)
    for condition in statement.conditions:
        terms = terms_in(condition.residual)
        if len({term.name for term in terms}) == 1 and (len(terms) > 1 or terms[0].argument != statement.start):
            elsewhere[terms[0].name] += 1
    values = [(name, order) for name, count in counts.items() for order in range(count)]
    values.sort(key=lambda value: (value[1] + elsewhere[value[0]] >= counts[value[0]], value[1]))
    return [Term(name, order, statement.start) for name, order in values]


def _from_history(term: Term, statement: Statement) -> sympy.Expr:
    value = left_limit(statement.functions["history"][term.name], int(term.order), statement.scope)
    if value is None:
        raise ProblemError(
            f"the history gives no finite value of {to_text(term)} from the left: "
            f"add a condition {to_text(term)} = ..., or mend the history"
        )
    return value


def _require_condition(condition: Equality, statement: Statement, orders: dict[str, sympy.Expr]) -> None:
    scope = statement.scope
    terms = terms_in(condition.residual)
    if not terms:
        raise ProblemError(f"the condition {condition} says nothing about an unknown")
    if scope.variables_in(condition.residual):
        example = to_text(Term(terms[0].name, 0, statement.start))
        raise ProblemError(
            f"the condition {condition} depends on {scope.variable}: a condition holds at points, "
            f"as in {example} = 1, and a function left of the start is a `history`"
        )
    for term in terms:
        if constants.sign(scope.number(term.order - orders[term.name])) > 0:
            raise ProblemError(
                f"the condition {condition} has a derivative of order {to_text(term.order)}, above the order of "
                f"{term.name} in the equation, {to_text(orders[term.name])}: put it on a lower derivative"
            )
    in_history = [require_point(term, statement, f"the condition {condition}") for term in terms]
    if all(in_history):
        raise ProblemError(f"the condition {condition} is outside the interval, where the history already holds")


def require_point(term: Term, statement: Statement, place: str) -> bool:
    """Refuse a constant argument outside the domain. Return whether it lies in the history."""
    scope = statement.scope
    if not term.argument.is_Symbol or term.argument in scope.symbolic:
        point = scope.number(term.argument)
        if point.is_number:
            is_real = constants.is_real(point)
            is_left = is_real and constants.sign(point - scope.number(statement.start)) < 0
            is_known = term.name in statement.functions["history"] and term.order.is_Integer and term.order >= 0
            if not is_real or constants.sign(point - scope.number(statement.end)) > 0 or (is_left and not is_known):
                raise ProblemError(
                    f"{place} needs {to_text(term)}, but {to_text(point)} is outside the interval "
                    f"[{to_text(statement.start)}, {to_text(statement.end)}]: move the point, or "
                    + ("give a history" if is_left and term.order.is_Integer else "widen the interval")
                )
            return is_left
    return False


class _Span:
    """The linear conditions so far, in echelon form, each with the conditions that it was made from."""

    def __init__(self) -> None:
        self._rows: dict[sympy.Expr, tuple[_Row, list[Equality]]] = {}
        self._nonlinear: dict[sympy.Expr, Equality] = {}

    def require_new(self, residual: sympy.Expr, condition: Equality) -> None:
        row = _linear_row(residual)
        if row is None:
            if earlier := self._nonlinear.get(residual) or self._nonlinear.get(-residual):
                raise ProblemError(f"the condition {condition} repeats {earlier}: replace it by a new one")
            self._nonlinear[residual] = condition
            return
        row, origins = self._reduced(row)
        if self._add(row, [*origins, condition]):
            return
        others = " and ".join(map(str, dict.fromkeys(origins))) or "itself"
        if row:
            raise ProblemError(f"contradictory conditions: {condition} contradicts {others}; remove or mend one")
        raise ProblemError(f"the condition {condition} only repeats {others}: remove it, or replace it by a new one")

    def add_free(self, term: sympy.Expr) -> bool:
        """Add a condition on `term`, unless those so far already fix it."""
        if any(terms_in(residual) == [term] for residual in self._nonlinear):
            return False
        return self._add(*self._reduced({term: sympy.S.One}))

    def _reduced(self, row: _Row) -> tuple[_Row, list[Equality]]:
        used: dict[Equality, None] = {}
        for pivot, (other, origins) in self._rows.items():
            if pivot in row:
                factor = row[pivot] / other[pivot]
                row = {key: row.get(key, 0) - factor * other.get(key, 0) for key in row | other if key != pivot}
                row = {key: value for key, value in row.items() if not constants.is_zero(value)}
                used |= dict.fromkeys(origins)
        return row, list(used)

    def _add(self, row: _Row, origins: list[Equality]) -> bool:
        pivot = next((key for key in row if key != 1), None)
        if pivot is not None:
            self._rows[pivot] = (row, origins)
        return pivot is not None


def _linear_row(residual: sympy.Expr) -> _Row | None:
    row: _Row = {}
    for summand in sympy.Add.make_args(residual):
        factors = sympy.Mul.make_args(summand)
        unknown = [factor for factor in factors if factor.has(Term)]
        coefficient = sympy.Mul(*(factor for factor in factors if factor not in unknown))
        if len(unknown) > 1 or (unknown and not isinstance(unknown[0], Term | sympy.Integral | sympy.Add)):
            return None
        part = unknown[0] if unknown else sympy.S.One
        inner = _linear_row(part) if part.is_Add else {part: sympy.S.One}
        if inner is None:
            return None
        for key, value in inner.items():
            row[key] = row.get(key, 0) + coefficient * value
    return {key: value for key, value in row.items() if key == 1 and value != 0 or not constants.is_zero(value)}
