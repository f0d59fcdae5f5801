"""For how long each kind of input is run, and what is done with a failure."""

from __future__ import annotations

from contextlib import suppress

from qlogic.core.claims import Degree
from qlogic.core.diagnostics import InputError
from qlogic.core.formulas import Graded
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import EXPECTED_VALUE_HINT, Inquiry
from qlogic.reference.replay import Effort
from qlogic.search.programs.refuting import refute_by_run
from qlogic.search.programs.runs.coverage import coverage
from qlogic.search.programs.runs.inputs import Inputs, Trial
from qlogic.search.programs.runs.shrinking import Shrinker
from qlogic.search.programs.runs.steps import OutOfStepsError
from qlogic.search.programs.runs.streams import FEW_NODES, Stream, Streams
from qlogic.search.programs.runs.trials import CALLS_A_NODE, Outcome, Runner

_METHOD = "concrete run"
# Budgets in steps, each of some 15 microseconds. The streams take turns, until each has had so many in all.
_BRIEF, _FURTHER, _LONG = 1_000, 4_000, 30_000
_SHRINKING, _SCANNING = 30_000, 8_000
# A pure computation that outlasts its run gets this many times as long, until that has failed a few times.
_SECOND_WIND, _VAIN_SECOND_WINDS = 16, 3
# The pure steps of the reference for each recursive call that a run was allowed.
_STEPS_A_CALL = 200
# A stream ends once so many of its trials in a row have been run before.
_REPEATS = 60


class Runs:
    """`briefly` comes before the rules of induction, and the others after them. Each goes on from the one before."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._inputs = inputs = Inputs(inquiry)
        self._runner = Runner(inquiry, inputs)
        streams = Streams(inputs)
        self._streams = [streams.at_random(large=False), streams.at_landmarks(), streams.at_random(large=True)]
        if len(inputs.all) == len(inputs.naturals) == 1:
            self._streams = [streams.at_landmarks(), streams.in_order()]
        if isinstance(inquiry.claim, Degree):
            self._streams += [streams.far_down(), streams.at_corners()]
        if not inputs.all:
            # With nothing to choose, a depth that the user set is the limit.
            self._streams = [iter([({}, 8 * FEW_NODES)] if inquiry.depth is None else [])]
        self._spent = dict.fromkeys(self._streams, 0)
        self._waiting: dict[Stream, tuple[Trial, int]] = {}
        self._second_winds = _VAIN_SECOND_WINDS
        # The trials that showed no failure, with how many nodes they had, or None if they were seen whole.
        self._done: dict[tuple[object, ...], tuple[Trial, int | None]] = {}

    def briefly(self) -> Verdict | None:
        return self._spend(self._streams[0], _BRIEF)

    def further(self) -> Verdict | None:
        return self._in_turns(_FURTHER)

    def longer(self) -> Verdict | None:
        return self.further() or self._in_turns(_LONG // 3)

    def at_length(self) -> Verdict | None:
        return self.longer() or self._in_turns(_LONG)

    def insistently(self) -> Verdict | None:
        """For a claim that is known to be false. One with nothing to choose is followed past any depth that was set."""
        if self._inputs.all:
            return None
        stream: Stream = iter([({}, nodes * FEW_NODES) for nodes in (8, 64, 256)])
        self._spent[stream] = 0
        return self._spend(stream, _LONG)

    def _in_turns(self, budget: int) -> Verdict | None:
        # Most failures that need a program show at small inputs.
        first, others = (2 * budget, budget // 2) if self._inquiry.positions else (budget, budget)
        turns = (self._spend(stream, others if turn else first) for turn, stream in enumerate(self._streams))
        return next(filter(None, turns), None)

    def limits(self, searched: str | None) -> str | None:
        """The limits of a bounded verdict: those of the symbolic search, and where the runs saw no failure."""
        if not self._done or not self._inputs.all:
            return searched
        whole = [trial for trial, nodes in self._done.values() if nodes is None]
        covered = coverage(self._inputs, whole, [trial for trial, nodes in self._done.values() if nodes is not None])
        # What was searched in full comes before what was sampled.
        first, _, rest = (searched or "").partition("; ")
        is_better = first.startswith("for ") or (first and not covered.startswith("for "))
        return "; ".join(filter(None, [first, covered, rest] if is_better else [covered, searched]))

    def _spend(self, stream: Stream, budget: int) -> Verdict | None:
        steps, repeats = self._runner.steps, 0
        while self._spent[stream] < budget and repeats < _REPEATS:
            if (entry := self._waiting.pop(stream, None) or next(stream, None)) is None:
                break
            (trial, nodes), before = entry, steps.taken
            if nodes * (self._runner.weight if budget < _LONG else 1) > 3 * budget:
                self._waiting[stream] = entry
                break
            key = tuple(trial.values())
            earlier = self._done.get(key, (trial, 0))[1]
            repeats = repeats + 1 if earlier is None or nodes <= earlier else 0
            if repeats:
                continue
            outcome = self._run(trial, nodes)
            if outcome.stalled and self._second_winds and budget > _BRIEF and nodes * _SECOND_WIND <= budget:
                outcome = self._run(trial, nodes := nodes * _SECOND_WIND)
                self._second_winds -= outcome.stalled
            if outcome.witness and (verdict := self._refuted(trial, nodes)):
                return verdict
            if outcome.witness:
                # The replay could not confirm it, which is no reason to let the claim pass.
                self._inquiry.doubts.append("the claim seems false, but the reference could not confirm it")
            self._done[key] = trial, None if outcome.whole else nodes
            self._spent[stream] += steps.taken - before
        return None

    def _run(self, trial: Trial, nodes: int, plainest: bool = False) -> Outcome:
        try:
            return self._runner.run(trial, nodes, plainest)
        except InputError as error:
            span, message, hint = error.diagnostic
            if (
                any(isinstance(node, Graded) and node.span == span for node in self._inquiry.nodes)
                and "`prob`" in message
            ):
                raise InputError(span, message, EXPECTED_VALUE_HINT) from None
            values = ", ".join(f"{key} = {trial[key].value}" for key in self._inputs.naturals if isinstance(key, str))
            if values:
                raise InputError(span, f"{message} when {values}", "a `where` can rule these values out") from None
            raise InputError(span, message, hint or f"`{self._inquiry.law.name}` reaches this") from None

    def _refuted(self, trial: Trial, nodes: int) -> Verdict | None:
        steps, end = self._runner.steps, 0

        def spend(count: int) -> None:
            steps.taken += count
            if steps.taken > end:
                raise OutOfStepsError

        def fails(smaller: Trial) -> bool:
            try:
                return self._runner.run(smaller, nodes).witness is not None
            except InputError:
                return False

        shrinker = Shrinker(self._inputs, trial, fails, spend)
        with suppress(OutOfStepsError):
            end = steps.taken + _SHRINKING + 20 * nodes
            shrinker.shrink()
            end = steps.taken + _SCANNING
            shrinker.scan()
        for each in [shrinker.best, trial] if shrinker.best is not trial else [trial]:
            witness = self._run(each, nodes, plainest=True).witness or self._run(each, nodes).witness
            # The runs share what they have evaluated, and the replay must see all of it again.
            for most in (nodes, 2 * nodes + steps.taken // 2):
                effort = Effort(most, _STEPS_A_CALL * CALLS_A_NODE * nodes)
                if witness and (verdict := refute_by_run(self._inquiry, witness, effort)):
                    return verdict._replace(method=_METHOD)
        return None
