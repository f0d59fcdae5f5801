"""Closing one goal by a `Comparison`. Each valuation that still fails shows which atoms need another fact."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from qlogic.prove.programs.induction.comparison import Reading
from qlogic.prove.programs.induction.degrees import Atom
from qlogic.prove.programs.induction.goals import Goal, Theorem
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.substitution import resumed
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Form,
    Loop,
    Term,
    Unknown,
    mentioned,
    returning,
    subterms,
)
from qlogic.search.induction.algebra import DROP, HOIST, SHARE, SWAP
from qlogic.search.induction.chains import (
    bound_by,
    conjuncts,
    followed,
    has_loop,
    is_recursive,
    reads,
    size,
)
from qlogic.search.induction.efforts import Effort
from qlogic.search.induction.facts import FactFinder, Item, Tactics
from qlogic.smt.expressions import Expr

_MOST_ROUNDS, _MOST_NESTED = 24, 3
_MOST_ATOMS, _LARGEST_TERM = 120, 200
# A larger query counts as several.
_ATOMS_PER_QUERY = 16

_Tier = Callable[[list[Item]], bool]


class Closing(FactFinder):
    """Adds the facts that take a subgoal. `stuck` has the atoms of each side that the last failing valuation reads.

    `whole` is a theorem of the goal, if one was found that serves every observer.
    """

    def __init__(
        self, tactics: Tactics, goal: Goal, reading: Reading, known: Sequence[Theorem], effort: Effort
    ) -> None:
        super().__init__(tactics, goal, reading, known, effort)
        self._nested = 0
        self._finished = False
        self.whole: Theorem | None = None
        self.stuck: list[list[Term]] = [[], []]

    def closes(self) -> bool:
        cheap = [
            partial(self._distribute, Loop),
            partial(self._instances, True),
            partial(self._unfold, self._effort.unfoldings),
            partial(self._split, False),
        ]
        for _ in range(_MOST_ROUNDS):
            self._tactics.budget.spend(1 + len(self._items) // _ATOMS_PER_QUERY)
            if (model := self._reading.failure()) is None:
                return True
            self.model, read = model, [each for each in reversed(self._items) if model[each.atom.guard]]
            active = sorted({(each.atom.value, each.side): each for each in read}.values(), key=self._items.index)
            self.stuck = [[each.atom.term for each in active if each.side == side] for side in (0, 1)]
            if (
                not active
                or len(self._items) > _MOST_ATOMS
                or any(size(each.atom.term) > _LARGEST_TERM for each in active)
            ):
                break
            added = any(tier(active) for tier in cheap)
            if not added and not self._tactics.is_hopeless(self._goal, self._known):
                added = any(tier(active) for tier in self._dear_tiers())
            if not added or self._finished or self.whole:
                break
        return False

    def _dear_tiers(self) -> Iterator[_Tier]:
        effort, goal = self._effort, self._goal
        yield partial(self._distribute, Unknown)
        # A congruence on the first of two equal calls would forget that the second gives the same result.
        yield from [partial(self._algebra, SHARE)] * (SHARE in effort.algebra and is_recursive(goal))
        terms = (each for side in (goal.left, goal.right) for each in subterms(side))
        nested = not effort.stepwise and any(has_loop(returning(each.values)) for each in terms)
        if effort.rewriting and (nested or SHARE in effort.algebra):
            # Two loops in step can be followed for ever, so a detour comes before all but the plainest congruence.
            yield partial(self._congruences, Effort(effort.unfoldings, min(effort.depth, 1), 0, rewriting=False))
            yield self._detour
        yield partial(self._congruences, effort)
        yield from (self._next_loops, partial(self._unfold, effort.unfoldings + 1), self._detour)
        for kind in (HOIST, DROP, SWAP) if is_recursive(goal) else (HOIST, SWAP, DROP, SHARE):
            yield from [partial(self._algebra, kind)] * (kind in effort.algebra)
        yield from [self._unfold_inside] * (DROP in effort.algebra)
        yield from (partial(self._instances, False), partial(self._split, True), self._follow, self._inductions)

    def _unfold(self, most: int, active: list[Item]) -> bool:
        added = False
        for item in active:
            if (
                isinstance(item.atom.term.head, Loop)
                and item.unfoldings < most
                and (most > self._effort.unfoldings or not self._is_next_loop(item))
                and self._once("unfold", item.atom.value, item.side)
            ):
                added |= self._adding(item, partial(self._reading.unfold, item.atom), unfoldings=1)
        return added

    def _split(self, anywhere: bool, active: list[Item]) -> bool:
        """A `match` on one of the goal's data: in the goal itself, or else anywhere."""
        for item in active:
            term = item.atom.term
            datum = term.values[0] if term.head is Form.CASE and (anywhere or item.own) else None
            if (
                isinstance(datum, Datum)
                and datum in self._goal.variables
                and self._may_split(datum, anywhere)
                and self._effort.depth > anywhere
                and self._once("split")
            ):
                effort = self._effort._replace(depth=self._effort.depth - 1 - anywhere)
                self.whole = self._tactics.by_cases(self._goal, datum, self._known, effort)
                self._finished = True
                return True
        return False

    def _may_split(self, datum: Datum, anywhere: bool) -> bool:
        """To split again what an induction has split is like unfolding twice."""
        again = anywhere and reads([datum.size], self._goal.condition)
        return self._effort.depth > anywhere and self._effort.unfoldings >= 2 * again

    def _detour(self, _: list[Item]) -> bool:
        if self._effort.rewriting and self._known and not self._goal.is_about_degrees and self._once("detour"):
            self.whole = self._tactics.by_detour(self._goal, self._known, self._effort)
        return self.whole is not None

    def _pairs(self, active: list[Item]) -> Iterator[tuple[Item, Item]]:
        """An atom of each side that the valuation does not have in order, those nearest the goal first."""
        pairs = [(a, b) for a in active for b in active if (a.side, b.side) == (0, 1) and self._apart(a.atom, b.atom)]
        return iter(sorted(pairs, key=lambda pair: sum(each.distance for each in pair)))

    def _apart(self, left: Atom, right: Atom) -> bool:
        one, other = left.place.view, right.place.view
        if one.modality is not other.modality or left.place.world or right.place.world:
            return False
        low, high = self.model[left.value], self.model[right.value]
        return bool(low != high if self._goal.relation == "==" else not one.scale.below(low, high))

    def _subgoal(self, left: Atom, right: Atom, further: Sequence[Expr] = ()) -> Goal:
        """That two atoms are related where both are read. Their states are written into it."""
        goal, context, start = self._goal, self._context, self._reading.start.view.state
        names = {*mentioned(goal.left, goal.right, goal.condition), *start, *self._reading.locations.all}
        guards = [
            each for each in (*conjuncts(left.guard), *conjuncts(right.guard)) if names.issuperset(mentioned(each))
        ]
        sides = []
        for atom in (left, right):
            term = atom.term
            for location, before, after in zip(self._reading.locations.all, start, atom.place.view.state, strict=True):
                term = term if before is after else Term(Form.WRITE, (location, after), (Branch((), term),))
            sides.append(term)
        condition = context.all_of([goal.condition, *guards, *further])
        return Goal("==" if goal.relation == "==" else "<=", sides[0], sides[1], goal.result, condition)

    def _from_start(self, item: Item, theorem: Theorem | None) -> bool:
        place = self._reading.moved(item.atom.place, self._reading.start)
        return theorem is not None and self._use(item, theorem, Instance({}), place)

    def _congruences(self, effort: Effort, active: list[Item]) -> bool:
        context, added = self._context, False
        pairs = self._pairs(active) if self._effort.depth else ()
        for left, right in sorted(pairs, key=lambda pair: len({self._beginning(each.atom.term) for each in pair})):
            one, other = left.atom.term, right.atom.term
            if self._effort.stepwise and isinstance(one.head, Loop) and self._beginning(one) != self._beginning(other):
                continue
            heads = [each.head.recursion if isinstance(each.head, Loop) else each.head for each in (one, other)]
            if heads[0] != heads[1] or one.head is Form.CASE:
                continue
            scalars = [
                (a, b)
                for a, b in zip(one.values, other.values, strict=False)
                if isinstance(a, Expr) and isinstance(b, Expr)
            ]
            equations = [context.equal(a, b) for a, b in scalars]
            here = context.all_of([self._goal.condition, left.atom.guard, right.atom.guard])
            if all(self.model[each] for each in equations) and (
                isinstance(one.head, Unknown) or self._setting.follows(here, context.all_of(equations))
            ):
                states = map(context.equal, left.atom.place.view.state, right.atom.place.view.state)
                goal = self._subgoal(
                    left.atom, right.atom, [*equations, *[each for each in states if self.model[each]]]
                )
                if self._once("congruence", left.atom.value, right.atom.value, goal.condition, effort):
                    theorem = self._tactics.by_congruence(goal, self._known, effort._replace(depth=effort.depth - 1))
                    added |= self._from_start(left, theorem)
                    if added:
                        break
        return added

    def _unfold_inside(self, active: list[Item]) -> bool:
        """A loop that follows an unknown call, where its first test does not wait for the call's result."""
        added = False
        for item in active:
            term = item.atom.term
            if isinstance(term.head, Unknown) and not item.steps and self._once("inside", item.atom.value):
                inner = term.branches[0].body
                if isinstance(inner.head, Loop) and not inner.head.marks:
                    rest = partial(resumed, self._context, inner.branches[0])
                    body = self._setting.normaliser.unfolded(inner.head, inner.values, rest)
                    if body.head is Form.IF and not reads(bound_by([term]), body.values):
                        goal = Goal("==", term, followed([term], body), self._goal.result, self._context.true)
                        theorem = self._tactics.by_congruence(goal, (), self._effort._replace(inductions=0))
                        added |= theorem is not None and self._use(item, theorem, Instance({}), item.atom.place)
        return added

    def _is_next_loop(self, item: Item) -> bool:
        """Whether it is a loop that the left enters after the one that the induction is on."""
        head = item.atom.term.head
        entered = isinstance(head, Loop) and not head.marks and item.side == 0 and item.atom.term is not self._goal.left
        return entered and self._effort.stepwise and self._effort.inductions > 0

    def _next_loops(self, active: list[Item]) -> bool:
        return self._inductions([each for each in active if each.side or self._is_next_loop(each)])

    def _inductions(self, active: list[Item]) -> bool:
        pairs = list(self._pairs(active)) if self._effort.inductions else []
        # What a hypothesis made of an approximant has no mark left, and needs an induction of its own.
        for left, right in sorted(pairs, key=lambda pair: any(pair[0].atom.outline.marks) and not pair[0].unfoldings):
            one, other = left.atom.term, right.atom.term
            if not (one.is_call and other.is_call) or self._nested >= _MOST_NESTED:
                continue
            # With one call in front at one state, the induction comes after the congruence.
            apart = one.head != other.head or isinstance(one.head, Loop) or left.atom.place != right.atom.place
            whole = one is self._goal.left and other is self._goal.right
            if apart and not whole and self._once("induction", left.atom.value, right.atom.value):
                goal = self._subgoal(left.atom, right.atom)
                if not self._tactics.seems_false(goal):
                    self._nested += 1
                    if self._from_start(left, self._tactics.by_induction(goal, self._known, self._effort)):
                        return True
        return False
