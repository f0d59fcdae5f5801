"""The kinds of input that are tried. A stream gives its cheaper trials first, each with the nodes it may use."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from itertools import combinations, count
from math import isqrt
from random import Random
from typing import TypeAlias

from qlogic.core.nodes import descendants
from qlogic.core.terms import Inject, Numeral
from qlogic.search.programs.runs.generating import Generator
from qlogic.search.programs.runs.inputs import Inputs, Trial

Stream: TypeAlias = Iterator[tuple[Trial, int]]

FEW_NODES, MOST_NODES = 48, 40_000
LARGE_NATURAL = 2_048
_NODES_A_UNIT, _NODES_AT_RANDOM = 8, 1_500
_MOST_OPERATORS = 12
_COMBINED_NUMERALS = 12
_REFUSALS = 10


class Streams:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._random = Random(0)

    def at_random(self, large: bool) -> Stream:
        """Small naturals and programs first and most often, unless they are to be `large`."""
        random, refused = Random(large), 0
        sizes = [int(each) for each in self._inputs.numbers if 2 <= each <= 2 * _MOST_OPERATORS]
        for round_ in count():
            if large:
                magnitude, size = 2 ** random.randint(2, min(4 + round_ // 4, 11)), random.randint(2, _MOST_OPERATORS)
            else:
                magnitude = min(2 + round_, random.choice((2, 2, 3, 4, 8, 16)))
                size = min(1 + round_ // 3, random.choice((1, 2, 2, 2, 3, 3, 4, 5)))
            if sizes and round_ > 8 and random.random() < 0.25:
                size = random.choice(sizes)
            if (trial := Generator(self._inputs, random, magnitude, size).trial()) is not None:
                yield trial, min(self._nodes(trial), _NODES_AT_RANDOM)
            elif (refused := refused + 1) > _REFUSALS + round_ // 2:
                return

    def at_landmarks(self) -> Stream:
        """Each natural in turn at the powers of two and around the numerals of the claim, the other inputs small."""
        numerals = [int(each) for each in self._inputs.numbers]
        near = {each + more for each in numerals for more in (-1, 0, 1, 2)}
        near |= {isqrt(each) + more for each in numerals for more in (0, 1)}
        for small, large in combinations([each for each in numerals if each > 1][-_COMBINED_NUMERALS:], 2):
            near |= {large // small, large // small + 1} if large > 8 * small else set()
        powers = {2**power for power in range(LARGE_NATURAL.bit_length())}
        reach = MOST_NODES // _NODES_A_UNIT
        # A number past the reach may still be met by a run that does not count up to it, and that is cheap.
        for value in sorted(
            {0, 3, *near, *powers} - {-1}, key=lambda each: (min(each, 64) if each > reach else each, each)
        ):
            for key in self._inputs.naturals * (2 if value in near and len(self._inputs.all) > 1 else 1):
                for trial, nodes in self._with({key: value}):
                    yield trial, nodes if value <= reach else FEW_NODES

    def in_order(self) -> Stream:
        """Every value of the only input, if that is a natural."""
        for value in range(LARGE_NATURAL + 1) if len(self._inputs.all) == len(self._inputs.naturals) == 1 else ():
            yield from self._with({self._inputs.naturals[0]: value})

    def at_corners(self) -> Stream:
        """Where a linear bound fails: one natural large, the others 0 or 3. There is room for two counters."""
        naturals = self._inputs.naturals
        for large in (12, 36) if len(naturals) > 1 else ():
            for some in range(min(len(naturals), 3)):
                for key in naturals:
                    for others in combinations([each for each in naturals if each != key], some):
                        values = {**dict.fromkeys(naturals, 0), **dict.fromkeys(others, 3), key: large}
                        yield from ((trial, nodes + 3 * large**2) for trial, nodes in self._with(values))

    def far_down(self) -> Stream:
        """What fails only in the limit shows deep in the tree, and often at small inputs."""
        for nodes, values in ((400, (0, 1, 2, 4)), (2_000, (1, 0, 12)), (6_000, (24, 1))):
            for value in values:
                for key in self._inputs.naturals:
                    yield from ((trial, nodes) for trial, _ in self._with({key: value}))
            if not self._inputs.naturals:
                yield from ((trial, nodes) for _ in values for trial, _ in self._with({}))

    def _with(self, naturals: Mapping[Hashable, int]) -> Stream:
        """One trial with these naturals and small other inputs, unless it breaks the law's `where`."""
        fixed = {key: Numeral(value) for key, value in naturals.items()}
        if (trial := Generator(self._inputs, self._random, 1, 1).trial(fixed)) is not None:
            yield trial, self._nodes(trial)

    def _nodes(self, trial: Trial) -> int:
        parts = list(descendants(*trial.values()))
        units = sum(trial[key].value for key in self._inputs.naturals) + sum(isinstance(each, Inject) for each in parts)
        return int(min(FEW_NODES + _NODES_A_UNIT * units + 2 * len(parts), MOST_NODES))
