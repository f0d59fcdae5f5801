"""Unfolding a claim: with its unknown computations left open, then by congruence, then with programs for them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from qlogic.core.claims import Comparison
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.cases import Cases
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import ShapesError
from qlogic.search.programs.deepening import counts_on_a_natural
from qlogic.search.programs.readback import AbstractModelError
from qlogic.search.programs.small_values import largest_to_list, listed_text
from qlogic.search.programs.unfolding import Unfolder


class Unfoldings:
    """Each method goes on from the one before, and the rules of induction come between them."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._parts: dict[Inquiry, _Part] = {}

    def exactly(self) -> Verdict | None:
        """A proof or a refutation from the whole graph, if that is quick to reach."""
        return self._cases.decide(lambda case: self._part(case).early(Unfolder.exactly))

    def shallowly(self) -> Verdict | None:
        """A proof or a refutation that the first few levels of an endless graph give."""
        return self._cases.decide(lambda case: self._part(case).early(Unfolder.shallowly))

    def at_length(self) -> Verdict:
        try:
            verdict = self._cases.decide(lambda case: self._part(case).at_length())
        except UndecidedError as error:
            return Verdict("unknown", reason=str(error))
        assert verdict is not None
        return verdict

    @cached_property
    def _cases(self) -> Cases:
        return Cases(self._inquiry)

    def _part(self, case: Inquiry) -> _Part:
        if case not in self._parts:
            self._parts[case] = _Part(case)
        return self._parts[case]


class _Part:
    """The whole claim, or one of its cases."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._abstract = Unfolder(inquiry, {})
        self._congruent = Unfolder(inquiry, {}, congruent=True)
        self._settled: Verdict | None = None

    def early(self, attempt: Callable[[Unfolder], Verdict | None]) -> Verdict | None:
        try:
            self._settled = self._settled or attempt(self._abstract)
        except AbstractModelError:
            # A loop on an unknown natural has endless continuations to compare, so induction goes first.
            is_quick = not (self._inquiry.recursive and counts_on_a_natural(self._inquiry))
            self._settled = _abstractly(self._congruent, attempt) if is_quick and self._has_congruence() else None
        return self._settled

    def at_length(self) -> Verdict:
        try:
            return self._settled or self._for_all_data()
        except ShapesError as error:
            largest = largest_to_list(self._inquiry)
            verdict = _Part(self._inquiry.up_to(largest)).at_length()
            if verdict.status != "bounded":
                return verdict
            reason = "; ".join(filter(None, [listed_text(self._inquiry, error.type, largest), verdict.reason]))
            depth = largest if verdict.depth is None else verdict.depth
            return verdict._replace(method=verdict.method or "search over values", depth=depth, reason=reason)

    def _for_all_data(self) -> Verdict:
        inquiry, abstract = self._inquiry, self._abstract
        if not inquiry.positions:
            return abstract.verdict()
        verdict = _abstractly(abstract, Unfolder.verdict)
        if verdict is None and self._has_congruence():
            verdict = _abstractly(self._congruent, Unfolder.verdict)
        if verdict is not None and (verdict.status != "bounded" or verdict.method is None or not abstract.observed):
            return verdict
        if not inquiry.options.refute:
            return Verdict("unknown", reason="no rule proves it, and no counterexample was looked for")

        from qlogic.search.programs.small_programs import Search

        return Search(inquiry, list(abstract.observed)).verdict()

    def _has_congruence(self) -> bool:
        inquiry = self._inquiry
        applies = isinstance(inquiry.claim, Comparison) and self._abstract.observed and not inquiry.options.bounded
        return bool(applies) and inquiry.facts.congruent(inquiry.theory, inquiry.deadline)


def _abstractly(unfolder: Unfolder, decide: Callable[[Unfolder], Verdict | None]) -> Verdict | None:
    """The verdict with each unknown computation taken as an unknown value, unless that leaves the claim open."""
    try:
        verdict = decide(unfolder)
    except (AbstractModelError, UndecidedError) as error:
        if isinstance(error, ShapesError) and not unfolder.congruent:
            raise
        return None
    return (
        None if verdict and verdict.status == "unknown" and (unfolder.met_unknowns or unfolder.congruent) else verdict
    )
