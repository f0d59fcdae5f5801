"""The binders that play no part in a counterexample: with nothing known of them, both degrees stay as they are."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NoReturn

from qlogic.core.claims import Comparison, Degree
from qlogic.core.diagnostics import InputError
from qlogic.core.quantities import Constant
from qlogic.core.terms import Computation, Thunk, Unit
from qlogic.core.types import BOOL, NAT, Basic, Sort
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.reference.arithmetic import ANYTHING, ends
from qlogic.reference.modalities import Search
from qlogic.reference.quantities import member
from qlogic.reference.replay import ProgramRefutation
from qlogic.reference.satisfaction import Judge, Program
from qlogic.reference.stores import canonical
from qlogic.reference.values import as_datum
from qlogic.search.programs.runs.steps import BriefMachine, OutOfStepsError, Steps
from qlogic.solve.solutions import solve

_STEPS, _CALLS = 1_500, 300


class _UsedError(Exception):
    pass


class _Untouchable:
    """A thunk or a piece of data that may be passed around, but not looked at."""

    def __getattr__(self, name: object) -> NoReturn:
        raise _UsedError

    __getitem__ = __getattr__


def with_idle_binders(inquiry: Inquiry, verdict: Verdict) -> Verdict:
    law, claim, refutation = inquiry.law, inquiry.claim, verdict.refutation
    if not isinstance(refutation, ProgramRefutation) or not isinstance(claim, Comparison | Degree):
        return verdict
    terms = [claim.term] if isinstance(claim, Degree) else [claim.left, claim.right]
    others = [law.where, *([claim.formula, claim.bound] if isinstance(claim, Degree) else [])]
    others += [index for each in law.restrictions.values() for _, own in each.permissions for index in own or ()]
    idle: dict[str, Any] = {}
    for name, range_ in law.binders:
        if not any(each and name in each.free for each in others):
            sort = Basic.NAT if range_ is NAT else Basic.BOOL if range_ == BOOL else range_
            hidden = {**idle, name: member(ANYTHING, sort, None) if isinstance(sort, Sort) else _Untouchable()}
            if not any(name in term.free for term in terms) or _is_unmoved(inquiry, refutation, terms, hidden):
                idle = hidden
    return verdict._replace(refutation=replace(refutation, idle=tuple(idle)))


def _is_unmoved(inquiry: Inquiry, refutation: ProgramRefutation, terms: list[Any], hidden: dict[str, Any]) -> bool:
    witness, deadline = refutation.witness, inquiry.deadline
    machine = BriefMachine(Steps(deadline))
    machine.steps.limit, machine.calls = _STEPS, _CALLS
    environment = {
        name: as_datum(each.value)
        if isinstance(each, Constant)
        else machine.value(Thunk(each) if isinstance(each, Computation) else each, {})
        for name, each in witness.bindings
    } | hidden
    search = Search(witness.depth, witness.loops, frozenset(witness.hints), lambda system: solve(system, deadline))
    judge = Judge(Unit(), witness.formula, inquiry.theory.space, search, machine)
    try:
        for term, degree in zip(terms, (refutation.left, refutation.right), strict=False):
            is_program = isinstance(term, Computation)
            subject = Program(machine.enclose(term, environment)) if is_program else machine.value(term, environment)
            if ends(judge.judge(subject, witness.formula, {}, canonical(witness.state))) != degree:
                return False
    except (_UsedError, OutOfStepsError, InputError):
        return False
    return refutation.difference is None
