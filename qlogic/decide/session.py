"""The door to all the methods. A session remembers what it has proved about modalities."""

from __future__ import annotations

from qlogic.core.claims import Distribution, Law, ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Query, Verdict
from qlogic.decide.programs import decide_programs
from qlogic.decide.property_facts import searching_facts
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas


class Session:
    """With `log_queries`, `queries` holds all that the last verdict rests on."""

    def __init__(self, log_queries: bool = False) -> None:
        self.queries: list[Query] = []
        self._log = self.queries if log_queries else None
        self._facts = searching_facts(self._log)
        # The law is kept so that its identity is not reused.
        self._proved: dict[int, tuple[Law, Verdict, list[Query]]] = {}

    def check_wellformed(self, modality: Modality, options: Options) -> None:
        """Raises `InputError` if the modality is ill formed, and `UndecidedError` if that cannot be told."""
        from qlogic.prove.properties.wellformed import check_wellformed

        check_wellformed(modality, Deadline(options.timeout), self._log)

    def decide(self, law: Law, options: Options) -> Verdict:
        """The modalities of the law must be well formed."""
        self.queries.clear()
        try:
            verdict = self._verdict(law, options, Deadline(options.timeout))
        except OutOfTimeError as error:
            reason = f"timed out after {options.timeout:g} s; try a larger --timeout"
            return Verdict("unknown", reason="; ".join([reason, *error.args]))
        if verdict.status == "proved":
            self._proved[id(law)] = law, verdict, list(self.queries)
        return verdict

    def _verdict(self, law: Law, options: Options, deadline: Deadline) -> Verdict:
        try:
            if isinstance(law.claim, ModalityProperty | TheoryProperty):
                from qlogic.decide.properties import decide_property

                return decide_property(law, options, self._facts, deadline, self._log)
            if isinstance(law.claim, Distribution):
                from qlogic.decide.distribution import decide_distribution

                return decide_distribution(law, law.claim, lambda row: self._verdict(row, options, deadline), deadline)
            lemmas = Lemmas(law.lemmas, lambda lemma: self._lemma(lemma, options, deadline))
            inquiry = Inquiry(law, options, self._facts, deadline, self._log, lemmas)
        except UndecidedError as error:
            return Verdict("unknown", reason=str(error))
        try:
            verdict = decide_programs(inquiry)
        except UndecidedError as error:
            verdict = Verdict("unknown", reason=str(error))
        except OutOfTimeError:
            # What was tried by then is still worth knowing.
            raise OutOfTimeError(*_setbacks(inquiry)) from None
        finally:
            inquiry.solver.close()
        return verdict if verdict.status in ("proved", "refuted") else _with_setbacks(verdict, inquiry)

    def _lemma(self, law: Law, options: Options, deadline: Deadline) -> Verdict:
        """A lemma is proved once. Each use appends to the log the queries that it rests on."""
        if known := self._proved.get(id(law)):
            self.queries += known[2]
            return known[1]
        before = len(self.queries)
        verdict = self._verdict(law, options, deadline)
        if verdict.status == "proved":
            self._proved[id(law)] = law, verdict, self.queries[before:]
        return verdict


def _setbacks(inquiry: Inquiry) -> list[str]:
    lemmas = [f"the lemma `{law.name}` is not proved, but {its.status}" for law, its in inquiry.lemmas.unproved]
    return [*lemmas, *inquiry.setbacks]


def _with_setbacks(verdict: Verdict, inquiry: Inquiry) -> Verdict:
    reasons = dict.fromkeys(filter(None, [verdict.reason, *_setbacks(inquiry)]))
    return verdict._replace(reason="; ".join(reasons) or None)
