"""Closing one goal by a `Comparison`. Each valuation that still fails shows which atoms need another fact."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Operator
from qlogic.prove.programs.induction.comparison import Reading
from qlogic.prove.programs.induction.degrees import Atom, Place
from qlogic.prove.programs.induction.goals import Goal, InapplicableError, Theorem
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import resumed
from qlogic.prove.programs.induction.terms import Branch, Datum, Form, Loop, Term, Unknown, mentioned
from qlogic.search.induction.algebra import DROP, HOIST, SHARE, SWAP, Algebra
from qlogic.search.induction.chains import (
    bound_by,
    conjuncts,
    first_calls,
    followed,
    is_recursive,
    key_of,
    reads,
    size,
    tightening,
)
from qlogic.search.induction.efforts import Budget, Effort
from qlogic.search.induction.matching import Pattern
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model

_MOST_ROUNDS = 24
_MOST_ATOMS, _LARGEST_TERM = 120, 200
# A larger query counts as several.
_ATOMS_PER_QUERY = 16
_MOST_STEPS = 4
_MOST_NESTED = 3


class Tactics(Protocol):
    """What closing a goal needs of the search as a whole."""

    setting: Setting
    algebra: Algebra
    budget: Budget

    def seems_false(self, goal: Goal) -> bool: ...
    def is_hopeless(self, goal: Goal, known: Sequence[Theorem]) -> bool: ...
    def pattern(self, theorem: Theorem) -> Pattern: ...
    def by_cases(self, goal: Goal, datum: Datum, known: Sequence[Theorem], effort: Effort) -> Theorem | None: ...
    def by_detour(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None: ...
    def by_congruence(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None: ...
    def by_induction(self, goal: Goal, known: Sequence[Theorem], effort: Effort) -> Theorem | None: ...


@dataclass(eq=False)
class _Item:
    """An atom, the side that it stems from, and how many unfoldings and other facts away from it."""

    atom: Atom
    side: int
    unfoldings: int = 0
    steps: int = 0
    grown: bool = False
    own: bool = False


class _Offer(NamedTuple):
    """An instance that is worth adding at a valuation that meets its `condition`."""

    theorem: Theorem
    instance: Instance
    place: Place
    condition: Expr
    sides: tuple[Term, Term]
    grows: bool
    key: Hashable


_Tier = Callable[[list[_Item]], bool]


class Closing:
    """`model` is the last valuation that failed, and `stuck` the atoms of each side that it reads.

    `whole` is a theorem of the goal, if one was found that serves every observer.
    """

    def __init__(
        self, tactics: Tactics, goal: Goal, reading: Reading, known: Sequence[Theorem], effort: Effort
    ) -> None:
        self._tactics, self._setting, self._context = tactics, tactics.setting, tactics.setting.context
        self._goal, self._reading, self._known, self._effort = goal, reading, known, effort
        self._items = [_Item(atom, int(n >= reading.left_atoms), own=True) for n, atom in enumerate(reading.atoms)]
        self._done: set[Hashable] = set()
        self._offers: dict[Hashable, list[_Offer]] = {}
        self._tight = tightening(self._context, goal.condition)
        self._nested = 0
        self._finished = False
        self.whole: Theorem | None = None
        self.model = Model(self._context, {})
        self.stuck: list[list[Term]] = [[], []]

    def closes(self) -> bool:
        effort = self._effort
        tiers: list[_Tier] = [
            partial(self._instances, True),
            partial(self._unfold, effort.unfoldings),
            partial(self._split, False),
        ]
        dear: list[_Tier] = [
            self._distribute,
            self._congruences,
            self._next_loops,
            partial(self._unfold, effort.unfoldings + 1),
            self._detour,
        ]
        dear += [partial(self._algebra, kind) for kind in (HOIST, SWAP, DROP, SHARE) if kind in effort.algebra]
        dear += [self._unfold_inside] * (DROP in effort.algebra)
        dear += [partial(self._instances, False), partial(self._split, True), self._follow, self._inductions]
        for _ in range(_MOST_ROUNDS):
            self._tactics.budget.spend(1 + len(self._items) // _ATOMS_PER_QUERY)
            if (model := self._reading.failure()) is None:
                return True
            self.model = model
            active = list(
                {
                    (each.atom.value, each.side): each for each in reversed(self._items) if model[each.atom.guard]
                }.values()
            )
            active.sort(key=self._items.index)
            self.stuck = [[each.atom.term for each in active if each.side == side] for side in (0, 1)]
            if len(self._items) > _MOST_ATOMS or any(size(each.atom.term) > _LARGEST_TERM for each in active):
                break
            if not any(tier(active) for tier in tiers) and (
                not any(self.stuck)
                or self._tactics.is_hopeless(self._goal, self._known)
                or not any(tier(active) for tier in dear)
            ):
                break
            if self._finished or self.whole:
                break
        return False

    def _once(self, *key: Hashable) -> bool:
        new = key not in self._done
        self._done.add(key)
        return new

    def _adding(
        self, item: _Item, add: Callable[[], None], unfoldings: int = 0, steps: int = 0, grown: bool = False
    ) -> bool:
        """Add a fact, and credit its new atoms to the item's side."""
        before = len(self._reading.atoms)
        try:
            add()
        except (InapplicableError, UndecidedError):
            return False
        known = {(each.atom.value, each.side): each for each in reversed(self._items)}
        for atom in self._reading.atoms[before:]:
            twin = known.get((atom.value, item.side))
            if twin is None and (atom.value, 1 - item.side) not in known:
                # What follows a loop that has ended is no further round of it.
                rounds = item.unfoldings + (unfoldings if size(atom.term) >= size(item.atom.term) else 0)
                self._items.append(_Item(atom, item.side, rounds, item.steps + steps, item.grown or grown))
            elif (
                twin := twin or known[atom.value, 1 - item.side]
            ).atom.guard is not self._context.true or twin.side != item.side:
                self._items.append(replace(twin, atom=atom, side=item.side))
        return True

    def _offer(self, item: _Item, theorem: Theorem, instance: Instance, place: Place, fits: Expr) -> _Offer | None:
        """`fits` says where the instance matches the item. That must not be by chance."""
        context = self._context
        try:
            sides = self._reading.sides(theorem, instance, place)
        except (InapplicableError, UndecidedError):
            return None
        grows = max(size(sides.left), size(sides.right)) > size(item.atom.term) and theorem in self._known
        holds = self._tight.scalar(sides.condition)
        here = context.all_of([self._tight.scalar(context.both(self._goal.condition, item.atom.guard)), holds])
        # A theorem that makes a term longer could do so for ever.
        if (grows and item.grown) or holds is context.false or not self._setting.follows(here, fits):
            return None
        key = (theorem, place, key_of(self._setting, sides.left, sides.right))
        return _Offer(theorem, instance, place, context.both(holds, fits), (sides.left, sides.right), grows, key)

    def _take(self, item: _Item, offer: _Offer | None) -> bool:
        if offer is None or not self.model[offer.condition] or not self._once(offer.key):
            return False
        guard = self._context.both(item.atom.guard, offer.condition)
        use = partial(self._reading.use, offer.theorem, offer.instance, offer.place, guard)
        return self._adding(item, use, steps=1, grown=offer.grows)

    def _use(self, item: _Item, theorem: Theorem, instance: Instance, place: Place) -> bool:
        return self._take(item, self._offer(item, theorem, instance, place, self._context.true))

    def _instances(self, eagerly: bool, active: list[_Item]) -> bool:
        """First the hypotheses, each side on its own side, and the lemmas that bring the sides closer. Then any."""
        added = False
        for item in active:
            for theorem in self._known if item.steps < _MOST_STEPS and item.atom.term.is_call else ():
                assumed = theorem.rule == "hypothesis"
                crosswise = (
                    theorem.goal.relation == "=="
                    and item.steps < 2
                    and not (assumed and (eagerly or not self._effort.algebra))
                )
                for side in (item.side, 1 - item.side)[: 1 + crosswise]:
                    key = (theorem, side, item.atom.value, item.atom.guard, item.side)
                    if key not in self._offers:
                        self._offers[key] = list(filter(None, self._matches(item, theorem, side, active)))
                    for offer in self._offers[key]:
                        if self._is_due(item, offer, side, eagerly, active):
                            added |= self._take(item, offer)
        return added

    def _is_due(self, item: _Item, offer: _Offer, side: int, eagerly: bool, active: list[_Item]) -> bool:
        goal = offer.theorem.goal
        if offer.theorem.rule != "hypothesis":
            return not eagerly or self._brings_closer(item, offer.sides[1 - side], active)
        # A hypothesis about loops is mostly needed for the same bodies, and one about an approximant on the left.
        bodies = [
            value for each, value in offer.instance.values.items() if isinstance(each, Unknown) and not each.below
        ]
        usual = all(isinstance(each, Unknown) for each in bodies) and not (
            side and any(self._setting.outline(goal.left).marks)
        )
        return usual or not is_recursive(goal) or not (eagerly or self._effort.stepwise)

    def _brings_closer(self, item: _Item, result: Term, active: list[_Item]) -> bool:
        """Whether the result is shorter, or begins as the other side does where the item does not."""
        opposite = {self._beginning(each.atom.term) for each in active if each.side != item.side}
        begins = {self._beginning(first) for first, _ in first_calls(result)}
        aligns = self._beginning(item.atom.term) not in opposite and not begins.isdisjoint(opposite)
        return aligns or size(result) < size(item.atom.term)

    def _beginning(self, term: Term) -> Hashable:
        return self._setting.outline(Term(term.head, term.values)).key

    def _matches(self, item: _Item, theorem: Theorem, side: int, active: list[_Item]) -> Iterator[_Offer | None]:
        pattern, atom, reading = self._tactics.pattern(theorem), item.atom, self._reading
        others = [each.atom.term for each in active if each.side != item.side]
        content = partial(reading.locations.read, atom.place.view.state)
        found: list[tuple[Instance, Expr]] = []
        with suppress(UndecidedError):
            found += pattern.instances(side, atom.term, content, others)
        subtrees = [(each, self._context.true) for each in pattern.by_head(atom.term) if not item.steps]
        places = [atom.place]
        if not item.steps and any(above for triggers in pattern.triggers for _, above in triggers):
            # A side gets to its call by operators, so it may start from another state.
            starts = [reading.start, *[each.atom.place for each in active if each.atom.term.head == atom.term.head]]
            places += [reading.moved(atom.place, each) for each in starts]
        if any(isinstance(each, Unknown) and each.below for each in theorem.goal.variables) and all(
            above for _, above in pattern.triggers[side]
        ):
            found = [each for each in found if each[0].rest is None]
        for instance, fits in (*found, *subtrees):
            for place in dict.fromkeys(places):
                yield self._offer(item, theorem, instance, place, fits)

    def _unfold(self, most: int, active: list[_Item]) -> bool:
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

    def _split(self, anywhere: bool, active: list[_Item]) -> bool:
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

    def _detour(self, _: list[_Item]) -> bool:
        if self._effort.rewriting and self._known and not self._goal.is_about_degrees and self._once("detour"):
            self.whole = self._tactics.by_detour(self._goal, self._known, self._effort)
        return self.whole is not None

    def _pairs(self, active: list[_Item]) -> Iterator[tuple[_Item, _Item]]:
        """An atom of each side that the valuation does not have in order, those nearest the goal first."""
        pairs = [(a, b) for a in active for b in active if (a.side, b.side) == (0, 1) and self._apart(a.atom, b.atom)]
        return iter(sorted(pairs, key=lambda pair: sum(each.unfoldings + each.steps for each in pair)))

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

    def _from_start(self, item: _Item, theorem: Theorem | None) -> bool:
        place = self._reading.moved(item.atom.place, self._reading.start)
        return theorem is not None and self._use(item, theorem, Instance({}), place)

    def _congruences(self, active: list[_Item]) -> bool:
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
                if self._once("congruence", left.atom.value, right.atom.value, goal.condition):
                    effort = self._effort._replace(depth=self._effort.depth - 1)
                    added |= self._from_start(left, self._tactics.by_congruence(goal, self._known, effort))
                    if added:
                        break
        return added

    def _unfold_inside(self, active: list[_Item]) -> bool:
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

    def _is_next_loop(self, item: _Item) -> bool:
        """Whether it is a loop that the left enters after the one that the induction is on."""
        head = item.atom.term.head
        entered = isinstance(head, Loop) and not head.marks and item.side == 0 and item.atom.term is not self._goal.left
        return entered and self._effort.stepwise and self._effort.inductions > 0

    def _next_loops(self, active: list[_Item]) -> bool:
        return self._inductions([each for each in active if each.side or self._is_next_loop(each)])

    def _distribute(self, active: list[_Item]) -> bool:
        """A choice that follows a call is moved before it, where the other side makes that call several times."""
        heads = Counter((each.atom.term.head, each.side) for each in active)
        choosing = [
            each
            for each in active
            if isinstance(each.atom.term.head, Unknown)
            and isinstance((last := each.atom.term.branches[0].body).head, Operator)
            and len(last.branches) > 1
            and heads[each.atom.term.head, 1 - each.side] > 1
        ]
        return self._algebra(HOIST, choosing)

    def _algebra(self, kind: str, active: list[_Item]) -> bool:
        added = False
        for item in active:
            if item.steps < _MOST_STEPS and self._once(kind, item.atom.value):
                others = [each.atom.term for each in active if each.side != item.side]
                for theorem, instance in self._tactics.algebra.uses(kind, item.atom.term, self._goal, others):
                    added |= self._use(item, theorem, instance, item.atom.place)
        return added

    def _follow(self, active: list[_Item]) -> bool:
        """What follows a call may be in order only at this valuation, which no subgoal can say."""
        added = False
        calls = [each for each in active if isinstance(each.atom.term.head, Unknown) and each.atom.place.world == 0]
        for a in calls if DROP in self._effort.algebra and self._once("follow") else ():
            for b in calls:
                alike = a.atom.term.head is b.atom.term.head and a.atom.place == b.atom.place
                if alike and a.atom.value is not b.atom.value and self._once("follow", a.atom.value, b.atom.value):
                    with suppress(InapplicableError, UndecidedError):
                        self._reading.follow(a.atom, b.atom)
                        added = True
        return added

    def _inductions(self, active: list[_Item]) -> bool:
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
