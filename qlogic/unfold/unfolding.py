"""One unfolding of a claim's programs: what it may assume, how far it goes, and what it met on the way."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qlogic.core.modalities import Modality
from qlogic.core.numbers import Rational
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver
from qlogic.unfold.graph import Reach
from qlogic.unfold.machine import Machine
from qlogic.unfold.quantities import Fault
from qlogic.unfold.trees import Stuck


class Quality(NamedTuple):
    """What was proved of some rules. False promises nothing, and `continuous` includes `monotone`."""

    monotone: bool
    continuous: bool


class Unfolding:
    """`may_be_infinite` is False only if no program has recursion or an unknown computation."""

    def __init__(
        self,
        solver: Solver,
        machine: Machine,
        reach: Reach,
        assumptions: Expr,
        quality: Callable[[Modality], Quality],
        may_be_infinite: bool,
    ) -> None:
        self.solver = solver
        self.context = solver.context
        self.machine = machine
        self.reach = reach
        self.assumptions = assumptions
        self.quality = quality
        self.may_be_infinite = may_be_infinite

        self.faults: list[Fault] = []
        self.met_unknowns: list[Stuck] = []
        # Numbers at which the reference should split the range of a quantifier.
        self.hints: set[Rational] = set()
        # The variables of the quantifiers of a formula that are being read, outermost first.
        self.bound: list[Expr] = []
        # For each reading of a modality that hides something, whether it says anything at all.
        self.informative: list[bool] = []
        self.deepest = 0
        self.solved_loops = False
        # The three ways in which a value can be hidden; the last two hold the reason.
        self.cut = False
        self.stalled: str | None = None
        self.unsolved: str | None = None

    @property
    def method(self) -> str:
        return "fixed point" if self.solved_loops else "unfolding"

    @property
    def depth(self) -> int:
        """The depth asked for, or else the greatest that was met."""
        return self.deepest if self.reach.depth is None else self.reach.depth

    def surely(self, condition: Expr) -> bool:
        """Whether the condition was shown to follow from the assumptions."""
        return self.solver.valid(self.context.implies(self.assumptions, condition))
