"""All programs of a type and size, up to their data.

Results, indices and conditions are unknown functions of the naturals and Booleans in scope, and each leaf may return
or diverge, so one template stands for all programs of its shape. Size counts operators, calls of thunks in scope,
conditionals on what is in scope, and the tags of a result that lead to a recursive type.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from qlogic.core import terms as t
from qlogic.core.claims import Restriction
from qlogic.core.nodes import Node, Scope
from qlogic.core.quantities import Parameter, Quantity
from qlogic.core.substitution import substitute
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    ComputationType,
    FunctionType,
    NamedSort,
    PairType,
    ProducerType,
    ProductType,
    RecursiveType,
    Sort,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.unknowns import in_template, recursive_types
from qlogic.smt.expressions import Symbol
from qlogic.unfold.code import Pick, renewed

Variables: TypeAlias = tuple[tuple[str, ValueType], ...]
Holes: TypeAlias = tuple[tuple[str, Sort], ...]
# Yields the things of exactly the given size.
Family: TypeAlias = Callable[[int], Iterator[Any]]

_NAMES = "vwuabcde"


class _Open(NamedTuple):
    """A term, and the unknown data that it reads."""

    holes: Holes
    term: Any


def shared_out(families: Sequence[Family], size: int) -> Iterator[tuple[Any, ...]]:
    """One thing from each family, with sizes that add up to `size`."""
    if not families:
        if size == 0:
            yield ()
        return
    for own in range(size, -1, -1) if len(families) > 1 else (size,):
        for first in families[0](own):
            for rest in shared_out(families[1:], size - own):
                yield first, *rest


class Templates:
    def __init__(self, restriction: Restriction) -> None:
        self._restriction = restriction
        self._holes = count()

    def of(self, type_: ComputationType, size: int) -> Iterator[Node]:
        """No two picks of a template, nor of two templates, share a symbol."""
        return map(renewed, self._computations(type_, (), size))

    def _computations(self, type_: ComputationType, scope: Variables, size: int) -> Iterator[Any]:
        if isinstance(type_, FunctionType):
            for body in self._binding(type_.argument, type_.result, scope, size):
                yield t.Function(type_.argument, body)
        elif isinstance(type_, ProductType):
            families = [partial(self._computations, field, scope) for _, field in type_.fields]
            for bodies in shared_out(families, size):
                yield t.Record(tuple(zip([tag for tag, _ in type_.fields], bodies, strict=True)))
        else:
            for holes, value in self._values(type_.result, scope, size):
                leaf = _picking(holes, scope, t.Return(value))
                yield self._either(scope, t.Diverge(), leaf) if self._restriction.diverges else leaf
            if size > 0:
                yield from self._operations(type_, scope, size - 1)
                yield from self._calls(type_, scope, size - 1)
            if size > 0 and any(each in (NAT, BOOL) for _, each in scope):
                for arms in shared_out([partial(self._computations, type_, scope)] * 2, size - 1):
                    yield self._either(scope, *arms)
            for name, each in scope if size > 0 else ():
                if isinstance(each, RecursiveType):
                    yield from self._opened(((name, unrolled(each)),), type_, scope, size - 1)

    def _hole(self, sort: Sort) -> tuple[str, Sort]:
        return f"#{next(self._holes)}", sort

    def _either(self, scope: Variables, then: Any, otherwise: Any) -> Node:
        hole = self._hole(Basic.BOOL)
        return _picking((hole,), scope, t.conditional(t.Variable(hole[0]), then, otherwise))

    def _operations(self, type_: ProducerType, scope: Variables, size: int) -> Iterator[Node]:
        for operator, allowed in self._restriction.permissions:
            holes = tuple(map(self._hole, operator.indices)) if allowed is None else ()
            indices = (*[Parameter(name) for name, _ in holes], *map(_of_binders, allowed or ()))
            data = (self._hole(Basic.NAT),) if operator.takes_value else ()
            families = [partial(self._binding, NAT, type_, scope)]
            if operator.arity is not None:
                families = [partial(self._unbound, type_, scope)] * operator.arity
            for branches in shared_out(families, size):
                value = t.Variable(data[0][0]) if data else None
                yield _picking(holes + data, scope, t.Perform(operator, indices, value, branches))

    def _unbound(self, type_: ComputationType, scope: Variables, size: int) -> Iterator[Scope[Any]]:
        return (Scope((), body) for body in self._computations(type_, scope, size))

    def _calls(self, type_: ProducerType, scope: Variables, size: int) -> Iterator[Node]:
        for name, each in scope:
            if isinstance(each, ThunkType):
                for own in range(size + 1):
                    for (holes, call), result in self._uses(t.Force(t.Variable(name)), each.computation, scope, own):
                        for rest in self._binding(result, type_, scope, size - own):
                            yield _picking(holes, scope, t.To(call, rest))

    def _uses(
        self, head: Any, type_: ComputationType, scope: Variables, size: int
    ) -> Iterator[tuple[_Open, ValueType]]:
        """The head with all its arguments and tags, and the type of its result."""
        if isinstance(type_, FunctionType):
            for own in range(size + 1):
                for holes, value in self._values(type_.argument, scope, own):
                    for use, result in self._uses(t.Apply(head, value), type_.result, scope, size - own):
                        yield _Open(holes + use.holes, use.term), result
        elif isinstance(type_, ProductType):
            for tag, field in type_.fields:
                yield from self._uses(t.Project(head, tag), field, scope, size)
        elif size == 0:
            yield _Open((), head), type_.result

    def _binding(self, bound: ValueType, type_: ComputationType, scope: Variables, size: int) -> Iterator[Scope[Any]]:
        name = "_" if bound is UNIT else variable_name(scope)
        return (Scope((name,), body) for body in self._opened(((name, bound),), type_, (*scope, (name, bound)), size))

    def _opened(self, pending: Variables, type_: ComputationType, scope: Variables, size: int) -> Iterator[Any]:
        """Computations that first take apart the pairs and sums among the pending variables."""
        if not pending:
            yield from self._computations(type_, scope, size)
            return
        (name, bound), rest = pending[0], pending[1:]
        if isinstance(bound, PairType):
            first = (variable_name(scope), bound.first)
            parts = (first, (variable_name((*scope, first)), bound.second))
            for body in self._opened(parts + rest, type_, scope + parts, size):
                yield t.MatchPair(t.Variable(name), Scope((parts[0][0], parts[1][0]), body))
        elif isinstance(bound, SumType) and bound != BOOL:
            payloads = [(("_" if payload is UNIT else variable_name(scope), payload),) for _, payload in bound.cases]
            families = [partial(self._opened, each + rest, type_, scope + each) for each in payloads]
            for bodies in shared_out(families, size):
                arms = zip(bound.cases, payloads, bodies, strict=True)
                yield t.MatchSum(t.Variable(name), tuple((tag, Scope((each[0][0],), b)) for (tag, _), each, b in arms))
        else:
            yield from self._opened(rest, type_, scope, size)

    def _values(self, type_: ValueType, scope: Variables, size: int) -> Iterator[_Open]:
        if isinstance(type_, ThunkType):
            yield from (_Open((), t.Thunk(body)) for body in self._computations(type_.computation, scope, size))
        elif isinstance(type_, RecursiveType):
            yield from (_Open((), t.Variable(name)) for name, each in scope if each is type_ and size == 0)
            yield from self._values(unrolled(type_), scope, size)
        elif isinstance(type_, PairType):
            families = [partial(self._values, part, scope) for part in (type_.first, type_.second)]
            for first, second in shared_out(families, size):
                yield _Open(first.holes + second.holes, t.Pair(first.term, second.term))
        elif isinstance(type_, SumType) and type_ != BOOL:
            for tag, payload in type_.cases:
                left = size - bool(recursive_types(payload))
                for holes, value in self._values(payload, scope, left) if left >= 0 else ():
                    yield _Open(holes, t.Inject(tag, value))
        elif size == 0 and type_ is UNIT:
            yield _Open((), t.Unit())
        elif size == 0:
            hole = self._hole(Basic.NAT if type_ is NAT else Basic.BOOL)
            yield _Open((hole,), t.Variable(hole[0]))


def _of_binders(index: Quantity) -> Quantity:
    return substitute(index, {name: t.Variable(in_template(name)) for name in index.free})


def variable_name(scope: Variables) -> str:
    position = sum(name != "_" for name, _ in scope)
    return _NAMES[position] if position < len(_NAMES) else f"v{position}"


def _picking(holes: Holes, scope: Variables, body: Node) -> Node:
    scalars = tuple(t.Variable(name) for name, type_ in scope if type_ in (NAT, BOOL))
    for name, sort in reversed(holes):
        # A location has to be one of finitely many, so it depends on nothing.
        body = Pick(Symbol(name, sort), () if isinstance(sort, NamedSort) else scalars, Scope((name,), body))
    return body
