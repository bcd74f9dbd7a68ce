"""What things side by side mean: 2x and x(1 + x) are products, sin x and D^a y are applications.

A spelling that people read in two ways is refused.
"""

from dataclasses import dataclass, replace

from legsym.errors import ProblemError
from legsym.problem.grammar import Node, spanning
from legsym.problem.scope import Scope
from legsym.problem.source import Source
from legsym.problem.vocabulary import CONSTANTS, FUNCTIONS, is_function, standard_name

PREFIX_OPERATORS = ("D", "I", "J")


@dataclass(frozen=True)
class Juxtaposition:
    source: Source
    scope: Scope

    def factors(self, node: Node) -> list[Node]:
        """The factors that a chain, a call or a power stands for. Every call among them is a true one."""
        items = node.children if node.kind == "chain" else (node,)
        waiting = [part for item in items for part in self._separated(item)][::-1]
        factors: list[Node] = []
        while waiting:
            item = waiting.pop()
            if factors and _base(item).kind == "number":
                raise self._fault("an operator is missing before this number: write *, ^ or +", item)
            factors.append(self._with_operand(item, waiting) if waiting else item)
        return factors

    def ends_in_open_function(self, node: Node) -> bool:
        """Whether the last thing is like sin x, so that a division after it may be inside or outside."""
        while node.kind == "sign":
            node = node.children[0]
        names = [_base(item) for item in node.children[:-1]] if node.kind == "chain" else []
        return any(self._is_function(name) and name.text not in ("sqrt", "cbrt") for name in names)

    def _fault(self, message: str, node: Node) -> ProblemError:
        return self.source.fault(message, node.start)

    def _text(self, first: Node, last: Node | None = None) -> str:
        text = " ".join(self.source.text[first.start : (last or first).end].split())
        return text if len(text) < 40 else "..."

    def _is_value(self, name: str) -> bool:
        return name in self.scope.values or (name in CONSTANTS and name not in self.scope.unknowns)

    def _is_function(self, node: Node) -> bool:
        is_taken = node.text in self.scope.values or node.text in self.scope.unknowns
        return node.kind == "name" and standard_name(node.text) in FUNCTIONS and not is_taken

    def _is_unknown(self, node: Node) -> bool:
        return node.kind in ("name", "call") and node.text in self.scope.unknowns

    def _is_variable(self, node: Node) -> bool:
        value = self.scope.values.get(node.text) if node.kind == "name" else None
        return value is not None and bool(self.scope.variables_in(value))

    def _varies(self, node: Node) -> bool:
        return any(self._is_variable(part) or self._is_unknown(part) for part in node.walk())

    def _separated(self, node: Node) -> list[Node]:
        """Undo the calls of values, so that a power binds to the nearest piece: x(1 + x)^2 is x (1 + x)^2."""
        if node.kind == "call" and self._is_product(node):
            return [Node("name", node.start, node.start + len(node.text), text=node.text), node.children[0]]
        if node.kind in ("factorial", "primed"):
            *before, last = self._separated(node.children[0])
            return [*before, replace(node, start=last.start, children=(last,))]
        if node.kind == "sign":
            first, *after = self._separated(node.children[0])
            return [replace(node, end=first.end, children=(first,)), *after]
        if node.kind == "power":
            *before, base = self._separated(node.children[0])
            exponent, *after = self._separated(node.children[1])
            return [*before, spanning("power", base, exponent), *after]
        return [node]

    def _is_product(self, call: Node) -> bool:
        name, bracket = call.text, call.children[0]
        if call.primes or bracket.kind != "group" or not self._is_value(name):
            return False
        if not (is_function(name) and 1 in FUNCTIONS.get(standard_name(name), (None, ()))[1]):
            return True
        if self._varies(bracket):
            other = next(iter({name.lower(), name.capitalize()} - {name, *self.scope.values}), name)
            function = f", or {other}(...) for the function" if standard_name(other) == standard_name(name) else ""
            message = f"{name} is both a parameter and a function, so this is ambiguous: write {name}*(...){function}"
            raise self._fault(message, call)
        return False

    def _with_operand(self, item: Node, waiting: list[Node]) -> Node:
        """`item`, applied to what follows if it is a function or an operator. `waiting` ends with the next item."""
        base = _base(item)
        if self._is_function(base):
            return self._application(item, waiting)
        if item.kind != "power":
            return item
        if base.kind == "name" and base.text in PREFIX_OPERATORS and not base.primes and not self._is_unknown(base):
            return self._operation(item, waiting)
        if base.kind == "name" and self._is_unknown(base) and _base(waiting[-1]).kind == "group":
            return self._power_of_unknown(item, waiting)
        following, exponent = _base(waiting[-1]), item.children[1]
        is_open = self.source.text[exponent.end - 1] not in ")]}" and self.source.touch(item.end, following.start)
        may_continue = not self._is_unknown(following) and (following.kind != "group" or self._varies(exponent))
        if is_open and may_continue and not self._varies(base) and (base.text in ("e", "E") or base.kind == "number"):
            b, e, f = self._text(base), self._text(exponent), self._text(waiting[-1])
            raise self._fault(f"this is ambiguous: add brackets, as {b}^({e}*{f}) or ({b}^{e})*{f}", following)
        return item

    def _application(self, item: Node, waiting: list[Node]) -> Node:
        """sin x, sin 2x, sin^2 x and sin^2(x)."""
        name, operands = _base(item), [waiting.pop()]
        if operands[0].kind != "group":
            while waiting and name.text not in ("sqrt", "cbrt") and self._continues(operands[-1], waiting[-1]):
                operands.append(waiting.pop())
            following = _base(waiting[-1]) if waiting else None
            is_closed = following is None or (is_function(following.text) and not self._is_value(following.text))
            if operands[-1].kind not in ("name", "number", "call") or not is_closed:
                whole = self._text(operands[0], operands[-1] if is_closed else waiting[-1])
                first = self._text(_base(operands[0]))
                rest = whole.removeprefix(first)
                raise self._fault(
                    f"it is ambiguous how much {name.text} applies to: "
                    f"put brackets round its argument, as in {name.text}({whole}) or {name.text}({first}){rest}",
                    operands[0],
                )
        call = _call(name, spanning("chain", *operands))
        if item.kind != "power":
            return call
        exponent = item.children[1]
        if not (exponent.kind == "number" and exponent.text.isdigit()):
            message = (
                f"this is ambiguous: put the power after the brackets, as in {name.text}(x)^a, or name the inverse"
            )
            raise self._fault(message, exponent)
        return spanning("power", call, exponent)

    def _continues(self, operand: Node, following: Node) -> bool:
        """Whether `following` belongs to the argument, as x does in sin 2x and in sin πx."""
        is_coefficient = operand.kind in ("number", "name") and not self._varies(operand)
        is_value = following.kind == "name" and self._is_value(following.text)
        return is_coefficient and is_value and self.source.touch(operand.end, following.start)

    def _operation(self, item: Node, waiting: list[Node]) -> Node:
        """D^a y and J^a y."""
        (name, order), operand = item.children, waiting.pop()
        mend = f"write {name.text}(f, {self._text(order)}) with the whole of f inside the brackets"
        if name.text in self.scope.values:
            raise self._fault(
                f"{name.text} is a parameter, so this is ambiguous: write * for a product, or {mend}", name
            )
        is_whole = operand.kind == "group" or self._is_unknown(operand) or not waiting
        if operand.kind not in ("name", "call", "group") or not is_whole:
            raise self._fault(f"it is ambiguous how much {name.text} applies to: {mend}", operand)
        if operand.kind == "call" and self._is_unknown(operand):
            argument = operand.children[0]
            if self._varies(argument) and not self._holds_only_variable(argument):
                raise self._fault(
                    f"it is ambiguous whether {name.text} acts before or after this argument is put in: {mend}, "
                    "or y'(x/2) for a derivative evaluated at x/2",
                    argument,
                )
        return _call(name, operand, order)

    def _holds_only_variable(self, bracket: Node) -> bool:
        return bracket.kind == "group" and self._is_variable(bracket.children[0])

    def _power_of_unknown(self, item: Node, waiting: list[Node]) -> Node:
        """y^2(x) is y(x)^2, and y^2(1 - y) is a product."""
        (name, exponent), bracket = item.children, waiting[-1]
        if any(map(self._is_unknown, bracket.walk())):
            return item
        y, n = self._text(name), self._text(exponent)
        if exponent.kind == "group" and not self._text(exponent).strip("(){}0123456789"):
            n = n.strip("(){}")
            raise self._fault(f"this is ambiguous: write D({y}(x), {n}) for a derivative, or {y}(x)^{n}", exponent)
        if not self._holds_only_variable(bracket):
            b = self._text(bracket)
            raise self._fault(f"this is ambiguous: write {y}{b}^{n}, or {y}^{n}*{b} for a product", bracket)
        return spanning("power", replace(name, kind="call", end=bracket.end, children=(waiting.pop(),)), exponent)


def _base(node: Node) -> Node:
    return node.children[0] if node.kind == "power" else node


def _call(name: Node, *arguments: Node) -> Node:
    bracket = spanning("group" if len(arguments) == 1 else "list", *arguments)
    return replace(name, kind="call", end=bracket.end, children=(bracket,))
