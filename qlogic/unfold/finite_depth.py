"""Seeing that a tree has finite depth, so that the fold of any rules is its value."""

from __future__ import annotations

from qlogic.core.types import Basic
from qlogic.reference.components import components
from qlogic.unfold.machine import Machine
from qlogic.unfold.trees import Branch, Operation, Stalled, Stuck, Tree


def has_finite_depth(machine: Machine, root: Tree, limit: int) -> bool:
    """Whether the graph, with a symbolic child under each α^N operator, was seen to be finite and acyclic."""
    numbers: dict[Tree, int] = {root: 0}
    nodes, successors = [root], []
    for node in nodes:
        machine.context.deadline.check()
        if len(nodes) > limit or isinstance(node, Stalled | Stuck):
            return False
        children: list[Tree] = []
        if isinstance(node, Branch):
            children = [machine.arm(node, taken)[0] for taken in (False, True)]
        elif isinstance(node, Operation):
            arity = node.effect.operator.arity
            which = [machine.context.variable("child", Basic.NAT)] if arity is None else range(arity)
            children = [machine.child(node, each) for each in which]
        for child in children:
            if numbers.setdefault(child, len(nodes)) == len(nodes):
                nodes.append(child)
        successors.append([numbers[child] for child in children])
    return all(len(each) == 1 and each[0] not in successors[each[0]] for each in components(successors))
