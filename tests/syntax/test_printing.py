"""Printing, and reading the text back."""

import random
from fractions import Fraction

import pytest

from qlogic.core import formulas as f
from qlogic.core import quantities as q
from qlogic.core import terms as t
from qlogic.core.nodes import Scope
from qlogic.core.numbers import INFINITY
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import BOOL, NAT, FunctionType, PairType, ProducerType, ProductType, SumType, ThunkType
from qlogic.elaborate.loading import Loader
from qlogic.syntax.printing import show_closed, show_formula, show_number, show_quantity, show_term, show_type


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Loads text after a shared library, so that labels and operators are the same objects each time."""
    folder, loader = tmp_path_factory.mktemp("printing"), Loader()
    (folder / "shared.qlaw").write_text(
        """use standard label l, r : Loc label oops : Err def two = 2 def rec spin: F nat = spin
        modality Q : state -> cost with Memory, Expectation, Charge, ErrorTensor under { Q }"""
    )

    def load(text):
        loaded = loader.load_text(f'use "shared.qlaw" under {{ Q }} {text}', folder=str(folder))
        assert loaded.diagnostics == (), text
        return loaded.module

    return load


@pytest.mark.parametrize(
    "text",
    [
        "return (1 + two) * 3 - (4 - 5) % 6",
        "return (1 == 2) and not (3 < 4)",
        "if not 1 == 2 or true then spin else return 0",
        "(spin to x. return x) to y. spin; return y",
        "(fun x: nat. fun y: U (nat -> F nat). force(y)(x))(1, thunk(fun z: nat. diverge))",
        "(if true then spin else spin); let x be (1, ()). match x { (a, _) => return a }",
        "match @a(1) { @a(x) => return x, @b => match 1 { Z => spin, S(n) => return n } }",
        "{ a: spin, b: {} }@a",
        "lookup[l](x. update[r](x + 1, flip[1 / (x + 2)](raise[oops](), cost[1/2](spin))))",
        "fix(fun self: U F nat. force(self))",
    ],
)
def test_terms_print_as_written(read, text):
    assert show_term(read(f"def d = {text}").definitions["d"].term) == text


@pytest.mark.parametrize(
    "text",
    [
        r"not (top \/ bottom) /\ Q[{ oops: state[l], else: 2 }]({3} \/ {n => n * (1/2)})",
        r"top \/ (bottom \/ const(not 2 + state[l]))",
        "sup(n: nat. inf(a: Loc. [n + 1] [@b] step(top, state[a] at state[l := n, r := 0])))",
        "sum(Q[{ else: 0 }](fst(@a) /\\ snd(thunk(top))), 1/2: state[l := 1], 1/2: state[])",
    ],
)
def test_formulas_print_as_written(read, text):
    (law,) = read(f"eval e: diverge |= {text}").laws
    assert show_formula(law.claim.formula, law.theory.space) == text
    assert read(f"eval e: diverge |= {show_formula(law.claim.formula)}").laws[0].claim == law.claim


@pytest.mark.parametrize(
    ("text", "annotated"),
    [
        ("diverge : F unit", False),
        ("diverge : F nat", True),
        ("por(diverge, return 1) : F nat", False),
        ("return true : F bool", False),
        ("return true : F sum { false: unit, maybe: unit, true: unit }", True),
        ("@a : sum { a: unit }", False),
        ("@a : sum { a: unit, b: nat }", True),
        ("thunk(fun x: nat. diverge) : U (nat -> F nat)", True),
    ],
)
def test_an_annotation_is_added_only_where_needed(read, text, annotated):
    term, type_, _ = read(f"def d = ({text})").definitions["d"]
    assert show_closed(term, type_) == (f"({text})" if annotated else text.split(" : ")[0])


def test_a_binder_that_would_hide_a_definition_is_primed(read):
    two = read("def d = return two").definitions["d"].term.value
    term = t.Function(NAT, Scope(("two",), t.Return(t.Pair(t.Variable("two"), two))))
    assert show_term(term) == "fun two': nat. return (two', two)"


def test_a_reciprocal_keeps_its_meaning_where_not_has_another():
    quantity = q.Reciprocal(q.Parameter("a"))
    assert show_quantity(quantity, Space(Scale.COST)) == "not a"
    assert show_quantity(quantity, Space(Scale.PROB)) == "if a == 0 then infinity else 1 / a"


def test_numbers():
    numbers = [0, Fraction(1, 3), Fraction(4, 2), INFINITY, True, -2]
    assert [show_number(number) for number in numbers] == ["0", "1/3", "2", "infinity", "true", "-2"]


def test_a_very_deep_term_prints():
    term = t.Diverge()
    for _ in range(30_000):
        term = t.Force(t.Thunk(term))
    assert show_term(term) == "force(thunk(" * 30_000 + "diverge" + "))" * 30_000


class Maker:
    """Random well-typed terms and quantities. Variables have few names, so that they hide each other."""

    def __init__(self, seed, module):
        self.chance = random.Random(seed)
        self.operators = module.operators
        self.location = next(q.Constant(label) for label in module.labels if label.name == "l")

    def pick(self, size, *makers, small=1):
        return self.chance.choice(makers if size > 0 else makers[:small])()

    def value_type(self, n):
        return self.pick(
            n,
            lambda: NAT,
            lambda: BOOL,
            lambda: ThunkType(self.computation_type(n - 1)),
            lambda: PairType(self.value_type(n - 1), self.value_type(n - 1)),
            lambda: SumType((("a", self.value_type(n - 1)), ("b", self.value_type(n - 1)))),
            small=2,
        )

    def computation_type(self, n):
        return self.pick(
            n,
            lambda: ProducerType(self.value_type(n - 1)),
            lambda: FunctionType(self.value_type(n - 1), self.computation_type(n - 1)),
            lambda: ProductType((("a", self.computation_type(n - 1)),)),
        )

    def value(self, type_, scope, n):
        def operation(symbols, operands):
            symbol = self.chance.choice(symbols.split())
            return t.Primitive(symbol, self.value(operands, scope, n - 1), self.value(operands, scope, n - 1))

        variables = [name for name in scope if scope[name] == type_ and name != "_"]
        if variables and self.chance.random() < 0.5:
            return t.Variable(self.chance.choice(variables))
        if type_ == NAT:
            return self.pick(n, lambda: t.Numeral(self.chance.randrange(3)), lambda: operation("+ - * / %", NAT))
        if type_ == BOOL:
            return self.pick(
                n,
                lambda: self.chance.choice([t.TRUE, t.FALSE]),
                lambda: operation("== != < >=", NAT),
                lambda: operation("and or", BOOL),
                lambda: t.Negation(self.value(BOOL, scope, n - 1)),
            )
        if isinstance(type_, ThunkType):
            return t.Thunk(self.computation(type_.computation, scope, n - 1))
        if isinstance(type_, PairType):
            return t.Pair(self.value(type_.first, scope, n - 1), self.value(type_.second, scope, n - 1))
        tag, payload = self.chance.choice(type_.cases)
        return t.Inject(tag, self.value(payload, scope, n - 1))

    def computation(self, type_, scope, n):
        other, name = self.value_type(1), self.chance.choice("xy_")

        def value(of):
            return self.value(of, scope, n - 1)

        def inner(of=type_):
            return self.computation(of, scope, n - 1)

        def under(bound, of=type_):
            return Scope((name,), self.computation(of, {**scope, name: bound}, n - 1))

        def introduction():
            if isinstance(type_, ProducerType):
                return t.Return(self.value(type_.result, scope, 2))
            if isinstance(type_, FunctionType):
                return t.Function(type_.argument, under(type_.argument, type_.result))
            return t.Record(tuple((tag, inner(field)) for tag, field in type_.fields))

        return self.pick(
            n,
            introduction,
            t.Diverge,
            lambda: t.To(inner(ProducerType(other)), under(other)),
            lambda: t.Let(value(other), under(other)),
            lambda: t.Force(value(ThunkType(type_))),
            lambda: t.Apply(inner(FunctionType(other, type_)), value(other)),
            lambda: t.Project(inner(ProductType((("a", type_),))), "a"),
            lambda: t.Fix(inner(FunctionType(ThunkType(type_), type_))),
            lambda: t.conditional(value(BOOL), inner(), inner()),
            lambda: t.MatchNat(value(NAT), inner(), under(NAT)),
            lambda: t.MatchSum(value(SumType((("a", other), ("b", NAT)))), (("a", under(other)), ("b", under(NAT)))),
            lambda: t.Perform(self.operators["lookup"], (self.location,), None, (under(NAT),)),
            lambda: t.Perform(self.operators["update"], (self.location,), value(NAT), (Scope((), inner()),)),
            small=2,
        )

    def number(self, n):
        return self.pick(
            n,
            lambda: q.Constant(self.chance.choice([0, 2, -1, Fraction(1, 3), Fraction(-1, 2), INFINITY])),
            lambda: q.Content(self.location),
            lambda: q.Binary(self.chance.choice(["+", "-", "*", "min", "max"]), self.number(n - 1), self.number(n - 1)),
            lambda: q.Binary("/", self.number(n - 1), q.Binary("*", self.number(n - 1), self.number(n - 1))),
            lambda: q.Reciprocal(self.number(n - 1)),
            lambda: q.Conditional(self.boolean(n - 1), self.number(n - 1), self.number(n - 1)),
            lambda: q.At(self.number(n - 1), ((self.location, self.number(n - 1)),)),
            small=2,
        )

    def boolean(self, n):
        return self.pick(
            n,
            lambda: q.Constant(True),
            lambda: q.Binary(self.chance.choice(["==", "<"]), self.number(n - 1), self.number(n - 1)),
            lambda: q.Binary(self.chance.choice(["and", "or", "=="]), self.boolean(n - 1), self.boolean(n - 1)),
            lambda: q.Not(self.boolean(n - 1)),
        )


def test_printing_then_reading_gives_the_same_term_and_type(read):
    maker = Maker(1, read(""))
    for _ in range(400):
        type_ = maker.computation_type(2)
        term = maker.computation(type_, {}, 4)
        text = show_closed(term, type_)
        claim = read(f"law a: {text} == {text}").laws[0].claim
        assert (claim.left, claim.right, claim.type) == (term, term, type_), text
        bare = read(f"def d = {show_term(term)}").definitions["d"].type
        assert (bare == type_) == (text == show_term(term)), f"{text} : {show_type(type_)}"


def test_printing_then_reading_gives_the_same_quantity(read):
    maker = Maker(2, read(""))
    for _ in range(400):
        quantity = maker.number(4)
        (law,) = read(f"eval e: () |= const({show_quantity(quantity)})").laws
        assert law.claim.formula == f.Const(quantity)
