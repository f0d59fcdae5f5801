"""The rules `unfolding`, `fixed point`, `whatever the cuts hide` and `congruence`.

A claim is proved if none of its obligations can fail, whatever the cuts hide and whatever values the unknown
computations have: see `unfold/equations.py` for when one variable may stand for a subtree.
"""

from __future__ import annotations

from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import Obligation, obligations
from qlogic.prove.programs.unknowns import Instance, Unknowns
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model
from qlogic.unfold.graph import Reach


class Unfolded:
    """A claim unfolded as far as `reach`, with the programs of `instance` for some of its unknowns."""

    def __init__(self, inquiry: Inquiry, reach: Reach, instance: Instance) -> None:
        self.inquiry = inquiry
        self.unfolding = inquiry.unfolding(reach, abstract=len(instance) < len(inquiry.positions))
        self.unknowns = Unknowns(
            inquiry.machine, instance, inquiry.largest, None if instance else inquiry.matched_tags()
        )
        self._general = not instance
        self._obligations: list[Obligation] | None = None
        self._impossible: set[Expr] = set()

    def obligations(self, by_congruence: bool) -> list[Obligation]:
        """Congruence is used only if it is asked for, and the theory is proved to have it."""
        inquiry = self.inquiry
        congruent = by_congruence and inquiry.facts.congruent(inquiry.theory, inquiry.deadline)
        found = list(obligations(inquiry, self.unfolding, self.unknowns, congruent))
        inquiry.reject(self.unfolding.faults)
        self._obligations = found
        return found

    def goal(self, obligation: Obligation) -> Expr:
        return self.inquiry.context.both(self.inquiry.assumptions, obligation.failure)

    def failure(self, obligation: Obligation, seconds: float | None) -> Model | None:
        """A valuation at which the obligation fails. If there is none, the obligation is met."""
        model = self.inquiry.solver.find(self.goal(obligation), seconds)
        if model is None:
            self._impossible.add(obligation.failure)
        return model

    def proof(self) -> Verdict | None:
        """The verdict, if every obligation was met, no unknown was given a program, and no value a largest size."""
        pending, unfolding = self._obligations, self.unfolding
        if pending is None or not self._general or self.unknowns.partial:
            return None
        if any(each.failure not in self._impossible for each in pending):
            return None
        if any(obligation.by_congruence for obligation in pending):
            return Verdict("proved", "congruence")
        if unfolding.cut or unfolding.stalled or unfolding.unsolved:
            return Verdict("proved", "whatever the cuts hide", unfolding.reach.depth)
        return Verdict("proved", unfolding.method, self.depth)

    @property
    def depth(self) -> int | None:
        unfolding = self.unfolding
        return unfolding.reach.depth if unfolding.cut else None if unfolding.solved_loops else unfolding.deepest
