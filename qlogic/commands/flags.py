"""The flags of every command."""

from __future__ import annotations

import math
import os
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence

from qlogic import __version__
from qlogic.core.options import Options

_EXIT_STATUS = """exit status:
  0  all pass
  1  some law fails
  2  an input or usage error, or nothing to check
  3  none fails, but some are undecided
  4  a fault in qlogic itself"""


class UsageError(Exception):
    """The command cannot be carried out as given: exit status 2."""


def parse(argv: Sequence[str]) -> Namespace:
    if argv and argv[0] in _COMMANDS:
        summary, add_flags = _COMMANDS[argv[0]]
        parser = _parser(f"qlogic {argv[0]}", f"{summary[0].upper()}{summary[1:]}.")
        add_flags(parser)
        parser.set_defaults(command=argv[0])
        arguments = parser.parse_intermixed_args(argv[1:])
        if argv[0] == "matrix":
            _find_matrix_file(parser, arguments)
        return arguments
    parser = _parser("qlogic", "Prove and refute laws of programs with algebraic effects.")
    listing = "".join(f"  {name:<8}{summary}\n" for name, (summary, _) in _COMMANDS.items())
    parser.usage = "qlogic [-h] [--version] COMMAND ..."
    parser.epilog = f"commands:\n{listing}\n`qlogic COMMAND --help` gives a command's flags."
    parser.parse_known_args(argv[:1])
    if not argv:
        parser.exit(2, parser.format_help())
    raise UsageError(f"{argv[0]!r} is not one of {', '.join(_COMMANDS)}; to check a file, run `qlogic check FILE`")


def _find_matrix_file(parser: ArgumentParser, arguments: Namespace) -> None:
    """`--under` takes all the words after it, and the file may be one of them."""
    if arguments.file is None:
        words = arguments.under or []
        files = [word for word in words[1:] if word == "-" or "." in word or os.path.exists(word)]
        if not files:
            parser.error("the following arguments are required: FILE")
        arguments.file = max(reversed(files), key=lambda word: "." in word)
        words.remove(arguments.file)
    arguments.paths = [arguments.file]


def _parser(name: str, description: str) -> ArgumentParser:
    # An abbreviation that works today would stop a later flag from being added.
    parser = ArgumentParser(
        name, description=description, formatter_class=RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"qlogic {__version__}")
    return parser


def _check(parser: ArgumentParser) -> None:
    parser.epilog = _EXIT_STATUS
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a .qlaw file, a folder of them, or - for standard input"
    )
    _deciding(parser)
    parser.add_argument("--junit", metavar="FILE", help="also write JUnit XML")


def _audit(parser: ArgumentParser) -> None:
    parser.epilog = _EXIT_STATUS.replace("some law fails", "some property is refuted")
    parser.add_argument("paths", nargs=1, metavar="FILE", help="a .qlaw file that declares modalities or theories")
    _deciding(parser)


def _matrix(parser: ArgumentParser) -> None:
    parser.epilog = "A refuted cell is an answer, not a failure: the exit status is 0 unless a cell is undecided (3)."
    parser.add_argument("file", nargs="?", metavar="FILE", help="a .qlaw file with laws about programs")
    theories = "the theories to try (default: all that are in scope)"
    parser.add_argument("--under", nargs="+", action="extend", metavar="T", help=theories)
    _deciding(parser)


def _deciding(parser: ArgumentParser) -> None:
    parser.set_defaults(junit=None, under=None)
    add = parser.add_argument
    add("--depth", type=_at_least(0), metavar="N", help="the bound where no proof is found; a law's own depth wins")
    add("--bounded", action="store_true", help="only unfold to the depth: no induction, no fixed points")
    _timeout(parser, "seconds for one law, after which it is unknown")
    add("--strict", action="store_true", help="a bounded law does not pass")
    add("-k", dest="keyword", default="", metavar="TEXT", help="only laws whose name contains TEXT")
    _jobs(parser)
    add("-v", "--verbose", action="store_true", help="show every counterexample and every inductive proof")
    add("--json", action="store_true", help="print one JSON document, and nothing else")
    add("--html", metavar="FILE", help="also write a self-contained web page")
    add("--watch", action="store_true", help="check again whenever a file or one of its imports is saved")
    add("--smt-out", metavar="DIR", help="write each solver query as SMT-LIB, named after its law")
    add("--cross-check", action="store_true", help="confirm each `unsat` by cvc5, and try to refute each proof")


def _tree(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a .qlaw file")
    add("name", metavar="NAME", help="a definition, or any closed computation such as 'walk(3)'")
    add("--depth", type=_at_least(0), default=4, metavar="N", help="operators to follow along a path (default: 4)")
    add("--format", choices=("text", "svg", "dot", "latex"), help="default: by the extension of -o, or else text")
    add("-o", "--output", metavar="FILE", help="write to this file, and not to standard output")
    _timeout(parser, "seconds to spend")


def _lsp(parser: ArgumentParser) -> None:
    _timeout(parser, "seconds for one law")
    _jobs(parser)
    parser.add_argument("--stdio", action="store_true", help="accepted because editors pass it; it is the only mode")


def _jobs(parser: ArgumentParser) -> None:
    meaning = "the most worker processes (default: one a processor)"
    parser.add_argument("-j", dest="jobs", type=_at_least(1), metavar="N", help=meaning)


def _timeout(parser: ArgumentParser, meaning: str) -> None:
    default = Options().timeout
    parser.add_argument(
        "--timeout", type=_seconds, default=default, metavar="S", help=f"{meaning} (default: {default:g})"
    )


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number, {least} or more, but got {text!r}")
        return int(text)

    return whole_number


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise ArgumentTypeError(f"expected a number of seconds above 0, but got {text!r}")
    return seconds


_COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "check": ("prove or refute the laws in some files", _check),
    "audit": ("check a file's modalities and theories against the compatibility theorem", _audit),
    "matrix": ("try each law of a file under every theory that has its operators", _matrix),
    "tree": ("draw the effect tree of a definition", _tree),
    "list": ("show the standard effects, modalities and theories", lambda parser: None),
    "lsp": ("serve verdicts to an editor, on standard input and output", _lsp),
}
