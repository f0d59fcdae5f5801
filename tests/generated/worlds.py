"""Theories to check laws under: the shipped ones, and random ones that are well formed by construction."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from qlogic.core.modalities import signature
from qlogic.elaborate.loading import Loader
from qlogic.syntax.printing import show_sort

_LOADER = Loader()

CONGRUENT = [
    *["E", "E_may, E_must", "May, Must", "G", "C", "R", "EG", "C_may, C_must", "G_may, G_must", "EG_may, EG_must"],
    *["R_may, R_must", "RG", "CE", "CG_may, CG_must", "E_err", "G_sum", "G_tensor", "May", "E_must", "Halts"],
    *["Done, Begins", "Above", "AtMost", "Takes", "Moves"],
]
WITH_STORE = ["G", "G", "EG", "G_may, G_must", "G_tensor", "CG_may, CG_must"]
WITH_CHOICE = ["E_may, E_must", "May, Must", "C_may, C_must", "R_may, R_must", "CE", "EG_may, EG_must"]


class World(NamedTuple):
    """`text` declares the theory `T`. If `lawful`, the usual equations of its operators hold in every context."""

    text: str
    scale: str
    stateful: bool
    operators: tuple[str, ...]
    modalities: tuple[tuple[str, tuple[str, ...]], ...]
    lawful: bool


def load(text):
    loaded = _LOADER.load_text(f'use "library.qlaw"\n{text}', folder=str(Path(__file__).parent))
    assert loaded.module, f"{loaded.diagnostics[0]}\n{text}"
    return loaded.module


@cache
def shipped(members):
    text = f"theory T = {{ {members} }}\nunder T\n"
    theory = load(text).theories["T"]
    operators = tuple(operator.name for operator in signature(theory.modalities))
    modalities = tuple((each.name, tuple(show_sort(sort) for _, sort in each.parameters)) for each in theory.modalities)
    return World(text, theory.space.scale.value, theory.space.stateful, operators, modalities, lawful=True)


def any_world(random):
    return random.choice([any_shipped, any_shipped, invented])(random)


def any_shipped(random):
    return shipped(random.choice(CONGRUENT))


def exacting(scale):
    """A test that a rising sequence of degrees may fail although its limit passes. Programs get only the coin."""
    text = f"modality A[bound: prob] : {scale} with Expectation {{ test(x) => if x >= bound then 1 else 0 }}\n"
    return World(f"{text}theory T = {{ A }}\nunder T\n", scale, False, ("por",), (("A", ("prob",)),), lawful=False)


def adding(random):
    """Rules of sums, `min` and `max`, whose loops can be solved, and whose parts may leave the truth space."""
    scale = random.choice(["prob", "prob", "reward", "cost"])
    choice = random.choice(["min(1, x + y)", "min(1, x + y)", "min(1, 2 * x, y + 1/4)", "max(x, y / 2)"])
    test = random.choice(["min(1, 2 * x)", "max(x, 1/3)", "x / 2 + 1/4"])
    text = f"modality A : {scale} with Expectation {{ nor(x, y) => {choice}, test(x) => {test} }}\n"
    operators = ("por", "nor", "nor", "flip", "test")
    return World(f"{text}theory T = {{ A }}\nunder T\n", scale, False, operators, (("A", ()),), lawful=False)


def fill(form, part):
    """Each `?` of the form replaced by a new `part()`."""
    first, *rest = form.split("?")
    return first + "".join(part() + piece for piece in rest)


def _forms(scale, temper):
    """Operations that stay within the scale."""
    forms = ["(? \\/ ?)", "(? /\\ ?)", "(if n == 0 then ? else ?)"]
    if scale == "bool":
        return forms + ["(not ?)", "(? == ?)"] * (temper == "wild")
    forms += ["((? + ?) / 2)", "(? / 2)", "(? * ?)", "min(?, 1/2)", "(? / 4 + 1/2)", "min(1, ? + ?)"]
    forms += ["(? + 1)", "(2 * ?)", "(? + ?)"] * (scale != "prob")
    truer = "<" if scale == "cost" else ">"
    forms += [f"(if ? {truer} 1/2 then top else bottom)"]
    if temper == "jumpy":
        return forms + [f"(if ? {truer}= {bound} then top else bottom)" for bound in ("1", "1/2")] * 4
    return forms + ["(not ?)", "(not ?)", "(if ? == 1/2 then ? else ?)", "(if ? < 1 then ? else ?)"] * (
        temper == "wild"
    )


def _expression(random, forms, atoms, depth):
    if depth == 0 or random.choice([True, False, False, False]):
        return random.choice([*atoms * 4, "top", "bottom"])
    return fill(random.choice(forms), lambda: _expression(random, forms, atoms, depth - 1))


def _rules(random, scale, stateful, forms, other, helpers):
    def rule(usual, atoms, depth=1):
        return _expression(random, forms, atoms, depth) if random.choice([False, False, True]) else usual

    calls = random.choice([[], [], [f"{other}[n](x)"], [f"{other}[max(n - 1, 0)](x)", f"{other}[1](x)"]])
    calls = [*calls, *helpers]
    if stateful:
        calls = [*calls, "(x at state[l := 1])", "(if state[r] == 0 then x else bottom)"]
    either = random.choice(["x \\/ y", "x /\\ y"])
    rules = [
        f"return a => {rule('a', ['a', 'a', '(a at state[l := 0])'] if stateful else ['a'])}",
        f"por(x, y) => {rule(either if scale == 'bool' else '(x + y) / 2', ['x', 'y'])}",
        f"nor(x, y) => {rule(either, ['x', 'y', *calls], 2)}",
        f"test(x) => {fill(random.choice(forms), lambda: _expression(random, forms, ['x', *calls], 1))}",
    ]
    if stateful:
        rules.append(f"lookup[at_l](k) => {rule('k(state[at_l])', ['k(state[at_l])', 'k(0)', 'k(n)'])}")
        rules.append(f"update[at_l](v, x) => {rule('x at state[at_l := v]', ['x', '(x at state[at_l := v])'])}")
    return "{\n  " + "\n  ".join(rules) + "\n}"


def _auxiliary(random, space):
    """`H`, whose results are in another scale than its leaves, and a truth value that reads it."""
    stateful, scale = space.startswith("state"), random.choice(["prob", "cost", "reward"])
    success = "a" if "bool" in space else "a < 1" if "cost" in space else "a > 0"
    rules = f"return a => if {success} then {random.choice(['1', '1/2'])} else bottom"
    rules += f", test(x) => {random.choice(['x', 'x / 2'])}"
    included = ", ".join(["Expectation", random.choice(["Angelic", "Demonic"]), *["Memory"] * stateful])
    text = f"modality H : {space} to {'state -> ' * stateful}{scale} with {included} {{ {rules} }}\n"
    return text, [
        f"(if H(x) {random.choice(['>', '>=', '<', '<='])} {random.choice(['1/2', '1'])} then top else bottom)"
    ]


def invented(random):
    """Families `A` and `B` that may call each other, and `Q` derived from them: smooth, with jumps, or not monotone."""
    scale, stateful = random.choice(["prob", "bool", "reward", "cost"]), random.choice([False, False, True])
    forms = _forms(scale, random.choice(["smooth", "jumpy", "wild"]))
    space = f"state -> {scale}" if stateful else scale
    members = random.choice([["A"], ["A"], ["Q"], ["A", "B"]])
    text, helpers = _auxiliary(random, space) if random.choice([False, False, False, True]) else ("", [])
    text += f"modality A[n: nat] : {space} {_rules(random, scale, stateful, forms, 'B', helpers)}\n"
    if members != ["A"] or "B[" in text:
        text += f"modality B[n: nat] : {space} {_rules(random, scale, stateful, forms, 'A', helpers)}\n"
    if members == ["Q"]:
        whole = fill(
            random.choice(forms),
            lambda: _expression(random, forms, ["A[n]", "B[0]", *[each.replace("(x)", "") for each in helpers]], 1),
        )
        text += f"modality Q[n: nat] : {space} = {whole if '[' in whole or 'H' in whole else 'A[n]'}\n"
    text += f"theory T = {{ {', '.join(members)} }}\nunder T\n"
    operators = ("por", "nor", "test", *["lookup", "update"] * stateful)
    return World(text, scale, stateful, operators, tuple((name, ("nat",)) for name in members), lawful=False)
