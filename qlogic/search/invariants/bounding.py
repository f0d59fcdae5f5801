"""The search for checked bounds on the modalities in a formula, from each side that is needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.execution import OutOfScopeError, split
from qlogic.prove.programs.bounds.goals import Entry, Goal
from qlogic.prove.programs.bounds.invariants import Bound, Invariant, quality
from qlogic.prove.programs.bounds.rule import Argument, Checked
from qlogic.search.invariants.advice import Guesser
from qlogic.search.invariants.demands import conjuncts, opened
from qlogic.search.invariants.piecewise import Algebra, NotPolynomialError, OutOfStepsError
from qlogic.search.invariants.synthesis import Synthesis
from qlogic.smt.coefficients import Coefficients
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver

# For one system: about two seconds' work.
_STEPS = 300_000
_STEPS_FOR_A_DOUBT = 100_000


class Bounding:
    """`checked` holds the bounds that were found, and `setback` why one was not."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._context = goal.inquiry.context
        self._solver = Solver(self._context, sweep=False)
        self._coefficients = Coefficients()
        self.checked: list[Checked] = []
        self.setback: str | None = None

    def towards(self, condition: Expr, steps: int = _STEPS) -> bool:
        """Bounds for the parts of a condition that need one side only, and exact degrees for any other part."""
        goal, context = self._goal, self._context
        parts = [
            (part, {entry.upper for entry in goal.entries_in(part)}) for part in conjuncts(opened(context, condition))
        ]
        mixed = goal.entries_in(*[part for part, sides in parts if len(sides) > 1])
        for upper in (True, False):
            demand = context.all_of(part for part, sides in parts if sides == {upper})
            entries = goal.entries_in(demand)
            if entries and not self._side(entries, upper, demand, steps):
                return False
        return not mixed or self.exactly(mixed, steps)

    def exactly(self, entries: Sequence[Entry], steps: int = _STEPS) -> bool:
        sides = [(upper, [entry for entry in entries if entry.upper == upper]) for upper in (True, False)]
        return all(self._side(own, upper, None, steps) for upper, own in sides if own)

    def against_claim(self) -> None:
        """With less effort, bounds that may show the claim false: the exact degrees, or else any that contradict it."""
        goal, setback = self._goal, self.setback
        if not self.exactly(goal.entries_in(goal.high), _STEPS_FOR_A_DOUBT) and not (
            goal.inquiry.scalars or goal.state
        ):
            any(self.towards(self._context.negate(part), _STEPS_FOR_A_DOUBT) for part in conjuncts(goal.high))
        self.setback = setback

    def _side(self, entries: Sequence[Entry], upper: bool, demand: Expr | None, steps: int) -> bool:
        nearest = None
        for system in self._systems(entries, upper):
            rules = quality(system)
            if not (rules.monotone if upper else rules.continuous):
                self.setback = f"an invariant needs rules that are {'monotone' if upper else 'continuous'}"
                return False
            own = demand and replace(
                self._context, demand, {each: reading.value for each, reading in system.entries.items()}
            )
            synthesis = Synthesis(system, own, Algebra(self._context, steps), self._solver, self._coefficients)
            failure = None
            for argument in chain(
                *map(_within_budget, (synthesis.arguments(self._hint(system)), synthesis.by_unrolling()))
            ):
                checked = Checked(argument)
                if not checked.failure:
                    self.checked.append(checked)
                    return True
                failure = f"an invariant was found, but it was not shown that {checked.failure}"
            nearest = nearest or failure or synthesis.setback
            self.setback = nearest or "no invariant was found; one can be given as a lemma, with `using`"
        return False

    def _systems(self, entries: Sequence[Entry], upper: bool) -> Iterator[System]:
        """With the lemmas and without, and where a call is not a tail call, with each kind of hypothesis."""
        goal, scale = self._goal, self._goal.inquiry.theory.space.scale
        proved = goal.inquiry.lemmas.proved()
        for lemmas in (proved, []) if proved else ([],):
            for affine in (False,) if scale is Scale.BOOL else (scale is Scale.REWARD, scale is not Scale.REWARD):
                adviser = Guesser(goal, self._solver, lemmas, affine)
                try:
                    system = System(goal, entries, upper, adviser)
                except UndecidedError as error:
                    self.setback = self.setback or f"no invariant applies, as {error}"
                else:
                    if system.lemmas or not lemmas:
                        yield system
                if not adviser.asked:
                    break

    def _hint(self, system: System) -> Invariant | None:
        """The last invariant that was found, if it was for the same points."""
        if not self.checked:
            return None
        earlier, steps, _ = self.checked[-1].argument
        if [split(point.observed)[0] for point in earlier.rounds] != [
            split(point.observed)[0] for point in system.rounds
        ]:
            return None
        found = {}
        for old, new in zip(earlier.rounds, system.rounds, strict=True):
            renaming = {a: b for a, b in zip(old.scalars, new.scalars, strict=True) if a in old.variables}
            if old in steps.invariant:
                found[new] = Bound(*[replace(self._context, each, renaming) for each in steps.invariant[old]])
        return found


def _within_budget(arguments: Iterator[Argument]) -> Iterator[Argument]:
    with suppress(OutOfStepsError, NotPolynomialError, OutOfScopeError):
        yield from arguments
