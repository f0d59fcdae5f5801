"""Work that is counted in steps, so that the load of the machine does not change how far it gets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qlogic.core.options import Deadline
from qlogic.reference.machine import Ending, Frame, Machine, Tree
from qlogic.reference.values import Datum

_MOST_BITS = 40_000


class OutOfStepsError(Exception):
    pass


class Steps(Deadline):
    """A deadline at which each `check` is also a step: a recursive call, or a visit to a node."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.taken = 0
        self.limit = 0
        self.stride = 1

    def remaining(self) -> float:
        return self._deadline.remaining()

    def check(self) -> None:
        self.taken += self.stride
        if self.taken > self.limit:
            raise OutOfStepsError
        self._deadline.check()


class BriefMachine(Machine):
    """It cuts a run at more than `calls` recursive calls or at a huge number, and does not remember that it did."""

    def __init__(self, steps: Steps) -> None:
        super().__init__(steps)
        self.steps = steps
        self.calls = 0
        self.stalled = False

    def run(self, term: Any, environment: Mapping[str, Any], stack: Frame | None) -> Tree:
        steps, limit = self.steps, self.steps.limit
        steps.limit = min(limit, steps.taken + self.calls)
        try:
            return super().run(term, environment, stack)
        except OutOfStepsError:
            if steps.taken > limit:
                raise
            self.stalled = True
            self.calls //= 2
            return Ending.CUT
        finally:
            steps.limit = limit

    def _primitive(self, operator: str, left: Any, right: Any) -> Datum:
        if operator == "*" and type(left) is type(right) is int and left.bit_length() + right.bit_length() > _MOST_BITS:
            raise OutOfStepsError
        return super()._primitive(operator, left, right)
