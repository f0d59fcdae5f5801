"""A distribution, arranged for any report: a row for each result and a column for each modality."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qlogic.explain.results import DistributionRow
from qlogic.report.wording import count, shorten, show_amount

_MOST_ROWS = 40


class Entry(NamedTuple):
    degree: str
    bar: float | None = None


class DistributionTable(NamedTuple):
    results: list[str]
    columns: list[tuple[str, list[Entry]]]
    remark: str | None


def distribution_table(rows: Sequence[DistributionRow]) -> DistributionTable:
    entries: dict[str, dict[str | None, Entry]] = {}
    for row in rows:
        degree = shorten(show_amount(row.degree), 120)
        entries.setdefault(row.modality, {})[row.result] = Entry(degree, row.bar)
    listed = list(dict.fromkeys(row.result for row in rows if row.result is not None))
    shown = [*listed[:_MOST_ROWS], *{None for row in rows if row.result is None}]
    remark = None if rows else "no result is reached"
    if len(listed) > _MOST_ROWS:
        remark = f"... and {count(len(listed) - _MOST_ROWS, 'more result')}; --json has them all"
    return DistributionTable(
        ["any other" if result is None else result for result in shown],
        [(modality, [column.get(result, Entry("")) for result in shown]) for modality, column in entries.items()],
        remark,
    )
