"""The rule `comparison`: a goal holds if the solver derives it, for each observer, from true facts about the atoms.

Both sides are read at an arbitrary state and arbitrary parameters. A search chooses the facts, and each method of a
`Reading` adds one only if it is true.
"""

from __future__ import annotations

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.prove.programs.induction.degrees import Atom, Degrees, Place
from qlogic.prove.programs.induction.goals import Assumption, Goal, Relation, Theorem, require
from qlogic.prove.programs.induction.instances import Instance, Sides, instantiate
from qlogic.prove.programs.induction.setting import QUERY_SECONDS, Setting
from qlogic.prove.programs.induction.substitution import renamed, resumed
from qlogic.prove.programs.induction.terms import Loop, Observer, Term
from qlogic.smt.divisibility import exact_quotients
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model


class Comparison:
    def __init__(self, setting: Setting, goal: Goal) -> None:
        setting.check(goal)
        self._goal = goal
        # A degree names its own modalities, so one reading is enough.
        observers = setting.observers[:1] if goal.is_about_degrees else setting.observers
        self.readings = tuple([Reading(setting, goal, observer) for observer in observers])

    def conclude(self) -> Theorem:
        require(all(reading.settled for reading in self.readings), "an observer may still tell the sides apart")
        used = tuple(dict.fromkeys(theorem for reading in self.readings for theorem in reading.used))
        assumptions = frozenset[Assumption]().union(*[theorem.assumptions for theorem in used])
        return Theorem(self._goal, "comparison", assumptions, used)


