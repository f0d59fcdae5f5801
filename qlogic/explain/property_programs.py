"""A counterexample to a property of a theory, written as programs."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.reference.properties.replay import PropertyRefutation


def as_programs(law: Law, refutation: PropertyRefutation) -> str | None:
    """Lines to paste at the end of the law's file, or None if the witness cannot be written as programs."""
    return None
