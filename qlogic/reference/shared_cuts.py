"""The difference between two degrees, where both sides reach a subtree whose value is not known.

Suppose that every rule of the modality, at any indices, parameters and state, is made of sums, `min` and `max`. Then
it is monotone and preserves limits, so each subtree has one value at each view, whichever tree it stands in, and a
node's value is its rule at its children's. One machine makes equal configurations the same object. So a subtree that
both sides reach at one view is the same unknown on both, somewhere in its own range.

Each node gets an affine lower and an affine upper bound in those unknowns, which are finite and not negative. A
subtraction of the two roots' bounds cancels what they share. A node on a cycle just keeps its range.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

from qlogic.core import formulas
from qlogic.core.diagnostics import InputError
from qlogic.core.modalities import Modality, reached
from qlogic.core.numbers import INFINITY
from qlogic.core.spaces import Range, Scale
from qlogic.reference.arithmetic import ANY_NATURAL, ANYTHING, ends, whole
from qlogic.reference.components import components
from qlogic.reference.graph import View
from qlogic.reference.machine import Effect, Ending, Machine
from qlogic.reference.modalities import Reading, steers
from qlogic.reference.quantities import Hole, Pending, Reader, member
from qlogic.reference.satisfaction import Judge
from qlogic.reference.solvable_rules import Best, Sum, solvable_bound
from qlogic.reference.stores import ALL_STATES, Store

# The weight of each shared subtree, and under None the constant.
Form: TypeAlias = dict[Hashable, Any]
# A graph has one node for all the pure runs that were cut. This tells them apart, by parent, position and view.
Stalls: TypeAlias = dict[tuple[int, Any, View], tuple[Hashable, View]]


def difference(left: Judge, right: Judge, store: Store) -> Range | None:
    """A range that holds the left degree minus the right. The judges have one machine and one formula."""
    formula, subjects = left.formula, [left.subject, right.subject]
    while isinstance(formula, formulas.Component | formulas.Forced | formulas.Applied | formulas.Projected):
        subjects, formula = [left.inside(each, formula, {}) for each in subjects], formula.body
    if left.machine is not right.machine or not isinstance(formula, formulas.Modal):
        return None
    if formula.modality.definition is not None or not _is_solvable(formula.modality):
        return None
    view = left.view(formula, {}, store)
    readings = [judge.reading(each, formula, {}, view) for judge, each in zip((left, right), subjects, strict=True)]
    stalls = [_stalls(left.machine, reading) for reading in readings]
    ranges = [_ranges(reading, own) for reading, own in zip(readings, stalls, strict=True)]
    shared = {key: each for key, each in ranges[0].items() if key in ranges[1]}
    bounds = [_bounds(reading, own, shared) for reading, own in zip(readings, stalls, strict=True)]
    if not shared or left.machine.overflowed or bounds[0] is None or bounds[1] is None:
        return None
    (left_low, left_high), (right_low, right_high) = bounds[0], bounds[1]
    return Range(_least(left_low, right_high, shared), -_least(right_low, left_high, shared))


def _is_solvable(modality: Modality) -> bool:
    """Whether every rule that it may come to read is solvable, whatever the operator's data, the view and the state."""
    family = reached([modality])
    if steers(modality) or any(each.result.scale is not modality.result.scale for each in family):
        return False
    reader = Reader(lambda *_: Hole(0))
    for each in family:
        parameters = {name: member(ANYTHING, sort, None) for name, sort in each.parameters}
        bodies = [] if each.definition is None else [(each.definition, parameters)]
        for operator, rule in each.rules.items():
            indices = {n: member(ANYTHING, sort, None) for n, sort in zip(rule.indices, operator.indices, strict=True)}
            bodies.append((rule.body, parameters | indices | ({rule.value: ANY_NATURAL} if rule.value else {})))
        try:
            residuals = [reader.value(body, variables, ALL_STATES) for body, variables in bodies]
        except InputError:
            return False
        if not all(_is_sum(residual) for residual in residuals):
            return False
    return modality.result.scale is not Scale.BOOL


