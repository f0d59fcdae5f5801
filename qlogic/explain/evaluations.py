"""The value of an `eval`, and the rows of a distribution."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from qlogic.core.quantities import Constant, Quantity
from qlogic.core.spaces import Scale
from qlogic.core.verdicts import Share
from qlogic.explain.results import Amount, DistributionRow
from qlogic.syntax.printing import show_quantity, show_term


def value_of(low: Quantity, high: Quantity) -> Amount:
    return show_quantity(low) if low == high else [show_quantity(low), show_quantity(high)]


def distribution_rows(shares: Sequence[Share]) -> tuple[DistributionRow, ...]:
    """A full bar is the largest degree. A range shows its lower end."""
    sizes = [_size(share) for share in shares]
    full = max(filter(None, sizes), default=Fraction(1))
    return tuple(
        DistributionRow(
            share.modality.name,
            None if share.result is None else show_term(share.result),
            value_of(share.low, share.high),
            None if size is None else float(size / full),
        )
        for share, size in zip(shares, sizes, strict=True)
    )


def _size(share: Share) -> Fraction | None:
    """A truth value, infinity and a degree that reads the state have no bar."""
    if share.modality.result.scale is Scale.BOOL or not isinstance(share.low, Constant):
        return None
    return Fraction(share.low.value) if isinstance(share.low.value, int | Fraction) else None
