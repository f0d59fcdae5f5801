"""A counterexample shows all that it takes to check it."""

from fractions import Fraction

import pytest

from qlogic.core.decimals import decimals_apart
from qlogic.core.options import Deadline, Options, Settings
from qlogic.core.verdicts import Witness
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.explain.describing import describe
from qlogic.explain.results import Report, Result
from qlogic.reference.replay import replay
from qlogic.report.document import result_entry
from qlogic.report.html import as_page
from qlogic.report.numerals import Numerals, roughly
from qlogic.report.terminal import as_text
from qlogic.report.wording import shorten
from qlogic.solve.solutions import solve

GATE = """effect gate(_)
modality Gated : prob with Expectation { gate(x) => if x >= 1/2 then 1 else 0 }
"""


def refuted(text):
    law = Loader().load_text(f"use standard\n{text}").module.laws[-1]
    result = describe(law, Session().decide(law, Options()), Settings())
    assert result.verdict == "refuted"
    return result


def nodes(tree):
    return [tree, *(node for child in tree.children for node in nodes(child))]


def test_a_rule_that_fails_only_in_the_limit_shows_the_prunings():
    example = refuted(GATE + "law a: sequential Gated").counterexample
    assert "the rule for `gate` would give 1" in example.explanation
    assert "`gate` is worth 0, 0, 0, 0, 0; its child is worth 0, 1/4, 3/8, 7/16, 15/32" in example.explanation
    assert [node.label for _, tree in example.drawings for node in nodes(tree) if "limit" in (node.mark or "")] == [
        "gate"
    ]


def test_a_derived_modality_that_jumps_at_the_limit_shows_the_prunings():
    example = refuted("modality Half : prob = if E >= 1/2 then 1 else 0\nlaw a: continuous Half").counterexample
    assert "`Half` is worth 0, 0, 0, 0, 0; `E` is worth 1/4, 3/8" in example.explanation


def test_ranges_that_overlap_are_explained_by_the_cut_that_both_sides_share():
    text = """use standard
        def rec spin(n: nat): F nat = por(spin(n + 1), spin(n + 2))
        under Prob
        law a: por(return 1, spin(0)) >= por(return 0, spin(0))
        eval probe: return 0 |= E({0})"""
    (law, probe), deadline = Loader().load_text(text).module.laws, Deadline(60)
    verdict = replay(law, Witness((), probe.claim.formula, depth=2), lambda system: solve(system, deadline), deadline)
    example = result_entry(describe(law, verdict, Settings()))["counterexample"]
    assert "the left is lower by 1/2, but `>=` says that the left is never worth less" in example["explanation"]
    assert example["difference"] == "-1/2"


def test_a_tree_whose_degrees_follow_from_its_rules_needs_no_remark():
    contrary = "modality Contrary : prob with Expectation { return a => 1 - a }\nlaw a: monotone Contrary"
    assert "\n" not in refuted(contrary).counterexample.explanation


def test_thunks_are_opened_at_every_level():
    result = refuted(
        """under Prob law a: (return thunk(return thunk(por(return 0, diverge)))
        |= E(step(thunk(E(thunk(E({0})))), 1))) == 1"""
    )
    ((_, tree),) = result.counterexample.drawings
    assert [(node.label, node.degree) for node in nodes(tree)[1:]] == [
        ("step(thunk(E(thunk(E({0})))), 1)", "0"),
        ("return thunk(por(return 0, diverge))", "1/2"),
        ("thunk(E({0}))", "1/2"),
        *[("por", "1/2"), ("return 0", "1"), ("diverge", "0")],
    ]
    assert "`step(f, a)` is 1 if" in as_text(result)


def test_an_opened_thunk_shows_the_state_at_which_it_fails():
    result = refuted(
        """label l : Loc under Store
        law a: (return thunk(lookup[l](x. return x)) |= G(step(thunk(G({0})), state[l] == 1))) == true"""
    )
    assert "lookup[l] at l = 1" in as_text(result)


