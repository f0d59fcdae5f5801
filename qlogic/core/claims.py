"""Laws, and the files that hold them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import Literal, NamedTuple, TypeAlias

from qlogic.core.diagnostics import Span
from qlogic.core.formulas import Formula
from qlogic.core.modalities import Modality, Operator, Theory
from qlogic.core.quantities import Comparator, Quantity
from qlogic.core.records import record
from qlogic.core.terms import Term
from qlogic.core.types import Label, Sort, Type

Relation: TypeAlias = Literal["==", "<=", ">=", "<=>"]


class Binder(NamedTuple):
    """`nat` and `bool` binders have the program types, and may stand in quantities too.

    A binder of computation type C is a variable of type `U C` in the terms of the claim.
    """

    name: str
    range: Type | Sort


class Permission(NamedTuple):
    """An operator at these indices, or at any if they are None. Each is a label or an earlier static binder."""

    operator: Operator
    indices: tuple[Quantity, ...] | None = None


class Restriction(NamedTuple):
    """`with { .. }`: all that a binder's effect tree may hold. Unless it `diverges`, every path ends."""

    permissions: tuple[Permission, ...]
    diverges: bool


class Comparison(NamedTuple):
    """Two terms of one type, both values or both computations."""

    relation: Relation
    left: Term
    right: Term
    type: Type


class Degree(NamedTuple):
    """`(term |= formula) comparator bound`. The bound is a Boolean just when the theory's scale is `bool`."""

    term: Term
    type: Type
    formula: Formula
    comparator: Comparator
    bound: Quantity


class Evaluation(NamedTuple):
    term: Term
    type: Type
    formula: Formula


class Distribution(NamedTuple):
    """`eval name: M`: the degree of reaching each result, by each modality of the theory."""

    term: Term
    type: Type


class ModalityProperty(NamedTuple):
    name: Literal["monotone", "sequential", "continuous"]
    modality: Modality


class TheoryProperty(NamedTuple):
    name: Literal["decomposable", "congruent"]
    theory: Theory


Claim: TypeAlias = Comparison | Degree | Evaluation | Distribution | ModalityProperty | TheoryProperty


@record()
class Law:
    """A `law`, `nonlaw` or `eval`.

    `theory` is the one in force for a claim about programs, and None for a property.
    `labels` are all those declared before the law, hidden ones too; `text` is the declaration as the user wrote it.
    `restrictions` has the `with` of each binder that has one, and `lemmas` the laws named by `using`.
    With `compares_values`, the sides are `return V` for the user's V. That needs a theory that `keeps_leaves`.
    """

    name: str
    kind: Literal["law", "nonlaw", "eval"]
    binders: tuple[Binder, ...]
    where: Quantity | None
    depth: int | None
    claim: Claim
    theory: Theory | None
    labels: tuple[Label, ...]
    span: Span
    text: str
    restrictions: Mapping[str, Restriction] = field(default_factory=dict, hash=False)
    lemmas: tuple[Law, ...] = ()
    compares_values: bool = False


class Definition(NamedTuple):
    term: Term
    type: Type
    span: Span


@record()
class Module:
    """An elaborated file. The mappings hold what is in scope at its end; a span tells its own from what it imports."""

    path: str
    laws: tuple[Law, ...]
    operators: Mapping[str, Operator]
    definitions: Mapping[str, Definition]
    modalities: Mapping[str, Modality]
    theories: Mapping[str, Theory]
    labels: tuple[Label, ...]
