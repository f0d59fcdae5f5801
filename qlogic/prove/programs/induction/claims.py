"""From a law to its goals, and from their theorems to the verdict `proved`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qlogic.core import formulas as f
from qlogic.core.claims import Comparison, Degree, Law, Restriction
from qlogic.core.modalities import Modality, signature
from qlogic.core.nodes import Node, descendants
from qlogic.core.quantities import Constant
from qlogic.core.types import UNIT, Basic, ComputationType, Label, NamedSort, ThunkType
from qlogic.core.verdicts import Proof, Verdict
from qlogic.prove.programs.induction.congruence import Relating
from qlogic.prove.programs.induction.formulas import Formulas
from qlogic.prove.programs.induction.goals import Goal, InapplicableError, Relation, Theorem, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import arbitrary
from qlogic.prove.programs.induction.terms import Effects, Form, Term, Unknown, Value
from qlogic.prove.properties.monotonicity import moves
from qlogic.prove.properties.trends import RISING
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.quantities import Reader, Request
from qlogic.unfold.rules import scalars_in
from qlogic.unfold.states import Locations

_INDUCTIONS = ("induction on a tree", "induction on a measure", "fixed-point induction")


@dataclass(frozen=True)
class InductiveProof(Proof):
    setting: Setting
    theorems: tuple[Theorem, ...]


class Claim:
    """The claim of an inquiry. It holds if all its `goals` do."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        law = setting.inquiry.law
        self.goals = tuple(goals_of(setting, law))
        if isinstance(law.claim, Comparison) and not setting.congruent and law.claim.relation in ("<=", ">="):
            rising = all(_rises_with_observers(setting, each) for each in setting.inquiry.theory.modalities)
            require(rising, "a derived modality may fall as its observers rise")

    def conclude(self, theorems: Sequence[Theorem]) -> Verdict:
        require(tuple([theorem.goal for theorem in theorems]) == self.goals, "each goal needs its theorem")
        require(not any(theorem.assumptions for theorem in theorems), "a hypothesis is still assumed")
        steps = list(theorems)
        for step in steps:
            steps += [premise for premise in step.premises if premise not in steps]
        rules = [step.rule for step in steps]
        method = next((rule for rule in rules if rule in _INDUCTIONS), "lemma" if "lemma" in rules else "congruence")
        return Verdict("proved", method, proof=InductiveProof(self._setting, tuple(theorems)))


def lemmas(setting: Setting) -> tuple[list[Theorem], list[tuple[str, Goal]]]:
    """The proved lemmas as theorems; and those that say less than a goal does here, which are only conjectures."""
    theorems: list[Theorem] = []
    conjectures: list[tuple[str, Goal]] = []
    for law in setting.inquiry.lemmas.proved():
        if law.theory is None or not set(setting.operators) <= set(signature(law.theory.modalities)):
            continue
        try:
            goals = goals_of(setting, law)
        except InapplicableError:
            continue
        if isinstance(law.claim, Degree) or (
            setting.congruent and set(setting.observers) <= set(law.theory.modalities)
        ):
            theorems += [Theorem(goal, "lemma", name=law.name) for goal in goals]
        else:
            conjectures += [(law.name, goal) for goal in goals]
    return theorems, conjectures


def goals_of(setting: Setting, law: Law) -> list[Goal]:
    """Goals that together say just what the law says."""
    context, claim = setting.context, law.claim
    scope = _scope(setting, law)
    scalars = {name: value for name, value in scope.items() if isinstance(value, Expr)}
    reader = Reader(context, Locations(context, ()))
    condition = context.true if law.where is None else reader.read(law.where, scalars)
    if isinstance(claim, Degree):
        return [_of_degree(setting, claim, scope, condition)]
    require(isinstance(claim, Comparison), "the claim is not about programs")
    assert isinstance(claim, Comparison)
    left, right = (setting.normaliser.subject(side, scope) for side in (claim.left, claim.right))
    relating = Relating(setting, "==" if claim.relation == "==" else "<=", condition)
    type_ = ThunkType(claim.type) if isinstance(claim.type, ComputationType) else claim.type
    if claim.relation != ">=":
        relating.values(left, right, type_)
    if claim.relation in (">=", "<=>"):
        relating.values(right, left, type_)
    require(setting.follows(condition, context.all_of(relating.equations)), "the two values differ")
    return relating.goals


