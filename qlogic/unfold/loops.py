"""The least solution, in the truth order, of the equations on a cycle of the effect graph.

This is the value of the modality only if its rules are monotone and preserve suprema of chains: see `Equations`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from qlogic.core.numbers import Rational
from qlogic.core.spaces import Scale
from qlogic.smt.arithmetic import terms_of
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import Template, flatten
from qlogic.smt.systems import Row, Shape, filled
from qlogic.unfold.elimination import eliminate
from qlogic.unfold.merging import merged
from qlogic.unfold.solvable_rules import Line, lines_of

_SPLIT_CONDITIONS = 5
_SUPERPOSED_EXITS = 40
_MERGED_FROM = 100
# A member of a loop: its scale, its rule, and for each hole the position of a member or else a known value.
Member = tuple[Scale, Template, Sequence[int | Expr]]


class Loops:
    """`surely` says whether a condition was shown to follow from the assumptions of the claim."""

    def __init__(self, context: Context, surely: Callable[[Expr], bool]) -> None:
        self._context = context
        self._surely = surely
        self._lines: dict[Hashable, list[Line] | None] = {}

    def solve(self, members: Sequence[Member], wanted: Sequence[int]) -> list[Expr] | None:
        """The values of the members at the wanted positions, or None if some rule has no shape that can be solved."""
        context = self._context
        # Hashing a member of an enumeration is slow.
        first = members[0][0]
        scales = {first, *[scale for scale, _, _ in members if scale is not first]}
        if len({scale.reversed for scale in scales}) > 1:
            return None
        own: list[Row] = []
        extra: list[Row] = []
        coefficients: list[Expr] = []
        extra_coefficients: list[Expr] = []
        for _, template, fillers in members:
            key = (template, *map(type, fillers))
            if key not in self._lines:
                self._lines[key] = lines_of(context, template, [type(each) is int for each in fillers], self._surely)
            if (lines := self._lines[key]) is None:
                return None
            # The numbers of the rule's other lines come last, backwards, where their complements index them.
            base = len(members) + len(extra)
            numbers: Any = [*fillers, *range(base + len(lines) - 2, base - 1, -1)] if len(lines) > 1 else fillers
            for line in lines:
                is_own = line is lines[-1]
                (own if is_own else extra).append(Row(line.kind, tuple(map(numbers.__getitem__, line.operands))))
                if line.coefficients:
                    (coefficients if is_own else extra_coefficients).extend(line.known or _filled(line, fillers))
        rows, capped, asked = own + extra, len(own), wanted
        if len(rows) >= _MERGED_FROM and (fewer := merged(rows, wanted)):
            rows, kept = fewer
            capped, asked = sum(old < capped for old in kept), [kept[each] for each in wanted]
        shape = Shape(tuple(rows), first.reversed, max(scale.greatest + 0 for scale in scales), capped)
        values = self._solution(shape, coefficients + extra_coefficients, asked)
        return [
            context.less(context.zero, value) if members[position][0] is Scale.BOOL else value
            for position, value in zip(wanted, values, strict=True)
        ]

    def _solution(self, shape: Shape, coefficients: list[Expr], wanted: Sequence[int]) -> list[Expr]:
        context = self._context
        varying = [each for each in coefficients if each.operation != "constant"]
        linear = all(row.kind == "sum" for row in shape.rows)
        tests = {each.operands[0] for each in varying if each.cases}
        if varying and all(each.cases == 2 for each in varying) and len(tests) <= _SPLIT_CONDITIONS:
            test = varying[0].operands[0]
            then, otherwise = (
                self._solution(
                    shape, [each.operands[side] if test in each.operands else each for each in coefficients], wanted
                )
                for side in (1, 2)
            )
            return [context.choose(test, a, b) for a, b in zip(then, otherwise, strict=True)]
        if varying and linear:
            if superposed := self._superposed(shape, coefficients, wanted):
                return superposed
            values = eliminate(context, shape, coefficients)
            return [values[unknown] for unknown in wanted]
        system = context.system(shape, coefficients)
        return [context.solution(system, unknown) for unknown in wanted]

    def _superposed(self, shape: Shape, coefficients: list[Expr], wanted: Sequence[int]) -> list[Expr] | None:
        """With known weights the least solution is linear in the constants, so each exit is solved for alone."""
        context = self._context
        rows = [own for _, own in filled(shape, coefficients)]
        if shape.from_infinity or not all(weight.is_constant for own in rows for weight in own[1:]):
            return None
        shares: dict[Expr, dict[int, Rational]] = {}
        for number, own in enumerate(rows):
            offset, weights = terms_of(flatten(context, own[0]))
            for source, weight in [(context.one, offset), *weights.items()]:
                if weight < 0 or source.bounds.low < 0 or len(shares) > _SUPERPOSED_EXITS:
                    return None
                if weight:
                    shares.setdefault(source, {})[number] = weight
        values = [context.zero] * len(wanted)
        for source, share in shares.items():
            alone = [each for n, own in enumerate(rows) for each in (context.constant(share.get(n, 0)), *own[1:])]
            system = context.system(shape, alone)
            parts = [context.multiply(context.solution(system, unknown), source) for unknown in wanted]
            values = list(map(context.add, values, parts))
        return values


def _filled(line: Line, fillers: Sequence[int | Expr]) -> list[Expr]:
    """No coefficient reads a hole that is filled by a member of the loop."""
    return [
        each.body
        if each.body.operation == "constant"
        else each.fill(
            [hole if isinstance(value, int) else value for hole, value in zip(each.holes, fillers, strict=True)]
        )
        for each in line.coefficients
    ]
