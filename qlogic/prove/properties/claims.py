"""From what was proved of modalities to the verdict on a claim about them."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.claims import ModalityProperty, TheoryProperty
from qlogic.core.modalities import Modality, reached, signature
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.quantities import Call
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.facts import Facts

_METHODS = {
    "monotone": "induction on polarities",
    "continuous": "monotone rules",
    "sequential": "continuous fold",
    "decomposable": "sequential modalities",
    "congruent": "compatibility theorem",
}


def prove_property(claim: ModalityProperty | TheoryProperty, facts: Facts, deadline: Deadline) -> Verdict | None:
    if not _is_proved(claim, facts, deadline):
        return None
    modalities = (claim.modality,) if isinstance(claim, ModalityProperty) else claim.theory.modalities
    operators = signature(modalities)
    split = claim.name == "decomposable" and not all(
        facts.has("sequential", q, operators, deadline) for q in modalities
    )
    return Verdict("proved", "split paths" if split else _METHODS[claim.name], reason=left_out(modalities))


def left_out(modalities: Sequence[Modality]) -> str | None:
    """In words, the rules of these modalities that the claim does not speak of, as another has none like them."""
    by_rules = [each for each in reached(modalities) if each.definition is None]
    gaps = [
        f"`{operator.name}`, for which `{lacking.name}` has no rule"
        for operator in dict.fromkeys(operator for each in _opened(modalities) for operator in each.rules)
        if (lacking := next((each for each in by_rules if operator not in each.rules), None))
    ]
    return f"only on trees without {', or '.join(gaps)}" if gaps else None


def _opened(modalities: Sequence[Modality]) -> list[Modality]:
    """These modalities, and those that the derived ones among them are made of."""
    found = list(modalities)
    for modality in found:
        nodes = () if modality.definition is None else descendants(modality.definition)
        found += {node.modality: None for node in nodes if isinstance(node, Call) and node.modality not in found}
    return found


def _is_proved(claim: ModalityProperty | TheoryProperty, facts: Facts, deadline: Deadline) -> bool:
    if isinstance(claim, ModalityProperty):
        return facts.has(claim.name, claim.modality, signature([claim.modality]), deadline)
    return (facts.decomposable if claim.name == "decomposable" else facts.congruent)(claim.theory, deadline)
