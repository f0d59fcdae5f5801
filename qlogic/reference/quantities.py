"""The value of a quantity.

`evaluate` is the exact reading. `Reader` does the work, and also accepts what is not known exactly: intervals,
which give an enclosure, and holes for the values of subtrees, which give an expression to be resolved later.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.diagnostics import InputError, InternalError, Span
from qlogic.core.modalities import Modality
from qlogic.core.numbers import INFINITY, Number, UndefinedError, is_natural
from qlogic.core.quantities import (
    At,
    Binary,
    Call,
    Conditional,
    Constant,
    Content,
    LeafValue,
    Lookup,
    Not,
    Parameter,
    Quantity,
    Reciprocal,
    Table,
)
from qlogic.core.sketches import State
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic, FunctionSort, Label, NamedSort, ParameterSort
from qlogic.reference.arithmetic import ANYTHING, Estimate, Interval, confine, ends, hull, operate
from qlogic.reference.stores import Store, read, write


class Mapped(NamedTuple):
    """A function literal with its free variables, and its sort once it has been passed to a modality."""

    table: Table
    variables: tuple[tuple[str, Any], ...]
    sort: FunctionSort | None = None


class Hole(NamedTuple):
    """The value of a subtree, to be filled in."""

    position: int


class Pending(NamedTuple):
    """An operation, or an `if`, with a hole somewhere in its operands."""

    operator: str
    operands: tuple[Any, ...]
    span: Span | None


Static: TypeAlias = Number | Label | Mapped
Residual: TypeAlias = Estimate | Hole | Pending
# Takes the modality, its arguments, the child as in `Call` but evaluated, and the state.
CallReader: TypeAlias = Callable[[Modality, tuple[Any, ...], Any, Any], Any]
LeafReader: TypeAlias = Callable[[Any], Any]


def evaluate(
    quantity: Quantity,
    variables: Mapping[str, Static],
    state: State = (),
    call: CallReader | None = None,
    leaf: LeafReader | None = None,
) -> Any:
    """The exact value, a `Static`. The callbacks get states in one canonical form if `state` is `stores.canonical`."""
    return Reader(call, leaf).value(quantity, variables, state)


class Reader:
    """Reads quantities. `vague` collects the locations that were read while their content was an interval."""

    def __init__(
        self, call: CallReader | None = None, leaf: LeafReader | None = None, vague: list[Label] | None = None
    ) -> None:
        self._call, self._leaf, self._vague = call, leaf, vague

    def value(self, quantity: Quantity, variables: Mapping[str, Any], store: Store) -> Any:
        match quantity:
            case Constant():
                return quantity.value
            case Parameter():
                return variables[quantity.name]
            case Binary():
                return self._chain(quantity, variables, store)
            case Call() if self._call is not None:
                arguments = self.arguments(quantity.modality, quantity.arguments, variables, store, quantity.span)
                child: Any = quantity.child
                if child is not None and not isinstance(child, int):
                    child = member(self.value(child, variables, store), Basic.NAT, quantity.span)
                return self._call(quantity.modality, arguments, child, store)
            case LeafValue() if self._leaf is not None:
                return self._leaf(store)
            case Conditional():
                return self._cases(quantity, variables, store)
            case Content(location):
                label = self.value(location, variables, store)
                content = read(store, label)
                if self._vague is not None and isinstance(content, Interval) and isinstance(label, Label):
                    self._vague.append(label)
                return content
            case At(body, writes, span):
                return self.value(body, variables, self.written(writes, variables, store, span))
            case Not(operand):
                return _apply("not", self.value(operand, variables, store), None, None)
            case Reciprocal(operand, span):
                return _apply("reciprocal", self.value(operand, variables, store), None, span)
            case Table():
                return Mapped(quantity, tuple((name, variables[name]) for name in sorted(quantity.free)))
            case Lookup(function, argument, span):
                mapped = self.value(function, variables, store)
                if not isinstance(mapped, Mapped):
                    return ANYTHING
                return self._entry(mapped, self.value(argument, variables, store), store, span)
        raise InternalError(f"a {type(quantity).__name__} stands outside a rule")

    def arguments(
        self,
        modality: Modality,
        arguments: Sequence[Quantity],
        variables: Mapping[str, Any],
        store: Store,
        span: Span | None,
    ) -> tuple[Any, ...]:
        if not arguments and not modality.parameters:
            return ()
        pairs = zip(arguments, modality.parameters, strict=True)
        return tuple(member(self.value(given, variables, store), sort, span) for given, (_, sort) in pairs)

    def written(
        self, writes: Sequence[tuple[Quantity, Quantity]], variables: Mapping[str, Any], store: Store, span: Span | None
    ) -> Store:
        result = store
        for location, content in writes:
            natural = member(self.value(content, variables, store), Basic.NAT, span)
            result = write(result, self.value(location, variables, store), natural)
        return result

    def _chain(self, quantity: Binary, variables: Mapping[str, Any], store: Store) -> Any:
        # A long `a + b + c + ..` leans left, so that side is a loop.
        spine = [quantity]
        while isinstance(spine[-1].left, Binary):
            spine.append(spine[-1].left)
        result = self.value(spine[-1].left, variables, store)
        for node in reversed(spine):
            if node.operator not in ("and", "or"):
                result = _apply(node.operator, result, self.value(node.right, variables, store), node.span)
            elif isinstance(result, _INEXACT):
                result = _apply(node.operator, result, _perhaps(self.value, node.right, variables, store), node.span)
            elif bool(result) == (node.operator == "and"):
                result = self.value(node.right, variables, store)
        return result

    def _cases(self, quantity: Quantity, variables: Mapping[str, Any], store: Store) -> Any:
        while isinstance(quantity, Conditional):
            condition = self.value(quantity.condition, variables, store)
            if isinstance(condition, _INEXACT):
                branches = (_perhaps(self.value, way, variables, store) for way in (quantity.then, quantity.otherwise))
                return _either(condition, *branches)
            quantity = quantity.then if condition else quantity.otherwise
        return self.value(quantity, variables, store)

    def _entry(self, mapped: Mapped, argument: Any, store: Store, span: Span | None) -> Any:
        table, variables = mapped.table, dict(mapped.variables)
        if mapped.sort is not None:
            argument = member(argument, mapped.sort.argument, span)
        if isinstance(argument, _INEXACT):
            result = _perhaps(self.value, table.default, variables, store)
            for key, entry in table.entries:
                if (hit := _apply("==", argument, key.value, span)) is not False:
                    result = _either(hit, _perhaps(self.value, entry, variables, store), result)
        else:
            entry = next((entry for key, entry in table.entries if key.value == argument), table.default)
            result = self.value(entry, variables, store)
        return result if mapped.sort is None else member(result, mapped.sort.result, span)


_UNFILLED = (Hole, Pending)
_INEXACT = (Interval, Hole, Pending)


def resolve(residual: Any, holes: Sequence[Any]) -> Any:
    """Fill in the holes. They may be filled with holes."""
    if isinstance(residual, Hole):
        return holes[residual.position]
    if not isinstance(residual, Pending):
        return residual
    operator, operands, span = residual
    first = resolve(operands[0], holes)
    if operator not in ("if", "and", "or"):
        return _apply(operator, first, resolve(operands[1], holes), span)
    if isinstance(first, _INEXACT):
        rest = [_perhaps(resolve, operand, holes) for operand in operands[1:]]
        return _either(first, *rest) if operator == "if" else _apply(operator, first, rest[0], span)
    if operator == "if":
        return resolve(operands[1 if first else 2], holes)
    return resolve(operands[1], holes) if bool(first) == (operator == "and") else first


def _apply(operator: str, left: Any, right: Any, span: Span | None) -> Any:
    if isinstance(left, _UNFILLED) or isinstance(right, _UNFILLED):
        return Pending(operator, (left, right), span)
    try:
        return operate(operator, left, right)
    except UndefinedError as error:
        shown = f"not {_show(left)}" if right is None else f"{_show(left)} {operator} {_show(right)}"
        raise _mistake(span, f"{shown} is undefined: {error}", "guard it with `if`, `and` or `or`") from None


def _perhaps(compute: Callable[..., Any], *arguments: Any) -> Any:
    """The value of a branch that may never be taken, so that a mistake in it may be none."""
    try:
        return compute(*arguments)
    except InputError:
        return ANYTHING


def _either(condition: Any, then: Any, otherwise: Any) -> Any:
    if any(isinstance(part, _UNFILLED) for part in (condition, then, otherwise)):
        return Pending("if", (condition, then, otherwise), None)
    if isinstance(then, Label | Mapped) or isinstance(otherwise, Label | Mapped):
        return then if then == otherwise else ANYTHING
    return hull(then, otherwise)


def belongs(value: Any, sort: ParameterSort | Space) -> bool:
    """Whether an exact value is a member of a sort or of a truth space."""
    if isinstance(sort, NamedSort):
        return isinstance(value, Label) and value.sort is sort
    if isinstance(sort, FunctionSort):
        return isinstance(value, Mapped)
    if isinstance(value, Label | Mapped):
        return False
    if isinstance(sort, Space):
        return sort.scale.contains(value) and (sort.scale is not Scale.BOOL or isinstance(value, bool))
    if sort is Basic.BOOL:
        return isinstance(value, bool)
    if sort is Basic.NAT:
        return is_natural(value)
    return bool(0 <= value <= 1 if sort is Basic.PROB else 0 <= value < INFINITY)


def member(value: Any, sort: ParameterSort | Space, span: Span | None) -> Any:
    """The value as a member of its sort or space. It is an input error if an exact value is not one."""
    if isinstance(value, _INEXACT):
        interval = value if isinstance(value, Interval) else ANYTHING
        if isinstance(sort, NamedSort | FunctionSort):
            return ANYTHING
        if isinstance(sort, Space):
            return confine(interval, sort.scale.least, sort.scale.greatest)
        if sort is Basic.BOOL:
            return confine(interval, False, True)
        confined = confine(interval, 0, 1 if sort is Basic.PROB else INFINITY)
        return _whole_ends(confined) if sort is Basic.NAT else confined
    if not belongs(value, sort):
        name = sort.value if isinstance(sort, Basic) else sort.name if isinstance(sort, NamedSort) else str(sort)
        raise _mistake(span, f"{_show(value)} is not a member of `{name}`", None)
    if isinstance(sort, FunctionSort):
        return value._replace(sort=sort)
    return int(value) if sort is Basic.NAT else value


def _whole_ends(estimate: Any) -> Any:
    """Widen an enclosure of a natural to whole ends, which the machine needs."""
    bounds: Any = ends(estimate)
    low, high = bounds
    low, high = 0 if low is INFINITY else low // 1, high if high is INFINITY else -(-high // 1)
    return low if low == high else Interval(low, high)


def _show(value: Any) -> str:
    return value.name if isinstance(value, Label) else str(value).lower()


def _mistake(span: Span | None, message: str, hint: str | None) -> Exception:
    """A quantity with no span was built by qlogic, and not written by the user."""
    return InternalError(message) if span is None else InputError(span, message, hint)
