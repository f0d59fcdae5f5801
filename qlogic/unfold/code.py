"""Terms compiled to shared code with no names: terms that differ only in their variables become one `Code`."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any, Literal, TypeAlias

from qlogic.core import terms as t
from qlogic.core.diagnostics import Span
from qlogic.core.nodes import Node, Scope, syntax
from qlogic.core.substitution import substitute
from qlogic.core.types import NamedSort
from qlogic.smt.expressions import Symbol
from qlogic.unfold.values import Environment, Frame, Given, Value

Instruction: TypeAlias = Literal[
    "return", "to", "let", "force", "function", "apply", "fix", "diverge", "record", "project",
    "match nat", "match sum", "match pair", "perform", "pick",
]  # fmt: skip
# A value, as nested tuples that begin with a keyword. A variable is its position in the environment.
Recipe: TypeAlias = tuple[Any, ...]
Evaluator: TypeAlias = Callable[[Environment], Value]
Configuration: TypeAlias = tuple["Code", Environment, Given, Frame | None]
# Takes some steps from a code at once, or declines.
Block: TypeAlias = Callable[[Environment, Given, Frame | None], Configuration | None]


@syntax
class Pick(Node):
    """A computation in a program template: it binds the value of an unknown function at some variables."""

    symbol: Symbol
    arguments: tuple[t.Variable, ...]
    rest: Scope[Any]


def renewed(node: Node, locations: bool = True) -> Node:
    """The template with a new symbol for each pick, or for all but those of declared sorts."""
    node = node.map_children(lambda child: renewed(child, locations))
    if isinstance(node, Pick) and (locations or not isinstance(node.symbol.domain, NamedSort)):
        return Pick(Symbol(node.symbol.name, node.symbol.domain), node.arguments, node.rest)
    return node


class Code:
    """A computation. Its environment holds exactly its free variables, in the order of their first use.

    Each part is a subterm's code, with a function that takes the values it binds, followed by this
    environment, to the subterm's environment: it picks the part's `positions`. The machine that runs the code fills
    in `evaluate`, counts its `entries`, and may give it a `block`.
    """

    __slots__ = ("block", "data", "entries", "evaluate", "instruction", "parts", "positions", "recipe", "span")
    evaluate: Evaluator

    def __init__(
        self, instruction: Instruction, data: Any, recipe: Recipe | None, parts: list[tuple[Code, tuple[int, ...]]]
    ) -> None:
        self.instruction = instruction
        self.data = data
        self.recipe = recipe
        self.parts = [(code, selector(positions)) for code, positions in parts]
        self.positions = [positions for _, positions in parts]
        self.span: Span | None = None
        self.entries = 0
        self.block: Block | None = None


def selector(positions: tuple[int, ...]) -> Callable[[Environment], Environment]:
    start = positions[0] if positions else 0
    if positions == tuple(range(start, start + len(positions))):
        return itemgetter(slice(start, start + len(positions)))
    return itemgetter(*positions)


class Compiler:
    def __init__(self, prepare: Callable[[Recipe], Evaluator]) -> None:
        self._prepare = prepare
        self._codes: dict[tuple[Any, ...], Code] = {}
        # The term is kept so that its identity is not reused.
        self._compiled: dict[int, tuple[Code, tuple[str, ...], Node]] = {}

    def computation(self, term: Node) -> tuple[Code, tuple[str, ...]]:
        """The code, and the names of its environment. A `Scope` compiles to a function."""
        if isinstance(term, t.Defined | t.Function):
            return self.computation(term.body if isinstance(term, t.Defined) else term.scope)
        if id(term) not in self._compiled:
            names: dict[str, int] = {}
            instruction, data, value, subterms = self._pieces(term, names)
            recipe = None if value is None else self.recipe(value, names)
            parts = [self._part(subterm, bound, names) for subterm, bound in subterms]
            key = (instruction, data, recipe, *parts)
            if key not in self._codes:
                code = self._codes[key] = Code(instruction, data, recipe, parts)
                code.span = getattr(term, "span", None)
                if recipe is not None:
                    code.evaluate = self._prepare(recipe)
            self._compiled[id(term)] = self._codes[key], tuple(names), term
        return self._compiled[id(term)][:2]

    def _part(self, term: Node, bound: tuple[str, ...], names: dict[str, int]) -> tuple[Code, tuple[int, ...]]:
        code, free = self.computation(term)
        own = {name: position for position, name in enumerate(bound)}
        positions = [own[name] if name in own else len(bound) + names.setdefault(name, len(names)) for name in free]
        return code, tuple(positions)

    def _pieces(
        self, term: Node, names: dict[str, int]
    ) -> tuple[Instruction, Any, t.Value | None, list[tuple[Node, tuple[str, ...]]]]:
        match term:
            case t.Return(value):
                return "return", None, value, []
            case t.To(first, rest):
                return "to", None, None, [(first, ()), (rest, ())]
            case t.Let(value, rest):
                return "let", None, value, [(rest.body, rest.names)]
            case t.Force(thunk):
                return "force", None, thunk, []
            case Scope(bound, body):
                return "function", None, None, [(body, bound)]
            case t.Apply(function, argument):
                return "apply", None, argument, [(function, ())]
            case t.Fix(function):
                return "fix", None, None, [(function, ())]
            case t.Record(entries):
                return "record", tuple(tag for tag, _ in entries), None, [(body, ()) for _, body in entries]
            case t.Project(record, tag):
                return "project", tag, None, [(record, ())]
            case t.MatchNat(subject, zero, successor):
                return "match nat", None, subject, [(zero, ()), (successor.body, successor.names)]
            case t.MatchSum(subject, arms):
                return "match sum", tuple(tag for tag, _ in arms), subject, [(arm.body, arm.names) for _, arm in arms]
            case t.MatchPair(subject, scope):
                return "match pair", None, subject, [(scope.body, scope.names)]
            case t.Perform(operator, indices, value, branches):
                free = sorted(frozenset().union(*[index.free for index in indices]))
                used = tuple([names.setdefault(name, len(names)) for name in free])
                renaming = {name: t.Variable(str(position)) for name, position in zip(free, used, strict=True)}
                renamed = tuple([substitute(index, renaming) for index in indices])
                return "perform", (operator, renamed, used), value, [(each.body, each.names) for each in branches]
            case Pick(symbol, arguments, rest):
                used = tuple([names.setdefault(argument.name, len(names)) for argument in arguments])
                return "pick", (symbol, used), None, [(rest.body, rest.names)]
            case t.Diverge():
                return "diverge", None, None, []
        raise TypeError(f"{type(term).__name__} is not a computation")

    def recipe(self, value: t.Value, names: dict[str, int]) -> Recipe:
        match value:
            case t.Variable(name):
                return "variable", names.setdefault(name, len(names))
            case t.Unit():
                return ("unit",)
            case t.Numeral(number) | t.DefinedValue(_, t.Numeral(number)):
                return "numeral", number
            case t.Primitive(operator, left, right):
                return "primitive", operator, self.recipe(left, names), self.recipe(right, names)
            case t.Negation(operand):
                return "not", self.recipe(operand, names)
            case t.Pair(first, second):
                return "pair", self.recipe(first, names), self.recipe(second, names)
            case t.Inject(tag, payload):
                return "inject", tag, self.recipe(payload, names)
            case t.Thunk(body):
                return "thunk", *self._part(body, (), names)
            case t.DefinedValue(_, body):
                return "defined", Shared(body)


class Shared:
    """A closed value that is compared by identity, as definitions that use each other twice would unfold hugely."""

    __slots__ = ("value",)

    def __init__(self, value: t.Value) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shared) and other.value is self.value
