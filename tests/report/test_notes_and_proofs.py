"""What goes with a verdict in every report: its limit, its proof, its distribution."""

import re
from fractions import Fraction
from html import unescape
from xml.etree import ElementTree

import pytest

from qlogic.core.quantities import Constant
from qlogic.core.terms import Numeral
from qlogic.core.verdicts import Share
from qlogic.elaborate.loading import Loader
from qlogic.explain.evaluations import distribution_rows
from qlogic.explain.results import Counterexample, DistributionRow, ProofStep, Report, Result
from qlogic.report.document import result_entry
from qlogic.report.html import as_page
from qlogic.report.junit import as_junit
from qlogic.report.screen import ASCII, UNICODE, plain
from qlogic.report.terminal import result_lines, summary_lines
from qlogic.report.text_tables import audit_lines, matrix_lines

PROVED = Result("a.qlaw", 1, "fine", "law", "Prob", "law fine: ..", "proved", "pass", "induction")
BOUNDED = PROVED._replace(name="shaky", verdict="bounded", depth=4, reason="for n up to 2,000")
LONG = " + ".join(["1" * 40] * 9)
STEPS = (
    ProofStep("induction", "By induction on m.", hypothesis="m; diverge == diverge"),
    ProofStep("case", "Case por(a, b), where a < b.", 1, invariant=LONG),
)


def terminal(result, verbose=False, glyphs=UNICODE):
    return plain(result_lines(result, glyphs, 100, verbose))


def page(*results, command="check"):
    return as_page(Report(results, [], 0), command, ["a.qlaw"])


def words(markup):
    return unescape(re.sub(r"<[^>]*>", "", markup))


def test_a_proof_is_in_the_json():
    assert result_entry(PROVED)["proof"] is None
    first, second = result_entry(PROVED._replace(proof=STEPS))["proof"]
    assert (first["rule"], first["hypothesis"], first["lemma"]) == ("induction", "m; diverge == diverge", None)
    assert (second["level"], second["invariant"]) == (1, LONG)


def test_a_proof_is_indented_by_level_and_its_invariant_is_whole():
    result = PROVED._replace(proof=STEPS)
    assert "induction on" not in terminal(result)
    assert terminal(result, verbose=True).splitlines()[1:] == [
        "    By induction on m.",
        "      hypothesis  m; diverge == diverge",
        "      Case por(a, b), where a < b.",
        f"        invariant   {LONG}",
    ]
    assert "--level: 1" in page(result) and "a &lt; b" in page(result) and LONG in words(page(result))
    assert "By induction on m." in plain(matrix_lines([result._replace(kind="cell")], UNICODE, 100, True))


@pytest.mark.parametrize("result", [BOUNDED, PROVED._replace(reason="the left side never returns")])
def test_every_report_shows_what_limits_a_pass(result):
    assert result.reason in terminal(result)
    assert result.reason in plain(matrix_lines([result._replace(kind="cell")], UNICODE, 100, False))
    assert result.reason in plain(audit_lines([result._replace(name="monotone Q")], UNICODE, 100, False))
    assert result.reason in page(result).partition("<summary>")[2].partition("</summary>")[0]
    assert result.reason in ElementTree.fromstring(as_junit(Report([result], [], 0))).find(".//system-out").text


def test_cells_with_one_limit_share_a_note():
    cells = [BOUNDED._replace(kind="cell", theory=theory) for theory in ("Prob", "Cost")]
    shown = plain(matrix_lines(cells, UNICODE, 100, False))
    assert "shaky under Prob, Cost: bounded at depth 4" in shown and shown.count(BOUNDED.reason) == 1


def test_a_congruence_with_a_limit_is_not_called_a_congruence():
    result = PROVED._replace(name="congruent T", theory=None)
    assert "is a congruence" in plain(audit_lines([result], UNICODE, 200, False))
    limited = result._replace(reason="only on trees without `nor`")
    assert "is a congruence" not in plain(audit_lines([limited], UNICODE, 200, False)) + page(limited, command="audit")


@pytest.mark.parametrize("glyphs", [UNICODE, ASCII])
def test_bounded_has_its_own_mark_and_colour(glyphs):
    (proved, green), (bounded, other) = (result_lines(each, glyphs, 100, False)[0][0] for each in (PROVED, BOUNDED))
    assert (proved[0], bounded[0]) == (glyphs.passed, "~") and green != other


