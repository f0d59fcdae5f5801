"""What the rules share for one claim, and in which sense they relate two programs.

The *observers* are all the modalities given by rules that the theory reaches. Their rules must be continuous, so that
each equation of a rule holds on infinite trees too, and a value is the limit of the values of approximants.

If the observers are just the theory's modalities and it is proved `congruent`, programs are related as in a claim.
Otherwise they are related in a stronger sense: at each result, every observer may find a value of its own, at each of
its parameters. That is all that a `to` can do to a tree, so this relation passes into `to` with no congruence theorem.
It says nothing of thunks, and takes no lemma about programs on trust.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from qlogic.core.modalities import Modality, Operator, reached, signature
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Constant
from qlogic.core.types import Basic, Label
from qlogic.prove.programs.induction.goals import Assumption, Goal, Theorem, require
from qlogic.prove.programs.induction.normalising import Normaliser
from qlogic.prove.programs.induction.outlines import Outline
from qlogic.prove.programs.induction.terms import (
    Bound,
    Effects,
    Fixed,
    Form,
    Loop,
    Observer,
    Term,
    Value,
    mentioned,
    subterms,
)
from qlogic.prove.programs.induction.types import is_side
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Argument, Request, arbitrary_argument
from qlogic.unfold.rules import Rules, View
from qlogic.unfold.states import Locations, State
from qlogic.unfold.trees import Effect

# A query that takes longer than this gives no proof.
QUERY_SECONDS = 2.0


class Setting:
    """`start` gives the content of a location in a goal's starting state, and `current` in the state at a leaf."""

    def __init__(self, inquiry: Inquiry) -> None:
        theory, facts, deadline = inquiry.theory, inquiry.facts, inquiry.deadline
        self.inquiry = inquiry
        self.context = inquiry.context
        self.space = theory.space
        self.normaliser = Normaliser(self.context)
        self.start, self.current = Fixed("state", Basic.NAT), Fixed("state", Basic.NAT)
        self.operators = signature(theory.modalities)
        self.everything = Effects(tuple([(operator, None) for operator in self.operators]), diverges=True)
        self.observers = [each for each in reached(theory.modalities) if each.definition is None]
        require(self.observers, "no modality of the theory is given by rules")
        self._serials = count()
        bodies = descendants(*[body for each in reached(theory.modalities) for body in each.bodies()])
        self._labels = [each.value for each in bodies if isinstance(each, Constant) and isinstance(each.value, Label)]
        require(
            facts.rule_quality(theory.modalities, self.operators, deadline).continuous,
            "the rules of the theory are not known to preserve suprema of chains",
        )
        self._read_every_rule()
        self.congruent = set(self.observers) == set(theory.modalities) and facts.congruent(theory, deadline)

    def _read_every_rule(self) -> None:
        """This fails on a rule that makes a parameter or a location of a child's value: no fold would be monotone."""
        for observer in self.observers:
            for operator in self.operators:
                effect, arguments = self.any_effect(operator, None), self.any_arguments(observer)
                locations = self.locations([*effect.indices, *arguments])
                rules = Rules(self.context, locations)
                rules.at_effect(effect, self.view(rules, observer, arguments, self.state(locations)))

    @staticmethod
    def reached_from(modality: Modality) -> list[Modality]:
        return [each for each in reached([modality]) if each.definition is None]

    def passes_into_contexts(self, goal: Goal) -> bool:
        """Whether `left to x. K` and `right to x. K` are related at each state where the sides are.

        The congruence theorem speaks of all states at once, and of all truth values at the leaves. At single states,
        or where some leaves have a given truth value, it takes sequential modalities.
        """
        scored = any(each.head is Form.SCORE for side in (goal.left, goal.right) for each in subterms(side))
        if not self.congruent or not (scored or self.reads_start(goal)):
            return True
        inquiry = self.inquiry
        return all(inquiry.facts.has("sequential", each, self.operators, inquiry.deadline) for each in self.observers)

    def reads_start(self, goal: Goal) -> bool:
        names = mentioned(goal.left, goal.right, goal.condition)
        writes = Form.WRITE in (goal.left.head, goal.right.head)
        return writes or any(isinstance(each, Expr) and each.data is self.start for each in names)

    def orders_approximants(self, goal: Goal) -> bool:
        """Whether an approximant is below its limit for this goal. It need not be where a result holds it."""
        return goal.is_first_order or (self.congruent and goal.relation == "<=")

    def check(self, goal: Goal) -> None:
        self.context.deadline.check()
        for side in (goal.left, goal.right):
            require(is_side(side, goal.result, self.space.scale), "the goal is not well typed")
            self.check_parts(side)
        require(goal.left.is_degree == goal.right.is_degree, "a degree is compared with a program")
        require(goal.relation != "<" or goal.is_about_degrees, "programs are not compared strictly")

    def check_parts(self, term: Term) -> None:
        """A result may flow into a leaf, so a program that read `current` would change its meaning on the way."""
        for each in subterms(term):
            if isinstance(each.head, Observer):
                require(each.head.modality in self.observers, "a modality of the goal is no observer")
            if self.space.stateful and each.head is not Form.SCORE:
                require(not self.reads_current(each.values), "a value reads the state at a leaf")

    def reads_current(self, value: Value) -> bool:
        return any(isinstance(each, Expr) and each.data is self.current for each in mentioned(value))

    def assume(self, goal: Goal, bound: Bound) -> Theorem:
        return Theorem(goal, "hypothesis", frozenset([Assumption(next(self._serials), bound)]))

    def follows(self, premise: Expr, conclusion: Expr) -> bool:
        return self.inquiry.solver.valid(self.context.implies(premise, conclusion), QUERY_SECONDS)

    def outline(self, *terms: Term) -> Outline:
        return Outline(self.context, self.current, *terms)

    def locations(self, further: Iterable[Value | Argument]) -> Locations:
        """The labels of the theory's rules, and those among `further`."""
        if not self.space.stateful:
            return Locations(self.context, ())
        names = mentioned(*[each for each in further if isinstance(each, Expr)])
        labels = [each for each in names if isinstance(each, Expr) and each.kind == "label"]
        return Locations(self.context, [*map(self.context.constant, self._labels), *labels])

    def named_in(self, goal: Goal) -> list[Expr]:
        """The labels and variables of declared sorts that a goal mentions, in its folded recursions too."""
        found = [each for each in mentioned(goal.left, goal.right, goal.condition) if isinstance(each, Expr)]
        heads = [term.head for side in (goal.left, goal.right) for term in subterms(side)]
        inside = descendants(*[head.recursion.fix for head in heads if isinstance(head, Loop)])
        found += [self.context.constant(each.value) for each in inside if isinstance(each, Constant)]
        return [each for each in dict.fromkeys(found) if each.kind == "label"]

    def state(self, locations: Locations) -> State:
        return tuple([self.context.apply(self.start, [location]) for location in locations.all])

    def any_arguments(self, modality: Modality) -> tuple[Argument, ...]:
        return tuple([arbitrary_argument(self.context, name, sort) for name, sort in modality.parameters])

    def any_effect(self, operator: Operator, indices: tuple[Expr, ...] | None) -> Effect:
        """The operator with an arbitrary natural, and arbitrary indices if none are given."""
        if indices is None:
            names = next(each.rules[operator].indices for each in self.observers)
            indices = tuple(map(self.context.variable, names, operator.indices))
        return Effect(operator, indices, self.context.variable("v", Basic.NAT) if operator.takes_value else None, [])

    @staticmethod
    def view(rules: Rules, modality: Modality, arguments: tuple[Argument, ...], state: State) -> View:
        return rules.view(Request(modality, arguments, None, state))
