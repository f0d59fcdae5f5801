"""The results of an audit and of a matrix, arranged in rows and columns for any report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qlogic.explain.results import Result
from qlogic.report.wording import note, surprise, unstated_depth

_MODALITY_PROPERTIES = ("monotone", "sequential", "continuous")
_THEORY_PROPERTIES = ("decomposable", "congruent")


class Table(NamedTuple):
    """A cell is None where there is nothing to ask."""

    corner: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Result | None]]]


class Note(NamedTuple):
    """`said` is the verdict with its depth."""

    subject: str
    verdict: str
    said: str
    text: str


def audit_tables(results: Sequence[Result]) -> list[Table]:
    """An audit's results are named after their claims, as in `monotone E`."""
    tables = []
    for corner, columns in (("modality", _MODALITY_PROPERTIES), ("theory", _THEORY_PROPERTIES)):
        rows: dict[str, dict[str, Result]] = {}
        for result in results:
            column, _, subject = result.name.partition(" ")
            if column in columns:
                rows.setdefault(subject, {})[column] = result
        if rows:
            tables.append(_table(corner, columns, rows))
    return tables


def matrix_tables(results: Sequence[Result]) -> list[Table]:
    rows: dict[str, dict[str, Result]] = {}
    for result in results:
        rows.setdefault(result.name, {})[result.theory or ""] = result
    # The fullest row comes first, as it has the most theories in their declared order.
    columns = dict.fromkeys(theory for row in sorted(rows.values(), key=len, reverse=True) for theory in row)
    return [_table("law", list(columns), rows)] if rows else []


def _table(corner: str, columns: Sequence[str], rows: dict[str, dict[str, Result]]) -> Table:
    return Table(corner, columns, [(name, [row.get(column) for column in columns]) for name, row in rows.items()])


def notes(results: Sequence[Result]) -> list[Note]:
    """What limits the `proved` and `bounded` cells of a table. Cells with the same limit share a note."""
    groups: dict[tuple[str, str, str], dict[str, list[str]]] = {}
    for result in results:
        if note(result) or result.verdict == "bounded":
            said = f"bounded at depth {result.depth}" if unstated_depth(result) else result.verdict
            text = "; ".join(filter(None, [result.reason, surprise(result)]))
            theories = groups.setdefault((result.verdict, said, text), {}).setdefault(result.name, [])
            theories += [result.theory] if result.kind == "cell" and result.theory else []
    return [
        Note("; ".join(f"{name} under {', '.join(under)}" if under else name for name, under in laws.items()), *key)
        for key, laws in groups.items()
    ]


def theorem_sentences(results: Sequence[Result]) -> list[str]:
    """For each theory of an audit, whether the compatibility theorem applies."""
    sentences = []
    for result in results:
        claim, _, theory = result.name.partition(" ")
        if claim != "congruent":
            continue
        if result.counterexample is not None:
            example = result.counterexample
            premise = f"{'it' if example.property == 'decomposable' else example.modality} is not {example.property}"
            sentences.append(f"The compatibility theorem does not apply to {theory}: {premise}.")
        elif result.verdict == "proved" and result.reason is not None:
            sentences.append(f"The compatibility theorem applies to {theory}, with a limit: {result.reason}.")
        elif result.verdict == "proved":
            sentences.append(f"The compatibility theorem applies to {theory}: its equivalence is a congruence.")
        else:
            sentences.append(f"Whether the compatibility theorem applies to {theory} is not settled.")
    return sentences
