"""`qlogic audit`, `matrix`, `tree` and `list`."""

from xml.etree import ElementTree

import pytest

MODALITIES = """use probability
modality Fair : prob with Expectation
modality Contrary : prob with Expectation { return a => 1 - a }
modality Chance : bool to prob { return a => if a then 1 else 0, por(x, y) => (x + y) / 2 }
theory Good = { Fair }
theory Bad = { Fair, Contrary }
"""
REWRITES = """use standard
under Pure
law drop (m : F nat): m; return 0 <= return 0
under Prob
law swap (x y : F nat): por(x, y) == por(y, x)
law half: (por(return 0, diverge) |= E({0})) == 1/2
law not_about_programs: monotone E
"""
PROGRAMS = """use standard
label my_cell : Loc
def rec retry: F nat = por(return 0, retry)
def rec walk(n: nat): F nat = por(return n, walk(n + 1))
def copy = lookup[my_cell](x. update[my_cell](x + 1, diverge))
"""


def test_audit_asks_of_the_files_own_modalities_and_theories(save, cli_json):
    status, document = cli_json("audit", save("a.qlaw", MODALITIES))
    verdicts = {result["name"]: result["verdict"] for result in document["results"]}
    assert status == 1
    assert {name.split()[1] for name in verdicts} == {"Fair", "Contrary", "Chance", "Good", "Bad"}
    assert [verdicts[f"{name} Fair"] for name in ("monotone", "sequential", "continuous")] == ["proved"] * 3
    assert (verdicts["monotone Contrary"], verdicts["congruent Good"]) == ("refuted", "proved")
    assert "sequential Chance" not in verdicts
    example = document["results"][-1]["counterexample"]
    assert example["modality"] == "Contrary" and example["trees"] and example["parameters"] == {}


def test_audit_says_where_the_theorem_applies(save, cli):
    text = cli("audit", save("a.qlaw", MODALITIES)).stdout
    assert "applies to Good" in text
    assert "does not apply to Bad: Contrary is not" in text
    assert "monotone Contrary: refuted" in text


def test_audit_of_a_file_that_declares_nothing(save, cli):
    done = cli("audit", save("a.qlaw", "use standard"))
    assert done.returncode == 2 and "nothing to audit" in done.stderr


def test_matrix_tries_each_theory_that_has_the_operators(save, cli_json):
    status, document = cli_json("matrix", save("a.qlaw", REWRITES), "--under", "Prob", "Store", "ProbNondet")
    cells = {(result["name"], result["theory"]): result["verdict"] for result in document["results"]}
    assert status == 0
    assert cells.pop(("drop", "Store")) == "refuted"
    assert set(cells) == {
        *(("drop", "Prob"), ("drop", "ProbNondet"), ("swap", "Prob"), ("swap", "ProbNondet"), ("half", "Prob"))
    }
    assert "refuted" not in cells.values()


def test_matrix_table(save, cli):
    lines = cli("matrix", save("a.qlaw", REWRITES), "--under", "Prob,Store").stdout.splitlines()
    assert lines[0].split() == ["law", "Prob", "Store"]
    assert lines[2].split() == ["swap", "proved", "·"]


def test_matrix_refuses_an_unknown_theory(save, cli):
    done = cli("matrix", save("a.qlaw", REWRITES), "--under", "Porb")
    assert done.returncode == 2 and "Porb" in done.stderr and "ProbNondet" in done.stderr


@pytest.fixture
def tree(save, cli):
    save("a.qlaw", PROGRAMS)
    return lambda *arguments: cli("tree", "a.qlaw", *arguments)


def test_tree_shows_a_loop_as_a_loop(tree):
    assert "↺ back to" in tree("retry").stdout
    assert "-> n0 [style=dashed" in tree("retry", "--format", "dot").stdout


def test_naturals_too_large_to_tell_apart_make_no_loop(save, cli):
    save("a.qlaw", f"use standard\ndef rec grow(x: nat): F nat = por(diverge, grow({' * '.join('x' * 10)}))")
    text = cli("tree", "a.qlaw", "grow(2)", "--depth", "9").stdout
    assert text.count("por") == 9 and "back to" not in text


def test_tree_of_an_expression_stops_at_the_depth(tree):
    text = tree("walk(7)", "--depth", "2").stdout
    assert text.count("por") == 2 and "return 8" in text and "..." in text


def test_tree_as_svg_by_the_outputs_extension(tree, tmp_path):
    assert tree("copy", "-o", "copy.svg").returncode == 0
    labels = [text.text for text in ElementTree.parse(tmp_path / "copy.svg").findall(".//{*}text")]
    assert {"lookup[my_cell]", "update[my_cell](1)", "diverge"} <= set(labels)


def test_tree_as_latex(tree):
    text = tree("copy", "--format", "latex").stdout
    assert r"[{lookup[my\_cell]}" in text and r"$\bot$" in text
    assert (text.count("["), text.count("{")) == (text.count("]"), text.count("}"))


@pytest.mark.parametrize(("name", "hint"), [("walk", "arguments"), ("retyr", "retry"), ("walk(", "walk(")])
def test_tree_refuses_what_has_none(name, hint, tree):
    done = tree(name)
    assert done.returncode == 2 and hint in done.stderr


def test_list_has_a_line_for_each(cli):
    lines = cli("list").stdout.splitlines()
    for declaration in ("flip[p: prob](_, _)", "E_may : prob", "ProbNondet = { E_may, E_must }"):
        assert sum(f" {declaration}" in line for line in lines) == 1


@pytest.mark.parametrize("words", ["--under Prob Store a.qlaw", "--under Prob a.qlaw --under Store -j 1"])
def test_matrix_needs_no_under_and_takes_its_flag_first(words, save, cli):
    save("a.qlaw", "use standard\nlaw swap (x y : F nat): por(x, y) == por(y, x)\nlaw one: return 1 == return 1")
    done = cli("matrix", *words.split())
    rows = [line.split() for line in done.stdout.splitlines()[:3]]
    assert (done.returncode, rows) == (0, [["law", "Prob", "Store"], ["swap", "proved", "·"], ["one", *["proved"] * 2]])


def test_matrix_without_a_file(cli):
    done = cli("matrix", "--under", "Prob", "Store")
    assert done.returncode == 2 and "required: FILE" in done.stderr
