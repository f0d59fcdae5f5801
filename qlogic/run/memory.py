"""What was found before an edit, so that only what the edit can affect is checked again."""

from __future__ import annotations

from collections import OrderedDict

from qlogic.run.ledger import Ledger
from qlogic.run.messages import Answer, Decide, Open, Reply, Source, Task, Vet

_MOST_ANSWERS = 20_000


class Memory:
    """Answers, by the fingerprint of their law or modality. All who share one must have the same settings."""

    def __init__(self) -> None:
        self._answers: OrderedDict[bytes, Answer] = OrderedDict()

    def keep(self, fingerprint: bytes, answer: Answer) -> None:
        """A problem is not kept, since it names a place. A timeout is, or each edit would wait for it again."""
        if answer.problem is None:
            self._answers[fingerprint] = answer
            if len(self._answers) > _MOST_ANSWERS:
                self._answers.popitem(last=False)

    def recall(self, fingerprint: bytes) -> Answer | None:
        if fingerprint in self._answers:
            self._answers.move_to_end(fingerprint)
        return self._answers.get(fingerprint)


class RememberingLedger(Ledger):
    """A task whose answer is in the memory never waits for a worker."""

    def __init__(self, source: Source, cross_check: bool, memory: Memory) -> None:
        super().__init__(source, cross_check)
        self._memory = memory
        self._recording = False

    def opening(self) -> Open:
        return super().opening()._replace(fingerprints=self.outline is None)

    def fingerprint(self, task: Task) -> bytes:
        assert self.outline is not None and not isinstance(task, Open)
        prints = self.outline.modality_fingerprints if isinstance(task, Vet) else self.outline.fingerprints
        return prints[task.position]

    def record(self, task: Task, reply: Reply, seconds: float) -> Task | None:
        if self._recording:
            # The ledger is giving up on tasks that were never tried, which says nothing about their laws.
            return super().record(task, reply, seconds)
        before = len(self.waiting)
        sequel = self._take_in(task, reply, seconds)
        if isinstance(task, Vet):
            if isinstance(reply, Answer):
                self._memory.keep(self.fingerprint(task), reply)
        elif not isinstance(task, Open) and sequel is None:
            self._memory.keep(self.fingerprint(task), self.answers[task.position])
        if len(self.waiting) > before:
            self.recall()
        return sequel

    def _take_in(self, task: Task, reply: Reply, seconds: float) -> Task | None:
        self._recording = True
        try:
            return super().record(task, reply, seconds)
        finally:
            self._recording = False

    def recall(self) -> None:
        """Take from the memory whatever it has of the tasks that wait. The last modality lets the laws in."""
        for task in [task for task in self.waiting if isinstance(task, Vet)]:
            if (answer := self._memory.recall(self.fingerprint(task))) is not None:
                self.waiting.remove(task)
                self._take_in(task, answer, 0.0)
        self._recall_laws()

    def _recall_laws(self) -> None:
        """In a matrix, one cell's answer may let others in."""
        unknown: list[Task] = []
        while self.waiting:
            task = self.waiting.popleft()
            answer = self._memory.recall(self.fingerprint(task)) if isinstance(task, Decide) else None
            if not isinstance(task, Decide) or answer is None or answer.result is None:
                unknown.append(task)
                continue
            law = self.laws[task.position]
            moved = answer.result._replace(file=law.file, line=law.line, source=law.source)
            self._settle(task.position, answer._replace(result=moved))
        self.waiting.extend(unknown)
