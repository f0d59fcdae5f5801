"""A symbolic tree that stands for all trees up to a depth, and the concrete tree that a model makes of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Operator
from qlogic.core.quantities import Constant, Quantity, Table
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, FunctionSort, NamedSort
from qlogic.prove.properties.folds import Folder, Head, Tree, head_sorts
from qlogic.reference.properties import trees
from qlogic.reference.properties.replay import Setting
from qlogic.search.properties.small_trees import members
from qlogic.search.properties.subject import Subject, TooLargeError
from qlogic.search.state_functions import state_function
from qlogic.smt.expressions import Domain, Expr, Symbol, subexpressions
from qlogic.smt.models import Model, simple_members
from qlogic.unfold.quantities import Argument, Request, UnknownFunction, arbitrary_argument, domain_of
from qlogic.unfold.states import State

# The numbers of the children of α^N operators on the way to a node. All that is unknown of it is a function of them.
Path: TypeAlias = tuple[Expr, ...]
Reading: TypeAlias = Callable[[Expr], Any]

_PLAIN_INDICES = 3
_SHRINKING_SECONDS = 0.3


class Place:
    """A node of a symbolic tree. It diverges unless it is alive, and is a leaf unless it picks an operator."""

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self.symbols: dict[object, Symbol] = {}
        self.children: dict[int | str, Place] = {}
        self.numbers: set[Expr] = set()
        self.states: dict[State, None] = {}

    def below(self, key: int | str, depth: int) -> Place:
        if key not in self.children:
            self.children[key] = Place(depth)
        return self.children[key]


Ending: TypeAlias = Callable[[Place, Path], Tree]


class Shapes:
    """`work` limits the number of rules read.

    In a `plain` tree each index is one of a few, which keeps the arithmetic linear. A `flat` one has no leaf that
    depends on the state.
    """

    def __init__(self, subject: Subject, folder: Folder, work: int | None, plain: bool, flat: bool = False) -> None:
        self.subject, self.folder, self._work, self._plain = subject, folder, work, plain
        self._context = subject.context
        self._stateful = subject.leaves.stateful and not flat
        self.alive: set[Symbol] = set()
        self.truths: set[Symbol] = set()
        self._branching: set[Expr] = set()

    def unknown(self, place: Place, key: object, domain: Domain, path: Sequence[Expr]) -> Expr:
        if isinstance(domain, NamedSort):
            return self._one_of(place, key, self.subject.labels(domain), path)
        if key not in place.symbols:
            place.symbols[key] = Symbol("shape", domain)
        return self._context.apply(place.symbols[key], path)

    def _one_of(self, place: Place, key: object, values: Sequence[Any], path: Sequence[Expr]) -> Expr:
        choice, *others = map(self._context.constant, values)
        for value in others:
            choice = self._context.choose(self.unknown(place, (key, value), Basic.BOOL, path), value, choice)
        return choice

    def arguments(self, place: Place, modality: Modality) -> tuple[Argument, ...]:
        return tuple(
            self.subject.functions.setdefault((modality, name), arbitrary_argument(self._context, name, sort))
            if isinstance(sort, FunctionSort)
            else self.unknown(place, (modality, name), sort, ())
            for name, sort in modality.parameters
        )

    def is_alive(self, place: Place, path: Path) -> Expr:
        alive = self.unknown(place, "alive", Scale.BOOL, path)
        self.alive.add(alive.data)
        return alive

    def head(self, place: Place, operator: Operator, path: Path) -> Head:
        labels = [
            self._one_of(place, (operator, n), members(self.subject, sort)[:_PLAIN_INDICES], path)
            if self._plain and sort in (Basic.PROB, Basic.REAL)
            else self.unknown(place, (operator, n), sort, path)
            for n, sort in enumerate(head_sorts(operator))
        ]
        return Head(operator, tuple(labels))

    def picks(self, place: Place, path: Path) -> dict[Operator, Expr]:
        """The first operator that is picked counts."""
        operators = self.subject.operators if place.depth else ()
        return {operator: self.unknown(place, operator, Basic.BOOL, path) for operator in operators}

    def truth(self, place: Place, path: Path, state: State) -> Expr:
        state = state if self._stateful else ()
        place.states[state] = None
        truth = self.unknown(place, "truth", self.subject.leaves.scale, (*path, *state))
        self.truths.add(truth.data)
        return truth

    def leaf(self, place: Place, path: Path) -> Tree:
        return self.folder.leaf(partial(self.truth, place, path))

    def tree(self, place: Place, path: Path = (), ending: Ending | None = None) -> Tree:
        """`ending` gives what stands at a leaf, in place of an unknown truth value."""
        context, picks, alive = self._context, self.picks(place, path), self.is_alive(place, path)
        self._branching.add(context.any_of(picks.values()))
        leaf = (ending or self.leaf)(place, path)

        @cache
        def child(number: int | Expr) -> Tree:
            if isinstance(number, int):
                return self.tree(place.below(number, place.depth - 1), path, ending)
            place.numbers.add(number)
            return self.tree(place.below("numbered", place.depth - 1), (*path, number), ending)

        nodes = [(pick, self.folder.node(self.head(place, each, path), child)) for each, pick in picks.items()]

        @cache
        def read(request: Request) -> Expr:
            self.spend(len(nodes) + 1)
            value = leaf(request)
            for pick, node in reversed(nodes):
                value = context.choose(pick, node(request), value)
            return context.choose(alive, value, self.folder.divergence(request))

        return read

    def spend(self, rules: int) -> None:
        self._context.deadline.check()
        if self._work is not None:
            self._work -= rules
            if self._work < 0:
                raise TooLargeError

    def size(self) -> Expr:
        """At least the number of operators in the trees so far."""
        ordered = sorted(self._branching, key=lambda node: node.serial)
        return self._context.linear(0, [(self._context.as_number(each), 1) for each in ordered])


class Extraction(NamedTuple):
    """Trees as `reading` has them. Their leaves and numbered children cover what any of `readings` looks at."""

    shapes: Shapes
    reading: Reading
    readings: Sequence[Reading]

    def tree(
        self, place: Place, path: Path = (), ending: Callable[[Place, Path], trees.Tree] | None = None
    ) -> trees.Tree:
        shapes, context = self.shapes, self.shapes.subject.context
        if not self.reading(shapes.is_alive(place, path)):
            return trees.Mark.DIVERGES
        operator = next((each for each, pick in shapes.picks(place, path).items() if self.reading(pick)), None)
        if operator is None:
            return (ending or self.leaf)(place, path)
        if operator.arity is None:
            numbers = sorted({int(read(number)) for read in self.readings for number in place.numbers})
            below = place.below("numbered", place.depth - 1)
            children = [(n, self.tree(below, (*path, context.constant(n)), ending)) for n in numbers]
            children = [child for child in children if child[1] is not trees.Mark.DIVERGES] or children[:1]
        else:
            children = [(n, self.tree(place.below(n, place.depth - 1), path, ending)) for n in range(operator.arity)]
        labels = tuple(map(self.reading, shapes.head(place, operator, path).labels))
        return trees.Branch(operator, labels, tuple(children))

    def leaf(self, place: Place, path: Path) -> trees.Leaf:
        shapes, context = self.shapes, self.shapes.subject.context
        states = list(place.states) or [()]
        contents = sorted({tuple([int(read(each)) for each in state]) for read in self.readings for state in states})
        symbol = place.symbols.get("truth") or Symbol("shape", shapes.subject.leaves.scale)
        values = [self.reading(context.apply(symbol, (*path, *map(context.constant, each)))) for each in contents]
        return _leaf([self.reading(each) for each in shapes.folder.locations.all], zip(contents, values, strict=True))


def _leaf(locations: Sequence[Any], entries: Iterable[tuple[tuple[Any, ...], Any]]) -> trees.Leaf:
    table = dict(entries)
    first = next(iter(table))
    # Where the space has no state, there may be labels but no contents.
    function = state_function(locations if first else (), table, table[first])
    return trees.Leaf(function.default, function.locations, function.cases)


def setting_in(
    model: Model, shapes: Shapes, modality: Modality, arguments: Sequence[Argument], state: State, roots: Sequence[Expr]
) -> Setting:
    """The member of the family, and the state, that a model picks. A function has the entries that `roots` read."""
    locations = shapes.folder.locations
    quantities: list[Quantity] = []
    for argument in arguments:
        if isinstance(argument, Expr):
            quantities.append(Constant(model[argument]))
        elif isinstance(argument, UnknownFunction):
            by_key: dict[Any, dict[tuple[Any, ...], Any]] = {}
            for (key, *contents), value in model.table(argument.symbol, roots).items():
                by_key.setdefault(key, {})[tuple(contents)] = value
            labels = [model[location] for location in locations.all]
            entries = [(Constant(key), _leaf(labels, each.items()).quantity()) for key, each in by_key.items()]
            default = Constant(simple_members(shapes.subject.context, domain_of(argument.sort.result))[0])
            quantities.append(Table(tuple([entry for entry in entries if entry[1] != default]), default))
    return Setting(modality, tuple(quantities), locations.in_model(model, state))


def smallest(shapes: Shapes, goal: Expr, model: Model) -> Model:
    """A model of the goal with as few operators as the solver can find quickly, and simple values."""
    context, solver, size = shapes.subject.context, shapes.subject.solver, shapes.size()
    model = solver.simplest(goal, model)
    try:
        while model[size] > 0:
            smaller = context.both(goal, context.less(size, context.constant(model[size])))
            found = solver.find(smaller, _SHRINKING_SECONDS)
            if found is None:
                break
            model = solver.simplest(smaller, found)
    except UndecidedError:
        pass
    # The goal is worked out first, so that it decides what each unknown function is.
    model.evaluate(subexpressions((goal,)))
    return model
