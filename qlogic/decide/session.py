"""The door to all the methods. A session remembers what it has proved about modalities."""

from __future__ import annotations

from qlogic.core.claims import Law, ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Query, Verdict
from qlogic.decide.programs import decide_programs
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.properties.facts import Facts


class Session:
    """With `log_queries`, `queries` holds all that the last verdict rests on."""

    def __init__(self, log_queries: bool = False) -> None:
        self.queries: list[Query] = []
        self._log = self.queries if log_queries else None
        self._facts = Facts(self._log)

    def check_wellformed(self, modality: Modality, options: Options) -> None:
        """Raises `InputError` if the modality is ill formed, and `UndecidedError` if that cannot be told."""
        from qlogic.prove.properties.wellformed import check_wellformed

        check_wellformed(modality, Deadline(options.timeout), self._log)

    def decide(self, law: Law, options: Options) -> Verdict:
        """The modalities of the law must be well formed."""
        self.queries.clear()
        deadline = Deadline(options.timeout)
        try:
            if isinstance(law.claim, ModalityProperty | TheoryProperty):
                from qlogic.decide.properties import decide_property

                return decide_property(law, options, self._facts, deadline, self._log)
            return decide_programs(Inquiry(law, options, self._facts, deadline, self._log))
        except UndecidedError as error:
            return Verdict("unknown", reason=str(error))
        except OutOfTimeError:
            return Verdict("unknown", reason=f"timed out after {options.timeout:g} s; try a larger --timeout")
