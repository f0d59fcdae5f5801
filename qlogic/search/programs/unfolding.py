"""Deciding a claim by unfolding its programs, further and further.

`prove/` says if it is proved. It is refuted if it fails whatever the cuts hide, and the reference agrees. If neither,
it is bounded.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import Obligation
from qlogic.prove.programs.unfolding import Unfolded
from qlogic.prove.programs.unknowns import Instance, Position, Unknowns
from qlogic.search.programs.deepening import Finding, deepen, first_effort
from qlogic.search.programs.gaps import inconclusive
from qlogic.search.programs.readback import AbstractModelError
from qlogic.smt.enclosure import enclose, hides_something
from qlogic.smt.models import Model
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import Reach
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Closure, Opaque, split


class _HurriedError(UndecidedError):
    """The solver had only the time of a first attempt."""


class Unfolder:
    """Raises `AbstractModelError` where it would need programs for the positions that the instance leaves out.

    `observed` then holds the positions of which more matters than their value: they ran before a `to`, or got a thunk.
    """

    def __init__(self, inquiry: Inquiry, instance: Instance, congruent: bool = False) -> None:
        self._inquiry = inquiry
        self._instance = instance
        self._congruent = congruent
        self.met_unknowns = False
        self.observed: dict[Position, None] = {}
        # What the whole graph gave at the first attempt, unless a second with more patience may do better.
        self._whole: Finding | UndecidedError | AbstractModelError | None = None

    def exactly(self) -> Verdict | None:
        """A proof or a refutation from the whole graph, if that is quick to reach and to solve."""
        reach, seconds = first_effort(self._inquiry)
        try:
            self._whole = finding = self._attempt(reach, seconds)
        except AbstractModelError as error:
            self._whole = error
            raise
        except UndecidedError as error:
            hurried = isinstance(error, _HurriedError) or f"more than {reach.vertices:,} " in str(error)
            self._whole = None if hurried else error
            return None
        return finding.verdict if finding.verdict.status in ("proved", "refuted") else None

    def verdict(self) -> Verdict:
        return deepen(self._inquiry, self._resumed)

    def _resumed(self, reach: Reach, seconds: float | None) -> Finding:
        if reach != Reach() or self._whole is None:
            return self._attempt(reach, seconds)
        if isinstance(self._whole, Exception):
            raise self._whole
        return self._whole

    def _attempt(self, reach: Reach, seconds: float | None) -> Finding:
        inquiry, context = self._inquiry, self._inquiry.context
        unfolded = Unfolded(inquiry, reach, self._instance)
        unfolding = unfolded.unfolding
        try:
            pending = unfolded.obligations(self._congruent)
        finally:
            self._note_observed(unfolding, unfolded.unknowns)
        unsettled: list[Obligation] = []
        undecided: UndecidedError | None = None
        for obligation in pending:
            goal = unfolded.goal(obligation)
            try:
                model = self._ask(unfolding, partial(unfolded.failure, obligation), seconds)
                if model and hides_something([goal]):
                    unsettled.append(obligation)
                    goal = enclose(context, goal)[0]
                    model = self._ask(unfolding, partial(inquiry.solver.find, goal), seconds)
                if model and unfolding.met_unknowns:
                    raise AbstractModelError
                if model:
                    return Finding(_refuted(unfolded, obligation, inquiry.solver.simplest(goal, model)))
            except UndecidedError as error:
                # Another obligation may still be refuted.
                undecided = undecided or error
        if undecided:
            raise undecided
        if unsettled or (inquiry.options.bounded and unfolding.cut):
            if unfolding.unsolved:
                raise UnsolvedLoopError(unfolding.unsolved)
            return inconclusive(inquiry, unfolding, unsettled or pending)
        return Finding(unfolded.proof() or Verdict("bounded", reason="it holds of these programs for the unknowns"))

    def _ask(
        self, unfolding: Unfolding, query: Callable[[float | None], Model | None], seconds: float | None
    ) -> Model | None:
        if seconds and unfolding.reach.depth is None:
            try:
                return query(seconds)
            except UndecidedError as error:
                raise _HurriedError(str(error)) from None
        if not unfolding.solved_loops or seconds == 0:
            return query(seconds)
        try:
            # Time is kept for unrolling the loops, should their solution be too hard.
            return query(self._inquiry.deadline.remaining() / 3 if seconds is None else seconds)
        except UndecidedError as error:
            raise UnsolvedLoopError(f"on the solution of the loops, {error}") from None

    def _note_observed(self, unfolding: Unfolding, unknowns: Unknowns) -> None:
        for node in unfolding.met_unknowns:
            self.met_unknowns = True
            outline = split(self._inquiry.context, node.given)[0]
            if node.frame is not None or any(isinstance(part, Opaque) or part is Closure for part in outline):
                self.observed[unknowns.opaque[node.head]] = None


def _refuted(unfolded: Unfolded, obligation: Obligation, model: Model) -> Verdict:
    # The reference is loaded only if there is something to replay.
    from qlogic.search.programs.refuting import refute
    from qlogic.search.programs.witnesses import witness_of

    verdict = refute(unfolded.inquiry, unfolded.unfolding, witness_of(unfolded, obligation, model))
    return verdict._replace(method=unfolded.unfolding.method, depth=verdict.depth or unfolded.depth)
