"""Verdicts as an editor shows them: beside each law, and among the diagnostics."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lsprotocol import types as lsp

from qlogic.explain.results import Amount, DistributionRow, Result
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.checker import Findings
from qlogic.lsp.declarations import LAW_WORDS, Declaration
from qlogic.lsp.mistakes import diagnostic
from qlogic.report import wording
from qlogic.report.distributions import distribution_table
from qlogic.report.screen import UNICODE

_LABEL_WIDTH = 100


class Placed(NamedTuple):
    """A law of the text, and its result once it has one."""

    law: Declaration
    result: Result | None


def placed(analysis: Analysis, findings: Findings) -> Iterator[Placed]:
    """The laws that are being checked. No two have one name, or both would be left out."""
    if findings.results:
        for law in analysis.written.declarations:
            if law.word in LAW_WORDS and law.names and law.names[0].text in findings.results:
                yield Placed(law, findings.results[law.names[0].text])


def label(result: Result | None) -> str:
    if result is None:
        return "checking…"
    sign = {"pass": UNICODE.passed, "fail": UNICODE.failed, "undecided": "?"}[result.outcome]
    text = f"{sign} {result.verdict}"
    if result.verdict == "bounded":
        depth = "" if result.depth is None else f" at depth {result.depth}"
        text = f"{UNICODE.bounded if result.outcome == 'pass' else sign} bounded{depth}, no proof"
    elif result.kind == "nonlaw" and result.outcome != "undecided":
        text += ", as declared" if result.outcome == "pass" else ", but declared a nonlaw"
    elif wording.note(result) is not None:
        text += ", with a note"
    if result.value is not None:
        text = f"= {_short(result.value)}{wording.roughly(result.value)}  {text}"
    if result.distribution is not None:
        text = f"{wording.shorten(_distribution(result.distribution), _LABEL_WIDTH)}  {text}"
    return wording.printable(text)


def _short(amount: Amount) -> str:
    return wording.shorten(wording.show_amount(amount), _LABEL_WIDTH)


def _distribution(rows: Sequence[DistributionRow]) -> str:
    table = distribution_table(rows)
    columns = []
    for modality, entries in table.columns:
        pairs = [
            f"{result}: {entry.degree}" for result, entry in zip(table.results, entries, strict=True) if entry.degree
        ]
        columns.append(f"{modality} {{ {', '.join(pairs + ['..'] * bool(table.remark))} }}")
    return "; ".join(columns) or table.remark or ""


def inlay_hint(analysis: Analysis, verdict: Placed) -> lsp.InlayHint:
    """At the end of the law's first line, before any comment."""
    end = analysis.text.line_end(verdict.law.start)
    last = max(token.end for token in verdict.law.tokens if token.start < end)
    return lsp.InlayHint(analysis.text.position(last), label(verdict.result), padding_left=True)


def as_diagnostic(analysis: Analysis, verdict: Placed, passes_too: bool) -> lsp.Diagnostic | None:
    """A plain pass is no problem, and is a diagnostic only for an editor that has no other way to show it."""
    result, name = verdict.result, verdict.law.names[0]
    if result is None:
        return None
    severity = {"fail": lsp.DiagnosticSeverity.Error, "undecided": lsp.DiagnosticSeverity.Warning}.get(result.outcome)
    if severity is None and (result.verdict == "bounded" or wording.note(result) is not None):
        severity = lsp.DiagnosticSeverity.Information
    if severity is None and not passes_too:
        return None
    place = analysis.text.range(name.start, name.end)
    return diagnostic(place, _message(result), severity or lsp.DiagnosticSeverity.Hint, result.verdict)


def _message(result: Result) -> str:
    """An editor may show the first line alone, so that has the two degrees."""
    first = label(result).removesuffix(", with a note")
    example = result.counterexample
    if example is None or result.outcome == "pass":
        remarks = [] if result.verdict == "refuted" else [result.reason]
        return ": ".join(filter(None, [first, *remarks]))
    left, right = _short(example.left), _short(example.right)
    setting = [f"{heading} {', '.join(entries)}" for heading, entries in wording.setting(example)]
    return "\n".join([f"{first}: left {left}, right {right}", *setting, example.explanation])
