"""Results, counterexamples, errors and the summary, as styled lines."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

from qlogic.explain.results import Counterexample, DistributionRow, Problem, ProofStep, Report, Result
from qlogic.report import wording
from qlogic.report.distributions import distribution_table
from qlogic.report.numerals import Numerals
from qlogic.report.screen import UNICODE, Glyphs, Line, cells, padded, plain, width_of
from qlogic.report.text_trees import side_by_side
from qlogic.report.wording import shorten

VERDICT_STYLES = {"proved": "green", "bounded": "cyan", "refuted": "red", "unknown": "yellow"}
_OUTCOME_STYLES = {"pass": "green", "fail": "bold red", "undecided": "yellow"}

_INDENT = "    "
_NAME_COLUMN = 44
_MOST_SOURCE_LINES = 6
_MOST_ENTRIES = 12
_BAR_CELLS = 24


def result_lines(result: Result, glyphs: Glyphs, width: int, verbose: bool) -> list[Line]:
    """A line and any note for a result that passes, unless `verbose`; and the whole story for any other."""
    result = Numerals().result(result)
    lines = [_headline(result, glyphs)]
    if result.distribution is not None:
        lines += indented(_distribution(result.distribution, glyphs, width - len(_INDENT)))
    if result.outcome == "pass" and not verbose:
        return lines + indented(paragraph(wording.note(result) or "", width - len(_INDENT), "cyan"))
    body = details(result, glyphs, width - len(_INDENT), verbose)
    if result.outcome != "pass" or result.counterexample is not None:
        under = "" if result.theory is None else f", under {result.theory}"
        body = [[(f"{result.file}:{result.line}{under}", "dim")], *_source(result.source, width), *body, []]
    return lines + indented(body)


def as_text(result: Result) -> str:
    return plain(result_lines(result, UNICODE, 100, verbose=True)).rstrip()


def indented(lines: list[Line]) -> list[Line]:
    return [[(_INDENT, ""), *line] if line else [] for line in lines]


def _headline(result: Result, glyphs: Glyphs) -> Line:
    style = _OUTCOME_STYLES[result.outcome]
    sign = {"pass": glyphs.passed, "fail": glyphs.failed, "undecided": "?"}[result.outcome]
    if wording.only_bounded(result):
        sign, style = glyphs.bounded, VERDICT_STYLES["bounded"]
    line = [
        (f"{sign} {result.verdict:<8} ", style),
        (shorten(result.name, 80), "" if result.outcome == "pass" else "bold"),
    ]
    if result.value is not None:
        line += [(" = ", ""), (shorten(wording.show_amount(result.value), 400), "cyan")]
    notes = ", ".join(filter(None, ["nonlaw" if result.kind == "nonlaw" else "", wording.how(result)]))
    return [*padded(line, _NAME_COLUMN), (f"  {notes}", "dim")] if notes else line


def _source(source: str, width: int) -> list[Line]:
    lines = source.expandtabs(4).splitlines()
    if len(lines) > _MOST_SOURCE_LINES:
        lines[_MOST_SOURCE_LINES - 1 :] = ["  ..."]
    return [[(shorten(line, 2 * width), "")] for line in lines]


def details(result: Result, glyphs: Glyphs, width: int, verbose: bool = True) -> list[Line]:
    result = Numerals().result(result)
    lines: list[Line] = []
    for remark in filter(None, [result.reason, wording.surprise(result)]):
        lines += paragraph(remark, width, "cyan" if result.outcome == "pass" else "yellow")
    if result.proof is not None and verbose:
        lines += [line for step in result.proof for line in _step(step, width)]
    if result.counterexample is not None:
        lines += _counterexample(result.counterexample, glyphs, width)
    return lines


def _step(step: ProofStep, width: int) -> list[Line]:
    margin = "  " * step.level
    lines: list[Line] = [[(margin + row, "")] for row in wrap(step.text, max(30, width - len(margin)), "  ")]
    for heading, text in wording.step_parts(step):
        rows = enumerate(text.split("\n"))
        lines += [[(f"{margin}  {'' if position else heading:<12}", "dim"), (row, "blue")] for position, row in rows]
    return lines


def _distribution(rows: Sequence[DistributionRow], glyphs: Glyphs, width: int) -> list[Line]:
    """A column for each modality, as many side by side as fit."""
    table = distribution_table(rows)
    results = ["result", *(shorten(result, width // 2) for result in table.results)]
    first = max(map(cells, results)) + 2
    heads = [padded([(result, "" if position else "dim")], first) for position, result in enumerate(results)]
    bands: list[list[Line]] = []
    for modality, entries in table.columns:
        room = max(cells(entry.degree) for entry in entries) + 1
        most = _BAR_CELLS // min(len(table.columns), 2)
        column: list[Line] = [[(modality, "dim")]]
        column += [
            [*padded([(entry.degree, "cyan")], room), (glyphs.bar * math.ceil((entry.bar or 0) * most), "blue")]
            for entry in entries
        ]
        needed = max(map(width_of, column)) + 3
        if not bands or width_of(bands[-1][0]) + needed - 3 > width:
            bands.append(heads)
        bands[-1] = [[*line, *padded(cell, needed)] for line, cell in zip(bands[-1], column, strict=True)]
    more: list[Line] = [[(table.remark, "dim")]] if table.remark else []
    return [line for band in bands for line in band] + more


def _counterexample(example: Counterexample, glyphs: Glyphs, width: int) -> list[Line]:
    setting = wording.setting(example)
    lines: list[Line] = [[]] if setting else []
    for heading, entries in setting:
        if len(entries) > _MOST_ENTRIES:
            entries[_MOST_ENTRIES - 1 :] = [f"... and {len(entries) - _MOST_ENTRIES + 1} more; --json has them all"]
        rows = [row for entry in entries for row in wrap(shorten(entry, 3 * (width - 16)), width - 10, "  ")]
        lines += [[(f"{'' if position else heading:<10}", "dim"), (row, "")] for position, row in enumerate(rows)]
    lines += side_by_side(example.drawings, glyphs, width)
    for position, text in enumerate(example.explanation.split("\n")):
        lines += [[], *paragraph(text, width, "" if position else "bold")]
    if example.programs is not None:
        lines += [[], [("The same as programs, ready to paste:", "dim")]]
        lines += [[(row, "")] for row in example.programs.splitlines()]
    return lines


def paragraph(text: str, width: int, style: str = "") -> list[Line]:
    return [[(row, style)] for row in wrap(shorten(text, 1000), width, "")]


def wrap(text: str, width: int, indent: str) -> list[str]:
    """A shortened numeral stays on one line."""
    bound = text.replace(" digits>", "_digits>")
    rows = textwrap.wrap(bound, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)
    return [row.replace("_digits>", " digits>") for row in rows]


def problem_lines(problem: Problem, width: int) -> list[Line]:
    kind = "internal error" if problem.fault else "error"
    message = shorten(problem.message, 1000)
    lines: list[Line] = [[(f"{wording.place(problem)}: ", "bold"), (f"{kind}: ", "bold red"), (message, "")]]
    if problem.excerpt is not None and problem.column is not None:
        gutter = f"  {problem.line} | "
        before, culprit, after = _window(problem.excerpt, problem.column - 1, problem.width, width - len(gutter))
        lines.append([(gutter, "dim"), (before, ""), (culprit, "red"), (after, "")])
        caret = " " * cells(before) + "^" * max(1, cells(culprit))
        lines.append([("| ".rjust(len(gutter)), "dim"), (caret, "bold red")])
    if problem.hint is not None:
        first, *rest = problem.hint.split("\n")
        lines += [[("  hint: ", "cyan"), (shorten(first, 1000), "")], *([(shorten(row, 300), "dim")] for row in rest)]
    return lines


def _window(line: str, start: int, length: int, width: int) -> tuple[str, str, str]:
    """The part of a line around the culprit that fits."""
    before, culprit, after = (
        part.replace("\t", "    ") for part in (line[:start], line[start:][:length], line[start + length :])
    )
    if len(before + culprit + after) <= width:
        return before, culprit, after
    if len(before) > width // 2:
        before = "..." + before[-(width // 2) :]
    room = width - len(before) - 3
    ending = "..." if len(culprit + after) > room else ""
    return before, culprit[:room], after[: max(0, room - len(culprit))] + ending


def summary_lines(report: Report) -> list[Line]:
    counts = wording.tally(report.results)
    style = f"bold {VERDICT_STYLES[wording.tone(report)]}"
    lines = [[(f"{counts}: ", ""), (wording.conclusion(report), style), (f" ({report.seconds:.2f} s)", "dim")]]
    confirmations = wording.cross_check_summary(report.results)
    return lines if confirmations is None else [[(confirmations, "")], *lines]
