"""The rule `lemma`: a claim holds if instances of proved laws imply it, whatever the modalities' values are.

The same modality, state, configuration and formula have one variable in the lemmas and in the claim. Under a quantifier
a variable would stand for many values, so there must be none. A `step` quantifies over states even if the claim names
no location, as a lemma may name its own.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qlogic.core.claims import Degree, Law
from qlogic.core.formulas import Step
from qlogic.core.nodes import descendants
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.lemmas import sorts_of
from qlogic.prove.programs.bounds.points import clamped
from qlogic.prove.programs.bounds.rule import BoundProof
from qlogic.prove.programs.bounds.validity import is_valid
from qlogic.smt.expressions import Expr, is_of_kind, subexpressions
from qlogic.unfold.quantities import Reader


def by_instances(goal: Goal, instances: Sequence[tuple[Law, Mapping[str, Expr]]]) -> Verdict | None:
    inquiry, context = goal.inquiry, goal.inquiry.context
    known = []
    for lemma, given in instances:
        sorts = sorts_of(lemma)
        if (
            sorts is None
            or not isinstance(lemma.claim, Degree)
            or not any(lemma is each for each in inquiry.lemmas.proved())
        ):
            return None
        if not all(is_of_kind(sort, given[name]) for name, sort in sorts.items()):
            return None
        stepped = any(isinstance(node, Step) for node in descendants(lemma.claim.formula))
        if stepped and inquiry.theory.space.stateful and not goal.locations.all:
            return None
        values = {name: clamped(context, sort, given[name]) for name, sort in sorts.items()}
        where = Reader(context, goal.locations).read(lemma.where, values) if lemma.where else context.true
        known.append(context.implies(where, goal.read(lemma.claim, values, opened=False)[0]))
    if not known or any(node.operation == "for all" for node in subexpressions([goal.root, *known])):
        return None
    if not isinstance(inquiry.claim, Degree) or not is_valid(inquiry, context.all_of(known), goal.root):
        return None
    return Verdict("proved", "lemma", proof=BoundProof((), tuple({id(law): law for law, _ in instances}.values())))
