"""The lemmas that recur: a computation is strict, commutes with an operator or another, or may be dropped or shared.

Each is stated for an unknown with the effects of the calls at hand, and is proved or given up once for a claim.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace

from qlogic.core.modalities import Operator
from qlogic.core.types import UNIT, Basic, FunctionType, ProducerType, is_first_order
from qlogic.prove.programs.induction.effects import effects_of
from qlogic.prove.programs.induction.goals import Goal, Relation, Theorem
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import call, conditional, renamed, resumed
from qlogic.prove.programs.induction.terms import Branch, Form, Term, Unknown, Value, Variable, mentioned, returning
from qlogic.search.induction.chains import (
    bound_by,
    chain,
    conjuncts,
    followed,
    is_recursive,
    key_of_call,
    packed,
    reads,
    thunk_of,
    type_of,
)
from qlogic.smt.expressions import Expr

Use = tuple[Theorem, Instance]
# An equation and its variables, of which the first is that of the induction.
Statement = tuple[Goal, list[Variable]]
# Tries to prove a goal by induction on the tree of an unknown, with the kinds of lemma named.
Attempt = Callable[[Goal, Unknown, frozenset[str]], Theorem | None]

HOIST, DROP, SWAP, SHARE = "commutes with an operator", "may be dropped", "commutes with another", "may be shared"
EVERY_KIND = frozenset([HOIST, DROP, SWAP, SHARE])
# In place of a kind: the proof may have inner inductions.
NESTED = "nested"


class _Part:
    """Some calls, as a value for an unknown that returns those of their results which are read later."""

    def __init__(self, setting: Setting, steps: Sequence[Term], later: Term, given: tuple[Value, ...] = ()) -> None:
        used = mentioned(later)
        self.result = packed([each for each in bound_by(steps) if each in used])
        self.type = type_of(self.result)
        self.thunk = thunk_of(followed(steps, returning(self.result)), given)
        self.effects = effects_of(setting, returning(self.thunk))
        self.key = (self.type, self.effects)

    def unknown(self, name: str) -> Unknown:
        return Unknown(name, ProducerType(self.type), self.effects)


class Algebra:
    def __init__(self, setting: Setting, attempt: Attempt) -> None:
        self._setting, self._context, self._attempt = setting, setting.context, attempt
        self._statements: dict[Hashable, Statement] = {}
        self._proofs: dict[Hashable, Theorem | None] = {}

    def uses(self, kind: str, term: Term, goal: Goal, others: Sequence[Term]) -> Iterator[Use]:
        """Lemmas of one kind that apply to a term. `others` are the terms that it is to be related to."""
        *calls, last = chain(term)
        labels = [each for each in conjuncts(goal.condition) if _is_about_labels(each)]
        known = self._context.all_of(labels)
        if not calls or not all(is_first_order(type_of(each.branches[0].binder)) for each in calls):
            return
        if kind == HOIST:
            yield from self._hoist(calls, last, known, goal.relation == "==")
        elif kind == DROP:
            yield from self._drop(term, known)
        for position, later in enumerate(calls[1:], 1):
            if kind == SWAP and any(each.head == later.head for each in others):
                yield from self._swap(calls[:position], later, known)
            if kind == SHARE and key_of_call(self._setting, later) == key_of_call(self._setting, term):
                yield from self._share(term, calls[1:position], later, known, not is_recursive(goal))

    def _lemma(
        self, key: Hashable, name: str, state: Callable[[], Statement], kinds: frozenset[str], exactly: bool = False
    ) -> tuple[list[Theorem], list[Variable]]:
        """The equation if it can be proved, and else, unless `exactly`, either refinement."""
        if key not in self._statements:
            self._statements[key] = state()
        goal, variables = self._statements[key]
        unknown = variables[0]
        assert isinstance(unknown, Unknown)

        def proofs(*orders: tuple[Relation, Term, Term]) -> list[Theorem]:
            for order in orders:
                if (key, order) not in self._proofs:
                    self._proofs[key, order] = None
                    proof = self._attempt(Goal(*order, goal.result, goal.condition), unknown, kinds)
                    self._proofs[key, order] = proof and replace(proof, name=name and f"`m` {name}")
            return [proof for order in orders if (proof := self._proofs[key, order])]

        equation = proofs(("==", goal.left, goal.right))
        return equation if equation or exactly else proofs(
            ("<=", goal.left, goal.right), ("<=", goal.right, goal.left)
        ), variables

    @staticmethod
    def _uses(lemma: tuple[list[Theorem], list[Variable]], values: Sequence[Value], rest: Branch) -> Iterator[Use]:
        return ((theorem, Instance(dict(zip(lemma[1], values, strict=True)), rest)) for theorem in lemma[0])

    def _hoist(self, calls: Sequence[Term], last: Term, known: Expr, exactly: bool) -> Iterator[Use]:
        context, head = self._context, last.head
        if not (isinstance(head, Operator) or head in (Form.DIVERGE, Form.IF)) or reads(bound_by(calls), last.values):
            return
        part = _Part(self._setting, calls, last)
        data = [each for each in last.values if isinstance(each, Expr)]
        general = [each for each in data[isinstance(head, Operator) :] if each.kind != "label"]
        labels = tuple([each for each in data if each.kind == "label"])

        def state() -> Statement:
            m = part.unknown("m")
            if isinstance(head, Operator):
                effect = self._setting.any_effect(head, None)
                indices = [b if b.kind == "label" else a for a, b in zip(effect.indices, data[1:], strict=False)]
                own = [context.false, *indices, *filter(None, [effect.value])]
            else:
                own = [context.variable("b", each) for each in ([Basic.BOOL] if head is Form.IF else [])]

            def node(branch: Callable[[Value], Term]) -> Term:
                binders = [renamed(context, each.binder) for each in last.branches]
                arms = [Branch(each, branch(each or context.constant(n))) for n, each in enumerate(binders)]
                return Term(head, tuple(own), tuple(arms))

            left = call(context, m, (), lambda x: node(lambda which: returning((which, x))))
            right = node(lambda which: call(context, m, (), lambda x: returning((which, x))))
            variables = [each for each in own if each.kind != "label" and not each.is_constant]
            return Goal("==", left, right, type_of((context.zero, part.result)), known), [m, *variables]

        which = context.variable("v", Basic.NAT)
        name = "" if head is Form.IF else f"commutes with `{head.name}`" if isinstance(head, Operator) else "is strict"
        lemma = self._lemma((HOIST, part.key, head, labels, known), name, state, frozenset(), exactly)
        yield from self._uses(
            lemma, [part.thunk, *general], Branch((which, part.result), self._arm(last.branches, which))
        )

    def _arm(self, branches: Sequence[Branch], which: Expr, position: int = 0) -> Term:
        context = self._context
        if len(branches) < 2:
            return resumed(context, branches[0], which) if branches else Term(Form.DIVERGE)
        test = context.equal(which, context.constant(position))
        return conditional(test, lambda: branches[0].body, lambda: self._arm(branches[1:], which, position + 1))

    def _drop(self, term: Term, known: Expr) -> Iterator[Use]:
        rest = term.branches[0].body
        if not reads(bound_by([term]), rest):
            part = _Part(self._setting, [term], rest)

            def state() -> Statement:
                m = part.unknown("m")
                return Goal("==", call(self._context, m, ()), returning(()), UNIT, known), [m]

            lemma = self._lemma((DROP, part.key, known), DROP, state, frozenset())
            yield from self._uses(lemma, [part.thunk], Branch((), rest))

    def _swap(self, before: Sequence[Term], later: Term, known: Expr) -> Iterator[Use]:
        context, rest = self._context, later.branches[0].body
        if reads(bound_by(before), followed([later], returning(()))):
            return
        first, second = _Part(self._setting, before, rest), _Part(self._setting, [later], rest)
        result = (first.result, second.result)

        def state() -> Statement:
            m, n = first.unknown("m"), second.unknown("n")
            left = call(context, m, (), lambda x: call(context, n, (), lambda y: returning((x, y))))
            right = call(context, n, (), lambda y: call(context, m, (), lambda x: returning((x, y))))
            return Goal("==", left, right, type_of(result), known), [m, n]

        lemma = self._lemma((SWAP, first.key, second.key, known), SWAP, state, frozenset([HOIST]))
        yield from self._uses(lemma, [first.thunk, second.thunk], Branch(result, rest))

    def _share(self, term: Term, between: Sequence[Term], again: Term, known: Expr, insisting: bool) -> Iterator[Use]:
        context, rest = self._context, again.branches[0].body
        once = term.branches[0].binder
        part = _Part(self._setting, [term], returning(once))
        middle = _Part(self._setting, between, rest, (part.result,))
        second = packed(bound_by([again]))
        result = (part.result, (middle.result, second))

        def state() -> Statement:
            m = part.unknown("m")
            n = Unknown("n", FunctionType(part.type, ProducerType(middle.type)), middle.effects)

            def side(last: Callable[[Value, Value], Term]) -> Term:
                if not between:
                    return call(context, m, (), lambda x: last(x, ()))
                return call(context, m, (), lambda x: call(context, n, (x,), lambda z: last(x, z)))

            left = side(lambda x, z: call(context, m, (), lambda y: returning((x, (z, y)))))
            return Goal("==", left, side(lambda x, z: returning((x, (z, x)))), type_of(result), known), [m, n]

        def overwriting() -> Statement:
            """What runs between the two must be general, as each operator of the first run moves there."""
            m, n = part.unknown("m"), Unknown("n", ProducerType(UNIT), part.effects)

            def then(last: Callable[[Value], Term]) -> Term:
                return call(context, n, (), lambda _: call(context, m, (), last))

            left = call(context, m, (), lambda x: then(lambda y: returning((x, ((), y)))))
            return Goal("==", left, then(lambda x: returning((x, ((), x)))), type_of(result), known), [m, n]

        lemma = self._lemma((SHARE, part.key, bool(between), middle.key, known), SHARE, state, frozenset([HOIST]))
        yield from self._uses(lemma, [part.thunk, middle.thunk], Branch(result, rest))
        if insisting and not lemma[0] and not between and self._setting.space.stateful:
            lemma = self._lemma((SHARE, part.key, known), SHARE, overwriting, frozenset([HOIST, NESTED]))
            yield from self._uses(lemma, [part.thunk, thunk_of(returning(()))], Branch(result, rest))


def _is_about_labels(condition: Expr) -> bool:
    return all(isinstance(each, Expr) and each.kind == "label" for each in mentioned(condition))
