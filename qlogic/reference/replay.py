"""The one way to refute a claim about programs: check that a witness is admissible, and compute both sides."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from qlogic.core.claims import Binder, Comparison, Degree, Law
from qlogic.core.diagnostics import InternalError
from qlogic.core.equations import SystemSolver
from qlogic.core.formulas import Formula, Modal, Negated, Weighted
from qlogic.core.modalities import Theory, signature
from qlogic.core.nodes import Node, descendants
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant, Content
from qlogic.core.spaces import Range, Scale, Space
from qlogic.core.substitution import substitute
from qlogic.core.terms import Computation, Perform, Thunk, Value
from qlogic.core.types import BOOL, NAT, Basic, ComputationType, FunctionSort, Label, NamedSort
from qlogic.core.verdicts import Refutation, Verdict, Witness
from qlogic.reference.arithmetic import between, ends, operate
from qlogic.reference.graph import MAX_NODES
from qlogic.reference.machine import Machine
from qlogic.reference.modalities import Search
from qlogic.reference.quantities import belongs, evaluate
from qlogic.reference.restrictions import keeps_to
from qlogic.reference.satisfaction import Judge
from qlogic.reference.shared_cuts import difference
from qlogic.reference.stores import canonical
from qlogic.reference.typecheck import has_type
from qlogic.reference.values import read_back


@dataclass(frozen=True)
class ProgramRefutation(Refutation):
    """For a claim about a degree, `right` is the bound and there is one judge. The judges hold the trees they read.

    Where the two ranges overlap, `difference` holds the left degree minus the right, with the cuts that they share
    cancelled. `idle` names binders whose values play no part, which is only for display.
    """

    witness: Witness
    left: Range
    right: Range
    judges: tuple[Judge, ...]
    difference: Range | None = None
    idle: tuple[str, ...] = ()


class Effort(NamedTuple):
    """Further places to cut: after so many nodes of a graph, and so many pure steps between two operators."""

    nodes: int = MAX_NODES
    steps: int | None = None


class Unconfirmed(NamedTuple):
    """The witness refutes nothing. The ranges are None if it was not admissible."""

    left: Range | None
    right: Range | None
    reason: str


class _InadmissibleError(Exception):
    pass


def replay(
    law: Law, witness: Witness, system_solver: SystemSolver, deadline: Deadline, effort: Effort | None = None
) -> Verdict | Unconfirmed:
    effort = effort or Effort()
    claim, theory = law.claim, law.theory
    if theory is None or not isinstance(claim, Comparison | Degree):
        raise InternalError(f"`{law.name}` is not a claim about programs")
    try:
        values = _bindings(law, theory, witness, deadline)
        _admit_state(witness)
        if isinstance(claim, Comparison):
            _admit_formula(witness.formula, claim, theory)
    except _InadmissibleError as error:
        return Unconfirmed(None, None, str(error))

    if not theory.space.stateful:
        witness = witness._replace(state=())
    if isinstance(claim, Degree):
        witness = witness._replace(formula=substitute(claim.formula, values))
    state = canonical(witness.state)
    hints = frozenset((*witness.hints, *(content for _, content in state)))
    search = Search(witness.depth, witness.loops, hints, system_solver, effort.nodes)
    machine = Machine(deadline, effort.steps)
    sides = (claim.term,) if isinstance(claim, Degree) else (claim.left, claim.right)
    judges = [Judge(substitute(side, values), witness.formula, theory.space, search, machine) for side in sides]

    left = judges[0].degree(state)
    if isinstance(claim, Degree):
        right = ends(evaluate(substitute(claim.bound, values), {}, state))
        comparator: str = claim.comparator
    else:
        right = judges[1].degree(state)
        comparator = numerically(claim, theory.space.scale)
    gap = None
    if (holds := operate(comparator, between(*left), between(*right))) is not False:
        if holds is not True and isinstance(claim, Comparison):
            gap = difference(judges[0], judges[1], state)
        if gap is None or operate(comparator, between(*gap), 0) is not False:
            exact = left.exact and right.exact
            return Unconfirmed(left, right, "the degrees agree with the claim" if exact else "the ranges do not part")
    return Verdict("refuted", refutation=ProgramRefutation(witness, left, right, tuple(judges), gap))


def numerically(claim: Comparison, scale: Scale) -> str:
    """How the claim says that the two degrees of any admissible formula compare."""
    if claim.relation in ("==", "<=>"):
        return "=="
    return "<=" if (claim.relation == "<=") != scale.reversed else ">="


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise _InadmissibleError(reason)


def _bindings(law: Law, theory: Theory, witness: Witness, deadline: Deadline) -> Mapping[str, Value | Constant]:
    given = dict(witness.bindings)
    names = sorted(name for name, _ in witness.bindings)
    _require(names == sorted(binder.name for binder in law.binders), "the bindings are not those of the law's binders")
    values = {binder.name: _binding(binder, given[binder.name], theory, deadline) for binder in law.binders}
    _require(law.where is None or evaluate(substitute(law.where, values), {}), "the bindings do not satisfy `where`")
    for name, restriction in law.restrictions.items():
        _require(keeps_to(given[name], restriction, values), f"`{name}` is not seen to keep to its `with`")
    return values


def _binding(binder: Binder, given: Any, theory: Theory, deadline: Deadline) -> Any:
    name, range_ = binder
    if isinstance(range_, Basic | NamedSort):
        _require(isinstance(given, Constant) and belongs(given.value, range_), f"`{name}` is not in its sort")
        return given
    _admit_syntax(given, theory, f"`{name}`")
    is_computation = isinstance(range_, ComputationType)
    fits = isinstance(given, Computation if is_computation else Value) and has_type(given, range_)
    _require(fits, f"`{name}` does not have its binder's type")
    if range_ in (NAT, BOOL):
        # Only a literal can stand in a quantity.
        return read_back(Machine(deadline).value(given, {}), {})
    return Thunk(given) if is_computation else given


def _admit_state(witness: Witness) -> None:
    proper = all(isinstance(label, Label) and type(held) is int and held >= 0 for label, held in witness.state)
    _require(proper and len(dict(witness.state)) == len(witness.state), "the state is not one natural a location")


def _admit_formula(formula: Formula, claim: Comparison, theory: Theory) -> None:
    nodes = _admit_syntax(formula, theory, "the formula")
    _require(isinstance(formula, Formula) and has_type(formula, claim.type), "the formula has the wrong type")
    for node in nodes:
        if isinstance(node, Negated):
            _require(claim.relation == "==", f"`{claim.relation}` speaks only of formulas without `not`")
        elif isinstance(node, Weighted):
            _require(theory.space.scale is not Scale.BOOL, "Booleans have no weighted sum")
        elif isinstance(node, Modal):
            _require(node.modality in theory.modalities, f"`{node.modality.name}` is not in the theory")
            _require(len(node.arguments) == len(node.modality.parameters), "a modality lacks its arguments")
            for argument, (name, sort) in zip(node.arguments, node.modality.parameters, strict=True):
                may_read = isinstance(sort, FunctionSort) and isinstance(sort.result, Space)
                _require(may_read or not _reads_state(argument), f"the parameter `{name}` cannot read the state")


def _admit_syntax(root: Node, theory: Theory, what: str) -> list[Node]:
    _require(not root.free, f"{what} is not closed")
    operators = signature(theory.modalities)
    nodes = list(descendants(root))
    for node in nodes:
        if isinstance(node, Perform):
            _require(node.operator in operators, f"{what} uses `{node.operator.name}`, which the theory lacks")
    return nodes


def _reads_state(root: Node) -> bool:
    return any(isinstance(node, Content) for node in descendants(root))
