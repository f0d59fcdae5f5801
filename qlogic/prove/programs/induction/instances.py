"""An instance of a theorem: its variables replaced by values of their types, provided that those are in range."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from qlogic.core.types import ThunkType, ValueType
from qlogic.prove.programs.induction.effects import effects_of, permits
from qlogic.prove.programs.induction.goals import Goal, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Rest, Substitution, is_identity, is_tail_call, resumed
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    returning,
)
from qlogic.prove.programs.induction.types import is_program, is_value
from qlogic.smt.expressions import Expr, is_of_kind, kind_of


class Instance(NamedTuple):
    """Values for some variables, the others standing for themselves; and what follows both sides, if anything."""

    values: Mapping[Variable, Value]
    rest: Branch | None = None


class Sides(NamedTuple):
    """The sides are related where `condition` holds."""

    condition: Expr
    left: Term
    right: Term


def instantiate(
    setting: Setting, goal: Goal, instance: Instance, result: ValueType, content: Callable[[Expr], Expr]
) -> Sides:
    """The instance of a goal at the starting state that has this `content`. Its sides return a `result`."""
    context = setting.context
    values = {each: _admitted(setting, each, instance.values.get(each, each)) for each in goal.variables}
    substitution = Substitution(context, values, {setting.start: content})
    conditions = [substitution.scalar(goal.condition)]
    for variable, value in values.items():
        if isinstance(variable, Unknown) and variable.effects is not None:
            own = variable.effects.permissions
            permissions = [(each, its and tuple(map(substitution.scalar, its))) for each, its in own]
            allowed = variable.effects._replace(permissions=tuple(permissions))
            conditions.append(permits(setting, allowed, effects_of(setting, returning(value))))
    rest = _admitted_rest(setting, goal, instance.rest, result)
    left, right = (setting.normaliser.reduced(substitution.term(side, rest)) for side in (goal.left, goal.right))
    return Sides(context.all_of(conditions), left, right)


def _admitted(setting: Setting, variable: Variable, value: Value) -> Value:
    """A number is moved into its sort if need be, so the instance is one whatever the search computed."""
    context = setting.context
    if value is variable:
        return value
    require(not setting.reads_current(value), "a value reads the state at a leaf")
    if isinstance(variable, Datum):
        require(is_value(value, variable.type), "a value has another type than its variable")
        return value
    if isinstance(variable, Unknown):
        require(is_value(value, ThunkType(variable.type)), "a program has another type than its unknown")
        require(is_below(value, variable), "a hypothesis holds only of smaller trees")
        return value
    domain = variable.data.domain
    require(isinstance(value, Expr) and value.kind == kind_of(domain), "a value has another sort than its variable")
    assert isinstance(value, Expr)
    require(is_of_kind(domain, value), "a label has another sort than its variable")
    return value if context.member(domain, value) is context.true else context.clamped(domain, value)


def is_below(value: Value, variable: Unknown) -> bool:
    """Whether the value's trees rank lower than all that the variable's do: it is a subtree, and nothing more."""
    if isinstance(value, Thunk):
        bodies = [body for _, body in value.entries]
        heads = [body.head if is_tail_call(body) else None for body in bodies]
        return not variable.below or all(isinstance(head, Unknown) and variable.below <= head.below for head in heads)
    return isinstance(value, Unknown) and variable.below <= value.below


def _admitted_rest(setting: Setting, goal: Goal, rest: Branch | None, result: ValueType) -> Rest:
    if goal.is_about_degrees:
        return returning
    if rest is None or is_identity(rest):
        require(goal.result == result, "the theorem is about another type")
        return returning
    typed = is_value(rest.binder, goal.result) and is_program(rest.body, result, setting.space.scale)
    require(typed, "the rest is ill typed")
    setting.check_parts(rest.body)
    require(setting.passes_into_contexts(goal), "a theorem about single states or truth values is used before a `to`")
    return lambda value: resumed(setting.context, rest, value)
