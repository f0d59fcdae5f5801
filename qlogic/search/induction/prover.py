"""The search as a whole: close a goal, and failing that try each induction on it, with more and more effort."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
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
from qlogic.prove.programs.induction.terms import Datum, Form, Term, Unknown
from qlogic.prove.programs.induction.trees import by_induction_on_tree
from qlogic.search.induction import plans
from qlogic.search.induction.algebra import EVERY_KIND, HOIST, NESTED, SWAP, Algebra
from qlogic.search.induction.chains import is_recursive, key_of, key_of_goal
from qlogic.search.induction.closing import Closing, Effort
from qlogic.search.induction.generalising import Generaliser
from qlogic.search.induction.matching import Pattern
from qlogic.search.induction.rewriting import Rewriting
from qlogic.search.induction.setbacks import Setback, setback_text
from qlogic.search.induction.trials import Trials

# Each effort has its allowance of queries, for one case of an outermost induction under one observer.
_MOVES = frozenset([HOIST, SWAP])
_EFFORTS_ON_LOOPS = (
    (Effort(1, 3, 1, frozenset(), rewriting=True), 24),
    (Effort(2, 4, 2, frozenset(), rewriting=True), 50),
    (Effort(2, 4, 1, _MOVES, rewriting=True), 60),
    (Effort(2, 4, 2, EVERY_KIND, rewriting=True), 150),
    (Effort(4, 8, 3, EVERY_KIND, rewriting=True), 250),
)
_EFFORTS = (
    (Effort(0, 3, 1, frozenset([HOIST])), 16),
    (Effort(0, 4, 1, EVERY_KIND), 50),
    (Effort(0, 4, 2, EVERY_KIND, rewriting=True), 150),
)
# The search is bounded by its queries, so that the machine's load does not change what it finds.
_MOST_QUERIES = 900
_MOST_TREES = 3


class _ExhaustedError(Exception):
    pass


class _AllowanceSpentError(Exception):
    pass


class Prover:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.algebra = Algebra(setting, self._lemma)
        self.generaliser = Generaliser(setting, plans.Measures(setting))
        self.trials = Trials(setting)
        self._setback: Setback | None = None
        self._measures = self.generaliser.measures
        self._patterns: dict[Theorem, Pattern] = {}
        self._tried: dict[Hashable, Theorem | None] = {}
        self._last: Closing | None = None
        self._queries = 0
        self._failures: Counter[object] = Counter(
            [Form.DIVERGE, *[each for each in setting.operators if each.takes_value]]
        )
        self._allowance = 0
        self._left: int | None = None
        self._halves: dict[Goal, tuple[Reduction, list[Theorem]]] = {}
        self._open: list[Hashable] = []

    def search(self, goal: Goal, lemmas: Sequence[Theorem]) -> Theorem | None:
        with suppress(_ExhaustedError):
            for effort, allowance in _EFFORTS_ON_LOOPS if is_recursive(goal) else _EFFORTS:
                self._allowance = allowance * len(self.setting.observers)
                if theorem := self._prove(goal, lemmas, effort):
                    return theorem
        return None

    def advice(self) -> str | None:
        """Why the first induction failed, and the likeliest lemma."""
        if self._setback is None:
            return None
        goal = self._setback.induction.goal
        general = (each for each, _ in self.generaliser.generalised(goal) if not self.trials.seems_false(each))
        return setback_text(self.setting, self._setback, next(general, None) if is_recursive(goal) else None)

    def spend(self) -> None:
        self._queries += 1
        if self._queries > _MOST_QUERIES:
            raise _ExhaustedError
        if self._left is not None:
            self._left -= 1
            if self._left < 0:
                raise _AllowanceSpentError

    def _rationed(self, find: Callable[[], Theorem | None]) -> Theorem | None:
        """One plan must not use up the queries of the next. All within an attempt shares its allowance."""
        if self._left is not None:
            return find()
        self._left = self._allowance
        try:
            return find()
        except _AllowanceSpentError:
            return None
        finally:
            self._left = None

    def is_hopeless(self, goal: Goal, known: Sequence[Theorem]) -> bool:
        """Whether the goal is false, or has come up again with nothing gained."""
        return self._open.count(self._key(goal, known)) > 1 or self.trials.seems_false(goal)

    def _key(self, goal: Goal, known: Sequence[Theorem]) -> Hashable:
        return goal.relation, key_of(self.setting, goal.left, goal.right), tuple(known)

    def pattern(self, theorem: Theorem) -> Pattern:
        if theorem not in self._patterns:
            self._patterns[theorem] = Pattern(self.setting.context, theorem.goal, theorem.rule == "hypothesis")
        return self._patterns[theorem]

    def _prove(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        shallow = effort._replace(inductions=0, depth=effort.depth if known else 2)
        return (
            self._rationed(partial(self._close, goal, known, shallow))
            or self._induct(goal, known, effort)
            or (self._rationed(partial(self._close, goal, known, effort)) if effort.inductions > 1 else None)
        )

    def _close(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        self._open.append(self._key(goal, known))
        try:
            comparison = Comparison(self.setting, goal)
            for reading in comparison.readings:
                closing = Closing(self, goal, reading, known, effort)
                if not closing.closes():
                    self._last = closing
                    return closing.whole
            return comparison.conclude()
        except (InapplicableError, UndecidedError):
            return None
        finally:
            self._open.pop()

    def by_cases(self, goal: Goal, datum: Datum, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        return self._by(partial(by_cases, self.setting, goal, datum), known, effort)

    def by_detour(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        plain = effort._replace(rewriting=False)
        with suppress(InapplicableError, UndecidedError):
            for hard, easy in (
                () if goal.is_about_degrees else Rewriting(self.setting, goal, known, self.pattern).detours()
            ):
                if (one := self._close(hard, known, plain)) and (
                    other := self._close(easy, known, plain._replace(inductions=0, algebra=plain.algebra | {HOIST}))
                ):
                    return self._from(goal, [(one, Instance({})), (other, Instance({}))])
        return None

    def _from(self, goal: Goal, uses: Sequence[tuple[Theorem, Instance]]) -> Theorem | None:
        """The goal, if it follows at once from these instances."""
        with suppress(InapplicableError, UndecidedError):
            comparison = Comparison(self.setting, goal)
            for reading in comparison.readings:
                for theorem, instance in uses:
                    reading.use(theorem, instance, reading.start, self.setting.context.true)
                self.spend()
                reading.failure()
            return comparison.conclude()
        return None

    def _by(
        self,
        reduce: Callable[[], Reduction],
        known: Sequence[Theorem],
        effort: Effort,
        outermost: Reduction | bool = False,
    ) -> Theorem | None:
        try:
            reduction = reduce()
        except (InapplicableError, UndecidedError):
            return None
        proofs: dict[int, Theorem] = {}
        induction = reduction if outermost is True else outermost or None
        shapes = [each.head for each in reduction.about[1:] if isinstance(each, Term)] or [None] * len(reduction.cases)
        # An operator that ended one induction is likely to end the next.
        for position in sorted(
            range(len(reduction.cases)),
            key=lambda n: -self._failures[shapes[n]] if reduction.rule == "induction on a tree" else 0,
        ):
            case = reduction.cases[position]
            usable = [*known, reduction.hypothesis] if reduction.hypothesis and case not in reduction.bases else known
            if (proof := self._case(reduction, position, usable, effort, induction)) is None:
                self._failures.update([shapes[position]] if reduction.rule == "induction on a tree" else [])
                return None
            proofs[position] = proof
        return reduction.conclude([proofs[position] for position in sorted(proofs)])

    def _case(
        self, reduction: Reduction, position: int, known: Sequence[Theorem], effort: Effort, outermost: Reduction | None
    ) -> Theorem | None:
        case = reduction.cases[position]
        if reduction.rule == "induction on a measure":
            for datum in case.variables:
                if isinstance(datum, Datum) and datum.size is reduction.about[0]:
                    return self._by(partial(by_cases, self.setting, case, datum), known, effort, outermost or False)
        proof = self._rationed(partial(self._close, case, known, effort._replace(inductions=0)))
        if proof is None and outermost and self._last and not self._setback:
            self._setback = Setback(outermost, reduction, position, self._last.model, self._last.stuck)
        if proof is None and effort.inductions and not self.trials.seems_false(case):
            proof = self._rationed(partial(self._close, case, known, effort))
            proof = proof or self._rationed(partial(self.by_induction, case, known, effort, reduction))
        return proof

    def _remembered(
        self, kind: str, goal: Goal, known: Sequence[Theorem], effort: Effort, find: Callable[[], Theorem | None]
    ) -> Theorem | None:
        key = (kind, key_of_goal(self.setting, goal), tuple(known), effort)
        if key not in self._tried:
            self._tried[key] = find()
        return self._tried[key]

    def by_congruence(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        reduce = partial(by_congruence, self.setting, goal)
        return self._remembered("congruence", goal, known, effort, partial(self._by, reduce, known, effort))

    def by_induction(
        self, goal: Goal, known: Sequence[Theorem], effort: Effort, within: Reduction | None = None
    ) -> Theorem | None:
        """An inner induction. The goal comes with all that is known on the way to it, which is first thinned out."""
        if within and within.rule == "induction on a measure" and len(self._measures.of_goal(goal)) < 2:
            return None

        def find() -> Theorem | None:
            for general, instance in self.generaliser.thinned(goal):
                if theorem := self._induct(general, known, effort):
                    return theorem if general is goal else self._from(goal, [(theorem, instance)])
            return None

        theorem = self._remembered("induction", goal, known, effort, find)
        return theorem if theorem is None or theorem.goal is goal else self._from(goal, [(theorem, Instance({}))])

    def _induct(self, goal: Goal, known: Sequence[Theorem], effort: Effort, generalise: bool = True) -> Theorem | None:
        setting, inner = self.setting, effort._replace(inductions=effort.inductions - 1)
        if self.trials.seems_false(goal) and (known or not generalise):
            return None
        outermost = not any(each.rule == "hypothesis" for each in known) and generalise
        recursive = is_recursive(goal)
        for measure in self._measures.of_goal(goal) if recursive else ():
            if theorem := self._by(partial(by_induction_on_measure, setting, goal, measure), known, inner, outermost):
                return theorem
        if recursive and (theorem := self._by_approximants(goal, known, inner, outermost)):
            return theorem
        for general, instance in self.generaliser.generalised(goal) if recursive and generalise else ():
            if (theorem := self._induct(general, known, effort, False)) and (
                proof := self._from(goal, [(theorem, instance)])
            ):
                return proof
        for unknown, arguments in plans.trees(setting, goal)[:_MOST_TREES] if generalise else ():
            if (not recursive or effort.algebra) and (
                theorem := self._by(
                    partial(by_induction_on_tree, setting, goal, unknown, arguments), known, inner, outermost
                )
            ):
                return theorem
        return None

    def _by_approximants(self, goal: Goal, known: Sequence[Theorem], effort: Effort, outermost: bool) -> Theorem | None:
        if goal.relation == "<=":
            for calls in plans.approximated(self.setting, goal):
                if theorem := self._by(
                    partial(by_fixed_point_induction, self.setting, goal, calls), known, effort, outermost
                ):
                    return theorem
        elif goal.relation == "==" and goal.is_first_order and not goal.is_about_degrees:
            reduction, proofs = by_two_refinements(self.setting, goal), []
            if not any(each.rule == "hypothesis" for each in known):
                reduction, proofs = self._halves.setdefault(goal, (reduction, proofs))
            for case in reduction.cases[len(proofs) :]:
                proof = self._rationed(partial(self._close, case, known, effort._replace(inductions=0, depth=0)))
                if not (
                    proof := proof
                    or self._by_approximants(case, known, effort, outermost)
                    or self._by_measures(case, known, effort)
                ):
                    return None
                proofs.append(proof)
            return reduction.conclude(proofs)
        return None

    def _by_measures(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None:
        for measure in self._measures.of_goal(goal)[:1] if effort.inductions else ():
            return self._by(partial(by_induction_on_measure, self.setting, goal, measure), known, effort)
        return None

    def _lemma(self, goal: Goal, unknown: Unknown, kinds: frozenset[str]) -> Theorem | None:
        effort = Effort(0, 2, int(NESTED in kinds), kinds - {NESTED})
        if self.trials.seems_false(goal):
            return None
        # A lemma serves every plan, so no plan pays for it.
        last, left, self._left = self._last, self._left, _MOST_QUERIES
        try:
            return self._by(partial(by_induction_on_tree, self.setting, goal, unknown, ()), (), effort)
        finally:
            self._last, self._left = last, left
