"""The grammar, its cached table, and the messages for syntax errors."""

import subprocess
import sys
from pathlib import Path

import pytest

from qlogic.elaborate.loading import Loader
from qlogic.syntax import parse_table as tables
from qlogic.syntax.declarations import parse_file
from qlogic.syntax.surface import Source, Tree

HEAD = "use standard under Prob\n"


def outline(text):
    def walk(part):
        return (part.kind, *map(walk, part.parts)) if isinstance(part, Tree) else part.text

    parsed = parse_file(Source("test", text))
    assert parsed.diagnostics == []
    return [walk(tree) for tree in parsed.declarations]


def errors(text):
    return Loader().load_text(HEAD + text).diagnostics


@pytest.mark.parametrize(
    ("plain", "bracketed"),
    [
        ("def d = a - b - c * d", "def d = (a - b) - (c * d)"),
        ("def d = not a == b and c or d", "def d = ((not (a == b)) and c) or d"),
        ("def d = m to x. n; k to y. j", "def d = m to x. (n; (k to y. j))"),
        ("def d = return a + 1 to x. m", "def d = (return (a + 1)) to x. m"),
        ("def d = if a then m else n; k", "def d = if a then m else (n; k)"),
        ("def d = fun x: nat. f(x)@a(y) to z. m", "def d = fun x: nat. ((((f(x))@a)(y)) to z. m)"),
        ("law a: fun x: nat. return x == f", "law a: (fun x: nat. return x) == f"),
        ("law a: a and b == b or a", "law a: (a and b) == (b or a)"),
        ("type t = U F a * b * c -> d -> F e", "type t = ((U (F a)) * (b * c)) -> (d -> (F e))"),
        (r"formula f = not [1] a /\ b \/ c", r"formula f = ((not ([1] a)) /\ b) \/ c"),
        ("modality Q : prob = a * b at state[l := 1] + c", "modality Q : prob = (a * (b at state[l := 1])) + c"),
        ("modality Q : prob = if a then b else c or d", "modality Q : prob = if a then b else (c or d)"),
        ("rules R { a(x) => x b(y) => y return z => z }", "rules R { a(x) => x, b(y) => y, return z => z, }"),
        ("law a: λx: nat × nat → F nat. m ≡ n", "law a: fun x: nat * nat -> F nat. m == n"),
        (
            "law a: (⊥ ⊨ ¬⊤ ∨ ⊥ ∧ {n ⇒ n ≠ 1}) ≥ ∞",
            r"law a: (diverge |= not top \/ bottom /\ {n => n != 1}) >= infinity",
        ),
    ],
)
def test_two_spellings_parse_alike(plain, bracketed):
    assert outline(plain) == outline(bracketed)


