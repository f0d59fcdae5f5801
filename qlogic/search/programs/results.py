"""The results that a computation is seen to return, at some values of its binders and some starting states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from qlogic.core import terms as t
from qlogic.core.claims import Binder, Distribution, Law
from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.types import BOOL, NAT, Basic, Label, NamedSort
from qlogic.prove.programs.distribution import Column
from qlogic.reference.arithmetic import whole
from qlogic.reference.graph import Graph, View, derive
from qlogic.reference.machine import Effect, Machine, Returned
from qlogic.reference.quantities import Reader, evaluate
from qlogic.reference.stores import canonical
from qlogic.reference.values import as_datum, read_back

_FIRST_NODES, _MOST_NODES = 300, 5_000
# Where a stack or a value grows past this, each further node costs more than the last.
_NESTING = 100
_MOST_SAMPLES = 12
_PURE_STEPS = 1_000_000


class Sighted(NamedTuple):
    """The results come nearest first. `size` is that of the largest graph, and `cut` says that one was larger yet.

    If a stack or a result `nests` deeply, a larger graph would be slow to explore.
    """

    results: list[t.Value]
    size: int
    cut: bool
    nests: bool


def sighted_results(law: Law, claim: Distribution, columns: Sequence[Column], deadline: Deadline) -> Sighted:
    machine = Machine(deadline, _PURE_STEPS)
    found: dict[t.Value, None] = {}
    size, cut, nests = 1, False, False
    for modality, arguments, binders in columns:
        for values, store in _samples(law, claim, (*law.binders, *binders), modality.result.stateful):
            # A sample that fails says nothing. The rows are worked out by methods that report what goes wrong.
            with suppress(InputError, UndecidedError):
                if law.where is not None and not evaluate(law.where, values):
                    continue
                root = machine.run(claim.term, {name: as_datum(value) for name, value in values.items()}, None)
                for view in _views(View(modality, Reader().arguments(modality, arguments, values, store, None), store)):
                    for limit in (_FIRST_NODES, _MOST_NODES):
                        graph = Graph(machine, lambda _, __: False, None, True, [])
                        graph.explore(root, view, limit)
                        results = [read_back(tree.value, {}) for tree, _, _ in graph.nodes if type(tree) is Returned]
                        found.update(dict.fromkeys(results))
                        nests = nests or (graph.cut and _nests(graph, results))
                        if nests or cut or not graph.cut:
                            break
                    size, cut = max(size, len(graph.nodes)), cut or graph.cut
    return Sighted(list(found), size, cut, nests)


def _nests(graph: Graph, results: list[t.Value]) -> bool:
    frame = next((tree.stack for tree, _, _ in reversed(graph.nodes) if isinstance(tree, Effect)), None)
    for _ in range(_NESTING):
        frame = frame and frame.below
    return frame is not None or any(in_order(result)[0] > _NESTING for result in results[-1:])


def _views(view: View) -> list[View]:
    """Those given by rules that a modality is derived from."""
    found: list[View] = []

    def note(called: View) -> Any:
        found.append(called)
        return whole(called.modality.result.scale)

    derive(view, note, [])
    return found


def _samples(
    law: Law, claim: Distribution, binders: Sequence[Binder], stateful: bool
) -> Iterator[tuple[dict[str, Any], Any]]:
    """Small numbers and those around the text's numerals: the same for all variables, then rising, then falling."""
    nodes = list(descendants(claim.term, *([law.where] if law.where else [])))
    written = [node.value for node in nodes if isinstance(node, t.Numeral | Constant)]
    near = [number + step for number in written if type(number) is int for step in (0, 1)]
    labels = list(dict.fromkeys([each for each in written if isinstance(each, Label)]))
    if not binders and not stateful:
        yield {}, ()
        return
    for number in list(dict.fromkeys([0, 1, 2, *near]))[:_MOST_SAMPLES]:
        for step in (0, 1, -1) if len(binders) + len(labels) > 1 else (0,):
            numbers = iter([max(number + step * position, 0) for position in range(len(binders) + len(labels))])
            values = {name: _value(name, range_, next(numbers)) for name, range_ in binders}
            contents = [(None, number), *zip(labels, numbers, strict=False)]
            yield values, canonical(contents) if stateful else ()


def _value(name: str, range_: Any, number: int) -> Any:
    if isinstance(range_, NamedSort):
        return Label(name, range_)
    if range_ in (NAT, Basic.REAL):
        return number
    return number % 2 == 1 if range_ == BOOL else Fraction(1, number + 1)


def in_order(value: t.Value) -> tuple[Any, ...]:
    """A key for the values of one type: the smaller first, and then by their parts from the left."""
    parts: list[tuple[int, int, str]] = []
    pending = [value]
    while pending:
        match pending.pop():
            case t.Numeral(number):
                parts.append((0, number, ""))
            case t.Inject(tag, payload):
                parts.append((1, 0, tag))
                pending.append(payload)
            case t.Pair(first, second):
                pending += [second, first]
    return len(parts), parts
