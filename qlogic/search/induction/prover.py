"""The search as a whole: close a goal, and failing that try each induction on it, with more and more effort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.induction.comparison import Comparison
from qlogic.prove.programs.induction.congruence import by_congruence
from qlogic.prove.programs.induction.fixed_points import by_fixed_point_induction
from qlogic.prove.programs.induction.goals import Goal, InapplicableError, Reduction, Theorem
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.measures import by_induction_on_measure
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.splitting import by_cases, by_two_refinements
from qlogic.prove.programs.induction.terms import Bound, Datum, Form, Term, Unknown
from qlogic.prove.programs.induction.trees import by_induction_on_tree
from qlogic.search.induction import plans
from qlogic.search.induction.algebra import HOIST, NESTED, SHARE, Algebra
from qlogic.search.induction.chains import has_loop, has_unknowns, is_recursive, key_of, key_of_goal, makes_one_call
from qlogic.search.induction.closing import Closing
from qlogic.search.induction.conjectures import conjectures
from qlogic.search.induction.efforts import Budget, Effort, ExhaustedError, efforts
from qlogic.search.induction.generalising import Generaliser
from qlogic.search.induction.matching import Pattern
from qlogic.search.induction.rewriting import Rewriting
from qlogic.search.induction.setbacks import Setback, bridge, setback_text
from qlogic.search.induction.trials import Trials

Known = Sequence[Theorem]
Attempt = Callable[[], Theorem | None]

_MOST_TREES = 3
# What the solver cannot decide has taken it a long time.
_QUERIES_PER_UNDECIDED = 150


class Prover:
    """`advice` says why the first induction failed, and names the likeliest lemma."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.advice: list[str] = []
        self.budget = Budget()
        self.algebra = Algebra(setting, self._lemma)
        self._measures = plans.Measures(setting)
        self._generaliser = Generaliser(setting, self._measures)
        self._trials = Trials(setting)
        self._patterns: dict[Theorem, Pattern] = {}
        self._tried: dict[Hashable, Theorem | None] = {}
        self._halves: dict[Goal, tuple[Reduction, list[Theorem]]] = {}
        self._open: list[Hashable] = []
        self._inductions: list[Reduction] = []
        self._last: Closing | None = None
        self._setback: Setback | None = None
        # An operator that ended one induction on a tree is likely to end the next.
        self._failures = Counter[object]([Form.DIVERGE, *[each for each in setting.operators if each.takes_value]])

    def search(self, goal: Goal, lemmas: Known) -> Theorem | None:
        if self.setting.inquiry.options.refute and self._trials.seems_false(goal):
            return None
        self.advice, self._setback = [], None
        recursive = is_recursive(goal)
        first, *further = efforts(recursive, recursive and bool(self._measures.of_goal(goal)), has_unknowns(goal))
        with suppress(ExhaustedError):
            if theorem := self._prove(goal, lemmas, first):
                return theorem
            self._advise()
            self.budget.allowance *= 2
            if (found := self._conjectured(goal, lemmas, first)) and (
                theorem := self._prove(goal, found, first._replace(allowance=2 * first.allowance))
            ):
                return theorem
            return next(filter(None, (self._prove(goal, lemmas, effort) for effort in further)), None)
        return None

    def _prove(self, goal: Goal, lemmas: Known, effort: Effort) -> Theorem | None:
        self.budget.allowance = effort.allowance * len(self.setting.observers)
        shallow = effort._replace(inductions=0, depth=effort.depth if lemmas else 2)
        theorem = None if effort.stepwise else self._closed(goal, lemmas, shallow)
        theorem = theorem or self._induct(goal, lemmas, effort)
        return theorem or (
            self._closed(goal, lemmas, effort) if (effort.inductions > 1 or lemmas) and not effort.stepwise else None
        )

    def _conjectured(self, goal: Goal, lemmas: Known, effort: Effort) -> Known:
        """The lemmas and the conjectures that are quickly proved, if there are any of those."""
        known = list(lemmas)
        for name, conjecture in conjectures(self.setting, goal):
            if not self._trials.seems_false(conjecture) and (theorem := self._induct(conjecture, known, effort, False)):
                known.append(replace(theorem, name=name))
        return known if len(known) > len(lemmas) else ()

    def _advise(self) -> None:
        if self._setback is not None:
            goal = self._setback.induction.goal
            generals = self._generaliser.generalised(goal) if is_recursive(goal) else []
            lemmas = [*[each for each, _ in generals], *filter(None, [bridge(self._setback)])]
            lemma = next((each for each in lemmas if not self._trials.seems_false(each)), None)
            self.advice = [setback_text(self.setting, self._setback, lemma)]

    def seems_false(self, goal: Goal) -> bool:
        return self._trials.seems_false(goal)

    def is_hopeless(self, goal: Goal, known: Known) -> bool:
        """Whether the goal is false, or has come up again with nothing gained."""
        return self._open.count(self._key(goal, known)) > 1 or self._trials.seems_false(goal)

    def _key(self, goal: Goal, known: Known) -> Hashable:
        return goal.relation, key_of(self.setting, goal.left, goal.right), tuple(known)

    def pattern(self, theorem: Theorem) -> Pattern:
        if theorem not in self._patterns:
            self._patterns[theorem] = Pattern(self.setting.context, theorem.goal, theorem.rule == "hypothesis")
        return self._patterns[theorem]

    def _closed(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        return self.budget.rationed(partial(self._close, goal, known, effort))

    def _close(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        self._open.append(self._key(goal, known))
        try:
            # It is then likely not to matter what that call does.
            if makes_one_call(self.setting, goal) and (
                theorem := self._by(partial(by_congruence, self.setting, goal), (), Effort(0, 0, 0, rewriting=False))
            ):
                return theorem
            comparison = Comparison(self.setting, goal)
            for reading in comparison.readings:
                closing = Closing(self, goal, reading, known, effort)
                try:
                    if not closing.closes():
                        return closing.whole
                finally:
                    self._last = closing
            return comparison.conclude()
        except InapplicableError:
            return None
        except UndecidedError:
            self.budget.spend(_QUERIES_PER_UNDECIDED)
            return None
        finally:
            self._open.pop()

    def _from(self, goal: Goal, *uses: tuple[Theorem, Instance]) -> Theorem | None:
        """The goal, if it follows at once from these instances."""
        with suppress(InapplicableError, UndecidedError):
            comparison = Comparison(self.setting, goal)
            for reading in comparison.readings:
                for theorem, instance in uses:
                    reading.use(theorem, instance, reading.start, self.setting.context.true)
                reading.failure()
            return comparison.conclude()
        return None

    def by_detour(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        plain = effort._replace(rewriting=False)
        moving = plain._replace(inductions=0, algebra=(plain.algebra - {SHARE}) | {HOIST})
        with suppress(InapplicableError, UndecidedError):
            for hard, easy in Rewriting(self.setting, goal, known, self.pattern).detours():
                one = self._close(hard, known, plain)
                if one is None and effort.inductions and len(self._open) == 1 and not self._inductions:
                    one = self.by_induction(hard, known, plain)
                if one and (other := self._close(easy, known, moving)):
                    return self._from(goal, (one, Instance({})), (other, Instance({})))
        return None

    def by_cases(self, goal: Goal, datum: Datum, known: Known, effort: Effort) -> Theorem | None:
        return self._by(partial(by_cases, self.setting, goal, datum), known, effort)

    def by_congruence(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        reduce = partial(by_congruence, self.setting, goal)
        return self._remembered("congruence", goal, known, effort, partial(self._by, reduce, known, effort))

    def by_induction(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        """An inner induction. The goal comes with all that is known on the way to it, which is first thinned out."""

        def find() -> Theorem | None:
            begun = {self._key(each.goal, ()) for each in self._inductions if each.rule == "fixed-point induction"}
            for general, instance in self._generaliser.thinned(goal):
                if self._key(general, ()) in begun:
                    break
                if not self._trials.seems_false(general) and (theorem := self._induct(general, known, effort)):
                    return theorem if general is goal else self._from(goal, (theorem, instance))
            return None

        theorem = self._remembered("induction", goal, known, effort, find)
        return theorem if theorem is None or theorem.goal is goal else self._from(goal, (theorem, Instance({})))

    def _remembered(self, kind: str, goal: Goal, known: Known, effort: Effort, find: Attempt) -> Theorem | None:
        key = (kind, key_of_goal(self.setting, goal), tuple(known), effort)
        if key not in self._tried:
            self._tried[key] = find()
        return self._tried[key]

    def _by(self, reduce: Callable[[], Reduction], known: Known, effort: Effort) -> Theorem | None:
        try:
            reduction = reduce()
        except (InapplicableError, UndecidedError):
            return None
        on_tree = reduction.rule == "induction on a tree"
        heads = {n: each.head for n, each in enumerate(reduction.about[1:]) if on_tree and isinstance(each, Term)}
        proofs: dict[int, Theorem] = {}
        depth = len(self._inductions)
        self._inductions += [reduction] if reduction.hypothesis else []
        try:
            for position in sorted(range(len(reduction.cases)), key=lambda n: -self._failures[heads.get(n)]):
                assumed = None if reduction.cases[position] in reduction.bases else reduction.hypothesis
                if (proof := self._case(reduction, position, [*known, *filter(None, [assumed])], effort)) is None:
                    self._failures.update([heads[position]] if on_tree else [])
                    return None
                proofs[position] = proof
        finally:
            del self._inductions[depth:]
        return reduction.conclude([proofs[position] for position in sorted(proofs)])

    def _case(self, reduction: Reduction, position: int, known: Known, effort: Effort) -> Theorem | None:
        case, on_measure = reduction.cases[position], reduction.rule == "induction on a measure"
        for datum in case.variables if on_measure else ():
            if isinstance(datum, Datum) and datum.size is reduction.about[0]:
                return self.by_cases(case, datum, known, effort)
        if effort.stepwise and reduction.rule != "congruence":
            return self._closed(case, known, effort)
        proof = self._closed(case, known, effort._replace(inductions=0, depth=0 if effort.stepwise else effort.depth))
        if proof is None and self._last and not self._open and len(self._inductions) == 1 and not self._setback:
            self._setback = Setback(self._inductions[0], reduction, position, self._last.model, self._last.stuck)
        if proof or not (effort.inductions or effort.stepwise) or self._trials.seems_false(case):
            return proof
        attempts = [partial(self._close, case, known, effort)]
        if (
            effort.inductions
            and not (effort.stepwise and not has_loop(case.left))
            and not (on_measure and len(self._measures.of_goal(case)) < 2)
        ):
            attempts.insert(int(not effort.stepwise), partial(self.by_induction, case, known, effort))
        return next(filter(None, map(self.budget.rationed, attempts)), None)

    def _induct(self, goal: Goal, known: Known, effort: Effort, generalising: bool = True) -> Theorem | None:
        return next(filter(None, (attempt() for attempt in self._plans(goal, known, effort, generalising))), None)

    def _plans(self, goal: Goal, known: Known, effort: Effort, generalising: bool) -> Iterator[Attempt]:
        setting, inner = self.setting, effort._replace(inductions=effort.inductions - 1)
        recursive = is_recursive(goal)
        measures = self._measures.of_goal(goal) if recursive and not effort.stepwise else []
        approximants = [partial(self._by_approximants, goal, known, inner)] * recursive
        for measure in measures:
            yield partial(self._by, partial(by_induction_on_measure, setting, goal, measure), known, inner)
        yield from () if measures else approximants
        if recursive and generalising and not effort.stepwise:
            for general, instance in self._generaliser.generalised(goal):
                yield partial(self._by_generalising, goal, general, instance, known, effort)
        yield from approximants if measures else ()
        if generalising and not effort.stepwise and (effort.algebra or not recursive or not effort.unfoldings):
            for unknown, arguments in plans.trees(setting, goal)[:_MOST_TREES]:
                yield partial(self._by, partial(by_induction_on_tree, setting, goal, unknown, arguments), known, inner)

    def _by_generalising(
        self, goal: Goal, general: Goal, instance: Instance, known: Known, effort: Effort
    ) -> Theorem | None:
        # Whether it would give the goal is cheaper to see than whether it holds.
        assumed = (self.setting.assume(general, Bound()), instance)
        fits = not self._trials.seems_false(general) and self._following(goal, assumed, known, effort)
        theorem = self._induct(general, known, effort, generalising=False) if fits else None
        return theorem and self._following(goal, (theorem, instance), known, effort)

    def _following(self, goal: Goal, use: tuple[Theorem, Instance], known: Known, effort: Effort) -> Theorem | None:
        """The goal from an instance, if need be with what else is known."""
        lemmas = [each for each in known if each.rule != "hypothesis"]
        return self._from(goal, use) or (
            self._closed(goal, [use[0], *lemmas], effort._replace(inductions=0)) if lemmas else None
        )

    def _by_approximants(self, goal: Goal, known: Known, effort: Effort) -> Theorem | None:
        setting = self.setting
        for calls in plans.approximated(setting, goal) if goal.relation == "<=" else ():
            if theorem := self._by(partial(by_fixed_point_induction, setting, goal, calls), known, effort):
                return theorem
        if goal.relation != "==" or not goal.is_first_order or goal.is_about_degrees:
            return None
        reduction, proofs = by_two_refinements(setting, goal), list[Theorem]()
        if not self._inductions:
            reduction, proofs = self._halves.setdefault(goal, (reduction, proofs))
        for case in reduction.cases[len(proofs) :]:
            proof = self._closed(case, known, effort._replace(inductions=0, depth=0))
            proof = proof or self._by_approximants(case, known, effort)
            for measure in self._measures.of_goal(case)[:1] if effort.inductions and not proof else ():
                proof = self._by(partial(by_induction_on_measure, setting, case, measure), known, effort)
            if proof is None:
                return None
            proofs.append(proof)
        return reduction.conclude(proofs)

    def _lemma(self, goal: Goal, unknown: Unknown, kinds: frozenset[str]) -> Theorem | None:
        if self._trials.seems_false(goal):
            return None
        effort = Effort(0, 2, int(NESTED in kinds), kinds - {NESTED}, rewriting=False)
        with self.budget.unrationed():
            return self._by(partial(by_induction_on_tree, self.setting, goal, unknown, ()), (), effort)
