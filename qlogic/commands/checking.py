"""`qlogic check`, `audit` and `matrix`: one run, with different claims made of the file and a different view."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterable
from importlib.util import find_spec

from qlogic.commands.flags import UsageError
from qlogic.commands.outputs import QueryFolder, check_outputs, write_output
from qlogic.core.options import Options, Plan, Settings
from qlogic.explain.results import Report
from qlogic.run.law_files import find_files
from qlogic.run.messages import Source
from qlogic.run.runs import Event, Queries, Run


def run(arguments: Namespace) -> int:
    if arguments.cross_check and find_spec("cvc5") is None:
        raise UsageError("--cross-check needs cvc5: run `pip install cvc5`")
    if not arguments.watch:
        return _once(arguments)[0]
    from qlogic.commands.watching import watch

    return watch(arguments.paths, lambda: _once(arguments))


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


def _once(arguments: Namespace) -> tuple[int, list[str]]:
    files, problems = find_files(arguments.paths)
    if arguments.command != "check" and len(files) > 1:
        raise UsageError(f"`{arguments.command}` takes one file, and {arguments.paths[0]} holds {len(files)}")
    check_outputs([path for path in (arguments.html, arguments.junit) if path is not None], files)
    folder = None if arguments.smt_out is None else QueryFolder(arguments.smt_out)
    with Run([Source(file) for file in files], _settings(arguments), problems) as checking:
        # The first worker starts up while the reports are imported.
        from qlogic.report.views import JsonView, TerminalView

        view = JsonView() if arguments.json else TerminalView(arguments.command, arguments.verbose)

        def follow(events: Iterable[Event]) -> None:
            for event in events:
                if not isinstance(event, Queries):
                    view.show(event)
                elif folder is not None:
                    folder.write(event.law, event.queries, files)

        try:
            follow(checking.events())
        except KeyboardInterrupt:
            follow(checking.interrupt())
        finally:
            view.close()
    report = checking.report()
    view.conclude(report)
    sys.stdout.flush()
    _write_reports(arguments, report, checking.files_read())
    return report.exit_status, checking.files_read()


def _write_reports(arguments: Namespace, report: Report, inputs: list[str]) -> None:
    if arguments.junit is not None:
        from qlogic.report.junit import as_junit

        write_output(arguments.junit, as_junit(report), inputs)
    if arguments.html is not None:
        from qlogic.report.html import as_page

        write_output(arguments.html, as_page(report, arguments.command, arguments.paths), inputs)
