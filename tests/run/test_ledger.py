"""Which tasks a file's laws come to. The worker runs in this process."""

import pytest

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.options import Options, Plan, Settings
from qlogic.core.verdicts import Verdict
from qlogic.decide.matrices import cells
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.run.ledger import Ledger
from qlogic.run.messages import Decide, Source
from qlogic.run.worker import TaskRunner


def settled(text, plan=Plan(), cross_check=False):  # noqa: B008
    """The answers, and the cells or laws that a worker was asked to decide."""
    runner = TaskRunner(Settings(plan, Options(timeout=20), cross_check=cross_check))
    ledger = Ledger(Source("a.qlaw", text), cross_check)
    task, decided = ledger.opening(), []
    while task is not None:
        if isinstance(task, Decide):
            decided.append(ledger.laws[task.position])
        task = ledger.record(task, runner.perform(task), 0.0) or (ledger.waiting.popleft() if ledger.waiting else None)
    assert ledger.finished and ledger.problems == []
    return [answer for _, answer in ledger.news()], decided


def matrix(text, *theories):
    answers, decided = settled(f"use standard\n{text}", Plan("matrix", theories=theories))
    return {answer.result.theory: answer.result.verdict for answer in answers}, [law.theory for law in decided]


def test_a_doubt_about_a_modality_reaches_only_the_claims_that_read_it(monkeypatch):
    def doubting(session, modality, options):
        if modality.name == "Odd":
            raise UndecidedError("the solver gave up")

    monkeypatch.setattr(Session, "check_wellformed", doubting)
    answers, _ = settled(
        """use standard
        modality Odd : prob with Expectation
        modality Fine : prob with Expectation
        modality Caller : prob = Odd / 2
        law itself: monotone Odd
        law called: monotone Caller
        law other: monotone Fine
        under { Fine, Caller }
        law in_its_theory: return 0 == return 0
        under { Fine }
        law apart: return 0 == return 0"""
    )
    doubted = {answer.result.name for answer in answers if "`Odd`" in (answer.result.reason or "")}
    assert doubted == {"itself", "called", "in_its_theory"}
    assert [answer.result.verdict for answer in answers] == ["unknown", "unknown", "proved", "unknown", "proved"]


@pytest.mark.parametrize(
    "law",
    [
        "(m : F nat): m to x. return x == m",
        "(n : nat): (if n == 3 then diverge else return n) <= return n",
    ],
)
def test_a_law_with_no_effect_is_decided_once(law):
    verdicts, decided = matrix(f"law a {law}", "Store", "Prob", "Pure", "Cost")
    assert (verdicts, decided) == (dict.fromkeys(["Store", "Prob", "Pure", "Cost"], "proved"), ["Pure"])


def test_a_law_about_an_unknown_computation_is_decided_under_each_theory():
    verdicts, decided = matrix("law a (m : F unit): m; m == m", "Pure", "Prob")
    assert verdicts["Pure"] != "refuted" == verdicts["Prob"] and decided == ["Pure", "Prob"]


def test_an_effect_may_come_in_through_an_argument():
    law = "law a: (fun t: U F unit. force(t); force(t)) == (fun t: U F unit. force(t))"
    assert matrix(law, "Pure", "Prob")[0]["Prob"] == "refuted"


def test_each_theory_refutes_for_itself():
    blind = "modality Blind : bool { return a => false }\ntheory Dark = { Blind }\nlaw a: return 0 == return 1"
    assert matrix(blind, "Dark", "Prob")[0] == {"Dark": "proved", "Prob": "refuted"}


def test_a_proof_under_a_theory_that_sees_nothing_does_not_carry_over():
    blind = """modality Blind : bool { return a => false }
    modality Sees : bool { return a => a }
    theory Dark = { Blind }
    theory Light = { Sees }
    law a: return 0 == return 1"""
    assert matrix(blind, "Dark", "Light")[0] == {"Dark": "proved", "Light": "refuted"}


def test_an_order_does_not_carry_over_to_a_theory_that_favours_divergence():
    dual = "modality Stays : prob = 1 - E\ntheory Dual = { Stays }\nlaw a: diverge <= return 0"
    assert matrix(dual, "Pure", "Dual")[0] == {"Pure": "proved", "Dual": "refuted"}


def test_a_column_is_not_a_hidden_theory_of_the_same_name():
    text = """under Prob
    law a (x y : F nat): por(x, y) == por(y, x)
    modality Left : prob { por(x, y) => x }
    theory Prob = { Left }"""
    assert matrix(text, "Prob")[0] == {"Prob": "refuted"}


def test_a_formulas_modality_does_not_join_the_column():
    text = """modality Left : prob { por(x, y) => x }
    under { E }
    law a: (por(return 0, return 1) |= Left({0})) == 1
    under Prob
    law b (x y : F nat): por(x, y) == por(y, x)"""
    answers, _ = settled(f"use probability\n{text}", Plan("matrix"))
    cells = {answer.result.name: answer.result.verdict for answer in answers if answer.result.theory == "{ E }"}
    assert cells == {"a": "proved", "b": "proved"}


def test_an_operator_that_a_binder_may_use_must_be_in_the_theory():
    verdicts, _ = matrix("law a (m : F nat with { lookup }): m == m", "Pure", "Store", "Prob")
    assert verdicts == {"Store": "proved"}


def test_values_that_must_be_computed_are_compared_only_where_leaves_are_kept():
    assert set(matrix("law a (n : nat): (if n == 0 then 1 else n) == n", "Pure", "IO")[0]) == {"Pure"}


def test_a_cells_lemmas_are_under_its_theory():
    module = (
        Loader()
        .load_text(
            """use standard under Prob
            law base: return 0 == return 0
            law tossing using base: por(return 0, return 0) == return 0
            law plain using base: return 1 == return 1
            law last using tossing, plain: return 2 == return 2"""
        )
        .module
    )
    in_cost, in_prob = cells(module.laws[-1:], [module.theories["Cost"], module.theories["Prob"]])
    assert [lemma.name for lemma in in_prob.lemmas] == ["tossing", "plain"]
    (plain,) = in_cost.lemmas
    assert [(each.name, each.theory.name) for each in (plain, *plain.lemmas)] == [("plain", "Cost"), ("base", "Cost")]


FALSE = """use standard
modality Contrary : prob with Expectation { return a => 1 - a }
law property: monotone Contrary
under Prob
law programs (x y : F nat): por(x, y) == x
law late (n : nat): (return n |= E({m => if m <= 40 then 1 else 0})) == 1
law true_one (x : F nat): por(x, x) == x
"""


def test_cross_check_withholds_a_proof_that_the_search_refutes(monkeypatch):
    pytest.importorskip("cvc5")
    honest = Session.decide

    def credulous(session, law, options):
        return honest(session, law, options) if options.bounded else Verdict("proved", "wishful thinking")

    monkeypatch.setattr(Session, "decide", credulous)
    *withheld, kept = settled(FALSE, cross_check=True)[0]
    assert [(answer.result, answer.problem.fault) for answer in withheld] == [(None, True)] * 3
    assert "`programs` was proved" in withheld[1].problem.message and "x = " in withheld[1].problem.hint
    assert (kept.result.verdict, kept.problem) == ("proved", None)
