"""Small concrete trees and members of families, simplest first."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, product, zip_longest
from typing import Any

from qlogic.core.modalities import Modality, Operator, reached
from qlogic.core.nodes import descendants
from qlogic.core.numbers import INFINITY
from qlogic.core.quantities import Constant, Quantity, Table
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic, FunctionSort, NamedSort, ParameterSort, Sort
from qlogic.prove.properties.folds import head_sorts
from qlogic.reference.properties.replay import Setting
from qlogic.reference.properties.trees import Branch, Tree
from qlogic.reference.quantities import belongs
from qlogic.search.properties.subject import Subject

_HEADS_OF_AN_OPERATOR, _MENTIONED_HEADS = 3, 8
# An α^N operator gets this many children, and the rest diverge.
_NUMBERED_CHILDREN = 2
_TELLING: dict[Basic | Scale, tuple[Any, ...]] = {
    Basic.BOOL: (True, False),
    Basic.NAT: (0, 1, 2),
    Basic.PROB: (Fraction(1, 2), 1),
    Basic.REAL: (1, 0),
    Scale.BOOL: (True, False),
    Scale.PROB: (1, Fraction(1, 2)),
    Scale.REWARD: (1, INFINITY),
    Scale.COST: (0, 1),
}


def members(subject: Subject, sort: Sort | Space) -> list[Any]:
    """A few values that tend to matter, and then the numbers that the rules mention."""
    if isinstance(sort, NamedSort):
        return subject.labels(sort)
    telling = _TELLING[sort.scale if isinstance(sort, Space) else sort]
    mentioned = [each for each in subject.numbers if each and belongs(each, sort)]
    return list(dict.fromkeys([*telling, *mentioned, *[Fraction(1, 2)] * (sort is Basic.REAL)]))


def settings(subject: Subject, modality: Modality) -> Iterator[Setting]:
    def arguments(sort: ParameterSort) -> list[Quantity]:
        if isinstance(sort, FunctionSort):
            return [Table((), Constant(each)) for each in members(subject, sort.result)[:2]]
        return [Constant(each) for each in members(subject, sort)]

    return (Setting(modality, each) for each in product(*[arguments(sort) for _, sort in modality.parameters]))


def small_trees(
    subject: Subject, atoms: Sequence[Tree], depth: int, behaviour: Callable[[Tree], Hashable] = lambda tree: tree
) -> Iterator[Tree]:
    """The trees with these atoms as leaves, by rising number of operators: one for each `behaviour`."""
    heads = [(operator, labels) for operator in subject.operators for labels in _head_labels(subject, operator)]
    seen = set(map(behaviour, atoms))
    by_size: list[list[Tree]] = [list(atoms)]
    yield from atoms
    while by_size[-1]:
        made: list[Tree] = []
        # The heads take turns, so that a search that stops early has seen them all.
        for row in zip_longest(*[_branches(*head, by_size) for head in heads]):
            for branch in filter(None, row):
                subject.deadline.check()
                if height(branch) <= depth and (key := behaviour(branch)) not in seen:
                    seen.add(key)
                    made.append(branch)
                    yield branch
        by_size.append(made)


def _head_labels(subject: Subject, operator: Operator) -> list[tuple[Any, ...]]:
    """The simplest few, one in which each position differs, and those made of what the operator's rules mention."""
    options = [members(subject, sort) for sort in head_sorts(operator)]
    bodies = [each.rules[operator].body for each in reached(subject.modalities) if operator in each.rules]
    constants = [node.value for node in descendants(*bodies) if isinstance(node, Constant)]
    elsewhere = [[each for each in choices if each in subject.named] for choices in options]
    mentioned = [
        [each for each in choices if each in constants or each in named] or choices[:1]
        for choices, named in zip(options, elsewhere, strict=True)
    ]
    telling = [[*choices, every[0]] for choices, every in zip(mentioned, options, strict=True)]
    chosen = [*islice(product(*mentioned), _MENTIONED_HEADS), *islice(product(*telling), _MENTIONED_HEADS)]
    simplest = islice(product(*options), _HEADS_OF_AN_OPERATOR)
    return list(dict.fromkeys([*simplest, *chosen, tuple([each[1] for each in options])]))


def height(tree: Tree) -> int:
    return 1 + max((height(child) for _, child in tree.children), default=0) if isinstance(tree, Branch) else 0


def _branches(operator: Operator, labels: tuple[Any, ...], by_size: list[list[Tree]]) -> Iterator[Branch]:
    arity = _NUMBERED_CHILDREN if operator.arity is None else operator.arity
    for children in _forests(arity, len(by_size) - 1, by_size):
        yield Branch(operator, labels, tuple(enumerate(children)))


def _forests(trees: int, size: int, by_size: list[list[Tree]]) -> Iterator[tuple[Tree, ...]]:
    if trees == 0:
        yield from [()] if size == 0 else []
        return
    for first in range(size + 1):
        for rest in _forests(trees - 1, size - first, by_size):
            yield from ((tree, *rest) for tree in by_size[first])