class Reading:
    """A goal under one observer. `atoms` has those of the left side, up to `left_atoms`, and then all that are met."""

    def __init__(self, setting: Setting, goal: Goal, observer: Modality) -> None:
        self._setting, self._goal = setting, goal
        context = self._context = setting.context
        arguments = setting.any_arguments(observer)
        self.locations = setting.locations([*setting.named_in(goal), *arguments])
        self._degrees = Degrees(setting, self.locations)
        self.atoms = self._degrees.atoms
        self.start = self._degrees.place(Observer(observer, ()), arguments, setting.state(self.locations), 0)
        left = self._degrees.of(goal.left, self.start, context.true)
        self.left_atoms = len(self.atoms)
        right = self._degrees.of(goal.right, self.start, context.true)
        self._claim = self._related(goal.relation, left, right, self.start, goal.is_about_degrees)
        self._facts: list[Expr] = []
        self._ordered = 0
        self._worlds = 0
        self.used: list[Theorem] = []
        self.settled = False

    def _related(self, relation: Relation, left: Expr, right: Expr, place: Place, degrees: bool = False) -> Expr:
        context, scale = self._context, self._setting.space.scale if degrees else place.view.scale
        if relation == "<":
            return context.negate(context.below(scale, right, left))
        return context.equal(left, right) if relation == "==" else context.below(scale, left, right)

    def failure(self) -> Model | None:
        """A valuation that meets the facts and not the goal, or has an index outside its sort. None settles it."""
        context = self._context
        self._order_approximants()
        wrong = context.any_of([context.negate(self._claim), *self._degrees.faults])
        query = context.all_of([self._goal.condition, *self._facts, wrong])
        model = self._setting.inquiry.solver.find(
            context.both(query, exact_quotients(context, query)), QUERY_SECONDS, sweep=False
        )
        self.settled = model is None
        return model

    def unfold(self, atom: Atom) -> None:
        """A recursion is its body. An approximant is the body over the approximant before it, and so at most this."""
        loop, setting = atom.term.head, self._setting
        require(isinstance(loop, Loop) and atom in self.atoms, "only a call that was read can be unfolded")
        assert isinstance(loop, Loop)
        require(not loop.marks or setting.orders_approximants(self._goal), "a result may hold the approximant")
        body = setting.normaliser.unfolded(
            loop, atom.term.values, lambda result: resumed(self._context, atom.term.branches[0], result)
        )
        value = self._degrees.of(setting.normaliser.reduced(body), atom.place, atom.guard)
        self._facts.append(self._related("<=" if loop.marks else "==", atom.value, value, atom.place))

    def moved(self, place: Place, there: Place) -> Place:
        """The observer of one place at the state of another."""
        return self._degrees.place(place, place.view.arguments, there.view.state, there.world)

    def sides(self, theorem: Theorem, instance: Instance, place: Place) -> Sides:
        def content(location: Expr) -> Expr:
            return self.locations.read(place.view.state, location)

        return instantiate(self._setting, theorem.goal, instance, self._goal.result, content)

    def use(self, theorem: Theorem, instance: Instance, place: Place, guard: Expr) -> None:
        """An instance of a theorem, at a place. The guard only says where a search is to look at the new atoms."""
        goal, known, context = self._goal, theorem.goal, self._context
        # Under `==`, a formula may prefer the less true of two thunks.
        require(known.relation == "==" or goal.relation != "==" or goal.is_first_order, "an order gives no equivalence")
        sides = self.sides(theorem, instance, place)
        guard, faults = context.both(guard, sides.condition), len(self._degrees.faults)
        try:
            left, right = (self._degrees.of(side, place, guard) for side in (sides.left, sides.right))
        finally:
            del self._degrees.faults[faults:]
        fact = self._related(known.relation, left, right, place, known.is_about_degrees)
        self._facts.append(context.implies(sides.condition, fact))
        self.used.append(theorem)

    def follow(self, lower: Atom, upper: Atom) -> None:
        """Two uses of one call are ordered unless, at some result and some place, what follows them is not.

        The rules are monotone, so that holds on each pruning of the call's tree, and in the limit. The result and the
        place are new variables: if the rests are ever out of order, some values of them make the fact true.
        """
        setting, context = self._setting, self._context
        require(lower in self.atoms and upper in self.atoms and lower.place == upper.place, "the calls are read apart")
        calls = [setting.outline(Term(each.term.head, each.term.values)) for each in (lower, upper)]
        same = (calls[0].key, calls[0].marks) == (calls[1].key, calls[1].marks)
        require(lower.term.is_call and same, "the calls differ")
        premises = list(map(context.equal, calls[0].scalars, calls[1].scalars))
        for place in self._places_after(lower.place):
            result, guard = renamed(context, lower.term.branches[0].binder), context.both(lower.guard, upper.guard)
            rests = [resumed(context, each.term.branches[0], result) for each in (lower, upper)]
            left, right = (self._degrees.of(rest, place, guard) for rest in rests)
            premises.append(self._related("<=", left, right, place))
        conclusion = self._related("<=", lower.value, upper.value, lower.place)
        self._facts.append(context.implies(context.all_of(premises), conclusion))

    def _places_after(self, place: Place) -> list[Place]:
        """Places that between them stand for all at which the rules may read a leaf, if they start from this one."""
        setting, view = self._setting, place.view
        observers = setting.reached_from(view.modality)
        if any(each.parameters for each in observers):
            raise UndecidedError("the rules may change their parameters")
        places = []
        for observer in observers:
            self._worlds += setting.space.stateful
            state = self.locations.arbitrary()[0]
            places.append(self._degrees.place(Observer(observer, ()), (), state, self._worlds))
        return places

    def _order_approximants(self) -> None:
        """Of two atoms that differ only in their marks, the one with more of them is a pruning of the other."""
        context, atoms = self._context, self.atoms
        for position in range(self._ordered, len(atoms)) if self._setting.orders_approximants(self._goal) else ():
            atom = atoms[position]
            for other in atoms[:position]:
                if other.outline.marks != atom.outline.marks and other.family == atom.family:
                    same = context.all_of(map(context.equal, atom.scalars, other.scalars))
                    for lower, upper in ((atom, other), (other, atom)):
                        if all(a >= b for a, b in zip(lower.outline.marks, upper.outline.marks, strict=True)):
                            below = self._related("<=", lower.value, upper.value, atom.place)
                            self._facts.append(context.implies(same, below))
        self._ordered = len(atoms)
