"""The search for a counterexample to a law that was proved. One that it finds is a fault in a proof rule."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.core.options import Options
from qlogic.core.verdicts import Verdict
from qlogic.decide.second_opinion import counterexample_to
from qlogic.decide.session import Session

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
