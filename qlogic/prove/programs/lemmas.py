"""The laws that `using` names. A rule sees only those that were proved, and they are checked when it first asks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qlogic.core.claims import Law
from qlogic.core.verdicts import Verdict


class Lemmas:
    """`unproved` holds the lemmas that a rule asked for in vain."""

    def __init__(self, laws: Sequence[Law], decide: Callable[[Law], Verdict]) -> None:
        self._laws = laws
        self._decide = decide
        self._proved: list[Law] | None = None
        self.unproved: list[tuple[Law, Verdict]] = []

    def proved(self) -> list[Law]:
        if self._proved is None:
            verdicts = [(law, self._decide(law)) for law in self._laws]
            self._proved = [law for law, verdict in verdicts if verdict.status == "proved"]
            self.unproved = [(law, verdict) for law, verdict in verdicts if verdict.status != "proved"]
        return self._proved
