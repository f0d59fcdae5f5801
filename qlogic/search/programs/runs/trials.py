"""Running a claim at one choice of its inputs."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from qlogic.core import terms as t
from qlogic.core.claims import Comparison, Degree, Law, Relation
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.formulas import Const
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.types import ProducerType
from qlogic.core.verdicts import Verdict, Witness
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.programs.unfolding import Unfolded
from qlogic.reference.arithmetic import Interval, operate
from qlogic.reference.modalities import Search
from qlogic.reference.quantities import evaluate
from qlogic.reference.replay import numerically
from qlogic.reference.satisfaction import Program
from qlogic.reference.stores import canonical
from qlogic.reference.values import as_datum, close, read_back
from qlogic.search.programs.gaps import is_heavy
from qlogic.search.programs.runs.comparing import Comparer, Difference
from qlogic.search.programs.runs.inputs import Inputs, Trial
from qlogic.search.programs.runs.judging import QuickJudge, Settled
from qlogic.search.programs.runs.steps import BriefMachine, OutOfStepsError, Steps
from qlogic.search.programs.witnesses import witness_of
from qlogic.smt.enclosure import enclose
from qlogic.solve.solutions import solve
from qlogic.unfold.graph import EndlessError, Reach

# What a run may take for each node that it is allowed: in all, and in recursive calls between two operators.
_STEPS_A_NODE, CALLS_A_NODE = 40, 4
# The cost in steps of starting a run, of starting a symbolic comparison, and of each of its looks at the deadline.
_START, _SYMBOLIC_START, _SYMBOLIC_STRIDE = 36, 100, 8
_CUT_DEPTH = 6
_LARGEST_ARGUMENT = 2


class Outcome(NamedTuple):
    """A witness if the claim seems to fail. Otherwise `whole` says that nothing was cut that matters."""

    witness: Witness | None = None
    whole: bool = False
    stalled: bool = False


class Runner:
    """All runs share one machine, so a subtree that one has evaluated costs the next nothing."""

    def __init__(self, inquiry: Inquiry, inputs: Inputs) -> None:
        self._inquiry, self._inputs = inquiry, inputs
        self.steps = Steps(inquiry.deadline)
        self.machine = BriefMachine(self.steps)
        self._settled: dict[Hashable, Settled] = {}
        # The symbolic comparisons that showed no difference, with how many nodes if they were cut.
        self._alike: dict[Hashable, float] = {}
        self._cut = False
        has_parameters = any(each.parameters for each in inquiry.theory.modalities)
        # How much dearer a node is than in a concrete run.
        self.weight = _SYMBOLIC_STRIDE if has_parameters and isinstance(inquiry.claim, Comparison) else 1

    def run(self, trial: Trial, nodes: int, plainest: bool = False) -> Outcome:
        """Each graph is cut after so many nodes."""
        steps, machine = self.steps, self.machine
        steps.taken += _START + 2 * len(list(descendants(*trial.values())))
        steps.limit = steps.taken + _STEPS_A_NODE * nodes * (10 if plainest else 1)
        machine.calls, machine.stalled, self._cut = CALLS_A_NODE * nodes, False, False
        claim = self._inquiry.claim
        try:
            if isinstance(claim, Degree):
                witness = self._of_degree(claim, trial, nodes)
            else:
                assert isinstance(claim, Comparison)
                witness = self._of_comparison(claim, trial, nodes, plainest)
        except (OutOfStepsError, UndecidedError):
            return Outcome()
        return Outcome(witness, not (self._cut or machine.stalled), machine.stalled)

    def _judge(self, formula: Any, trial: Trial, nodes: int) -> tuple[QuickJudge, Search]:
        state = self._inputs.state(trial)
        hints = frozenset(content for _, content in state)
        search = Search(None, True, hints, partial(solve, deadline=self._inquiry.deadline), nodes)
        return QuickJudge(formula, self._inquiry.theory.space, search, self.machine, state, self._settled), search

    def _subjects(self, trial: Trial, *terms: t.Term) -> list[Any]:
        machine = self.machine
        environment = {
            name: as_datum(each.value) if isinstance(each, Constant) else machine.value(each, {})
            for name, each in self._inputs.values(trial).items()
        }
        return [
            Program(machine.enclose(term, environment))
            if isinstance(term, t.Computation)
            else machine.value(term, environment)
            for term in terms
        ]

    def _of_degree(self, claim: Degree, trial: Trial, nodes: int) -> Witness | None:
        values, state = self._inputs.values(trial), self._inputs.state(trial)
        judge, _ = self._judge(substitute(claim.formula, values), trial, nodes)
        degree = judge.judge(self._subjects(trial, claim.term)[0], judge.formula, {}, state)
        holds = operate(claim.comparator, degree, evaluate(substitute(claim.bound, values), {}, state))
        self._cut = isinstance(holds, Interval)
        return Witness(self._inputs.bindings(trial), claim.formula, state) if holds is False else None

    def _of_comparison(self, claim: Comparison, trial: Trial, nodes: int, plainest: bool) -> Witness | None:
        theory = self._inquiry.theory
        judge, search = self._judge(Const(Constant(theory.space.scale.top)), trial, nodes)
        comparator, symbolically = (
            numerically(claim, theory.space.scale),
            partial(self._symbolically, claim.relation, trial, nodes, plainest),
        )
        comparer = Comparer(judge, search, theory, comparator, trial, self._inputs.state(trial), symbolically, plainest)
        left, right = self._subjects(trial, claim.left, claim.right)
        found = comparer.difference(left, right, claim.type)
        self._cut |= comparer.cut
        return found and Witness(self._inputs.bindings(trial), found.formula, canonical(found.state))

    def _symbolically(
        self,
        relation: Relation,
        trial: Trial,
        nodes: int,
        plainest: bool,
        left: Program,
        right: Program,
        type_: ProducerType,
    ) -> Difference | None:
        outer, steps = self._inquiry, self.steps
        claim = Comparison(relation, _as_term(left), _as_term(right), type_)
        labels = dict.fromkeys((*outer.law.labels, *[each for own in self._inputs.labels.values() for each in own]))
        law = replace(outer.law, binders=(), where=None, claim=claim, labels=tuple(labels), restrictions={}, lemmas=())
        closed = Inquiry(law, outer.options, outer.facts, outer.deadline, None, Lemmas((), _no_lemma))
        closed.largest, closed.context.deadline = _LARGEST_ARGUMENT, steps
        instance = {position: trial[position] for position in closed.positions}
        # Many trials differ only in what this comparison leaves symbolic.
        key = (left, right, *instance.values())
        if nodes <= 8 * self._alike.get(key, 0):
            self._cut |= self._alike[key] < inf
            return None
        steps.taken, steps.stride = steps.taken + _SYMBOLIC_START, _SYMBOLIC_STRIDE
        try:
            found = self._first_failure(Unfolded(closed, Reach(vertices=2 * nodes), instance), plainest)
        except EndlessError:
            found = self._first_failure(Unfolded(closed, Reach(_CUT_DEPTH, True, 2 * nodes), instance), plainest)
        finally:
            steps.stride = 1
            closed.solver.close()
        if found is None:
            self._alike[key] = nodes if self._cut else inf
        return found

    def _first_failure(self, unfolded: Unfolded, plainest: bool) -> Difference | None:
        context, solver = unfolded.inquiry.context, unfolded.inquiry.solver
        for obligation in unfolded.obligations(by_congruence=False):
            self.steps.taken += 2 * unfolded.unfolding.deepest
            goal = enclose(context, unfolded.goal(obligation))[0]
            if model := solver.find(goal, 0 if is_heavy([goal]) else None):
                self.steps.stride = 0
                witness = witness_of(unfolded, obligation, solver.simplest(goal, model) if plainest else model)
                return Difference(witness.formula, witness.state)
        self._cut |= unfolded.unfolding.cut or bool(unfolded.unfolding.stalled)
        return None


def _as_term(program: Program) -> t.Computation:
    term: t.Computation = close(program.closure, {})
    for given in program.given:
        term = t.Project(term, given) if isinstance(given, str) else t.Apply(term, read_back(given, {}))
    return term


def _no_lemma(law: Law) -> Verdict:
    return Verdict("unknown")
