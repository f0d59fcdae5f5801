"""A definition with static parameters, at its arguments. The core has no static application, so the body is copied."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, cast

from qlogic.core import quantities as q
from qlogic.core import terms as t
from qlogic.core.naturals import COMPARISONS
from qlogic.core.nodes import Node, Scope, descendants
from qlogic.core.numbers import Infinity, is_natural, whole_if_possible
from qlogic.core.types import Basic, Label, Sort
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, Def, Parameters
from qlogic.elaborate.sugar import MARK, fresh_name
from qlogic.syntax import limits
from qlogic.syntax.print_quantities import show_quantity
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.spelling import counted, decimal_comma
from qlogic.syntax.surface import Piece, Tree


def static_arguments(use: Tree, parameters: Parameters, context: Context) -> tuple[q.Quantity, ...]:
    """`use` is `name` or `name[..]`."""
    name, *written = use.parts
    if written and not parameters:
        raise use.error(f"`{name.text}` has no static parameters, so it has no indices", "arguments go in parentheses")
    if len(written) != len(parameters):
        wanted = ", ".join([f"{parameter}: {show_sort(sort)}" for parameter, sort in parameters])
        raise use.error(
            f"`{name.text}` takes {counted(len(parameters), 'static argument')}, but is given {len(written) or 'none'}",
            decimal_comma(written) or f"write `{name.text}[{', '.join(['..'] * len(parameters))}]`, for `[{wanted}]`",
        )
    reader = Quantities(context, "a static argument")
    return tuple([_argument(tree, sort, reader) for tree, (_, sort) in zip(written, parameters, strict=True)])


def _argument(tree: Tree, sort: Sort, reader: Quantities) -> q.Quantity:
    quantity = reader.of_sort(tree, sort)
    number = _worked_out(quantity)
    if number is None:
        if sort is Basic.NAT and reader.infer(tree)[1] is not Basic.NAT:
            raise tree.error(f"the argument {tree.quoted} may not be a whole number", "`/` is exact in a quantity")
        if sort is Basic.BOOL and any(map(reader.context.is_fractional, quantity.free)):
            # No program can test such a variable, and `_as_value` refuses an `if`.
            return q.Conditional(quantity, q.Constant(True), q.Constant(False))
        return quantity
    outside = isinstance(number, Infinity) or number < 0 or (sort is Basic.PROB and number > 1)
    if outside or (sort is Basic.NAT and not is_natural(number)):
        raise tree.error(f"the argument {tree.quoted} is not in `{show_sort(sort)}`")
    return q.Constant(number)


def _worked_out(quantity: q.Quantity) -> Any:
    """The number, if it takes only the four operations on finite numbers."""
    if isinstance(quantity, q.Constant):
        return None if isinstance(quantity.value, bool | Label) else quantity.value
    if not isinstance(quantity, q.Binary) or quantity.free or quantity.operator not in ("+", "-", "*", "/"):
        return None
    left, right = _worked_out(quantity.left), _worked_out(quantity.right)
    if any(each is None or isinstance(each, Infinity) for each in (left, right)):
        return None
    if quantity.operator == "/":
        return whole_if_possible(Fraction(left) / right) if right else None
    return whole_if_possible(Fraction({"+": left + right, "-": left - right, "*": left * right}[quantity.operator]))


def instance(definition: Def, arguments: tuple[q.Quantity, ...], place: Piece) -> Any:
    """The term for a use. A value may still hold sugar, which is for the arguments to settle."""
    use = definition.use
    if not arguments:
        return use
    names = [name for name, _ in definition.parameters]
    body = substituted(use.body, dict(zip(names, arguments, strict=True)), place)
    if MARK not in body.free and not any(argument.free for argument in arguments):
        return type(use)(use.name, cast(Any, body), arguments)
    if isinstance(use, t.DefinedValue) or definition.recursive:
        return body
    return t.Let(t.Unit(), Scope(("_",), cast(Any, body)), use.name, arguments)


def substituted(node: Any, arguments: Mapping[str, q.Quantity], place: Piece) -> Any:
    """A binder that would capture a variable of an argument is renamed."""
    size = 0

    def visit(node: Node, arguments: Mapping[str, q.Quantity]) -> Node:
        nonlocal size
        if node.free.isdisjoint(arguments):
            return node
        size += 1
        if size > limits.EXPANSION:
            raise place.error(f"written out, {place.quoted} passes the limit of {limits.EXPANSION:,} parts")
        match node:
            case q.Parameter(name):
                size += sum(1 for _ in descendants(arguments[name]))
                return arguments[name]
            case t.Variable(name):
                return _as_value(arguments[name], name, place)
            case Scope(names, body):
                inner = {name: each for name, each in arguments.items() if name in node.free}
                brought = frozenset().union(*[each.free for each in inner.values()])
                renamed = list(names)
                for position, name in enumerate(names):
                    if name in brought:
                        renamed[position] = fresh_name({*brought, *body.free, *renamed}, name.rstrip("'"))
                        inner[name] = q.Parameter(renamed[position])
                return Scope(tuple(renamed), visit(body, inner))
        return node.map_children(lambda child: visit(child, arguments))

    return visit(node, arguments)


def _is_number(quantity: q.Quantity) -> bool:
    if isinstance(quantity, q.Constant):
        return type(quantity.value) is int
    return isinstance(quantity, q.Binary) and quantity.operator in ("+", "*", "%")


def _as_value(quantity: q.Quantity, parameter: str, place: Piece) -> t.Value:
    """The operations that mean the same in a quantity and in a program."""
    match quantity:
        case q.Parameter(name):
            return t.Variable(name)
        case q.Constant(bool() as truth):
            return t.TRUE if truth else t.FALSE
        case q.Constant(int() as number) if number >= 0:
            return t.Numeral(number)
        case q.Not(operand):
            return t.Negation(_as_value(operand, parameter, place))
        case q.Binary(symbol, left, right) if (
            symbol in ("+", "*", "and", "or")
            or (symbol == "%" and isinstance(right, q.Constant) and right.value != 0)
            or (symbol in COMPARISONS and (_is_number(left) or _is_number(right)))
        ):
            operands = [_as_value(operand, parameter, place) for operand in (left, right)]
            return t.Primitive(cast(Any, symbol), *operands)
    raise place.error(
        f"{place.quoted} uses its parameter `{parameter}` as a value, and no program computes "
        f"`{show_quantity(quantity)[:60]}` as a quantity does",
        "pass a variable, a sum or a product; or make it an ordinary parameter, in parentheses",
    )
