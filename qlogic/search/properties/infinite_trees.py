"""The search for failures that show only in the limit: a small loop, in a small context.

It is a trial of concrete trees, so that finding nothing says nothing. Its work is counted.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Theory
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.dependencies import Dependencies
from qlogic.prove.properties.monotonicity import jump
from qlogic.reference.arithmetic import Interval
from qlogic.reference.graph import View, derive
from qlogic.reference.properties.replay import Replay
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, Tree, flatten, graft, parts, truncate
from qlogic.search.properties.small_trees import members, settings, small_trees
from qlogic.search.properties.subject import Budget, Subject, numbers_among

_SETTINGS, _LOOPS, _DISTINCT_LOOPS, _CONTEXTS = 4, 120, 8, 40
_LOOP_DEPTH, _CONTEXT_DEPTH = 3, 2
_STEPS = 12_000
_HOLE = Leaf(False)


def refute_continuous(subject: Subject, modality: Modality) -> Verdict | None:
    for replay, context, loop in _trials(subject, modality):
        tree = flatten(_filled(context, loop))
        verdict = replay.unreached(tree) or replay.pruned(truncate(tree, _CONTEXT_DEPTH), tree)
        if verdict is not None:
            return verdict
    return None


def refute_sequential(subject: Subject, modality: Modality) -> Verdict | None:
    trials = _trials(subject, modality)
    return next(filter(None, (replay.flattened(_filled(context, loop)) for replay, context, loop in trials)), None)


def refute_decomposable(subject: Subject, theory: Theory, modality: Modality) -> Verdict | None:
    """A loop and the leaf that holds its degree may be alike to all of the theory, and not in every context."""
    for replay, context, loop in _trials(subject, modality):
        degree = replay.judge.degree(loop, replay.view)
        if not isinstance(degree, Interval):
            pair = (_filled(context, Leaf(degree)), _filled(context, loop))
            for lower, upper in (pair, pair[::-1]):
                if verdict := replay.composed(theory, lower, upper, subject.numbers):
                    return verdict
    return None


def _filled(context: Tree, filler: Tree) -> Tree:
    double: Tree = graft(context, lambda leaf: Inner(filler if leaf is _HOLE else leaf))
    return double


def _trials(subject: Subject, modality: Modality) -> Iterator[tuple[Replay, Tree, Loop]]:
    _add_jumps(subject, modality)
    leaves = [Leaf(value) for value in members(subject, modality.leaves)]
    bodies = _holding(subject, Mark.AGAIN, leaves, _LOOP_DEPTH)
    loops = [Loop(body) for body in islice(bodies, _LOOPS) if isinstance(body, Branch)]
    contexts = list(islice(_holding(subject, _HOLE, leaves[:1], _CONTEXT_DEPTH), 1, _CONTEXTS))
    replays = [
        subject.replay(setting, Budget(subject.deadline, _STEPS))
        for setting in islice(settings(subject, modality), _SETTINGS)
    ]
    for replay in replays:
        distinct: dict[Any, Loop] = {}
        for loop in loops:
            if distinct.setdefault(_behaviour(replay, loop), loop) is loop:
                yield replay, _HOLE, loop
        chosen = list(distinct.values())[: _DISTINCT_LOOPS // len(replays) + 1]
        yield from ((replay, context, loop) for context in contexts for loop in chosen)


def _holding(subject: Subject, atom: Tree, leaves: list[Leaf], depth: int) -> Iterator[Tree]:
    return (tree for tree in small_trees(subject, [*leaves, atom, Mark.DIVERGES], depth) if atom in parts(tree))


def _behaviour(replay: Replay, loop: Loop) -> tuple[Any, ...]:
    """What the modalities given by rules make of a loop and of its prunings."""
    seen = []

    def read(view: View) -> Any:
        seen.append(replay.judge.limit(loop, view))
        return seen[-1][0]

    derive(replay.view, read, [])
    return tuple(seen)


def _add_jumps(subject: Subject, modality: Modality) -> None:
    """Put the points at which a rule is not continuous first among the numbers to try."""
    dependencies = Dependencies(subject.context, modality, subject.operators)
    for piece in (dependencies.whole, *dependencies.leaves.values(), *dependencies.rule_pieces()):
        with suppress(UndecidedError):
            if model := jump(subject.solver, piece.value, piece.scale, piece.reads):
                points = [value for node, value in model.choices.items() if node.data.name != "gap"]
                subject.numbers = [*numbers_among(points), *subject.numbers]
