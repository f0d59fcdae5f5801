"""The search for a counterexample to a law that was proved. One that it finds is a fault in a proof rule."""

from __future__ import annotations

from qlogic.core.claims import Comparison, Degree, Law
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Verdict
from qlogic.decide.session import Session
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.search.programs.runs.schedule import Runs

_MOST_SECONDS = 2.0


def challenge(law: Law, options: Options, inductive: bool) -> Verdict | None:
    """A refutation, if concrete runs find one, or a short search by the solver with the proof rules off.

    A proof about programs that is not `inductive` came from the very unfolding that such a search would repeat.
    """
    if law.kind == "eval":
        return None
    if verdict := counterexample_to(law, options._replace(timeout=options.timeout / 2)):
        return verdict
    if law.theory is not None and not inductive:
        return None
    searching = options._replace(bounded=True, refute=True, timeout=min(options.timeout / 2, _MOST_SECONDS))
    verdict = Session().decide(law, searching)
    return verdict if verdict.status == "refuted" else None


def counterexample_to(law: Law, options: Options) -> Verdict | None:
    """A replayed refutation, if concrete runs find one in time. No proof rule is asked."""
    if not isinstance(law.claim, Comparison | Degree):
        return None
    lemmas = Lemmas((), lambda _: Verdict("unknown"))
    try:
        runs = Runs(Inquiry(law, options, Facts(None), Deadline(options.timeout), None, lemmas))
        return runs.at_length()
    except (OutOfTimeError, UndecidedError):
        return None
