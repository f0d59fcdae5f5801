"""`qlogic tree`, as other programs typeset it."""

import json
import shutil
import subprocess

import pytest

PROGRAMS = """use standard
def rec left: F nat = flip[1/10](left, return 0)
def rec right: F nat = flip[1/10](return 0, right)
def leaf = return thunk(fun φ: nat. fun ж_é: nat. if φ < ж_é then return φ % 2 else flip[1/3](return φ, return ж_é))
def wordy = por(por(leaf, leaf), por(leaf, leaf))
def rec square(n: nat, x: nat): F nat = if n == 0 then return x else square(n - 1, x * x + 1)
def rec spread(x: nat): F nat = por(return x, spread(x + 1))
"""
graphviz = pytest.mark.skipif(shutil.which("dot") is None, reason="Graphviz is not installed")


@pytest.fixture
def tree(save, cli):
    save("a.qlaw", PROGRAMS)
    return lambda *arguments, **environment: cli("tree", "a.qlaw", *arguments, **environment)


@graphviz
@pytest.mark.parametrize(("name", "order"), [("left", ["t1", "return 0"]), ("right", ["return 0", "t1"])])
def test_graphviz_keeps_a_loop_in_its_place(tree, name, order):
    dot = tree(name, "--format", "dot").stdout
    laid_out = json.loads(subprocess.run(["dot", "-Tjson0"], input=dot, capture_output=True, text=True).stdout)
    children = sorted(laid_out["objects"][1:], key=lambda node: float(node["pos"].split(",")[0]))
    assert [node["label"] for node in children] == order
    assert [edge["head"] for edge in laid_out["edges"] if edge.get("style") == "dashed"] == [0]


@graphviz
@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_a_picture_is_what_its_name_says(tree, tmp_path, name, start):
    assert tree("wordy", "-o", name).returncode == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("flags", "hint"),
    [(["-o", "a.png"], "Graphviz"), (["-o", "a.jpg"], ".svg"), (["--format", "text", "-o", "a.pdf"], "--format")],
)
def test_a_picture_that_cannot_be_made_is_refused(tree, tmp_path, flags, hint):
    done = tree("left", *flags, PATH=str(tmp_path))
    assert done.returncode == 2 and hint in done.stderr
    assert not (tmp_path / flags[-1]).exists()


def test_latex_is_ascii_with_long_leaves_wrapped(tree):
    text = tree("wordy", "--format", "latex").stdout
    assert text.isascii()
    assert all(part in text for part in (r"$\varphi$", r"<U+0436>\_\'{e}", r"\%", "align=left"))


def test_pdflatex_sets_it_within_the_line(tree, save, tmp_path):
    if not shutil.which("kpsewhich") or subprocess.run(["kpsewhich", "forest.sty"], capture_output=True).returncode:
        pytest.skip("LaTeX with forest is not installed")
    tree("wordy", "-o", "wordy.tex")
    save("main.tex", r"\documentclass{article}\usepackage{forest}\begin{document}\input{wordy}\end{document}")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "main"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout


def test_the_timeout_holds_while_huge_numbers_are_printed(tree):
    """The program runs in a moment, and to print its 500 leaves would take many minutes."""
    done = tree("square(19, 2) to x. spread(x)", "--depth", "500", "--timeout", "1")
    assert done.returncode == 3 and "timed out" in done.stderr
