"""Laws of known families, with random ingredients, a random theory and at most two slips.

Random programs hardly ever have an inductive proof. These do, and their false neighbours are one step away.

A file of `families/` has one family to a paragraph. The heading lists what a theory `needs` for the text to be valid,
and the theories to prefer. `$X` is an ingredient, the same at each place, and `$X2` another of its kind.
`«right|slip|slip»` is a choice. A slip takes a later option of a choice, or draws an ingredient afresh at one place.
"""

import re
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from .formulas import DEGREES
from .programs import F_NAT, Programs
from .worlds import CONGRUENT, invented, shipped

_PLACE = re.compile(r"«([^»]*)»|\$([A-Z]+)\d?")
_THEORIES = [*CONGRUENT, "Likely", "Peeks", "Ends"]
_TOP = {"bool": "true", "prob": "1", "reward": "infinity", "cost": "0"}


class Family(NamedTuple):
    title: str
    needs: frozenset[str]
    preferred: tuple[str, ...]
    text: str


class Member(NamedTuple):
    """A file whose last law is the case."""

    text: str

    def __repr__(self):
        return self.text


@cache
def families(group):
    found = []
    for paragraph in (
        (Path(__file__).parent / "families" / f"{group.replace(' ', '_')}.txt").read_text("utf-8").split("\n\n")[1:]
    ):
        heading, text = paragraph.strip().split("\n", 1)
        title, *fields = heading.removeprefix("# ").split(" | ")
        lists = dict(field.split(": ") for field in fields)
        needs = frozenset(lists.get("needs", "").split() + ["no parameters"] * ("$M" in text))
        found.append(Family(title, needs, tuple(lists["under"].split("; ")) if "under" in lists else (), text))
    return found


def _features(world):
    features = {*world.operators, f"in-{world.scale}"}
    features |= {"choice"} if features & {"por", "nor"} else set()
    features |= set() if any(sorts for _, sorts in world.modalities) else {"no parameters"}
    return features


def _world(random, family):
    if not family.preferred:
        return shipped("E")
    kind = random.choice(["preferred"] * 7 + ["shipped", "shipped", "invented"])
    if kind == "invented" and family.needs <= _features(world := invented(random)):
        return world
    names = family.preferred if kind == "preferred" else _THEORIES
    return shipped(random.choice([each for each in names if family.needs <= _features(shipped(each))]))


def _ingredient(kind, random, world):
    pick, operators, maker = random.choice, sorted(set(world.operators)), Programs(random, world)

    def permissions():
        indexed = [f"{name}[{at}]" for name in ("lookup", "update") if name in operators for at in "lr"]
        return pick([*operators, *indexed, "diverge"])

    def statement():
        return maker.effect(("F", "unit"), (), 0)

    makers = {
        "K": lambda: pick("0123"),
        "J": lambda: pick("123"),
        "P": lambda: pick(["1/2", "1/3", "3/4", "1/5"]),
        "H": lambda: pick(["2/3", "3/4", "3/5"]),
        "N": lambda: pick(["n", "1", "n % 2", "2 * n + 1"]),
        "V": lambda: pick(["x + 2 * y", "x + y", "x", "y", "x - y"]),
        "D": lambda: pick(DEGREES[world.scale]),
        "TOP": lambda: _TOP[world.scale],
        "M": lambda: pick(world.modalities)[0],
        "R": lambda: pick(["==", "==", "==", "<=", ">="]),
        "C": lambda: pick(["==", "==", "<=", "<=", ">=", ">=", "<", ">"]),
        "SLIP": lambda: pick([""] * 6 + ["+ 1/100", "- 1/100", "+ 1"]),
        "O": lambda: pick([each.replace("flip", "flip[1/3]") for each in operators if each in ("por", "nor", "flip")]),
        "S": lambda: f"({statement()})",
        "X": lambda: f"({pick([maker.effect, maker.computation])(F_NAT, (), 0)})",
        "B": lambda: pick(["s", "s", "t", f"thunk({statement()})", f"thunk(force(s); {statement()})"]),
        "ANY": permissions,
        "W": lambda: pick(["", f"with {{ {', '.join({permissions(): 0 for _ in range(pick([0, 1, 1, 2]))})} }}"]),
    }
    return makers[kind]()


def member(family, slips, random):
    world, ingredients = _world(random, family), {}
    places = list(_PLACE.finditer(family.text))
    # A choice is the likelier place, as its slips are the known traps.
    starts = [place.start() for place in places for _ in range(1 if place[1] is None else 6)]
    slipping = {random.choice(starts) for _ in range(slips)}

    def filled(place, slip=False):
        if place[1] is not None:
            right, *wrong = place[1].split("|")
            return _PLACE.sub(filled, random.choice(wrong) if slip else right)
        fresh = _ingredient(place[2], random, world)
        return fresh if slip else ingredients.setdefault(place[0], fresh)

    text = _PLACE.sub(lambda place: filled(place, place.start() in slipping), family.text)
    return Member(f'use "definitions.qlaw"\n{world.text}{text}\n')


def of(group, *titles, slips=(0, 1, 1, 0, 2, 1)):
    """Makers of cases, to be taken in turn: these families, or all of the group, with each number of slips."""
    chosen = [each for each in families(group) if not titles or each.title in titles]
    return [partial(member, family, count) for count in slips for family in chosen]
