"""What a worker process does with each task."""

from __future__ import annotations

import time
from collections.abc import Mapping

from qlogic.core.claims import Law
from qlogic.core.diagnostics import InputError, OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.options import Deadline, Settings
from qlogic.decide.planning import observers, planned_laws
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.explain.describing import describe, problem_of, undecided
from qlogic.explain.results import Problem, Result
from qlogic.run.law_files import import_folder
from qlogic.run.messages import (
    Answer,
    Challenge,
    Confirm,
    Decide,
    Failure,
    Open,
    Outline,
    Reply,
    Source,
    Task,
    Vet,
    vetting_options,
)


class TaskRunner:
    """The file that a worker has open. Its loader outlives the file, so a shared import is read once."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._loader = self._new_loader(None)
        self._imports: dict[str, str] | None = None
        self._session = Session()
        self._laws: list[Law] = []
        self._modalities: tuple[Modality, ...] = ()
        self._texts: Mapping[str, str] = {}
        self._latest: Result | None = None

    def perform(self, task: Task) -> Reply:
        try:
            match task:
                case Open(source, fingerprints):
                    outline = self._open(source)
                    return self._fingerprinted(outline) if fingerprints and not outline.problems else outline
                case Vet(position):
                    self._session.check_wellformed(self._modalities[position], vetting_options(self._settings.options))
                    return Answer()
                case Decide(position):
                    return self._decide(self._laws[position])
                case Confirm():
                    return self._confirm()
                case Challenge(position):
                    return self._challenge(self._laws[position])
        except InputError as error:
            problem = problem_of(error.diagnostic, self._texts)
            return Outline((), (), dict(self._texts), (problem,)) if isinstance(task, Open) else Answer(problem=problem)
        except UndecidedError as error:
            return Failure(str(error))
        except OutOfTimeError:
            return Failure("timed out; try a larger --timeout")
        except MemoryError:
            return Failure("ran out of memory; try a smaller depth")
        except Exception as error:
            import traceback

            return Failure(f"{type(error).__name__}: {error}", fault=True, details=traceback.format_exc(limit=-12))

    def _new_loader(self, imports: dict[str, str] | None) -> Loader:
        """A matrix brings its own theories."""
        return Loader(imports, needs_under=self._settings.plan.command != "matrix")

    def _open(self, source: Source) -> Outline:
        if source.imports != self._imports:
            self._loader, self._imports = self._new_loader(source.imports), source.imports
        if source.text is None:
            loaded = self._loader.load(source.path)
        else:
            loaded = self._loader.load_text(source.text, source.path, import_folder(source.path))
        self._texts = loaded.sources
        if loaded.module is None or loaded.diagnostics:
            problems = tuple(problem_of(diagnostic, self._texts) for diagnostic in loaded.diagnostics)
            return Outline((), (), dict(self._texts), problems)
        self._session = Session(log_queries=self._settings.keep_queries or self._settings.cross_check)
        self._modalities = loaded.modalities
        self._laws = planned_laws(loaded.module, self._settings.plan)
        laws = tuple(undecided(law, self._settings.plan) for law in self._laws)
        names = tuple(modality.name for modality in self._modalities)
        return Outline(laws, names, dict(self._texts), (), self._readers(), self._followers())

    def _readers(self) -> tuple[frozenset[int], ...]:
        read = [set(observers(law)) for law in self._laws] if self._modalities else []
        return tuple(frozenset(at for at, its in enumerate(read) if modality in its) for modality in self._modalities)

    def _followers(self) -> Mapping[int, Mapping[int, bool]] | None:
        """A cell whose queries are wanted is decided for itself."""
        if self._settings.plan.command != "matrix" or self._settings.keep_queries or self._settings.cross_check:
            return None
        from qlogic.decide.matrices import followers

        return followers(self._laws)

    def _fingerprinted(self, outline: Outline) -> Outline:
        from qlogic.run.fingerprints import fingerprint

        return outline._replace(
            fingerprints=tuple(map(fingerprint, self._laws)),
            modality_fingerprints=tuple(map(fingerprint, self._modalities)),
        )

    def _decide(self, law: Law) -> Answer:
        began = time.perf_counter()
        verdict = self._session.decide(law, self._settings.options)
        self._latest = describe(law, verdict, self._settings)._replace(seconds=time.perf_counter() - began)
        queries = self._session.queries if self._settings.keep_queries else ()
        return Answer(self._latest, queries=tuple((query.script, query.answer) for query in queries))

    def _challenge(self, law: Law) -> Answer:
        from qlogic.decide.challenging import challenge

        assert self._latest is not None
        verdict = challenge(law, self._settings.options, inductive=self._latest.proof is not None)
        if verdict is None:
            return Answer()
        result = describe(law, verdict, self._settings)
        assert result.counterexample is not None
        example = result.counterexample
        values = {**(example.bindings or {}), **(example.parameters or {}), **(example.trees or {})}
        lines = [f"{name} = {value}" for name, value in values.items()] + [example.formula or "", example.explanation]
        message = f"`{law.name}` was proved, but the search found a counterexample that replays"
        hint = "\n".join(["the verdict is withheld; please report this with the file", *filter(None, lines)])
        return Answer(problem=Problem(result.file, result.line, 1, message, hint, fault=True))

    def _confirm(self) -> Answer:
        from qlogic.smt.crosscheck import second_opinion

        result = self._latest
        assert result is not None
        deadline = Deadline(self._settings.options.timeout)
        scripts = dict.fromkeys(query.script for query in self._session.queries if query.answer == "unsat")
        answers = {second_opinion(script, deadline) for script in scripts}
        if "sat" in answers:
            message = f"cvc5 satisfies a query behind `{result.name}` that Z3 found unsatisfiable"
            hint = "the verdict is withheld; --smt-out DIR writes the queries"
            return Answer(problem=Problem(result.file, result.line, 1, message, hint, fault=True))
        if not answers:
            return Answer(result._replace(cross_check="no solver"))
        return Answer(result._replace(cross_check="undecided" if "unknown" in answers else "confirmed"))
