"""Nested patterns as the core's matches, each of which looks one level deep."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qlogic.core import terms as t
from qlogic.core.nodes import Scope
from qlogic.elaborate.sugar import Cases, Pattern, fresh_name
from qlogic.syntax import limits
from qlogic.syntax.spelling import listed
from qlogic.syntax.unification import Shape


@dataclass(eq=False)
class _Part:
    """A part of the subject. While its cases are gone through, `case` is the present one and has the `parts`."""

    shape: Shape
    name: str = "_"
    case: str | None = None
    parts: list[_Part] = field(default_factory=list)


class _Row(NamedTuple):
    """An arm that may still fit: the tests that are left, and the part that each of its variables stands for."""

    arm: int
    tests: dict[_Part, Pattern]
    bound: dict[int, _Part]

    def extended(self, parts: Sequence[_Part], patterns: Sequence[Pattern], without: _Part | None = None) -> _Row:
        pairs = list(zip(parts, patterns, strict=False))
        tests = {part: pattern for part, pattern in pairs if pattern.case is not None}
        tests.update({part: pattern for part, pattern in self.tests.items() if part is not without})
        return _Row(self.arm, tests, self.bound | {p.variable: part for part, p in pairs if p.variable is not None})


def decision_tree(cases: Cases, subject: t.Value, arms: Sequence[Scope[t.Computation]]) -> t.Computation:
    """The subject and the arms are those of `cases`, free of sugar."""
    return _Matcher(cases, subject, arms).whole()


class _Matcher:
    def __init__(self, cases: Cases, subject: t.Value, arms: Sequence[Scope[t.Computation]]) -> None:
        self._cases, self._subject, self._arms = cases, subject, arms
        self._root = _Part(cases.shape, subject.name if isinstance(subject, t.Variable) else "_")
        self._reached: set[int] = set()
        self._missing: list[str] = []
        self._size = 0

    def whole(self) -> t.Computation:
        cases, root = self._cases, self._root
        rows = [_Row(arm, {}, {}).extended([root], [pattern]) for arm, pattern in enumerate(cases.patterns)]
        named = root.name == "_" and any(root in row.bound.values() for row in rows)
        if named:
            self._name([root], rows)
        term = self._decide(rows)
        for arm, place in enumerate(cases.places):
            if arm not in self._reached:
                hint = "the first arm that fits is taken; remove this one, or move it up"
                raise place.error(f"the case {place.quoted} already has an arm, so this one never fits", hint)
        if self._missing:
            missing = listed(self._missing, "and")
            if cases.tree.kind == "match":
                raise cases.tree.error(f"this `match` has no arm for {missing}", "every case needs an arm")
            hint = "bind a name here, and take it apart with `match`"
            raise cases.places[0].error(f"the pattern {cases.places[0].quoted} does not fit {missing}", hint)
        return t.Let(self._subject, Scope((root.name,), term)) if named else term

    def _decide(self, rows: list[_Row]) -> t.Computation:
        self._size += 1
        if self._size > limits.EXPANSION:
            raise self._cases.tree.error(f"written out, these patterns pass the limit of {limits.EXPANSION:,} cases")
        if not rows:
            self._missing.append(f"`{_written(self._root)}`")
            return t.Diverge()
        if not rows[0].tests:
            return self._arm(rows[0])
        part = next(iter(rows[0].tests))
        by_case: dict[str, list[_Row]] = {}
        cases = _cases_of(part.shape)
        for row in rows:
            for case in [str(row.tests[part].case)] if part in row.tests else cases:
                by_case.setdefault(case, []).append(row)
        scopes = {}
        for case, shapes in cases.items():
            part.case, part.parts = case, [_Part(shape) for shape in shapes]
            fitting = [
                row.extended(part.parts, row.tests.get(part, Pattern()).parts, part) for row in by_case.get(case, [])
            ]
            self._name(part.parts, fitting)
            scopes[case] = Scope(tuple([each.name for each in part.parts]), self._decide(fitting))
        part.case = None
        subject = self._subject if part.name == "_" else t.Variable(part.name)
        if "*" in scopes:
            return t.MatchPair(subject, scopes["*"])
        if "Z" in scopes:
            return t.MatchNat(subject, scopes["Z"].body, scopes["S"])
        return t.MatchSum(subject, tuple([(case[1:], scope) for case, scope in scopes.items()]))

    def _name(self, parts: list[_Part], rows: list[_Row]) -> None:
        """A part takes the user's name for it, unless that would hide something that an arm still needs."""
        for part in parts:
            wishes, taken = [], {other.name for other in parts}
            for row in rows:
                arm = self._arms[row.arm]
                own = [arm.names[variable] for variable, bound in row.bound.items() if bound is part]
                wishes += own
                taken.update(arm.free, set(arm.names).difference(own))
                taken.update([other.name for other in (*row.tests, *row.bound.values())])
            if wishes or any(part in row.tests for row in rows):
                part.name = next((name for name in wishes if name not in taken), None) or fresh_name(taken)

    def _arm(self, row: _Row) -> t.Computation:
        self._reached.add(row.arm)
        arm = self._arms[row.arm]
        body = arm.body
        for variable, part in row.bound.items():
            if part.name != arm.names[variable] and arm.names[variable] in body.free:
                body = t.Let(t.Variable(part.name), Scope((arm.names[variable],), body))
        return body


def _cases_of(shape: Shape) -> dict[str, list[Shape]]:
    shape = shape.resolved()
    if shape.form == "nat":
        return {"Z": [], "S": [shape]}
    if shape.form == "*":
        return {"*": [shape.parts["0"], shape.parts["1"]]}
    tags = ("false", "true") if shape.could_be_bool else sorted(shape.parts)
    return {f"@{tag}": [shape.parts.get(tag) or Shape("unit")] for tag in tags}


def _written(part: _Part, brackets: bool = True) -> str:
    """The case that is being gone through, as a pattern."""
    if part.case is None or part.case == "Z":
        return part.case or "_"
    if part.case == "*":
        text = f"{_written(part.parts[0])}, {_written(part.parts[1], brackets=False)}"
        return f"({text})" if brackets else text
    inner = _written(part.parts[0], brackets=False)
    if part.case == "S":
        return f"S({'n' if inner == '_' else inner})"
    return part.case if inner == "_" else f"{part.case}({inner})"
