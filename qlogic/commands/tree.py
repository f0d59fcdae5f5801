"""`qlogic tree`: the effect tree of a definition, to a depth."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qlogic.commands.flags import UsageError
from qlogic.commands.outputs import check_outputs, write_output
from qlogic.core.claims import Definition
from qlogic.core.diagnostics import Diagnostic, InputError, OutOfTimeError, UndecidedError
from qlogic.core.options import Deadline
from qlogic.core.terms import Computation, Force, Value
from qlogic.core.types import ProducerType, ThunkType
from qlogic.elaborate.loading import Loader
from qlogic.explain.describing import problem_of
from qlogic.explain.drawing import draw
from qlogic.explain.refuting_trees import sketch_tree
from qlogic.explain.results import Tree
from qlogic.report.figures import as_dot, as_latex
from qlogic.report.screen import UNICODE, Glyphs, Line, Screen, plain
from qlogic.report.terminal import problem_lines
from qlogic.report.text_trees import tree_lines
from qlogic.run.apart import run_apart
from qlogic.run.law_files import import_folder
from qlogic.syntax.printing import show_type

_FORMATS = {".svg": "svg", ".dot": "dot", ".gv": "dot", ".tex": "latex"}
# Graphviz makes these from the DOT.
_PICTURES = (".png", ".pdf")
_NOT_WRITTEN = (".jpg", ".jpeg", ".gif", ".bmp", ".tif", ".tiff", ".webp", ".eps", ".ps", ".svgz", ".html", ".htm")
_LABEL_WIDTH = 200
_DRAWN = "the_tree_that_is_drawn'"


class _Drawn(NamedTuple):
    """A figure, or styled lines for the screen; or else the mistakes in the file. `texts` are the files read."""

    texts: dict[str, str]
    figure: str | list[Line] = ""
    mistakes: Sequence[Diagnostic] = ()


def run(arguments: Namespace) -> int:
    output = arguments.output
    extension = os.path.splitext(output or "")[1].lower()
    form = _form(arguments.format, extension)
    if output is not None:
        check_outputs([output], [arguments.file])
    glyphs = Screen(sys.stdout).glyphs if output is None and form == "text" else UNICODE
    began = time.monotonic()
    try:
        drawn = run_apart(partial(_draw, arguments, form, glyphs), arguments.timeout)
        if drawn.mistakes:
            return _refuse(drawn.mistakes, drawn.texts)
        text = drawn.figure if isinstance(drawn.figure, str) else plain(drawn.figure)
        if extension in _PICTURES:
            picture = _typeset(text, extension, arguments.timeout - (time.monotonic() - began))
            check_outputs([output], list(drawn.texts))
            Path(output).write_bytes(picture)
        elif output is not None:
            write_output(output, text, drawn.texts)
        elif isinstance(drawn.figure, str):
            sys.stdout.buffer.write(text.encode())
        else:
            Screen(sys.stdout).write(drawn.figure)
    except (OutOfTimeError, UndecidedError) as error:
        reason = str(error) or "timed out"
        Screen(sys.stderr).write([[(f"qlogic: the tree is not drawn: {reason}; try a smaller --depth", "")]])
        return 3
    return 0


def _form(asked: str | None, extension: str) -> str:
    if extension in _NOT_WRITTEN:
        raise UsageError(f"cannot write a {extension} file; the pictures are .svg, .png and .pdf")
    if extension not in _PICTURES:
        return asked or _FORMATS.get(extension, "text")
    if asked not in (None, "dot"):
        raise UsageError(f"--format {asked} does not make a {extension} file; leave it out, or change the extension")
    if shutil.which("dot") is None:
        raise UsageError(f"a {extension} file needs Graphviz's `dot`: install it, or write .svg, which needs nothing")
    return "dot"


def _typeset(dot: str, extension: str, seconds: float) -> bytes:
    command = ["dot", f"-T{extension[1:]}"]
    try:
        done = subprocess.run(command, input=dot.encode(), capture_output=True, timeout=min(seconds, 1e6))
    except subprocess.TimeoutExpired:
        raise OutOfTimeError from None
    if done.returncode != 0 or not done.stdout:
        raise UsageError(f"Graphviz could not make the picture: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def _draw(arguments: Namespace, form: str, glyphs: Glyphs, start_clock: Callable[[], None]) -> _Drawn:
    loader = Loader()
    loaded = loader.load(arguments.file)
    texts = dict(loaded.sources)
    if loaded.module is None or loaded.diagnostics:
        return _Drawn(texts, mistakes=loaded.diagnostics)
    definition = loaded.module.definitions.get(arguments.name) or _expression(
        loader, arguments.name, arguments.file, texts[loaded.module.path]
    )
    program = _program(definition, arguments.name)
    start_clock()
    try:
        tree = draw(sketch_tree(program, arguments.depth, Deadline(arguments.timeout)))
    except InputError as error:
        return _Drawn(texts, mistakes=[error.diagnostic])
    return _Drawn(texts, _rendered(tree, form, arguments.name, glyphs))


def _expression(loader: Loader, expression: str, path: str, text: str) -> Definition:
    """The expression is read as one more definition at the end of the file."""
    loaded = loader.load_text(f"{text}\ndef {_DRAWN} = ({expression}\n)", path, import_folder(path))
    if loaded.module is None or loaded.diagnostics:
        first = loaded.diagnostics[0]
        raise UsageError(f"cannot draw `{expression}`: {first.message}" + (f"; {first.hint}" if first.hint else ""))
    return loaded.module.definitions[_DRAWN]


def _program(definition: Definition, name: str) -> Computation:
    term, type_ = definition.term, definition.type
    if isinstance(term, Value) and isinstance(type_, ThunkType):
        term, type_ = Force(term), type_.computation
    if isinstance(term, Value) or not isinstance(type_, ProducerType):
        raise UsageError(
            f"`{name}` has type {show_type(definition.type)}, and only a computation of a type `F A` has a tree; "
            f"a function needs its arguments, as in '{name}(3)'"
        )
    return term


def _rendered(tree: Tree, form: str, name: str, glyphs: Glyphs) -> str | list[Line]:
    if form == "svg":
        from qlogic.report.html import as_svg

        return as_svg(tree, f"the effect tree of {name}")
    if form == "text":
        return tree_lines(tree, glyphs, _LABEL_WIDTH)
    return as_dot(tree) if form == "dot" else as_latex(tree)


def _refuse(diagnostics: Sequence[Diagnostic], texts: Mapping[str, str]) -> int:
    screen = Screen(sys.stderr)
    for diagnostic in diagnostics:
        screen.write(problem_lines(problem_of(diagnostic, texts), screen.width))
    return 2
