"""Solving for the numbers of a pattern, so that its scalars come out as a target's. A wrong solution only misses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from qlogic.prove.programs.induction.substitution import Substitution
from qlogic.prove.programs.induction.terms import Value, Variable, mentioned
from qlogic.smt.arithmetic import OPENED_TERMS
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr

Equation = tuple[Expr, Expr]


def untruncated(context: Context, node: Expr) -> Expr:
    """A program's subtractions as if none went below 0."""
    if node.operation == "max" and len(node.operands) == 2 and context.zero in node.operands:
        return untruncated(context, next(each for each in node.operands if each is not context.zero))
    if node.operation == "sum":
        operands = [untruncated(context, each) for each in node.operands]
        return context.linear(node.data[0], zip(operands, node.data[1], strict=True), OPENED_TERMS)
    return node


def without_locals(context: Context, equations: Sequence[Equation], local: Sequence[Variable]) -> list[Equation]:
    """An equation that is to hold for all values of bound naturals, at 0 and at each unit vector."""
    found: list[Equation] = []
    for pattern, target in equations:
        names = [each for each in mentioned(pattern, target) if each in local]
        if all(isinstance(each, Expr) and each.kind == "number" for each in names):
            for one in (None, *names):
                point = Substitution(context, {each: context.constant(int(each is one)) for each in names})
                found.append((point.scalar(pattern), point.scalar(target)))
    return found


def solved(
    context: Context, equations: Sequence[Equation], holes: Mapping[Variable, Variable], known: Mapping[Variable, Value]
) -> dict[Variable, Value]:
    """`known`, with each hole that some equation then determines."""
    values = dict(known)
    progress = True
    while progress:
        progress = False
        for pattern, target in equations:
            open_ = [each for each in mentioned(pattern) if each in holes and each not in values]
            if len(open_) == 1 and isinstance(hole := open_[0], Expr):
                value = _solution(context, Substitution(context, values).scalar(pattern), target, hole)
                if value is not None:
                    values[hole], progress = value, True
    return values


def _solution(context: Context, pattern: Expr, target: Expr, hole: Expr) -> Expr | None:
    if pattern is hole:
        return target
    if pattern.kind == "number" == hole.kind and pattern.bounds.finite:
        plain = untruncated(context, pattern)
        at = [Substitution(context, {hole: context.constant(n)}).scalar(plain) for n in (0, 1, 2)]
        slope = context.subtract(at[1], at[0])
        if slope.is_constant and slope.data and context.subtract(at[2], at[1]) is slope:
            return context.scale(context.subtract(target, at[0]), 1 / Fraction(slope.data))
    if pattern.operation == target.operation and len(pattern.operands) == len(target.operands):
        own = [each for each in pattern.operands if each not in target.operands]
        other = [each for each in target.operands if each not in pattern.operands]
        if len(own) == len(other) == 1 and own[0].kind == other[0].kind:
            return _solution(context, own[0], other[0], hole)
    return None


def completions(
    context: Context,
    equations: Sequence[Equation],
    holes: Mapping[Variable, Variable],
    known: Mapping[Variable, Value],
    keeping: bool,
) -> Iterator[dict[Variable, Value]]:
    """Where an equation leaves a choice, all but one of its holes keep the variable that they stand for, or are 0."""
    values = solved(context, equations, holes, known)
    for pattern, target in equations:
        open_ = [each for each in mentioned(pattern) if each in holes and each not in values]
        if len(open_) > 1 and all(isinstance(each, Expr) and each.kind == "number" for each in open_):
            if pattern.operation == target.operation and set(open_) == set(pattern.operands):
                for operands in (target.operands, target.operands[::-1]) if len(target.operands) == len(open_) else ():
                    yield from completions(
                        context, equations, holes, {**values, **dict(zip(open_, operands, strict=True))}, keeping
                    )
            for free in open_[:3]:
                kept = {each: holes[each] if keeping else context.zero for each in open_ if each is not free}
                yield from completions(context, equations, holes, {**values, **kept}, keeping)
            return
    yield values
