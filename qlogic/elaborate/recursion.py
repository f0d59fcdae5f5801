"""The definitions of a file, each finished when it is first needed, since a `def rec` may call a later one.

Those that call each other become the fields of one record, which is the fixed point of one `fix`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Scope, descendants
from qlogic.core.quantities import Parameter
from qlogic.core.types import ProductType, ThunkType
from qlogic.elaborate.definitions import Heading, body_of, definition, heading_of
from qlogic.elaborate.errors import Errors
from qlogic.elaborate.instances import instance, substituted
from qlogic.elaborate.lowering import lower
from qlogic.elaborate.names import AlreadyReportedError, Entry, Names, Postponed
from qlogic.elaborate.scope import Callee, Context, Def
from qlogic.elaborate.sugar import Recursion, fresh_name
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import settle, shape_of


@dataclass(eq=False)
class _Draft:
    """A definition on its way. `term` still has its sugar, and `calls` are the unfinished `def rec`s that it names."""

    tree: Tree
    entry: Entry
    begun: bool = False
    heading: Heading | None = None
    term: Any = None
    type: Any = None
    operators: dict[Operator, Token] = field(default_factory=dict)
    calls: dict[_Draft, None] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self.tree.parts[0].text)

    @property
    def finished(self) -> bool:
        return not isinstance(self.entry.meaning, Postponed)


class Definitions:
    def __init__(self, names: Names, errors: Errors) -> None:
        self._names = names
        self._errors = errors
        self._drafts: dict[Entry, _Draft] = {}
        self._plain_ones_begun: list[str] = []

    def declare(self, tree: Tree) -> Postponed:
        entry = self._names.declare("program", tree.parts[0], None, tree.end)
        self._drafts[entry] = _Draft(tree, entry)
        postponed = entry.meaning = Postponed(partial(self._finish, self._drafts[entry]))
        return postponed

    def _finish(self, draft: _Draft, use: Token) -> None:
        if draft.finished:
            return
        if draft.tree.kind == "def_rec":
            self._finish_group(draft, use)
            return
        self._begin(draft, use)
        self._plain_ones_begun.append(draft.name)
        self._attempt([draft], lambda: setattr(draft.entry, "meaning", definition(draft.tree, self._names)))
        self._plain_ones_begun.pop()

    def _attempt(self, drafts: list[_Draft], step: Any) -> None:
        if not self._errors.attempt(drafts[0].tree, step):
            for draft in drafts:
                draft.entry.meaning = None

    def _begin(self, draft: _Draft, use: Token) -> None:
        if draft.begun:
            if not self._plain_ones_begun:
                raise use.error(f"`{use.text}` is a program, so it cannot stand in a quantity")
            plain = self._plain_ones_begun[-1]
            hint = f"make `{plain}` a `def rec`, with the type of its result"
            raise use.error(f"`{plain}` and `{use.text}` call each other, and `{plain}` is not recursive", hint)
        draft.begun = True

    def _finish_group(self, first: _Draft, use: Token) -> None:
        reached = {first: None}
        pending = [first]
        while pending:
            draft = pending.pop()
            if draft.term is None and not draft.finished:
                self._begin(draft, use)
                self._attempt([draft], partial(self._write, draft))
            pending += [callee for callee in draft.calls if callee not in reached and not callee.finished]
            reached.update(draft.calls)
        if first.finished:
            return
        group = [first]
        for member in group:
            group += [each for each in reached if member in each.calls and each not in group and not each.finished]
        for callee in [callee for member in group for callee in member.calls if callee not in group]:
            self._finish(callee, use)
        self._attempt(group, partial(_tie, sorted(group, key=lambda member: member.tree.start)))

    def _write(self, draft: _Draft) -> None:
        context = Context(self._names, partial(self._callee, draft))
        draft.heading = draft.heading or heading_of(draft.tree, self._names)
        draft.term, shape = body_of(draft.tree, draft.heading, context)
        draft.type, draft.operators = settle(shape), context.operators

    def _callee(self, caller: _Draft, name: Token) -> Callee | None:
        """The unfinished `def rec` that a name stands for. A later one counts only if the name means nothing yet."""
        entry = caller.entry if name.text == caller.name else self._names.entry("program", name)
        later = entry is None
        entry = entry or self._names.entry("program", name, ahead=True)
        if later and entry is not None and entry.meaning is None:
            raise AlreadyReportedError
        draft = self._drafts.get(entry) if entry else None
        if draft is None or draft.tree.kind != "def_rec" or (draft.finished and not later):
            return None
        self._names.sightings[name] = entry
        heading = draft.heading = draft.heading or heading_of(draft.tree, self._names)
        caller.calls[draft] = None
        result: Any = heading.result
        return Callee(draft, heading.shape(shape_of(result)), heading.parameters, heading.suspended)


def _tie(group: list[_Draft]) -> None:
    """Finish the `def rec`s that call each other. All others that they call are finished."""
    headings: dict[_Draft, Any] = {member: member.heading for member in group}
    parameters = headings[group[0]].parameters
    static = tuple([Parameter(name) for name, _ in parameters])
    mutual = len(group) > 1
    itself = group[0].name
    # A static parameter is free under the `fix`, which must not capture one that has the definition's own name.
    if mutual or itself in dict(parameters):
        scopes = [node for node in descendants(*[member.term for member in group]) if isinstance(node, Scope)]
        taken = {name for scope in scopes for name in scope.names}.union(
            *[dict(h.parameters) for h in headings.values()]
        )
        itself = fresh_name(taken, "_".join([member.name for member in group[:2]]).replace("'", ""))
    operators = {operator: None for member in group for operator in member.operators}

    def call(site: Recursion) -> t.Computation:
        if site.callee not in headings:
            finished: Def | None = site.callee.entry.meaning
            if finished is None:
                raise AlreadyReportedError
            operators.update(dict.fromkeys(finished.operators))
            term: t.Computation = instance(finished, site.arguments, site.name)
            return term
        if not site.unchanged:
            raise site.name.error(
                f"this recursive call of `{site.name.text}` does not pass on the caller's static parameters",
                "they stay fixed throughout a recursion; what changes must be an ordinary parameter, in parentheses",
            )
        own = t.Force(t.Variable(itself))
        return t.Project(own, site.callee.name) if mutual else own

    bodies = {}
    for member in sorted(group, key=lambda member: member.name):
        renaming = dict(zip(dict(headings[member].parameters), static, strict=False))
        body = lower(member.term, call)
        bodies[member.name] = body if member is group[0] else substituted(body, renaming, member.tree)
    fields = tuple(sorted([(member.name, member.type) for member in group], key=lambda each: each[0]))
    type_, whole = (ProductType(fields), t.Record(tuple(bodies.items()))) if mutual else (fields[0][1], body)
    fix = t.Fix(t.Function(ThunkType(type_), Scope((itself,), whole)), group[0].name, static, mutual)
    for member in group:
        use = t.Defined(member.name, t.Project(fix, member.name) if mutual else fix)
        suspended = headings[member].suspended
        member.entry.meaning = Def(use, member.type, tuple(operators), member.tree.span, parameters, suspended, True)
