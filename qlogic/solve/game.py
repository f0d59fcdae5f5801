"""Strategy iteration on one strongly connected component.

The *leader* moves the values away from where iteration starts: max from 0, min from ∞. For each of the leader's
strategies the other player's best reply is found by policy iteration, and each pair of strategies is a linear system.
Both switch only for a strict gain, which keeps clear of the fixed points that stalling would add.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qlogic.core.options import Deadline
from qlogic.solve.elimination import DivergentError, Rows, eliminate
from qlogic.solve.huge import Huge


class Game:
    """`sums` and `extrema` are the component's equations. `values` has what they use from outside, and gets the rest.

    `choices` picks an operand of each extremum. From 0, the leader's picks must keep every value positive; from ∞,
    they must make every reply converge.
    """

    def __init__(
        self,
        sums: Mapping[int, tuple[Any, list[tuple[int, Any]]]],
        extrema: Mapping[int, tuple[bool, list[int]]],
        values: dict[int, Any],
        choices: dict[int, int],
        deadline: Deadline,
    ) -> None:
        self.sums, self.extrema, self.values, self.choices = sums, extrema, values, choices
        self._deadline = deadline
        # A sum on a cycle that grows without end is cut off at a huge value, which it may later turn out not to need.
        self._caps: dict[int, Huge] = {}
        self._capped: set[int] = set()

    def play(self, leader_largest: bool, *, may_cap: bool, margin: Any = None, rounds: int | None = None) -> None:
        """Improve both strategies until neither gains, by more than a factor `margin` if there is one."""
        while rounds != 0:
            self._evaluate(may_cap)
            if not (
                self._uncap() or self._improve(not leader_largest, margin) or self._improve(leader_largest, margin)
            ):
                return
            rounds = None if rounds is None else rounds - 1

    def _evaluate(self, may_cap: bool) -> None:
        sources = self._sources()
        values = self.values
        rows: Rows = {}
        constants = {}
        for unknown, (constant, weights) in self.sums.items():
            row = rows[unknown] = {}
            if unknown in self._capped:
                constant, weights = self._caps[unknown], []
            for operand, weight in weights:
                source = sources.get(operand, operand)
                if source not in self.sums:
                    constant = constant + weight * values[source]
                else:
                    row[source] = row[source] + weight if source in row else weight
            constants[unknown] = constant
        values.update(eliminate(rows, constants, self._deadline, self._cap if may_cap else None))
        for unknown, source in sources.items():
            values[unknown] = values[source]

    def _sources(self) -> dict[int, int]:
        """For each extremum, the sum or the outside value that its picks lead to."""
        sources: dict[int, int] = {}
        for start in self.extrema:
            path, unknown = [], start
            while unknown in self.extrema and unknown not in sources:
                path.append(unknown)
                unknown = self.choices[unknown]
                if len(path) > len(self.extrema):
                    raise DivergentError
            for passed in path:
                sources[passed] = sources.get(unknown, unknown)
        return sources

    def _cap(self, unknown: int) -> Huge:
        """A cap is never below the value reached so far, so the leader's progress is kept."""
        if unknown not in self._caps:
            reached = self.values.get(unknown)
            self._caps[unknown] = Huge(reached.rate + 1 if isinstance(reached, Huge) else 1)
        self._capped.add(unknown)
        return self._caps[unknown]

    def _uncap(self) -> bool:
        """Being cut off is one more choice of the minimiser's."""
        before = set(self._capped)
        for unknown, cap in self._caps.items():
            constant, weights = self.sums[unknown]
            total = sum((weight * self.values[operand] for operand, weight in weights), constant)
            if cap > total:
                self._capped.discard(unknown)
            elif cap < total:
                self._capped.add(unknown)
        return before != self._capped

    def _improve(self, player_largest: bool, margin: Any) -> bool:
        values, changed = self.values, False
        for unknown, (largest, operands) in self.extrema.items():
            if largest == player_largest:
                best = (max if largest else min)(operands, key=values.__getitem__)
                low, high = (values[unknown], values[best]) if largest else (values[best], values[unknown])
                if (low if margin is None else low * margin) < high:
                    self.choices[unknown], changed = best, True
        return changed
