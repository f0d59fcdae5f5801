"""Which inputs are run, in what order and for how long, and what they covered."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count
from random import Random

from qlogic.core.diagnostics import InputError
from qlogic.core.nodes import descendants
from qlogic.core.terms import Inject, Numeral
from qlogic.core.types import NAT
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.reference.replay import Effort
from qlogic.search.programs.refuting import refute_by_run
from qlogic.search.programs.runs.generating import Generator
from qlogic.search.programs.runs.inputs import Inputs, Trial
from qlogic.search.programs.runs.shrinking import Shrinker
from qlogic.search.programs.runs.steps import OutOfStepsError
from qlogic.search.programs.runs.trials import CALLS_A_NODE, Outcome, Runner

METHOD = "concrete run"
# Budgets in steps, each of some 20 microseconds.
_BRIEF, _LONG, _SHRINKING, _SCANNING = 1_000, 24_000, 40_000, 8_000
_FEW_NODES, _NODES_A_UNIT, _MOST_NODES = 48, 8, 40_000
_SMALL_NATURALS, _LARGE_NATURAL = 4, 2_048
_MOST_OPERATORS = 12
# The pure steps of the reference for each recursive call that a run was allowed.
_STEPS_A_CALL = 200
# The random runs end once so many in a row have repeated earlier ones.
_REPEATS = 40


class Runs:
    """`briefly` comes before the rules of induction, and `at_length` goes on from there after them."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._inputs = Inputs(inquiry)
        self._runner = Runner(inquiry, self._inputs)
        self._random = Random(0)
        self._rounds = count()
        self._naturals = [each.key for each in self._inputs.all if each.range is NAT]
        # The trials that showed no failure: with how many nodes, and whether they were seen whole.
        self._done: dict[tuple[object, ...], tuple[int, bool]] = {}
        self._passed: list[Trial] = []

    def briefly(self) -> Verdict | None:
        if not self._inputs.all:
            return self._closed(8 * _FEW_NODES)
        landmarks = self._landmarks(reach=64) if len(self._inputs.all) == 1 else iter(())
        return self._spend(_BRIEF, landmarks) or self._spend(_BRIEF, self._random_trials(16))

    def at_length(self) -> Verdict | None:
        if not self._inputs.all:
            return self._closed(40 * _FEW_NODES)
        return (
            self._spend(_LONG // 4, self._random_trials(16))
            or self._spend(_LONG // 2, self._far_down())
            or self._spend(_LONG, self._landmarks(reach=_MOST_NODES // _NODES_A_UNIT))
            or self._spend(_LONG // 4, self._in_order())
            or self._spend(_LONG // 2, self._random_trials(_LARGE_NATURAL, deeper=8))
        )

    def limits(self, searched: str | None) -> str | None:
        """The limits of a bounded verdict: those of the symbolic search, and where the runs saw the claim hold."""
        if not self._passed or not self._inputs.all:
            return searched
        covered = self._covered()
        # What was searched in full comes before what was sampled.
        first, _, rest = (searched or "").partition("; ")
        parts = [first, covered, rest] if first.startswith("for ") else [covered, searched]
        return "; ".join(filter(None, parts))

    def _covered(self) -> str:
        largest = {key: max(trial[key].value for trial in self._passed) for key in self._naturals}
        if len(self._inputs.all) == 1 and isinstance(name := self._inputs.all[0].key, str) and name in largest:
            seen = {trial[name].value for trial in self._passed}
            gaps = (n for n in range(largest[name]) if n not in seen and self._inputs.admits({name: Numeral(n)}))
            if (gap := next(gaps, None)) is None:
                return f"for {name} up to {largest[name]:,}"
            if gap > min(seen):
                return f"for {name} up to {gap - 1:,}, and at some values up to {largest[name]:,}"
        limits = [f"{key} up to {most:,}" for key, most in largest.items() if isinstance(key, str)]
        runs = f"in {len(self._passed):,} run{'s' * (len(self._passed) > 1)}"
        return f"for {' and '.join(limits)}, sampled {runs}" if limits else f"sampled {runs}"

    def _closed(self, nodes: int) -> Verdict | None:
        """With nothing to choose there is one run, and a depth that the user set is the limit."""
        return self._spend(_BRIEF, iter([({}, nodes)])) if self._inquiry.depth is None else None

    def _spend(self, budget: int, trials: Iterator[tuple[Trial, int]]) -> Verdict | None:
        steps = self._runner.steps
        end, repeats = steps.taken + budget, 0
        for trial, nodes in trials:
            key = tuple(trial.values())
            before, whole = self._done.get(key, (0, False))
            repeats = repeats + 1 if whole or nodes <= before else 0
            if not repeats:
                outcome = self._run(trial, nodes)
                if outcome.witness and (verdict := self._refuted(trial, nodes)):
                    return verdict
                self._done[key] = nodes, outcome.whole
                if outcome.whole and not outcome.witness:
                    self._passed.append(trial)
            if steps.taken >= end or repeats > _REPEATS:
                break
        return None

    def _run(self, trial: Trial, nodes: int, plainest: bool = False) -> Outcome:
        try:
            return self._runner.run(trial, nodes, plainest)
        except InputError as error:
            span, message, hint = error.diagnostic
            values = [f"{key} = {trial[key].value}" for key in self._naturals if isinstance(key, str)]
            if not values:
                raise InputError(span, message, hint or f"`{self._inquiry.law.name}` reaches this") from None
            raise InputError(
                span, f"{message} when {', '.join(values)}", "a `where` can rule these values out"
            ) from None

    def _random_trials(self, greatest: int, deeper: int = 1) -> Iterator[tuple[Trial, int]]:
        """Small ones first, and small ones most often."""
        random, refused = self._random, 0
        sizes = [int(each) for each in self._inputs.numbers if 2 <= each <= 2 * _MOST_OPERATORS]
        while refused < _REPEATS:
            round_ = next(self._rounds)
            magnitude = min(2 + round_, greatest, 2 ** random.choice((1, 2, 3, 4, 4, 5, 6, random.randint(7, 11))))
            size = min(1 + round_ // 3, random.choice((1, 2, 3, 4, 5, 6, random.randint(7, _MOST_OPERATORS))))
            if sizes and round_ > 8 and random.random() < 0.25:
                size = random.choice(sizes)
            trial = Generator(self._inputs, random, magnitude, size).trial()
            refused = refused + 1 if trial is None else 0
            if trial is not None:
                yield trial, self._nodes(trial) * (deeper if random.random() < 0.3 else 1)

    def _landmarks(self, reach: int) -> Iterator[tuple[Trial, int]]:
        """Each natural in turn at small values, powers of two and the numerals of the claim, with small others."""
        near = {int(each) + more for each in self._inputs.numbers for more in (-1, 0, 1, 2)}
        powers = {2**power for power in range(_LARGE_NATURAL.bit_length())}
        values = sorted({*range(_SMALL_NATURALS), *near, *powers} - {-1})
        # A number past the reach may still be met by a run that does not count up to it.
        for value in sorted(values, key=lambda each: 0 if each > reach > _LARGE_NATURAL else each):
            for trial in self._each_natural_at(value):
                yield trial, self._nodes(trial) if value <= reach else _FEW_NODES

    def _far_down(self) -> Iterator[tuple[Trial, int]]:
        """What fails only in the limit fails at small inputs too, but deep in the tree."""
        for nodes in (8 * _FEW_NODES, 32 * _FEW_NODES):
            for value in range(_SMALL_NATURALS):
                yield from ((trial, nodes) for trial in self._each_natural_at(value))

    def _each_natural_at(self, value: int) -> Iterator[Trial]:
        for key in self._naturals:
            others = Generator(self._inputs, self._random, 1, 1).trial() if len(self._inputs.all) > 1 else {}
            if others is not None and self._inputs.admits(trial := {**others, key: Numeral(value)}):
                yield trial

    def _in_order(self) -> Iterator[tuple[Trial, int]]:
        """Every value of the only input, if that is a natural."""
        if len(self._inputs.all) == len(self._naturals) == 1:
            for value in range(_LARGE_NATURAL + 1):
                trial = {self._naturals[0]: Numeral(value)}
                if self._inputs.admits(trial) and not self._done.get(tuple(trial.values()), (0, False))[1]:
                    yield trial, self._nodes(trial)

    def _nodes(self, trial: Trial) -> int:
        parts = list(descendants(*trial.values()))
        units = sum(trial[key].value for key in self._naturals) + sum(isinstance(each, Inject) for each in parts)
        return min(_FEW_NODES + _NODES_A_UNIT * units + 2 * len(parts), _MOST_NODES)

    def _refuted(self, trial: Trial, nodes: int) -> Verdict | None:
        steps, end = self._runner.steps, 0

        def fails(smaller: Trial) -> bool:
            if steps.taken > end:
                raise OutOfStepsError
            try:
                return self._runner.run(smaller, nodes).witness is not None
            except InputError:
                return False

        shrinker = Shrinker(self._inputs, trial, fails)
        with suppress(OutOfStepsError):
            end = steps.taken + _SHRINKING + 20 * nodes
            shrinker.shrink()
            end = steps.taken + _SCANNING
            shrinker.scan(start=0)
        for each in chain([shrinker.best], [trial] if shrinker.best is not trial else []):
            witness = self._run(each, nodes, plainest=True).witness or self._run(each, nodes).witness
            # The runs share what they have evaluated, and the replay must see all of it again.
            for most in (2 * nodes, 2 * nodes + steps.taken) if witness else ():
                effort = Effort(most, _STEPS_A_CALL * CALLS_A_NODE * nodes)
                if witness and (verdict := refute_by_run(self._inquiry, witness, effort)):
                    return verdict._replace(method=METHOD)
        return None
