"""From the tree of a formula to a SymPy expression. Only what the vocabulary lists is ever called."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import sympy

from legsym.errors import LegsymError, ProblemError
from legsym.problem import constants, operations, sizes, vocabulary
from legsym.problem.grammar import Node
from legsym.problem.juxtaposition import Juxtaposition
from legsym.problem.scope import Scope
from legsym.problem.sizes import Fault
from legsym.problem.source import Source
from legsym.problem.term import Term
from legsym.problem.vocabulary import CONSTANTS, FORMS, FUNCTIONS, standard_name


class NoBranchError(ProblemError):
    """No condition of a Piecewise holds, for any value of the variable."""


class _PlacedError(ProblemError):
    """A fault that already points at its place."""


@dataclass(frozen=True)
class Builder:
    source: Source
    scope: Scope

    def value(self, node: Node) -> sympy.Expr:
        with self._at(node):
            factors = self._factors(node)
            return factors[0] if len(factors) == 1 else sizes.product(*factors)

    def equalities(self, node: Node) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """The sides of each equality. a = b = c gives a = c and b = c."""
        if node.kind == "and":
            return [pair for part in node.children for pair in self.equalities(part)]
        if node.kind == "call" and node.text == "Eq":
            sides = self._arguments(node, (2,))
        elif node.kind == "relation" and set(node.text.split()) == {"="}:
            sides = node.children
        elif node.kind == "relation":
            raise self._fault("an inequality is not an equation: give the range as `interval`", node)
        else:
            mend = (
                "write a decimal with a point, as in 0.5" if node.kind == "number" else "write both sides, as in f = 0"
            )
            raise self._fault(f"this has no = sign: {mend}", node)
        for side in sides[1:-1]:
            for chain in (part for part in side.walk() if part.kind == "chain"):
                for left, right in pairwise(chain.children):
                    if not self.source.touch(left.end, right.start):
                        raise self._fault("this is ambiguous: write a comma between two equations, or *", right)
        *others, last = map(self.value, sides)
        return [(other, last) for other in others]

    def _fault(self, message: str, node: Node) -> ProblemError:
        return _PlacedError(str(self.source.fault(message, node.start)))

    @contextmanager
    def _at(self, node: Node) -> Iterator[None]:
        try:
            with sizes.sympy_faults():
                yield
        except (_PlacedError, NoBranchError):
            raise
        except LegsymError as error:
            raise self._fault(str(error), node) from None

    def _separate(self, node: Node) -> list[Node]:
        try:
            return Juxtaposition(self.source, self.scope).factors(node)
        except ProblemError as error:
            raise _PlacedError(str(error)) from None

    def _factors(self, node: Node) -> list[sympy.Expr]:
        """Factors are multiplied all at once, since SymPy would multiply out a first pair such as 2 (x + 1)."""
        if node.kind == "group":
            return self._factors(node.children[0])
        if node.kind == "sign":
            return [sympy.S.NegativeOne] * (node.text == "-") + self._factors(node.children[0])
        factors = []
        if node.kind == "product":
            for i, (operator, part) in enumerate(zip(node.text, node.children, strict=True)):
                factors += self._factors(part) if operator == "*" else self._divisors(node.children[i - 1], part)
            return factors
        for part in self._separate(node) if node.kind in ("chain", "call", "power", "factorial", "primed") else [node]:
            with self._at(part):
                factors += self._factors(part) if part.kind == "group" else [self._factor(part)]
        return factors

    def _divisors(self, before: Node, divisor: Node) -> list[sympy.Expr]:
        if Juxtaposition(self.source, self.scope).ends_in_open_function(before):
            raise self._fault("this division is ambiguous: add brackets, as in sin(x/2) or sin(x)/2", divisor)
        unsigned = divisor
        while unsigned.kind == "sign":
            unsigned = unsigned.children[0]
        if len(parts := self._separate(unsigned)) > 1:
            a, b = (self.source.text[p.start : p.end][:30] for p in parts[:2])
            top = self.source.text[before.start : before.end][:30]
            message = (
                f"a product without * after / is ambiguous: add brackets, as in ({top}/{a})*{b} or {top}/({a}*{b})"
            )
            raise self._fault(message, parts[1])
        with self._at(divisor):
            return [sizes.power(factor, sympy.S.NegativeOne) for factor in self._factors(divisor)]

    def _factor(self, node: Node) -> sympy.Expr:
        match node.kind:
            case "number":
                return sizes.decimal(node.text)
            case "name":
                return self._name(node)
            case "call":
                return self._call(node)
            case "sum":
                return sizes.total(*map(self.value, node.children))
            case "power":
                return sizes.power(*map(self.value, node.children))
            case "factorial" if node.children[0].kind != "factorial":
                return sizes.applied(sympy.factorial, self.value(node.children[0]))
            case "factorial":
                raise Fault("!! is ambiguous: add brackets, as in (n!)!")
            case "primed":
                return operations.derivative(self.value(node.children[0]), sympy.Integer(node.primes), self.scope)
            case "list":
                raise Fault("one value is expected in these brackets; write a decimal with a point, as in 0.5")
        raise Fault("a value is expected here, not an equation or a comparison")

    def _name(self, node: Node) -> sympy.Expr:
        name = node.text
        if name in self.scope.unknowns and name not in self.scope.values:
            return self._term(node, self.scope.variable)
        if node.primes and (name in self.scope.values or name in CONSTANTS or vocabulary.is_function(name)):
            raise Fault(f"{name} is not an unknown here, so it cannot take a prime")
        if name in self.scope.values:
            return self.scope.values[name]
        if name in CONSTANTS:
            return CONSTANTS[name]
        if standard_name(name) in FORMS:
            raise Fault(f"{name} needs its arguments, as in {FORMS[standard_name(name)]}")
        if vocabulary.is_function(name):
            parameter = "; if it is a parameter, it has no value: give it one under [parameters]"
            raise Fault(f"the function {name} needs an argument, as in {name}(x){parameter * self.scope.in_problem}")
        raise self._unknown_name(node)

    def _unknown_name(self, node: Node) -> Fault:
        known = [*self.scope.values, *self.scope.unknowns]
        return Fault(
            vocabulary.about_unknown_name(
                node.text, known, is_called=node.kind == "call", takes_parameters=self.scope.in_problem
            )
        )

    def _term(self, node: Node, argument: Any) -> Term:
        if node.primes > sizes.MAX_ORDER:
            raise Fault(f"this order is too large: the limit is {sizes.MAX_ORDER}")
        return Term(node.text, node.primes, argument)

    def _arguments(self, call: Node, counts: Sequence[int]) -> tuple[Node, ...]:
        arguments = call.children[0].children
        if len(arguments) not in counts:
            wanted = " or ".join(map(str, counts)) if len(counts) < 4 else f"{counts[0]} to {counts[-1]}"
            form = FORMS.get(standard_name(call.text))
            mend = f", as in {form}" if form else "; a decimal is written with a point" * (len(arguments) > counts[-1])
            message = f"{call.text} takes {wanted} argument{'s' * (wanted != '1')}, not {len(arguments)}{mend}"
            raise self._fault(message, call)
        return arguments

    def _in_order(self, arguments: Sequence[Node], names: str) -> Iterator[Node]:
        """The arguments without their names, as in mittag_leffler(z, 1/2, b=2)."""
        for i, node in enumerate(arguments):
            if names and node.kind == "relation" and node.text == "=":
                if (node.children[0].kind, node.children[0].text) != ("name", names[i]):
                    raise self._fault(f"the arguments are {', '.join(names)}, in that order", node)
                node = node.children[1]
            yield node

    def _call(self, node: Node) -> sympy.Expr:
        name = standard_name(node.text)
        is_operator = name in FORMS and len(node.children[0].children) > 1 and not node.primes
        if node.text in self.scope.unknowns and not is_operator:
            return self._unknown_at(node)
        if node.primes:
            return self._name(replace(node, kind="name"))
        if name in FUNCTIONS:
            function, counts = FUNCTIONS[name]
            arguments = self._in_order(self._arguments(node, counts), vocabulary.ARGUMENT_NAMES.get(name, ""))
            return sizes.applied(function, *map(self.value, arguments))
        if name in vocabulary.DERIVATIVES or name in vocabulary.INTEGRALS:
            return self._fractional(node)
        if name in FORMS:
            forms = (self._integral, self._piecewise, self._diff, self._subs, self._hyper)
            return dict(zip(("integral", "Piecewise", "diff", "Subs", "hyper"), forms, strict=True))[name](node)
        if name in self.scope.values or name in CONSTANTS:
            raise Fault(f"{name} is not a function; write a decimal with a point, as in 0.5")
        if vocabulary.is_function(name):
            raise Fault("a value is expected here, not an equation or a comparison")
        raise self._unknown_name(node)

    def _unknown_at(self, node: Node) -> Term:
        (argument,) = self._arguments(node, (1,))
        names = {part.text for part in argument.walk() if part.kind == "name"}
        has_variable = any(self.scope.variables_in(self.scope.values[n]) for n in names & set(self.scope.values))
        if names & set(self.scope.unknowns) and not has_variable:
            y, x = node.text, self.scope.variable
            raise Fault(f"this is ambiguous: write {y}*(...) for a product, or give each unknown inside its ({x})")
        if re.match(r"\w+\s+\(\s*[\d.]+\s*-", self.source.text[node.start : node.end]):
            raise Fault(f"this is ambiguous: write {node.text}*(...) for a product, or close the gap for an argument")
        return self._term(node, self.value(argument))

    def _symbol(self, node: Node) -> sympy.Symbol:
        symbol = self.value(node)
        if not (symbol.is_Symbol and self.scope.variables_in(symbol)):
            raise self._fault("the name of a variable is expected here; a decimal is written with a point", node)
        return symbol

    def _fractional(self, node: Node) -> sympy.Expr:
        operand, order, *rest = self._arguments(node, (2, 3, 4))
        variable = self._symbol(rest[0]) if rest else None
        start = self.value(rest[1]) if rest[1:] else None
        with self._at(order):
            operations.require_order(amount := self.value(order), self.scope)
        is_derivative = standard_name(node.text) in vocabulary.DERIVATIVES
        operation = operations.derivative if is_derivative else operations.fractional_integral
        return operation(self.value(operand), amount, self.scope, variable, start)

    def _diff(self, node: Node) -> sympy.Expr:
        operand, *rest = self._arguments(node, (1, 2, 3))
        if len(rest) == 1 and rest[0].kind == "list" and len(rest[0].children) == 2:
            rest = list(rest[0].children)
        times = self.value(rest[1]) if rest[1:] else sympy.S.One
        if not self.scope.number(times).is_Integer:
            raise Fault("diff takes a whole order: write D(y(x), 1/2) for a fractional one")
        return operations.derivative(self.value(operand), times, self.scope, self._symbol(rest[0]) if rest else None)

    def _inside(self, name: Node) -> "Builder":
        if name.kind != "name" or name.primes or name.text in self.scope.unknowns:
            raise self._fault("the name of a new variable, such as s, is expected here", name)
        return Builder(self.source, self.scope.binding(name.text))

    def _integral(self, node: Node) -> sympy.Expr:
        arguments = node.children[0].children
        if len(arguments) == 4 and arguments[1].kind == "name":
            return self._nested_integral(arguments[0], [arguments[1:]])
        if len(arguments) < 2 or any(part.kind != "list" or len(part.children) != 3 for part in arguments[1:]):
            raise Fault(f"an integral needs its variable and both limits, as in {FORMS['integral']}")
        return self._nested_integral(arguments[0], [part.children for part in arguments[1:]])

    def _nested_integral(self, body: Node, ranges: list[tuple[Node, ...]]) -> sympy.Expr:
        if len(ranges) + len(self.scope.bound) > sizes.MAX_NESTED_INTEGRALS:
            raise Fault(f"integrals are nested more than {sizes.MAX_NESTED_INTEGRALS} deep, the limit")
        name, lower, upper = ranges[-1]
        inner = self._inside(name)
        s = inner.scope.bound[-1]
        integrand = inner._nested_integral(body, ranges[:-1]) if ranges[1:] else inner.value(body)
        bare = [part for part in body.walk() if part.kind == "name" and part.text in self.scope.unknowns]
        if bare and not any(term.has(s) for term in integrand.atoms(Term)):
            y, x = bare[0].text, self.scope.variable
            raise self._fault(f"under an integral a bare {y} is ambiguous: write {y}({name.text}) or {y}({x})", bare[0])
        return operations.integral(integrand, s, self.value(lower), self.value(upper))

    def _subs(self, node: Node) -> sympy.Expr:
        body, name, point = self._arguments(node, (3,))
        inner = self._inside(name)
        return sizes.rebuilt(inner.value(body), {inner.scope.bound[-1]: self.value(point)})

    def _hyper(self, node: Node) -> sympy.Expr:
        *rows, argument = self._arguments(node, (3,))
        if any(row.kind not in ("list", "group") for row in rows):
            raise Fault(f"hyper takes two lists and a point, as in {FORMS['hyper']}")
        upper, lower = ([self.value(item) for item in row.children] for row in rows)
        return sympy.hyper(upper, lower, self.value(argument))

    def _piecewise(self, node: Node) -> sympy.Expr:
        branches = []
        for pair in self._arguments(node, range(1, sizes.MAX_CASES + 1)):
            if pair.kind != "list" or len(pair.children) != 2:
                raise self._fault(f"a branch is a value and its condition, as in {FORMS['Piecewise']}", pair)
            condition = self._truth(pair.children[1])
            if condition is not sympy.false:
                branches.append((self.value(pair.children[0]), condition))
            if condition is sympy.true:
                break
        if not branches:
            raise NoBranchError(str(self._fault("no condition of this Piecewise holds: add (value, True)", node)))
        return sympy.Piecewise(*branches)

    def _truth(self, node: Node) -> Any:
        with self._at(node):
            if node.kind == "group":
                return self._truth(node.children[0])
            if node.kind == "name" and node.text in vocabulary.TRUTHS:
                return sympy.true if vocabulary.TRUTHS[node.text] else sympy.false
            if node.kind in ("and", "or", "not"):
                return vocabulary.CONNECTIVES[node.kind.capitalize()](*map(self._truth, node.children))
            if node.kind == "call" and node.text in vocabulary.CONNECTIVES:
                return vocabulary.CONNECTIVES[node.text](*map(self._truth, node.children[0].children))
            if node.kind == "call" and node.text in vocabulary.NAMED_COMPARISONS:
                return _compared(vocabulary.NAMED_COMPARISONS[node.text], *map(self.value, self._arguments(node, (2,))))
            if node.kind != "relation":
                raise Fault("a condition is expected here, such as x <= 1 or True")
            sides = zip(node.text.split(), pairwise(map(self.value, node.children)), strict=True)
            return sympy.And(*(_compared(vocabulary.COMPARISONS[operator], *pair) for operator, pair in sides))


def _compared(relation: Any, left: sympy.Expr, right: sympy.Expr) -> Any:
    if left.has(sympy.Piecewise) or right.has(sympy.Piecewise):
        raise Fault("a Piecewise inside a condition is not supported: join the conditions with `and` and `or`")
    if relation not in (sympy.Eq, sympy.Ne) and any(s.is_number and not constants.is_real(s) for s in (left, right)):
        raise Fault("only real numbers can be compared")
    return relation(left, right)
