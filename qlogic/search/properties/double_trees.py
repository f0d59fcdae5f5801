"""The search for two double trees that break decomposability.

It starts from *patterns*: small trees whose leaves are two variables. The solver orders them as the theory does, for
all values of the variables. If one is below another, then so are the double trees that have the same trees for the
variables, and those that put the two in the same context. Flattening has to keep both of these orders.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Theory
from qlogic.core.types import Basic
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.folds import Folder, Tree
from qlogic.reference.properties import trees
from qlogic.search.properties.small_trees import height
from qlogic.search.properties.subject import Effort, Subject, numbers_among
from qlogic.search.properties.symbolic_trees import Extraction, Path, Place, Shapes, setting_in, smallest
from qlogic.search.properties.two_leaf_trees import VARIABLES, Patterns, small_patterns
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.sampling import sample
from qlogic.unfold.states import State

_SAMPLES, _REPLAYS = 24, 6
Pair = tuple[trees.Tree, trees.Tree]


class UnconfirmedError(UndecidedError):
    """The solver has a counterexample, so the claim is not even `bounded`, and the replay cannot vouch for it."""


class _Layers(NamedTuple):
    """The depths of the unknown trees around a pattern and for its variables. One of them is 0."""

    around: int
    inside: int


class _Composite:
    """Each pattern in an unknown context, with unknown trees for its variables, as each modality sees it."""

    def __init__(self, shapes: Shapes, layers: _Layers, state: State) -> None:
        self.shapes, self._layers, self._state = shapes, layers, state
        self._around = Place(layers.around)
        self._inside = {variable: Place(layers.inside) for variable in VARIABLES}
        self._arguments = {each: shapes.arguments(self._around, each) for each in shapes.subject.modalities}
        leaves = [shapes.tree(place) if layers.inside else shapes.leaf(place, ()) for place in self._inside.values()]
        self._patterns = Patterns(shapes.folder, leaves)
        self.values = cache(self._values)

    def _is_hole(self, place: Place, path: Path) -> Expr:
        return self.shapes.unknown(place, "hole", Basic.BOOL, path)

    def _values(self, pattern: trees.Tree) -> list[Expr]:
        shapes, filler = self.shapes, self._patterns.tree(pattern)
        shapes.spend(len(self._arguments) * sum(1 for _ in trees.parts(pattern)))

        def ending(place: Place, path: Path) -> Tree:
            hole, leaf = self._is_hole(place, path), shapes.leaf(place, path)
            return lambda request: shapes.subject.context.choose(hole, filler(request), leaf(request))

        tree = shapes.tree(self._around, (), ending) if self._layers.around else filler
        return [shapes.folder.value(each, arguments, tree, self._state) for each, arguments in self._arguments.items()]

    def breaches(self, pair: Pair) -> list[Expr]:
        """For each modality, that it finds the first of the pair truer."""
        context, scale = self.shapes.subject.context, self.shapes.subject.leaves.scale
        sides = zip(self.values(pair[0]), self.values(pair[1]), strict=True)
        return [context.negate(context.below(scale, lower, upper)) for lower, upper in sides]

    def replay(self, theory: Theory, pair: Pair, model: Model) -> Verdict | None:
        subject, read = self.shapes.subject, Extraction(self.shapes, model.__getitem__, (model.__getitem__,))
        modality = next(q for q, breach in zip(self._arguments, self.breaches(pair), strict=True) if model[breach])
        roots = [value for pattern in pair for value in self.values(pattern)]
        setting = setting_in(model, self.shapes, modality, self._arguments[modality], self._state, roots)
        if self._layers.around:
            values = {variable: read.leaf(place, ()) for variable, place in self._inside.items()}
            others = cache(lambda place, path: trees.Inner(read.leaf(place, path)))
            fillers = [trees.Inner(trees.graft(pattern, values.__getitem__)) for pattern in pair]
            doubles = [read.tree(self._around, (), self._filling(model, filler, others)) for filler in fillers]
        else:
            inner = {variable: trees.Inner(read.tree(place)) for variable, place in self._inside.items()}
            doubles = [trees.graft(pattern, inner.__getitem__) for pattern in pair]
        hints = {*subject.numbers, *numbers_among(model.choices.values())}
        return subject.replay(setting).composed(theory, doubles[0], doubles[1], hints)

    def _filling(self, model: Model, filler: trees.Tree, others: Any) -> Callable[[Place, Path], trees.Tree]:
        return lambda place, path: filler if model[self._is_hole(place, path)] else others(place, path)


class DoubleTreeSearch:
    """Unless the theory is known to be `monotone`, a context has to respect only patterns that are alike."""

    def __init__(self, subject: Subject, theory: Theory, monotone: bool) -> None:
        self._subject, self._theory, self._monotone = subject, theory, monotone
        self._effort = Effort()
        self._folder = Folder(subject.context)
        self._orders: dict[tuple[trees.Tree, ...], list[Pair]] = {}
        self._patterns = small_patterns(subject)
        self._searched: set[tuple[int, int]] = set()

    def at_depth(self, depth: int, effort: Effort) -> Verdict | None:
        """A refutation whose flattened trees have at most this depth, or None if there is none of the two kinds."""
        self._effort, unconfirmed = effort, False
        for composite, pair, model in self._candidates(depth):
            if verdict := composite.replay(self._theory, pair, model):
                return verdict
            unconfirmed = True
        if unconfirmed:
            raise UnconfirmedError(
                "the solver found double trees that break it, but that one is below the other for every modality "
                "and valuation could not be confirmed without the solver"
            )
        return None

    def _candidates(self, depth: int) -> Iterator[tuple[_Composite, Pair, Model]]:
        for other in range(1, depth + 1):
            patterns = tuple([pattern for pattern in self._patterns if height(pattern) + other <= depth])
            if (len(patterns), other) in self._searched:
                continue
            if patterns not in self._orders:
                self._orders[patterns] = self._order(patterns)
            order = self._orders[patterns]
            alike = order if self._monotone else [pair for pair in order if pair[::-1] in order]
            for layers, pairs in ((_Layers(other, 0), alike), (_Layers(0, other), order)):
                composite = self._composite(layers, list(dict.fromkeys(side for pair in pairs for side in pair)))
                yield from ((composite, *found) for found in self._breaches(composite, pairs))
            self._searched.add((len(patterns), other))

    def _composite(self, layers: _Layers, patterns: Sequence[trees.Tree]) -> _Composite:
        def build(state: State) -> _Composite:
            composite = _Composite(Shapes(self._subject, self._folder, self._effort.work, plain=True), layers, state)
            for pattern in patterns:
                composite.values(pattern)
            return composite

        return self._folder.at_any_state(build)

    def _breaches(self, composite: _Composite, pairs: Sequence[Pair]) -> Iterator[tuple[Pair, Model]]:
        context, solver = self._subject.context, self._subject.solver
        goals = {pair: context.any_of(composite.breaches(pair)) for pair in pairs}
        if solver.find(context.any_of(goals.values()), self._effort.seconds) is None:
            return
        models = ((pair, solver.find(goal, self._effort.seconds)) for pair, goal in goals.items())
        for pair, model in islice(((pair, model) for pair, model in models if model), _REPLAYS):
            yield pair, smallest(composite.shapes, goals[pair], model)

    def _order(self, patterns: Sequence[trees.Tree]) -> list[Pair]:
        """Pairs that generate the theory's preorder on the patterns. Each countermodel refines a guess from samples."""
        context, scale = self._subject.context, self._theory.space.scale
        composite = self._composite(_Layers(0, 0), patterns)
        rows = [composite.values(pattern) for pattern in patterns]
        nodes = subexpressions([value for row in rows for value in row])
        applications = [node for node in nodes if node.operation == "apply"]
        above = [set(range(len(patterns))) for _ in patterns]
        models = [sample(context, applications, number, number % 3 == 2) for number in range(_SAMPLES)]
        while True:
            for model in models:
                model.evaluate(nodes)
                for column in zip(*rows, strict=True):
                    seen = [model[value] for value in column]
                    truer = {low: {n for n, high in enumerate(seen) if scale.below(low, high)} for low in set(seen)}
                    above = [others & truer[low] for others, low in zip(above, seen, strict=True)]
            pairs = [(patterns[low], patterns[high]) for low, high in _generators(above)]
            wrong = context.any_of(breach for pair in pairs for breach in composite.breaches(pair))
            if (counter := self._subject.solver.find(wrong, self._effort.seconds)) is None:
                return pairs
            models = [counter]


def _generators(above: list[set[int]]) -> list[tuple[int, int]]:
    """Each member against the first of its class, both ways, and each first against those just above it."""
    first = [min(other for other in others if member in above[other]) for member, others in enumerate(above)]
    pairs = [pair for member, each in enumerate(first) if member != each for pair in ((member, each), (each, member))]
    strictly = {member: (above[member] & set(first)) - {member} for member in set(first)}
    for member, others in strictly.items():
        pairs += [(member, other) for other in others.difference(*[strictly[other] for other in others])]
    return sorted(pairs, key=lambda pair: (max(pair), pair))
