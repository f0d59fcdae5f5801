"""Guesses at what the two levels of a double tree agree on: counters, a final state, or a threshold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from typing import Literal, NamedTuple

from qlogic.core.modalities import Modality, reached
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Binary, Call, Conditional, Constant, Content, Lookup, Parameter, Quantity, Table
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, FunctionSort, ParameterSort
from qlogic.prove.properties.decomposition import Checker
from qlogic.prove.properties.equations import Equation, Inside, Split, Term
from qlogic.search.properties.terms import plain_arguments
from qlogic.unfold.quantities import domain_of

_OUTER, _TRUE = Parameter("#outer"), Constant(True)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_NUMBERS = (Basic.NAT, Basic.REAL, Basic.PROB)


class _Choice(NamedTuple):
    """An argument for the outer modality. `guard` says where it makes sense, and `splits` are its own."""

    argument: Quantity
    guard: Quantity = _TRUE
    splits: tuple[Split, ...] = ()


def joined(scale: Scale, parts: Sequence[Quantity]) -> Quantity:
    join: Literal["or", "min", "max"] = "or" if scale is Scale.BOOL else "min" if scale.reversed else "max"
    return reduce(lambda left, right: Binary(join, left, right), parts)


def split_equations(checker: Checker, family: Modality) -> Iterator[Equation]:
    if not checker.sees(family):
        return
    outers = [each for each in checker.families if each.result in (family.result, family.leaves) and checker.sees(each)]
    guesses = [_by_thresholds(family, each) if family.auxiliary else _by_counters(family, each) for each in outers]
    # The outer modalities take turns, so that one with many guesses does not hide the others.
    while guesses:
        turn = [(each, next(each, None)) for each in guesses]
        guesses = [each for each, equation in turn if equation]
        yield from (equation for _, equation in turn if equation)


def _by_thresholds(family: Modality, outer: Modality) -> Iterator[Equation]:
    """The best leaf is among those that are as good as some level, and counts with that level."""
    own, level, scale = _own(family), Parameter("#level"), family.result.scale
    split = Split(level.name, scale, Call(family, own, None))
    for arguments in plain_arguments(outer, family) if scale is not Scale.BOOL else ():
        term = Term(outer, arguments, Inside("threshold", family, own, level))
        meet = Binary("max" if scale.reversed else "min", level, _OUTER)
        bodies: list[Quantity] = [Binary("+", level, _OUTER), Binary("*", level, _OUTER), meet]
        if outer.result.scale is Scale.BOOL:
            bodies = [Conditional(_OUTER, level, Constant(scale.bottom))]
        for body in bodies:
            yield Equation(family, ((_OUTER.name, term),), body, (split,))


def _by_counters(family: Modality, outer: Modality) -> Iterator[Equation]:
    """The inner tree is met with other counters, and the outer modality says whether the outer tree leads to them."""
    counters, scale = _counters(family), family.result.scale
    met = tuple(
        [
            Split(_met(name).name, sort, Parameter(name))
            for name, sort in family.parameters
            if name in counters and not isinstance(sort, FunctionSort)
        ]
    )
    inner = tuple(
        [
            _met(name) if _met(name).name in [each.name for each in met] else Parameter(name)
            for name, _ in family.parameters
        ]
    )
    options = [list(enumerate(_choices(family, outer, slot))) for slot in range(len(outer.parameters))]
    for ranked in sorted(product(*options), key=_unlikeliness):
        choices = [choice for _, choice in ranked]
        splits = (*met, *(split for choice in choices for split in choice.splits))
        term = Term(outer, tuple([choice.argument for choice in choices]), Inside("value", family, inner))
        guarded: Quantity = _OUTER
        for guard in (each.guard for each in choices if each.guard is not _TRUE):
            guarded = Conditional(guard, guarded, Constant(scale.bottom))
        for body in dict.fromkeys([guarded, _OUTER]) if splits else ():
            equation = Equation(family, ((_OUTER.name, term),), body, splits)
            yield equation
            if scale in (Scale.PROB, Scale.REWARD) and all(isinstance(each.domain, Basic) for each in splits):
                yield equation._replace(summed=True)


def _unlikeliness(ranked: Sequence[tuple[int, _Choice]]) -> tuple[int, int]:
    """Counters tend to be treated alike."""
    ranks = [rank for rank, _ in ranked]
    return len(set(ranks) - {0}), sum(ranks)


def _choices(family: Modality, outer: Modality, slot: int) -> Iterator[_Choice]:
    name, sort = outer.parameters[slot]
    counters, counterparts = _counters(family), _counterparts(family, outer, slot)
    if name in _counters(outer):
        starts = [_Choice(Parameter(each)) for each in counterparts]
        spent = [
            _Choice(Binary("-", Parameter(each), _met(each)), Binary("<=", _met(each), Parameter(each)))
            for each in counterparts
            if each in counters and sort in _NUMBERS
        ]
        if sort is Basic.BOOL:
            spent = [_Choice(Binary("!=", Parameter(each), _met(each))) for each in counterparts if each in counters]
        has_goal = any(_compared(outer, name, other) for other, _ in outer.parameters if other not in _counters(outer))
        yield from [*starts, *spent] if has_goal else [*spent, *starts]
        return
    for position, (other, its) in enumerate(outer.parameters):
        if other in _counters(outer) and its == sort and _compared(outer, name, other):
            for each in _counterparts(family, outer, position):
                if each in counters:
                    guards = _on_the_way(each, counterparts) if sort in _NUMBERS and counterparts else [_TRUE]
                    yield from (_Choice(_met(each), guard) for guard in guards)
    yield from _final_contents(family, outer, name, sort)
    yield from (_Choice(Parameter(each)) for each in counterparts)


def _on_the_way(counter: str, goals: Sequence[str]) -> list[Quantity]:
    start, middle, goal = Parameter(counter), _met(counter), Parameter(goals[0])
    between = [
        Binary("and", Binary("<", start, middle), end)
        for end in (Binary("<=", middle, goal), Binary("<", middle, goal))
    ]
    return [Binary("or", Binary("==", start, middle), each) for each in between]


def _final_contents(family: Modality, outer: Modality, name: str, sort: ParameterSort) -> Iterator[_Choice]:
    """A parameter that the leaf rule compares with the state is set to whatever the outer tree leaves there."""
    found: dict[Quantity | None, Quantity] = {}
    for node in descendants(outer.leaf.body) if outer.leaf else ():
        if isinstance(node, Binary) and node.operator in _COMPARISONS:
            for own, other in ((node.left, node.right), (node.right, node.left)):
                reads = any(isinstance(each, Content) for each in descendants(other))
                if reads and other.free <= dict(family.parameters).keys():
                    if own == Parameter(name):
                        found[None] = other
                    elif isinstance(own, Lookup) and own.function == Parameter(name):
                        found[own.argument if isinstance(own.argument, Constant) else None] = other
    domain = domain_of(sort.result) if isinstance(sort, FunctionSort) else sort
    splits = {key: Split(f"#{name} {n}", domain, witness) for n, (key, witness) in enumerate(found.items())}
    if splits:
        default = Parameter(splits.get(None, next(iter(splits.values()))).name)
        entries = tuple([(key, Parameter(each.name)) for key, each in splits.items() if isinstance(key, Constant)])
        yield _Choice(
            Table(entries, default) if isinstance(sort, FunctionSort) else default, _TRUE, (*splits.values(),)
        )


def _counterparts(family: Modality, outer: Modality, slot: int) -> list[str]:
    name, sort = outer.parameters[slot]
    alike = [each for each, its in family.parameters if its == sort]
    if name in alike:
        return [name]
    same_shape = [its for _, its in family.parameters] == [its for _, its in outer.parameters]
    return [family.parameters[slot][0]] if same_shape else alike


def _counters(family: Modality) -> set[str]:
    """The parameters that some rule changes."""
    bodies = [rule.body for each in reached([family]) for rule in each.rules.values()]
    calls = [node for node in descendants(*bodies) if isinstance(node, Call) and node.modality is family]
    pairs = (pair for call in calls for pair in zip(_own(family), call.arguments, strict=True))
    return {own.name for own, given in pairs if own != given}


def _compared(family: Modality, one: str, other: str) -> bool:
    comparisons = (node for node in descendants(*family.bodies()) if isinstance(node, Binary))
    return any(node.operator in _COMPARISONS and {one, other} <= node.free for node in comparisons)


def _own(family: Modality) -> tuple[Parameter, ...]:
    return tuple([Parameter(name) for name, _ in family.parameters])


def _met(counter: str) -> Parameter:
    return Parameter(f"#{counter} met")
