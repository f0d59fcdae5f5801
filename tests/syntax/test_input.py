"""Files as people save them, files that cannot be read, and the limits."""

import codecs
import os
import sys
import unicodedata

import pytest

from qlogic.elaborate.loading import Loader
from qlogic.syntax import limits
from qlogic.syntax.printing import show_closed, show_term

CLEAN = """# Pièce équilibrée
use standard
under Prob
law déjà (p : prob) (x' : F nat):
  flip[1 - p](x', fix(fun t: U F nat. x')) == x'
"""
HEAD = "use standard under Prob def coin = por(return 0, return 1)\n"


def summary(loaded):
    assert loaded.diagnostics == ()
    return [(law.name, law.span.line, law.binders, show_term(law.claim.left)) for law in loaded.module.laws]


@pytest.mark.parametrize(
    "data",
    [
        *[CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")],
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        codecs.BOM_UTF8 * 2 + CLEAN.encode(),
        CLEAN.encode().replace("Pièce".encode(), "Pièce".encode("cp1252")),
        unicodedata.normalize("NFD", CLEAN).encode(),
        CLEAN.rstrip().encode() + b"\x1a",
        *[CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", "\u2028", "  \n")],
        *[CLEAN.replace(" ", space).encode() for space in ("\t", "\u00a0", "\u202f", " \u200b", "\u3000")],
        *[CLEAN.replace("'", prime).encode() for prime in "′’"],
        *[CLEAN.replace("-", minus).encode() for minus in "−–"],
        CLEAN.replace("fl", "ﬂ").replace("fi", "ﬁ").encode(),
        CLEAN.replace("standard", "stan\u00addard").replace("x'", "𝑥′").encode(),
    ],
    ids=lambda data: "",
)
def test_a_saved_file_means_what_the_clean_one_does(tmp_path, data):
    path = tmp_path / "My Laws.QLAW"
    path.write_bytes(data)
    assert summary(Loader().load(str(path))) == summary(Loader().load_text(CLEAN))


def test_columns_count_the_characters_as_written():
    loaded = Loader().load_text("def d =\r\n\tﬁx(λx: U F nat. oops)")
    ((span, _, _),) = loaded.diagnostics
    assert loaded.sources[span.file].split("\n")[span.line - 1][span.column - 1 : span.end_column - 1] == "oops"


@pytest.mark.parametrize("text", ["", " \n", "# only a remark"])
def test_an_empty_file_has_no_laws(text):
    assert Loader().load_text(text).module.laws == ()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "a folder"),
        (lambda path: path.symlink_to(path), "form a loop"),
        (lambda path: path.symlink_to("gone"), "link to a missing file"),
        (lambda path: path.write_bytes(bytes(range(256)) * 9), "binary"),
        (lambda path: path.write_bytes(b"%PDF-1.7\n"), "PDF"),
        (lambda path: path.write_bytes(CLEAN.encode("utf-16")[:-1]), "damaged"),
        (lambda path: path.write_bytes(b" " * (limits.FILE_BYTES + 1)), "larger than the limit"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, make, words):
    make(tmp_path / "a.qlaw")
    for loaded in (Loader().load(str(tmp_path / "a.qlaw")), Loader().load_text('use "a.qlaw"', folder=str(tmp_path))):
        (diagnostic,) = loaded.diagnostics
        assert words in diagnostic.message


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_for_by_a_use(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (diagnostic,) = Loader().load_text('use "pipe"', folder=str(tmp_path)).diagnostics
    assert "not a regular file" in diagnostic.message


def test_a_long_chain_loads_and_prints_under_the_default_recursion_limit():
    chain = "".join(f"coin to x{n}. " for n in range(5000)) + "return x0"
    before = sys.getrecursionlimit()
    (law,) = Loader().load_text(f"{HEAD}law a: {chain} == coin").module.laws
    assert show_closed(law.claim.left, law.claim.type) == chain
    assert sys.getrecursionlimit() == before


@pytest.mark.parametrize("digits", [1000, limits.NUMERAL_DIGITS])
def test_a_long_numeral_is_exact(digits):
    (law,) = Loader().load_text(f"{HEAD}law a: {'9' * digits} == 0").module.laws
    assert law.claim.left.value == 10**digits - 1
    assert show_term(law.claim.left) == "9" * digits


def steps(first, step, count):
    return first + "".join(step.format(n, n + 1) for n in range(count))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("def d = " + "1 + " * (limits.NESTING + 1) + "1", limits.NESTING),
        ("def d = " + "(" * (9 * limits.NESTING), limits.NESTING),
        ("def d = " + "1" * (limits.NUMERAL_DIGITS + 1), limits.NUMERAL_DIGITS),
        ("def " + "d" * (limits.NAME_LENGTH + 1) + " = 1", limits.NAME_LENGTH),
        ("type t = " + "U F " * limits.TYPE_DEPTH + "nat", limits.TYPE_DEPTH),
        (steps("type t0 = nat", " type t{1} = t{0} * t{0}", 60), limits.TYPE_SIZE),
        (steps("def d = let x0 be 1.", " let x{1} be (x{0}, x{0}).", 60) + " return x60", limits.TYPE_SIZE),
        (steps("formula f0 = top", r" formula f{1} = f{0} /\ f{0}", 60), limits.FORMULA_SIZE),
        (steps("formula f0 = top", " formula f{1} = not f{0}", 200), limits.ABBREVIATION_DEPTH),
        (steps("def n0 = 10", " def n{1} = n{0} * n{0}", 60) + " def d = cost[n60](coin)", limits.NUMERAL_DIGITS),
    ],
    ids=lambda value: str(value)[:20],
)
def test_past_a_limit_comes_a_refusal_that_names_it(text, limit):
    (diagnostic,) = Loader().load_text(HEAD + text).diagnostics
    assert f"{limit:,}" in f"{diagnostic.message} {diagnostic.hint}"


def test_too_many_variables_at_once_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "LIVE_VARIABLES", 2)
    (diagnostic,) = Loader().load_text("def d(a: nat, b: nat, c: nat) = return a + b + c").diagnostics
    assert "variables at once" in diagnostic.message


def test_a_chain_of_imports_has_a_limit(tmp_path):
    for n in range(limits.IMPORT_DEPTH + 1):
        (tmp_path / f"{n}.qlaw").write_text(f'use "{n + 1}.qlaw"')
    (diagnostic,) = Loader().load(str(tmp_path / "0.qlaw")).diagnostics
    assert diagnostic.span.file.endswith("/0.qlaw".replace("/", os.sep))
    assert "deeper than the limit" in diagnostic.message


def test_a_flood_of_errors_is_cut_short():
    diagnostics = Loader().load_text("def = 1\n" * 1000).diagnostics
    assert len(diagnostics) == limits.ERRORS + 1
    assert "the rest are left out" in diagnostics[-1].message
