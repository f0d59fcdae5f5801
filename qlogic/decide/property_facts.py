"""Facts about modalities, with the search that proposes decompositions for them to check."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qlogic.core.modalities import Modality, Theory
from qlogic.core.options import Deadline
from qlogic.core.verdicts import Query
from qlogic.prove.properties.facts import Facts

if TYPE_CHECKING:
    from qlogic.prove.properties.equations import Decomposition


def searching_facts(log: list[Query] | None = None) -> Facts:
    return Facts(log, _propose)


def _propose(member: Modality, theory: Theory, deadline: Deadline) -> Decomposition | None:
    # Most theories are sequential, and need not wait for the search to load.
    from qlogic.search.properties.decompositions import propose_decomposition

    return propose_decomposition(member, theory, deadline)
