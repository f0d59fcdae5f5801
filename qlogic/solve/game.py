"""Strategy iteration on one strongly connected component.

The *leader* moves the values away from where iteration starts: max from 0, min from ∞. For each of the leader's
strategies the other player's best reply is found by policy iteration, and each pair of strategies is a linear system.
Both switch only for a strict gain, which keeps clear of the fixed points that stalling would add.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qlogic.core.options import Deadline
from qlogic.solve.elimination import DivergentError, Rows, TooLongError, eliminate
from qlogic.solve.infinite_rates import Unbounded

_SHORT_BITS = 128


class Game:
    """`sums` and `extrema` are the component's equations. `values` has what they use from outside, and gets the rest.

    `choices` picks an operand of each extremum. From 0, the leader's picks must keep every value positive; from ∞,
    they must make every reply converge. `dense` is as for `eliminate`.
    """

    def __init__(
        self,
        sums: Mapping[int, tuple[Any, list[tuple[int, Any]]]],
        extrema: Mapping[int, tuple[bool, Sequence[int]]],
        values: dict[int, Any],
        choices: dict[int, int],
        deadline: Deadline,
        dense: Any,
    ) -> None:
        self.sums, self.extrema, self.values, self.choices = sums, extrema, values, choices
        self._deadline, self._dense = deadline, dense
        self._summed = {operand for _, weights in sums.values() for operand, _ in weights}
        # A sum on a cycle that grows without end is capped above all other values, which it may turn out not to need.
        self._caps: dict[int, Unbounded] = {}
        self._capped: set[int] = set()

    def play(self, leader_largest: bool, *, may_cap: bool) -> None:
        """Improve both strategies until neither gains."""
        self.evaluate(may_cap)
        while self._uncap() or self.improve(not leader_largest) or self.improve(leader_largest):
            self.evaluate(may_cap)

    def improve(self, player_largest: bool, margin: Any = None) -> list[int]:
        """Switch each of one player's choices that gains, by more than the factor `margin` if there is one."""
        values, switched = self.values, []
        for unknown, (largest, operands) in self.extrema.items():
            if largest == player_largest:
                bar, best = values[unknown], None
                if margin is not None:
                    bar = bar * margin if largest else bar / margin
                for operand in operands:
                    if values[operand] > bar if largest else values[operand] < bar:
                        bar, best = values[operand], operand
                if best is not None:
                    self.choices[unknown] = best
                    switched.append(unknown)
        return switched

    def can_improve(self) -> bool:
        values = self.values
        for unknown, (largest, operands) in self.extrema.items():
            own = values[unknown]
            for operand in operands:
                if values[operand] > own if largest else values[operand] < own:
                    return True
        return False

    def evaluate_if_short(self) -> bool:
        """Evaluates, unless the choices stall or the fractions grow long."""
        try:
            self.evaluate(may_cap=False, longest=_SHORT_BITS)
        except (DivergentError, TooLongError):
            return False
        return True

    def total(self, unknown: int) -> Any:
        total, weights = self.sums[unknown]
        for operand, weight in weights:
            total = total + weight * self.values[operand]
        return total

    def evaluate(self, may_cap: bool, longest: int | None = None) -> None:
        """Set the values to those of the present choices."""
        sources = self._sources()
        sums, values = self.sums, self.values
        rows: Rows = {}
        constants = {}
        # A sum that only an extremum uses, and does not pick, need not take part in the elimination.
        for unknown in sums.keys() & {*self._summed, *self._capped, *sources.values()}:
            constant, weights = (self._caps[unknown], []) if unknown in self._capped else sums[unknown]
            row = rows[unknown] = {}
            for operand, weight in weights:
                source = sources.get(operand, operand)
                if source not in sums:
                    constant = constant + weight * values[source]
                else:
                    row[source] = row[source] + weight if source in row else weight
            constants[unknown] = constant
        values.update(eliminate(rows, constants, self._deadline, self._cap if may_cap else None, self._dense, longest))
        for unknown, source in sources.items():
            values[unknown] = values[source]
        for unknown in sums.keys() - rows.keys():
            values[unknown] = self.total(unknown)

    def _sources(self) -> dict[int, int]:
        """For each extremum, the sum or the outside value that its picks lead to."""
        sources: dict[int, int] = {}
        for start, unknown in self.choices.items():
            if unknown not in self.extrema:
                sources[start] = unknown
                continue
            path = [start]
            while unknown in self.extrema and unknown not in sources:
                path.append(unknown)
                unknown = self.choices[unknown]
                if len(path) > len(self.extrema):
                    raise DivergentError
            for passed in path:
                sources[passed] = sources.get(unknown, unknown)
        return sources

    def _cap(self, unknown: int) -> Unbounded:
        """A cap is never below the value reached so far, so the leader's progress is kept."""
        if unknown not in self._caps:
            reached = self.values.get(unknown)
            self._caps[unknown] = Unbounded(reached.rate + 1 if isinstance(reached, Unbounded) else 1)
        self._capped.add(unknown)
        return self._caps[unknown]

    def _uncap(self) -> bool:
        """Being cut off is one more choice of the minimiser's."""
        before = set(self._capped)
        for unknown, cap in self._caps.items():
            total = self.total(unknown)
            if cap > total:
                self._capped.discard(unknown)
            elif cap < total:
                self._capped.add(unknown)
        return before != self._capped
