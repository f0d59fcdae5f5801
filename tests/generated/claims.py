"""Whole claims, and the Hypothesis strategies that draw them."""

import re
from typing import NamedTuple

from hypothesis import strategies as st

from .formulas import DEGREES, Formulas
from .programs import CLAIM_TYPES, F_NAT, THUNK, Programs, show
from .rewrites import mutated, rewritten
from .worlds import World, any_world, exacting, invented

SCALARS = [("n", "nat"), ("n", "nat"), ("b", "bool"), ("p", "prob"), ("c", "real"), ("a", "Loc")]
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


def strategy(make):
    """All choices go through Hypothesis, so it can shrink a failure."""
    return st.composite(lambda draw: make(draw(st.randoms(use_true_random=False))))()


def _binders(random, world, unknowns=True):
    needs = {"prob": "flip", "real": "cost", "Loc": "lookup"}
    scalars = [each for each in SCALARS if each[1] not in needs or needs[each[1]] in world.operators]
    chosen = [random.choice(scalars) for _ in range(random.choice([0, 1, 2]))]
    chosen += [random.choice(UNKNOWNS) for _ in range(random.choice([0, 0, 0, 1, 2]) if unknowns else 0)]
    return tuple(dict.fromkeys(chosen))


def _case(random, world, claim, type_, binders):
    used = tuple((name, each) for name, each in binders if re.search(rf"\b{name}\b", claim))
    where = random.choice(["", "", "", *[each for name, _ in used for each in CONDITIONS.get(name, ())]])
    return Case(world, claim, type_, used, where)


def _program(random, maker, type_, binders):
    make = random.choice([maker.computation, maker.computation, maker.effect, maker.loop, maker.automaton])
    return make(type_, binders, random.choice([1, 2, 2, 3] if make == maker.computation else [1, 2]))


def _comparison(random, change):
    world, type_ = any_world(random), random.choice(CLAIM_TYPES)
    maker, binders = Programs(random, world), _binders(random, world)
    left = _program(random, maker, type_, binders)
    claim = f"{left}\n  {random.choice(['==', '==', '<=', '>=', '<=>'])} {change(maker, left)}"
    return _case(random, world, claim, type_, binders)


def true_comparison(random):
    def change(maker, term):
        for _ in range(random.choice([0, 1, 1, 1, 2, 2, 3])):
            term = rewritten(maker, term, effects=maker.world.lawful)
        return term

    return _comparison(random, change)


def close_comparison(random):
    def change(maker, term):
        for step in random.choice(["m", "r", "mr", "rm", "rr", "mm"]):
            term = mutated(maker, term) if step == "m" else rewritten(maker, term, effects=True)
        return term

    return _comparison(random, change)


def _judgement(random, world, binders):
    type_ = random.choice(CLAIM_TYPES)
    term = _program(random, Programs(random, world), type_, binders)
    naturals = [name for name, each in binders if each == "nat"]
    return f"{term} |= {Formulas(random, world, negation=True, quantifiers=True).formula(type_, 1, naturals)}", type_


def degree_claim(random, unknowns=True):
    world = any_world(random)
    binders = _binders(random, world, unknowns)
    judgement, type_ = _judgement(random, world, binders)
    bound = f"{random.choice(['<=', '>=', '==', '<', '>'])} {random.choice(DEGREES[world.scale])}"
    return _case(random, world, f"({judgement}) {bound}", type_, binders)


def evaluation(random):
    world = any_world(random)
    return Case(world, *_judgement(random, world, ()), kind="eval")


def limit_evaluation(random):
    """A loop below a test, under rules for which the least fixed point is not the degree."""
    world = exacting(random)
    loop = Programs(random, world).automaton(("F", "unit"), (), 1)
    return Case(world, f"test({loop}) |= A(const({random.choice(['1', '1/2'])}))", ("F", "unit"), kind="eval")


def first_order_degree(random):
    return degree_claim(random, unknowns=False)


def program_claim(random):
    return random.choice([close_comparison, close_comparison, degree_claim])(random)


def property_claim(random):
    world = invented(random)
    name = random.choice(["monotone", "continuous", "sequential", "decomposable", "congruent"])
    return Case(world, f"{name} {'T' if name in ('decomposable', 'congruent') else world.modalities[0][0]}")
