"""Values that stand for all values of a type, and the places where a claim ranges over computations."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from itertools import product
from typing import TypeAlias

from qlogic.core.claims import Binder, Comparison, Degree, Evaluation
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import Node, descendants
from qlogic.core.types import (
    BOOL,
    NAT,
    Basic,
    ComputationType,
    FunctionType,
    NamedSort,
    PairType,
    ProducerType,
    ProductType,
    RecursiveType,
    SumType,
    ThunkType,
    Type,
    ValueType,
    unrolled,
)
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Pick, renewed
from qlogic.unfold.machine import Machine
from qlogic.unfold.primitives import tagged
from qlogic.unfold.values import Closure, Opaque, Tagged, Value, as_value

# A binder's name, or the function type whose argument is meant, and then the way to a thunk inside the value.
Position: TypeAlias = tuple[Hashable, ...]
# A template for the thunk at some positions. The others stand for all thunks.
Instance: TypeAlias = Mapping[Position, Node]

MOST_CASES = 4096
SEALED = "#sealed"


class ShapesError(UndecidedError):
    """An arbitrary value of a recursive type was wanted."""

    def __init__(self, type_: RecursiveType) -> None:
        super().__init__(f"the values of `{type_.name}` have infinitely many shapes")
        self.type = type_


def in_template(binder: str) -> str:
    """The name by which a template refers to a static binder. No variable of its own has it."""
    return f"#{binder}#"


def positions_of(binders: Sequence[Binder], claim: Comparison | Degree | Evaluation) -> dict[Position, ComputationType]:
    found: dict[Position, ComputationType] = {}
    for name, range_ in binders:
        if not isinstance(range_, Basic | NamedSort):
            found.update(_thunks(as_value_type(range_), (name,)))
    for function in _functions(claim.type) if isinstance(claim, Comparison) else ():
        found.update(_thunks(function.argument, (function,)))
    return found


def as_value_type(type_: Type) -> ValueType:
    return ThunkType(type_) if isinstance(type_, ComputationType) else type_


def _thunks(type_: ValueType, position: Position) -> Iterator[tuple[Position, ComputationType]]:
    if isinstance(type_, ThunkType):
        yield position, type_.computation
    for step, part in parts_of(type_):
        yield from _thunks(part, (*position, step))


def parts_of(type_: ValueType) -> Sequence[tuple[int | str, ValueType]]:
    if isinstance(type_, PairType):
        return [(0, type_.first), (1, type_.second)]
    return type_.cases if isinstance(type_, SumType) else ()


def payload_of(type_: SumType, tag: str) -> ValueType:
    return NAT if tag == SEALED else dict(type_.cases)[tag]


def recursive_types(type_: ValueType) -> list[RecursiveType]:
    """The outermost ones, outside thunks."""
    if isinstance(type_, RecursiveType):
        return [type_]
    return [each for _, part in parts_of(type_) for each in recursive_types(part)]


def _functions(type_: Type) -> Iterator[FunctionType]:
    """The function types at which the two sides of a comparison may be applied."""
    inner: list[Type]
    match type_:
        case FunctionType(_, result):
            yield type_
            inner = [result]
        case ProducerType(part) | ThunkType(part):
            inner = [part]
        case ProductType(fields):
            inner = [field for _, field in fields]
        case _:
            inner = [each for _, each in parts_of(type_)]
    for each in inner:
        yield from _functions(each)


class Unknowns:
    """Makes arbitrary values. A sum is split into one value for each tag, so the machine never meets an unknown tag.

    With `largest`, a recursive type gets the values with at most so many tags that lead to a recursive type.
    They do not cover it, so `partial` is then set, and nothing may be proved.

    `matched`, if given, holds every tag that anything will match on. A value of a recursive sum with none of these
    is only passed around, so a natural under the tag `SEALED` stands for it: equal naturals mean equal values.
    """

    def __init__(
        self, machine: Machine, instance: Instance, largest: int | None = None, matched: Set[str] | None = None
    ) -> None:
        self._matched = matched
        self._largest = largest
        self.partial = False
        self.sealed: RecursiveType | None = None
        self.scalars: dict[str, Value] = {}
        self._context = machine.context
        self._machine = machine
        self._instance = instance
        self.templates: dict[Closure, Node] = {}
        self.opaque: dict[Opaque, Position] = {}
        picks = [node.symbol for node in descendants(*instance.values()) if isinstance(node, Pick)]
        self.locations = [self._context.apply(each) for each in picks if isinstance(each.domain, NamedSort)]

    def values(self, type_: ValueType, position: Position) -> list[Value]:
        """Values, made of new variables, that between them cover the type."""
        if isinstance(type_, RecursiveType):
            if self._largest is None:
                return [self._sealed(type_)]
            self.partial = True
            return [each for size in range(self._largest + 1) for each in self._sized(type_, size)]
        if type_ in (NAT, BOOL):
            return [self._context.variable("value", Basic.NAT if type_ is NAT else Basic.BOOL)]
        if isinstance(type_, ThunkType):
            if position in self._instance:
                # Each use has data of its own: different pairs of functions may differ at different arguments.
                template = renewed(self._instance[position], locations=False)
                self.templates[closure := self._machine.suspend(template, self.scalars)] = template
                return [closure]
            self.opaque[thunk := Opaque(type_.computation)] = position
            return [thunk]
        parts = [(step, self.values(part, (*position, step))) for step, part in parts_of(type_)]
        if isinstance(type_, SumType):
            return [tagged(self._context, str(tag), each) for tag, payloads in parts for each in payloads]
        return [*_combinations([values for _, values in parts])]

    def _sealed(self, type_: RecursiveType) -> Value:
        body = unrolled(type_)
        if self._matched is None or not isinstance(body, SumType) or any(tag in self._matched for tag, _ in body.cases):
            raise ShapesError(type_)
        self.sealed = type_
        return Tagged(SEALED, self._context.variable("value", Basic.NAT))

    def _sized(self, type_: ValueType, size: int) -> list[Value]:
        if isinstance(type_, RecursiveType):
            return self._sized(unrolled(type_), size)
        if isinstance(type_, PairType):
            halves = ([self._sized(type_.first, own), self._sized(type_.second, size - own)] for own in range(size + 1))
            return [pair for each in halves for pair in _combinations(each)]
        if isinstance(type_, SumType) and type_ != BOOL:
            cases = [(tag, part, size - bool(recursive_types(part))) for tag, part in type_.cases]
            payloads = [(tag, self._sized(part, left)) for tag, part, left in cases if left >= 0]
            return [tagged(self._context, tag, each) for tag, own in payloads for each in own]
        return [] if size else self.values(type_, ())

    def scopes(self, binders: Sequence[Binder], scalars: Mapping[str, Expr]) -> list[dict[str, Value]]:
        """Values for all the binders, that between them cover all cases."""
        self.scalars = {in_template(name): as_value(each) for name, each in scalars.items()}
        choices: list[list[Value]] = [
            [as_value(scalars[name])]
            if isinstance(range_, Basic | NamedSort) or name in scalars
            else self.values(as_value_type(range_), (name,))
            for name, range_ in binders
        ]
        return [dict(zip([name for name, _ in binders], each, strict=True)) for each in _combinations(choices)]


def _combinations(choices: list[list[Value]]) -> list[tuple[Value, ...]]:
    count = 1
    for each in choices:
        count *= len(each)
    if count > MOST_CASES:
        raise UndecidedError(f"the sums among the binders and arguments split into more than {MOST_CASES} cases")
    return list(product(*choices))
