"""How each kind of result reads beside its law."""

import pytest
from lsprotocol import types as lsp

from qlogic.explain.results import DistributionRow, ProofStep, Result
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.hover import hover
from qlogic.lsp.symbols import Symbols
from qlogic.lsp.verdicts import Placed, as_diagnostic, label

ANALYSIS = Analysis("a.qlaw", "use standard under Pure\n# ``` [a](b) `x*y`\nlaw a: return 0 == return 0", {}, "utf-16")
PROVED = Result("a.qlaw", 3, "a", "law", "Pure", "", "proved", "pass")
Severity = lsp.DiagnosticSeverity


def shown(result, passes_too=False):
    return as_diagnostic(ANALYSIS, Placed(ANALYSIS.written.declarations[-1], result), passes_too)


def hovered(result):
    return hover(ANALYSIS, Symbols(ANALYSIS), {"a": result}, ANALYSIS.text.content.index("a:"), True).contents.value


@pytest.mark.parametrize("passes_too", [False, True])
def test_bounded_never_looks_like_proved(passes_too):
    bounded = PROVED._replace(verdict="bounded", depth=8, reason="only 8 levels")
    assert label(bounded) == "~ bounded at depth 8, no proof"
    assert shown(bounded, passes_too).severity == Severity.Information
    assert "only 8 levels" in shown(bounded, passes_too).message
    assert "✓" not in hovered(bounded) and "proved" not in hovered(bounded)


def test_a_proof_is_a_diagnostic_only_with_a_note_or_for_want_of_hints():
    assert shown(PROVED) is None
    assert shown(PROVED, passes_too=True).severity == Severity.Hint
    assert shown(PROVED._replace(reason="for these inputs")).message == "✓ proved: for these inputs"


def test_unknown_is_a_warning_with_its_reason():
    found = shown(PROVED._replace(verdict="unknown", outcome="undecided", reason="timed out"))
    assert (found.severity, found.message) == (Severity.Warning, "? unknown: timed out")


def test_a_distribution_stands_beside_its_eval():
    rows = (DistributionRow("E", "0", "1/3"), DistributionRow("E", "1", "2/3"))
    assert label(PROVED._replace(kind="eval", distribution=rows)) == "E { 0: 1/3, 1: 2/3 }  ✓ proved"


def test_hover_has_the_proof_and_keeps_a_comment_as_text():
    text = hovered(PROVED._replace(proof=(ProofStep("induction", "by induction on n", hypothesis="f(n) == n"),)))
    assert "by induction on n" in text and "f(n) == n" in text
    assert r"\`\`\` \[a\](b) `x*y`" in text
