"""Finding a loop that can be gone round for ever, each time to a new configuration. Then no exploration will end.

The end of a path is repeated a few times. Each round must pass the same code, leave something larger and nothing
smaller, and bring no comparison closer to turning, nor move it away more slowly than the round before did. This ends
an exploration, and never gives a verdict.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from qlogic.core.nodes import descendants
from qlogic.core.numbers import Rational
from qlogic.core.quantities import Conditional
from qlogic.smt.expressions import Expr
from qlogic.unfold.machine import Machine
from qlogic.unfold.progress import Growth
from qlogic.unfold.rules import Local, Rules, Use, View
from qlogic.unfold.trees import Branch, Operation, Tree
from qlogic.unfold.values import Holding

# Each node, with the view that it is read in and the child that is taken.
Path: TypeAlias = list[tuple[Operation | Branch, View, Use]]

_ROUNDS = 5
# How many loops are tried at the end of one path, and how long they may be.
_LOOPS, _LONGEST = 6, 48


class _Round(NamedTuple):
    gaps: dict[Hashable, Rational]
    sizes: list[int]
    tested: list[Hashable]


def holdings(node: Operation | Branch, view: View) -> list[Holding]:
    _, environment, given, frame = node.configuration
    parameters = [each for each in view.arguments if isinstance(each, Expr)]
    return [*view.state, *parameters, frame, given, frame.environment if frame else (), *environment]


def can_be_pumped(machine: Machine, rules: Rules, paths: Sequence[Path]) -> bool:
    pump = _Pump(machine, rules)
    for path in paths:
        node, view, _ = path[-1]
        starts = range(len(path) - 2, max(len(path) - 2 - _LONGEST, -1), -1)
        loops = [path[start:-1] for start in starts if path[start][0].configuration[0] is node.configuration[0]]
        if any(pump.repeats(loop, node, view) for loop in loops[:_LOOPS]):
            return True
    return False


class _Pump:
    def __init__(self, machine: Machine, rules: Rules) -> None:
        self._machine = machine
        self._rules = rules
        self._growth = Growth()

    def _local(self, node: Operation | Branch, view: View) -> Local:
        if isinstance(node, Operation):
            return self._rules.at_effect(node.effect, view)
        return self._rules.at_branch(node.condition, view)

    def repeats(self, loop: Path, node: Tree, view: View) -> bool:
        machine = self._machine
        rounds: list[_Round] = []
        for _ in range(_ROUNDS):
            rounds.append(found := _Round({}, [], []))
            for step, (earlier, its_view, taken) in enumerate(loop):
                if not isinstance(node, Operation | Branch) or node.configuration[0] is not earlier.configuration[0]:
                    return False
                uses, its_uses = self._local(node, view).uses, self._local(earlier, its_view).uses
                if len(uses) != len(its_uses):
                    return False
                found.sizes.extend([size for _, size in self._growth.sizes(holdings(node, view))])
                if isinstance(node, Operation) and _has_a_test(node, view):
                    found.tested.append((node.effect, view))
                child, view, _ = uses[its_uses.index(taken)]
                for site, gaps in machine.trace(node.start_of(child)).gaps.items():
                    # An inner loop may run longer in each round, so its ends are matched with their like.
                    ends = [*enumerate(gaps[:4]), *enumerate(gaps[-4:], -4)]
                    found.gaps.update({(step, site, position): gap for position, gap in ends})
                node = machine.child(node, child) if isinstance(node, Operation) else machine.arm(node, child == 1)[0]
            if len(rounds) > 1 and not _recede(rounds[-3:]):
                return False
        return True


def _has_a_test(node: Operation, view: View) -> bool:
    """The comparisons of a rule are not traced, so it must be given the same in each round."""
    rule = view.modality.rules[node.effect.operator]
    return any(isinstance(each, Conditional) for each in descendants(rule.body))


def _recede(rounds: Sequence[_Round]) -> bool:
    before, last = rounds[-2:]
    if before.tested != last.tested or before.gaps.keys() != last.gaps.keys() or before.sizes == last.sizes:
        return False
    if len(before.sizes) != len(last.sizes) or any(a > b for a, b in zip(before.sizes, last.sizes, strict=True)):
        return False
    for place, gap in before.gaps.items():
        moves: list[Rational] = [later.gaps[place] - earlier.gaps[place] for earlier, later in pairwise(rounds)]
        if moves[-1] * gap < 0 or moves[-1] ** 2 < moves[0] ** 2:
            return False
    return True
