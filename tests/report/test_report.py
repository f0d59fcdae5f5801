"""Drawings, and how they reach a terminal."""

import os
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

import pytest

import qlogic
from qlogic.core.quantities import Constant
from qlogic.core.sketches import Operation, Repeat, Sketch, Truth
from qlogic.core.spaces import Range
from qlogic.explain.abridging import fold
from qlogic.explain.drawing import as_text, difference_marks, draw
from qlogic.explain.results import Tree
from qlogic.report.screen import ASCII, UNICODE, plain
from qlogic.report.text_trees import side_by_side, tree_lines
from qlogic.report.tree_layout import lay_out
from qlogic.report.wording import shorten

CHOICE = """use standard
under ProbNondet
nonlaw φ (x y z : F nat): nor(x, por(y, z)) == por(nor(x, y), nor(x, z))
"""


def leaf(value):
    return Sketch(Truth(Constant(value)), Range(value, value))


def por(left, right):
    mean = Fraction(left.degree.low + right.degree.low) / 2
    return Sketch(Operation("por", (), None), Range(mean, mean), (left, right))


def full_tree(depth, marked=True):
    if depth == 0:
        return Tree("return 0", "leaf", mark="differs here" if marked else None)
    return Tree("por", "operator", (full_tree(depth - 1, False), full_tree(depth - 1, marked)))


def nodes(tree):
    return [tree, *(node for child in tree.children for node in nodes(child))]


def test_trees_of_one_shape_are_marked_where_they_part():
    left, right = por(leaf(1), por(leaf(0), leaf(1))), por(leaf(1), por(leaf(0), leaf(0)))
    assert difference_marks(left, right) == ({(1, 1): "differs here"},) * 2


def test_trees_that_part_at_the_root_are_marked_at_the_branch_to_blame():
    assert difference_marks(por(leaf(1), leaf(0)), leaf(1)) == ({(1,): "pulls it down"}, {})


def test_a_loop_is_shown_as_a_loop():
    loop = Sketch(Operation("por", (), None), Range(1, 1), (leaf(1), Sketch(Repeat(1))), anchor=1)
    assert as_text(loop) == "rec t1. por(leaf(1), t1)"
    assert plain(tree_lines(draw(loop), ASCII, 40)) == "t1 = por         1\n|- leaf(1)       1\n`- ^ back to t1\n"
    assert len(lay_out(draw(loop)).loops) == 1


def test_folding_keeps_the_way_to_a_mark():
    kept = nodes(fold(full_tree(7), 30))
    assert len(kept) <= 30
    assert any(node.mark for node in kept) and any(node.shape == "elided" for node in kept)


def test_folding_leaves_a_small_tree_whole():
    assert fold(full_tree(3), 15) == full_tree(3)


def test_trees_go_side_by_side_only_where_they_fit():
    drawings = [("left", full_tree(2)), ("right", full_tree(2))]
    assert plain(side_by_side(drawings, UNICODE, 100)).split("\n")[1].split() == ["left", "right"]
    assert max(map(len, plain(side_by_side(drawings, UNICODE, 40)).split("\n"))) <= 40


def test_boxes_do_not_overlap_and_stay_in_the_picture():
    wide = Tree("x" * 40, "leaf", degree="1/2")
    plan = lay_out(Tree("op", "operator", (full_tree(3), wide, Tree("op", "operator", (wide, full_tree(2))))))
    for one, other in combinations(plan.boxes, 2):
        assert one.y != other.y or abs(one.x - other.x) >= (one.width + other.width) / 2
    assert all(plan.left <= box.x - box.width / 2 <= plan.left + plan.width - box.width for box in plan.boxes)


def test_long_numerals_keep_their_ends_and_say_their_length():
    assert shorten("1/" + "1234" + "0" * 992 + "5678", 80) == "1/1234..5678<1000 digits>"
    assert len(shorten("{0} \\/ " * 1000, 80)) == 80


def test_a_long_fraction_at_a_node_is_rounded_and_says_so():
    assert draw(leaf(Fraction(1, 3 * 10**400))).degree == "~3.33333e-401"
    assert draw(leaf(Fraction(512, 19683))).degree == "512/19683"


def test_a_passing_nonlaw_takes_one_line_unless_verbose(save, cli):
    save("a.qlaw", CHOICE)
    assert len(cli("check", "a.qlaw").stdout.splitlines()) == 4
    verbose = cli("check", "a.qlaw", "-v").stdout
    assert all(part in verbose for part in ("x = return", "observe", "├─", "◀ chosen", "not equivalent"))


def test_an_ascii_terminal(save, cli):
    done = cli("check", save("a.qlaw", CHOICE), "-v", PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and done.stdout.isascii() and "<- chosen" in done.stdout


def on_a_terminal(path, **environment):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    command = [sys.executable, "-m", "qlogic.check", "-v", path]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env={**inherited, "TERM": "xterm", **environment}):
        os.close(theirs)
        output = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                output += chunk
    os.close(ours)
    return output.decode()


def test_colour_on_a_terminal_unless_it_is_declined(save):
    path = save("a.qlaw", CHOICE)
    assert "\x1b[32m" in on_a_terminal(path)
    declined = on_a_terminal(path, NO_COLOR="1")
    assert "all pass" in declined and "\x1b" not in declined


def test_the_users_text_is_neither_markup_nor_an_escape_sequence(save):
    output = on_a_terminal(save("[red]a.qlaw", "law # [bold] \x1b]0;title\x07"))
    assert "[red]a.qlaw" in output and "[bold]" in output
    assert "\x1b]" not in output and "\x07" not in output


def test_a_long_value_is_also_shown_as_a_decimal():
    text = "use standard under Prob eval e: flip[1/3000000001](return 0, diverge) |= E(top)"
    assert "1/3000000001 (about 3.3333333e-10)" in str(qlogic.check_text(text))
