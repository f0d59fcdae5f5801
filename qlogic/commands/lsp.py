"""`qlogic lsp`: the language server, on standard input and output."""

from __future__ import annotations

import signal
from importlib.util import find_spec

from qlogic.commands.flags import UsageError
from qlogic.core.options import Options, Settings
from qlogic.run.stack import run_deep


def main(timeout: float | None = None, jobs: int | None = None) -> int:
    if find_spec("pygls") is None:
        raise UsageError(
            "the language server needs pygls, from the extra `lsp`: "
            "run `pip install 'pygls>=2'`, or `pip install '.[lsp]'` in qlogic's folder"
        )
    from qlogic.lsp.server import serve

    # A thread that waits for input would hold up an orderly exit, and the workers end with the server anyway.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    options = Options() if timeout is None else Options(timeout=timeout)
    return run_deep(lambda: serve(Settings(options=options, jobs=jobs)))
