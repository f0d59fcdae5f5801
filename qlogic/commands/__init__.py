"""The command line: one thin module a command."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from qlogic.commands.flags import UsageError, parse

_MODULES = {
    "check": "checking",
    "audit": "checking",
    "matrix": "checking",
    "tree": "tree",
    "list": "listing",
    "lsp": "lsp",
}


def main(argv: Sequence[str] | None = None) -> int:
    # Collecting garbage on the way out would add a tenth to a short run.
    atexit.register(gc.freeze)
    _replace_closed_streams()
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        module = import_module(f"qlogic.commands.{_MODULES[arguments.command]}")
        if arguments.command == "lsp":
            return int(module.main(arguments.timeout, arguments.jobs))
        status: int = module.run(arguments)
        sys.stdout.flush()
    except UsageError as error:
        return _refuse(f"error: {error}", 2)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 141
    except OSError as error:
        return _refuse(f"error: {error}", 2)
    except Exception:
        import traceback

        return _refuse(f"internal error; please report it\n{traceback.format_exc(limit=-12)}", 4)
    return status


def _replace_closed_streams() -> None:
    """One that was closed, as by `>&-`, reads and writes nothing. In order, each gets its own descriptor back."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115


def _refuse(message: str, status: int) -> int:
    from qlogic.report.wording import printable

    print(f"qlogic: {printable(message)}", file=sys.stderr)
    return status
