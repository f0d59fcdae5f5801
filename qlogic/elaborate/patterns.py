"""The patterns of a `match`: of one kind, fit for the subject, and each case exactly once."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.core.types import NAT
from qlogic.elaborate.scope import check_distinct
from qlogic.elaborate.types import agree, part_at
from qlogic.syntax.spelling import listed
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import Shape, positional, shape_of

_FORMS = {"zero_pattern": "nat", "successor_pattern": "nat", "tag_pattern": "sum", "pair_pattern": "*"}


class Arm(NamedTuple):
    binders: list[Token | None]
    shapes: list[Shape]
    body: Tree


def arms_by_tag(match: Tree, subject: Shape) -> dict[str, Arm]:
    """The arms in the order written. Those for `nat` are under "Z" and "S"."""
    written, *arms = match.parts
    form = _FORMS[arms[0].parts[0].kind]
    if form == "nat":
        agree(written, subject, shape_of(NAT))
    elif form == "*":
        agree(written, subject, positional("*", Shape("value"), Shape("value")))
    elif subject.resolved().form != "sum":
        agree(written, subject, Shape("sum", open=True))
    found: dict[str, Arm] = {}
    for arm in arms:
        pattern, body = arm.parts
        if _FORMS[pattern.kind] != form:
            raise pattern.error(f"the patterns {arms[0].parts[0].quoted} and {pattern.quoted} are for different types")
        tag, binders, shapes = _pattern(pattern, subject.resolved())
        if tag in found:
            raise pattern.error(f"the case {pattern.quoted} already has an arm")
        found[tag] = Arm(binders, shapes, body)
    cases = {"Z": "`Z`", "S": "`S(n)`"} if form == "nat" else {tag: f"`@{tag}`" for tag in subject.resolved().parts}
    missing = [text for tag, text in cases.items() if tag not in found]
    if missing and form != "*":
        raise match.error(f"this `match` has no arm for {listed(missing, 'and')}", "every case needs an arm")
    if form == "sum":
        subject.unify(Shape("sum", {tag: arm.shapes[0] for tag, arm in found.items()}))
    return found


def _pattern(pattern: Tree, subject: Shape) -> tuple[str, list[Token | None], list[Shape]]:
    match pattern.kind:
        case "zero_pattern":
            return "Z", [], []
        case "successor_pattern":
            return "S", pattern.parts, [subject]
        case "pair_pattern":
            check_distinct(pattern.parts, "variable")
            return "pair", pattern.parts, [subject.parts["0"], subject.parts["1"]]
    tag, *binder = pattern.parts
    return tag.text, binder or [None], [part_at(subject, "sum", tag, pattern)]
