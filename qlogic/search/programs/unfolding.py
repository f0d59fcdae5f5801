"""Deciding a claim by unfolding its programs, further and further.

`prove/` says if it is proved. It is refuted if it fails whatever the cuts hide, and the reference agrees. If neither,
it is bounded.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.spaces import Scale
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import Obligation
from qlogic.prove.programs.unfolding import Unfolded
from qlogic.prove.programs.unknowns import Instance, Position, ShapesError, Unknowns
from qlogic.search.programs.deepening import (
    SECONDS_AT_FIRST,
    Finding,
    counts_on_a_natural,
    deepen,
    deepen_briefly,
    early_stages,
    first_effort,
    first_stage,
)
from qlogic.search.programs.gaps import inconclusive, is_heavy
from qlogic.search.programs.readback import AbstractModelError
from qlogic.smt.enclosure import enclose, hides_something
from qlogic.smt.expressions import subexpressions, unknowns
from qlogic.smt.models import Model
from qlogic.smt.rewriting import replace
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import EndlessError, Reach, TooManyVerticesError
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Closure, Opaque, split

_WORK_OF_AN_ATTEMPT = 30
_NEARLY = 0.95
_FEW_PRODUCTS = 4


class _HurriedError(UndecidedError):
    """The solver had only the time of a first attempt."""


class Unfolder:
    """Raises `AbstractModelError` where it would need programs for the positions that the instance leaves out.

    `observed` then holds the positions of which more matters than their value: they ran before a `to`, or got a thunk.
    """

    def __init__(self, inquiry: Inquiry, instance: Instance, congruent: bool = False) -> None:
        self._inquiry = inquiry
        self._instance = instance
        self.congruent = congruent
        self.met_unknowns = False
        # A measure of all that was built and asked so far.
        self.work = 0
        self.sampled = self._glanced = False
        self.observed: dict[Position, None] = {}
        # What each attempt gave, unless one with more patience may do better.
        self._known: dict[Reach, Finding | UndecidedError | AbstractModelError] = {}

    def exactly(self) -> Verdict | None:
        """A proof or a refutation from the whole graph, if that is quick to reach and to solve."""
        return self._early(Reach(), *first_effort(self._inquiry))

    def shallowly(self) -> Verdict | None:
        """A proof or a refutation from the first stage of deepening, if the graph has no end."""
        if not isinstance(self._known.get(Reach()), EndlessError) and not self._glanced:
            return None
        stages = [each for each in early_stages(self._inquiry) if each not in self._known]
        return next(filter(None, (self._early(each, each, SECONDS_AT_FIRST) for each in stages)), None)

    def verdict(self) -> Verdict:
        return deepen(self._inquiry, self._resumed)

    def glance(self) -> Verdict:
        """For one of many instances: an endless graph is cut early."""
        return deepen_briefly(self._inquiry, self._attempt)

    def _early(self, aim: Reach, reach: Reach, seconds: float | None) -> Verdict | None:
        try:
            self._known[aim] = finding = self._attempt(reach, seconds)
        except AbstractModelError as error:
            self._known[aim] = error
            raise
        except UndecidedError as error:
            if isinstance(error, TooManyVerticesError) and reach.vertices < aim.vertices:
                self._glanced = True
            elif not isinstance(error, _HurriedError):
                self._known[aim] = error
            return None
        return finding.verdict if finding.verdict.status in ("proved", "refuted") else None

    def _resumed(self, reach: Reach, seconds: float | None) -> Finding:
        known = self._known.get(reach) or self._attempt(reach, seconds)
        if isinstance(known, Exception):
            raise known
        return known

    def _attempt(self, reach: Reach, seconds: float | None) -> Finding:
        inquiry, context = self._inquiry, self._inquiry.context
        if self.congruent and reach.depth is not None and inquiry.depth is None and counts_on_a_natural(inquiry):
            raise UndecidedError("the continuations of a loop on an unknown natural are too many to compare")
        unfolded = Unfolded(inquiry, reach, self._instance)
        unfolding = unfolded.unfolding
        try:
            pending = unfolded.obligations(self.congruent)
        finally:
            self._note_observed(unfolding, unfolded.unknowns)
            self.work += _WORK_OF_AN_ATTEMPT
        self.work += len(subexpressions([obligation.failure for obligation in pending]))
        # The solver's time on products cannot be counted, so a search that need not ask about them takes samples.
        if unfolding.cut and inquiry.depth is None and self._is_nonlinear(reach, pending):
            seconds, self.sampled = 0, True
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
                    if not model and (verdict := self._by_cancelling(unfolded, obligation)):
                        return Finding(verdict)
                if model and unfolding.met_unknowns:
                    raise AbstractModelError
                if model and unfolded.unknowns.sealed:
                    raise ShapesError(unfolded.unknowns.sealed)
                if model:
                    return Finding(_refuted(unfolded, obligation, inquiry.solver.simplest(goal, model)))
            except UndecidedError as error:
                if self._instance and self.sampled and seconds == 0:
                    unsettled.append(obligation)
                    continue
                # Another obligation may still be refuted.
                undecided = undecided or error
        if undecided:
            raise undecided
        if unsettled or (inquiry.options.bounded and unfolding.cut):
            if unfolding.unsolved:
                raise UnsolvedLoopError(unfolding.unsolved)
            return inconclusive(inquiry, unfolding, unsettled or pending)
        return Finding(unfolded.proof() or Verdict("bounded"))

    def _is_nonlinear(self, reach: Reach, pending: list[Obligation]) -> bool:
        products = sum(node.operation == "product" for node in subexpressions([each.failure for each in pending]))
        if self._instance:
            return products > 0
        return products > _FEW_PRODUCTS and reach.depth != first_stage(self._inquiry).depth

    def _by_cancelling(self, unfolded: Unfolded, obligation: Obligation) -> Verdict | None:
        """A failure at both extremes of the cuts that the two sides share may be one whatever they hide."""
        context, solver, scale = self._inquiry.context, self._inquiry.solver, self._inquiry.theory.space.scale
        if (
            scale is not Scale.PROB
            or len(obligation.degrees) != 2
            or unfolded.unfolding.met_unknowns
            or unfolded.unknowns.sealed
        ):
            return None
        left, right = ([each for each in unknowns([side]) if each.data.hidden] for side in obligation.degrees)
        if not (shared := set(left) & set(right)):
            return None
        extremes = [
            dict.fromkeys([each for each in left if each in shared], end) for end in (context.zero, context.one)
        ]
        goal = context.all_of(enclose(context, replace(context, unfolded.goal(obligation), at))[0] for at in extremes)
        with suppress(UndecidedError):
            if model := solver.find(goal, 0 if is_heavy([goal]) or self.sampled else None):
                return _refuted(unfolded, obligation, solver.simplest(goal, model))
        return None

    def _ask(
        self, unfolding: Unfolding, query: Callable[[float | None], Model | None], seconds: float | None
    ) -> Model | None:
        deadline, whole = self._inquiry.deadline, unfolding.reach.depth is None
        if seconds == 0 or (seconds is None and not unfolding.solved_loops):
            return query(seconds)
        # Time is kept for unrolling the loops, should their solution be too hard.
        before = deadline.remaining()
        allowed = before / 3 if seconds is None else seconds
        try:
            return query(allowed)
        except UndecidedError as error:
            if seconds:
                raise _HurriedError(str(error)) from None
            if before - deadline.remaining() >= allowed * _NEARLY:
                where = "on the solution of the loops" if whole else f"at depth {unfolding.reach.depth}"
                self._inquiry.doubts.append(f"the solver ran out of time {where}; try a larger --timeout")
            if not unfolding.solved_loops:
                raise
            raise UnsolvedLoopError(f"on the solution of the loops, {error}") from None

    def _note_observed(self, unfolding: Unfolding, made: Unknowns) -> None:
        for node in unfolding.met_unknowns:
            self.met_unknowns = True
            outline = split(self._inquiry.context, node.given)[0]
            if node.frame is not None or any(isinstance(part, Opaque) or part is Closure for part in outline):
                self.observed[made.opaque[node.head]] = None


def _refuted(unfolded: Unfolded, obligation: Obligation, model: Model) -> Verdict:
    # The reference is loaded only if there is something to replay.
    from qlogic.search.programs.refuting import refute
    from qlogic.search.programs.witnesses import witness_of

    verdict = refute(unfolded.inquiry, unfolded.unfolding, witness_of(unfolded, obligation, model))
    return verdict._replace(method=unfolded.unfolding.method, depth=verdict.depth or unfolded.depth)
