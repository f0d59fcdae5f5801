"""qlogic beside its peers, as whole processes in one run. Prints the Markdown tables of docs/speed.md."""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from cases import ROOT
from rows import Command, Row, Rows, export_release

TABLES = {"targets": Rows.targets, "peers": Rows.peers, "growth": Rows.growth}
_HEADING = "| case | seconds | MB | peer | seconds | MB | ratio | target |\n|---|--:|--:|---|--:|--:|--:|---|"


class Measure(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Command, cpu: bool) -> Measure:
    """Peak memory is that of the largest process, workers included."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *command.arguments], cwd=command.folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"exit {process.returncode}: {' '.join(command.arguments)}")
    seconds = usage.ru_utime + usage.ru_stime if cpu else time.perf_counter() - began
    return Measure(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def line(row: Row, runs: int, cpu: bool) -> str:
    # The two take turns, so that a change in the machine's load falls on both.
    turns = [(measure(row.command, cpu), measure(row.peer, cpu)) for _ in range(runs)]
    own, other = (Measure(*map(statistics.median, zip(*side, strict=True))) for side in zip(*turns, strict=True))
    ratio, verdict = own.seconds / other.seconds, ""
    if row.target is not None:
        met = ratio <= row.target and own.megabytes < (row.most_megabytes or float("inf"))
        memory = f", under {row.most_megabytes} MB" if row.most_megabytes else ""
        verdict = f"≤ {row.target}{memory}: {'met' if met else 'missed'}"
    cells = [row.name, f"{own.seconds:.2f}", f"{own.megabytes:.0f}", row.peer_name]
    return f"| {' | '.join([*cells, f'{other.seconds:.2f}', f'{other.megabytes:.0f}', f'{ratio:.2f}', verdict])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=TABLES, action="append", help="only this table")
    parser.add_argument("--runs", type=int, default=3, help="runs of each command; the median is shown")
    parser.add_argument("--cpu", action="store_true", help="processor time in place of the clock's, for a busy machine")
    parser.add_argument("-k", default="", help="only rows whose name contains this")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = export_release(folder)
        # An install compiles the package, as it did the peers. An editable one may not have.
        for root in (ROOT, release):
            compileall.compile_dir(root / "qlogic", quiet=1)
        for table in options.table or TABLES:
            if rows := [row for row in TABLES[table](Rows(folder, release)) if options.k in row.name]:
                print(f"\n{table}\n\n{_HEADING}")
            for row in rows:
                print(line(row, options.runs, options.cpu), flush=True)


if __name__ == "__main__":
    main()
