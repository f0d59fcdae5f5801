"""Types, sorts and numbers as text."""

from __future__ import annotations

from decimal import Decimal

from qlogic.core.numbers import Infinity, Number
from qlogic.core.spaces import Space
from qlogic.core.types import Basic, FunctionSort, Label, ParameterSort, RecursiveType, Type
from qlogic.syntax.unification import UNKNOWN, Shape, shape_of

_FUNCTION, _PAIR, _TIGHT = range(3)


def show_type(type_: Type) -> str:
    return show_shape(shape_of(type_))


def show_shape(shape: Shape, room: float = float("inf"), level: int = _FUNCTION) -> str:
    """A hole is `_`, and `..` stands for further tags, or for what does not fit in about `room` parts."""
    shape = shape.resolved()
    if isinstance(shape.known, RecursiveType):
        return shape.known.name
    if shape.form in UNKNOWN or shape.could_be_bool or shape.form in ("unit", "nat"):
        return "_" if shape.form in UNKNOWN else "bool" if shape.form == "sum" else shape.form
    if room < 1:
        return ".."
    parts, room = shape.parts, (room - 1) / max(len(shape.parts), 1)
    if shape.form in ("F", "U"):
        return f"{shape.form} {show_shape(parts['0'], room, _TIGHT)}"
    if shape.form in ("sum", "prod"):
        fields = [f"{tag}: {show_shape(parts[tag], room)}" for tag in sorted(parts)] + [".."] * shape.open
        return f"{shape.form} {{ {', '.join(fields)} }}" if fields else f"{shape.form} {{}}"
    own = _PAIR if shape.form == "*" else _FUNCTION
    text = f"{show_shape(parts['0'], room, own + 1)} {shape.form} {show_shape(parts['1'], room, own)}"
    return f"({text})" if own < level else text


def show_sort(sort: ParameterSort | Space) -> str:
    if isinstance(sort, FunctionSort):
        return f"{show_sort(sort.argument)} -> {show_sort(sort.result)}"
    if isinstance(sort, Space):
        return "truth"
    return sort.value if isinstance(sort, Basic) else sort.name


def show_number(number: Number | Label) -> str:
    if isinstance(number, Label):
        return number.name
    if isinstance(number, bool):
        return "true" if number else "false"
    if isinstance(number, Infinity):
        return repr(number)
    # `str` refuses an integer of more than 4,300 digits, and `Decimal` does not.
    numerator, denominator = Decimal(int(number.numerator)), Decimal(int(number.denominator))
    return str(numerator) if denominator == 1 else f"{numerator}/{denominator}"
