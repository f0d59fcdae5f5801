"""Programs in normal form, with unknowns: β, η, the monad laws and algebraicity are applied, and recursion is folded.

A natural, a Boolean or a static value is an `Expr`. A binder is a value made of variables that occur nowhere else.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple, TypeAlias

from qlogic.core.modalities import Modality, Operator
from qlogic.core.terms import Fix
from qlogic.core.types import ComputationType, SumType, ValueType, unrolled
from qlogic.smt.expressions import Expr, Symbol, subexpressions
from qlogic.unfold.quantities import TableClosure


class Bound:
    """What one induction descends on: the rank of a tree, or the number of an approximant. It is never instantiated."""


class Fixed(Symbol):
    """A symbol that no instance replaces by itself: a measure's bound, the size of a `Datum`, or a state."""

    __slots__ = ()


class Effects(NamedTuple):
    """The operators of a tree, each at some indices or (with None) at any. Unless it `diverges`, every path ends."""

    permissions: tuple[tuple[Operator, tuple[Expr, ...] | None], ...]
    diverges: bool


@dataclass(frozen=True, eq=False, slots=True)
class Unknown:
    """Any closed thunk of its type, with these effects if there are any, whose trees rank lower than all of `below`."""

    name: str
    type: ComputationType
    effects: Effects | None = None
    below: frozenset[Bound] = frozenset()


@dataclass(frozen=True, eq=False, slots=True)
class Datum:
    """Any value of a sum type. `size` counts its tags."""

    name: str
    type: ValueType
    size: Expr

    @property
    def cases(self) -> tuple[tuple[str, ValueType], ...]:
        whole = unrolled(self.type)
        return whole.cases if isinstance(whole, SumType) else ()


@dataclass(frozen=True, slots=True)
class Tagged:
    tag: str
    payload: Value


@dataclass(frozen=True, eq=False)
class Thunk:
    """One entry for each way to apply it. An entry binds the tuple of its arguments and tags."""

    entries: tuple[Branch, ...]

    @cached_property
    def names(self) -> list[Variable]:
        """What occurs free in it."""
        return mentioned(Term(Form.DIVERGE, (), self.entries))


Variable: TypeAlias = Expr | Unknown | Datum
# A tuple is the unit or a pair, and a string is the tag of a projection among arguments.
Value: TypeAlias = "Expr | Unknown | Datum | Tagged | Thunk | str | tuple[Value, ...]"


@dataclass(frozen=True, eq=False, slots=True)
class Recursion:
    """A `fix` of a type, and the variables that it captures. Their values come before a call's arguments."""

    fix: Fix
    captured: tuple[str, ...]
    type: ComputationType


class Loop(NamedTuple):
    """A recursion, or with `marks` its approximant that unfolds only as often as the least of them says."""

    recursion: Recursion
    marks: frozenset[Bound] = frozenset()


class Observer(NamedTuple):
    """A modality of a formula. Its parameters are the function literals, and the term's values in the gaps."""

    modality: Modality
    functions: tuple[TableClosure | None, ...]


class Form(Enum):
    RETURN = "return"  # values: the result
    DIVERGE = "diverge"
    IF = "if"  # values: the test. Branches: where it holds, and where it does not
    CASE = "case"  # values: a datum. Branches: one for each of its cases
    WRITE = "write"  # values: a location and its content. It changes the starting state, and is no operator
    SCORE = "score"  # values: the truth value of a leaf
    # These and an `Observer` are degrees, and stand only at the top of a claim about one.
    GIVEN = "given"  # values: the degree
    JOIN = "join"
    MEET = "meet"
    NOT = "not"


class Branch(NamedTuple):
    binder: Value
    body: Term


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    """A call has its arguments as values, and one branch that binds its result.

    An operator has as values the condition that an index is outside its sort, its indices, and any natural it takes.
    """

    head: Form | Operator | Unknown | Loop | Observer
    values: tuple[Value, ...] = ()
    branches: tuple[Branch, ...] = ()

    @property
    def is_call(self) -> bool:
        return isinstance(self.head, Unknown | Loop)

    @property
    def is_degree(self) -> bool:
        return isinstance(self.head, Observer) or self.head in (Form.GIVEN, Form.JOIN, Form.MEET, Form.NOT)


def returning(value: Value) -> Term:
    return Term(Form.RETURN, (value,))


def parts(value: Value) -> Iterator[Expr | Unknown | Datum | Thunk]:
    """What a value is made of, below its pairs and tags."""
    if isinstance(value, tuple):
        for each in value:
            yield from parts(each)
    elif isinstance(value, Tagged):
        yield from parts(value.payload)
    elif not isinstance(value, str):
        yield value


def subterms(term: Term) -> Iterator[Term]:
    """The term and all in it, in its thunks too."""
    yield term
    for part in parts(term.values):
        for entry in part.entries if isinstance(part, Thunk) else ():
            yield from subterms(entry.body)
    for branch in term.branches:
        yield from subterms(branch.body)


def mentioned(*roots: Term | Value) -> list[Variable]:
    """The variables, fixed symbols and labels that occur free, in order."""
    found: dict[Variable, None] = {}
    for root in roots:
        _collect(root if isinstance(root, Term) else returning(root), frozenset(), found)
    return list(found)


def _collect(term: Term, bound: frozenset[Hashable], found: dict[Variable, None]) -> None:
    names: list[Variable] = [term.head] if isinstance(term.head, Unknown) else []
    for part in parts(term.values):
        if isinstance(part, Thunk):
            names += part.names
        else:
            names += [each for each in subexpressions((part,)) if _is_name(each)] if isinstance(part, Expr) else [part]
    found.update({name: None for name in names if name not in bound})
    for binder, body in term.branches:
        _collect(body, bound if binder == () else bound.union(parts(binder)), found)


def _is_name(node: Expr) -> bool:
    return node.operation == "apply" or (node.is_constant and node.kind == "label")


def variables(*roots: Term | Value) -> list[Variable]:
    """What an instance may replace."""
    return [
        each
        for each in mentioned(*roots)
        if not isinstance(each, Expr) or not (each.is_constant or each.operands or isinstance(each.data, Fixed))
    ]
