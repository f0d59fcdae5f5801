"""What an inductive proof is about, and what its rules make."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from qlogic.core.types import ValueType, is_first_order
from qlogic.prove.programs.induction.terms import Bound, Term, Value, Variable, variables
from qlogic.smt.expressions import Expr

# In the truth order. Only degrees are compared strictly.
Relation: TypeAlias = Literal["==", "<=", "<"]
Rule: TypeAlias = Literal[
    "comparison", "congruence", "cases", "two refinements", "hypothesis", "lemma",
    "induction on a tree", "induction on a measure", "fixed-point induction",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Goal:
    """For all values of its variables and all starting states that meet `condition`, the sides are so related.

    Two programs are related at a state if every observer of the `Setting` finds them so, whatever it makes of results.
    """

    relation: Relation
    left: Term
    right: Term
    result: ValueType
    condition: Expr

    @cached_property
    def variables(self) -> list[Variable]:
        return variables(self.left, self.right, self.condition)

    @property
    def is_first_order(self) -> bool:
        return is_first_order(self.result)

    @property
    def is_about_degrees(self) -> bool:
        return self.left.is_degree or self.right.is_degree


class Assumption(NamedTuple):
    """An induction hypothesis that is not yet discharged. An inner induction has a larger `serial`."""

    serial: int
    bound: Bound


@dataclass(frozen=True, eq=False)
class Theorem:
    """A goal that holds if its assumptions do. Only the rules of this folder make one.

    The rest is for the reader: the `premises` of the rule, what it is `about`, and a lemma's `name`.
    """

    goal: Goal
    rule: Rule
    assumptions: frozenset[Assumption] = frozenset()
    premises: tuple[Theorem, ...] = ()
    about: tuple[Term | Value, ...] = ()
    hypothesis: Theorem | None = None
    name: str | None = None


class InapplicableError(Exception):
    """A side condition of a rule is not met."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise InapplicableError(reason)


@dataclass(frozen=True, eq=False)
class Reduction:
    """A goal, and the cases from which a rule concludes it. All but the `bases` may be proved with the hypothesis."""

    goal: Goal
    rule: Rule
    cases: tuple[Goal, ...]
    about: tuple[Term | Value, ...] = ()
    hypothesis: Theorem | None = None
    bases: tuple[Goal, ...] = ()

    def conclude(self, proofs: list[Theorem]) -> Theorem:
        require([proof.goal for proof in proofs] == list(self.cases), "each case needs its proof")
        assumptions = frozenset[Assumption]().union(*[proof.assumptions for proof in proofs])
        for own in self.hypothesis.assumptions if self.hypothesis else ():
            assumed = [proof.goal for proof in proofs if own in proof.assumptions]
            require(not any(base in assumed for base in self.bases), "a base case has no hypothesis")
            assumptions -= {own}
            # A later hypothesis may speak of this one's bound, which is arbitrary only if nothing assumed does.
            require(all(each.serial < own.serial for each in assumptions), "an inner induction is still open")
        return Theorem(self.goal, self.rule, assumptions, tuple(proofs), self.about, self.hypothesis)
