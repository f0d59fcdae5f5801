"""Giving the runs their turns while a proof search goes on, so that neither a true law nor a false one waits long.

The clock sets only the order. Each search has its own budget, and gets all of it unless the other settles the claim.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from time import process_time
from typing import TypeAlias

from qlogic.core.options import Deadline
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry

# It answers None if it does not apply. An `unknown` is an objection: the claim may no longer pass as bounded.
Method: TypeAlias = Callable[[], Verdict | None]


def interleaved(inquiry: Inquiry, search: Method, turns: Sequence[tuple[float, Method]]) -> Verdict | None:
    """Each turn is taken once the search has had so many seconds. A turn must not use the inquiry's solver."""
    context, deadline = inquiry.context, inquiry.context.deadline
    context.deadline = watch = _Watch(deadline, turns)
    try:
        return search()
    except _SettledError as settled:
        return settled.verdict
    finally:
        watch.turns.clear()
        context.deadline = deadline


class _SettledError(Exception):
    def __init__(self, verdict: Verdict) -> None:
        self.verdict = verdict


class _Watch(Deadline):
    def __init__(self, deadline: Deadline, turns: Sequence[tuple[float, Method]]) -> None:
        self._deadline, self.turns = deadline, list(turns)
        self._start = process_time()

    def remaining(self) -> float:
        return self._deadline.remaining()

    def check(self) -> None:
        self._deadline.check()
        while self.turns and (now := process_time()) - self._start >= self.turns[0][0]:
            if verdict := self.turns.pop(0)[1]():
                raise _SettledError(verdict)
            self._start += process_time() - now
