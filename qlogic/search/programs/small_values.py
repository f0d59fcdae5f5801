"""How many values of a recursive type to list, where a claim is checked for each of their shapes."""

from __future__ import annotations

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.types import RecursiveType, SumType, ValueType
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Unknowns, parts_of, recursive_types

_LARGEST, _LARGEST_BESIDE_PROGRAMS = 5, 2
_MOST_SHAPES = 70


def largest_to_list(inquiry: Inquiry) -> int:
    """Beside unknown programs, each shape is met once for each of them."""
    most = _LARGEST_BESIDE_PROGRAMS if inquiry.positions else inquiry.depth or _LARGEST
    for size in range(most):
        try:
            shapes = Unknowns(inquiry.machine, {}, size + 1).scopes(inquiry.law.binders, inquiry.scalars)
        except UndecidedError:
            return size
        if len(shapes) > _MOST_SHAPES:
            return size
    return most


def listed_text(inquiry: Inquiry, met: RecursiveType, largest: int) -> str:
    ranges = [range_ for _, range_ in inquiry.law.binders if isinstance(range_, ValueType)]
    types = dict.fromkeys([met, *[each for range_ in ranges for each in recursive_types(range_)]])
    sizes = [f"each `{each.name}` with up to {largest} {' or '.join(_growing_tags(each.body))}" for each in types]
    return "for " + " and ".join(sizes)


def _growing_tags(type_: ValueType) -> list[str]:
    if isinstance(type_, SumType):
        return [f"`@{tag}`" for tag, payload in type_.cases if recursive_types(payload)]
    return [tag for _, part in parts_of(type_) for tag in _growing_tags(part)]
