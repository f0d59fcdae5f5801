"""Terms to go by way of: a side with its first call unfolded, hypotheses used deep inside, and operators moved in."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Operator
from qlogic.prove.programs.induction.goals import Goal, InapplicableError, Theorem
from qlogic.prove.programs.induction.instances import instantiate
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, conditional, renamed, resumed
from qlogic.prove.programs.induction.terms import Branch, Form, Loop, Term, mentioned
from qlogic.search.induction.chains import conjuncts, key_of, reads, size, tightening
from qlogic.search.induction.matching import Pattern
from qlogic.smt.expressions import Expr


class Rewriting:
    def __init__(
        self, setting: Setting, goal: Goal, known: Sequence[Theorem], pattern: Callable[[Theorem], Pattern]
    ) -> None:
        self._setting, self._context, self._goal = setting, setting.context, goal
        self._tight = tightening(self._context, goal.condition)
        self._known, self._pattern = [each for each in known if not setting.reads_start(each.goal)], pattern
        self._tests: list[Expr] = []

    def detours(self) -> Iterator[tuple[Goal, Goal]]:
        """Two goals that lead from the left side to the right: first the one that is likely to be hard."""
        goal, setting = self._goal, self._setting
        seen = {key_of(setting, goal.left), key_of(setting, goal.right)}
        sides = list(enumerate((goal.left, goal.right)))
        sides += [(side, self._unfolded(term)) for side, term in sides if isinstance(term.head, Loop)]
        for side, unfolded in sides:
            rewritten = self._tested(unfolded, side, self._tight.scalar(goal.condition))
            changed = key_of(setting, rewritten) != key_of(setting, unfolded)
            sunk = self._sunk(rewritten)
            for middle in [rewritten] * changed + [sunk] * (key_of(setting, sunk) != key_of(setting, rewritten)):
                if (key := key_of(setting, middle)) not in seen:
                    seen.add(key)
                    middle = Substitution(self._context).term(middle)
                    halves = replace(goal, right=middle), replace(goal, left=middle)
                    yield halves if side else halves[::-1]

    def _unfolded(self, term: Term) -> Term:
        if isinstance(term.head, Loop):
            rest = term.branches[0]
            normaliser = self._setting.normaliser
            return normaliser.reduced(
                normaliser.unfolded(term.head, term.values, lambda x: resumed(self._context, rest, x))
            )
        return term

    def _tested(self, term: Term, side: int, path: Expr) -> Term:
        """Where a hypothesis needs a test, that comes first, so that the calls of each branch stand in a row."""
        self._tests.clear()
        rewritten = self._rewritten(term, side, path)
        if not self._tests:
            return rewritten
        test = self._context.all_of(self._tests)
        return conditional(test, lambda: self._rewritten(term, side, self._context.both(path, test)), lambda: term)

    def _rewritten(self, term: Term, side: int, path: Expr) -> Term:
        context = self._context
        if term.is_call and (found := self._instance(term, side, path)):
            return found
        branches = []
        for position, (binder, body) in enumerate(term.branches):
            here = path
            if term.head is Form.IF and isinstance(test := term.values[0], Expr):
                here = context.both(path, context.negate(test) if position else test)
            branches.append(Branch(binder, self._rewritten(body, side, here)))
        return Term(term.head, term.values, tuple(branches))

    def _instance(self, term: Term, side: int, path: Expr) -> Term | None:
        setting, context = self._setting, self._context

        for theorem in reversed(self._known):
            goal = theorem.goal
            begins = 0 if theorem.rule != "hypothesis" and goal.relation == "==" else side
            if goal.relation != "==" and self._goal.relation == "==":
                continue
            pattern = self._pattern(theorem)
            if any(
                above or (theorem.rule != "hypothesis" and not isinstance(first.head, Loop))
                for first, above in pattern.triggers[begins]
            ):
                continue
            for instance, fits in pattern.instances(begins, term, None, ()):
                try:
                    sides = instantiate(
                        setting, goal, instance, self._goal.result, lambda at: context.apply(setting.start, [at])
                    )
                except (InapplicableError, UndecidedError):
                    continue
                holds = self._tight.scalar(sides.condition)
                if not setting.follows(context.both(path, holds), fits):
                    continue
                other = sides.left if begins else sides.right
                if theorem.rule != "hypothesis" and size(other) > size(term):
                    continue
                if setting.follows(path, holds):
                    return other
                if theorem.rule == "hypothesis" and (test := self._missing(sides.condition, path)):
                    self._tests.append(test)
                    return None
        return None

    def _missing(self, condition: Expr, path: Expr) -> Expr | None:
        """The part of a hypothesis's condition that a program could test, if the rest holds."""
        context, names = self._context, set(self._goal.variables)
        open_ = [each for each in conjuncts(condition) if not self._setting.follows(path, self._tight.scalar(each))]
        return (
            context.all_of(open_) if names.issuperset(mentioned(tuple(open_))) and context.false not in open_ else None
        )

    def _sunk(self, term: Term) -> Term:
        """An operator all of whose children begin with one call, moved behind that call."""
        if term.is_call:
            return term
        bodies = [self._sunk(body) for _, body in term.branches]
        binders = [binder for binder, _ in term.branches]
        term = Term(term.head, term.values, tuple(map(Branch, binders, bodies)))
        if not isinstance(term.head, Operator) or not bodies or not all(each.is_call for each in bodies):
            return term
        first = bodies[0]
        alike = len({(each.head, key_of(self._setting, each.values)) for each in bodies}) == 1
        if not alike or reads(mentioned(tuple(binders)), first.values):
            return term
        result = renamed(self._context, first.branches[0].binder)
        rests = [resumed(self._context, each.branches[0], result) for each in bodies]
        inner = Term(term.head, term.values, tuple(map(Branch, binders, rests)))
        return Term(first.head, first.values, (Branch(result, inner),))
