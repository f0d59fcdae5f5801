"""What the sugar of programs means, and how it prints."""

import itertools
import random

import pytest
from deciding import verdicts

from qlogic.core import terms as t
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.elaborate.loading import Loader
from qlogic.reference.machine import Machine
from qlogic.reference.values import read_back
from qlogic.syntax.printing import show_closed, show_term, show_type

HEAD = """use standard, sampling label l, r : Loc under ProbStore
type list = sum { nil: unit, cons: nat * list }
type tree = sum { leaf: list, fork: tree * bool * tree }
def coin[p: prob] = flip[p](return true, return false)
def twice(m: F unit) = m; m
def rec even(n: nat): F bool = if n == 0 then return true else odd(n - 1)
def rec odd(n: nat): F bool = if n == 0 then return false else even(n - 1)
def rec until[p: prob](m: F unit): F unit = flip[p](return (), m; until[p](m))
"""


@pytest.fixture(scope="module")
def read():
    loader = Loader()

    def load(text):
        loaded = loader.load_text(HEAD + text)
        assert loaded.diagnostics == (), text
        return loaded.module

    return load


def result_of(term):
    return show_term(read_back(Machine(Deadline(60)).run(term, {}, None).value, {}))


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("def d = return (1, (2, 3)) to (a, b, c). return (c, (a, b))", "(3, 1, 2)"),
        ("def d = let ((a, _), ()) be ((1, 2), ()). (fun (x, y): nat * nat. return x + y)((a, 5))", "6"),
        (
            "def d = let (a, b) be (1, 2). match (b, a) { (0, _) => return a, (a, S(b)) => return a+b, _ => diverge }",
            "2",
        ),
        ("def d = let x be 7. match (1, 2) { (x, 0) => return x, (_, y) => return x + y }", "9"),
        ("def d = let x be (1, 2). match x { (x, 0) => return (x, x), y => return y }", "(1, 2)"),
        ("def d = let v be 4. return (1, 2) to (a, b). return v + (if a < b then v else 0)", "8"),
        ("def d = let x be 3. return if x > 5 then 1 else if x > 2 then 2 else 3", "2"),
        ("def d = let x be 3. let y be if x == 3 then @a else @b(x). return (y == @a, y != @b(3))", "(true, true)"),
        ("def k = if (1, true) == (1, 2 < 1) then 5 else 6 def d = return k", "6"),
        ("def d = even(7)", "false"),
        ("def rec f(n: nat): F nat = g(n + 1) def c = 5 def rec g(n: nat): F nat = return n + c def d = f(1)", "7"),
        ("def rec f: F nat = g def d = f type u = nat def rec g: F u = if true then return 1 else f", "1"),
        ("def rec f(n: nat): F nat = uniform(n) def rec uniform(n: nat): F nat = return 9 def d = uniform(1)", "9"),
        ("def rec v(n: nat): F nat = return (n, 1) to (a, b). if a == 0 then return b else v(a - b) def d = v(2)", "1"),
        ("def rec f[f: nat](x: nat): F nat = return f + x def d = f[3](1)", "4"),
        ("def add[n: nat](x: nat) = return x + n def d = let x be 2. add[x * 10](1)", "21"),
        ("def pick[b: bool, n: nat] = if b then n else 0 def d = let n be 2. return pick[n > 1, n + 1]", "3"),
        (
            "def second(m: F unit, f: nat -> F nat) = m; f(1) def d = second(twice(return ()))(fun x: nat. return x)",
            "1",
        ),
    ],
)
def test_a_program_returns(read, text, result):
    assert result_of(read(text).definitions["d"].term) == result


def test_a_name_with_an_earlier_meaning_is_no_forward_call(read):
    module = read("def rec f: F nat = uniform(1) def rec uniform(n: nat): F nat = f")
    assert not module.definitions["f"].term.mutual


def some_list(chance):
    return "@nil" if chance.random() < 0.6 else f"@cons({chance.randrange(2)}, {some_list(chance)})"


def some_tree(chance):
    if chance.random() < 0.65:
        return f"@leaf({some_list(chance)})"
    return f"@fork({some_tree(chance)}, {chance.choice(['true', 'false'])}, {some_tree(chance)})"


def test_equality_agrees_with_the_text_of_values(read):
    chance = random.Random(1)
    trees = [some_tree(chance) for _ in range(12)]
    pairs = list(itertools.product(trees, repeat=2))
    text = "def same(a: tree, b: tree) = return (a == b)"
    for n, (a, b) in enumerate(pairs):
        text += f" def d{n} = same({a}, {b}) to x. let y be ({a} : tree). return (x, y == {b}, {a} != {b})"
    module = read(text)
    for n, (a, b) in enumerate(pairs):
        assert result_of(module.definitions[f"d{n}"].term) == (
            "(true, true, false)" if a == b else "(false, false, true)"
        )


