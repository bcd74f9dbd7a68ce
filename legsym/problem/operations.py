"""Derivatives and fractional integrals in a formula, reduced to `Term`s and integrals."""

import sympy
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from legsym.problem import constants
from legsym.problem.scope import Scope
from legsym.problem.sizes import MAX_ORDER, Fault, differentiated, rebuilt, require_few_cases
from legsym.problem.term import Term
from legsym.symbolic.operators import Caputo, FractionalOperator, RiemannLiouville

_MAX_CLOSED_FORM_OPERATIONS = 200


def require_order(order: sympy.Expr, scope: Scope) -> None:
    value = scope.number(order)
    if not value.is_number:
        if scope.in_problem:
            raise Fault("an order that varies is not supported: the order must be a constant")
    elif not constants.is_real(value) or constants.sign(value) <= 0:
        raise Fault(f"an order must be a positive real number, and this one is {value}")
    elif constants.sign(value - MAX_ORDER) > 0:
        raise Fault(f"this order is too large: the limit is {MAX_ORDER}")


def ordinary_derivative(expr: sympy.Expr, times: int, variable: sympy.Symbol) -> sympy.Expr:
    if any(not term.order.is_Integer and term.has(variable) for term in expr.atoms(Term)):
        raise Fault(_SEQUENTIAL)
    if expr.has(Term) and expr.has(sympy.Piecewise, sympy.floor, sympy.ceiling):
        raise Fault(
            "the derivative of a product with a coefficient that may jump would lose the condition at the jump: "
            "make that product a second unknown, as in v(x) = a*y'(x) and v'(x) = f"
        )
    derivative = differentiated(expr, variable, times)
    if derivative.has(sympy.Derivative, sympy.DiracDelta, sympy.nan, sympy.zoo):
        raise Fault("this derivative has no formula that holds everywhere: write it out, piece by piece")
    return derivative


_SEQUENTIAL = (
    "a derivative of a fractional derivative or integral is not supported, as their orders do not add: "
    "make the inner one an unknown of a system"
)


def derivative(
    expr: sympy.Expr,
    order: sympy.Expr,
    scope: Scope,
    variable: sympy.Symbol | None = None,
    start: sympy.Expr | None = None,
) -> sympy.Expr:
    """D(expr, order): the Caputo derivative, which at a whole order is the ordinary one."""
    require_order(order, scope)
    if _is_value_at_point(expr, scope):
        return _raised(expr, order)
    variable = variable or _variable_of(expr, scope)
    if order.is_Integer:
        return ordinary_derivative(expr, int(order), variable)
    if not expr.has(Term):
        return _of_known_function(Caputo(expr, order, variable, scope.start if start is None else start), scope)
    _require_own_start(start, scope)
    parts = _linear_parts(expr, variable)
    if all(part.argument == variable if isinstance(part, Term) else not part.has(Term) for _, part in parts):
        return sympy.Add(
            *(
                factor * (_raised(part, order) if part.has(Term) else derivative(part, order, scope, variable, None))
                for factor, part in parts
            )
        )
    if scope.for_display:
        return Caputo(expr, order, variable, scope.start)
    if isinstance(expr, Term):
        raise Fault(
            "a fractional derivative of an unknown at a shifted or scaled argument is not supported: "
            "make that function an unknown of a system"
        )
    raise Fault(
        "a fractional derivative of a product or a function of an unknown is not supported, only that of a sum "
        "of unknowns with constant coefficients: make the expression an unknown of a system"
    )


def fractional_integral(
    expr: sympy.Expr,
    order: sympy.Expr,
    scope: Scope,
    variable: sympy.Symbol | None = None,
    start: sympy.Expr | None = None,
) -> sympy.Expr:
    """J(expr, a), the integral of (x - s)^(a - 1) expr(s) / gamma(a) from the start to x."""
    require_order(order, scope)
    if isinstance(expr, Term) and expr.order.is_zero and _is_value_at_point(expr, scope):
        return Term(expr.name, -order, expr.argument)
    x = variable or _variable_of(expr, scope)
    if not expr.has(Term):
        return _of_known_function(RiemannLiouville(expr, order, x, scope.start if start is None else start), scope)
    _require_own_start(start, scope)
    if isinstance(expr, Term) and expr.order.is_zero and expr.argument == x:
        return Term(expr.name, -order, x)
    if scope.for_display:
        return RiemannLiouville(expr, order, x, scope.start)
    s = scope.fresh("s", expr.atoms(sympy.Symbol))
    return integral((x - s) ** (order - 1) * rebuilt(expr, {x: s}), s, scope.start, x) / sympy.gamma(order)


def integral(integrand: sympy.Expr, variable: sympy.Symbol, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr:
    require_few_cases(integrand)
    if any(limit.is_number and not constants.is_real(limit) for limit in (lower, upper)):
        raise Fault("the limits of an integral must be real")
    if integrand.is_zero or lower == upper:
        return sympy.S.Zero
    return sympy.Integral(integrand, (variable, lower, upper))


def _is_value_at_point(expr: sympy.Expr, scope: Scope) -> bool:
    """In D(y(1), a) the operator acts on y, and the result is taken at 1."""
    return isinstance(expr, Term) and not scope.variables_in(expr)


def _raised(term: Term, order: sympy.Expr) -> Term:
    if not (term.order.is_Integer and term.order >= 0):
        raise Fault(_SEQUENTIAL)
    return Term(term.name, term.order + order, term.argument)


def _variable_of(expr: sympy.Expr, scope: Scope) -> sympy.Symbol:
    variables = scope.variables_in(expr) or {scope.variable}
    if len(variables) > 1 and not scope.bound and scope.variable in variables:
        return scope.variable
    if len(variables) > 1 or None in variables:
        raise Fault("it is not clear which variable this acts on: name it, as in diff(f, s) or D(f, 1/2, s)")
    return variables.pop()


def _require_own_start(start: sympy.Expr | None, scope: Scope) -> None:
    """Zero is what a SymPy operator holds when no start was given."""
    if start is not None and start != 0 and not constants.is_zero(scope.number(start - scope.start)):
        raise Fault(f"a fractional operator on an unknown must start where the interval does, not at {start}")


def _linear_parts(expr: sympy.Expr, variable: sympy.Symbol) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """Pairs (c, f) with expr = constant + the sum of c f, where each c is free of the variable."""
    parts = []
    for term in sympy.Add.make_args(expr):
        if term.has(variable):
            factor, rest = term.as_independent(variable, as_Add=False)
            inner = _linear_parts(rest, variable) if rest.is_Add else [(sympy.S.One, rest)]
            parts += [(factor * coefficient, part) for coefficient, part in inner]
    return parts


def _of_known_function(operator: FractionalOperator, scope: Scope) -> sympy.Expr:
    switches = operator.atoms(sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Min, sympy.Max, Relational)
    # A closed form has a piece for each switch to the right of the start, and these would have no end.
    is_endless = operator.has(sympy.floor, sympy.ceiling) or any(s.has(TrigonometricFunction) for s in switches)
    if scope.for_display or is_endless or sympy.count_ops(operator.expr) > _MAX_CLOSED_FORM_OPERATIONS:
        return operator
    return operator.doit()
