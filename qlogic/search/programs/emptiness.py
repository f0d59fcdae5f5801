"""Why a proof may say less than it seems to. No verdict rests on this."""

from __future__ import annotations

from typing import Any

from qlogic.core import terms as t
from qlogic.core.claims import Comparison, Degree
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import descendants
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, ProducerType
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Unknowns
from qlogic.smt.solver import Solver
from qlogic.unfold.graph import Reach
from qlogic.unfold.quantities import combine
from qlogic.unfold.satisfaction import Satisfaction
from qlogic.unfold.trees import Branch, Divergence, Operation, Tree

_MOST_NODES = 100
_MEMBERS = {
    Scale.BOOL: "both truth values",
    Scale.PROB: "every probability",
    Scale.REWARD: "every reward",
    Scale.COST: "every cost",
}


def emptiness(inquiry: Inquiry) -> str | None:
    claim, scale = inquiry.claim, inquiry.theory.space.scale
    solver = Solver(inquiry.context)
    if isinstance(claim, Degree):
        if claim.comparator != "==" and _holds_of_every_degree(inquiry, claim, solver):
            return f"this says nothing of the program: the bound holds of {_MEMBERS[scale]}"
        upper = claim.comparator in ((">=", ">") if scale.reversed else ("<=", "<"))
        return "the program never returns" if upper and _never_returns(inquiry, claim.term, solver) else None
    if not isinstance(claim, Comparison):
        return None
    if claim.relation in ("<=", ">="):
        name, lesser = ("left", claim.left) if claim.relation == "<=" else ("right", claim.right)
        return f"the {name} side never returns" if _never_returns(inquiry, lesser, solver) else None
    sides = (claim.left, claim.right)
    # To write `diverge` is to know it.
    if not any(isinstance(side, t.Diverge) for side in sides) and all(
        _never_returns(inquiry, s, solver) for s in sides
    ):
        return "neither side ever returns"
    return None


def _holds_of_every_degree(inquiry: Inquiry, claim: Degree, solver: Solver) -> bool:
    context, space, locations = inquiry.context, inquiry.theory.space, inquiry.locations()
    satisfaction = Satisfaction(inquiry.unfolding(Reach(), abstract=False), space, locations)
    bound = satisfaction.quantity(claim.bound, dict(inquiry.scalars), locations.arbitrary()[0])
    holds = combine(context, claim.comparator, context.variable("degree", space.scale), bound)
    return solver.valid(context.implies(inquiry.assumptions, holds))


def _never_returns(inquiry: Inquiry, term: Any, solver: Solver) -> bool:
    """Whether it is seen never to return, under a theory in which effects alone are unlikely to be the point."""
    if not isinstance(inquiry.claim.type, ProducerType):
        return False
    silent = not any(modality.parameters for modality in inquiry.theory.modalities)
    if not silent and any(isinstance(node, t.Perform) for node in descendants(term)):
        return False
    if term.free <= inquiry.scalars.keys() and _has_no_return(term):
        return True
    try:
        scopes = Unknowns(inquiry.machine, {}).scopes(inquiry.law.binders, inquiry.scalars)
    except UndecidedError:
        return False
    machine = inquiry.machine
    return all(_has_no_leaf(inquiry, machine.force(machine.suspend(term, scope)), solver) for scope in scopes)


def _has_no_return(term: Any) -> bool:
    if isinstance(term, t.To) and _has_no_return(term.first):
        return True
    return not any(isinstance(node, t.Return) for node in descendants(term))


def _has_no_leaf(inquiry: Inquiry, root: Tree, solver: Solver) -> bool:
    machine, context = inquiry.machine, inquiry.context
    number = context.variable("child", Basic.NAT)
    nodes = [root]
    for node in nodes:
        if isinstance(node, Branch):
            ways = [(True, context.negate(node.condition)), (False, node.condition)]
            if inquiry.law.where is not None:
                ways = [way for way in ways if not solver.valid(context.implies(inquiry.assumptions, way[1]))]
            children = [machine.arm(node, taken)[0] for taken, _ in ways]
        elif isinstance(node, Operation):
            arity = node.effect.operator.arity
            children = [machine.child(node, which) for which in ([number] if arity is None else range(arity))]
        elif isinstance(node, Divergence):
            children = []
        else:
            return False
        nodes += [child for child in dict.fromkeys(children) if child not in nodes]
        if len(nodes) > _MOST_NODES:
            return False
    return True
