"""Facts about modalities, with the search that proposes decompositions for them to check."""

from __future__ import annotations

from qlogic.core.verdicts import Query
from qlogic.prove.properties.facts import Facts


def searching_facts(log: list[Query] | None = None) -> Facts:
    return Facts(log)
