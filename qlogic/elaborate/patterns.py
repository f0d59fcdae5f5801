"""Patterns, each checked against the type of what it takes apart."""

from __future__ import annotations

from qlogic.core.types import NAT, UNIT
from qlogic.elaborate.constants import natural
from qlogic.elaborate.scope import check_distinct
from qlogic.elaborate.sugar import Pattern
from qlogic.elaborate.types import agree, part_at
from qlogic.syntax import limits
from qlogic.syntax.surface import Piece, Token, Tree
from qlogic.syntax.unification import Shape, positional, shape_of

_FORMS = {
    **dict.fromkeys(("zero_pattern", "successor_pattern", "number_pattern"), "nat"),
    "tag_pattern": "sum",
    "pair_pattern": "*",
    "unit_pattern": "unit",
}


def check_subject(written: Piece, subject: Shape, patterns: list[Tree]) -> None:
    """The outermost patterns are of one kind, and that is the subject's."""
    testing = [pattern for pattern in patterns if pattern.kind in _FORMS]
    for pattern in testing:
        form = _FORMS[pattern.kind]
        if form != _FORMS[testing[0].kind]:
            raise pattern.error(f"the patterns {testing[0].quoted} and {pattern.quoted} are for different types")
        if subject.resolved().form != form:
            agree(written, subject, _any_of_form(form))


def close_sum(subject: Shape, patterns: list[Tree]) -> None:
    """With no arm for the rest, the tags that have an arm are all there are."""
    parts = subject.resolved().parts
    if all(each.kind == "tag_pattern" for each in patterns) and parts.keys() == {p.parts[0].text for p in patterns}:
        subject.unify(Shape("sum", dict(parts)))


def typed_pattern(tree: Tree, subject: Shape) -> tuple[Pattern, list[Token], list[Shape]]:
    """The pattern, its variables and their types."""
    variables: list[Token] = []
    shapes: list[Shape] = []

    def read(tree: Tree, shape: Shape) -> Pattern:
        if tree.kind == "name_pattern":
            if tree.parts[0].text == "_":
                return Pattern()
            variables.append(tree.parts[0])
            shapes.append(shape)
            return Pattern(variable=len(shapes) - 1)
        if shape.resolved().form != _FORMS[tree.kind]:
            agree(tree, _any_of_form(_FORMS[tree.kind]), shape)
        match tree.kind:
            case "zero_pattern":
                return Pattern("Z")
            case "successor_pattern":
                return Pattern("S", (read(tree.parts[0], shape),))
            case "number_pattern":
                return _numeral(tree.parts[0])
            case "pair_pattern":
                parts = shape.resolved().parts
                return Pattern("*", (read(tree.parts[0], parts["0"]), read(tree.parts[1], parts["1"])))
            case "tag_pattern":
                tag, *inner = tree.parts
                payload = part_at(shape, "sum", tag, tree)
                return Pattern(f"@{tag.text}", (read(inner[0], payload) if inner else Pattern(),))
        return Pattern()

    pattern = read(tree, subject)
    check_distinct(variables, "variable")
    return pattern, variables, shapes


def _any_of_form(form: str) -> Shape:
    if form == "*":
        return positional("*", Shape("value"), Shape("value"))
    return Shape("sum", open=True) if form == "sum" else shape_of(NAT if form == "nat" else UNIT)


def _numeral(token: Token) -> Pattern:
    number = natural(token)
    if number > limits.NUMERAL_IN_PATTERN:
        message = f"this numeral is past the limit of {limits.NUMERAL_IN_PATTERN} for a pattern"
        raise token.error(message, "test for it with `if`")
    pattern = Pattern("Z")
    for _ in range(number):
        pattern = Pattern("S", (pattern,))
    return pattern
