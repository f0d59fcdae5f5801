"""The rule `fixed-point induction`: the left side refines to the right if it does at every approximant of a recursion.

Some calls on the left get a new mark, which stands for one number k: they unfold at most k times. The hypothesis is the
goal at k, and the step is the goal at k + 1, in which each of those calls has been unfolded once. At 0 they diverge.
If results hold no thunk, the left's tree is the limit of its trees at the approximants, and so are the observers'
values. The right side has no new mark, so this gives `<=` and never `==`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from qlogic.prove.programs.induction.goals import Goal, Reduction, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Rest, Substitution, call
from qlogic.prove.programs.induction.terms import Bound, Form, Loop, Term, Value
from qlogic.prove.programs.induction.trees import require_limits


def by_fixed_point_induction(setting: Setting, goal: Goal, calls: Collection[Term]) -> Reduction:
    setting.check(goal)
    require(goal.relation == "<=", "approximants give a refinement only")
    require_limits(goal)
    require(not isinstance(goal.left.head, Form) or not goal.left.is_degree, "the degree may fall as the tree grows")
    context, mark = setting.context, Bound()

    def with_calls(change: Callable[[Loop, tuple[Value, ...], Rest], Term]) -> Goal:
        def rewrite(called: Term, arguments: tuple[Value, ...], rest: Rest) -> Term | None:
            loop = called.head
            if isinstance(loop, Loop) and called in calls:
                return change(loop._replace(marks=loop.marks | {mark}), arguments, rest)
            return None

        return replace(goal, left=setting.normaliser.reduced(Substitution(context, rewrite=rewrite).term(goal.left)))

    hypothesis = setting.assume(with_calls(lambda loop, arguments, rest: call(context, loop, arguments, rest)), mark)
    cases = with_calls(lambda *_: Term(Form.DIVERGE)), with_calls(setting.normaliser.unfolded)
    return Reduction(goal, "fixed-point induction", cases, tuple(calls), hypothesis, cases[:1])
