"""The search for a counterexample alone, to hold against a law that was proved."""

from __future__ import annotations

from qlogic.core.claims import Comparison, Degree, Law
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.search.programs.runs.schedule import Runs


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
