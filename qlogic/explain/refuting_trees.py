"""Which trees show why a claim fails. No verdict rests on this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Final, TypeAlias

from qlogic.core import formulas
from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.formulas import Formula, Modal
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.sketches import Sketch
from qlogic.core.substitution import substitute
from qlogic.core.terms import Computation
from qlogic.explain.derived import views_read, with_derivation
from qlogic.explain.paths import events_read
from qlogic.explain.pictures import Path, Picture, Probe
from qlogic.explain.program_trees import Drawing
from qlogic.reference.arithmetic import Interval, ends
from qlogic.reference.graph import View
from qlogic.reference.machine import Machine
from qlogic.reference.quantities import Reader
from qlogic.reference.replay import ProgramRefutation
from qlogic.reference.satisfaction import Judge
from qlogic.reference.stores import Store, canonical
from qlogic.reference.values import Variant
from qlogic.syntax.printing import show_formula

REFUTATION_NODES: Final = 40
TREE_NODES: Final = 2_000
# How much of the thunks in a tree's results is drawn.
_OPENED_NODES: Final = 12
_MOST_OPENED: Final = 6
_MOST_PROBES: Final = 3
_MOST_LEVELS: Final = 3
_DRAWING_SECONDS: Final = 10.0

# A formula, its static variables, and the state at which it is read.
_Way: TypeAlias = tuple[Formula, Mapping[str, Any], Store]


def sketch_tree(term: Computation, depth: int, deadline: Deadline) -> Sketch:
    """A closed computation's effect tree, with at most `depth` operators along a path."""
    machine = Machine(deadline)
    return Drawing(machine, None, TREE_NODES, depth).draw(machine.run(term, {}, None))


def program_pictures(refutation: ProgramRefutation) -> tuple[Picture, ...]:
    """Each side's tree at the first modality that their formula reaches, if it reaches one on all sides."""
    judges, state = refutation.judges, canonical(refutation.witness.state)
    for judge in judges:
        judge.machine.deadline = Deadline(_DRAWING_SECONDS)  # the search may have used up its own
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
    sides = zip(judges, subjects, strict=True)
    return tuple(_picture(judge, each, (formula, bound, store), state, 0) for judge, each in sides)


def _ways(
    judges: Sequence[Judge], subjects: Sequence[Any], formula: Formula, bound: Mapping[str, Any], store: Store
) -> list[_Way]:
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


def _picture(judge: Judge, subject: Any, way: _Way, start: Store, level: int) -> Picture:
    """A derived modality has a degree only at the root. Below it are those of the modalities that it reads."""
    formula, bound, store = way
    assert isinstance(formula, Modal)
    view, degree = judge.view(formula, bound, store), ends(judge.judge(subject, *way))
    views = views_read(view)
    whole = _reading(judge, subject, way, views[0] if len(views) == 1 else None, start, level)
    whole = whole._replace(sketch=whole.sketch._replace(degree=degree))
    return with_derivation(whole, view, lambda each: _reading(judge, subject, way, each, start, level + 1))


def _reading(judge: Judge, subject: Any, way: _Way, view: View | None, start: Store, level: int) -> Picture:
    """The tree with the degrees of one modality given by rules, or with none."""
    formula, bound, store = way
    assert isinstance(formula, Modal)
    reading = None if view is None else judge.reading(subject, formula, bound, view)
    store = store if view is None else view.store
    drawing = Drawing(judge.machine, reading, _OPENED_NODES if level else REFUTATION_NODES, None)
    sketch = drawing.draw(judge.tree(subject))._replace(state=None if store == start else canonical(store))
    probes: list[tuple[Path, tuple[Probe, ...]]] = []
    if _is_modal(formula.body) and level < _MOST_LEVELS:
        for path, value, node in drawing.leaves:
            seen = node is not None or (reading is None and not judge.space.stateful)
            if seen and len(probes) < _MOST_OPENED:
                at = store if reading is None or node is None else reading.graph.nodes[node][1].store
                # The verdict stands even if a part that it did not need has no value.
                with suppress(InputError, UndecidedError):
                    probes.append((path, _probes(judge, value, (formula.body, bound, at), at, level + 1)))
    return Picture(sketch, tuple(probes), events=() if reading is None else events_read(reading))


def _probes(judge: Judge, subject: Any, way: _Way, start: Store, level: int) -> tuple[Probe, ...]:
    """The parts of a formula that run a thunk. Of many, those that decide its degree come first."""
    formula, bound, store = way
    if not isinstance(formula, formulas.Junction):
        shown = substitute(formula, {name: Constant(bound[name]) for name in formula.free})
        below = _opened(judge, subject, way, start, level)
        return (Probe(show_formula(shown, judge.space), ends(judge.judge(subject, *way)), below),) if below else ()
    parts = [(part, bound, store) for part in formula.parts if _is_modal(part)]
    if len(parts) > _MOST_PROBES:
        parts = _deciding_first(judge, subject, way, parts)[:_MOST_PROBES]
    return tuple(probe for part in parts for probe in _probes(judge, subject, part, start, level))


def _opened(judge: Judge, subject: Any, way: _Way, start: Store, level: int) -> tuple[Probe | Picture, ...]:
    formula, bound, store = way
    match formula:
        case Modal():
            return (_picture(judge, subject, way, start, level),)
        case formulas.Junction():
            return _probes(judge, subject, way, start, level)
        case formulas.Component() | formulas.Forced() | formulas.Applied() | formulas.Projected():
            return _opened(judge, judge.inside(subject, formula, bound), (formula.body, bound, store), start, level)
        case formulas.Tagged(tag, body) if isinstance(subject, Variant) and subject.tag == tag:
            return _opened(judge, subject.payload, (body, bound, store), start, level)
        case formulas.Negated(body):
            return _opened(judge, subject, (body, bound, store), start, level)
        case formulas.Quantified():
            ways = _deciding_first(judge, subject, way, _ways([judge], [subject], *way))
            return _probes(judge, subject, ways[0], start, level) if ways else ()
    ways = _ways([judge], [subject], *way)[:_MOST_PROBES]
    return tuple(part for each in ways for part in _opened(judge, subject, each, start, level))


def _deciding_first(judge: Judge, subject: Any, whole: _Way, parts: list[_Way]) -> list[_Way]:
    degree = judge.judge(subject, *whole)
    return sorted(parts, key=lambda part: judge.judge(subject, *part) != degree)
