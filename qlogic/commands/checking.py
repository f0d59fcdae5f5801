"""`qlogic check`, `audit` and `matrix`: one run, with different claims made of the file and a different view."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from importlib.util import find_spec

from qlogic.commands.flags import UsageError
from qlogic.commands.outputs import QueryFolder, check_outputs, write_output
from qlogic.core.options import Options, Plan, Settings
from qlogic.explain.results import Problem, Report
from qlogic.run.law_files import find_files
from qlogic.run.memory import Memory
from qlogic.run.messages import Source
from qlogic.run.runs import Event, Queries, Run

_STDIN = {"-": "<stdin>", "/dev/stdin": "/dev/stdin"}


def run(arguments: Namespace) -> int:
    if arguments.cross_check and find_spec("cvc5") is None:
        raise UsageError("--cross-check needs cvc5: run `pip install cvc5`")
    if not arguments.watch:
        return _once(arguments)[0]
    if any(path in _STDIN for path in arguments.paths):
        raise UsageError("--watch needs files: standard input can be read only once")
    from qlogic.commands.watching import watch

    memory = Memory()
    return watch(arguments.paths, lambda: _once(arguments, memory))


def _settings(arguments: Namespace) -> Settings:
    theories = [name for names in arguments.under or () for name in names.split(",") if name]
    return Settings(
        Plan(arguments.command, arguments.keyword, theories=tuple(theories)),
        Options(arguments.depth, arguments.bounded, arguments.timeout),
        arguments.strict,
        arguments.jobs,
        keep_queries=arguments.smt_out is not None,
        cross_check=arguments.cross_check,
    )


def _once(arguments: Namespace, memory: Memory | None = None) -> tuple[int, list[str]]:
    sources, problems = _sources(arguments.paths)
    files = [source.path for source in sources]
    if arguments.command != "check" and len(files) > 1:
        raise UsageError(f"`{arguments.command}` takes one file, and {arguments.paths[0]} holds {len(files)}")
    outputs = [path for path in (arguments.html, arguments.junit) if path is not None]
    check_outputs(outputs, files)
    folder = None if arguments.smt_out is None else QueryFolder(arguments.smt_out)
    with Run(sources, _settings(arguments), problems, memory) as checking:
        # The first worker starts up while the reports are imported.
        from qlogic.report.views import JsonView, TerminalView

        view = JsonView() if arguments.json else TerminalView(arguments.command, arguments.verbose)
        reader = _Reader(needed=not outputs and folder is None)

        def follow(events: Iterable[Event]) -> None:
            for event in events:
                if not isinstance(event, Queries):
                    reader.tell(partial(view.show, event))
                elif folder is not None:
                    folder.write(event.law, event.queries, files)

        try:
            follow(checking.events())
        except KeyboardInterrupt:
            follow(checking.interrupt())
        finally:
            view.close()
    report = checking.report()
    reader.tell(partial(view.conclude, report))
    reader.tell(sys.stdout.flush)
    _write_reports(arguments, report, checking.files_read())
    if reader.loss is not None:
        raise reader.loss
    return report.exit_status, checking.files_read()


class _Reader:
    """Whoever reads standard output may go away, as `head` does. The run goes on if it has files to write."""

    def __init__(self, needed: bool) -> None:
        self._needed = needed
        self.loss: OSError | None = None

    def tell(self, write: Callable[[], None]) -> None:
        try:
            if self.loss is None:
                write()
        except OSError as error:
            if self._needed:
                raise
            self.loss = error


def _sources(paths: list[str]) -> tuple[list[Source], list[Problem]]:
    """Standard input is read here, since a worker has none."""
    files, problems = find_files(path for path in paths if path not in _STDIN)
    sources = [Source(file) for file in files]
    if name := next((_STDIN[path] for path in paths if path in _STDIN), None):
        from qlogic.syntax.decoding import UnreadableError, read_text

        try:
            sources.insert(0, Source(name, read_text(os.dup(sys.stdin.fileno()))))
        except UnreadableError as error:
            problems.append(Problem(name, None, None, f"cannot read this text: {error.reason}", error.hint))
    return sources, problems


def _write_reports(arguments: Namespace, report: Report, inputs: list[str]) -> None:
    if arguments.junit is not None:
        from qlogic.report.junit import as_junit

        write_output(arguments.junit, as_junit(report), inputs)
    if arguments.html is not None:
        from qlogic.report.html import as_page

        write_output(arguments.html, as_page(report, arguments.command, arguments.paths), inputs)
