"""What a program may do, and which locations that leaves alone. The latter is read off the rules."""

from __future__ import annotations

from collections.abc import Iterator

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Operator
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Constant
from qlogic.core.terms import Perform
from qlogic.core.types import Basic, is_first_order
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.terms import Datum, Effects, Form, Loop, Term, Unknown, mentioned, parts, subterms
from qlogic.smt.expressions import Expr
from qlogic.unfold.rules import Local, Rules
from qlogic.unfold.states import Locations


def effects_of(setting: Setting, term: Term) -> Effects:
    """At least the effects of the term's tree, and of every thunk in it."""
    permissions: dict[tuple[Operator, tuple[Expr, ...] | None], None] = {}
    diverges = False
    free = set(mentioned(term))
    for each in subterms(term):
        head = each.head
        diverges |= head is Form.DIVERGE or isinstance(head, Loop)
        for unknown in (head, *parts(each.values)):
            if isinstance(unknown, Datum) and not is_first_order(unknown.type):
                return setting.everything
            if isinstance(unknown, Unknown):
                own = unknown.effects or setting.everything
                permissions.update(dict.fromkeys(own.permissions))
                diverges |= own.diverges
        if isinstance(head, Operator):
            indices = tuple([index for index in each.values[1 : 1 + len(head.indices)] if isinstance(index, Expr)])
            permissions[head, indices if indices and free.issuperset(mentioned(indices)) else None] = None
        elif isinstance(head, Loop):
            for node in descendants(head.recursion.fix):
                if isinstance(node, Perform):
                    known = [setting.context.constant(i.value) for i in node.indices if isinstance(i, Constant)]
                    permissions[node.operator, tuple(known) if known and len(known) == len(node.indices) else None] = (
                        None
                    )
    kept = [each for each in permissions if each[1] is None or (each[0], None) not in permissions]
    return Effects(tuple(sorted(kept, key=lambda each: each[0].span)), diverges)


def permits(setting: Setting, allowed: Effects, actual: Effects) -> Expr:
    """The condition on indices under which the actual effects are among those allowed."""
    context = setting.context
    conditions = [context.constant(allowed.diverges or not actual.diverges)]
    for operator, indices in actual.permissions:
        options = [
            context.true if wanted is None else context.all_of(map(context.equal, wanted, indices or ()))
            for other, wanted in allowed.permissions
            if other is operator and (wanted is None or indices is not None or not operator.indices)
        ]
        conditions.append(context.any_of(options))
    return context.all_of(conditions)


def keeps(setting: Setting, effects: Effects, location: Expr, condition: Expr) -> bool:
    """Whether every rule for these operators reads its children at the content of the location that it found."""
    return _of_every_rule(setting, effects, location, condition, blindly=False)


def ignores(setting: Setting, effects: Effects, location: Expr, condition: Expr) -> bool:
    """Whether they keep the location, and also do the same whatever it holds."""
    return _of_every_rule(setting, effects, location, condition, blindly=True)


def _of_every_rule(setting: Setting, effects: Effects, location: Expr, condition: Expr, blindly: bool) -> bool:
    context = setting.context
    # The rules are read at any state, and the condition speaks of the starting one.
    other = context.variable("content", Basic.NAT)
    try:
        for observer in setting.observers:
            for operator, indices in effects.permissions:
                effect, arguments = setting.any_effect(operator, indices), setting.any_arguments(observer)
                locations = setting.locations([location, *effect.indices, *arguments])
                rules, state = Rules(context, locations), locations.arbitrary()[0]
                states = [state, locations.write(state, location, other)][: 1 + blindly]
                read = [rules.at_effect(effect, setting.view(rules, observer, arguments, each)) for each in states]
                needed = [
                    context.equal(locations.read(use.view.state, location), locations.read(before, location))
                    for local, before in zip(read, states, strict=True)
                    for use in local.uses
                ]
                if blindly:
                    needed += _alike(setting, locations, location, other, *read)
                if not setting.follows(condition, context.all_of(needed)):
                    return False
    except UndecidedError:
        return False
    return True


def _alike(setting: Setting, locations: Locations, location: Expr, content: Expr, *read: Local) -> Iterator[Expr]:
    """That two readings of a rule differ only in the content of the location."""
    context, (one, other) = setting.context, read
    yield context.constant(len(one.uses) == len(other.uses))
    yield context.equal(one.template.body, other.template.body)
    for first, second in zip(one.uses, other.uses, strict=False):
        yield context.constant(first.view.modality is second.view.modality)
        pairs = [(first.child, second.child), *zip(first.view.arguments, second.view.arguments, strict=False)]
        for a, b in pairs:
            yield context.equal(a, b) if isinstance(a, Expr) and isinstance(b, Expr) else context.constant(a == b)
        yield from map(context.equal, locations.write(first.view.state, location, content), second.view.state)
