"""The search for two double trees that break decomposability.

It starts from *patterns*: small trees whose leaves are two variables. The solver orders them as the theory does, for
all values of the variables. If one is below another, then so are the double trees that have the same trees for the
variables, and those that put the two in the same context. Some patterns are ordered only if the first variable is
below the second, and these get two ordered patterns for their variables. Flattening has to keep all three orders.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Theory
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.folds import Folder
from qlogic.reference.properties import trees
from qlogic.search.properties.composites import Composite, Layers, Pair
from qlogic.search.properties.small_trees import height
from qlogic.search.properties.subject import Effort, Subject
from qlogic.search.properties.symbolic_trees import Shapes, smallest
from qlogic.search.properties.two_leaf_trees import small_patterns
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.sampling import sample
from qlogic.unfold.states import State

_SAMPLES, _REPLAYS, _NARROWINGS = 24, 6, 3
_MOST_INNER_PAIRS, _MOST_TREE_SAMPLES, _SAMPLED_NODES = 24, 60, 100_000


class UnconfirmedError(UndecidedError):
    """The solver has a counterexample, so the claim is not even `bounded`, and the replay cannot vouch for it."""


class DoubleTreeSearch:
    """Unless the theory is known to be `monotone`, a context has to respect only patterns that are alike."""

    def __init__(self, subject: Subject, theory: Theory, monotone: bool) -> None:
        self._subject, self._theory, self._monotone = subject, theory, monotone
        self._effort = Effort()
        self._folder = Folder(subject.context)
        self._patterns = small_patterns(subject)
        self._order = cache(self._generating_pairs)
        self._stuck = False
        self._searched: set[tuple[Layers, tuple[Pair, ...]]] = set()

    def at_depth(self, depth: int, effort: Effort) -> Verdict | None:
        """A refutation whose flattened trees have at most this depth, or None if there is none of the three kinds.

        A kind that outgrows its effort does not keep the others from finding one.
        """
        self._effort = effort
        setbacks: list[UndecidedError] = []
        for layers, pairs in self._questions(depth):
            if not pairs or (layers, pairs) in self._searched:
                continue
            try:
                if verdict := self._refutation(layers, pairs):
                    return verdict
                self._searched.add((layers, pairs))
            except UndecidedError as error:
                setbacks.append(error)
        if setbacks:
            raise max(setbacks, key=lambda error: isinstance(error, UnconfirmedError))
        return None

    def _questions(self, depth: int) -> Iterator[tuple[Layers, tuple[Pair, ...]]]:
        def up_to(levels: int) -> tuple[trees.Tree, ...]:
            return tuple([pattern for pattern in self._patterns if height(pattern) <= levels])

        contexts = []
        for other in range(1, depth + 1):
            order = self._order(up_to(depth - other), False)
            alike = order if self._monotone else tuple([pair for pair in order if pair[::-1] in order])
            yield Layers(inside=other), order
            if inner := self._order(up_to(other), False)[:_MOST_INNER_PAIRS] if other < depth else ():
                only_so = [pair for pair in self._order(up_to(depth - other), True) if pair not in order]
                yield Layers(pairs=inner), tuple(only_so)
            contexts.append((Layers(around=other), alike))
        # These are the hardest for the solver.
        yield from contexts

    def _refutation(self, layers: Layers, pairs: Sequence[Pair]) -> Verdict | None:
        context, solver, seconds = self._subject.context, self._subject.solver, self._effort.seconds
        composite = self._composite(layers, list(dict.fromkeys(side for pair in pairs for side in pair)))
        goals = {pair: context.any_of(composite.breaches(pair)) for pair in pairs}
        goal = context.any_of(goals.values())
        try:
            first = solver.find(goal, 0 if self._stuck else seconds)
        except UndecidedError:
            # The depth is lost, so all that is left to gain is a counterexample.
            self._stuck = self._effort.seconds is not None
            if (first := _sampled(composite, goal)) is None:
                raise
        if first is None:
            return None
        # The pairs come smallest first, and one that is hard to decide should not hide the one that is known to fail.
        for pair, model in islice(self._breaking(goals, first), _REPLAYS):
            if verdict := composite.replay(self._theory, pair, smallest(composite.shapes, goals[pair], model)):
                return verdict
        raise UnconfirmedError(
            "the solver found double trees that break it, but that one is below the other for every modality "
            "and valuation could not be confirmed without the solver"
        )

    def _breaking(self, goals: dict[Pair, Expr], known: Model) -> Iterator[tuple[Pair, Model]]:
        seconds = 0 if self._stuck else self._effort.seconds
        for pair, goal in goals.items():
            with suppress(UndecidedError):
                if model := known if known[goal] else self._subject.solver.find(goal, seconds):
                    yield pair, model

    def _composite(self, layers: Layers, patterns: Sequence[trees.Tree], ordered: bool = False) -> Composite:
        def build(state: State) -> Composite:
            shapes = Shapes(self._subject, self._folder, self._effort.work, plain=True)
            composite = Composite(shapes, layers, state, ordered)
            for pattern in patterns:
                composite.values(pattern)
            return composite

        return self._folder.at_any_state(build)

    def _generating_pairs(self, patterns: Sequence[trees.Tree], ordered: bool) -> tuple[Pair, ...]:
        """Pairs that generate the theory's preorder on the patterns. Each countermodel refines a guess from samples."""
        context, scale = self._subject.context, self._theory.space.scale
        composite = self._composite(Layers(), patterns, ordered)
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
                return tuple(pairs)
            models = [counter]


def narrowings(subject: Subject, unsequential: trees.Tree) -> list[Subject]:
    """The operators of a tree that breaks sequentiality, each time with one more. Those that branch come first."""
    suspects = {part.operator for part in trees.parts(unsequential) if isinstance(part, trees.Branch)}
    others = sorted((each for each in subject.operators if each not in suspects), key=lambda each: -(each.arity or 0))
    return [subject.narrowed({*suspects, each}) for each in others[:_NARROWINGS]] if len(others) > 1 else []


def _sampled(composite: Composite, goal: Expr) -> Model | None:
    nodes = subexpressions((goal,))
    applications = [node for node in nodes if node.operation == "apply"]
    for number in range(min(_MOST_TREE_SAMPLES, _SAMPLED_NODES // len(nodes))):
        composite.shapes.subject.deadline.check()
        if (model := composite.tree_sample(applications, number)).satisfies(goal, nodes):
            return model
    return None


def _generators(above: list[set[int]]) -> list[tuple[int, int]]:
    """Each member against the first of its class, both ways, and each first against those just above it."""
    first = [min(other for other in others if member in above[other]) for member, others in enumerate(above)]
    pairs = [pair for member, each in enumerate(first) if member != each for pair in ((member, each), (each, member))]
    strictly = {member: (above[member] & set(first)) - {member} for member in set(first)}
    for member, others in strictly.items():
        pairs += [(member, other) for other in others.difference(*[strictly[other] for other in others])]
    return sorted(pairs, key=lambda pair: (max(pair), pair))
