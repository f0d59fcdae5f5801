"""Two terms with the same effect tree are equivalent under any theory.

The degree of a formula depends only on trees, so it is enough to match the two sides node by node: equal operators
with equal data, and leaves that match in turn, functions at an arbitrary argument. An unknown computation matches
itself if its arguments match and its continuations do at an arbitrary result. The machine has by then applied β, η,
the monad laws and algebraicity. A pair that is met again below an operator or an unknown is matched by coinduction.
"""

from __future__ import annotations

from collections import deque
from typing import TypeAlias

from qlogic.core.claims import Comparison
from qlogic.core.types import (
    NAT,
    Basic,
    ComputationType,
    FunctionType,
    ProductType,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import subject
from qlogic.prove.programs.unknowns import Unknowns, as_value_type, parts_of, payload_of
from qlogic.smt.expressions import Expr, unknowns
from qlogic.unfold.satisfaction import Program
from qlogic.unfold.trees import Branch, Leaf, Operation, Stuck, Tree
from qlogic.unfold.values import Holding, Tagged, Value, as_argument, as_expression, as_thunk, as_tuple, split

# The symbolic conditions under which a pair is reached.
Path: TypeAlias = frozenset[Expr]

_MOST_PAIRS = 20_000
_MOST_RECURSIONS = 400
_LONGEST_PATH = 24
# Recursion on a symbolic natural makes a new test in every round, and is left to induction.
_MOST_TESTS_IN_RECURSION = 26
# Identical nodes match outright. This many are still walked, to find an index outside its sort.
_IDENTICAL_PAIRS = 200


class _MismatchError(Exception):
    pass


def by_same_tree(inquiry: Inquiry) -> Verdict | None:
    try:
        matched = isinstance(inquiry.claim, Comparison) and _Matcher(inquiry).match(inquiry.claim)
    except _MismatchError:
        return None
    return Verdict("proved", "same tree") if matched else None


class _Matcher:
    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._context = inquiry.context
        self._machine = inquiry.machine
        self._unknowns = Unknowns(inquiry.machine, {}, matched=inquiry.matched_tags())
        self._pending: deque[tuple[Tree, Tree, ValueType, Path]] = deque()
        self._matched: dict[tuple[Tree, Tree, ValueType], list[Path]] = {}
        self._required: list[Expr] = []
        self._tests: set[Expr] = set()
        self._naturals: list[Expr] = []
        # Once a condition is dropped from a path, a pair may seem reachable that is not.
        self._forgot = False

    def match(self, claim: Comparison) -> bool:
        inquiry = self._inquiry
        for scope in self._unknowns.scopes(inquiry.law.binders, inquiry.scalars):
            sides = [subject(inquiry, term, scope) for term in (claim.left, claim.right)]
            self._values(sides[0], sides[1], as_value_type(claim.type), frozenset())
        pairs = identical = recursive = 0
        while self._pending:
            inquiry.deadline.check()
            left, right, result, path = self._pending.popleft()
            identical += left is right
            if left is right and (identical > _IDENTICAL_PAIRS or len(path) >= _LONGEST_PATH):
                continue
            before = self._machine.recursions
            self._trees(left, right, result, path)
            pairs += 1
            recursive += self._machine.recursions > before
            if recursive and len(self._tests) > _MOST_TESTS_IN_RECURSION:
                return False
            if pairs > _MOST_PAIRS or recursive > _MOST_RECURSIONS or len(path) > _LONGEST_PATH:
                return False
        return self._follows(self._context.all_of(self._required))

    def _follows(self, condition: Expr) -> bool:
        return self._inquiry.solver.valid(self._context.implies(self._inquiry.assumptions, condition))

    def _require(self, path: Path, condition: Expr) -> None:
        required = self._context.implies(self._context.all_of(path), condition)
        if condition is self._context.false and not self._follows(required):
            raise _MismatchError
        self._required.append(required)

    def _values(self, left: Value, right: Value, type_: ValueType, path: Path) -> None:
        context, type_ = self._context, unrolled(type_)
        if isinstance(type_, ThunkType):
            self._programs(Program(as_thunk(left)), Program(as_thunk(right)), type_.computation, path)
        elif isinstance(left, int | Expr) and isinstance(right, int | Expr):
            self._require(path, context.equal(as_expression(context, left), as_expression(context, right)))
        elif not isinstance(type_, SumType):
            for (_, part), one, other in zip(parts_of(type_), as_tuple(left), as_tuple(right), strict=True):
                self._values(one, other, part, path)
        elif isinstance(left, Tagged) and isinstance(right, Tagged) and left.tag == right.tag:
            self._values(left.payload, right.payload, payload_of(type_, left.tag), path)
        else:
            self._require(path, context.false)

    def _programs(self, left: Program, right: Program, type_: ComputationType, path: Path) -> None:
        if isinstance(type_, FunctionType):
            for argument in self._unknowns.values(type_.argument, ()):
                self._programs(left.giving(argument), right.giving(argument), type_.result, path)
        elif isinstance(type_, ProductType):
            for tag, field in type_.fields:
                self._programs(left.giving(tag), right.giving(tag), field, path)
        else:
            self._pending.append((self._machine.force(*left), self._machine.force(*right), type_.result, path))

    def _trees(self, left: Tree, right: Tree, result: ValueType, path: Path) -> None:
        if isinstance(left, Branch) or isinstance(right, Branch):
            # A branch is no node of the tree, so a pair with one is never assumed to match.
            self._split(left, right, result, path)
            return
        earlier = self._matched.setdefault((left, right, result), [])
        if any(each <= path for each in earlier):
            return
        earlier.append(path)
        if isinstance(left, Leaf) and isinstance(right, Leaf):
            self._values(left.value, right.value, result, path)
        elif (
            isinstance(left, Operation)
            and isinstance(right, Operation)
            and left.effect.operator is right.effect.operator
        ):
            self._operations(left, right, result, path)
        elif (
            isinstance(left, Stuck) and isinstance(right, Stuck) and left.head is right.head and left.tags == right.tags
        ):
            self._stuck(left, right, result, path)
        elif left is not right:
            self._require(path, self._context.false)

    def _split(self, left: Tree, right: Tree, result: ValueType, path: Path) -> None:
        test = next(node.condition for node in (left, right) if isinstance(node, Branch))
        if left is not right:
            self._tests.add(test)
        for taken, condition in ((False, self._context.negate(test)), (True, test)):
            if condition is not self._context.false and self._context.negate(condition) not in path:
                one, other = (
                    self._machine.arm(node, taken)[0] if isinstance(node, Branch) and node.condition is test else node
                    for node in (left, right)
                )
                self._pending.append((one, other, result, path | {condition}))

    def _operations(self, left: Operation, right: Operation, result: ValueType, path: Path) -> None:
        context, first, second = self._context, left.effect, right.effect
        for fault in (*first.faults, *second.faults):
            if not self._forgot:
                self._inquiry.reject([fault._replace(condition=context.all_of([fault.condition, *path]))])
            self._require(path, context.negate(fault.condition))
        for one, other in zip((*first.indices, first.value), (*second.indices, second.value), strict=True):
            if one is not None and other is not None:
                self._require(path, context.equal(one, other))
        children: list[int | Expr] = list(range(first.operator.arity or 0))
        if first.operator.arity is None:
            number, path = self._unused_natural((left.configuration[1:], right.configuration[1:]), path)
            children = [number]
        for which in children:
            self._pending.append((self._machine.child(left, which), self._machine.child(right, which), result, path))

    def _stuck(self, left: Stuck, right: Stuck, result: ValueType, path: Path) -> None:
        for type_, one, other in zip(left.types, left.given, right.given, strict=True):
            if type_ is not None:
                self._values(as_argument(one), as_argument(other), type_, path)
        if left.frame is None and right.frame is None:
            return
        values = self._unknowns.values(left.result, ())
        if left.result is NAT:
            number, path = self._unused_natural((left.frame, right.frame), path)
            values = [number]
        for value in values:
            self._pending.append(
                (self._machine.resume(left.frame, value), self._machine.resume(right.frame, value), result, path)
            )

    def _unused_natural(self, live: Holding, path: Path) -> tuple[Expr, Path]:
        """A variable that nothing live mentions, and the path without it. Reusing one lets a loop of reads close."""
        used = set(unknowns(split(self._context, live)[1]))
        variable = next((each for each in self._naturals if each not in used), None)
        if variable is None:
            self._naturals.append(variable := self._context.variable("child", Basic.NAT))
        kept = frozenset(each for each in path if variable not in unknowns([each]))
        self._forgot |= kept != path
        return variable, kept
