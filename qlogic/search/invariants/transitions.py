"""Which calls a round makes and when, and a few concrete runs of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple, TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import Infinity
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.points import Point
from qlogic.search.invariants.demands import conjuncts
from qlogic.smt.arithmetic import terms_of
from qlogic.smt.expressions import Expr, Scalar, subexpressions, unknowns
from qlogic.smt.models import Model

Valuation: TypeAlias = dict[Expr, Scalar]

_STARTS, _TRIES, _RUN_LENGTH = 16, 120, 16
_LARGEST_BITS = 200


class Transition(NamedTuple):
    """`source` is None at the start of the program."""

    source: Point | None
    guard: Expr
    call: Call


def calls_in(system: System, source: Point | None, roots: Sequence[Expr], premise: Expr) -> list[Transition]:
    """Each call with the condition under which its value can matter."""
    context = system.context
    nodes = subexpressions(roots)
    laden: set[Expr] = set()
    for node in nodes:
        if system.call(node) or not laden.isdisjoint(node.operands):
            laden.add(node)
    guards = dict.fromkeys(roots, premise)
    found = []
    for node in reversed(nodes):
        if node not in laden:
            continue
        free = [operand for operand in node.operands if operand not in laden]
        tests = [context.true] * len(node.operands)
        if node.operation == "if" and node.operands[0] in free:
            tests[1:] = node.operands[0], context.negate(node.operands[0])
        elif node.operation in ("and", "or"):
            tests = [context.all_of(free if node.operation == "and" else map(context.negate, free))] * len(tests)
        elif node.operation == "product" and free:
            tests = [context.less(context.zero, free[0])] * 2
        for operand, test in zip(node.operands, tests, strict=True):
            guards[operand] = context.either(guards.get(operand, context.false), context.both(guards[node], test))
        if call := system.call(node):
            found.append(Transition(source, guards[node], call))
    return found[::-1]


def transitions_of(system: System) -> list[Transition]:
    true = system.context.true
    return [
        each
        for point, (value, _, needs) in system.rounds.items()
        for each in calls_in(system, point, [value, needs], true)
    ]


def rigid_variables(system: System) -> list[Expr]:
    """The binders that some round reads."""
    read = unknowns([part for reading in system.rounds.values() for part in (reading.value, reading.needs)])
    return [each for each in read if each in system.rigid and each.kind != "label"]


def taken(system: System, transition: Transition, model: Model) -> Valuation | None:
    """The valuation after the transition, if the model takes it."""
    point, arguments = transition.call
    try:
        if not model[transition.guard]:
            return None
        values = [model[argument] for argument in arguments]
    except UndecidedError:
        return None
    if any(isinstance(each, Infinity) or each.numerator.bit_length() > _LARGEST_BITS for each in values):
        return None
    return {**{each: model[each] for each in system.rigid}, **dict(zip(point.variables, values, strict=True))}


def random_member(random: Random, variable: Expr, size: int) -> Scalar | None:
    if variable.kind != "number":
        return random.random() < 0.5 if variable.kind == "bool" else None
    if variable.data.domain is Basic.NAT:
        return random.randrange(size)
    return Fraction(random.randrange(1, 12), 12 if variable.bounds.high == 1 else 4)


def _solved_for(system: System, premise: Expr) -> dict[Expr, Expr]:
    """Naturals that an equation of the premise fixes, as a random valuation seldom meets an equation."""
    context, found = system.context, {}
    for each in conjuncts(premise):
        if each.operation == "equal" and each.operands[0].kind == "number" and each.operands[0].bounds.finite:
            gap = context.subtract(*each.operands)
            for term, weight in terms_of(gap)[1].items():
                if term.operation == "apply" and term.bounds.whole and term not in found and abs(weight) == 1:
                    found[term] = context.subtract(term, context.scale(gap, weight))
                    break
    return found


def runs(system: System, starts: Sequence[Transition], steps: Sequence[Transition]) -> Mapping[Point, list[Valuation]]:
    """Valuations that the points are seen to have."""
    context, random = system.context, Random(0)
    seen: dict[Point, dict[tuple[Scalar, ...], Valuation]] = {point: {} for point in system.rounds}
    inner = [each for each in unknowns([step.guard for step in steps]) if not each.operands]

    def model_at(known: Valuation, variables: Sequence[Expr], size: int) -> Model:
        drawn = {
            each: value
            for each in variables
            if each not in known and (value := random_member(random, each, size)) is not None
        }
        return Model(context, {**drawn, **known})

    for start in starts:
        start = start._replace(guard=context.both(system.inquiry.assumptions, start.guard))
        variables = [
            each for each in unknowns([start.guard, *start.call.arguments, *system.rigid]) if not each.operands
        ]
        begun, solved = 0, _solved_for(system, start.guard)
        for number in range(_TRIES):
            drawn = dict(model_at({}, variables, 4 + number % 13).choices)
            for variable, value in solved.items():
                drawn[variable] = max(Model(context, drawn)[value], 0) // 1
            point, valuation = start.call.point, taken(system, start, Model(context, drawn))
            begun += valuation is not None
            for _ in range(_RUN_LENGTH):
                if valuation is None:
                    break
                seen[point].setdefault(tuple(valuation.values()), valuation)
                model = model_at(valuation, inner, 6)
                onward = [
                    (step.call.point, after)
                    for step in steps
                    if step.source is point and (after := taken(system, step, model)) is not None
                ]
                point, valuation = random.choice(onward) if onward else (point, None)
            if begun == _STARTS:
                break
    return {point: list(found.values()) for point, found in seen.items()}
