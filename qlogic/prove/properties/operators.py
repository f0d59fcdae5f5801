"""The operators that a claim about modalities cannot speak of, because some modality reached has no rule for them."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.modalities import Modality, Operator, reached
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call


def lost(modalities: Sequence[Modality]) -> str | None:
    """In words, the operators that one of these has rules for, and loses through a modality that those rules call.

    Such a modality has no value on some of its own trees. A proof on the others would leave its rules unread.
    """
    gaps = []
    for modality in modalities:
        parts = _opened([modality])
        for part in parts:
            gaps += [
                f"`{part.name}` has a rule for `{operator.name}`, but calls `{lacking.name}`, which has none"
                for operator in part.rules
                if all(operator in each.rules for each in parts) and (lacking := _lacking([part], operator))
            ]
    advice = "add the missing rule, or the claim has no meaning on trees with that operator"
    return "; ".join([*dict.fromkeys(gaps), advice]) if gaps else None


def left_out(modalities: Sequence[Modality]) -> str | None:
    """In words, the rules of these modalities that the claim does not speak of, as another has none like them."""
    gaps = [
        f"`{operator.name}`, for which `{lacking.name}` has no rule"
        for operator in dict.fromkeys(operator for each in _opened(modalities) for operator in each.rules)
        if (lacking := _lacking(modalities, operator))
    ]
    return f"only on trees without {', or '.join(gaps)}" if gaps else None


def _lacking(modalities: Sequence[Modality], operator: Operator) -> Modality | None:
    return next((each for each in reached(modalities) if each.definition is None and operator not in each.rules), None)


def _opened(modalities: Sequence[Modality]) -> list[Modality]:
    """Those given by rules among these modalities, and among those that the derived ones are made of."""
    found = list(modalities)
    for modality in found:
        nodes = () if modality.definition is None else descendants(modality.definition)
        found += {node.modality: None for node in nodes if isinstance(node, Call) and node.modality not in found}
    return [each for each in found if each.definition is None]