@pytest.mark.parametrize(("kind", "word"), [("law", "pass"), ("cell", "decided")])
def test_no_summary_says_all_when_something_is_only_bounded(kind, word):
    proved, bounded = PROVED._replace(kind=kind), BOUNDED._replace(kind=kind)
    assert f": all {word} (" in plain(summary_lines(Report([proved], [], 0)))
    assert f": 1 {word}, 1 only bounded (" in plain(summary_lines(Report([proved, bounded], [], 0)))
    assert f'class="status bounded">1 {word}, 1 only bounded<' in page(proved, bounded)


def test_a_failing_property_as_programs():
    text = "law related: a <= b\nnonlaw apart: c(a) <= c(b)"
    example = Counterexample("1", "0", {}, "why", (), {}, False, trees={}, programs=text)
    result = PROVED._replace(verdict="refuted", outcome="fail", counterexample=example)
    assert "    law related: a <= b\n    nonlaw apart: c(a) <= c(b)\n" in terminal(result)
    assert result_entry(result)["counterexample"]["programs"] == text and text in words(page(result))


def test_a_binder_that_plays_no_part_is_not_shown_but_stays_in_the_json():
    example = Counterexample("1", "0", {}, "why", (), {}, False, {"x": "return 1", "y": "diverge"}, "top", idle=("y",))
    result = PROVED._replace(verdict="refuted", outcome="fail", counterexample=example)
    assert "x = return 1" in terminal(result) and "y =" not in terminal(result) + words(page(result))
    assert result_entry(result)["counterexample"]["bindings"] == example.bindings


def test_a_distribution_is_a_table_with_bars():
    mean = Loader().load_text("use standard").module.modalities["E"]
    quarter, half = Constant(Fraction(1, 4)), Constant(Fraction(1, 2))
    shares = [Share(mean, Numeral(7), half, half), Share(mean, None, quarter, half)]
    result = PROVED._replace(kind="eval", distribution=distribution_rows(shares))
    assert terminal(result, glyphs=ASCII).splitlines()[1:] == [
        "    result     E",
        "    7          1/2        " + "#" * 24,
        "    any other  1/4 .. 1/2 " + "#" * 12,
    ]
    assert result_entry(result)["distribution"] == [
        {"modality": "E", "result": "7", "degree": "1/2"},
        {"modality": "E", "result": None, "degree": ["1/4", "1/2"]},
    ]
    assert re.findall(r'<span style="width: ([\d.]+)%', page(result)) == ["100.0", "50.0"]


def test_a_narrow_range_in_a_distribution_is_short():
    row = DistributionRow("E", "0", ["1/2", f"{2**63 + 1}/{2**64}"], 1.0)
    assert "0       1/2 +/- 5.5e-20 █" in terminal(PROVED._replace(kind="eval", distribution=(row,)))


def test_the_page_colours_the_source_and_keeps_its_text():
    source = 'law fine (x : F nat): x <= x  # <b>&"'
    shown = page(PROVED._replace(source=source))
    assert '<span class="kd">law</span>' in shown and source in words(shown) and "<b>&" not in shown


def test_an_audit_gives_one_reason_once():
    unknown = PROVED._replace(verdict="unknown", outcome="undecided", reason="a rule is missing")
    results = [unknown._replace(name=name) for name in ("monotone Q", "continuous Q")]
    shown = plain(audit_lines(results, UNICODE, 100, False))
    assert "monotone Q, continuous Q: unknown" in shown and shown.count("a rule is missing") == 1


def test_a_proof_with_no_goal_left_still_says_why(save, cli_json):
    body = "match k / 2 { Z => force(f)(2), S(j) => force(f)(n - j) }"
    loop = f"fix(fun f: U (nat -> F nat). fun k: nat. {body})(n % 2)"
    save("a.qlaw", f"use standard\nunder Pure law a (n : nat): {loop} <= {loop} to x. return x")
    (result,) = cli_json("check", "a.qlaw")[1]["results"]
    assert [step["text"] for step in result["proof"]] == ["The two sides have the same normal form."]
