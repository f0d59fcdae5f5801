"""The command line: one thin module a command."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from qlogic.commands.flags import UsageError, parse

_MODULES = {"check": "checking", "audit": "checking", "matrix": "checking", "tree": "tree", "list": "listing"}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        if arguments.command == "lsp":
            served: int = import_module("qlogic.commands.lsp").main()
            return served
        status: int = import_module(f"qlogic.commands.{_MODULES[arguments.command]}").run(arguments)
        sys.stdout.flush()
    except UsageError as error:
        return _refuse(f"error: {error}", 2)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _refuse(f"error: {error}", 2)
    except Exception:
        import traceback

        return _refuse(f"internal error; please report it\n{traceback.format_exc(limit=-12)}", 4)
    return status


def _refuse(message: str, status: int) -> int:
    from qlogic.report.wording import printable

    print(f"qlogic: {printable(message)}", file=sys.stderr)
    return status