@pytest.mark.parametrize("word", ["depth", "sum", "prod", "step", "const", "sup", "monotone", "min", "nat", "reward"])
def test_a_word_that_is_not_reserved_can_be_a_name(word):
    assert not errors(f"law {word} ({word} : nat) where {word} > 0 depth 2: {word} + 1 == {word}")
    assert not errors(f"def {word}(x: nat) = return x law a: {word}(1) == {word}(2)")
    assert not errors(f"effect {word}(_) modality Q : prob {{ por(x, y) => x {word}(x) => x }}")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("law a: return 0 = return 0", 17, "write `==`"),
        ("law a (n : nat) where n = 1: diverge == diverge", 25, "write `==`"),
        ("law a: flip[0,5](diverge, diverge) == diverge", 8, "decimal comma? Write `0.5`"),
        ("law a: (diverge |= E(top)) == 0,25", 32, "decimal comma? Write `0.25`"),
        ("Law a: diverge == diverge", 1, "write `law`, in lower case"),
        ("law a: RETURN 0 == diverge", 8, "write `return`, in lower case"),
        ("law a: retrun 0 == diverge", 8, "did you mean `return`?"),
        ("law a: monotonic E", 8, "did you mean `monotone`?"),
        ("import standard", 1, "did you mean `use`?"),
        ("// a law", 1, "a comment begins with `#`"),
        ("law a: diverge == diverge -- a law", 27, "a comment begins with `#`"),
        ("/* a\nlaw */", 1, "a comment begins with `#`"),
        ("% a law", 1, "a comment begins with `#`"),
        ("law a: return 7 // 2 == return 3", 17, "division is `/`"),
        ("law a (type : nat): return type == diverge", 8, "`type` is a reserved word"),
        ("def state = 3", 5, "`state` is a reserved word"),
        ("law a: por(diverge, diverge == diverge", 39, "the `(` at line 2, column 11 is not closed"),
        ("law a: por(diverge, diverge)) == diverge", 29, "no bracket is open"),
        ("law a: por(return 1 == 2, diverge) == diverge", 21, "`return (x == y)`"),
        ("law a: diverge != diverge", 16, "write a `nonlaw`"),
        ("law a: diverge ==", 18, "expected a term, but found the end of the file"),
        ("law a (x, y : nat): x == y", 9, "without commas"),
        ("def d = flip[1e-3](diverge, diverge)", 15, "`0.001`"),
        ("def d = let x = 1. return x", 15, "`let x be V. M`"),
        ("def d = fun x: nat => return x", 20, "full stop"),
        ("def d = f 1", 11, "arguments go in parentheses"),
        ("def d = if true then diverge", 29, "expected `else`"),
        ("eval a: diverge |= E(3)", 22, "`{3}`"),
        ("def d = 1\0", 10, "a zero byte"),
        ("def d = 1 ∀", 11, "U+2200"),
        ("def d = \x1b[31m", 9, r"`\x1b`"),
    ],
)
def test_a_slip_gets_one_message_that_names_it(text, column, words):
    (diagnostic,) = errors(text)
    assert (diagnostic.span.line, diagnostic.span.column) == (2, column)
    assert words in f"{diagnostic.message} {diagnostic.hint}"


GRAMMAR = b'%declare NAME\nstart: "use" NAME'


def test_the_table_is_built_once(tmp_path, monkeypatch):
    built = tables.cached_table(GRAMMAR, [str(tmp_path)])
    monkeypatch.setattr(tables, "_build", None)
    assert tables.cached_table(GRAMMAR, [str(tmp_path)]).actions == built.actions


def test_a_damaged_table_is_built_again(tmp_path):
    built = tables.cached_table(GRAMMAR, [str(tmp_path)])
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:-9])
    assert tables.cached_table(GRAMMAR, [str(tmp_path)]).productions == built.productions


def test_the_table_needs_no_folder_to_write_to(tmp_path):
    (tmp_path / "file").touch()
    assert tables.cached_table(GRAMMAR, [str(tmp_path / "file" / "cache")]).productions


def test_a_changed_grammar_has_a_table_of_its_own(tmp_path):
    first = tables.cached_table(GRAMMAR, [str(tmp_path)])
    assert tables.cached_table(GRAMMAR + b" NAME", [str(tmp_path)]).productions[0][1] == first.productions[0][1] + 1


def test_the_table_is_kept_in_the_users_cache_and_not_in_the_package(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert list(tables._cache_folders()) == [str(tmp_path / "qlogic")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no owners to compare")
def test_a_temporary_folder_holds_the_table_only_if_it_is_private(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    tables.cached_table(GRAMMAR, tables._cache_folders())
    (table,) = tmp_path.glob("qlogic-*/*.table")
    table.parent.chmod(0o777)
    assert str(table.parent) not in tables._cache_folders()


def test_a_warm_load_does_not_import_lark():
    tables.parse_table()
    code = (
        "import sys, qlogic.elaborate.loading as l; l.Loader().load_text('use standard'); print('lark' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=root)
    assert run.stdout == "False\n"
