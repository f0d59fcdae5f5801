"""Finding the instances of a theorem in which one side begins as a given term does."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from qlogic.core.types import UNIT, ProducerType, ValueType
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.substitution import (
    Substitution,
    arbitrary,
    forced,
    is_tail_call,
    renamed,
    resumed,
)
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Form,
    Loop,
    Tagged,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    parts,
    returning,
    variables,
)
from qlogic.prove.programs.induction.types import applied, is_value
from qlogic.search.induction.chains import bound_by, first_calls, followed, is_recursive, reads, thunk_of
from qlogic.search.induction.equations import Equation, completions, solved, without_locals
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr

_LONGEST_SEGMENT = 3
_MOST_MATCHES = 4


@dataclass(frozen=True)
class Match:
    """`local` are the target's bound variables, and `ends` pairs the pattern's results with what follows."""

    values: dict[Variable, Value] = field(default_factory=dict)
    equations: tuple[Equation, ...] = ()
    local: tuple[Variable, ...] = ()
    ends: tuple[tuple[Value, Term], ...] = ()

    def giving(self, hole: Variable, value: Value) -> Match:
        return replace(self, values={**self.values, hole: value})


class Pattern:
    """A goal with a new hole for each variable. `triggers` has the first calls of its left side, and of its right.

    If it is `assumed`, its variables are those of the goal at hand, and one that is left open may stand for itself.
    """

    def __init__(self, context: Context, goal: Goal, assumed: bool) -> None:
        self._context, self._goal, self._assumed = context, goal, assumed
        fresh = {
            each: replace(each) if isinstance(each, Unknown) else renamed(context, each) for each in goal.variables
        }
        self.holes = {hole: each for each, hole in fresh.items() if isinstance(hole, Expr | Unknown | Datum)}
        substitution = Substitution(context, fresh)
        self._needed = {fresh[each] for each in variables(goal.left, goal.right)}
        self.triggers = [list(first_calls(substitution.term(side))) for side in (goal.left, goal.right)]

    def instances(
        self, side: int, target: Term, content: Callable[[Expr], Expr] | None, others: Sequence[Term]
    ) -> Iterator[tuple[Instance, Expr]]:
        """Each with the condition under which it fits. `others` are terms that the opposite side may begin as."""
        for trigger, above in self.triggers[side]:
            writes = [each.values for each in above if each.head is Form.WRITE and content]
            equations = [(b, content(a)) for a, b in writes if content and isinstance(a, Expr) and isinstance(b, Expr)]
            for match in islice(self._terms(trigger, target, Match(equations=tuple(equations)), True), _MOST_MATCHES):
                for closed, keeps_rest in self._endings(match):
                    for values in islice(self._solutions(closed, side, others), _MOST_MATCHES):
                        if not self._assumed and not self._needed <= set(values):
                            continue
                        filled = Substitution(self._context, {**self.holes, **values})
                        needed = without_locals(self._context, closed.equations, closed.local)
                        fits = self._context.all_of(self._context.equal(filled.scalar(a), b) for a, b in needed)
                        if fits is not self._context.false and (found := self._instance(closed, values, keeps_rest)):
                            yield found, fits

    def by_head(self, target: Term) -> Iterator[Instance]:
        """The instances that put a subtree for the unknown of an induction, and leave all else as it is."""
        for hole, variable in self.holes.items():
            if (
                isinstance(hole, Unknown)
                and isinstance(target.head, Unknown)
                and hole.below
                and target.head.below >= hole.below
            ):
                binder = target.branches[0].binder
                yield Instance({variable: thunk_of(followed([target], returning(binder)))})

    def _endings(self, match: Match) -> Iterator[tuple[Match, bool]]:
        """The target returns what the pattern does, or goes on from there."""
        if all(term.head is Form.RETURN for _, term in match.ends):
            values = tuple([value for value, _ in match.ends])
            results = tuple([term.values[0] for _, term in match.ends])
            yield from ((each, False) for each in islice(self._values(values, results, match), 1))
            if (
                all(isinstance(each, Expr | Datum | Unknown) and each in match.local for each in parts(values))
                and values == results
            ):
                return
        yield match, True

    def _solutions(self, match: Match, side: int, others: Sequence[Term]) -> Iterator[dict[Variable, Value]]:
        context = self._context
        equations = without_locals(context, match.equations, match.local)
        values = solved(context, equations, self.holes, match.values)
        for trigger, _ in self.triggers[1 - side] if len(values) < len(self.holes) else ():
            for other in others:
                for more in islice(self._terms(trigger, other, Match(values), True), 1):
                    further = without_locals(context, more.equations, more.local)
                    if len(extended := solved(context, [*equations, *further], self.holes, more.values)) > len(values):
                        yield extended
        yield from completions(context, equations, self.holes, values, self._assumed)

    def _instance(self, match: Match, values: dict[Variable, Value], keeps_rest: bool) -> Instance | None:
        filled = Substitution(self._context, {**self.holes, **values})
        given = {self.holes[hole]: value for hole, value in values.items()}
        if not keeps_rest:
            return Instance(given)
        binder = arbitrary(self._context, "r", self._goal.result)
        if not match.ends:
            return Instance(given, Branch(binder, Term(Form.DIVERGE)))
        rests = (self._rest(binder, filled.value(value), term, match.local) for value, term in match.ends)
        return next((Instance(given, rest) for rest in rests if rest), None)

    def _rest(self, binder: Value, result: Value, term: Term, local: Sequence[Variable]) -> Branch | None:
        """What the term does with the result, if it reads the bound variables only through that."""
        context = self._context
        for subtract in (context.subtract, context.truncated_difference):
            inverse: dict[Variable, Value] = {}
            _invert(context, binder, result, local, subtract, inverse)
            body = Substitution(context, inverse).term(term)
            if not reads(local, body):
                return Branch(binder, body)
        return None

    def _terms(self, pattern: Term, target: Term, match: Match, outermost: bool) -> Iterator[Match]:
        head = pattern.head
        if head is Form.RETURN and outermost:
            yield replace(match, ends=(*match.ends, (pattern.values[0], target)))
        elif isinstance(head, Unknown) and head in match.values:
            context, rest = self._context, pattern.branches[0]
            known = forced(context, match.values[head], pattern.values, lambda result: resumed(context, rest, result))
            yield from self._terms(known, target, match, outermost)
        elif isinstance(head, Unknown) and head in self.holes:
            yield from self._unknown(head, pattern, target, match, outermost)
        elif _same_head(pattern, target) and len(pattern.branches) == len(target.branches):
            for each in self._values(pattern.values, target.values, match):
                yield from self._branches(pattern.branches, target.branches, each, outermost)

    def _branches(
        self, patterns: Sequence[Branch], targets: Sequence[Branch], match: Match, outermost: bool
    ) -> Iterator[Match]:
        if not patterns:
            yield match
            return
        binder, body = targets[0]
        if len(list(parts(binder))) == len(list(parts(patterns[0].binder))):
            inner = replace(
                match, local=(*match.local, *[each for each in parts(binder) if not isinstance(each, Thunk)])
            )
            for each in self._terms(resumed(self._context, patterns[0], binder), body, inner, outermost):
                yield from self._branches(patterns[1:], targets[1:], each, outermost)

    def _unknown(self, hole: Unknown, pattern: Term, target: Term, match: Match, outermost: bool) -> Iterator[Match]:
        """An unknown takes the target's own unknown, or all the rest of it, or its next few steps."""
        context, head, given = self._context, target.head, pattern.values
        if (
            isinstance(head, Unknown)
            and head.type == hole.type
            and head.below >= hole.below
            and head not in match.local
        ):
            yield from self._terms(pattern, target, match.giving(hole, head), outermost)
            if hole.below:
                return
        own = applied(hole.type, given)
        if not isinstance(own, ProducerType) or not all(each in match.local for each in parts(given)):
            return
        hidden = [each for each in match.local if each not in set(parts(given))]
        if is_tail_call(pattern) and not hole.below and not reads(hidden, target):
            yield match.giving(hole, thunk_of(target, given))
        # In a hypothesis about loops an unknown is a loop's body, and stays what it is.
        longest = 1 if hole.below else _LONGEST_SEGMENT
        for steps, after in (
            () if self._assumed and is_recursive(self._goal) and not hole.below else _segments(target, longest)
        ):
            result = _result_of(steps, own.result)
            fits = not hole.below or (steps and isinstance(head, Unknown) and head.below >= hole.below)
            if result is not None and fits and not reads(hidden, body := followed(steps, returning(result))):
                inner = replace(match.giving(hole, thunk_of(body, given)), local=(*match.local, *bound_by(steps)))
                yield from self._terms(resumed(context, pattern.branches[0], result), after, inner, outermost)

    def _values(self, pattern: Value, target: Value, match: Match) -> Iterator[Match]:
        if isinstance(pattern, Expr):
            if isinstance(target, Expr) and target.kind == pattern.kind:
                yield replace(match, equations=(*match.equations, (pattern, target)))
        elif isinstance(pattern, tuple):
            if isinstance(target, tuple) and len(pattern) == len(target):
                heads = self._values(pattern[0], target[0], match) if pattern else [match]
                for each in heads:
                    yield from self._values(pattern[1:], target[1:], each) if pattern else [each]
        elif isinstance(pattern, Tagged):
            if isinstance(target, Tagged) and target.tag == pattern.tag:
                yield from self._values(pattern.payload, target.payload, match)
        elif isinstance(pattern, Thunk):
            yield from self._thunks(pattern, target, match)
        elif isinstance(pattern, Unknown | Datum) and pattern in self.holes:
            if pattern in match.values:
                yield from self._values(match.values[pattern], target, match)
            elif not reads(match.local, target):
                yield match.giving(pattern, target)
        elif pattern == target:
            yield match

    def _thunks(self, pattern: Thunk, target: Value, match: Match) -> Iterator[Match]:
        if isinstance(target, Unknown):
            context, unknown = self._context, target
            given = [renamed(context, entry.binder) for entry in pattern.entries]
            if not all(
                isinstance(each, tuple) and isinstance(applied(unknown.type, each), ProducerType) for each in given
            ):
                return
            target = Thunk(
                tuple([Branch(each, forced(context, unknown, each)) for each in given if isinstance(each, tuple)])
            )
        if isinstance(target, Thunk) and len(target.entries) == len(pattern.entries):
            yield from self._branches(pattern.entries, target.entries, match, False)


