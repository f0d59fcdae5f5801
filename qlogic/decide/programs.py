"""The order in which the methods are tried on a claim about programs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from qlogic.core.claims import Evaluation
from qlogic.core.verdicts import Verdict
from qlogic.decide.induction import by_induction
from qlogic.decide.invariants import by_invariant
from qlogic.decide.unfolding import by_unfolding
from qlogic.prove.programs.cases import by_cases
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.same_tree import by_same_tree

# Each settles the claim, or answers None.
_METHODS: Final[tuple[Callable[[Inquiry], Verdict | None], ...]] = (
    by_same_tree,
    lambda inquiry: by_cases(inquiry, by_unfolding),
    by_invariant,
    by_induction,
)


def decide_programs(inquiry: Inquiry) -> Verdict:
    if isinstance(inquiry.claim, Evaluation):
        from qlogic.decide.evaluation import evaluate

        return evaluate(inquiry, inquiry.claim)
    for method in () if inquiry.options.bounded else _METHODS:
        if (verdict := method(inquiry)) and (inquiry.options.refute or verdict.status == "proved"):
            return verdict
    return by_unfolding(inquiry)
