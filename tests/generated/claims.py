"""Whole claims about random programs."""

import re
from typing import NamedTuple

from .formulas import DEGREES, Formulas
from .programs import CLAIM_TYPES, F_NAT, THUNK, Programs, show
from .rewrites import mutated, rewritten, with_a_write
from .worlds import WITH_CHOICE, WITH_STORE, World, adding, any_shipped, any_world, exacting, invented, shipped

SCALARS = [
    ("n", "nat"),
    ("n", "nat"),
    ("b", "bool"),
    ("p", "prob"),
    ("q", "prob"),
    ("c", "real"),
    ("a", "Loc"),
    ("a2", "Loc"),
]
UNKNOWNS = [
    *[("m", F_NAT), ("m", F_NAT), ("m2", F_NAT), ("k", ("->", "nat", F_NAT)), ("t", THUNK)],
    *[("h", ("->", THUNK, F_NAT)), ("s", ("sum", "nat", THUNK)), ("g", ("F", THUNK))],
]
CONDITIONS = {"n": ["n > 0", "n < 2"], "p": ["p > 0", "p < 1"], "c": ["c >= 1"], "a": ["a != l"]}


class Case(NamedTuple):
    """A claim under a theory. `type` is that of its programs."""

    world: World
    claim: str
    type: object = None
    binders: tuple = ()
    where: str = ""
    kind: str = "law"

    def __repr__(self):
        binders = "".join(f" ({name} : {show(type_)})" for name, type_ in self.binders)
        return f"{self.world.text}{self.kind} it{binders}{self.where and ' where '}{self.where}:\n  {self.claim}\n"


def _binders(random, world, unknowns=True):
    needs = {"prob": "flip", "real": "cost", "Loc": "lookup"}
    scalars = [each for each in SCALARS if each[1] not in needs or needs[each[1]] in world.operators]
    chosen = [random.choice(scalars) for _ in range(random.choice([0, 1, 2, 3]))]
    chosen += [random.choice(UNKNOWNS) for _ in range(random.choice([0, 0, 0, 1, 2]) if unknowns else 0)]
    return tuple(dict.fromkeys(chosen))


def _case(random, world, claim, type_, binders):
    used = tuple((name, each) for name, each in binders if re.search(rf"\b{name}\b", claim))
    where = random.choice(["", "", "", *[each for name, _ in used for each in CONDITIONS.get(name, ())]])
    return Case(world, claim, type_, used, where)


def _program(random, maker, type_, binders):
    make = random.choice([maker.computation, maker.computation, maker.effect, maker.loop, maker.automaton, maker.chain])
    return make(type_, binders, random.choice([1, 2, 2, 3] if make == maker.computation else [1, 2]))


def _comparison(random, world, change):
    type_ = random.choice(CLAIM_TYPES)
    maker, binders = Programs(random, world), _binders(random, world)
    left = _program(random, maker, type_, binders)
    claim = f"{left}\n  {random.choice(['==', '==', '<=', '>=', '<=>'])} {change(maker, left)}"
    return _case(random, world, claim, type_, binders)


def true_comparison(random):
    def change(maker, term):
        for _ in range(random.choice([0, 1, 1, 1, 2, 2, 3])):
            term = rewritten(maker, term, effects=maker.world.lawful)
        return term

    return _comparison(random, any_world(random), change)


def close_comparison(random):
    def change(maker, term):
        for step in random.choice(["m", "r", "mr", "rm", "rr", "mm"]):
            term = mutated(maker, term) if step == "m" else rewritten(maker, term, effects=True)
        return term

    return _comparison(random, any_world(random), change)


def near_pair(random):
    """Small first-order programs under a shipped theory, which are quick to decide."""
    world, type_ = any_shipped(random), random.choice([F_NAT, F_NAT, F_NAT, ("F", "bool"), ("F", "unit")])
    maker, binders = Programs(random, world), _binders(random, world, unknowns=False)
    left = right = random.choice([maker.computation, maker.effect])(type_, binders, 1)
    for step in random.choice(["m", "r", "r", "mr", "rm", "rr"]):
        right = mutated(maker, right) if step == "m" else rewritten(maker, right, effects=True)
    return _case(random, world, f"{left}\n  {random.choice(['==', '==', '<=', '>=', '<=>'])} {right}", type_, binders)


def store_comparison(random):
    """A write is added somewhere, so often the two sides differ only in their final states."""

    def change(maker, term):
        return rewritten(maker, with_a_write(maker, term), effects=True)

    return _comparison(random, shipped(random.choice(WITH_STORE)), change)


def _judgement(random, world, binders):
    type_ = random.choice(CLAIM_TYPES)
    term = _program(random, Programs(random, world), type_, binders)
    naturals = [name for name, each in binders if each == "nat"]
    formulas = Formulas(random, world, negation=True, quantifiers=True)
    return f"{term} |= {formulas.formula(type_, random.choice([1, 2, 3]), naturals)}", type_


def degree_claim(random, unknowns=True):
    world = any_world(random)
    binders = _binders(random, world, unknowns)
    judgement, type_ = _judgement(random, world, binders)
    bound = f"{random.choice(['<=', '>=', '==', '<', '>'])} {random.choice(DEGREES[world.scale])}"
    return _case(random, world, f"({judgement}) {bound}", type_, binders)


def evaluation(random):
    world = any_world(random)
    return Case(world, *_judgement(random, world, ()), kind="eval")


def table(random):
    world = shipped(random.choice(["E", "E", "E_may, E_must", "May, Must", "C_may, C_must", "R"]))
    return Case(world, str(_program(random, Programs(random, world), F_NAT, ())), F_NAT, kind="eval")


def loop_evaluation(random):
    """Loops with choices, which may have many fixed points. Those that count have infinitely many configurations."""
    world = shipped(random.choice(WITH_CHOICE))
    counting = random.choice([False, False, True])
    loop = Programs(random, world).automaton(F_NAT, (), random.choice([1, 2, 3]), counting)
    return Case(world, f"{loop} |= {Formulas(random, world, negation=True).formula(F_NAT, 0)}", F_NAT, kind="eval")


def open_loop(random):
    """A loop whose results have symbolic degrees, so that its solution is left to the solver."""
    world = random.choice([adding, lambda random: shipped(random.choice(WITH_CHOICE[:1] + WITH_CHOICE[2:]))])(random)
    binders = (("p", "prob"), ("q", "prob"))
    loop = Programs(random, world).automaton(F_NAT, binders[:1], 2)
    name = random.choice(world.modalities)[0]
    return Case(world, f"({loop} |= {name}({{v => if v == 0 then p else q}})) == 0", F_NAT, binders)


def limit_evaluation(random):
    """A loop of at most nine coins below a test, under rules for which the least fixed point is not the degree."""
    world, type_ = exacting(random.choice(["prob", "reward"])), ("F", "unit")
    loop = Programs(random, world).automaton(type_, (), random.choice([1, 2]))
    bound, worth = random.choice([("1", "1"), ("1/2", "1/2"), ("1/2", "1"), ("1/3", "1/2")])
    return Case(world, f"test({loop}) |= A[{bound}](const({worth}))", type_, kind="eval")


def first_order_degree(random):
    return degree_claim(random, unknowns=False)


def program_claim(random):
    return random.choice([close_comparison, close_comparison, degree_claim])(random)


def property_claim(random):
    world = invented(random)
    name = random.choice(["monotone", "continuous", "sequential", "decomposable", "congruent"])
    return Case(world, f"{name} {'T' if name in ('decomposable', 'congruent') else world.modalities[0][0]}")
