"""The rule `induction on a tree`: the effect tree of an unknown call is a result, divergence, or an operator.

The call is first replaced by a new unknown, which can only strengthen the goal. The hypothesis is the goal for every
tree of lower rank, at all values of the other variables and all states. That covers the well-founded trees, which are
all the trees of a program that may not diverge.

Any other program is the limit of its approximants, whose trees are well founded. If results hold no thunk, each side's
tree is the limit of its trees at the approximants, and each observer's value is the limit of its values. Joins, meets
and `not` are continuous functions of those. So `==` and `<=` survive the limit; `<` does not.
"""

from __future__ import annotations

from dataclasses import replace

from qlogic.core.modalities import Operator
from qlogic.core.types import NAT, FunctionType, ProducerType, ValueType
from qlogic.prove.programs.induction.goals import Goal, Reduction, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.splitting import substituted
from qlogic.prove.programs.induction.substitution import Rest, Substitution, arbitrary, call, result_type
from qlogic.prove.programs.induction.terms import Bound, Branch, Form, Term, Thunk, Unknown, Value, returning
from qlogic.prove.programs.induction.types import applied
from qlogic.smt.expressions import Expr


def by_induction_on_tree(setting: Setting, goal: Goal, unknown: Unknown, arguments: tuple[Value, ...]) -> Reduction:
    setting.check(goal)
    context, effects = setting.context, unknown.effects or setting.everything
    require(unknown in goal.variables, "the unknown is bound")
    require(isinstance(applied(unknown.type, arguments), ProducerType), "the arguments do not fit")
    if effects.diverges and not unknown.below:
        require_limits(goal)
    result = result_type(context, unknown.type, arguments)
    whole = Unknown(unknown.name, ProducerType(result), unknown.effects, unknown.below)
    general = _abstracted(setting, goal, unknown, arguments, whole)

    rank = Bound()
    smaller = replace(whole, below=whole.below | {rank})
    shapes = [returning(arbitrary(context, "v", result)), *([Term(Form.DIVERGE)] if effects.diverges else [])]
    shapes += [_operation(setting, operator, indices, smaller, result) for operator, indices in effects.permissions]
    cases = [substituted(setting, general, {whole: Thunk((Branch((), shape),))}) for shape in shapes]
    hypothesis = setting.assume(substituted(setting, general, {whole: smaller}), rank)
    # Below a leaf there is no tree, and the hypothesis would be one about nothing.
    bases = tuple([case for case, shape in zip(cases, shapes, strict=True) if not shape.branches])
    about = (call(context, unknown, arguments), *shapes)
    return Reduction(goal, "induction on a tree", tuple(cases), about, hypothesis, bases)


def require_limits(goal: Goal) -> None:
    require(goal.relation != "<", "a strict bound does not survive a limit")
    require(goal.is_first_order, "a result with a thunk in it is not the limit of its approximants")


def _abstracted(setting: Setting, goal: Goal, unknown: Unknown, arguments: tuple[Value, ...], whole: Unknown) -> Goal:
    """Binders are renamed on the way, so arguments that are equal to these mention none."""

    def outline(values: tuple[Value, ...]) -> object:
        found = setting.outline(returning(values))
        return found.key, found.scalars, found.marks

    wanted = outline(arguments)

    def rewrite(called: Term, given: tuple[Value, ...], rest: Rest) -> Term | None:
        return call(setting.context, whole, (), rest) if called.head is unknown and outline(given) == wanted else None

    if isinstance(unknown.type, ProducerType):
        return substituted(setting, goal, {unknown: whole})
    substitution = Substitution(setting.context, rewrite=rewrite)
    return replace(goal, left=substitution.term(goal.left), right=substitution.term(goal.right))


def _operation(
    setting: Setting, operator: Operator, indices: tuple[Expr, ...] | None, smaller: Unknown, result: ValueType
) -> Term:
    context, effect = setting.context, setting.any_effect(operator, indices)
    data = (context.false, *effect.indices, *([] if effect.value is None else [effect.value]))
    if operator.arity is None:
        number, children = arbitrary(context, "v", NAT), replace(smaller, type=FunctionType(NAT, ProducerType(result)))
        return Term(operator, data, (Branch(number, call(context, children, (number,))),))
    return Term(operator, data, tuple([Branch((), call(context, replace(smaller), ())) for _ in range(operator.arity)]))