def _same_head(pattern: Term, target: Term) -> bool:
    one, other = pattern.head, target.head
    if isinstance(one, Loop) and isinstance(other, Loop):
        return one.recursion is other.recursion and one.marks <= other.marks
    return one == other


def _segments(term: Term, longest: int) -> Iterator[tuple[list[Term], Term]]:
    steps: list[Term] = []
    after = term
    while len(steps) < longest and len(after.branches) == 1 and after.head is not Form.CASE:
        steps, after = [*steps, after], after.branches[0].body
        yield steps, after
    yield [], term


def _result_of(steps: Sequence[Term], type_: ValueType) -> Value | None:
    binders = [step.branches[0].binder for step in reversed(steps)]
    return () if type_ is UNIT else next((each for each in binders if is_value(each, type_)), None)


def _invert(
    context: Context,
    binder: Value,
    result: Value,
    local: Sequence[Variable],
    subtract: Callable[[Expr, Expr], Expr],
    inverse: dict[Variable, Value],
) -> None:
    """Express bound variables, or failing that whole scalars, by the parts of the binder that stands for the result."""
    if isinstance(binder, tuple) and isinstance(result, tuple):
        for part, its in zip(binder, result, strict=False):
            _invert(context, part, its, local, subtract, inverse)
    elif isinstance(result, Expr | Unknown | Datum) and reads(local, result):
        inverse.setdefault(result, binder)
        if isinstance(result, Expr) and isinstance(binder, Expr) and result.operation == "sum":
            weights = dict(zip(result.operands, result.data[1], strict=True))
            if pivot := next((each for each in weights if weights[each] == 1 and reads(local, each)), None):
                inverse.setdefault(pivot, subtract(binder, context.subtract(result, pivot)))
