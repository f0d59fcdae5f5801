"""Laws that a claim's recursions may have by themselves: a closed form, adding up of counts, associativity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations_with_replacement
from random import Random

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import descendants
from qlogic.core.terms import Fix, Perform
from qlogic.core.types import NAT, UNIT, FunctionType, ProducerType, RecursiveType, ThunkType, ValueType
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import arbitrary, call, tagged
from qlogic.prove.programs.induction.terms import Datum, Loop, Term, Thunk, Value, returning, subterms
from qlogic.search.induction.chains import thunk_of
from qlogic.search.induction.fitting import relations, value_of
from qlogic.smt.expressions import Expr
from qlogic.unfold.trees import Leaf

_MOST_ARGUMENTS, _LARGEST_ARGUMENT = 3, 7


class Signature:
    """A closed recursion that takes only arguments."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.arguments: list[ValueType] = []
        type_ = loop.recursion.type
        while isinstance(type_, FunctionType):
            self.arguments.append(type_.argument)
            type_ = type_.result
        self.result = type_.result if isinstance(type_, ProducerType) else None


def recursions(setting: Setting, goal: Goal) -> list[Signature]:
    """Those that a goal reaches, each after those that it calls."""
    heads = [each.head for side in (goal.left, goal.right) for each in subterms(side)]
    roots = [head.recursion.fix for head in heads if isinstance(head, Loop)]
    found = [each for each in descendants(*roots) if isinstance(each, Fix) and not each.free]
    signatures = []
    for fix in sorted(found, key=lambda fix: sum(isinstance(each, Fix) for each in descendants(fix))):
        with suppress(UndecidedError):
            thunk = setting.normaliser.subject(fix, {})
            head = thunk.entries[0].body.head if isinstance(thunk, Thunk) and thunk.entries else None
            signatures += [Signature(head)] if isinstance(head, Loop) else []
    return [each for each in signatures if each.result is not None]


def conjectures(setting: Setting, goal: Goal) -> Iterator[tuple[str, Goal]]:
    """Each with what it says, in words. Most are false."""
    for each in recursions(setting, goal):
        name = f"`{each.loop.recursion.fix.name or 'fix'}`"
        with suppress(UndecidedError):
            yield from ((f"{name} has a closed form", found) for found in _closed_form(setting, each))
            yield from (
                (f"the rounds of {name} {how}", found)
                for how, found in _counts(setting, each)
                if _meets_itself(goal, each.loop)
            )
            yield from ((f"{name} {how}", found) for how, found in _monoid(setting, each))


def _meets_itself(goal: Goal, loop: Loop) -> bool:
    """Whether one call of the loop is inside another, or follows it."""
    calls = [each for side in (goal.left, goal.right) for each in subterms(side) if each.head == loop]
    return any(sum(inner.head == loop for inner in subterms(each)) > 1 for each in calls)


def _closed_form(setting: Setting, signature: Signature) -> Iterator[Goal]:
    context, machine, fix = setting.context, setting.inquiry.machine, signature.loop.recursion.fix
    count, random = len(signature.arguments), Random(0)
    pure = not any(isinstance(each, Perform) for each in descendants(fix))
    if not pure or not 0 < count <= _MOST_ARGUMENTS or {*signature.arguments, signature.result} != {NAT}:
        return
    monomials = [each for size in range(4) for each in combinations_with_replacement(range(count), size)]
    points = []
    for arguments in dict.fromkeys(
        tuple(random.randrange(_LARGEST_ARGUMENT + (count == 1) * 6) for _ in range(count))
        for _ in range(2 * len(monomials) + 24)
    ):
        tree = machine.force(machine.suspend(fix, {}), arguments)
        if not isinstance(tree, Leaf) or not isinstance(tree.value, int):
            return
        points.append([*arguments, tree.value])
    names = [each for each in _variables(setting, signature.arguments) if isinstance(each, Expr)]
    for polynomial in relations(points, [*monomials, (count,)]):
        if divisor := polynomial.pop((count,), 0):
            added, taken = (
                value_of(context, {key: abs(f) for key, f in polynomial.items() if f * sign > 0}, names)
                for sign in (-1, 1)
            )
            value = context.quotient(context.truncated_difference(added, taken), context.constant(divisor))
            yield Goal("==", call(context, signature.loop, tuple(names)), returning(value), NAT, context.true)


def _counts(setting: Setting, signature: Signature) -> Iterator[tuple[str, Goal]]:
    context, loop = setting.context, signature.loop
    if signature.result is not UNIT or signature.arguments.count(NAT) != 1:
        return
    names = _variables(setting, signature.arguments)
    a, b = (each for name in "ab" if isinstance(each := arbitrary(context, name, NAT), Expr))

    def rounds(count: Expr, after: Term | None = None, body: Value | None = None) -> Term:
        pairs = zip(names, signature.arguments, strict=True)
        given = [count if type_ is NAT else body or each for each, type_ in pairs]
        return call(context, loop, tuple(given), lambda _: after or returning(()))

    yield "add up", Goal("==", rounds(context.add(a, b)), rounds(a, rounds(b)), UNIT, context.true)
    if set(signature.arguments) == {NAT, ThunkType(ProducerType(UNIT))} and len(names) == 2:
        yield (
            "multiply",
            Goal("==", rounds(a, body=thunk_of(rounds(b))), rounds(context.multiply(a, b)), UNIT, context.true),
        )


def _monoid(setting: Setting, signature: Signature) -> Iterator[tuple[str, Goal]]:
    context, type_ = setting.context, signature.result
    if not isinstance(type_, RecursiveType) or signature.arguments != [type_, type_]:
        return
    x, y, z = _variables(setting, [type_] * 3)
    join = partial(call, context, signature.loop)
    left, right = join((x, y), lambda first: join((first, z))), join((y, z), lambda last: join((x, last)))
    yield "is associative", Goal("==", left, right, type_, context.true)
    for tag in [tag for tag, payload in x.cases if payload is UNIT] if isinstance(x, Datum) else ():
        yield "has a unit", Goal("==", join((x, tagged(context, tag, ()))), returning(x), type_, context.true)


def _variables(setting: Setting, types: Sequence[ValueType]) -> list[Value]:
    return [
        arbitrary(setting.context, "n" if each is NAT else "s" if isinstance(each, ThunkType) else "xs", each)
        for each in types
    ]
