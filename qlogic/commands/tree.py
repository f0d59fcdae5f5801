"""`qlogic tree`: the effect tree of a definition, to a depth."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence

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
from qlogic.report.screen import UNICODE, Screen, plain
from qlogic.report.terminal import problem_lines
from qlogic.report.text_trees import tree_lines
from qlogic.run.law_files import import_folder
from qlogic.run.stack import run_deep
from qlogic.syntax.printing import show_type

_FORMATS = {".svg": "svg", ".dot": "dot", ".gv": "dot", ".tex": "latex"}
_LABEL_WIDTH = 200
_DRAWN = "the_tree_that_is_drawn'"


def run(arguments: Namespace) -> int:
    if arguments.output is not None:
        check_outputs([arguments.output], [arguments.file])
    return run_deep(lambda: _run(arguments))


def _run(arguments: Namespace) -> int:
    loader = Loader()
    loaded = loader.load(arguments.file)
    if loaded.module is None or loaded.diagnostics:
        return _refuse(loaded.diagnostics, loaded.sources)
    definition = loaded.module.definitions.get(arguments.name) or _expression(
        loader, arguments.name, arguments.file, loaded.sources[loaded.module.path]
    )
    try:
        tree = draw(sketch_tree(_program(definition, arguments.name), arguments.depth, Deadline(arguments.timeout)))
    except InputError as error:
        return _refuse([error.diagnostic], loaded.sources)
    except (OutOfTimeError, UndecidedError) as error:
        reason = str(error) or "timed out"
        Screen(sys.stderr).write([[(f"qlogic: the tree is not drawn: {reason}; try a smaller --depth", "")]])
        return 3
    form = arguments.format or _FORMATS.get(os.path.splitext(arguments.output or "")[1].lower(), "text")
    if arguments.output is not None:
        write_output(arguments.output, _rendered(tree, form, arguments.name), loaded.sources)
    elif form == "text":
        screen = Screen(sys.stdout)
        screen.write(tree_lines(tree, screen.glyphs, _LABEL_WIDTH))
    else:
        sys.stdout.buffer.write(_rendered(tree, form, arguments.name).encode())
    return 0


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


def _rendered(tree: Tree, form: str, name: str) -> str:
    if form == "svg":
        from qlogic.report.html import as_svg

        return as_svg(tree, f"the effect tree of {name}")
    if form == "text":
        return plain(tree_lines(tree, UNICODE, _LABEL_WIDTH))
    return as_dot(tree) if form == "dot" else as_latex(tree)


def _refuse(diagnostics: Sequence[Diagnostic], texts: Mapping[str, str]) -> int:
    screen = Screen(sys.stderr)
    for diagnostic in diagnostics:
        screen.write(problem_lines(problem_of(diagnostic, texts), screen.width))
    return 2
