"""Which trees show why a claim fails. No verdict rests on this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Final

from qlogic.core import formulas
from qlogic.core.formulas import Formula, Modal
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.sketches import Sketch
from qlogic.core.terms import Computation
from qlogic.explain.program_trees import Drawing
from qlogic.reference.arithmetic import Interval, ends
from qlogic.reference.graph import View, derive
from qlogic.reference.machine import Machine
from qlogic.reference.quantities import Hole, Reader
from qlogic.reference.replay import ProgramRefutation
from qlogic.reference.satisfaction import Judge
from qlogic.reference.stores import Store, canonical
from qlogic.reference.values import Variant

REFUTATION_NODES: Final = 40
TREE_NODES: Final = 2_000


def sketch_tree(term: Computation, depth: int, deadline: Deadline) -> Sketch:
    """A closed computation's effect tree, with at most `depth` operators along a path."""
    machine = Machine(deadline)
    return Drawing(machine, None, TREE_NODES, depth).draw(machine.run(term, {}, None))


def sketches(refutation: ProgramRefutation) -> tuple[Sketch, ...]:
    """Each side's tree at the first modality that their formula reaches, if it reaches one on all sides."""
    judges, state = refutation.judges, canonical(refutation.witness.state)
    subjects: list[Any] = [judge.subject for judge in judges]
    formula = judges[0].formula
    bound: Mapping[str, Any] = {}
    store: Store = state
    while not isinstance(formula, Modal):
        match formula:
            case formulas.Component() | formulas.Forced() | formulas.Applied() | formulas.Projected():
                subjects = [judge.inside(each, formula, bound) for judge, each in zip(judges, subjects, strict=True)]
                formula = formula.body
            case formulas.Tagged(tag, body) if all(isinstance(each, Variant) and each.tag == tag for each in subjects):
                subjects, formula = [each.payload for each in subjects], body
            case formulas.Negated(body):
                formula = body
            case _:
                ways = [way for way in _ways(judges, subjects, formula, bound, store) if _is_modal(way[0])]
                if not ways:
                    return ()
                whole = _degrees(judges, subjects, formula, bound, store)
                formula, bound, store = max(ways, key=lambda way: _interest(_degrees(judges, subjects, *way), whole))
    drawn = (_sketch(judge, each, formula, bound, store) for judge, each in zip(judges, subjects, strict=True))
    return tuple(sketch if store == state else sketch._replace(state=canonical(store)) for sketch in drawn)


def _ways(
    judges: Sequence[Judge], subjects: Sequence[Any], formula: Formula, bound: Mapping[str, Any], store: Store
) -> list[tuple[Formula, Mapping[str, Any], Store]]:
    """The parts that a formula's degree is made from."""
    match formula:
        case formulas.Junction(_, parts):
            return [(part, bound, store) for part in parts]
        case formulas.Quantified(_, _, scope):
            points = (each for each in judges[0].members(formula, store) if not isinstance(each, Interval))
            return [(scope.body, {**bound, scope.names[0]: point}, store) for point in points]
        case formulas.Weighted(body, states, span):
            return [(body, bound, Reader().written(writes, bound, (), span)) for _, writes in states]
        case formulas.Step(body):
            outcomes = [judge.threshold(each, formula, bound) for judge, each in zip(judges, subjects, strict=True)]
            failures = [cell for met, cell in outcomes if met is False and cell is not None]
            corners = [canonical((label, ends(held).low) for label, held in cell) for cell in failures]
            return [(body, bound, corner) for corner in corners or [store]]
    return []


def _is_modal(formula: Formula) -> bool:
    return any(isinstance(node, Modal) for node in descendants(formula))


def _degrees(
    judges: Sequence[Judge], subjects: Sequence[Any], formula: Formula, bound: Mapping[str, Any], store: Store
) -> list[Any]:
    return [judge.judge(each, formula, bound, store) for judge, each in zip(judges, subjects, strict=True)]


def _interest(part: list[Any], whole: list[Any]) -> tuple[bool, int]:
    """Best is a part that tells the sides apart, and then one whose degrees are those of the whole."""
    return part[0] != part[-1], sum(mine == total for mine, total in zip(part, whole, strict=True))


def _sketch(judge: Judge, subject: Any, formula: Modal, bound: Mapping[str, Any], store: Store) -> Sketch:
    """A derived modality has a degree only at the root. Below it are those of the one that it reads, if just one."""
    views: dict[View, int] = {}
    derive(judge.view(formula, bound, store), lambda view: Hole(views.setdefault(view, len(views))), [])
    reading = judge.reading(subject, formula, bound, next(iter(views))) if len(views) == 1 else None
    sketch = Drawing(judge.machine, reading, REFUTATION_NODES, None).draw(judge.tree(subject))
    return sketch._replace(degree=ends(judge.judge(subject, formula, bound, store)))
