"""What a Haskell or OCaml programmer types first. Following the hint once gives a file that loads."""

import re

import pytest

from qlogic.core.modalities import signature
from qlogic.elaborate.loading import Loader, encodings_folder

HEAD = "use standard under Prob def m = por(return 0, return 1) def f(k: nat) = return k def n = 2 def p = (1, 2)\n"


def hint_for(text, head=HEAD):
    (diagnostic,) = Loader().load_text(head + text).diagnostics
    return diagnostic.hint


def loads(text, head=HEAD):
    return Loader().load_text(head + text).diagnostics == ()


# `^` marks where the text that the hint replaces begins.
@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("def d = ^x <- m; return x", "m to x. return x"),
        ("law a: ^x <- m; y <- f(x); return y == m", "m to x. f(x) to y. return y == m"),
        ("def d = ^(a, b) <- return p; return a", "return p to (a, b). return a"),
        ("law a: ^m >>= f == m", "m to x. f(x) == m"),
        ("law a: ^m >>= return == m", "m to x. return x == m"),
        ("def d = ^m >>= f >>= f", "m to x. f(x) to x'. f(x')"),
        (r"def d = ^m >>= \x -> return x", "m to x. return x"),
        ("def d = ^m >> m", "m; m"),
        ("def d = ^do { x <- m; let y = x + 1; m; return y }", "m to x. let y be x + 1. m; return y"),
        ("def d = ^do\n  x <- m\n  m\n  return x", "m to x. m; return x"),
        ("def d = ^fun x -> return x", "fun x: nat. return x"),
        ("def d = ^fun x y => return x", "fun x: nat. fun y: nat. return x"),
        ("def d = ^fun (b: bool) -> return b", "fun b: bool. return b"),
        ("def d = ^fun b: bool -> return b", "fun b: bool. return b"),
        (r"def d = ^\x -> f(x)", "fun x: nat. f(x)"),
        ("def d = ^match n with | Z -> m | S k -> f(k)", "match n { Z => m, S(k) => f(k) }"),
        ("def d = ^match p with (a, b) -> f(a)", "match p { (a, b) => f(a) }"),
        ("def d = ^case n of { 0 -> m; _ -> f(1) }", "match n { 0 => m, _ => f(1) }"),
        ("def d = ^case n of\n  Z -> m\n  S k -> f(k)", "match n { Z => m, S(k) => f(k) }"),
        ("def d = ^let x = m in return x", "m to x. return x"),
        ("def d(k: nat) = ^let x = k in return x", "let x be k. return x"),
        ("def d = ^let x = f(1) in let y = x + 1 in return y", "f(1) to x. let y be x + 1. return y"),
        ("def d = ^let* x = m in return x", "m to x. return x"),
        ("^law a: forall x. por(x, x) == x", "law a (x : F nat): por(x, x) == x"),
        ("^law a: ∀ x: nat. f(x) == return x", "law a (x: nat): f(x) == return x"),
        ("^def g x y = return x + y", "def g(x: nat, y: nat) = return x + y"),
        ("def d = ^pure 1", "return 1"),
    ],
)
def test_the_hint_is_the_text_translated(typed, code):
    assert re.match("write `(.*?)`", hint_for(typed.replace("^", "")))[1] == code
    assert loads(typed.partition("^")[0] + code)


@pytest.mark.parametrize(
    ("claim", "binders"),
    [
        ("por(x, x) == x", "(x : F nat)"),
        ("por(x, y) == por(y, x)", "(x y : F nat)"),
        ("flip[q](g(v), return v) == m", "(q : prob) (g : nat -> F nat) (v : nat)"),
        ("if b then m else m == m", "(b : bool)"),
    ],
)
def test_the_hint_has_the_binders_that_a_law_lacks(claim, binders):
    assert f"put `{binders}` after `a`" in hint_for(f"law a: {claim}")
    assert loads(f"law a {binders}: {claim}")


@pytest.mark.parametrize(
    ("typed", "words", "mended"),
    [
        ("def d = return fst(p)", "`let (a, _) be p.` first, and `a` for", "def d = let (a, _) be p. return a"),
        ("def d = let x = n in f(x)", "`let x be n.`", "def d = let x be n. f(x)"),
        ("def d = let x be m. f(x)", "`m to x.`", "def d = m to x. f(x)"),
        ("law a (x : F a): x == x", "no type variables", "law a (x : F nat): x == x"),
        ("def d = return (n /= 1)", "`!= 1`", "def d = return (n != 1)"),
        ("type t = A | B", "`type t = sum { none: unit, some: nat }`", "type t = sum { none: unit, some: nat }"),
        ("let rec g x = m", "`def f(x: nat) = return x`", "def g(x: nat) = m"),
        (
            "def d = return [1]",
            "`type list = sum { nil: unit, cons: nat * list }`",
            "type list = sum { nil: unit, cons: nat * list } def d: F list = return @cons(1, @nil)",
        ),
        (
            "def d = try m with e -> m",
            "to r. match r { @ok(x) => return x, @error => return 0 }",
            "def d = por(return @ok(1), return @error) to r. match r { @ok(x) => return x, @error => return 0 }",
        ),
    ],
)
def test_the_hint_says_what_to_write(typed, words, mended):
    assert words in hint_for(typed)
    assert loads(mended)


def test_a_name_of_the_users_is_not_taken_for_a_foreign_word():
    assert "arguments go in parentheses" in hint_for("def try(k: nat) = m def d = try 3")


@pytest.mark.parametrize("encoding", sorted(path.stem for path in encodings_folder().glob("*.qlaw")))
def test_a_law_that_mixes_effects_is_told_a_theory_that_has_them(encoding):
    loader = Loader()
    for theory in loader.load_text(f"use {encoding}").module.theories.values():
        if not theory.span.file.endswith(f"{encoding}.qlaw"):
            continue
        effects = ", ".join(operator.name for operator in signature(theory.modalities))
        law = f"law a (m : F nat with {{ {effects} }}): m == m"
        for diagnostic in loader.load_text(f"use io under IO {law}").diagnostics:
            uses, name = re.search(r"(?:`(use .*?)` above, and )?write `under (\w+)`", diagnostic.hint).groups("")
            assert loader.load_text(f"use io {uses} under {name} {law}").diagnostics == ()
