"""Quantities as text."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core import quantities as q
from qlogic.core.numbers import INFINITY
from qlogic.core.spaces import Scale, Space
from qlogic.syntax.precedence import (
    ANY,
    ATOM,
    NOT,
    PRODUCT,
    SIGNED,
    Layout,
    Page,
    Part,
    Pieces,
    operator_levels,
    separated,
)
from qlogic.syntax.print_types import show_number


def show_quantity(quantity: q.Quantity, space: Space | None = None, children: Sequence[str] = ()) -> str:
    """`children` names the children of the rule that the quantity is from, as in `Rule.children`."""
    return Page(quantity, space, children).render(quantity_part(quantity))


def quantity_part(quantity: q.Quantity, level: int = ANY) -> Part:
    return Part(_lay_out, quantity, level)


def bracketed(quantities: Sequence[q.Quantity]) -> Pieces:
    return ["[", *separated([quantity_part(each)] for each in quantities), "]"] if quantities else []


def state_with(writes: Sequence[tuple[q.Quantity, q.Quantity]]) -> Pieces:
    return ["state[", *separated([quantity_part(at), " := ", quantity_part(value)] for at, value in writes), "]"]


def _lay_out(quantity: q.Quantity, page: Page) -> Layout:
    part = quantity_part
    match quantity:
        case q.Constant(value):
            text = show_number(value)
            return PRODUCT if "/" in text else SIGNED if text.startswith("-") else ATOM, [text]
        case q.Parameter(name):
            return ATOM, [name]
        case q.Binary("min" | "max" as operator, left, right):
            operands = [right]
            while isinstance(left, q.Binary) and left.operator == operator:
                operands.append(left.right)
                left = left.left
            return ATOM, [f"{operator}(", *separated([part(each)] for each in [left, *reversed(operands)]), ")"]
        case q.Binary(operator, left, right):
            level, left_level, right_level = operator_levels(operator)
            return level, [part(left, left_level), f" {operator} ", part(right, right_level)]
        case q.Reciprocal(operand) if page.space is not None and page.space.scale in (Scale.BOOL, Scale.PROB):
            # There `not` means something else.
            is_zero, inverse = q.Binary("==", operand, q.Constant(0)), q.Binary("/", q.Constant(1), operand)
            return _lay_out(q.Conditional(is_zero, q.Constant(INFINITY), inverse), page)
        case q.Not(operand) | q.Reciprocal(operand):
            return NOT, ["not ", part(operand, NOT)]
        case q.Conditional(condition, then, otherwise):
            return ANY, ["if ", part(condition), " then ", part(then), " else ", part(otherwise)]
        case q.Content(location):
            return ATOM, ["state[", part(location), "]"]
        case q.At(body, writes):
            return ATOM, [part(body, ATOM), " at ", *state_with(writes)]
        case q.Table(entries, default):
            rows: list[Pieces] = [[part(key), ": ", part(value)] for key, value in entries]
            return ATOM, ["{ ", *separated([*rows, ["else: ", part(default)]]), " }"]
        case q.Lookup(q.Table(entries, default), argument):
            # Only a parameter can be applied in the text.
            for key, entry in reversed(entries):
                default = q.Conditional(q.Binary("==", argument, key), entry, default)
            return _lay_out(default, page)
        case q.Lookup(function, argument):
            return ATOM, [part(function, ATOM), "(", part(argument), ")"]
        case q.LeafValue():
            return ATOM, [page.children[0] if page.children else "a"]
        case q.Call(modality, arguments, child):
            return ATOM, [modality.name, *bracketed(arguments), *_child(child, page.children)]


def _child(child: int | q.Quantity | None, names: Sequence[str]) -> Pieces:
    if child is None:
        return []
    if isinstance(child, int):
        return [f"({names[child]})" if child < len(names) else f"(x{child + 1})"]
    return [f"({names[0] if names else 'k'}(", quantity_part(child), "))"]
