"""Results, counterexamples, errors and the summary, as styled lines."""

from __future__ import annotations

import textwrap

from qlogic.explain.results import Counterexample, Problem, Report, Result
from qlogic.report import wording
from qlogic.report.screen import UNICODE, Glyphs, Line, cells, padded, plain
from qlogic.report.text_trees import side_by_side
from qlogic.report.wording import shorten

_OUTCOME_STYLES = {"pass": "green", "fail": "bold red", "undecided": "yellow"}

_INDENT = "    "
_NAME_COLUMN = 44
_MOST_SOURCE_LINES = 6
_MOST_ENTRIES = 12


def result_lines(result: Result, glyphs: Glyphs, width: int, verbose: bool) -> list[Line]:
    """One line for a result that passes, unless `verbose`; and the whole story for any other."""
    lines = [_headline(result, glyphs)]
    if result.outcome == "pass" and not verbose:
        return lines
    body = details(result, glyphs, width - len(_INDENT))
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
    line = [
        (f"{sign} {result.verdict:<8} ", style),
        (shorten(result.name, 80), "" if result.outcome == "pass" else "bold"),
    ]
    if result.value is not None:
        line += [
            (" = ", ""),
            (shorten(wording.show_amount(result.value), 400), "cyan"),
            (wording.roughly(result.value), "dim"),
        ]
    notes = ", ".join(filter(None, ["nonlaw" if result.kind == "nonlaw" else "", wording.how(result)]))
    return [*padded(line, _NAME_COLUMN), (f"  {notes}", "dim")] if notes else line


def _source(source: str, width: int) -> list[Line]:
    lines = source.expandtabs(4).splitlines()
    if len(lines) > _MOST_SOURCE_LINES:
        lines[_MOST_SOURCE_LINES - 1 :] = ["  ..."]
    return [[(shorten(line, 2 * width), "")] for line in lines]


def details(result: Result, glyphs: Glyphs, width: int) -> list[Line]:
    lines: list[Line] = []
    for remark in filter(None, [result.reason, wording.surprise(result)]):
        lines += paragraph(remark, width, "dim" if result.outcome == "pass" else "yellow")
    if result.counterexample is not None:
        lines += _counterexample(result.counterexample, glyphs, width)
    return lines


def _counterexample(example: Counterexample, glyphs: Glyphs, width: int) -> list[Line]:
    setting = wording.setting(example)
    lines: list[Line] = [[]] if setting else []
    for heading, entries in setting:
        if len(entries) > _MOST_ENTRIES:
            entries[_MOST_ENTRIES - 1 :] = [f"... and {len(entries) - _MOST_ENTRIES + 1} more; --json has them all"]
        rows = [row for entry in entries for row in _wrap(shorten(entry, 3 * (width - 16)), width - 10, "  ")]
        lines += [[(f"{'' if position else heading:<10}", "dim"), (row, "")] for position, row in enumerate(rows)]
    lines += side_by_side(example.drawings, glyphs, width)
    return [*lines, [], *paragraph(example.explanation, width, "bold")]


def paragraph(text: str, width: int, style: str = "") -> list[Line]:
    return [[(row, style)] for row in _wrap(shorten(text, 1000), width, "")]


def _wrap(text: str, width: int, indent: str) -> list[str]:
    return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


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
    style = {0: "bold green", 3: "bold yellow"}.get(report.exit_status, "bold red")
    lines = [[(f"{counts}: ", ""), (wording.conclusion(report), style), (f" ({report.seconds:.2f} s)", "dim")]]
    confirmations = wording.cross_check_summary(report.results)
    return lines if confirmations is None else [[(confirmations, "")], *lines]