def _scope(setting: Setting, law: Law) -> dict[str, Value]:
    scope: dict[str, Value] = {}
    for name, range_ in law.binders:
        if isinstance(range_, Basic | NamedSort):
            scope[name] = setting.context.variable(name, range_)
        elif isinstance(range_, ComputationType | ThunkType):
            restriction = law.restrictions.get(name)
            type_ = range_.computation if isinstance(range_, ThunkType) else range_
            scope[name] = Unknown(name, type_, restriction and _effects(setting, restriction, scope))
        else:
            scope[name] = arbitrary(setting.context, name, range_)
    return scope


def _effects(setting: Setting, restriction: Restriction, scope: Mapping[str, Value]) -> Effects:
    reader = Reader(setting.context, Locations(setting.context, ()))
    scalars = {name: value for name, value in scope.items() if isinstance(value, Expr)}
    permissions = [
        (operator, tuple([reader.read(index, scalars) for index in indices]) if indices else None)
        for operator, indices in restriction.permissions
    ]
    require(all(operator in setting.operators for operator, _ in permissions), "an operator is outside the theory")
    return Effects(tuple(permissions), restriction.diverges)


def _of_degree(setting: Setting, claim: Degree, scope: Mapping[str, Value], condition: Expr) -> Goal:
    context, scale = setting.context, setting.space.scale
    nodes = descendants(*[part for part in claim if isinstance(part, Node)])
    labels = [
        context.constant(each.value) for each in nodes if isinstance(each, Constant) and isinstance(each.value, Label)
    ]
    formulas = Formulas(setting, setting.locations([*labels, *scope.values()]))
    thunk, formula = setting.normaliser.subject(claim.term, scope), claim.formula
    bound = formulas.quantity(claim.bound, scope, setting.start, None)
    comparator = claim.comparator
    if isinstance(formula, f.Step) and comparator == "==" and bound is context.constant(scale.top):
        # A `step` is top just if its body is at least as true as its threshold, at every state.
        bound = formulas.quantity(formula.threshold, scope, setting.start, scale)
        formula, comparator = formula.body, "<=" if scale.reversed else ">="
    sides = [formulas.degree(thunk, (), formula, scope), Term(Form.GIVEN, (bound,))]
    faults = context.any_of(fault.condition for fault in formulas.reader.faults)
    require(setting.follows(condition, context.negate(faults)), "a quantity of the formula may have no meaning")
    if comparator != "==" and comparator.startswith(">") != scale.reversed:
        sides.reverse()
    require(comparator != "!=", "a degree is not compared by `!=`")
    relation: Relation = "==" if comparator == "==" else "<=" if comparator.endswith("=") else "<"
    return Goal(relation, sides[0], sides[1], UNIT, condition)


def _rises_with_observers(setting: Setting, modality: Modality) -> bool:
    if modality.definition is None:
        return True
    context = setting.context
    calls: list[Expr] = []

    def call(request: Request, _: Expr) -> Expr:
        inputs = subexpressions([*request.state, *scalars_in(request.arguments)])
        require(set(calls).isdisjoint(inputs), "a derived modality passes a value on as a parameter or state")
        calls.append(context.variable("observer", request.modality.result.scale))
        return calls[-1]

    arguments = setting.any_arguments(modality)
    locations = setting.locations(arguments)
    request = Request(modality, arguments, None, setting.state(locations))
    value = Reader(context, locations, call).value_of(request, context.true)
    return moves(setting.inquiry.solver, value, modality.result.scale, dict.fromkeys(calls, RISING), True)
