"""For a loop over `bool`: a short condition that agrees with the loop's degree at small values of its variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.points import Point
from qlogic.search.invariants.piecewise import Algebra
from qlogic.search.invariants.regions import equalities
from qlogic.search.invariants.templates import atoms_of
from qlogic.search.invariants.transitions import Transition, Valuation, random_member, rigid_variables, taken
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model

_SEEDS, _REACH, _MOST_STATES = 160, 24, 1500
_LARGEST_NUMERAL = 120
_MOST_VARIABLES = 4
_MOST_CLAUSES = 4

Key = tuple[Any, ...]
States = dict[Key, tuple[Point, Valuation]]
Calls = dict[Key, dict[Expr, Key]]
Table = list[tuple[dict[Expr, Any], bool]]


def conditions(system: System, algebra: Algebra, steps: Sequence[Transition]) -> Iterator[dict[Point, Expr]]:
    """From the valuations whose degree is known, and then with those that seem to run for ever counted as false."""
    rigid = rigid_variables(system)
    try:
        states, calls, seeds = _explored(system, steps, rigid)
        algebra.spend(20 * len(states))
        low, high = (_least_solution(system, states, calls, beyond) for beyond in (False, True))
    except UndecidedError:
        return
    known = [key for key in states if (key in low) == (key in high)]
    for rows in (known, list(dict.fromkeys([*seeds, *known])))[: 1 + (low != high)]:
        tables = {point: [(states[key][1], key in low) for key in rows if key[0] is point] for point in system.rounds}
        found = {point: _learnt(system, point, [*point.variables, *rigid], table) for point, table in tables.items()}
        if all(found.values()):
            yield {point: each for point, each in found.items() if each}


def _explored(system: System, steps: Sequence[Transition], rigid: Sequence[Expr]) -> tuple[States, Calls, list[Key]]:
    """Some way on from each of a number of small valuations, and from some about the numerals of the tests."""
    context, random = system.context, Random(0)
    compared = [each for atom in atoms_of([step.guard for step in steps]) for each in atom.operands]
    sizes = [
        3,
        5,
        8,
        *[
            each.data + 3
            for each in compared
            if each.is_constant and each.kind == "number" and each.bounds.whole and 5 < each.data < _LARGEST_NUMERAL
        ],
    ]
    states: States = {}
    calls: Calls = {}
    seeds = []

    def key_of(point: Point, valuation: Valuation) -> Key:
        return (point, *[valuation[each] for each in (*point.variables, *rigid)])

    for number, point in product(range(_SEEDS // len(system.rounds)), system.rounds):
        size = sizes[number % len(sizes)]
        pending = [
            (point, {each: random_member(random, each, size) or each.bounds.low for each in (*point.variables, *rigid)})
        ]
        seeds.append(key_of(*pending[0]))
        limit = len(states) + _REACH + 2 * max(sizes)
        for here, valuation in pending:
            if (key := key_of(here, valuation)) in states or len(states) >= limit:
                continue
            model = Model(context, valuation)
            onward = [
                (step.call, after)
                for step in steps
                if step.source is here and (after := taken(system, step, model)) is not None
            ]
            states[key] = here, valuation
            calls[key] = {
                context.apply(call.point.symbol, call.arguments): key_of(call.point, after) for call, after in onward
            }
            pending += [(call.point, after) for call, after in onward]
        if len(states) > _MOST_STATES:
            break
    return states, calls, seeds


def _least_solution(system: System, states: States, calls: Calls, beyond: bool) -> set[Key]:
    """The valuations at which the degree is true, if it is `beyond` at all that were not met."""
    callers: dict[Any, list[Any]] = {}
    for key, made in calls.items():
        for target in made.values():
            callers.setdefault(target, []).append(key)
    nodes = {point: subexpressions((reading.value,)) for point, reading in system.rounds.items()}
    true: set[Any] = set()
    pending = list(states)
    while pending:
        key = pending.pop()
        point, valuation = states[key]
        later = {node: target in true or (beyond and target not in states) for node, target in calls[key].items()}
        if key not in true and Model(system.context, {**valuation, **later}).satisfies(nodes[point][-1], nodes[point]):
            true.add(key)
            pending += callers.get(key, ())
    return true


def _features(
    system: System, point: Point, variables: Sequence[Expr], table: Table
) -> Iterator[tuple[Expr, list[bool]]]:
    """Tests, the simplest first, each with its column of the table."""
    context = system.context
    whole = [each for each in variables if each.kind == "number" and each.bounds.whole][:_MOST_VARIABLES]
    own = [each for each in atoms_of([system.rounds[point].value]) if system.belongs(point, each)]
    for wanted, degree in product((True, False), (1, 2)):
        rows = [valuation for valuation, truth in table if truth == wanted]
        own += equalities(context, whole, rows, degree) if len(rows) > 12 else []
    models = [Model(context, valuation) for valuation, _ in table]
    yield from ((test, [model[test] for model in models]) for test in own)
    numerals = {
        each.data
        for test in own
        for each in test.operands
        if each.is_constant and each.kind == "number" and each.bounds.whole
    }
    sums = [
        node for node in subexpressions((system.rounds[point].value,)) if node.operation == "sum" and node.bounds.whole
    ]
    moduli = {2} | {abs(node.data[0]) for node in sums if 1 < abs(node.data[0]) <= 12}
    forms = product((0, 1, -1, 2, -2) if len(whole) < 4 else (0, 1, -1), repeat=len(whole))
    for weights in sorted(
        (each for each in forms if next(filter(None, each), 0) > 0), key=lambda each: sum(map(abs, each))
    ):
        values = [sum(w * valuation[each] for each, w in zip(whole, weights, strict=True)) for valuation, _ in table]
        left, right = (
            context.linear(0, [(each, w * side) for each, w in zip(whole, weights, strict=True) if w * side > 0])
            for side in (1, -1)
        )
        for limit in sorted({0, *numerals, *[each + off for each in (0, *numerals) for off in (-1, 1)]}, key=abs):
            other = context.add(right, context.constant(limit))
            yield context.equal(left, other), [each == limit for each in values]
            yield context.at_most(left, other), [each <= limit for each in values]
        for modulus in sorted(moduli) if max(map(abs, weights)) == 1 else ():
            residues = [context.remainder(each, context.constant(modulus)) for each in (left, right)]
            for residue in range(modulus if right is context.zero else 1):
                test = context.equal(residues[0], context.add(residues[1], context.constant(residue)))
                yield test, [each % modulus == residue for each in values]


def _learnt(system: System, point: Point, variables: Sequence[Expr], table: Table) -> Expr | None:
    context, everything = system.context, (1 << len(table)) - 1
    tests: dict[int, Expr] = {everything: context.true, 0: context.false}
    for test, column in _features(system, point, variables, table):
        rows = _bits(column)
        tests.setdefault(rows, test)
        tests.setdefault(everything ^ rows, context.negate(test))
    wanted = _bits([truth for _, truth in table])
    if wanted in tests:
        return tests[wanted]
    covers = [_cover(tests, wanted, everything), _cover(tests, everything ^ wanted, everything)]
    found = [(sum(map(len, cover)), side, cover) for side, cover in enumerate(covers) if cover]
    if not found:
        return None
    _, negated, cover = min(found)
    condition = context.any_of(context.all_of(tests[rows] for rows in clause) for clause in cover)
    return context.negate(condition) if negated else condition


def _bits(column: Sequence[bool]) -> int:
    return sum(1 << position for position, truth in enumerate(column) if truth)


def _cover(tests: dict[int, Expr], wanted: int, everything: int) -> list[list[int]] | None:
    """Greedily, a few short conjunctions whose union is the wanted rows."""
    clauses: list[list[int]] = []
    left = wanted
    while left and len(clauses) < _MOST_CLAUSES:
        rows = everything
        clause: list[int] = []
        while rows & ~wanted and len(clause) < _MOST_CLAUSES:
            useful = [each for each in tests if each & rows & left and rows & ~wanted & ~each]
            if not useful:
                return None

            def gain(each: int, rows: int = rows, left: int = left) -> tuple[int, int]:
                """Keep all the wanted rows if that can be done, and else as many as can be kept with no other."""
                kept, stray = (each & rows & left).bit_count(), (each & rows & ~wanted).bit_count()
                return kept if not stray or each & rows & left == rows & left else 0, kept - stray

            clause.append(max(useful, key=gain))
            rows &= clause[-1]
        if rows & ~wanted:
            return None
        clauses.append(clause)
        left &= ~rows
    return None if left else clauses
