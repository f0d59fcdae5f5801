"""An inductive proof in words: what the induction is on, and a line for each case and lemma."""

from __future__ import annotations

from collections.abc import Iterator

from qlogic.explain.results import ProofStep
from qlogic.prove.programs.induction.claims import InductiveProof
from qlogic.prove.programs.induction.goals import Goal, Theorem
from qlogic.prove.programs.induction.terms import Form, Loop, Term, subterms
from qlogic.search.induction.chains import first_calls
from qlogic.search.induction.readback import Wording
from qlogic.search.induction.setbacks import case_name, subject_of
from qlogic.smt.expressions import Expr

_DIRECT = ("comparison", "congruence")


def induction_steps(proof: InductiveProof) -> list[ProofStep]:
    if not proof.theorems:
        return [ProofStep("congruence", "The two sides have the same normal form.")]
    narrator = _Narrator(proof)
    steps = [step for theorem in proof.theorems for step in narrator.claim(theorem, len(proof.theorems) > 1)]
    for number, lemma in enumerate(narrator.lemmas, 1):
        wording = Wording(proof.setting)
        says = (
            f": {lemma.name}"
            if lemma.name
            else ", which says more than is needed, so that it can be its own hypothesis"
        )
        steps.append(ProofStep("lemma", f"Lemma {number}{says}.", lemma=wording.law(lemma.goal, f"lemma{number}")))
        steps += narrator.proof(lemma, wording, 1)
    return steps


class _Narrator:
    """`lemmas` grows with each theorem that is cited and has an induction of its own."""

    def __init__(self, proof: InductiveProof) -> None:
        self._setting = proof.setting
        self.lemmas: list[Theorem] = []

    def claim(self, theorem: Theorem, one_of_several: bool) -> Iterator[ProofStep]:
        wording = Wording(self._setting)
        text = wording.goal(theorem.goal)
        if one_of_several:
            yield ProofStep("part", f"It is to be shown that `{text}`.")
        yield from self.proof(theorem, wording, int(one_of_several))

    def proof(self, theorem: Theorem, wording: Wording, level: int, lead: str = "") -> Iterator[ProofStep]:
        rule = theorem.rule
        if rule in _DIRECT:
            yield ProofStep("case" if lead else rule, _sentence(lead, self._because(theorem)), level)
            return
        if rule == "two refinements":
            yield ProofStep(rule, _sentence(lead, "each side refines to the other"), level)
        elif rule == "cases":
            yield from [
                ProofStep("case", _sentence(lead, f"by cases on {subject_of(theorem, wording)}"), level)
            ] * bool(lead)
            level -= not lead
        elif theorem.hypothesis:
            subject = subject_of(theorem, wording)
            measure = ", ".join(wording.quantity(each) for each in theorem.about if isinstance(each, Expr))
            yield ProofStep(
                rule,
                _sentence(lead, f"by {subject}"),
                level,
                hypothesis=wording.goal(theorem.goal),
                measure=measure if rule == "induction on a measure" else None,
            )
        for position, premise in enumerate(theorem.premises):
            if rule == "induction on a measure" and premise.rule in _DIRECT:
                yield from self._by_tests(premise, wording, level + 1)
            else:
                yield from self.proof(premise, wording, level + 1, case_name(theorem, position, wording))

    def _by_tests(self, theorem: Theorem, wording: Wording, level: int) -> Iterator[ProofStep]:
        """The cases that the first recursion of a goal tells apart."""
        because = self._because(theorem)
        for test, recurs in self._tests(theorem.goal):
            lead = f"case {wording.quantity(test)}" if not test.is_constant else "step"
            yield ProofStep(
                "case", _sentence(lead, because if recurs else "the recursion ends, and the claim holds"), level
            )

    def _tests(self, goal: Goal) -> list[tuple[Expr, bool]]:
        context = self._setting.context
        called = next(
            (each for side in (goal.left, goal.right) for each, _ in first_calls(side) if isinstance(each.head, Loop)),
            None,
        )
        if called is None or not isinstance(loop := called.head, Loop):
            return [(context.true, True)]

        def arms(term: Term, path: Expr) -> Iterator[tuple[Expr, bool]]:
            if term.head is Form.IF and isinstance(test := term.values[0], Expr):
                yield from arms(term.branches[0].body, context.both(path, test))
                yield from arms(term.branches[1].body, context.both(path, context.negate(test)))
            else:
                yield path, any(isinstance(each.head, Loop) for each in subterms(term))

        found = list(arms(self._setting.normaliser.unfolded(loop, called.values), context.true))
        return found if any(recurs for _, recurs in found) else [(context.true, True)]

    def _because(self, theorem: Theorem) -> str:
        cited: dict[str, None] = {}
        pending = [theorem]
        for each in pending:
            for premise in each.premises:
                if premise.rule == "hypothesis":
                    cited["the hypothesis"] = None
                elif premise.rule == "lemma":
                    cited[f"`{premise.name}`"] = None
                elif premise.name == "":
                    continue
                elif premise.rule in _DIRECT or (premise.rule == "cases" and not premise.name):
                    cited.update({"congruence": None} if premise.rule == "congruence" else {})
                    pending += [premise] * (premise not in pending)
                else:
                    self.lemmas += [premise] * (premise not in self.lemmas)
                    cited[f"lemma {self.lemmas.index(premise) + 1}"] = None
        *rest, last = cited or ["the rules"]
        return f"by {', '.join(rest)} and {last}" if rest else f"by {last}"


def _sentence(lead: str, text: str) -> str:
    whole = f"{lead}: {text}." if lead else f"{text}."
    return whole[0].upper() + whole[1:]