def test_a_trace_is_spelled_out():
    result = refuted(
        "under IO law a: write(4, read(x. if x == 7 then diverge else return 0)) == write(4, read(x. return 0))"
    )
    assert result_entry(result)["counterexample"]["path"] == "write 4, read 7"
    assert "path      write 4, read 7" in as_text(result)
    assert refuted("label oops : Err under Error law a: raise[oops]() == (diverge : F nat)").counterexample.path is None


def test_a_path_is_shown_for_any_modality_that_follows_a_table():
    result = refuted(
        """effect fork(_, _)
        modality Follow[turn: nat -> bool, i: nat] : bool {
          fork(x, y) => if turn(i) then Follow[turn, i + 1](y) else Follow[turn, i + 1](x)
        }
        under { Follow }
        law a: (fork(diverge, fork(return 1, return 2)) |= Follow[{ 0: true, else: false }, 0]({2})) == true"""
    )
    assert result.counterexample.path == "fork 1, fork 0"


def test_numerals_that_differ_in_the_middle_show_where():
    one, other = "1" * 70, "1" * 35 + "2" + "1" * 34
    result = refuted(f"under Prob law a: return {one} == return {other}")
    for shown in (as_text(result), as_page(Report([result], [], 0), "check", ["a"])):
        assert "return 1111..11211..1111" in shown and "return 1111..11111..1111" in shown
        assert "1111..1111<" not in shown.replace("&lt;", "<").replace("..11111..", "").replace("..11211..", "")


def test_values_of_one_report_stay_apart():
    numerals = Numerals()
    values = ["5" * 20 + f"{middle:020}" + "5" * 20 for middle in (0, 1, 10**9, 10**9 + 1, 10**15)]
    shown = [numerals.result(Result("a", 1, "e", "eval", None, "", value=value)).value for value in values]
    assert len(set(shown)) == len(values) and all(len(each) < 50 for each in shown)


def test_a_cut_text_keeps_its_numbers_whole():
    number = "123456789012345678901234567890"
    assert number in shorten(f"flip[{number}] and a good deal more after it, which goes", 30)


def test_decimals_go_on_until_they_part():
    result = refuted(
        f"under Prob law a: flip[1/3 + 1/{10**15}](return 0, diverge) == flip[1/3 + 2/{10**15}](return 0, diverge)"
    )
    left, right = (tree.degree for _, tree in result.counterexample.drawings)
    assert left != right and left.startswith("~0.3333333333333") and left[1:] in result.counterexample.explanation
    assert roughly([f"{10**12 - 1}/{10**12}", "1"]) == " (about 0.999999999999 .. 1)"


@pytest.mark.parametrize("power", [3, 7, 40, 5000])
def test_no_two_decimals_are_alike(power):
    numbers = [base + Fraction(step, 10**power) for base in (Fraction(1), Fraction(2, 7)) for step in (-1, 0, 1, 2)]
    assert len(set(decimals_apart(numbers, 6).values())) == len(numbers)


def test_a_modality_that_is_derived_from_two_shows_the_tree_by_each():
    result = refuted(
        """modality Hedged : prob = (E_may + E_must) / 2
        under { Hedged }
        law a: (nor(return 0, diverge) |= Hedged({0})) == 1"""
    )
    ((_, tree),) = result.counterexample.drawings
    assert (tree.label, tree.degree) == ("Hedged", "1/2")
    assert [[(node.label, node.degree) for node in nodes(part)] for part in tree.children] == [
        [(name, degree), ("nor", degree), ("return 0", "1"), ("diverge", "0")]
        for name, degree in (("E_may", "1"), ("E_must", "0"))
    ]


def test_so_does_a_property_of_it():
    example = refuted("modality Gap : prob = E_may - E_must\nlaw a: monotone Gap").counterexample
    for _, tree in example.drawings:
        may, must = (Fraction(part.degree) for part in tree.children)
        assert [part.label for part in tree.children] == ["E_may", "E_must"] and Fraction(tree.degree) == may - must
