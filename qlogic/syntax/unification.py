"""Types under inference, and their unification. Elaboration infers with them; printing asks what it would infer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qlogic.core.types import (
    BOOL,
    UNIT,
    FunctionType,
    Ground,
    PairType,
    ProducerType,
    ProductType,
    RecursiveType,
    SumType,
    ThunkType,
    Type,
)
from qlogic.syntax import limits

UNKNOWN = ("value", "computation")


class MismatchError(Exception):
    """Two types cannot be made equal."""


class TypeTooLargeError(Exception):
    def __init__(self) -> None:
        super().__init__(f"a type may nest {limits.TYPE_DEPTH} deep and have {limits.TYPE_SIZE:,} parts")


class Shape:
    """A type that may have holes.

    `form` is `value` or `computation` for a hole, and else `unit`, `nat`, `U`, `*`, `sum`, `F`, `->` or `prod`.
    `parts` are keyed by tag, or by "0" and "1". An `open` sum or product may turn out to have more tags.
    A shape that is `known` has no holes and stays as it is. Only such shapes lie on cycles, for recursive types.
    """

    __slots__ = ("_same", "form", "known", "open", "parts")

    def __init__(self, form: str, parts: dict[str, Shape] | None = None, open: bool = False) -> None:
        self.form = form
        self.parts = parts or {}
        self.open = open or form in UNKNOWN
        self.known: Type | None = None
        self._same: Shape | None = None

    def resolved(self) -> Shape:
        root = self
        while root._same is not None:
            root = root._same
        while self._same is not None:
            self._same, self = root, self._same
        return root

    def unify(self, other: Shape) -> None:
        one, other = self.resolved(), other.resolved()
        if one is other:
            return
        if one.known is not None and other.known is not None:
            if not _alike(one, other):
                raise MismatchError
            return
        if other.form in UNKNOWN or (other.open and not one.open) or (one.known is not None and other.known is None):
            one, other = other, one
        if one.open and (one._occurs_in(other) or (other.open and other._occurs_in(one))):
            raise MismatchError
        if one.form not in UNKNOWN:
            fits = one.parts.keys() <= other.parts.keys() if one.open else one.parts.keys() == other.parts.keys()
            if one.form != other.form or not (fits or other.open):
                raise MismatchError
            for key, part in list(one.parts.items()):
                part.unify(other.parts.setdefault(key, part))
        one._same = other

    def _occurs_in(self, other: Shape) -> bool:
        seen: set[Shape] = set()
        pending = [(other, 1)]
        while pending:
            shape, depth = pending.pop()
            shape = shape.resolved()
            if shape is self:
                return True
            if shape.known is None and shape not in seen:
                seen.add(shape)
                pending.extend([(part, depth + 1) for part in shape.parts.values()])
                if len(seen) > limits.TYPE_SIZE or depth > limits.TYPE_DEPTH:
                    raise TypeTooLargeError
        return False

    @property
    def could_be_bool(self) -> bool:
        shape = self.resolved()
        if shape.form != "sum" or not shape.parts.keys() <= {"true", "false"}:
            return False
        whole = shape.open or len(shape.parts) == 2
        return whole and all(part.resolved().form in ("unit", "value") for part in shape.parts.values())


def _alike(one: Shape, other: Shape) -> bool:
    """Whether two known shapes unroll to the same tree."""
    seen = {(one, other)}
    pending = [(one, other)]
    while pending:
        one, other = pending.pop()
        if one.known is not other.known:
            if one.form != other.form or one.parts.keys() != other.parts.keys():
                return False
            further = {(part, other.parts[key]) for key, part in one.parts.items()} - seen
            seen |= further
            pending += further
    return True


def positional(form: str, *parts: Shape) -> Shape:
    return Shape(form, dict(zip("01", parts, strict=False)))


def shape_of(type_: Type) -> Shape:
    recursive: dict[RecursiveType, Shape] = {}

    def visit(type_: Type) -> Shape:
        match type_:
            case Ground():
                shape = Shape(type_.value)
            case ThunkType(computation):
                shape = positional("U", visit(computation))
            case ProducerType(result):
                shape = positional("F", visit(result))
            case PairType(first, second):
                shape = positional("*", visit(first), visit(second))
            case FunctionType(argument, result):
                shape = positional("->", visit(argument), visit(result))
            case SumType(cases):
                shape = Shape("sum", {tag: visit(part) for tag, part in cases})
            case ProductType(fields):
                shape = Shape("prod", {tag: visit(part) for tag, part in fields})
            case RecursiveType() if type_ in recursive:
                return recursive[type_]
            case RecursiveType():
                shape = recursive[type_] = Shape("sum")
                body = visit(type_.body)
                shape.form, shape.parts = body.form, body.parts
        shape.known = type_
        return shape

    return visit(type_)


def settle(root: Shape) -> Type:
    """The type with its holes filled: a value's by `unit`, a computation's by `F unit`. Open tags are all there are."""
    size = 0

    def visit(shape: Shape, depth: int) -> Any:
        nonlocal size
        size += 1
        if size > limits.TYPE_SIZE or depth > limits.TYPE_DEPTH:
            raise TypeTooLargeError
        shape = shape.resolved()
        if isinstance(shape.known, RecursiveType):
            return shape.known
        if shape.could_be_bool:
            return BOOL
        tagged = tuple([(key, visit(shape.parts[key], depth + 1)) for key in sorted(shape.parts)])
        if shape.form in ("sum", "prod"):
            return SumType(tagged) if shape.form == "sum" else ProductType(tagged)
        return _CONSTRUCTORS[shape.form](*[part for _, part in tagged])

    settled: Type = visit(root, 1)
    return settled


_CONSTRUCTORS: dict[str, Callable[..., Type]] = {
    "value": lambda: UNIT,
    "computation": lambda: ProducerType(UNIT),
    "unit": lambda: UNIT,
    "nat": lambda: Ground.NAT,
    "U": ThunkType,
    "F": ProducerType,
    "*": PairType,
    "->": FunctionType,
}
