"""Checks each law of `loops.qlaw`, and prints how many are proved and the median processor time."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from statistics import median

from qlogic.core.options import Options
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.run.stack import run_deep


def main() -> int:
    loaded = Loader().load(str(Path(__file__).with_suffix(".qlaw")))
    if loaded.module is None:
        print(*loaded.diagnostics, sep="\n")
        return 2
    times, proved = [], 0
    for law in loaded.module.laws:
        start = time.process_time()
        verdict = Session().decide(law, Options())
        times.append(time.process_time() - start)
        proved += verdict.status == "proved"
        print(f"{law.name:28} {verdict.status:8} {verdict.method or '':12} {times[-1]:5.2f} s", flush=True)
    print(f"{proved} of {len(times)} proved; median {median(times):.2f} s, longest {max(times):.2f} s")
    return int(proved < len(times))


if __name__ == "__main__":
    sys.exit(run_deep(main))
