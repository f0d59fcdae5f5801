"""The law files that the benchmark checks, made from those in benchmarks/scale."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SCALE = ROOT / "benchmarks" / "scale"

# The first occurrence of the text is replaced, which changes one leaf on one side.
_FALSE = {
    "coins": (
        "if k == 0 then return total",
        "if k == 0 then (if phase == 1 and total == 77 then return 78 else return total)",
    ),
    "choices": ("if k == 0 then return total", "if k == 0 then (if total == 77 then return 78 else return total)"),
    "counters": (
        "times(size, thunk(bump_r)); times(size, thunk(bump_l))",
        "times(size, thunk(bump_r)); times(size - 1, thunk(bump_l));"
        " por(diverge, lookup[l](v. update[l](v + 1, return ())))",
    ),
    "ruin": ("if stake == 0 then return false", "if stake == 0 then return true"),
}

_OWN_EFFECTS = """
sort Cell
effect toss2(_, _)
effect biased[p: prob](_, _)
effect pick(_, _)
effect peek[c: Cell](nat. _)
effect poke[c: Cell](nat, _)
rules Mean { toss2(x, y) => x / 2 + y / 2, biased[p](x, y) => p * x + (1 - p) * y }
modality Plain : prob with Mean
modality Best : prob with Mean { pick(x, y) => max(x, y) }
modality Worst : prob with Mean { pick(x, y) => min(x, y) }
modality Heap : state -> prob with Mean { peek[c](k) => k(state[c]), poke[c](v, x) => x at state[c := v] }
theory Tosses = { Plain }
theory Games = { Best, Worst }
theory Heaps = { Heap }
"""
_OWN_NAMES = {
    "por": "toss2", "flip": "biased", "nor": "pick", "lookup": "peek", "update": "poke", "Loc": "Cell",
    "Prob": "Tosses", "ProbNondet": "Games", "ProbStore": "Heaps", "E_may": "Best",
}  # fmt: skip


def scaled(case: str, size: int) -> str:
    text = (SCALE / f"{case}.qlaw").read_text()
    return re.sub(r"def size = \d+", f"def size = {size}", text)


def one_law(case: str, name: str) -> str:
    """The case without its other laws."""
    return re.sub(rf"^law (?!{name}\b).*\n", "", (SCALE / f"{case}.qlaw").read_text(), flags=re.M)


def falsified(case: str, size: int) -> str:
    old, new = _FALSE[case]
    return scaled(case, size).replace(old, new, 1).replace("\nlaw ", "\nnonlaw ")


def renamed(case: str, size: int) -> str:
    text = re.sub(r"\w+", lambda word: _OWN_NAMES.get(word[0], word[0]), scaled(case, size))
    return text.replace("use standard", _OWN_EFFECTS)


def small_laws(count: int) -> str:
    """The first needs no solver. Of the rest, one in four does, and one in four is refuted."""
    forms = [
        "law l{n} (x y : F nat): por(x, por(y, return {n})) == por(x, por(return {n}, y))",
        "law l{n} (x y : F nat): nor(x, nor(y, return {n})) == nor(return {n}, nor(y, x))",
        "nonlaw l{n} (x : F nat): por(x, return {n}) == nor(x, return {n})",
        "law l{n} (x : F nat): nor(x, return {n}) == nor(nor(x, return {n}), por(x, return {n}))",
    ]
    return "use standard\nunder ProbNondet\n" + "\n".join(forms[n % 4].format(n=n) for n in range(count)) + "\n"


def solver_law() -> str:
    return "use standard\nunder ProbNondet\nlaw convex (x y : F nat): nor(x, y) == nor(nor(x, y), por(x, y))\n"
