"""An edit is followed by a check of every law that it can affect, and of no other."""

from pathlib import Path

import pytest

from qlogic.core.options import Plan, Settings
from qlogic.elaborate.loading import Loader
from qlogic.run.fingerprints import fingerprint
from qlogic.run.memory import Memory
from qlogic.run.messages import Decide, Source, Vet
from qlogic.run.process import Worker
from qlogic.run.runs import Run

LIBRARY = """use standard
def zero = return 0
under Prob
law imported (x : F nat): por(x, x) == x
"""
LAWS = """use standard, "lib.qlaw"
label l, r : Loc
type list = sum { nil: unit, cons: nat * list }
def indirect = zero
def coin[p: prob] = flip[p](return 0, return 1)
formula heads = E({0})
rules Fair { por(x, y) => (x + y) / 2 }
modality Helper : prob with Fair
modality Mine : prob = Helper
under Prob
law plain: return 1 == return 1
law by_import: indirect == return 0
law by_formula (q : prob) where q < 1: (coin[q] |= heads) == q
law by_type (v : list): return v == return v
law lemma (m : F nat with { por }): m == m
law by_lemma using lemma: return 2 == return 2
law by_far_lemma using imported: return 3 == return 3
under { Mine }
law by_modality: por(return 0, return 0) == return 0
law property: monotone Mine
under Store
law by_label: update[l](1, return 0) == update[l](1, return 0)
"""


def fingerprints(folder, laws, library):
    loaded = Loader({str(folder.resolve() / "lib.qlaw"): library}).load_text(laws, "a.qlaw", str(folder))
    assert not loaded.diagnostics
    return {law.name: fingerprint(law) for law in loaded.module.laws}


@pytest.mark.parametrize(
    ("old", "new", "affected"),
    [
        ("law plain: return 1", "# a comment\n\nlaw plain:   # another\n  return 1", ""),
        ("def zero", "def unused = return 7\ndef zero", ""),
        ("return 1 == return 1", "return 1 == return 2", "plain"),
        ("return 1 == return 1", "return 1 <= return 1", "plain"),
        ("law plain:", "nonlaw plain:", "plain"),
        ("law plain:", "law plain depth 3:", "plain"),
        ("def zero = return 0", "def zero = return 1", "by_import"),
        ("def indirect", "def zero = return 5\ndef indirect", "by_import"),
        ("flip[p]", "flip[1 - p]", "by_formula"),
        ("E({0})", "E({1})", "by_formula"),
        ("q < 1", "q <= 1", "by_formula"),
        ("cons: nat", "cons: bool", "by_type"),
        ("with { por }", "with { por, diverge }", "lemma by_lemma"),
        ("m == m", "m <= m", "lemma by_lemma"),
        (" using lemma", "", "by_lemma"),
        ("por(x, x) == x", "por(x, x) <= x", "by_far_lemma"),
        ("(x + y) / 2", "(x + y) / 3", "by_modality property"),
        ("under { Mine }", "under { Helper }", "by_modality"),
        ("under Store", "under ProbStore", "by_label"),
        ("under Store", "label s : Loc\nunder Store", "by_label"),
        ("== update[l]", "== update[r]", "by_label"),
    ],
)
def test_an_edit_changes_just_the_laws_that_reach_it(tmp_path, old, new, affected):
    assert old in LAWS + LIBRARY
    before = fingerprints(tmp_path, LAWS, LIBRARY)
    after = fingerprints(tmp_path, LAWS.replace(old, new), LIBRARY.replace(old, new))
    assert [name for name in before if before[name] != after[name]] == affected.split()


def test_a_label_that_hides_another_of_its_name_is_not_that_label(tmp_path):
    library = "use standard\nlabel l : Loc\ndef set = update[l](1, return 0)"
    same = 'use standard, "lib.qlaw"\ndef it = update[l](1, return 0)\nlabel l : Loc\nunder Store\nlaw a: set == it'
    other = 'use standard, "lib.qlaw"\nlabel l : Loc\ndef it = update[l](1, return 0)\nunder Store\nlaw a: set == it'
    assert fingerprints(tmp_path, same, library) != fingerprints(tmp_path, other, library)


def test_every_law_of_the_catalogue_is_known_again_and_told_from_the_others():
    for path in (Path(__file__).parents[2] / "laws").rglob("*.qlaw"):
        first, second = ([fingerprint(law) for law in Loader().load(str(path)).module.laws] for _ in range(2))
        assert first == second and len(set(first)) == len(first), path


@pytest.fixture
def check(monkeypatch):
    """Runs with one memory, and gives the results and how many laws and modalities went to a worker."""
    memory, begin, begun = Memory(), Worker.begin, []
    monkeypatch.setattr(Worker, "begin", lambda worker, task: (begun.append(type(task)), begin(worker, task)))

    def run(text, **settings):
        begun.clear()
        with Run([Source("a.qlaw", text)], Settings(jobs=1, **settings), memory=memory) as checking:
            list(checking.events())
        return checking.report().results, begun.count(Decide), begun.count(Vet)

    return run


TWO = """use standard
modality Mine : prob with Expectation
under { Mine }
law a (x : F nat): por(x, x) == x
law b: return 0 == return 0
"""


def test_a_run_decides_only_what_changed_and_gives_the_rest_their_new_places(check):
    assert check(TWO)[1:] == (2, 1)
    results, decided, vetted = check("\n" + TWO.replace("== return 0", "== return 1").replace("== x", "==  x"))
    assert (decided, vetted) == (1, 0)
    assert [(result.line, result.verdict) for result in results] == [(5, "proved"), (6, "refuted")]
    assert results[0].source.endswith("==  x")


def test_a_remembered_verdict_keeps_its_second_opinion(check):
    pytest.importorskip("cvc5")
    first = check(TWO, cross_check=True)[0]
    assert check(TWO, cross_check=True) == (first, 0, 0)
    assert first[0].cross_check is not None


def test_a_remembered_matrix_is_whole(check):
    plan = Plan("matrix", theories=("Prob", "ProbNondet", "Reward"))
    first = check(TWO, plan=plan)[0]
    assert len(first) == 6
    assert check(TWO, plan=plan) == (first, 0, 0)
