"""When what is known of a comparison under one theory holds under another, so that a matrix decides it once.

Two terms with the same tree are equivalent under any theory. So a proof by `same tree` carries over to every theory.

Any other verdict but a refutation carries over if the law performs no operator and is first order: its binders and
arguments hold no thunk, so no effect can come in from outside. Each side is then `return v` or a divergence. A theory
with a modality that reads leaves as they are tells all these apart, since `Q({v})` is top at `return v` and bottom at
the others. There `==` says that the trees are the same. And `<=` says that they are, or that the lesser diverges,
which is bottom for every modality given by rules. A derived modality, such as `1 - E`, may put divergence anywhere.
"""

from __future__ import annotations

from qlogic.core.claims import Comparison, Law
from qlogic.core.modalities import Theory
from qlogic.core.nodes import descendants
from qlogic.core.quantities import LeafValue
from qlogic.core.terms import Perform
from qlogic.core.types import Basic, FunctionType, NamedSort, ProducerType, ProductType, Type, is_first_order


def performs_nothing(law: Law) -> bool:
    """Whether it compares two terms that name no operator. Its unknowns may still have effects."""
    claim = law.claim
    return isinstance(claim, Comparison) and not any(
        isinstance(node, Perform) for node in descendants(claim.left, claim.right)
    )


def carries_over(status: str, method: str | None, note: str | None, same_meaning: bool) -> bool:
    """Whether a verdict stands under another theory, given what `means_the_same` says. A note may not be true there."""
    return (status, method, note) == ("proved", "same tree", None) or (same_meaning and status != "refuted")


def means_the_same(law: Law, first: Theory, second: Theory) -> bool:
    """Whether the law, if it holds at some values of its binders under `first`, holds at them under `second`."""
    if not isinstance(law.claim, Comparison) or not _is_closed_to_effects(law) or not tells_results_apart(first):
        return False
    return law.claim.relation in ("==", "<=>") or all(each.definition is None for each in second.modalities)


def tells_results_apart(theory: Theory) -> bool:
    plain = [each for each in theory.modalities if each.definition is None and not each.parameters]
    return any(each.leaf is not None and isinstance(each.leaf.body, LeafValue) for each in plain)


def _is_closed_to_effects(law: Law) -> bool:
    """A lemma that is open to effects may be proved under one theory and not under another."""
    return (
        isinstance(law.claim, Comparison)
        and performs_nothing(law)
        and _passes_only_data(law.claim.type)
        and all(isinstance(range_, Basic | NamedSort) or is_first_order(range_) for _, range_ in law.binders)
        and all(map(_is_closed_to_effects, law.lemmas))
    )


def _passes_only_data(type_: Type) -> bool:
    match type_:
        case ProducerType(result):
            return is_first_order(result)
        case FunctionType(argument, rest):
            return is_first_order(argument) and _passes_only_data(rest)
        case ProductType(fields):
            return all(_passes_only_data(field) for _, field in fields)
    return is_first_order(type_)
