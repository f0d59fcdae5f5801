"""What well-formed files mean."""

from fractions import Fraction

import pytest

from qlogic.core import formulas as f
from qlogic.core import quantities as q
from qlogic.core import terms as t
from qlogic.core.types import NAT, Basic
from qlogic.elaborate.loading import Loader
from qlogic.syntax.printing import show_formula, show_quantity, show_term, show_type


def module(text):
    loaded = Loader().load_text("use standard label l, r : Loc label oops : Err\n" + text)
    assert loaded.diagnostics == ()
    return loaded.module


def rule(text, operator):
    found = module(text)
    written = found.modalities["Q"].rules[found.operators[operator]]
    return show_quantity(written.body, children=written.children)


@pytest.mark.parametrize(
    ("term", "type_"),
    [
        ("diverge", "F unit"),
        ("por(diverge, return 1)", "F nat"),
        ("return true", "F bool"),
        ("@true", "bool"),
        ("por(return @none, return @some(1))", "F sum { none: unit, some: nat }"),
        ("diverge to x. return (x, x + 1)", "F (nat * nat)"),
        ("diverge to x. return x", "F unit"),
        ("diverge to x. flip[if x then 1 else 0](return x, diverge)", "F bool"),
        ("{ b: return (), a: fun x: nat. diverge }", "prod { a: nat -> F unit, b: F unit }"),
        ("fix(fun self: U F nat. force(self))", "F nat"),
        ("(raise[oops]() : nat -> F nat)", "nat -> F nat"),
        ("thunk(diverge to p. match p { (a, b) => if a then return b else return 0 })", "U F nat"),
    ],
)
def test_types_are_inferred(term, type_):
    assert show_type(module(f"def d = {term}").definitions["d"].type) == type_


def test_a_formula_helps_to_infer_the_type_of_its_term():
    (law,) = module("under Prob eval e: diverge |= [1] E(fst({2}))").laws
    assert show_type(law.claim.type) == "nat -> F (nat * unit)"


def test_a_recursive_definition_is_a_fixed_point_under_its_name():
    term = module("def rec f(n: nat): F nat = f(n)").definitions["f"].term
    assert show_term(term) == "f"
    assert show_term(term.function) == "fun f: U (nat -> F nat). fun n: nat. force(f)(n)"


def test_uses_of_a_definition_share_its_body():
    (law,) = module("def coin = por(return 0, return 1) under Prob law a: coin == coin").laws
    assert law.claim.left.body is law.claim.right.body


def test_a_law_keeps_its_parts():
    text = "nonlaw a (n : nat) (p : prob) (m : F nat) where p < 0.25 depth 3:\n  m >= return n"
    (law,) = module(f"under Prob\n{text} # remark\nlabel late : Loc").laws
    assert (law.kind, law.depth, law.text, law.span.line, law.theory.name) == ("nonlaw", 3, text, 3, "Prob")
    assert [binder.range for binder in law.binders[:2]] == [NAT, Basic.PROB]
    assert law.where == q.Binary("<", q.Parameter("p"), q.Constant(Fraction(1, 4)))
    assert (law.claim.relation, law.claim.left) == (">=", t.Force(t.Variable("m")))
    assert {"l", "r", "oops"} <= {label.name for label in law.labels}
    assert "late" not in {label.name for label in law.labels}


@pytest.mark.parametrize(
    ("space", "written", "meaning"),
    [
        ("bool", r"x \/ not y", "Q(x) or not Q(y)"),
        ("prob", r"x \/ not y", "max(Q(x), 1 - Q(y))"),
        ("reward", r"x /\ top", "min(Q(x), infinity)"),
        ("cost", r"x \/ y /\ bottom", "min(Q(x), max(Q(y), infinity))"),
        ("cost", "max(x, y)", "max(Q(x), Q(y))"),
        ("cost", "x < y", "if Q(x) < Q(y) then 0 else infinity"),
        ("cost", "x > 0 and 1 / x", "if Q(x) > 0 then 1 / Q(x) else infinity"),
        ("prob", "x == 0 or y / x", "if Q(x) == 0 then 1 else Q(y) / Q(x)"),
        ("prob", "if x > y then true else y", "if Q(x) > Q(y) then 1 else Q(y)"),
    ],
)
def test_truth_operations_take_the_space_of_the_modality(space, written, meaning):
    assert rule(f"rules R {{ nor(x, y) => {written} }} modality Q : {space} with R", "nor") == meaning


def test_an_index_does_not_capture_a_parameter():
    assert rule("modality Q[p: prob] : prob with Expectation", "flip") == "p' * Q[p](x) + (1 - p') * Q[p](y)"


def test_parameters_of_rule_sets_follow_and_stay_apart():
    text = "rules R[n: nat] { por(x, y) => n > 0 and x } modality Q[n: nat] : bool with R { nor(x, y) => n > 1 }"
    assert rule(text, "por") == "n' > 0 and Q[n, n'](x)"
    assert rule(text, "nor") == "n > 1"


def test_braces_override_rule_sets():
    assert rule("modality Q : bool with Angelic, Demonic { nor(x, y) => y }", "nor") == "Q(y)"


