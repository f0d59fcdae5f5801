"""Double trees made of a concrete pattern and symbolic trees, as each modality of a theory sees them flattened."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from random import Random
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.modalities import Theory
from qlogic.core.types import Basic
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.folds import Tree
from qlogic.reference.properties import trees
from qlogic.search.properties.subject import numbers_among
from qlogic.search.properties.symbolic_trees import Extraction, Path, Place, Shapes, setting_in
from qlogic.search.properties.two_leaf_trees import VARIABLES, Patterns
from qlogic.smt.expressions import Expr, Symbol
from qlogic.smt.models import Model
from qlogic.smt.sampling import sample
from qlogic.unfold.quantities import Request
from qlogic.unfold.states import State

_LIKELY = 0.9
Pair: TypeAlias = tuple[trees.Tree, trees.Tree]


class Layers(NamedTuple):
    """What surrounds a pattern and what stands for its variables. At most one of the three is set.

    `around` and `inside` are depths of unknown trees. With `pairs`, the two variables are the sides of one of these.
    """

    around: int = 0
    inside: int = 0
    pairs: tuple[Pair, ...] = ()


class Composite:
    """If `ordered`, the first variable is a leaf that is no truer than the second."""

    def __init__(self, shapes: Shapes, layers: Layers, state: State, ordered: bool = False) -> None:
        self.shapes, self._layers, self._state = shapes, layers, state
        self._holes: set[Symbol] = set()
        self._around = Place(layers.around)
        self._inside = {variable: Place(layers.inside) for variable in VARIABLES}
        self._arguments = {each: shapes.arguments(self._around, each) for each in shapes.subject.modalities}
        leaves = [shapes.tree(place) if layers.inside else shapes.leaf(place, ()) for place in self._inside.values()]
        if ordered:
            leaves[1] = shapes.folder.leaf(self._truer_leaf)
        if layers.pairs:
            inner = Patterns(shapes, leaves)
            leaves = [self._picked([inner.tree(pair[side]) for pair in layers.pairs]) for side in (0, 1)]
        self._patterns = Patterns(shapes, leaves)
        self.values = cache(self._values)

    def _truer_leaf(self, state: State) -> Expr:
        truths = [self.shapes.truth(place, (), state) for place in self._inside.values()]
        return self.shapes.subject.context.junction(self.shapes.subject.leaves.scale, True, truths)

    def _picks(self) -> list[Expr]:
        """The first pair that is picked counts."""
        numbers = range(len(self._layers.pairs) - 1)
        picks = [self.shapes.unknown(self._around, ("pair", number), Basic.BOOL, ()) for number in numbers]
        return [*picks, self.shapes.subject.context.true]

    def _picked(self, options: Sequence[Tree]) -> Tree:
        context, picks = self.shapes.subject.context, self._picks()

        @cache
        def read(request: Request) -> Expr:
            value = options[-1](request)
            for pick, option in reversed(list(zip(picks, options, strict=True))):
                value = context.choose(pick, option(request), value)
            return value

        return read

    def _is_hole(self, place: Place, path: Path) -> Expr:
        hole = self.shapes.unknown(place, "hole", Basic.BOOL, path)
        self._holes.add(hole.data)
        return hole

    def _values(self, pattern: trees.Tree) -> list[Expr]:
        shapes, filler = self.shapes, self._patterns.tree(pattern)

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

    def tree_sample(self, applications: Sequence[Expr], number: int) -> Model:
        """A valuation under which little diverges, and the context tends to hold the pattern."""
        context, random = self.shapes.subject.context, Random(number)
        choices = dict(sample(context, applications, number, generic=number % 2 == 1).choices)
        for node in applications:
            if node.data in self.shapes.alive or node.data in self._holes:
                choices[node] = random.random() < _LIKELY
        picks = self._picks()[:-1]
        if picks:
            chosen = random.choice(picks)
            choices |= {pick: pick is chosen for pick in picks}
        return Model(context, choices)

    def replay(self, theory: Theory, pair: Pair, model: Model) -> Verdict | None:
        subject, read = self.shapes.subject, Extraction(self.shapes, model.__getitem__, (model.__getitem__,))
        modality = next(q for q, breach in zip(self._arguments, self.breaches(pair), strict=True) if model[breach])
        roots = [value for pattern in pair for value in self.values(pattern)]
        setting = setting_in(model, self.shapes, modality, self._arguments[modality], self._state, roots)
        if self._layers.inside:
            inner = {variable: trees.Inner(read.tree(place)) for variable, place in self._inside.items()}
            doubles = [trees.graft(pattern, inner.__getitem__) for pattern in pair]
        else:
            doubles = self._with_leaves(pair, read, model)
        hints = {*subject.numbers, *numbers_among(model.choices.values())}
        return subject.replay(setting).composed(theory, doubles[0], doubles[1], hints)

    def _with_leaves(self, pair: Pair, read: Extraction, model: Model) -> list[trees.Tree]:
        leaves = {variable: read.leaf(place, ()) for variable, place in self._inside.items()}

        def filled(pattern: trees.Tree) -> trees.Inner:
            return trees.Inner(trees.graft(pattern, leaves.__getitem__))

        if self._layers.pairs:
            picked = next(each for each, pick in zip(self._layers.pairs, self._picks(), strict=True) if model[pick])
            inner = dict(zip(VARIABLES, map(filled, picked), strict=True))
            return [trees.graft(pattern, inner.__getitem__) for pattern in pair]
        others = cache(lambda place, path: trees.Inner(read.leaf(place, path)))
        return [read.tree(self._around, (), self._filling(model, filled(pattern), others)) for pattern in pair]

    def _filling(self, model: Model, filler: trees.Tree, others: Any) -> Callable[[Place, Path], trees.Tree]:
        return lambda place, path: filler if model[self._is_hole(place, path)] else others(place, path)
