"""From inputs at which a claim fails to the simplest that can be reached by small changes, and the least naturals."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from itertools import chain, islice, permutations
from typing import Any

from qlogic.core import terms as t
from qlogic.core.nodes import Node, Scope, descendants
from qlogic.core.numbers import Infinity
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.types import NAT, Label, ProducerType, Sort
from qlogic.reference.typecheck import has_type
from qlogic.search.programs.runs.inputs import Input, Inputs, Trial

_PLAIN_NUMBERS = (Fraction(1, 2), 1, 0, 2)
_PLAIN_VALUES: tuple[t.Value, ...] = (t.Unit(), t.Numeral(0), t.FALSE)
_SCANNED = 3
_LARGE = 40
_ORDERS = 6


class Shrinker:
    """`fails` runs a trial. `spend` counts other work, and may raise to stop. `best` is the simplest so far."""

    def __init__(
        self, inputs: Inputs, trial: Trial, fails: Callable[[Trial], bool], spend: Callable[[int], None]
    ) -> None:
        self._inputs, self._fails, self._spend = inputs, fails, spend
        self.best = trial
        self._tried: set[tuple[Any, ...]] = set()

    def shrink(self) -> None:
        naturals = self._inputs.naturals
        before = None
        while before is not self.best:
            before = self.best
            for key in naturals:
                self._improves({key: t.Numeral(0)})
            for key in naturals:
                self._bisect(key)
            while any(map(self._improves, self._together(naturals))):
                pass
            for each in self._inputs.all:
                while each.range is not NAT and any(self._improves({each.key: term}) for term in self._simpler(each)):
                    pass
        any(map(self._improves, self._distinct_results()))

    def _distinct_results(self) -> Iterator[Trial]:
        """A formula can give each result any degree, so programs that only return may do in place of effects."""
        keys = [each.key for each in self._inputs.all if each.range == ProducerType(NAT)]
        nodes = descendants(*[self.best[key] for key in keys])
        if len(keys) > 1 and any(isinstance(node, t.Perform) for node in nodes):
            for order in islice(permutations(range(len(keys))), _ORDERS):
                yield {key: t.Return(t.Numeral(number)) for key, number in zip(keys, order, strict=True)}

    def scan(self) -> None:
        """A failure need not persist at larger naturals, so try each one below it."""
        for key in self._inputs.naturals:
            any(self._improves({key: t.Numeral(lower)}) for lower in range(self.best[key].value))

    def _improves(self, changes: Trial) -> bool:
        trial = {**self.best, **changes}
        key = tuple(trial.values())
        if key in self._tried or trial == self.best:
            return False
        self._tried.add(key)
        self._spend(1)
        if not (self._inputs.admits(trial) and self._fails(trial)):
            return False
        self.best = trial
        return True

    def _bisect(self, key: Hashable) -> None:
        value = self.best[key].value
        if any(self._improves({key: t.Numeral(lower)}) for lower in range(min(value, _SCANNED))):
            return
        passing = _SCANNED - 1
        # Most thresholds are written in the claim.
        guesses = sorted({int(each) + more for each in self._inputs.numbers for more in (-1, 0, 1, 2)})
        while (failing := self.best[key].value) - passing > 1:
            likely = [each for each in guesses if passing < each < failing]
            middle = likely[len(likely) // 2] if likely else (passing + failing) // 2
            if not self._improves({key: t.Numeral(middle)}):
                passing = middle

    def _together(self, naturals: list[Hashable]) -> Iterator[Trial]:
        """Changes to several inputs at once, for a failure that needs them equal or a distance apart."""
        large = [key for key in naturals if self.best[key].value]
        for first in large:
            for second in large[: large.index(first)]:
                least = min(self.best[first].value, self.best[second].value)
                for less in dict.fromkeys((least, (least + 1) // 2, 1)):
                    yield {key: t.Numeral(self.best[key].value - less) for key in (first, second)}
        atoms = [node for node in descendants(*self.best.values()) if isinstance(node, t.Numeral | Constant)]
        for atom in dict.fromkeys(atoms):
            for other in self._plainer(atom):
                changed = {key: _swapped(each, atom, other) for key, each in self.best.items()}
                if isinstance(atom.value, Label) and atom.value in changed and other.value in changed:
                    changed[other.value], changed[atom.value] = changed[atom.value], t.Numeral(0)
                yield changed

    def _simpler(self, input_: Input) -> Iterator[Node]:
        term, range_ = self.best[input_.key], input_.range
        if isinstance(range_, Sort):
            yield from self._plainer(term)
            return
        size = len(list(descendants(term)))
        for each in chain(_far_parts(term, size), self._variants(term)):
            self._spend(1 + size // 4)
            if (
                not each.free
                and tuple({**self.best, input_.key: each}.values()) not in self._tried
                and has_type(each, range_)
            ):
                yield each

    def _variants(self, node: Node) -> Iterator[Node]:
        """The node with one part made simpler, the outermost first. Not all are well typed."""
        yield from self._plainer(node)
        for position, child in enumerate(node.children()):
            for variant in self._variants(child):
                yield _with_child(node, position, variant)

    def _plainer(self, node: Any) -> Iterator[Any]:
        match node:
            case t.Numeral(value):
                yield from (
                    t.Numeral(each) for each in dict.fromkeys((0, 1, 2, value // 2, value - 1)) if 0 <= each < value
                )
            case Constant(Label() as label):
                members = self._inputs.labels.get(label.sort, [label])
                yield from map(Constant, members[: members.index(label)] if label in members else ())
            case Constant(value) if not isinstance(value, bool | Label | Infinity):
                plain = [each for each in _PLAIN_NUMBERS if each <= max(value, 1)]
                plain = plain[: plain.index(value)] if value in plain else plain
                yield from (Constant(each) for each in plain if isinstance(value, Fraction) or each != Fraction(1, 2))
            case _ if isinstance(node, t.Computation):
                if not isinstance(node, t.Return | t.Function | t.Record):
                    yield from map(t.Return, _PLAIN_VALUES)
                yield from _parts(node, t.Computation)
                if not isinstance(node, t.Return | t.Diverge | t.Function | t.Record):
                    yield t.Diverge()
            case t.Variable() | t.Primitive() | t.Negation():
                yield from (*_PLAIN_VALUES, t.Numeral(1), t.TRUE)
                yield from _parts(node, t.Value)
            case t.Inject():
                yield from [t.FALSE] if node == t.TRUE else _tagged_parts(node.payload)


def _parts(node: Node, kind: Any) -> Iterator[Node]:
    """The parts one and two levels down. A variable that was bound on the way there gets a plain value."""
    for child in node.children():
        if isinstance(child, Scope):
            used = [name for name in child.names if name in child.body.free]
            for value in (t.Numeral(0), t.Numeral(1), t.FALSE, t.TRUE) if used else (t.Unit(),):
                yield substitute(child.body, dict.fromkeys(used, value))
        else:
            yield from (each for each in (child, *child.children()) if isinstance(each, kind))


def _tagged_parts(value: Node) -> list[Node]:
    if isinstance(value, t.Pair):
        return [*_tagged_parts(value.first), *_tagged_parts(value.second)]
    return [value] if isinstance(value, t.Inject) else []


def _far_parts(term: Node, size: int) -> Iterator[Node]:
    """Parts from well inside a large term, such as the second half of a list."""
    parts = list(descendants(term)) if size > _LARGE else []
    for start in (size - size // 8, size // 2, size // 4, size // 8) if parts else ():
        yield from islice((each for each in parts[start:] if type(each) is type(term)), 1)


def _with_child(node: Node, position: int, replacement: Node) -> Node:
    children = node.children()
    children[position] = replacement
    supply = iter(children)
    return node.map_children(lambda _: next(supply))


def _swapped(node: Node, atom: Node, other: Node) -> Node:
    return other if node == atom else node.map_children(lambda child: _swapped(child, atom, other))
