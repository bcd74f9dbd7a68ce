"""Which names of the equations are the unknowns, and which is the variable."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from legsym.errors import ProblemError
from legsym.problem import vocabulary
from legsym.problem.grammar import Formula, Node
from legsym.problem.juxtaposition import PREFIX_OPERATORS
from legsym.problem.vocabulary import CONSTANTS, is_function, standard_name

_USUAL_VARIABLES = ("x", "t")
_OPERATORS = (*vocabulary.DERIVATIVES, *vocabulary.INTEGRALS, "diff")

# How strongly a use of a name says that it is an unknown.
_PRIMED, _OPERAND, _CALLED, _ALONE = 3, 2, 1, 0


@dataclass(frozen=True)
class _Use:
    node: Node
    formula: Formula
    strength: int


@dataclass
class _Survey:
    """Uses of names that could be unknowns, and names that could be the variable."""

    parameters: Collection[str]
    uses: list[_Use] = field(default_factory=list)
    sole_arguments: list[str] = field(default_factory=list)
    in_arguments: list[str] = field(default_factory=list)
    free: list[str] = field(default_factory=list)

    def add(self, formula: Formula) -> "_Survey":
        tree = formula.tree
        if tree.kind == "relation" and tree.children[0].kind == "name" and self._is_open(tree.children[0].text):
            self.uses.append(_Use(tree.children[0], formula, _ALONE))
        for node, bound in _walk(tree, frozenset()):
            for operand in _operands(node):
                if operand.text not in (*bound, *self.parameters) and not is_function(operand.text):
                    self.uses.append(_Use(operand, formula, _OPERAND))
            if node.kind in ("name", "call") and node.text not in bound:
                self._add_name(node, bound, formula)
        return self

    def _is_open(self, name: str) -> bool:
        return name not in self.parameters and name not in CONSTANTS and not is_function(name)

    def _add_name(self, node: Node, bound: frozenset[str], formula: Formula) -> None:
        self.free.append(node.text)
        arguments = node.children[0].children if node.kind == "call" else ()
        is_called = len(arguments) == 1 and self._is_open(node.text)
        if node.primes or is_called:
            self.uses.append(_Use(node, formula, _PRIMED if node.primes else _CALLED))
        if standard_name(node.text) == "integral":
            arguments = tuple(limit for part in arguments[1:] for limit in part.children[1:])
        elif standard_name(node.text) in ("diff", "Subs"):
            arguments = arguments[1:2] if node.text != "Subs" else arguments[2:]
        elif not (node.primes or is_called or (len(arguments) == 1 and node.text in ("E", "I"))):
            return
        for argument in arguments:
            names = [n.text for n, inner in _walk(argument, bound) if n.kind == "name" and n.text not in inner]
            is_sole = argument.kind == "name"
            (self.sole_arguments if is_sole else self.in_arguments).extend(filter(self._is_open, names))


def _walk(node: Node, bound: frozenset[str]) -> Iterator[tuple[Node, frozenset[str]]]:
    """Each node, with the names that an integral or a Subs around it binds."""
    waiting = [(node, bound)]
    while waiting:
        node, bound = waiting.pop()
        yield node, bound
        children = [(child, bound) for child in node.children]
        if node.kind == "call" and standard_name(node.text) in ("integral", "Subs") and node.children[0].children:
            body, *rest = node.children[0].children
            ranges = [part.children for part in rest if part.kind == "list"] or [tuple(rest)]
            inside = bound | {limits[0].text for limits in ranges if limits}
            children = [(body, inside), *((limit, bound) for limits in ranges for limit in limits[1:])]
        waiting += reversed(children)


def _operands(node: Node) -> list[Node]:
    """The names that stand right after D, J and their like."""
    found: list[Node] = []
    if node.kind == "call" and standard_name(node.text) in _OPERATORS and node.children[0].kind == "list":
        found += node.children[0].children[:1]
    if node.kind == "chain":
        for item, following in zip(node.children, node.children[1:], strict=False):
            if item.kind == "power" and item.children[0].text in PREFIX_OPERATORS:
                found.append(following.children[0] if following.kind == "group" else following)
    if node.kind == "power" and node.children[0].text in PREFIX_OPERATORS and node.children[1].kind == "call":
        found += node.children[1].children[0].children[:1]
    return [
        operand
        for operand in found
        if operand.kind == "name" or (operand.kind == "call" and operand.children[0].kind == "group")
    ]


def find_names(
    equations: Sequence[Formula],
    conditions: Sequence[Formula],
    tables: Collection[Mapping[str | None, Formula]],
    parameters: Collection[str],
) -> tuple[str, tuple[str, ...]]:
    """The variable and the unknowns. `tables` are the history and its like, which may show them too."""
    survey = _Survey(parameters)
    for equation in equations:
        survey.add(equation)
    strengths: dict[str, int] = {}
    for use in survey.uses:
        if use.node.text in parameters:
            message = f"{use.node.text} is a parameter, so it cannot be an unknown too: rename one of them"
            raise use.formula.source.fault(message, use.node.start)
        strengths[use.node.text] = max(use.strength, strengths.get(use.node.text, _ALONE))
    # A name that is always bare in the equations, as in D(y^2, 1) = 1, is told by its conditions.
    for use in (use for condition in conditions for use in _Survey(parameters).add(condition).uses):
        if use.node.text in survey.free and use.node.text not in parameters:
            strengths.setdefault(use.node.text, _OPERAND)
    for name in (name for table in tables for name in table):
        if name and name in survey.free and name not in parameters and not is_function(name):
            strengths.setdefault(name, _ALONE)
    others = [formula for table in tables for formula in table.values()]
    variable = _variable(survey, strengths, len(equations), others)
    strengths.pop(variable, None)
    # Of two equal claims, the name that looks like a misspelt function loses.
    ranked = sorted(strengths, key=lambda name: (-strengths[name], len(name) > 2, -survey.free.count(name)))
    unknowns, extra = ranked[: len(equations)], [name for name in ranked[len(equations) :] if strengths[name] > _ALONE]
    if extra:
        raise _too_many(next(use for use in survey.uses if use.node.text == extra[0]), unknowns, variable, survey)
    if not unknowns:
        raise equations[0].source.fault("there is no unknown function: write it with its argument, as in y(x)")
    if len(unknowns) < len(equations):
        raise ProblemError(
            f"there are {len(equations)} equations, but the only unknowns are {', '.join(unknowns)}: write each "
            "unknown with its argument, as in v(x), and give conditions under `conditions`"
        )
    return variable, _in_order(unknowns, survey.uses, equations)


def _variable(survey: _Survey, strengths: dict[str, int], count: int, others: Sequence[Formula]) -> str:
    def is_unknown(name: str) -> bool:
        rivals = sum(strength >= strengths.get(name, _ALONE) for other, strength in strengths.items() if other != name)
        return strengths.get(name) == _PRIMED or (name in strengths and rivals < count)

    for names in (survey.sole_arguments, survey.in_arguments):
        if candidates := [name for name in names if not is_unknown(name)]:
            return next((name for name in _USUAL_VARIABLES if name in candidates), candidates[0])
    usual = [name for name in (*_USUAL_VARIABLES, "s", "z") if name not in survey.parameters and not is_unknown(name)]
    elsewhere = [name for other in others for name in _Survey(()).add(other).free]
    for use in survey.uses:
        argument = use.node.children[0].children[:1] if use.node.kind == "call" else ()
        if argument and argument[0].text in _USUAL_VARIABLES and argument[0].text in survey.parameters:
            message = f"{argument[0].text} is the variable, so it cannot be a parameter too: rename the parameter"
            raise use.formula.source.fault(message, argument[0].start)
    written = (name for name in (*survey.free, *elsewhere) if name in usual and name in _USUAL_VARIABLES)
    return next(written, usual[0] if usual else "x_")


def _too_many(use: _Use, unknowns: list[str], variable: str, survey: _Survey) -> ProblemError:
    name = use.node.text
    message = f"there are more unknowns than equations: {name} needs an equation of its own, or is a slip"
    if not any(other.strength > _CALLED for other in survey.uses if other.node.text == name):
        known = [*unknowns, variable, *survey.parameters]
        message = vocabulary.about_unknown_name(name, known, is_called=True, takes_parameters=True)
        if not message.endswith("?") and message.startswith("unknown"):
            message += "; if it is an unknown, it needs an equation of its own"
    return use.formula.source.fault(message, use.node.start)


def _in_order(unknowns: list[str], uses: list[_Use], equations: Sequence[Formula]) -> tuple[str, ...]:
    """The order in which the equations bring the unknowns in."""
    leaders: list[str] = []
    for equation in equations:
        own = [use for use in uses if use.formula is equation and use.node.text in set(unknowns) - set(leaders)]
        if own:
            leaders.append(min(own, key=lambda use: (use.strength < _OPERAND, use.node.start)).node.text)
    return tuple(dict.fromkeys(leaders + unknowns))
