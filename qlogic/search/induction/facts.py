"""The facts about a goal's atoms that need no subgoal: instances of what is known, and the lemmas that recur."""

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
from qlogic.prove.programs.induction.terms import Datum, Loop, Term, Unknown
from qlogic.search.induction.algebra import DROP, HOIST, SHARE, Algebra
from qlogic.search.induction.chains import (
    first_calls,
    is_recursive,
    key_of,
    key_of_call,
    size,
    tightening,
)
from qlogic.search.induction.efforts import Budget, Effort
from qlogic.search.induction.matching import Pattern
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model

# How many facts away from the goal an atom may be, and still get more.
_MOST_STEPS = 4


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
class Item:
    """An atom, the side that it stems from, and how many unfoldings and other facts away from it."""

    atom: Atom
    side: int
    unfoldings: int = 0
    steps: int = 0
    grown: bool = False
    own: bool = False
    shared: bool = False

    @property
    def distance(self) -> int:
        """An atom whose repeated call was shared comes after the one that this gave."""
        return self.unfoldings + self.steps + 2 * self.shared


class _Offer(NamedTuple):
    """An instance that is worth adding at a valuation that meets its `condition`."""

    theorem: Theorem
    instance: Instance
    place: Place
    condition: Expr
    sides: tuple[Term, Term]
    grows: bool
    key: Hashable


class FactFinder:
    """Each method adds facts for the atoms that the last failing valuation, `model`, reads, and says if it did."""

    def __init__(
        self, tactics: Tactics, goal: Goal, reading: Reading, known: Sequence[Theorem], effort: Effort
    ) -> None:
        self._tactics, self._setting, self._context = tactics, tactics.setting, tactics.setting.context
        self._goal, self._reading, self._known, self._effort = goal, reading, known, effort
        self._items = [Item(atom, int(n >= reading.left_atoms), own=True) for n, atom in enumerate(reading.atoms)]
        self._done: set[Hashable] = set()
        self._offers: dict[Hashable, list[_Offer]] = {}
        self._tight = tightening(self._context, goal.condition)
        self.model = Model(self._context, {})

    def _once(self, *key: Hashable) -> bool:
        new = key not in self._done
        self._done.add(key)
        return new

    def _adding(
        self, item: Item, add: Callable[[], None], unfoldings: int = 0, steps: int = 0, grown: bool = False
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
                self._items.append(Item(atom, item.side, rounds, item.steps + steps, item.grown or grown))
            elif (
                twin := twin or known[atom.value, 1 - item.side]
            ).atom.guard is not self._context.true or twin.side != item.side:
                self._items.append(replace(twin, atom=atom, side=item.side))
        return True

    def _offer(self, item: Item, theorem: Theorem, instance: Instance, place: Place, fits: Expr) -> _Offer | None:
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

    def _take(self, item: Item, offer: _Offer | None) -> bool:
        if offer is None or not self.model[offer.condition] or not self._once(offer.key):
            return False
        guard = self._context.both(item.atom.guard, offer.condition)
        use = partial(self._reading.use, offer.theorem, offer.instance, offer.place, guard)
        return self._adding(item, use, steps=1, grown=offer.grows)

    def _use(self, item: Item, theorem: Theorem, instance: Instance, place: Place) -> bool:
        return self._take(item, self._offer(item, theorem, instance, place, self._context.true))

    def _instances(self, eagerly: bool, active: list[Item]) -> bool:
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

    def _is_due(self, item: Item, offer: _Offer, side: int, eagerly: bool, active: list[Item]) -> bool:
        goal = offer.theorem.goal
        if offer.theorem.rule != "hypothesis":
            return (not eagerly and (offer.theorem.rule == "lemma" or not offer.grows)) or self._brings_closer(
                item, offer.sides[1 - side], active
            )
        # A hypothesis about loops is mostly needed for the same bodies, and one about an approximant on the left.
        bodies = [
            value for each, value in offer.instance.values.items() if isinstance(each, Unknown) and not each.below
        ]
        usual = all(isinstance(each, Unknown) for each in bodies) and not (
            side and any(self._setting.outline(goal.left).marks)
        )
        return usual or not is_recursive(goal) or not (eagerly or self._effort.stepwise)

    def _brings_closer(self, item: Item, result: Term, active: list[Item]) -> bool:
        """Whether the result is shorter, or begins as the other side does where the item does not."""
        opposite = {self._beginning(each.atom.term) for each in active if each.side != item.side}
        begins = {self._beginning(first) for first, _ in first_calls(result)}
        aligns = self._beginning(item.atom.term) not in opposite and not begins.isdisjoint(opposite)
        return aligns or size(result) < size(item.atom.term)

    def _beginning(self, term: Term) -> Hashable:
        return self._setting.outline(Term(term.head, term.values)).key

    def _matches(self, item: Item, theorem: Theorem, side: int, active: list[Item]) -> Iterator[_Offer | None]:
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

    def _distribute(self, kind: type[Loop | Unknown], active: list[Item]) -> bool:
        """A choice that follows a call is moved before it, where the other side makes that call several times."""

        def call(term: Term) -> Hashable:
            return key_of_call(self._setting, term) if kind is Loop else term.head

        calling = [each for each in active if isinstance(each.atom.term.head, kind)]
        calls = Counter((call(each.atom.term), each.side) for each in calling)
        choosing = [
            each
            for each in calling
            if isinstance((last := each.atom.term.branches[0].body).head, Operator)
            and len(last.branches) > 1
            and calls[call(each.atom.term), 1 - each.side] > 1
        ]
        return self._algebra(HOIST, choosing)

    def _algebra(self, kind: str, active: list[Item]) -> bool:
        added = False
        for item in active:
            if item.steps < _MOST_STEPS and self._once(kind, item.atom.value):
                others = [each.atom.term for each in active if each.side != item.side]
                for theorem, instance in self._tactics.algebra.uses(kind, item.atom.term, self._goal, others):
                    if self._use(item, theorem, instance, item.atom.place):
                        added, item.shared = True, item.shared or kind == SHARE
        return added

    def _follow(self, active: list[Item]) -> bool:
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
