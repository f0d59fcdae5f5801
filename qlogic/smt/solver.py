"""Whether a condition can hold: by simplification, by a few exact samples, and then by Z3."""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from itertools import combinations

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY
from qlogic.core.types import NamedSort
from qlogic.core.verdicts import Query
from qlogic.smt.backend import Z3, Answer
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Scalar, Symbol, subexpressions
from qlogic.smt.models import Model, simple_members
from qlogic.smt.polynomials import without_identities
from qlogic.smt.ranking import characterise
from qlogic.smt.sampling import sample, spikes
from qlogic.smt.scripts import Script
from qlogic.smt.shrinking import shrink
from qlogic.smt.sweeping import Sweeper, is_choice

_SWEPT_CHOICES = 12
_LARGE = 120
_SAMPLES, _SAMPLES_IF_LARGE = 10, 4
# Up to this many pairs of applications, the solver is told at once that equal arguments give equal results.
_EAGER_PAIRS = 150
_BRIEF_SECONDS = 2.0


class Solver:
    """`log`, if given, receives every script that Z3 is asked about. `sweep` pays where two graphs are much alike."""

    def __init__(self, context: Context, log: list[Query] | None = None, sweep: bool = True) -> None:
        self._sweep = sweep
        self.context = context
        self._log = log
        self._z3 = Z3()
        self._validity: dict[Expr, bool] = {}
        # Goals that differ only in their variables have the same script.
        self._answers: dict[str, Answer] = {}

    def close(self) -> None:
        """Free Z3's tables now. They take 17 MB, and to reuse that memory is ten times quicker than to get more."""
        self._z3 = Z3()

    def valid(self, condition: Expr, seconds: float | None = _BRIEF_SECONDS, sweep: bool = True) -> bool:
        """Whether the condition was shown to hold everywhere. False promises nothing."""
        if condition not in self._validity:
            try:
                self._validity[condition] = self.find(self.context.negate(condition), seconds, sweep) is None
            except UndecidedError:
                self._validity[condition] = False
        return self._validity[condition]

    def find(self, goal: Expr, seconds: float | None = None, sweep: bool = True) -> Model | None:
        """A rational model of the goal, or None if it has no model at all. Otherwise `UndecidedError`.

        The model was checked by evaluation, unless the goal has a quantifier. `seconds` are of processor time, for
        each query. With 0, only samples are tried.
        """
        context = self.context
        if goal.is_constant:
            return Model(context, {}) if goal.data else None
        nodes = subexpressions((goal,))
        operations = {node.operation for node in nodes}
        if "for all" in operations:
            unchecked = self._solve(goal, seconds, checked=False)
            if unchecked and "system" in operations:
                raise UndecidedError("the solver cannot decide a quantifier beside a loop with choices")
            return unchecked
        applications = [node for node in nodes if node.operation == "apply"]
        large = len(nodes) > _LARGE
        samples = []
        for number in range(_SAMPLES_IF_LARGE if large else _SAMPLES):
            context.deadline.check()
            model = sample(context, applications, number, generic=large or number % 3 == 2)
            if model.satisfies(goal, nodes):
                return model
            samples.append(model)
            if number == 0 and operations & {"product", "if"} and without_identities(context, nodes) is context.false:
                return None
        for model in spikes(context, nodes) if large else ():
            if model.satisfies(goal, nodes):
                return model
        if seconds == 0:
            raise UndecidedError("no sample is a counterexample")
        swept = goal
        if sweep and self._sweep and "system" not in operations and sum(map(is_choice, nodes)) > _SWEPT_CHOICES:
            for model in samples:
                model.evaluate(nodes)
            swept = Sweeper(context, partial(self.valid, seconds=0.5, sweep=False)).sweep(nodes, samples)
        return self._solve(swept, seconds, checked=True)

    def simplest(self, goal: Expr, model: Model) -> Model:
        """A model of the goal that is easier to read than this one."""
        context = self.context
        model = shrink(context, goal, model)
        simple = {node: simple_members(context, node.data.domain) for node in model.choices if node.kind == "number"}
        if len(simple) > 12 or all(model[node] in members for node, members in simple.items()):
            return model
        options = [[context.equal(node, context.constant(each)) for each in simple[node]] for node in simple]
        try:
            other = self._solve(context.all_of([goal, *map(context.any_of, options)]), 0.5, checked=False)
            return shrink(context, goal, other) if other and other[goal] else model
        except UndecidedError:
            return model

    def _solve(self, goal: Expr, seconds: float | None, checked: bool) -> Model | None:
        context = self.context
        if goal is context.false:
            return None
        nodes = subexpressions((goal,))
        facts = [characterise(context, node) for node in nodes if node.kind == "system"]
        applications: dict[Symbol, list[Expr]] = {}
        for node in nodes:
            if node.operation == "apply" and not all(operand.is_constant for operand in node.operands):
                applications[node.data] = []
        for node in nodes:
            if node.operation == "apply" and node.data in applications:
                applications[node.data].append(node)
        eager = not checked or sum(len(each) ** 2 for each in applications.values()) <= 2 * _EAGER_PAIRS
        if eager:
            facts += [self._congruence(*pair) for each in applications.values() for pair in combinations(each, 2)]
        while True:
            model = self._rational_model(context.all_of([goal, *facts]), seconds)
            if model is None or not checked or model.satisfies(goal, nodes):
                return model
            missing = [] if eager else [fact for each in applications.values() for fact in self._clashes(model, each)]
            if set(missing) <= set(facts):
                raise UndecidedError("the solver's only counterexample did not survive exact evaluation")
            facts += missing

    def _congruence(self, left: Expr, right: Expr) -> Expr:
        same = self.context.all_of(map(self.context.equal, left.operands, right.operands))
        return self.context.implies(same, self.context.equal(left, right))

    def _clashes(self, model: Model, applications: list[Expr]) -> list[Expr]:
        """That equal arguments give equal results, for the applications whose arguments the model makes equal."""
        groups: dict[tuple[Scalar, ...], list[Expr]] = {}
        for node in applications:
            groups.setdefault(tuple([model[operand] for operand in node.operands]), []).append(node)
        return [self._congruence(*pair) for group in groups.values() for pair in combinations(group[:24], 2)]

    def _rational_model(self, goal: Expr, seconds: float | None) -> Model | None:
        context = self.context
        if goal is context.false:
            return None
        script, answer = self._ask(goal, seconds)
        if answer.status == "unsat":
            return None
        if answer.status == "unknown":
            context.deadline.check()
            raise UndecidedError("the solver could not decide the arithmetic")
        # An irrational value is pinned to a rational near it, in the hope that the rest can follow.
        while loose := [node for node, name in script.variables.items() if name.value in answer.irrational]:
            near = Fraction(answer.values[script.variables[loose[0]].value])
            for limit in (2, 10, 1000, 10**9):
                pinned = context.both(goal, context.equal(loose[0], context.constant(near.limit_denominator(limit))))
                script, answer = self._ask(pinned, _BRIEF_SECONDS)
                if answer.status == "sat":
                    goal = pinned
                    break
            else:
                raise UndecidedError("the only counterexamples found are irrational, and cannot be replayed exactly")
        return Model(context, self._choices(script, answer))

    def _ask(self, goal: Expr, seconds: float | None) -> tuple[Script, Answer]:
        script = Script(goal)
        self.context.deadline.check()
        answer = self._answers.get(script.text)
        if answer is None:
            answer = self._z3.ask(script.text, script.sorts, self.context.deadline.remaining(), seconds)
        if answer.status != "unknown":
            self._answers[script.text] = answer
        if self._log is not None:
            self._log.append(Query(script.text, answer.status))
        return script, answer

    def _choices(self, script: Script, answer: Answer) -> dict[Expr, Scalar]:
        members: dict[tuple[NamedSort, Scalar], Scalar] = {(each.sort, n): each for each, n in script.labels.items()}
        choices: dict[Expr, Scalar] = {}
        for node, written in script.variables.items():
            if node.operation != "apply":
                continue
            value: Scalar = answer.values.get(written.value, False if node.kind == "bool" else 0)
            if isinstance(sort := node.data.domain, NamedSort):
                if (sort, value) not in members:
                    further = (self.context.further_label(sort, number) for number in range(len(members) + 1))
                    members[sort, value] = next(each for each in further if each not in members.values())
                value = members[sort, value]
            choices[node] = INFINITY if answer.values.get(written.up) else value
        return choices
