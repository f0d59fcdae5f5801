"""Each mistake of names or types gets one message, at its place."""

import pytest

from qlogic.elaborate.loading import Loader

HEAD = "use standard label l : Loc label oops : Err under Prob\n"


def errors(text, head=HEAD):
    loaded = Loader().load_text(head + text)
    assert loaded.module is None
    return loaded.diagnostics


# `^` marks where the error begins.
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def d = ^pro(diverge, diverge)", "did you mean `por`?"),
        ("def d(total: nat) = return ^totl", "did you mean `total`?"),
        ("under ^Porb", "did you mean `Prob`?"),
        ("use ^probabilty", "did you mean `probability`?"),
        ('use ^"standard"', "without quotes"),
        ("def d = ^e def e = 1", "declared further down"),
        ("def d(x: nat) = ^d(x)", "`def rec`"),
        ("def rec ^d(x: nat) = d(x)", "needs the type of its result"),
        ("def d = 1 effect ^d()", "declared twice"),
        ("law a: monotone E eval ^a: 1 |= top", "declared twice"),
        ("law a (x ^x : nat): x == x", "appears twice"),
        ("def d = diverge to _. return ^_", "binds nothing"),
        ("def d = por(^0, diverge)", "write `return 0`"),
        ("def d = return ^diverge", "expected a value"),
        ("law a (t : U F nat): ^t == diverge", "write `force(t)`"),
        ("law a (m : F nat): ^force(m) == m", "write just `m`"),
        ("law a: return 0 == return ^()", "expected type `nat`, but `()` has type `unit`"),
        ("law a (p : prob): return ^p == diverge", "static sort"),
        ("def d = return ^0.5", "whole number"),
        ("def d = diverge to f. force(f)(^f)", "contains itself"),
        ("def f(x: nat) = return x def d = f(1, ^2)", "takes 1 argument"),
        ("def d = ^flip(diverge, diverge)", "takes 1 index"),
        ("def d = flip[^l](diverge, diverge)", "expected a number"),
        ("def d = lookup[^oops](x. diverge)", "expected a member of `Loc`"),
        ("def d = lookup[^m](x. diverge)", "`label m : Loc`"),
        ("def d = lookup[l](^diverge)", "binds a variable"),
        ("def d = por(^x. diverge, diverge)", "can be bound here"),
        ("def d = flip[^state[l]](diverge, diverge)", "cannot read the state"),
        ("def d = ^match 1 { Z => diverge }", "no arm for `S(n)`"),
        ("def d = match 1 { Z => diverge, ^Z => diverge }", "already has an arm"),
        ("def d(b: bool) = match b { @^tru => diverge }", "did you mean `true`?"),
        ("def d = { a: diverge }@^b", "no tag `b`"),
        ("type t = nat -> ^nat", "write `F nat`"),
        ("type t = F ^prob", "static sort"),
        ("type ^nat = unit", "built in"),
        ("effect e(_, ^nat)", "expected `_`"),
        ("label a : ^nat", "has no labels"),
        ("law a (p : prob) where ^p % 2 == 0: 1 == 1", "`%` is for `nat` only"),
        ("law a (n : nat) where ^n: 1 == 1", "expected a Boolean"),
        ("law a (a b : Loc) where a ^< b: 1 == 1", "no order"),
        ("def m = nor(diverge, diverge) law a: ^m == m", "`nor`, which `m` uses, is outside the theory `Prob`"),
        ("eval a: (fun t: U F nat. diverge) |= [thunk(^cost[1](diverge))] top", "outside the theory"),
        (
            "modality P : cost modality Q : cost { cost[c](x) => P(x) } under {Q} eval a: ^cost[1](diverge) |= top",
            "`P` has no rule",
        ),
        ("effect por(_, _) law a: ^por(diverge, diverge) == diverge", "another `por`"),
        ("modality Q : prob law a (m : F nat): (m |= ^Q(top)) == 1", "the binders of this law"),
        ("eval a: diverge |= ^C(top)", "is over `cost`"),
        ("under ProbError eval a: diverge |= ^E_err(top)", "write `E_err[{ .. }]`"),
        ("under Error eval a: diverge |= Ends[{ oops: true, ^oops: false }](top)", "appears twice"),
        ("eval a: return 1 |= ^{1}", "`Q(φ)`"),
        ("eval a: diverge |= ^sum(top, 1: state[])", "no weighted sum"),
        ("formula f = ^Ee(top)", "did you mean `E`?"),
        ("formula f = {1} eval a: () |= ^f", "`f` does not fit here"),
        ("under Pure law a: (diverge |= top) == ^1", "write `true` or `false`"),
        ("law a ^(n : nat): monotone E", "no binders"),
        ("law a: congruent ^E", "`{ E }`"),
        ("theory T = { E, ^C }", "one truth space"),
        ("modality A : bool to prob { return a => a } theory T = { ^A }", "auxiliary"),
        ("modality A : bool to prob { return a => a } law a: sequential ^A", "auxiliary"),
        ("modality ^A : bool to prob", "needs a `return` rule"),
        ("modality A : ^state -> bool to prob { return a => a }", "depend on the state"),
        ("modality Q : prob with ^Memory", "has no state"),
        ("modality Q : prob with Angelic, ^Demonic", "both `Angelic` and `Demonic`"),
        ("modality Q : prob { por(x, y) => x, ^por(x, y) => y }", "two rules"),
        ("modality Q : prob { ^por(x) => x }", "takes 2 arguments"),
        ("modality Q : prob { por(x, y) => ^C(x) }", "has leaves in `cost`"),
        ("modality Q : prob { por(x, y) => E(^x + y) }", "not a child"),
        ("modality Q : state -> prob { lookup[a](k) => ^k }", "`k(0)`"),
        ("modality Q : prob { por(x, y) => E_err[{ ^oops: y }](x) }", "cannot depend on the tree"),
        ("^modality Q : prob = P modality P : prob = 1 - Q", "Q -> P -> Q"),
        ("law a (m : F nat with { ^nor }): m == m", "outside the theory"),
        ("law a (m : ^F U F nat with { }): m == m", "higher-order"),
        ("law a (m : ^U F nat -> F nat with { }): m == m", "higher-order"),
        ("law a (n : ^nat with { }): n == n", "is neither"),
        ("law a (m : F nat with { flip[^1/2] }): m == m", "a label or an earlier static binder"),
        ("law a (m : F nat with { flip[^p] }) (p : prob): m == m", "unknown name `p`"),
        ("law a (m : F nat with { ^flip[l, l] }): m == m", "takes 1 index"),
        ("def d = diverge law a (m : F nat with { ^d }): m == m", "not an effect"),
        ("nonlaw a: 1 == 2 law b using ^a: 1 == 1", "is a `nonlaw`"),
        ("eval a: return 1 law b using ^a: 1 == 1", "is an `eval`"),
        ("law a: monotone E law b using ^a: 1 == 1", "is a property"),
        ("law a: 1 == 1 law b ^using a: monotone E", "takes no lemmas"),
        ("law b using ^a: 1 == 1 law a: 1 == 1", "further down"),
        ("law a using ^a: 1 == 1", "cannot refer to itself"),
        ("law a: 1 == 1 under Pure law b using ^a: 1 == 1", "is under `Prob`"),
        ("eval a (m : ^F nat): m |= top", "cannot depend on a binder"),
        ("eval a: ^3", "write `return 3`"),
        ("eval a: ^fun x: nat. return x", "apply it"),
        ("eval a: ^return thunk(diverge)", "cannot be listed"),
        ("type t = ^nat * t", "no finite value"),
        ("type t = ^t", "no finite value"),
        ("type t = ^sum { a: unit, b: U F t }", "holds a thunk"),
        ("type t = sum { a: unit, b: t } type u = sum { a: nat, b: u } def d(x: t): F u = return ^x", "has type `t`"),
        ("def d(p: bool * nat) = ^match p { (true, _) => diverge, (_, Z) => diverge }", "`(@false, S(n))`"),
        ("def d(n: nat) = match n { _ => diverge, ^S(Z) => diverge }", "never fits"),
        ("def d = return 1 to ^S(n). diverge", "does not fit `Z`"),
        ("def d = diverge to (a, ^a). diverge", "appears twice"),
        ("def d(p: nat * nat) = let (a, ^b, c) be p. diverge", "expected type `nat`"),
        ("def d = match 1 { ^101 => diverge, _ => diverge }", "limit of 100"),
        ("def d(a: U F nat) = return (^a == a)", "holds a thunk"),
        ("def d = return (if true then 1 else ^())", "expected type `nat`"),
        ("eval a (b : bool): diverge |= [^if b then 1 else 2] top", "only stand inside a computation"),
        ("def c[p: prob] = diverge def d = ^c", "takes 1 static argument"),
        ("def c[p: prob] = diverge def d = c[^1 + 1/2]", "is not in `prob`"),
        ("def c[n: nat] = diverge law a (p : prob): c[^p] == diverge", "may not be a whole number"),
        ("def c[n: nat] = return n def d(k: nat) = ^c[k - 1]", "ordinary parameter"),
        ("def c[b: bool] = return b law a (p : prob): ^c[p > 0] == diverge", "no program computes"),
        ("def c[n: nat] = n def d = flip[^c](diverge, diverge)", "with no parameters"),
        ("def c[^f: nat -> nat] = diverge", "cannot be a function"),
        ("def c[n: nat](^n: nat) = diverge", "appears twice"),
        ("def rec c[p: prob]: F nat = ^c[p / 2]", "stay fixed"),
        ("def rec c[n: nat]: F nat = return 1 to n. ^c[n]", "stay fixed"),
        ("def rec c[p: prob]: F nat = ^d def rec d: F nat = c[1]", "stay fixed"),
        ("def rec a: F nat = c def b = ^a def rec c: F nat = b", "make `b` a `def rec`"),
        ("def a = ^b def rec b: F nat = diverge", "further down"),
        ("def rec a: F nat = b def rec b: F nat = nor(a, a) law c: ^a == a", "`nor`, which `a` uses"),
        ("def t(m: F unit) = m def d = t(^())", "write `return ()`"),
        ("rules Unused { por(x, y) => x at state[l := ^z] }", "unknown name `z`"),
        ("rules R { por(x, y) => ^z } modality P : prob with R modality Q : cost with R", "unknown name `z`"),
    ],
)
def test_a_mistake_is_named_at_its_place(text, words):
    (diagnostic,) = errors(text.replace("^", ""))
    assert (diagnostic.span.line, diagnostic.span.column) == (2, text.index("^") + 1)
    assert words in f"{diagnostic.message} {diagnostic.hint}"


