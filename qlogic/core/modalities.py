"""Effect operators, modalities and theories. Each is equal only to itself: a name may be declared again elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from qlogic.core.diagnostics import Span
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call, LeafValue, Quantity
from qlogic.core.records import record
from qlogic.core.spaces import Space
from qlogic.core.types import ParameterSort, Sort


@record(eq=False)
class Operator:
    """`arity` is the number of children, or None for α^N. `takes_value` marks the arity N × αⁿ."""

    name: str
    indices: tuple[Sort, ...]
    takes_value: bool
    arity: int | None
    span: Span


class Rule(NamedTuple):
    """The value at one kind of node.

    The free variables of `body` are the modality's parameters, `indices` and `value`; the last two hide the first.
    `children` holds the user's names for messages only: the body refers to children by position.
    """

    indices: tuple[str, ...]
    value: str | None
    children: tuple[str, ...]
    body: Quantity
    span: Span


@dataclass(eq=False, repr=False)
class Modality:
    """A family of modalities, given by `rules` and `leaf`, or derived by `definition`.

    Modalities call each other in cycles, so elaboration fills in the last three fields after construction.
    Nothing changes them afterwards. All that one modality calls have its `leaves` space.
    """

    name: str
    parameters: tuple[tuple[str, ParameterSort], ...]
    leaves: Space
    result: Space
    span: Span
    rules: dict[Operator, Rule] = field(default_factory=dict)
    leaf: Rule | None = None
    definition: Quantity | None = None

    def __repr__(self) -> str:
        return f"<modality {self.name}>"

    @property
    def auxiliary(self) -> bool:
        return self.leaves != self.result

    @property
    def keeps_leaves(self) -> bool:
        """Whether `Q(φ)` at `return V` is `φ` at V, by the default rule for a leaf."""
        return self.leaf is not None and isinstance(self.leaf.body, LeafValue)

    def bodies(self) -> list[Quantity]:
        if self.definition is not None:
            return [self.definition]
        return [rule.body for rule in (*self.rules.values(), self.leaf) if rule is not None]


def reached(modalities: Iterable[Modality]) -> list[Modality]:
    """These modalities and all that they call, directly or not."""
    found = list(dict.fromkeys(modalities))
    for modality in found:
        for node in descendants(*modality.bodies()):
            if isinstance(node, Call) and node.modality not in found:
                found.append(node.modality)
    return found


def signature(modalities: Iterable[Modality]) -> tuple[Operator, ...]:
    """The operators for which every modality reached has a rule: those that their trees are made of."""
    by_rules = [modality for modality in reached(modalities) if modality.definition is None]
    if not by_rules:
        return ()
    return tuple(operator for operator in by_rules[0].rules if all(operator in other.rules for other in by_rules))


@record(eq=False)
class Theory:
    """A non-empty set of modalities over one space. An anonymous theory is named as written: `{ Q1, Q2 }`.

    A law's theory also has the other modalities of its formula, and then it `extends` the one after `under`.
    """

    name: str
    modalities: tuple[Modality, ...]
    span: Span
    extends: Theory | None = None

    @property
    def as_written(self) -> Theory:
        return self.extends or self

    @property
    def space(self) -> Space:
        return self.modalities[0].result

    @property
    def keeps_leaves(self) -> bool:
        """If so, values are related just as the computations that return them are."""
        return all(modality.keeps_leaves for modality in self.modalities)
