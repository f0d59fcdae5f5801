"""What the runs covered, in the user's terms."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.terms import Numeral
from qlogic.core.types import Label
from qlogic.search.programs.runs.inputs import Inputs, Trial

_MOST_NAMES = 2


def coverage(inputs: Inputs, whole: Sequence[Trial], cut: Sequence[Trial]) -> str:
    """The claim held at the trials seen `whole`, and did not fail in what was seen of those that were `cut`."""
    if len(inputs.all) == len(inputs.naturals) == 1:
        key = inputs.naturals[0]
        seen = {trial[key].value for trial in whole}
        largest = max(seen, default=0)
        gap = next((n for n in range(largest) if n not in seen and inputs.admits({key: Numeral(n)})), largest + 1)
        if sum(each < gap for each in seen) > 2:
            sampled = f", and at some values up to {largest:,}" if largest > gap else ""
            return f"for {_name(key)} up to {gap - 1:,}{sampled}"
    trials = whole if len(whole) > len(cut) else [*whole, *cut]
    runs = f"sampled in {len(trials):,} run{'s' * (len(trials) > 1)}{'' if trials is whole else ' that were cut short'}"
    ends = {_name(key): max(trial[key].value for trial in trials) for key in inputs.naturals}
    if len(ends) > _MOST_NAMES:
        ends = {"naturals": max(ends.values())}
    limits = " and ".join(f"{name} up to {end:,}" for name, end in ends.items())
    return f"for {limits}, {runs}" if limits else runs


def _name(key: object) -> str:
    return key if isinstance(key, str) else f"state[{key.name}]" if isinstance(key, Label) else "the argument"
