"""Modalities read on symbolic trees of finite depth."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.modalities import Modality, Operator
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic, Sort
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Symbol, unknowns
from qlogic.smt.rewriting import replace
from qlogic.unfold.quantities import (
    Argument,
    Reader,
    Request,
    TableClosure,
    arbitrary_argument,
    parameter_scope,
)
from qlogic.unfold.states import Locations, State

# A tree is known by the value that each modality given by rules has on it.
Tree: TypeAlias = Callable[[Request], Expr]
Children: TypeAlias = Callable[[int | Expr], Tree]
Truth: TypeAlias = Callable[[State], Expr]
Built = TypeVar("Built")

_MOST_PASSES = 6


class Head(NamedTuple):
    """An operator, with its indices and then its value, if it takes one."""

    operator: Operator
    labels: tuple[Expr, ...]


def head_sorts(operator: Operator) -> tuple[Sort, ...]:
    return (*operator.indices, Basic.NAT) if operator.takes_value else operator.indices


def rule_scope(modality: Modality, arguments: tuple[Argument, ...], head: Head) -> dict[str, Argument]:
    rule = modality.rules[head.operator]
    names = rule.indices if rule.value is None else (*rule.indices, rule.value)
    return parameter_scope(modality, arguments) | dict(zip(names, head.labels, strict=True))


class OpenLocations(Locations):
    """Notes in `missing` the locations that it was asked about and does not have.

    `contents` keeps a variable for each location from one pass to the next, so that a location which is computed
    from the state is the same expression in each.
    """

    def __init__(self, context: Context, locations: Iterable[Expr], contents: dict[Expr, Expr]) -> None:
        super().__init__(context, locations)
        self.missing: list[Expr] = []
        self.contents = contents

    def start(self) -> State:
        """A state that stands for all states."""
        state, variables = self.arbitrary()
        kept = {variable: self._content(location) for variable, location in zip(variables, self.all, strict=True)}
        return tuple([replace(self._context, content, kept) for content in state])

    def _content(self, location: Expr) -> Expr:
        if location not in self.contents:
            self.contents[location] = self._context.variable("state", Basic.NAT)
        return self.contents[location]

    def read(self, state: State, location: Expr) -> Expr:
        return self._content(location) if self._lacks(location) else super().read(state, location)

    def write(self, state: State, location: Expr, content: Expr) -> State:
        return state if self._lacks(location) else super().write(state, location, content)

    def _lacks(self, location: Expr) -> bool:
        if location.operation == "if" or location in self.all:
            return False
        # Two readings that are compared must mean the same by each place of a state.
        if any(isinstance(node.data.domain, Scale) for node in unknowns((location,))):
            raise UndecidedError("a function computes a location from a truth value")
        self.missing.append(location)
        return True


class Folder:
    """Builds trees. A state has just the locations that are named; all the states of one reading agree elsewhere."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.locations = OpenLocations(context, (), {})

    def at_any_state(self, build: Callable[[State], Built]) -> Built:
        """Call `build` on a state that stands for all states, until that has each location that `build` names."""
        for _ in range(_MOST_PASSES):
            built = build(self.locations.start())
            if not self.locations.missing:
                return built
            old = self.locations
            self.locations = OpenLocations(self.context, (*old.all, *old.missing), old.contents)
        raise UndecidedError("the rules compute ever new locations")

    def any_arguments(self, modality: Modality) -> tuple[Argument, ...]:
        return tuple([arbitrary_argument(self.context, name, sort) for name, sort in modality.parameters])

    def any_head(self, operator: Operator) -> Head:
        return Head(operator, tuple([self.context.variable("index", sort) for sort in head_sorts(operator)]))

    def any_truth(self, space: Space) -> Truth:
        symbol = Symbol("leaf", space.scale)
        return lambda state: self.context.apply(symbol, state if space.stateful else ())

    def value(self, modality: Modality, arguments: tuple[Argument, ...], tree: Tree, state: State) -> Expr:
        """The value of any modality, a derived one too."""
        reader = Reader(self.context, self.locations, lambda request, _: tree(request))
        return reader.value_of(Request(modality, arguments, None, state), self.context.true)

    def divergence(self, request: Request) -> Expr:
        return self.context.constant(request.modality.result.scale.bottom)

    def leaf(self, truth: Truth) -> Tree:
        def read(request: Request) -> Expr:
            rule = request.modality.leaf
            if rule is None:
                raise InternalError(f"`{request.modality.name}` has no rule for a leaf")
            scope = parameter_scope(request.modality, request.arguments)
            return Reader(self.context, self.locations, leaf=truth).read(rule.body, scope, request.state)

        return read

    def collapsed(self, modality: Modality, arguments: tuple[Argument, ...], tree: Tree) -> Tree:
        """The leaf that holds the modality's value on the tree."""
        return self.leaf(lambda state: self.value(modality, arguments, tree, state))

    def node(self, head: Head, children: Children) -> Tree:
        def call(request: Request, guard: Expr) -> Expr:
            if request.child is None:
                raise InternalError("a rule calls a modality on no child")
            return children(request.child)(request._replace(child=None))

        def read(request: Request) -> Expr:
            scope = rule_scope(request.modality, request.arguments, head)
            body = request.modality.rules[head.operator].body
            return Reader(self.context, self.locations, call).read(body, scope, request.state)

        return read


class Unknowns:
    """Trees of which nothing is known, one for each child. `calls` holds what has been asked of them.

    Their values lie in `scale`, which by default is that of the modality that reads them.
    """

    def __init__(self, context: Context, scale: Scale | None = None) -> None:
        self._context, self._scale = context, scale
        self._symbols: dict[Hashable, Symbol] = {}
        self.calls: dict[Expr, Request] = {}

    def __call__(self, child: int | Expr) -> Tree:
        return lambda request: self.value(request._replace(child=child))

    def value(self, request: Request) -> Expr:
        modality, arguments, child, state = request
        operands = [child] if isinstance(child, Expr) else []
        key = (modality, None if isinstance(child, Expr) else child, outline(arguments, operands))
        if key not in self._symbols:
            self._symbols[key] = Symbol("child", self._scale or modality.result.scale)
        node = self._context.apply(self._symbols[key], [*operands, *state] if modality.result.stateful else operands)
        self.calls[node] = request
        return node


def outline(arguments: Sequence[Argument], operands: list[Expr]) -> Hashable:
    """What is left of some arguments once their expressions are moved to `operands`."""
    parts: list[Hashable] = []
    for argument in arguments:
        if isinstance(argument, Expr):
            operands.append(argument)
            parts.append(None)
        elif isinstance(argument, TableClosure):
            parts.append((id(argument.table), outline([each for _, each in argument.captured], operands)))
        else:
            parts.append(argument.symbol)
    return tuple(parts)
