"""The search for a counterexample to a law that was proved. One that it finds is a fault in a proof rule."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.core.options import Options
from qlogic.core.verdicts import Verdict
from qlogic.decide.session import Session

_MOST_SECONDS = 5.0


def challenge(law: Law, options: Options) -> Verdict | None:
    """A refutation, if the searches find one with the proof rules off."""
    if law.kind == "eval":
        return None
    searching = options._replace(bounded=True, refute=True, timeout=min(options.timeout, _MOST_SECONDS))
    verdict = Session().decide(law, searching)
    return verdict if verdict.status == "refuted" else None
