"""The prover with the search for counterexamples off, and that search as the judge of each proof."""

from contextlib import nullcontext, suppress
from unittest import mock
from zlib import crc32

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.options import Deadline, Options
from qlogic.decide.session import Session
from qlogic.explain.proofs import proof_steps
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.search.induction.trials import Trials
from qlogic.search.programs.runs.schedule import Runs
from qlogic.syntax.printing import show_quantity

from .outcomes import outcome_of
from .worlds import load

PROVING = Options(depth=3, timeout=0.5, refute=False)
JUDGING = Options(timeout=5)


def attempt(case, options=PROVING):
    """The search for an induction skips the subgoals that seem false. Half of the cases put them to the rules."""
    law = load(repr(case)).laws[-1]
    blind = crc32(repr(case).encode()) % 2
    with mock.patch.object(Trials, "seems_false", lambda *_: False) if blind else nullcontext():
        verdict = Session().decide(law, options)
    if verdict.proof:
        assert proof_steps(law, verdict.proof)
    return law, verdict


def assert_runs_find_nothing(law, case, verdict):
    """The concrete runs of `--cross-check`, with less effort. They count steps, and the reference replays a find."""
    with suppress(OutOfTimeError, UndecidedError):
        inquiry = Inquiry(law, JUDGING, Facts(), Deadline(JUDGING.timeout), None, Lemmas((), None))
        found = Runs(inquiry).further() if verdict.proof else Runs(inquiry).briefly()
        assert not found, f"proved, but the reference refutes it:\n{case}{found.refutation.witness}"
        assert not inquiry.doubts, f"proved, but a run fails, though the reference cannot confirm it:\n{case}"


def proof_survives_runs(case, options=PROVING):
    law, verdict = attempt(case, options)
    if verdict.status == "proved":
        assert_runs_find_nothing(law, case, verdict)
    return outcome_of(verdict)


def quick_proof_survives_runs(case):
    return proof_survives_runs(case, PROVING._replace(timeout=0.05))


def falsehood_is_not_proved(case):
    _, verdict = attempt(case)
    assert verdict.status != "proved", f"proved, but false by construction:\n{case}"
    return outcome_of(verdict)


def closed_form_survives_runs(case):
    _, verdict = attempt(case)
    if verdict.status == "proved":
        before, last = repr(case).rsplit("eval it", 1)
        binders, judgement = last.strip().rsplit(": f", 1)
        text = f"{before}law it{binders and ' '}{binders}: (f{judgement}) == ({show_quantity(verdict.value[0])})\n"
        assert_runs_find_nothing(load(text).laws[-1], text, verdict)
    return outcome_of(verdict)


def property_survives_search(case):
    law, verdict = attempt(case)
    if verdict.status == "proved":
        found = Session().decide(law, Options(depth=2, bounded=True, timeout=PROVING.timeout))
        assert found.status != "refuted", f"proved, but the reference refutes it:\n{case}"
    return outcome_of(verdict)
