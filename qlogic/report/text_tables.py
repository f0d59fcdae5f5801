"""An audit and a matrix, as styled lines."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.explain.results import Counterexample, Result
from qlogic.report.numerals import with_short_numerals
from qlogic.report.screen import Glyphs, Line, cells, padded
from qlogic.report.tables import Table, audit_tables, matrix_tables, notes, theorem_sentences
from qlogic.report.terminal import VERDICT_STYLES, details, indented, paragraph, wrap
from qlogic.report.wording import note, shorten

_GAP = 2


def audit_lines(results: Sequence[Result], glyphs: Glyphs, width: int, verbose: bool) -> list[Line]:
    lines = [line for table in audit_tables(results) for line in _table_lines(table, glyphs, width)]
    sentences = [line for sentence in theorem_sentences(results) for line in paragraph(sentence, width)]
    lines += [*sentences, []] if sentences else []
    lines += _note_lines(results, width)
    shown: list[Counterexample] = []
    for result in results:
        # A theory fails by the counterexample to one of its premises, which need not be drawn twice.
        if _has_story(result, verbose) and result.counterexample not in shown:
            alike = [each for each in results if each.verdict == "unknown" and each.reason == result.reason]
            if result not in alike[1:]:
                names = [each.name for each in alike] if result in alike else [result.name]
                lines += _story(", ".join(names), result, glyphs, width)
            shown += [result.counterexample] if result.counterexample else []
    return lines


def matrix_lines(results: Sequence[Result], glyphs: Glyphs, width: int, verbose: bool) -> list[Line]:
    lines = [line for table in matrix_tables(results) for line in _table_lines(table, glyphs, width)]
    lines += _note_lines(results, width)
    for result in results:
        if result.as_under is None and (result.verdict == "unknown" or (verbose and _has_story(result, verbose))):
            others = [each for each in results if each.name == result.name and each.as_under == result.theory]
            theories = ", ".join(str(each.theory) for each in (result, *others))
            lines += _story(f"{result.name} under {theories}", result, glyphs, width)
    return lines


def _note_lines(results: Sequence[Result], width: int) -> list[Line]:
    lines: list[Line] = []
    for subject, verdict, said, text in notes(results):
        whole = f"{subject}: {said}, {text}" if text else f"{subject}: {said}"
        lines += [[(row, VERDICT_STYLES[verdict])] for row in wrap(with_short_numerals(whole), width, "    ")]
    return [*lines, []] if lines else []


def _has_story(result: Result, verbose: bool) -> bool:
    """Whether there is more to say than the table and its notes do."""
    return result.verdict in ("refuted", "unknown") or (verbose and result.proof is not None)


def _story(title: str, result: Result, glyphs: Glyphs, width: int) -> list[Line]:
    *above, last = paragraph(f"{title}:", width - len(result.verdict) - 1, "bold")
    heading = [*last, (f" {result.verdict}", VERDICT_STYLES[result.verdict])]
    unnoted = result._replace(reason=None) if note(result) else result
    return [*above, heading, *indented(details(unnoted, glyphs, width - 4, verbose=True)), []]


def _table_lines(table: Table, glyphs: Glyphs, width: int) -> list[Line]:
    """A table too wide for the screen is set in bands of columns."""
    names = [shorten(name, width // 2) for name, _ in table.rows]
    first = max(map(cells, [table.corner, *names])) + _GAP
    widths = [max(cells(column), len("refuted")) + _GAP for column in table.columns]
    bands: list[list[int]] = []
    for position, needed in enumerate(widths):
        if not bands or first + sum(widths[other] for other in bands[-1]) + needed - _GAP > width:
            bands.append([])
        bands[-1].append(position)
    lines = []
    for band in bands:
        header = padded([(table.corner, "dim")], first)
        lines.append(header + [part for at in band for part in padded([(table.columns[at], "bold")], widths[at])])
        for name, (_, row) in zip(names, table.rows, strict=True):
            entries = [part for at in band for part in padded(_cell(row[at], glyphs), widths[at])]
            lines.append(padded([(name, "")], first) + entries)
        lines.append([])
    return lines


def _cell(result: Result | None, glyphs: Glyphs) -> Line:
    return [(glyphs.absent, "dim")] if result is None else [(result.verdict, VERDICT_STYLES[result.verdict])]