def _is_sum(residual: Any) -> bool:
    """A rule that reads no child is a constant, whatever is known of it."""
    return not isinstance(residual, Pending) or all(solvable_bound(residual, high) for high in (False, True))


def _stalls(machine: Machine, reading: Reading) -> Stalls:
    graph, found = reading.graph, {}
    for node, (tree, _, _) in enumerate(graph.nodes):
        for (position, view), child in zip(graph.locals[node].calls, graph.successors[node], strict=True):
            is_cut = graph.nodes[child][0] is Ending.CUT
            if is_cut and isinstance(tree, Effect) and (call := machine.first_call(tree, position)) is not None:
                found[node, position, view] = (call, view)
    return found


def _ranges(reading: Reading, stalls: Stalls) -> dict[Hashable, Range]:
    """The subtrees whose value is finite and not known."""
    pairs = zip(reading.graph.nodes, map(ends, reading.degrees), strict=True)
    found: dict[Hashable, Range] = {(tree, view): each for (tree, view, _), each in pairs if isinstance(tree, Effect)}
    found |= {(call, view): ends(whole(view.modality.result.scale)) for call, view in stalls.values()}
    return {key: each for key, each in found.items() if not each.exact and each.high < INFINITY}


def _bounds(reading: Reading, stalls: Stalls, shared: dict[Hashable, Range]) -> tuple[Form, Form] | None:
    """Affine bounds below and above the root's value."""
    graph = reading.graph
    bounds: dict[int, tuple[Form, Form] | None] = {}
    for component in components(graph.successors):
        for node in component:
            tree, view, _ = graph.nodes[node]
            degree, rule, successors = ends(reading.degrees[node]), graph.locals[node].solvable, graph.successors[node]
            keys: list[Hashable] = [stalls.get((node, *call)) for call in graph.locals[node].calls]
            known = [
                ({key: 1}, {key: 1}) if key in shared else bounds.get(c)
                for key, c in zip(keys, successors, strict=True)
            ]
            children: list[tuple[Form, Form]] = [each for each in known if each]
            if (tree, view) in shared:
                bounds[node] = {(tree, view): 1}, {(tree, view): 1}
            elif degree.high == INFINITY:
                bounds[node] = None
            elif degree.exact or rule is None or len(component) > 1 or len(children) < len(successors):
                bounds[node] = {None: degree.low}, {None: degree.high}
            else:
                low, high = (
                    _form(rule[side], [each[side] for each in children], bool(side), shared) for side in (0, 1)
                )
                bounds[node] = None if INFINITY in (low[None], high[None]) else (low, high)
    return bounds[0]


def _form(rule: Sum, children: Sequence[Form], high: bool, shared: dict[Hashable, Range]) -> Form:
    total: Form = {None: rule.constant}
    for atom, weight in rule.terms:
        form = _best(atom, children, high, shared) if isinstance(atom, Best) else children[atom.position]
        for key, own in form.items():
            total[key] = total.get(key, 0) + weight * own
    return total


def _best(best: Best, children: Sequence[Form], high: bool, shared: dict[Hashable, Range]) -> Form:
    """Any part is below a `max` and above a `min`.

    The other way, take a part that always wins, or else, as no unknown is negative, go weight by weight.
    """
    forms = [_form(part, children, high, shared) for part in best.parts]
    pick = max if best.largest else min
    if any(form[None] == INFINITY for form in forms):
        return {None: INFINITY}
    if best.largest != high:
        return pick(forms, key=lambda form: sum(form.values()))
    for form in forms:
        if all(_least(*((form, other) if best.largest else (other, form)), shared) >= 0 for other in forms):
            return form
    return {key: pick(form.get(key, 0) for form in forms) for key in {key for form in forms for key in form}}


def _least(minuend: Form, subtrahend: Form, shared: dict[Hashable, Range]) -> Any:
    total = minuend.get(None, 0) - subtrahend.get(None, 0)
    for key, (low, high) in shared.items():
        weight = minuend.get(key, 0) - subtrahend.get(key, 0)
        total += weight * (low if weight > 0 else high)
    return total