def some_pattern(chance, type_, names):
    """Its text, and a function from a value to the naturals that it binds, or to None."""
    if chance.random() < 0.3:
        name = names.pop() if type_ == "nat" and names else "_"
        return name, lambda value: {name: value}
    if type_ == "nat":
        if chance.random() < 0.5:
            return "Z", lambda value: None if value else {}
        text, fits = some_pattern(chance, "nat", names)
        return f"S({text})", lambda value: fits(value - 1) if value else None
    if chance.random() < 0.2:
        return "@nil", lambda value: None if value else {}
    (head, first), (tail, rest) = some_pattern(chance, "nat", names), some_pattern(chance, "list", names)

    def fits(value):
        parts = [first(value[0]), rest(value[1:])] if value else [None]
        return None if None in parts else parts[0] | parts[1]

    return f"@cons({head}, {tail})", fits


def test_the_first_arm_that_fits_is_taken_and_names_are_not_captured():
    chance, loader, matches = random.Random(2), Loader(), 0
    values = [items for length in range(4) for items in itertools.product(range(2), repeat=length)]
    for _ in range(150):
        patterns = [some_pattern(chance, "list", chance.sample("xyv", 3)) for _ in range(3)] + [("_", lambda _: {})]
        arms = ", ".join(f"{text} => return ({n}, x, y, v)" for n, (text, _) in enumerate(patterns))
        loaded = loader.load_text(
            "type list = sum { nil: unit, cons: nat * list }"
            f"def d(s: list) = let (x, y, v) be (7, 8, 9). match s {{ {arms} }}"
        )
        if loaded.diagnostics:
            assert "never fits" in loaded.diagnostics[0].message
            continue
        matches += 1
        for items in values:
            value = t.Inject("nil", t.Unit())
            for item in reversed(items):
                value = t.Inject("cons", t.Pair(t.Numeral(item), value))
            n, bound = next((n, found) for n, (_, fits) in enumerate(patterns) if (found := fits(items)) is not None)
            wanted = "({n}, {x}, {y}, {v})".format(n=n, **{"x": 7, "y": 8, "v": 9} | bound)
            assert result_of(t.Apply(loaded.module.definitions["d"].term, value)) == wanted, arms
    assert matches > 10


@pytest.mark.parametrize(
    "text",
    [
        "return (1, (2, 3), @cons(4, @nil))",
        "return (1, 2, 3) to (a, b, c). return a",
        "fun xs: list. match xs { @cons(x, rest) => return x, @nil => return 0 }",
        "coin[1/3] to b. twice(until[1/2](return ())); odd(3)",
        "lookup[l](n. coin[1 / (n + 1)]; until[1 / (n + 2)](diverge))",
    ],
)
def test_sugar_prints_as_written(read, text):
    assert show_term(read(f"def d = {text}").definitions["d"].term) == text


def test_a_static_argument_prints_once_its_variables_are_known(read):
    (law,) = read("law a (p : prob): coin[p] == coin[p]").laws
    assert show_term(substitute(law.claim.left, {"p": Constant(1)})) == "coin[1]"


def test_a_recursive_type_prints_by_name(read):
    term, type_, _ = read("def d: F (list * nat) = return (@nil, 1)").definitions["d"]
    assert (show_type(type_), show_closed(term, type_)) == ("F (list * nat)", "(return (@nil, 1) : F (list * nat))")


def test_a_recursive_type_equals_its_unrolling(read):
    body = "sum { cons: nat * stack, nil: unit }"
    module = read(f"type stack = {body} def d(x: list): F {body} = return x")
    assert show_type(module.definitions["d"].type) == f"list -> F {body}"


def test_a_comparison_that_nothing_settles_is_of_naturals(read):
    assert show_type(read("def d = diverge to x. return (x == x, x)").definitions["d"].type) == "F (bool * nat)"


def test_laws_about_sugar():
    found = verdicts(
        HEAD
        + """
        def bump[a: Loc](by: nat) = lookup[a](v. update[a](v + by, return ()))
        def pay[q: prob] = lookup[l](n. flip[q](return n, return 0))
        def rec ping[p: prob]: F nat = flip[p](return 0, pong[p])
        def rec pong[q: prob]: F nat = flip[q](return 1, ping[q])
        law adds (a : Loc) (v : nat): twice(bump[a](v)) == bump[a](2 * v)
        law no_capture (n : nat): pay[1 / (n + 1)] == lookup[l](k. flip[1 / (n + 1)](return k, return 0))
        law turns: (pong[1/2] |= EG({1})) == 2/3
        law maximum (a b : nat): (if a > b then a else b) == (if b > a then b else a)
        nonlaw minimum (a b : nat): (if a > b then a else b) == (if b < a then b else a)
        law symmetric (a b : nat * bool): (a == b) == (b == a)
        law fair: (uniform(1000) |= EG({n => if n < 10 then 1 else 0})) == 1/100
        law empty: uniform(0) == diverge
        """
    )
    assert {name: verdict.status for name, verdict in found.items() if verdict.status != "proved"} == {
        "minimum": "refuted"
    }


def test_a_computed_value_is_not_compared_through_a_theory_that_is_blind_to_it():
    text = "modality Q : bool { return a => true } under { Q } law a (b : bool): (if b then 0 else 1) == 2"
    (diagnostic,) = Loader().load_text(text).diagnostics
    assert diagnostic.hint == "write `return` before each side"
