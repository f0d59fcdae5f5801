"""Deciding a claim by unfolding its programs.

It is proved if it cannot fail whatever the cuts hide and whatever values the unknown computations have: see
`unfold/equations.py` for when one variable may stand for a subtree. It is refuted if it fails whatever the cuts hide,
and the reference agrees. If neither, it is bounded.
"""

from __future__ import annotations

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.prove.deepening import Finding, deepen
from qlogic.prove.gaps import inconclusive
from qlogic.prove.inquiry import Inquiry
from qlogic.prove.obligations import Obligation, obligations
from qlogic.prove.readback import AbstractModelError
from qlogic.prove.unknowns import Instance, Position, Unknowns
from qlogic.smt.enclosure import enclose, hides_something
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import Reach
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Closure, Opaque, split


class Unfolded:
    """Raises `AbstractModelError` where it would need programs for the positions that the instance leaves out.

    `observed` then holds the positions of which more matters than their value: they ran before a `to`, or got a thunk.
    """

    def __init__(self, inquiry: Inquiry, instance: Instance, congruent: bool = False) -> None:
        self._inquiry = inquiry
        self._instance = instance
        self._congruent = congruent
        self._abstract = len(instance) < len(inquiry.positions)
        self.met_unknowns = False
        self.observed: dict[Position, None] = {}

    def verdict(self) -> Verdict:
        return deepen(self._inquiry, self._attempt)

    def _attempt(self, reach: Reach, seconds: float | None) -> Finding:
        inquiry, context = self._inquiry, self._inquiry.context
        unfolding = inquiry.unfolding(reach, self._abstract)
        unknowns = Unknowns(inquiry.machine, self._instance)
        try:
            pending = list(obligations(inquiry, unfolding, unknowns, self._congruent))
        finally:
            self._note_observed(unfolding, unknowns)
        inquiry.reject(unfolding.faults)
        unsettled: list[Obligation] = []
        undecided: UndecidedError | None = None
        for obligation in pending:
            goal = context.both(inquiry.assumptions, obligation.failure)
            try:
                model = self._find(unfolding, goal, seconds)
                if model and hides_something([goal]):
                    unsettled.append(obligation)
                    goal = enclose(context, goal)[0]
                    model = self._find(unfolding, goal, seconds)
                if model and unfolding.met_unknowns:
                    raise AbstractModelError
                if model:
                    # The reference is loaded only if there is something to replay.
                    from qlogic.prove.refuting import refute

                    verdict = refute(inquiry, unfolding, obligation.witness(inquiry.solver.simplest(goal, model)))
                    return Finding(verdict._replace(method=unfolding.method, depth=verdict.depth or _depth(unfolding)))
            except UndecidedError as error:
                # Another obligation may still be refuted.
                undecided = undecided or error
        if undecided:
            raise undecided
        if unsettled or (inquiry.options.bounded and unfolding.cut):
            if unfolding.unsolved:
                raise UnsolvedLoopError(unfolding.unsolved)
            return inconclusive(inquiry, unfolding, unsettled or pending)
        if any(obligation.by_congruence for obligation in pending):
            return Finding(Verdict("proved", "congruence"))
        if unfolding.cut or unfolding.stalled or unfolding.unsolved:
            return Finding(Verdict("proved", "whatever the cuts hide", reach.depth))
        return Finding(Verdict("proved", unfolding.method, _depth(unfolding)))

    def _find(self, unfolding: Unfolding, goal: Expr, seconds: float | None) -> Model | None:
        inquiry = self._inquiry
        if not unfolding.solved_loops or seconds == 0:
            return inquiry.solver.find(goal, seconds)
        try:
            # Time is kept for unrolling the loops, should their solution be too hard.
            return inquiry.solver.find(goal, inquiry.deadline.remaining() / 3 if seconds is None else seconds)
        except UndecidedError as error:
            raise UnsolvedLoopError(f"on the solution of the loops, {error}") from None

    def _note_observed(self, unfolding: Unfolding, unknowns: Unknowns) -> None:
        for node in unfolding.met_unknowns:
            self.met_unknowns = True
            outline = split(self._inquiry.context, node.given)[0]
            if node.frame is not None or any(isinstance(part, Opaque) or part is Closure for part in outline):
                self.observed[unknowns.opaque[node.head]] = None


def _depth(unfolding: Unfolding) -> int | None:
    return unfolding.reach.depth if unfolding.cut else None if unfolding.solved_loops else unfolding.deepest