def test_the_default_leaf_rule_is_the_identity():
    assert module("modality Q : prob").modalities["Q"].leaf.body == q.LeafValue()


def test_a_modality_calls_a_later_one_of_its_file_before_an_imported_one():
    found = module("modality Q : prob { por(x, y) => E(x) } modality E : prob { por(x, y) => Q(y) }")
    assert found.modalities["Q"].rules[found.operators["por"]].body.modality is found.modalities["E"]


def test_a_rule_set_keeps_the_names_of_the_place_where_it_is_written():
    found = module("rules R { por(x, y) => x } effect por(_) modality Q : prob with R")
    assert [operator.arity for operator in found.modalities["Q"].rules] == [2]
    assert found.operators["por"].arity == 1


def test_a_natural_definition_stands_in_a_quantity_with_its_program_meaning():
    assert rule("def n = 2 - 3 + 7 / 2 modality Q : prob { por(x, y) => x / n }", "por") == "Q(x) / 3"


@pytest.mark.parametrize(("theory", "modality", "default"), [("ProbError", "E_err", 0), ("Error", "Ends", False)])
def test_a_function_literal_has_a_default(theory, modality, default):
    (law,) = module(f"under {theory} eval e: diverge |= {modality}[{{ oops: true }}](top)").laws
    assert law.claim.formula.arguments[0].default.value is default


def test_a_tag_in_brackets_is_read_by_the_type():
    field, argument = module(
        "under Prob eval p: { a: diverge } |= [@a] top eval f: fun x: sum { a: unit }. diverge |= [@a] top"
    ).laws
    assert isinstance(field.claim.formula, f.Projected)
    assert isinstance(argument.claim.formula, f.Applied)


def test_an_abbreviation_takes_the_space_of_each_use():
    laws = module("formula f = not top under Prob eval a: 1 |= f under Cost eval b: diverge |= f").laws
    assert [show_formula(law.claim.formula) for law in laws] == ["not const(1)", "not const(0)"]


def test_a_modality_from_outside_joins_the_theory_of_that_law():
    outside, inside = module("under Prob eval a: diverge |= E_may(top) eval b: diverge |= E(top)").laws
    assert [modality.name for modality in outside.theory.modalities] == ["E", "E_may"]
    assert [modality.name for modality in inside.theory.modalities] == ["E"]


def write(folder, **files):
    for name, text in files.items():
        (folder / f"{name}.qlaw").write_text(text)
    return Loader().load(str(folder / "main.qlaw"))


def test_an_import_brings_names_but_no_laws_and_no_theory(tmp_path):
    library = "use standard modality Mine : prob under Prob law theirs: diverge == diverge"
    loaded = write(tmp_path, lib=library, main='use "lib.qlaw" modality Mine : bool law theirs: monotone E')
    assert [law.span.file for law in loaded.module.laws] == [str(tmp_path / "main.qlaw")]
    assert [(each.name, str(each.result)) for each in loaded.modalities] == [("Mine", "prob"), ("Mine", "bool")]
    assert loaded.sources[str(tmp_path / "lib.qlaw")] == library
    (diagnostic,) = write(tmp_path, main='use "lib.qlaw" law a: diverge == diverge').diagnostics
    assert "no theory" in diagnostic.message


@pytest.mark.parametrize("uses", ['standard, "lib.qlaw"', '"lib.qlaw", standard'])
def test_a_declaration_that_hides_another_wins_in_either_order(tmp_path, uses):
    loaded = write(tmp_path, lib="use standard modality E : cost", main=f"use {uses} law a: monotone E")
    assert str(loaded.module.laws[0].claim.modality.result) == "cost"


def test_a_name_from_two_imports_is_an_error_only_when_used(tmp_path):
    assert write(tmp_path, a="def n = 1", b="def n = 2", main='use "a.qlaw", "b.qlaw"').module
    (diagnostic,) = write(tmp_path, main='use "a.qlaw", "b.qlaw" def m = n').diagnostics
    assert "declared both in" in diagnostic.message


def test_paths_are_relative_to_the_file_that_uses_them(tmp_path):
    (tmp_path / "my lib").mkdir()
    (tmp_path / "my lib" / "a.qlaw").write_text('use "../b.qlaw"')
    loaded = write(tmp_path, b="effect e(_)", main='use "my lib/a.qlaw", "b.qlaw" def d = e(diverge)')
    assert list(loaded.module.operators) == ["e"]
    assert Loader().load_text('use "b.qlaw"', folder=str(tmp_path)).module


def test_an_error_in_an_import_is_pointed_at_from_the_use(tmp_path):
    loaded = write(tmp_path, lib="\n\ndef d = oops", main='\nuse "lib.qlaw"\ndef e = d')
    assert [(each.span.file, each.span.line) for each in loaded.diagnostics] == [
        (str(tmp_path / "main.qlaw"), 2),
        (str(tmp_path / "lib.qlaw"), 3),
    ]


def test_a_cycle_of_imports_is_an_error(tmp_path):
    loaded = write(tmp_path, lib='use "main.qlaw"', main='use "lib.qlaw"')
    assert "closes a cycle" in loaded.diagnostics[-1].message
