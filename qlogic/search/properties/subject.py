"""What a search is about: some modalities, the operators of their trees, and the values worth trying."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.modalities import Modality, Operator, reached
from qlogic.core.nodes import descendants
from qlogic.core.numbers import Rational
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.types import Label, NamedSort
from qlogic.core.verdicts import Query, Verdict
from qlogic.prove.properties.folds import head_sorts
from qlogic.reference.properties.replay import Replay, Setting
from qlogic.smt.context import Context
from qlogic.smt.solver import Solver
from qlogic.solve.solutions import solve
from qlogic.unfold.quantities import Argument

_FURTHER_LABELS = 2


class Effort(NamedTuple):
    """Limits on one step of a search: the rules read, and the time for one query."""

    work: int | None = None
    seconds: float | None = None


class TooLargeError(UndecidedError):
    """A search has outgrown the work allowed."""

    def __init__(self) -> None:
        super().__init__("the trees are too many for the default search; set a `depth`")


class Budget(Deadline):
    """A deadline that also counts its checks, so that work ends at the same step whatever the machine's load."""

    def __init__(self, deadline: Deadline, steps: int) -> None:
        super().__init__(deadline.remaining())
        self._steps = steps

    def check(self) -> None:
        super().check()
        self._steps -= 1
        if self._steps < 0:
            raise TooLargeError


class Subject:
    def __init__(
        self,
        modalities: Sequence[Modality],
        operators: tuple[Operator, ...],
        labels: Sequence[Label],
        deadline: Deadline,
        log: list[Query] | None,
    ) -> None:
        self.modalities, self.operators, self.deadline = modalities, operators, deadline
        self.leaves = modalities[0].leaves
        bodies = [body for modality in reached(modalities) for body in modality.bodies()]
        constants = dict.fromkeys(node.value for node in descendants(*bodies) if isinstance(node, Constant))
        self.numbers = numbers_among(constants)
        self.named = [each for each in constants if isinstance(each, Label)]
        self.context = Context([*dict.fromkeys([*labels, *self.named])], deadline)
        # A function may name a location, which has to stay the same one while the locations are being collected.
        self.functions: dict[tuple[Modality, str], Argument] = {}
        # Symbolic shapes have few equal parts, so sweeping a large goal costs more than solving it.
        self.solver = Solver(self.context, log, sweep=False)

    def narrowed(self, operators: Collection[Operator]) -> Subject:
        """The same, on trees with only some of the operators."""
        narrow = copy(self)
        narrow.operators = tuple([each for each in self.operators if each in operators])
        return narrow

    def labels(self, sort: NamedSort) -> list[Label]:
        """Those that the rules name, and a few more, which are the user's own if there are any."""
        named = [label for label in self.named if label.sort is sort]
        others = [label for label in self.context.labels if label.sort is sort and label not in named]
        others += [self.context.further_label(sort, number) for number in range(_FURTHER_LABELS)]
        return [*others[:_FURTHER_LABELS], *named]

    def label_limit(self) -> str | None:
        """The limit that `labels` puts on a search, in words."""
        sorts = [sort for operator in self.operators for sort in head_sorts(operator)]
        every = [*sorts, *(sort for modality in self.modalities for _, sort in modality.parameters)]
        names = dict.fromkeys(f"`{sort.name}`" for sort in every if isinstance(sort, NamedSort))
        limit = f"of {' and '.join(names)}, the labels in the rules and {_FURTHER_LABELS} others were tried"
        return limit if names else None

    def replay(self, setting: Setting, budget: Budget | None = None) -> Replay:
        deadline = budget or self.deadline
        return Replay(setting, self.operators, partial(solve, deadline=deadline), deadline)


def numbers_among(values: Iterable[object]) -> list[Rational]:
    return [each for each in values if isinstance(each, Rational) and not isinstance(each, bool) and each >= 0]


def confirmed(verdict: Verdict | None) -> Verdict:
    if verdict is None:
        raise InternalError("a counterexample to a property of a modality did not survive its exact replay")
    return verdict
