"""When to look for a simulation: before one large query about choices, and again if that query was too hard."""

from __future__ import annotations

from qlogic.core.claims import Comparison
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.reference.components import components
from qlogic.search.programs.deepening import first_effort
from qlogic.unfold.graph import Graph, Reach, TooManyVerticesError

# One query is quick on a graph with fewer vertices, unless it is nonlinear.
_LARGE = 64


def by_simulation(inquiry: Inquiry, at_first: bool) -> Verdict | None:
    """`at_first`, it is tried only where the solver is likely to be slow."""
    claim = inquiry.claim
    if not isinstance(claim, Comparison) or not inquiry.recursive:
        return None
    from qlogic.prove.programs.simulation import Sides, by_simulations, goals

    graphs = (Sides(inquiry, goal, Reach(vertices=_LARGE)).graph for goal in goals(inquiry, claim)[:_LARGE])
    if at_first and not any(_is_hard(graph, claim) for graph in graphs):
        return None
    from qlogic.search.programs.simulation import propose

    return by_simulations(inquiry, first_effort(inquiry)[0] if at_first else Reach(), propose)


def _is_hard(graph: Graph, claim: Comparison) -> bool:
    """By the first vertices. Equal graphs with no cycle are left to the solver, which merges them level by level."""
    large = False
    try:
        graph.explore(may_be_infinite=False)
    except TooManyVerticesError:
        large = True
    operations = {step.operation for each in graph.vertices if each.local for step in each.local.template.steps}
    parts = components([vertex.children for vertex in graph.vertices])
    loops = any(len(part) > 1 or part[0] in graph.vertices[part[0]].children for part in parts)
    if operations.isdisjoint(("min", "max")):
        return large and loops and "product" in operations
    return (large or "product" in operations) if loops else large and claim.relation != "=="
