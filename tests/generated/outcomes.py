"""How a case came out: its verdict, and for a proof the rules that it used."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple, get_args, get_type_hints

from qlogic import prove
from qlogic.prove.programs.bounds.lower import Stage
from qlogic.prove.programs.bounds.rule import BoundProof
from qlogic.prove.programs.bounds.upper import Induction
from qlogic.prove.programs.induction.claims import InductiveProof
from qlogic.prove.programs.induction.goals import Rule
from qlogic.prove.properties import claims

_OF_BOUNDS = ["Park", "k-induction", "measure", "scheduler", "summary", "lemma"]


class Outcome(NamedTuple):
    status: str
    rules: frozenset[str] = frozenset()


def outcome_of(verdict):
    if verdict.status != "proved":
        return Outcome(verdict.status)
    if isinstance(verdict.proof, InductiveProof):
        theorems = set(pending := list(verdict.proof.theorems))
        while pending:
            new = set(pending.pop().premises) - theorems
            theorems |= new
            pending += new
        rules = {f"induction: {theorem.rule}" for theorem in theorems}
    elif isinstance(verdict.proof, BoundProof):
        steps = {f"bounds: {rule}" for each in verdict.proof.arguments for rule in _rules_of_bounds(each)}
        rules = {verdict.method, *steps}
    else:
        rules = {verdict.method}
    return Outcome("proved", frozenset(rules | ({"table of results"} if verdict.distribution else set())))


def _rules_of_bounds(argument):
    system, steps = argument.system, argument.steps
    yield from ["summary"] * system.summarises + ["lemma"] * bool(system.lemmas)
    if isinstance(steps, Induction):
        yield "Park" if steps.rounds == 1 else "k-induction"
        return
    for stage in steps.stages:
        yield from ["measure"] * any(stage.measures.values()) + ["scheduler"] * bool(stage.scheduler)
        yield from [type(stage.reason).__name__.lower()] if stage.reason else []


def every_rule():
    """Read off the source where that is possible, so that a further rule is missed until some cases reach it."""
    source = "".join(path.read_text("utf-8") for path in Path(prove.__file__).parent.rglob("*.py"))
    reasons = [each.__name__.lower() for each in get_args(get_type_hints(Stage)["reason"]) if each is not type(None)]
    return {
        *re.findall(r'Verdict\(\s*"proved",\s*"([^"]+)"', source),
        *claims._METHODS.values(),
        "fixed point",
        "table of results",
        *[f"induction: {rule}" for rule in get_args(Rule)],
        *[f"bounds: {rule}" for rule in _OF_BOUNDS + reasons],
    }


def reached(outcomes):
    """All the verdicts and rules among these outcomes."""
    return {name for status, rules in outcomes for name in (status, *rules)}


def summary(outcomes):
    """The lines of a report, from each property's outcomes."""
    for name, own in outcomes.items():
        counts = Counter(each.status for each in own).most_common()
        yield f"{name}: {len(own)} distinct cases: {', '.join(f'{count} {status}' for status, count in counts)}"
    uses = Counter(rule for own in outcomes.values() for each in own for rule in each.rules)
    yield "cases proved with each rule:"
    yield from (f"  {uses[rule]:6} {rule}" for rule in sorted(every_rule() | uses.keys()))