def test_independent_errors_are_all_reported_in_order():
    lines = [
        "modality Q : prob { por(x, y) => z,",
        "  nor(x) => x }",
        "law a: nor(diverge, diverge) == diverge",
        "law b: return 0 = return 0",
        "def d = por(0, 1)",
        "Law c: diverge == diverge",
        "type t = F F nat",
    ]
    assert [each.span.line for each in errors("\n".join(lines))] == list(range(2, 9))


@pytest.mark.parametrize(
    "text",
    [
        "def d = (; def e = d law a: e == d",
        "def d = oops' def e = d law a: e == d",
        "type t = nut def d(x: t) = return x law a: d == d",
        "effect e(; modality Q : prob { e(x) => x } under { Q } law a: e(diverge) == diverge",
        "modality Q : prob { por(x, y) => z } under { Q } law a: por(diverge, diverge) == diverge",
        "label a b : Loc def d = lookup[a](x. lookup[b](y. diverge))",
        "under Nothing law a: nor(diverge, diverge) == diverge eval b: diverge |= May(top)",
        "def rec a: F nat = b def rec b: F nat = a(1) law c: a == b",
        "def rec a: F nat = b def rec b: F nat = (; law c: a == b",
        "law a: 1 == () law b using a: 1 == 1",
        "use nothing under Theirs law a: their(diverge) == diverge",
    ],
)
def test_what_rests_on_an_error_is_silent(text):
    assert len(errors(text)) == 1


def test_a_missing_use_is_named_once():
    (diagnostic,) = errors("under Prob\nlaw a: por(diverge, diverge) == diverge\nlaw b: monotone E", head="")
    assert (diagnostic.span.line, diagnostic.hint) == (1, "a `use` is missing: add `use standard` above")


def test_a_lemma_may_stand_in_an_import(tmp_path):
    (tmp_path / "lemmas.qlaw").write_text(HEAD + "law base: 1 == 1")
    text = 'use "lemmas.qlaw" under { E } law own: 2 == 2 law a using base, own: 3 == 3'
    own, law = Loader().load_text(text, folder=str(tmp_path)).module.laws
    assert (law.lemmas[0].name, law.lemmas[1] is own) == ("base", True)


def test_a_missing_theory_is_named_once():
    (diagnostic,) = errors("law a: 1 == 1\nlaw b: 2 == 2", head="")
    assert "no theory" in diagnostic.message
