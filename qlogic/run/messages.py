"""What a run is asked to do, and what it and its workers say to each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from qlogic.core.options import Options
from qlogic.explain.results import Problem, Result


class Source(NamedTuple):
    """A file, or with `text`, a source that goes by that name and imports from that name's folder.

    `imports` are texts that stand in for the files it uses, by real path.
    """

    path: str
    text: str | None = None
    imports: dict[str, str] | None = None


class Open(NamedTuple):
    """Load a file, for the tasks that follow. The answer is an `Outline`."""

    source: Source
    fingerprints: bool = False


class Vet(NamedTuple):
    """Check that one of the file's modalities is well formed."""

    position: int


class Decide(NamedTuple):
    position: int


class Confirm(NamedTuple):
    """Have the second solver check the queries behind the verdict just given."""

    position: int


class Challenge(NamedTuple):
    """Search for a counterexample to the law just proved. The answer is empty if there is none."""

    position: int


Task: TypeAlias = Open | Vet | Decide | Confirm | Challenge


class Outline(NamedTuple):
    """A loaded file. Each of `laws` is an `unknown` result, to be filled in; `texts` has the file and its imports.

    `readers` has, for each of `modalities`, the positions of the laws that reach it. `followers` is that of a matrix.
    """

    laws: tuple[Result, ...]
    modalities: tuple[str, ...]
    texts: dict[str, str]
    problems: tuple[Problem, ...]
    readers: tuple[frozenset[int], ...] = ()
    followers: Mapping[int, Mapping[int, bool]] | None = None
    # Only if the `Open` asked for them.
    fingerprints: tuple[bytes, ...] = ()
    modality_fingerprints: tuple[bytes, ...] = ()


class Answer(NamedTuple):
    """The reply to any other task. `queries` are pairs of an SMT-LIB script and the solver's answer."""

    result: Result | None = None
    problem: Problem | None = None
    queries: tuple[tuple[str, str], ...] = ()


class Failure(NamedTuple):
    """A task that was not finished. With `fault`, qlogic is to blame, and not a limit on time or memory."""

    reason: str
    fault: bool = False
    details: str | None = None


Reply: TypeAlias = Outline | Answer | Failure

# A short --timeout is meant for the laws. It must not keep a file's modalities from being accepted.
_LEAST_VETTING_SECONDS = 20.0


def vetting_options(options: Options) -> Options:
    return options._replace(timeout=max(options.timeout, _LEAST_VETTING_SECONDS))
