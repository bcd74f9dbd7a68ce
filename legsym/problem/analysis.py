"""From what was stated to the `Model`: orders, the pairing of equations with unknowns, and complete conditions."""

from collections.abc import Callable

import sympy

from legsym.errors import ProblemError
from legsym.problem import constants
from legsym.problem.conditions import complete_conditions, require_point
from legsym.problem.model import Model
from legsym.problem.sizes import terms_in
from legsym.problem.statement import Equality, Statement
from legsym.problem.term import Term


def analyse(statement: Statement, unknowns: tuple[str, ...]) -> tuple[Model, tuple[Equality, ...]]:
    """The model, and the conditions in it that the history supplied."""
    residuals = [equation.residual for equation in statement.equations]
    terms = terms_in(*residuals)
    for equation, residual in zip(statement.equations, residuals, strict=True):
        if not residual.has(Term):
            raise ProblemError(f"the equation {equation} holds no unknown once it is simplified")
    for term in terms:
        require_point(term, statement, "the equation")
    orders = {name: _highest_order(name, terms, statement) for name in unknowns}
    paired = _paired(residuals, orders, statement.scope.variable)
    conditions = complete_conditions(statement, orders)
    model = Model(
        variable=statement.scope.variable,
        unknowns=unknowns,
        start=statement.start,
        end=statement.end,
        residuals=paired,
        orders=orders,
        conditions=tuple(condition.residual for condition in conditions),
        **statement.functions,
    )
    return model, conditions[len(statement.conditions) :]


def _highest_order(name: str, terms: list[Term], statement: Statement) -> sympy.Expr:
    scope = statement.scope
    orders = [term.order for term in terms if term.name == name and scope.variables_in(term.argument)]
    if not orders:
        raise ProblemError(
            f"the equations do not determine {name}: they must hold it at a varying point, as {name}({scope.variable})"
        )
    return max([sympy.S.Zero, *orders], key=lambda order: constants.by_value(scope.number(order)))


def _paired(residuals: list[sympy.Expr], orders: dict[str, sympy.Expr], x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """The residuals in the order of the unknowns, by a matching that takes the best kinds of pair first."""
    if len(residuals) == 1:
        return tuple(residuals)
    terms = [terms_in(residual) for residual in residuals]
    kinds: list[Callable[[Term], bool]] = [
        lambda term: term.order == orders[term.name] and term.argument == x,
        lambda term: term.order == orders[term.name],
        lambda term: True,
    ]
    owners: dict[int, str] = {}
    for is_fit in kinds:
        options = {
            name: [i for i, own in enumerate(terms) if any(term.name == name and is_fit(term) for term in own)]
            for name in orders
        }
        for name in orders:
            if name not in owners.values():
                _augment(name, options, owners, set())
    if unpaired := [name for name in orders if name not in owners.values()]:
        raise ProblemError(
            f"the equations do not determine {', '.join(unpaired)}: each unknown needs an equation of its own"
        )
    rows = {name: i for i, name in owners.items()}
    return tuple(residuals[rows[name]] for name in orders)


def _augment(name: str, options: dict[str, list[int]], owners: dict[int, str], tried: set[int]) -> bool:
    for i in sorted(options[name], key=lambda i: i in owners):
        if i not in tried:
            tried.add(i)
            if i not in owners or _augment(owners[i], options, owners, tried):
                owners[i] = name
                return True
    return False
