"""The proof of a bound on a loop, with its invariant and measure in the user's own names."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from qlogic.core.claims import Law
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.verdicts import Proof
from qlogic.explain.point_texts import PointText
from qlogic.explain.results import ProofStep
from qlogic.prove.programs.bounds.growth import Growth
from qlogic.prove.programs.bounds.lower import Stage
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.potentials import Potential
from qlogic.prove.programs.bounds.rule import Argument, BoundProof
from qlogic.prove.programs.bounds.upper import Induction
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver


def bound_steps(law: Law, proof: Proof) -> list[ProofStep]:
    if not isinstance(proof, BoundProof):
        return []
    steps = [
        ProofStep("lemma", f"The claim is an instance of `{each.name}`.", lemma=each.text) for each in proof.instances
    ]
    names = (f"{law.name}_invariant{number if number > 1 else ''}" for number in count(1))
    try:
        for argument in proof.arguments:
            steps += _steps(argument, names)
    except (UndecidedError, OutOfTimeError):
        steps.append(ProofStep("invariant", "The rest of the proof is too large to print."))
    return steps


def _steps(argument: Argument, names: Iterator[str]) -> Iterator[ProofStep]:
    system, steps, _ = argument
    solver = Solver(system.context)
    side = "above" if system.upper != system.inquiry.theory.space.scale.reversed else "below"
    for lemma in system.lemmas:
        yield ProofStep("lemma", f"`{lemma.name}` bounds a call from {side}.", lemma=lemma.text)
    summary = (
        " It also stands for the calls that are not tail calls." if system.summarises and not system.lemmas else ""
    )
    if isinstance(steps, Induction):
        rule, rounds = (
            ("induction", "one round keeps") if steps.rounds == 1 else ("k-induction", f"{steps.rounds} rounds keep")
        )
        for point, bound in steps.invariant.items():
            text = PointText(system, point, bound, (), solver)
            yield ProofStep(
                rule,
                f"From {side}, for `{text.call()}`: {rounds} this bound.{summary}",
                invariant=text.law(next(names)),
            )
        return
    for stage in steps.stages:
        texts = {
            point: PointText(system, point, steps.invariant[point], _shown(stage, point), solver)
            for point in stage.measures
        }
        for point, text in texts.items():
            yield ProofStep(
                "invariant",
                f"From {side}, for `{text.call()}`: one round keeps this bound.{summary}",
                invariant=text.law(next(names)),
            )
            yield from _termination(stage, point, text)


def _shown(stage: Stage, point: Point) -> list[Expr]:
    reason = stage.reason
    constants = [each for each in reason[1:] if isinstance(each, Expr)] if reason else []
    return [*stage.measures[point], *([reason.values[point]] if reason else []), *constants]


def _termination(stage: Stage, point: Point, text: PointText) -> Iterator[ProofStep]:
    measure, reason = [text.expression(each) for each in stage.measures[point]], stage.reason
    if measure:
        order = ", in lexicographic order," if len(measure) > 1 else ""
        words = (
            "never rises, and settles each call at which it falls"
            if reason
            else "falls at each call that the bound rests on"
        )
        yield ProofStep(
            "measure", f"This measure{order} {words}.", 1, measure=f"({', '.join(measure)})" if order else measure[0]
        )
    if stage.scheduler:
        yield ProofStep("scheduler", "The scheduler takes, in a fixed order, the first choice that keeps the bound.", 1)
    if isinstance(reason, Potential):
        rate = text.expression(reason.rate)
        amount = "the bound" if rate == "1" else f"the bound times {rate}"
        words = f"Nothing is lost in the limit: this finite potential is expected to fall by {amount} in each round."
        yield ProofStep("potential", words, 1, measure=text.expression(reason.values[point]))
    elif isinstance(reason, Growth):
        words = "If the degree is at least some multiple of this weight, a round raises the multiple by a fixed amount."
        yield ProofStep("growth", words, 1, measure=text.expression(reason.values[point]))
    elif reason:
        limit = f"is at most {text.expression(reason.height)}" if reason.height else "does not rise in expectation"
        chance = text.expression(reason.chance) + " / (1 + itself)" * reason.decay
        words = (
            f"The bound is at most {text.expression(reason.ceiling)}, and the loop ends almost surely: this variant "
            f"{limit}, and a round ends the loop or lowers it by 1 with a chance of at least {chance}."
        )
        yield ProofStep("variant", words, 1, measure=text.expression(reason.values[point]))
