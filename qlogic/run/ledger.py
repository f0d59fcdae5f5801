"""The progress of one file: which tasks are left, and what their replies come to."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator

from qlogic.explain.results import Problem, Result
from qlogic.run.messages import Answer, Challenge, Confirm, Decide, Failure, Open, Outline, Reply, Source, Task, Vet

_PLEASE_REPORT = "this is a fault in qlogic, not in your file; please report it with the file"


class Ledger:
    """A file is opened, then its modalities are vetted, and only then are its laws decided."""

    def __init__(self, source: Source, cross_check: bool) -> None:
        self.source = source
        self.outline: Outline | None = None
        self.problems: list[Problem] = []
        self.answers: dict[int, Answer] = {}
        self.waiting: deque[Task] = deque()
        # When it starts to pay for another worker to load the file too.
        self.worth_sharing_at = float("inf")
        self._cross_check = cross_check
        self._unconfirmed: dict[int, Answer] = {}
        self._unvetted = 0
        self._ill_formed: dict[int, Problem] = {}
        self._doubts: dict[int, str] = {}
        self._followers: dict[int, dict[int, bool]] = {}
        self._given = 0

    @property
    def laws(self) -> tuple[Result, ...]:
        return () if self.outline is None or self.problems else self.outline.laws

    @property
    def ready(self) -> bool:
        """Whether the file's own problems are all known."""
        return self.outline is not None and not self._unvetted

    @property
    def finished(self) -> bool:
        return self.ready and len(self.answers) == len(self.laws)

    def opening(self) -> Open:
        """A second worker gets the text that the first one read: the file may have changed, or have been a pipe."""
        if self.outline is None:
            return Open(self.source)
        return Open(self.source._replace(text=self.outline.texts.get(self.source.path)))

    def record(self, task: Task, reply: Reply, seconds: float) -> Task | None:
        """Take in a reply. The task returned, if any, is for the same worker."""
        if isinstance(task, Open):
            self._opened(reply, seconds)
            return None
        assert not isinstance(reply, Outline)
        if isinstance(task, Vet):
            self._vetted(task.position, reply)
        elif isinstance(task, Challenge) and reply == Answer():
            return Confirm(task.position)
        elif isinstance(task, Challenge | Confirm):
            self._confirmed(task.position, reply)
        elif isinstance(reply, Failure):
            self._settle(task.position, _failed(self.laws[task.position]._replace(seconds=seconds), reply))
        elif self._cross_check and reply.result is not None and reply.result.verdict != "unknown":
            self._unconfirmed[task.position] = reply
            return Challenge(task.position) if reply.result.verdict == "proved" else Confirm(task.position)
        else:
            self._settle(task.position, reply)
        return None

    def _settle(self, position: int, answer: Answer) -> None:
        """The cells that waited for this one take its verdict where that carries over, and else get their turn."""
        self.answers[position] = answer
        result = answer.result if answer.problem is None else None
        for follower, means_the_same in self._followers.pop(position, {}).items():
            if result is not None and _carries_over(result, means_the_same):
                theory = self.laws[follower].theory
                self.answers[follower] = Answer(result._replace(theory=theory, seconds=0.0, as_under=result.theory))
            else:
                self.waiting.append(Decide(follower))

    def _opened(self, reply: Reply, seconds: float) -> None:
        if self.outline is not None:
            if isinstance(reply, Failure):
                self._abandon(f"the file could not be loaded again: {reply.reason}")
            elif not isinstance(reply, Outline) or _content(reply) != _content(self.outline):
                self._abandon("the file or one of its imports changed during the run; check it again")
            return
        if isinstance(reply, Failure):
            message = f"cannot load this file: {reply.reason}"
            problem = Problem(self.source.path, None, None, message, _fault_hint(reply), fault=reply.fault)
            reply = Outline((), (), {}, (problem,))
        assert isinstance(reply, Outline)
        self.outline = reply
        self.problems += reply.problems
        self.worth_sharing_at = time.monotonic() + seconds
        self._unvetted = len(reply.modalities)
        self.waiting.extend(Vet(position) for position in range(self._unvetted))
        self._release_laws()

    def _vetted(self, position: int, reply: Answer | Failure) -> None:
        assert self.outline is not None
        if isinstance(reply, Failure):
            doubt = (
                f"the rules of `{self.outline.modalities[position]}` were not shown to be well formed: {reply.reason}"
            )
            if reply.fault:
                self.problems.append(Problem(self.source.path, None, None, doubt, _fault_hint(reply), fault=True))
            self._doubts[position] = doubt
        elif reply.problem is not None:
            self._ill_formed[position] = reply.problem
        self._unvetted -= 1
        self._release_laws()

    def _confirmed(self, position: int, reply: Answer | Failure) -> None:
        first = self._unconfirmed.pop(position)
        assert first.result is not None
        if isinstance(reply, Failure):
            # Without details it was the process that ended, and that says nothing against the verdict.
            problem = _failed(first.result, reply).problem if reply.details else None
            reply = Answer(first.result._replace(cross_check="undecided"), problem)
        self.answers[position] = reply._replace(queries=first.queries)

    def _release_laws(self) -> None:
        """A law that reaches a modality not known to be well formed is `unknown`, and the others are decided."""
        if self.outline is None or self._unvetted:
            return
        self.problems += [problem for _, problem in sorted(self._ill_formed.items())]
        if self.problems:
            return
        for modality, doubt in sorted(self._doubts.items()):
            for position in self.outline.readers[modality]:
                self.answers.setdefault(position, _failed(self.laws[position], Failure(doubt)))
        self._followers = {
            first: {position: same for position, same in rest.items() if position not in self.answers}
            for first, rest in (self.outline.followers or {}).items()
            if first not in self.answers
        }
        later = {position for rest in self._followers.values() for position in rest}
        self.waiting.extend(Decide(at) for at in range(len(self.laws)) if at not in self.answers and at not in later)

    def _abandon(self, reason: str) -> None:
        while self.waiting:
            self.record(self.waiting.popleft(), Failure(reason), 0.0)

    def news(self) -> Iterator[tuple[Result, Answer]]:
        """The answers not given out before, each with its law, as far as they are in order."""
        while self._given in self.answers:
            self._given += 1
            yield self.laws[self._given - 1], self.answers[self._given - 1]

    def leftovers(self) -> list[tuple[Result, Answer]]:
        """The answers that wait behind a law with none."""
        return [(self.laws[at], answer) for at, answer in sorted(self.answers.items()) if at >= self._given]


def _carries_over(result: Result, means_the_same: bool) -> bool:
    # Only a matrix needs the rule, and other commands need not wait for it to load.
    from qlogic.prove.programs.effect_free import carries_over

    return carries_over(result.verdict, result.method, result.reason, means_the_same)


def _content(outline: Outline) -> object:
    """Two workers may know one import by different paths."""
    return outline.laws, list(outline.texts.values()), outline.problems


def _failed(law: Result, failure: Failure) -> Answer:
    if not failure.fault:
        return Answer(law._replace(reason=failure.reason))
    result = law._replace(reason=f"a fault in qlogic: {failure.reason}")
    message = f"while checking `{law.name}`: {failure.reason}"
    return Answer(result, Problem(law.file, law.line, 1, message, _fault_hint(failure), fault=True))


def _fault_hint(failure: Failure) -> str | None:
    if not failure.fault:
        return None
    return _PLEASE_REPORT if failure.details is None else f"{_PLEASE_REPORT}\n{failure.details.rstrip()}"
