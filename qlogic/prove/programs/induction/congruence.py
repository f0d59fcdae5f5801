"""The rule `congruence`: two uses of one call are related if their arguments are, and what follows them at each result.

What follows is related by induction on the prunings of the call's tree, as the rules are monotone and continuous and
read only observers. By the same induction a location that the call keeps has its old content afterwards, and the two
sides may differ in one that it ignores. Arguments or results that hold different thunks take the congruence theorem.
"""

from __future__ import annotations

from qlogic.core.types import (
    Basic,
    ComputationType,
    FunctionType,
    PairType,
    ProductType,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.induction.effects import effects_of, ignores, keeps
from qlogic.prove.programs.induction.goals import Goal, Reduction, Relation, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import (
    Substitution,
    arbitrary,
    forced,
    renamed,
    resumed,
    signature_of,
)
from qlogic.prove.programs.induction.terms import Branch, Effects, Form, Loop, Tagged, Term, Unknown, Value, returning
from qlogic.smt.expressions import Expr
from qlogic.unfold.states import Locations, State


class Relating:
    """Takes two values apart. They are related if all `equations` hold, and all `goals`."""

    def __init__(self, setting: Setting, relation: Relation, condition: Expr) -> None:
        self._setting, self._context = setting, setting.context
        self._relation: Relation = relation
        self._condition = condition
        self.equations: list[Expr] = []
        self.goals: list[Goal] = []

    def values(self, left: Value, right: Value, type_: ValueType | None) -> None:
        """With no type, they must have one outline."""
        outlines = [self._setting.outline(returning(each)) for each in (left, right)]
        alike = (outlines[0].key, outlines[0].marks) == (outlines[1].key, outlines[1].marks)
        equations = list(map(self._context.equal, outlines[0].scalars, outlines[1].scalars)) if alike else []
        whole = None if type_ is None else unrolled(type_)
        if isinstance(whole, ThunkType):
            if not (alike and self._setting.follows(self._condition, self._context.all_of(equations))):
                self._programs(left, right, (), whole.computation)
        elif isinstance(whole, PairType) and isinstance(left, tuple) and isinstance(right, tuple):
            self.values(left[0], right[0], whole.first)
            self.values(left[1], right[1], whole.second)
        elif isinstance(whole, SumType) and isinstance(left, Tagged) and isinstance(right, Tagged):
            require(left.tag == right.tag, "the tags differ")
            self.values(left.payload, right.payload, dict(whole.cases)[left.tag])
        else:
            require(alike, "the values differ")
            self.equations += equations

    def _programs(self, left: Value, right: Value, given: tuple[Value, ...], type_: ComputationType) -> None:
        if isinstance(type_, FunctionType):
            self._programs(left, right, (*given, arbitrary(self._context, "x", type_.argument)), type_.result)
        elif isinstance(type_, ProductType):
            for tag, field in type_.fields:
                self._programs(left, right, (*given, tag), field)
        else:
            one, other = (
                self._setting.normaliser.reduced(forced(self._context, each, given)) for each in (left, right)
            )
            self.goals.append(Goal(self._relation, one, other, type_.result, self._condition))


def by_congruence(setting: Setting, goal: Goal) -> Reduction:
    setting.check(goal)
    require(not goal.is_about_degrees, "a degree is no call")
    context = setting.context
    locations = setting.locations(setting.named_in(goal))
    # The starting state of the cases is another, so the contents of this one become plain variables.
    before = locations.arbitrary()[0]
    frozen = Substitution(context, contents={setting.start: lambda location: locations.read(before, location)})
    condition = frozen.scalar(goal.condition)
    (left, left_state), (right, right_state) = (
        _after_writes(locations, frozen.term(side), before) for side in (goal.left, goal.right)
    )
    relating = Relating(setting, goal.relation, condition)
    if left.head is Form.RETURN and right.head is Form.RETURN:
        relating.values(left.values[0], right.values[0], goal.result)
        relating.equations += map(context.equal, left_state, right_state)
        cases = []
    else:
        _relate_calls(setting, goal, relating, left, right)
        result = renamed(context, left.branches[0].binder)
        rests = [setting.normaliser.reduced(resumed(context, each.branches[0], result)) for each in (left, right)]
        effects = _effects_of_calls(setting, left, right)
        known = [condition]
        for location, one, other in zip(locations.all, left_state, right_state, strict=True):
            if one is not other and ignores(setting, effects, location, condition):
                contents = zip((one, other), rests, strict=True)
                rests = [Term(Form.WRITE, (location, content), (Branch((), rest),)) for content, rest in contents]
                continue
            relating.equations.append(context.equal(one, other))
            if effects != setting.everything and keeps(setting, effects, location, condition):
                known.append(context.equal(context.apply(setting.start, [location]), one))
        cases = [Goal(goal.relation, rests[0], rests[1], goal.result, context.all_of(known))]
    require(not relating.goals or setting.congruent, "thunks are compared, and the theory is not proved congruent")
    require(setting.follows(condition, context.all_of(relating.equations)), "the arguments or the states differ")
    return Reduction(goal, "congruence", (*relating.goals, *cases), (left,))


def _after_writes(locations: Locations, term: Term, state: State) -> tuple[Term, State]:
    while term.head is Form.WRITE:
        location, content = (each for each in term.values if isinstance(each, Expr))
        term, state = term.branches[0].body, locations.write(state, location, content)
    return term, state


def _effects_of_calls(setting: Setting, left: Term, right: Term) -> Effects:
    both = tuple([Branch((), Term(each.head, each.values)) for each in (left, right)])
    return effects_of(setting, Term(Form.IF, (setting.context.variable("either", Basic.BOOL),), both))


def _relate_calls(setting: Setting, goal: Goal, relating: Relating, left: Term, right: Term) -> None:
    one, other = left.head, right.head
    if isinstance(one, Loop) and isinstance(other, Loop) and one.marks != other.marks:
        ordered = goal.relation == "<=" and one.marks > other.marks and setting.orders_approximants(goal)
        require(ordered, "an approximant is only below its limit")
        one = one._replace(marks=other.marks)
    require(isinstance(one, Unknown | Loop) and one == other, "the sides do not begin with one call")
    assert isinstance(one, Unknown | Loop)
    captured, type_ = signature_of(one)
    for position, (first, second) in enumerate(zip(left.values, right.values, strict=True)):
        if position < captured:
            own = next((each.type for each in (first, second) if isinstance(each, Unknown)), None)
            relating.values(first, second, None if own is None else ThunkType(own))
        elif isinstance(type_, FunctionType):
            relating.values(first, second, type_.argument)
            type_ = type_.result
        else:
            require(first == second and isinstance(type_, ProductType), "the calls project different fields")
            assert isinstance(type_, ProductType)
            type_ = dict(type_.fields)[str(first)]
