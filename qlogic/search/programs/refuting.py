"""Handing a witness to the reference, which alone can call a claim refuted."""

from __future__ import annotations

from collections.abc import Callable

from qlogic.core.claims import Degree
from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.formulas import Quantified, Step
from qlogic.core.nodes import descendants
from qlogic.core.numbers import Rational
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.terms import Computation, Thunk
from qlogic.core.verdicts import Verdict, Witness
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import read_formula
from qlogic.reference.replay import Effort, ProgramRefutation, Unconfirmed, replay
from qlogic.solve.solutions import solve
from qlogic.unfold.unfolding import Unfolding

_DEEPEST_CUT = 512
_FEW_STEPS = 20_000


def refute(inquiry: Inquiry, unfolding: Unfolding, witness: Witness) -> Verdict:
    reach, deadline = unfolding.reach, inquiry.deadline
    if isinstance(inquiry.claim, Degree) and witness.bindings:
        witness = witness._replace(hints=_hints(inquiry, inquiry.claim, unfolding, witness))

    def at(depth: int | None, effort: Effort | None = None) -> Verdict | Unconfirmed:
        cut = witness._replace(depth=depth, loops=not reach.unrolled)
        return replay(inquiry.law, cut, lambda system: solve(system, deadline), deadline, effort)

    # A pure run that never ends may as well be cut early.
    if unfolding.stalled and isinstance(outcome := at(reach.depth, Effort(steps=_FEW_STEPS)), Verdict):
        return outcome

    # Both sides were cut together, and the reference cuts each alone, so it may have to go deeper.
    depths = [None] if reach.depth is None else [reach.depth, 2 * reach.depth + 1, 4 * reach.depth + 3]
    for depth in depths:
        outcome = at(depth)
        if isinstance(outcome, Verdict):
            return _shallowest(at, outcome, depth) if depth and not unfolding.stalled else outcome
        if outcome.left is None or outcome.right is None or (outcome.left.exact and outcome.right.exact):
            raise InternalError(f"the reference rejects a counterexample to `{inquiry.law.name}`: {outcome.reason}")
    raise UndecidedError("the claim seems false, but the reference could not confirm the counterexample")


def refute_by_run(inquiry: Inquiry, witness: Witness, effort: Effort) -> Verdict | None:
    """The verdict, if the reference confirms within this effort what a run saw."""
    deadline = inquiry.deadline

    def at(depth: int | None) -> Verdict | Unconfirmed:
        return replay(inquiry.law, witness._replace(depth=depth), lambda s: solve(s, deadline), deadline, effort)

    verdict = at(None)
    if not isinstance(verdict, Verdict):
        return None
    assert isinstance(verdict.refutation, ProgramRefutation)
    depth = 4
    while not (verdict.refutation.left.exact and verdict.refutation.right.exact) and depth <= _DEEPEST_CUT:
        if isinstance(outcome := at(depth), Verdict):
            return _shallowest(at, outcome, depth) if depth <= _DEEPEST_CUT // 8 else outcome._replace(depth=depth)
        depth *= 2
    return verdict


def _shallowest(at: Callable[[int], Verdict | Unconfirmed], verdict: Verdict, depth: int) -> Verdict:
    """The least depth at which the ranges part gives the shortest numbers."""
    failing = depth // 2
    while depth - failing > 1:
        middle = (failing + depth) // 2
        if isinstance(outcome := at(middle), Verdict):
            verdict, depth = outcome, middle
        else:
            failing = middle
    return verdict._replace(depth=depth)


def _hints(inquiry: Inquiry, claim: Degree, unfolding: Unfolding, witness: Witness) -> tuple[Rational, ...]:
    """With the binders fixed, each quantifier is decided outright, and so shows which numbers matter."""
    if not any(isinstance(node, Quantified | Step) for node in descendants(claim.formula)):
        return ()
    values = {name: Thunk(each) if isinstance(each, Computation) else each for name, each in witness.bindings}
    closed = claim._replace(term=substitute(claim.term, values), formula=substitute(claim.formula, values))
    again = inquiry.unfolding(unfolding.reach, abstract=False)
    labels = [node.value for node in descendants(closed.term, closed.formula) if isinstance(node, Constant)]
    locations = inquiry.locations(map(inquiry.context.constant, labels))
    read_formula(inquiry, closed, again, locations, {})
    return tuple(sorted(again.hints | unfolding.hints))
