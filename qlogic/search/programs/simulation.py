"""Guessing a simulation: open a round or two of each side, and give each call on the left the partner most like it.

A pair with no step is struck out, and the pairs that relied on it choose again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import NamedTuple, TypeAlias

from qlogic.prove.programs.simulation import Pair, Sides, Step
from qlogic.search.programs.likeness import Likeness

# How unlike two vertices are.
Measure: TypeAlias = Callable[[int, int], tuple[int, ...]]

# The rounds of the left and of the right side that a step may open, and the most vertices of each.
_ROUNDS = ((1, 1), (1, 2), (2, 1), (1, 0), (2, 2), (1, 3), (3, 1))
_LARGEST_CONE = 24
# How many partners a vertex may try, and how many ways of choosing them a pair of cones.
_RIVALS, _MATCHINGS = 3, 9
_MOST_QUERIES = 80
_MOST_FAILURES = 100


class _Cone(NamedTuple):
    """`calls` are the vertices at which a round begins, and `frontier` those that are read but not opened."""

    opened: frozenset[int]
    frontier: tuple[int, ...]
    calls: tuple[int, ...]


def propose(sides: Sides, start: Pair) -> dict[Pair, Step] | None:
    likeness = Likeness(sides.graph.vertices)
    measures = [likeness.by_data, likeness.by_place]
    for measure in reversed(measures) if likeness.by_data(*start)[0] else measures:
        if (steps := _Search(sides, measure).simulation(start)) is not None:
            return steps
    return None


class _Search:
    def __init__(self, sides: Sides, measure: Measure) -> None:
        self._sides = sides
        self._vertices = sides.graph.vertices
        self._measure = measure
        self._called = sides.inquiry.machine.called()
        self._cones: dict[tuple[int, int], _Cone] = {}
        self._steps: dict[Pair, Step] = {}
        self._failed: set[Pair] = set()
        self._most_queries = sides.queries + _MOST_QUERIES

    def simulation(self, start: Pair) -> dict[Pair, Step] | None:
        steps, pending = self._steps, [start]
        users: dict[Pair, list[Pair]] = {}
        for _ in range(6 * len(self._vertices) + 1000):
            self._sides.inquiry.deadline.check()
            while pending and (pending[-1] in steps or pending[-1] in self._failed or len(set(pending[-1])) == 1):
                pending.pop()
            if not pending:
                return steps
            pair = pending.pop()
            if step := next((each for each in self._candidates(pair) if self._holds(pair, each)), None):
                steps[pair] = step
                for needed in step.partners.items():
                    users.setdefault(needed, []).append(pair)
                    pending.append(needed)
                continue
            self._failed.add(pair)
            if pair == start or len(self._failed) > _MOST_FAILURES or self._sides.queries >= self._most_queries:
                break
            for user in users.pop(pair, ()):
                steps.pop(user, None)
                pending.append(user)
        return None

    def _holds(self, pair: Pair, step: Step) -> bool:
        return self._sides.queries < self._most_queries and self._sides.holds(pair, step)

    def _candidates(self, pair: Pair) -> Iterator[Step]:
        """First the steps whose partners are as alike as the pair itself, and then the others, the likeliest first."""
        own = self._measure(*pair)[0]
        ranked = []
        for rounds in _ROUNDS:
            left, right = map(self._cone, pair, rounds)
            options = self._options(left, right)
            if all(options.values()):
                worst = max([each[0][0] for each in options.values()], default=(0,))
                steps = _matchings(left.opened | right.opened, options)
                if worst[0] <= own:
                    yield next(steps)
                ranked.append((worst, steps))
        ranked.sort(key=lambda each: each[0])
        for _, steps in ranked[:_RIVALS]:
            yield from islice(steps, _MATCHINGS)

    def _options(self, left: _Cone, right: _Cone) -> dict[int, list[tuple[tuple[int, ...], int]]]:
        """The partners for each vertex at the left's frontier, but for those that end there or that both sides read."""
        rivals = dict.fromkeys((*right.frontier, *right.calls))
        return {
            one: sorted([(self._measure(one, other), other) for other in rivals if (one, other) not in self._failed])
            for one in left.frontier
            if self._vertices[one].children and one not in rivals and one not in right.opened
        }

    def _cone(self, root: int, rounds: int) -> _Cone:
        """A round ends at a recursive call, or where the first operator comes up again."""
        if (root, rounds) not in self._cones:
            vertices, code = self._vertices, self._code(root)
            opened: set[int] = set()
            frontier: dict[int, None] = {}
            calls, pending = [root], [(root, 0)]
            for number, done in pending:
                if number in opened:
                    # A cycle inside the cone ends at a partner too.
                    if number == root:
                        frontier[number] = None
                elif done >= rounds or not vertices[number].children or len(opened) >= _LARGEST_CONE:
                    frontier[number] = None
                else:
                    opened.add(number)
                    for child in vertices[number].children:
                        begins = vertices[child].node in self._called or self._code(child) is code
                        pending.append((child, done + begins))
                        calls += [child] * begins
            self._cones[root, rounds] = _Cone(frozenset(opened), tuple(frontier), tuple(calls))
        return self._cones[root, rounds]

    def _code(self, number: int) -> object:
        return getattr(self._vertices[number].node, "configuration", (None,))[0]


def _matchings(opened: frozenset[int], options: dict[int, list[tuple[tuple[int, ...], int]]]) -> Iterator[Step]:
    """The best partners; then each other choice for one vertex; then other choices for several."""
    best = {one: each[0][1] for one, each in options.items()}
    yield Step(opened, best)
    changes = [(score, one, other) for one, each in options.items() for score, other in each[1:_RIVALS]]
    for _, one, other in sorted(changes)[: _MATCHINGS // 2]:
        yield Step(opened, {**best, one: other})
    for others in product(*[[other for _, other in each[:2]] for each in options.values()]):
        if sum(other != first for other, first in zip(others, best.values(), strict=True)) > 1:
            yield Step(opened, dict(zip(options, others, strict=True)))
