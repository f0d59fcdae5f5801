"""Verdicts and their evidence."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from qlogic.core.formulas import Formula
from qlogic.core.modalities import Modality
from qlogic.core.numbers import Rational
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.sketches import State
from qlogic.core.terms import Term

Status: TypeAlias = Literal["proved", "refuted", "bounded", "unknown"]


class Witness(NamedTuple):
    """A proposed counterexample to a claim about programs. Nothing in it is trusted.

    `bindings` gives each binder a closed term of its type (a computation for a computation type), or a `Constant`
    for a static sort. A label that is not among the law's is a further member of its sort.
    `depth` is where to cut the trees, or None to explore them to the end. `loops` says whether cycles are to be
    solved for their least fixed point or unrolled up to the cut. A cut counts operators on the shortest path to a
    configuration if `loops`, and on each path if not.
    `hints` are numbers at which to split the range of a `sup`, an `inf` or a location under `step`.
    """

    bindings: tuple[tuple[str, Term | Constant], ...]
    formula: Formula
    state: State = ()
    depth: int | None = None
    loops: bool = True
    hints: tuple[Rational, ...] = ()


class Refutation:
    """A counterexample that was replayed. Its kinds are defined in `reference/`, which alone makes them."""


class Proof:
    """The data of an inductive proof that was checked. Its kinds are defined in `prove/`, and `explain/` words them."""


class Share(NamedTuple):
    """A row of a distribution: the degree of reaching `result`, or if that is None any result not listed."""

    modality: Modality
    result: Term | None
    low: Quantity
    high: Quantity


class Verdict(NamedTuple):
    """`refuted` verdicts are made in `reference/` alone.

    An `eval` is `proved` when its `value` is exact and `bounded` when that is a range. The two ends of the
    value are closed quantities, which may read the state, in numeric order.
    """

    status: Status
    method: str | None = None
    depth: int | None = None
    reason: str | None = None
    refutation: Refutation | None = None
    value: tuple[Quantity, Quantity] | None = None
    proof: Proof | None = None
    distribution: tuple[Share, ...] | None = None


class Query(NamedTuple):
    """A question put to the solver, as a standard SMT-LIB script, and its answer."""

    script: str
    answer: Literal["sat", "unsat", "unknown"]
