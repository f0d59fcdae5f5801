"""Substitution into terms, quantities and formulas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar, cast

from qlogic.core.nodes import Node, Scope
from qlogic.core.quantities import Constant, Parameter
from qlogic.core.terms import Force, Inject, Numeral, Thunk, Value, Variable

N = TypeVar("N", bound=Node)


def substitute(node: N, values: Mapping[str, Value | Constant]) -> N:
    """Replace free variables. No binder is renamed, so the values must be closed or use names that no scope binds.

    A static variable takes a `Constant`. One of type `nat` or `bool` takes a numeral, `true` or `false` where it
    also stands in a quantity. `force(x)` with a thunk for `x` becomes the thunk's body.
    """
    return cast(N, _substitute(node, values))


def _substitute(node: Node, values: Mapping[str, Value | Constant]) -> Node:
    if node.free.isdisjoint(values):
        return node
    match node:
        case Variable(name):
            return values[name]
        case Parameter(name):
            return _as_quantity(values[name])
        case Force(Variable(name)) if isinstance(thunk := values[name], Thunk):
            return thunk.body
        case Scope(names) if any(name in values for name in names):
            values = {name: value for name, value in values.items() if name not in names}
    return node.map_children(lambda child: _substitute(child, values))


def _as_quantity(value: Value | Constant) -> Constant | Parameter:
    match value:
        case Constant():
            return value
        case Numeral(number):
            return Constant(number)
        case Inject(tag):
            return Constant(tag == "true")
        case Variable(name):
            return Parameter(name)
    raise TypeError(f"{type(value).__name__} cannot stand in a quantity")
