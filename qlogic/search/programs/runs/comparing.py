"""Looking for a formula that tells two closed terms apart, by running them at chosen arguments and a chosen state."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple, TypeAlias

from qlogic.core import formulas as f
from qlogic.core.formulas import Formula
from qlogic.core.modalities import Modality, Theory
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Scale
from qlogic.core.types import (
    FunctionType,
    PairType,
    ProducerType,
    ProductType,
    SumType,
    ThunkType,
    Type,
    is_first_order,
)
from qlogic.reference.arithmetic import Estimate, Interval, operate
from qlogic.reference.graph import View, derive
from qlogic.reference.modalities import Search
from qlogic.reference.satisfaction import Judge, Program
from qlogic.reference.stores import Store, read
from qlogic.reference.values import Couple, Variant
from qlogic.search.programs.runs.inputs import Trial
from qlogic.search.programs.runs.judging import Survey
from qlogic.search.state_functions import state_function

Leaf: TypeAlias = tuple[Any, Store]
# A degree for some leaves, and one for all the others.
Table: TypeAlias = tuple[Mapping[Leaf, Any], Any]

_SINGLED_OUT, _SINGLED_OUT_AT_LAST = 1, 40
_RANDOM_TABLES = 2
_SMALL = 200
_PLAIN_DEGREES: dict[Scale, tuple[Any, ...]] = {
    Scale.BOOL: (False,),
    Scale.PROB: (0, 1, Fraction(1, 2), Fraction(1, 4), Fraction(3, 4)),
    Scale.REWARD: (0, 1, 2),
    Scale.COST: (Scale.COST.bottom, 0, 1, 2),
}


class Difference(NamedTuple):
    formula: Formula
    state: Store


# Compares two computations of a type `F A` for all parameters, valuations and states.
Symbolically: TypeAlias = Callable[[Program, Program, ProducerType], Difference | None]


class Comparer:
    """`comparator` says how the degrees must compare. With `plainest`, more work goes into a short formula.

    `cut` is set once a part of either term was left unseen.
    """

    def __init__(
        self,
        judge: Judge,
        search: Search,
        theory: Theory,
        comparator: str,
        trial: Trial,
        state: Store,
        symbolically: Symbolically,
        plainest: bool,
    ) -> None:
        self._judge, self._search, self._theory, self._comparator = judge, search, theory, comparator
        self._trial, self._state, self._symbolically, self._plainest = trial, state, symbolically, plainest
        self._scale = theory.space.scale
        self._top, self._bottom = f.Const(Constant(self._scale.top)), f.Const(Constant(self._scale.bottom))
        self.cut = False
        # The judge knows a formula by its identity, so none may be freed.
        self._judged: list[Formula] = []

    def difference(self, left: Any, right: Any, type_: Type) -> Difference | None:
        """Each side is a machine value, or a `Program`."""
        if isinstance(type_, ProducerType):
            return self._of_producers(left, right, type_)
        if is_first_order(type_) or (isinstance(type_, SumType) and left.tag != right.tag):
            if left == right:
                return None
            return Difference(self._pattern(left if self._fails(self._scale.top, self._scale.bottom) else right), ())
        for step, part in self._ways_in(left, type_):
            sides = [
                each.payload if isinstance(step, f.Tagged) else self._judge.inside(each, step, {})
                for each in (left, right)
            ]
            if found := self.difference(sides[0], sides[1], part):
                return found._replace(formula=type(step)(*step.fields()[:-1], found.formula))
        return None

    def _ways_in(self, subject: Any, type_: Type) -> list[tuple[Any, Type]]:
        match type_:
            case ThunkType(computation):
                return [(f.Forced(self._top), computation)]
            case FunctionType(_, result):
                return [(f.Applied(self._trial[type_], self._top), result)]
            case ProductType(fields):
                return [(f.Projected(tag, self._top), field) for tag, field in fields]
            case PairType(first, second):
                return [(f.Component(0, self._top), first), (f.Component(1, self._top), second)]
        assert isinstance(type_, SumType)
        return [(f.Tagged(subject.tag, self._top), dict(type_.cases)[subject.tag])]

    def _fails(self, left: Estimate, right: Estimate) -> bool:
        return operate(self._comparator, left, right) is False

    def _of_producers(self, left: Program, right: Program, type_: ProducerType) -> Difference | None:
        # Parameters, and thunks among the results, leave too much to guess.
        if any(each.parameters for each in self._theory.modalities):
            return self._symbolically(left, right, type_)
        if not is_first_order(type_.result):
            return self._by_first_results(left, right, type_) or self._symbolically(left, right, type_)
        return next(filter(None, (self._under(each, left, right) for each in self._theory.modalities)), None)

    def _by_first_results(self, left: Program, right: Program, type_: ProducerType) -> Difference | None:
        """What tells apart one result of each side may tell the sides apart. It is run at the chosen arguments."""
        trees = [self._judge.tree(left), self._judge.tree(right)]
        for modality in self._theory.modalities:
            if modality.definition is None:
                view = View(modality, (), self._state)
                surveys = [Survey(self._judge.machine, tree, view, self._search, {}) for tree in trees]
                results = [tree.value for each in surveys for tree in each.results()[:1]]
                if len(results) == 2 and (inner := self.difference(results[0], results[1], type_.result)):
                    formula = f.Modal(modality, (), inner.formula)
                    self._judged.append(formula)
                    if self._fails(*[self._judge.judge(each, formula, {}, self._state) for each in (left, right)]):
                        return Difference(formula, self._state)
        return None

    def _under(self, modality: Modality, left: Program, right: Program) -> Difference | None:
        trees = [self._judge.tree(left), self._judge.tree(right)]
        surveys: dict[tuple[int, View], Survey] = {}
        leaves: list[dict[Leaf, None]] = [{}, {}]

        def degree(side: int, table: Table) -> Estimate:
            def leaf(value: Any, store: Store) -> Estimate:
                leaves[side][value, store] = None
                truth: Estimate = table[0].get((value, store), table[1])
                return truth

            def by_rules(view: View) -> Estimate:
                if (side, view) not in surveys:
                    surveys[side, view] = Survey(self._judge.machine, trees[side], view, self._search, {})
                    self.cut |= surveys[side, view].cut
                return surveys[side, view].degree(leaf)

            value: Estimate = derive(View(modality, (), self._state), by_rules, [])
            return value

        def fails(table: Table) -> bool:
            return self._fails(degree(0, table), degree(1, table))

        table: Table | None = ({}, self._scale.top)
        if not fails(({}, self._scale.top)):
            small = sum(len(each.nodes) for each in surveys.values()) < _SMALL
            table = next(filter(fails, self._tables(list(leaves[0]), list(leaves[1]), small)), None)
        if table is None:
            return None
        everything = list(leaves[0] | leaves[1])
        table = self._simplified(table, everything, fails)
        return Difference(f.Modal(modality, (), self._valuation(table, everything)), self._state)

    def _tables(self, left: list[Leaf], right: list[Leaf], small: bool) -> Iterator[Table]:
        scale, random = self._scale, Random(len(left))
        ours, theirs = set(left), set(right)
        own = [[each for each in left if each not in theirs], [each for each in right if each not in ours]]
        leaves = [each for each in (*left, *own[1]) if not _is_vague(each)]
        most = _SINGLED_OUT_AT_LAST if self._plainest else _SINGLED_OUT
        suspects = [each for side in own for each in side[:most] if not _is_vague(each)]
        if small:
            suspects += [each for each in leaves[: 2 * most + 1] if each not in suspects and len(leaves) > 1]
        yield from (({each: scale.top}, scale.bottom) for each in suspects)
        if small or not leaves:
            yield {}, scale.bottom
        if len(leaves) < 2:
            return
        yield from (({each: scale.bottom}, scale.top) for each in suspects if len(leaves) > 2)
        if scale is Scale.REWARD:
            yield from (({each: 1}, scale.bottom) for each in suspects)
        for number in range(_RANDOM_TABLES * (2 if small and len(leaves) > 2 else 1)):
            if number % 2 == 0 and scale is not Scale.BOOL:
                grain = 16 if scale is Scale.PROB else 1
                yield {each: Fraction(random.randint(0, 16), grain) for each in leaves}, scale.bottom
            elif len(leaves) > 2:
                yield {each: scale.top for each in leaves if random.random() < 0.5}, scale.bottom

    def _simplified(self, table: Table, leaves: list[Leaf], fails: Callable[[Table], bool]) -> Table:
        """The same failure with bottom at all the leaves left out, unless one degree does for all."""
        scale, (listed, default) = self._scale, table
        if not listed:
            return table
        entries = {each: degree for each in leaves if (degree := listed.get(each, default)) != scale.bottom}
        for leaf in list(entries) if self._plainest and len(entries) <= _SINGLED_OUT_AT_LAST else ():
            for degree in _PLAIN_DEGREES[scale]:
                if fails(({**entries, leaf: degree}, scale.bottom)):
                    entries[leaf] = degree
                    break
        return {leaf: degree for leaf, degree in entries.items() if degree != scale.bottom}, scale.bottom

    def _valuation(self, table: Table, leaves: list[Leaf]) -> Formula:
        entries, default = table
        if not entries:
            return f.Const(Constant(default))
        labels = sorted({label for _, store in leaves for label, _ in store if label}, key=lambda label: label.name)
        rows: dict[Any, dict[tuple[Any, ...], Any]] = {}
        for value, store in (each for each in leaves if not _is_vague(each)):
            contents = tuple([read(store, label) for label in labels])
            rows.setdefault(value, {})[contents] = entries.get((value, store), default)
        parts = [
            self._junction(False, [self._pattern(value), f.Const(state_function(labels, row, default).quantity())])
            for value, row in rows.items()
            if any(degree != default for degree in row.values())
        ]
        return self._junction(True, parts)

    def _junction(self, join: bool, parts: list[Formula]) -> Formula:
        unit = self._bottom if join else self._top
        kept = [part for part in parts if part != unit]
        return f.Junction(join, tuple(kept)) if len(kept) > 1 else kept[0] if kept else unit

    def _pattern(self, value: Any) -> Formula:
        """Top at the values that agree with this one outside their thunks, and bottom at the others."""
        if isinstance(value, int):
            return f.Equals(Constant(value))
        if isinstance(value, Variant):
            return f.Tagged(value.tag, self._pattern(value.payload))
        parts = enumerate(map(self._pattern, value if isinstance(value, Couple) else ()))
        return self._junction(False, [f.Component(position, part) for position, part in parts if part != self._top])


def _is_vague(leaf: Leaf) -> bool:
    return any(isinstance(content, Interval) for _, content in leaf[1])
