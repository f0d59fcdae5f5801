"""The web page, a notebook's display of a result, and a tree as SVG. The templates escape all of the user's text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from qlogic import __version__
from qlogic.explain.results import Report, Result, Tree
from qlogic.report import wording
from qlogic.report.distributions import distribution_table
from qlogic.report.numerals import Numerals
from qlogic.report.screen import plain
from qlogic.report.tables import audit_tables, matrix_tables, notes, theorem_sentences
from qlogic.report.terminal import problem_lines
from qlogic.report.tree_layout import lay_out

_UNCOLOURED = ("", "n", "p", "w")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("qlogic.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.globals.update(wording=wording, lay_out=lay_out, distribution_table=distribution_table)
    environment.filters.update(shorten=wording.shorten, problem=lambda problem: plain(problem_lines(problem, 100)))
    environment.filters.update(coloured=_coloured, breakable=_breakable)
    return environment


def _render(template: str, **values: object) -> str:
    return wording.printable(_templates().get_template(template).render(values))


def _for_the_eye(report: Report) -> Report:
    return report._replace(results=list(map(Numerals().result, report.results)))


def _coloured(source: str) -> Markup:
    """The lexer gives back every character, and the classes are those of Pygments's own style sheets."""
    from pygments.token import STANDARD_TYPES

    from qlogic.highlighting import QlogicLexer

    pieces = [(STANDARD_TYPES.get(kind, ""), text) for _, kind, text in QlogicLexer().get_tokens_unprocessed(source)]
    span = Markup('<span class="{}">{}</span>')
    return Markup().join(text if name in _UNCOLOURED else span.format(name, text) for name, text in pieces)


def _breakable(name: str) -> Markup:
    """A name such as `ProbStore` may take two lines, so that all the theories fit across a screen."""
    return Markup("<wbr>").join(re.split(r"(?<=[a-z_])(?=[A-Z])", name))


def as_page(report: Report, command: str, paths: Sequence[str]) -> str:
    report = _for_the_eye(report)
    results = report.results
    arrange = {"audit": audit_tables, "matrix": matrix_tables}.get(command)
    numbers = {id(result): number for number, result in enumerate(results)}
    return _render(
        "page.html",
        report=report,
        command=command,
        title=wording.shorten(" ".join(paths), 80),
        version=__version__,
        tables=arrange(results) if arrange else [],
        notes=notes(results) if arrange else [],
        sentences=theorem_sentences(results) if command == "audit" else [],
        files=[(file, list(group)) for file, group in groupby(results, lambda result: result.file)],
        anchor=lambda result: f"law-{numbers[id(result)]}",
    )


def as_fragment(report: Report) -> str:
    return _render("fragment.html", report=_for_the_eye(report), summary=True)


def result_fragment(result: Result) -> str:
    return _render("fragment.html", report=_for_the_eye(Report([result], [], result.seconds)), summary=False)


def as_svg(tree: Tree, title: str) -> str:
    return _render("tree.svg", tree=tree, title=title)
