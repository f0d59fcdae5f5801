"""Input errors as diagnostics, and the edits that their hints suggest."""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from lsprotocol import types as lsp

from qlogic.core.diagnostics import Diagnostic
from qlogic.explain.results import Problem
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.navigation import uri_of
from qlogic.report.wording import printable, shorten

_MOST_CHARACTERS = 2000


def diagnostic(place: lsp.Range, message: str, severity: lsp.DiagnosticSeverity, code: str) -> lsp.Diagnostic:
    return lsp.Diagnostic(place, printable(shorten(message, _MOST_CHARACTERS)), severity, code, source="qlogic")


def input_errors(analysis: Analysis) -> list[lsp.Diagnostic]:
    """An error in an import shows at the `use` that failed, which points on to it."""
    found = []
    for error in analysis.loaded.diagnostics:
        if error.span.file == analysis.path:
            found.append(_input_error(analysis, error))
            causes = [each for each in analysis.loaded.diagnostics if each.span.file != analysis.path]
            found[-1].related_information = [
                lsp.DiagnosticRelatedInformation(_location(analysis, each), printable(each.message))
                for each in causes
                if each.span.file in error.message
            ] or None
    return found or [_elsewhere(analysis, *error.span[:2], error.message) for error in analysis.loaded.diagnostics]


def _input_error(analysis: Analysis, error: Diagnostic) -> lsp.Diagnostic:
    place = analysis.text.range(*analysis.text.extent(error.span))
    return diagnostic(place, _with_hint(error.message, error.hint), lsp.DiagnosticSeverity.Error, "error")


def _location(analysis: Analysis, error: Diagnostic) -> lsp.Location:
    text = analysis.file(error.span.file)[1]
    return lsp.Location(uri_of(error.span.file), text.range(*text.extent(error.span)))


def found_in_checking(analysis: Analysis, problem: Problem) -> lsp.Diagnostic:
    """Such as a rule that leaves its space, which only the solver can tell."""
    message = _with_hint(problem.message, problem.hint)
    if problem.file != analysis.path:
        return _elsewhere(analysis, problem.file, problem.line or 1, message)
    start = analysis.text.offset_at(problem.line or 1, problem.column or 1)
    place = analysis.text.range(start, min(start + problem.width, analysis.text.line_end(start)))
    return diagnostic(place, message, lsp.DiagnosticSeverity.Error, "fault" if problem.fault else "error")


def _elsewhere(analysis: Analysis, file: str, line: int, message: str) -> lsp.Diagnostic:
    uses = [(each.start, each.end) for each in analysis.written.declarations if each.word == "use"] or [(0, 0)]
    place = analysis.text.range(*uses[-1])
    return diagnostic(place, f"{file}:{line}: {message}", lsp.DiagnosticSeverity.Error, "error")


def _with_hint(message: str, hint: str | None) -> str:
    return message if hint is None else f"{message}\n{hint}"


def quick_fixes(analysis: Analysis, uri: str, selected: lsp.Range) -> list[lsp.CodeAction]:
    """Those for the errors on the selected lines."""
    actions = []
    for error in analysis.loaded.diagnostics:
        if error.span.file != analysis.path or (fix := _fix(analysis, error)) is None:
            continue
        shown = _input_error(analysis, error)
        if shown.range.start.line <= selected.end.line and selected.start.line <= shown.range.end.line:
            edit = lsp.WorkspaceEdit(changes={uri: [fix[1]]})
            actions.append(lsp.CodeAction(fix[0], lsp.CodeActionKind.QuickFix, [shown], is_preferred=True, edit=edit))
    return actions


def _fix(analysis: Analysis, error: Diagnostic) -> tuple[str, lsp.TextEdit] | None:
    text, written = analysis.text, analysis.written
    if missing := re.search(r"add `(use \w+)` above", error.hint or ""):
        first = written.tokens[0].start
        return f"Add `{missing[1]}`", lsp.TextEdit(text.range(first, first), f"{missing[1]}\n")
    if not (meant := re.search(r"did you mean `([^`]+)`\?", error.hint or "")):
        return None
    start, end = text.extent(error.span)
    suspects = written.tokens[written.tokens_before(start) : written.tokens_before(end)]
    if not suspects:
        return None
    culprit = max(suspects, key=lambda token: SequenceMatcher(None, token.text, meant[1]).ratio())
    start, end = culprit.start, culprit.end
    if culprit.kind == "STRING":
        # The hint names the file alone, without its folder.
        start, end = end - 1 - len(re.split(r"[/\\]", culprit.text)[-1]), end - 1
    return f"Change to `{meant[1]}`", lsp.TextEdit(text.range(start, end), meant[1])
