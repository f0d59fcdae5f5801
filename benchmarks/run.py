"""qlogic beside its peers, as whole processes in one run. Prints Markdown tables of ratios and peak memory."""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cases import ROOT, falsified, renamed, scaled, small_laws, solver_law

import qlogic

Command = tuple[str, ...]
# The size of each case, and the size at which it has ten times the configurations.
SIZES = {"coins": (100, 316), "choices": (50, 158), "counters": (20, 45), "ruin": (1000, 10_000)}


class Row(NamedTuple):
    name: str
    command: Command
    peer_name: str
    peer: Command
    target: float | None = None


class Measure(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: Command) -> Measure:
    """Peak memory is that of the largest process, workers included."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"exit {process.returncode}: {' '.join(command)}")
    return Measure(time.perf_counter() - began, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def rows(folder: Path) -> Iterator[Row]:
    def check(text: str) -> Command:
        path = folder / f"{len(list(folder.iterdir()))}.qlaw"
        path.write_text(text)
        return "-m", "qlogic.check", "--strict", "--timeout", "300", str(path)

    def peer(script: str, *arguments: object) -> Command:
        return str(ROOT / "benchmarks" / script), *map(str, arguments)

    plain_coins, imports = peer("plain.py", "coins", 14), ("-c", "import z3, lark")
    usual = {case: check(scaled(case, size)) for case, (size, _) in SIZES.items()}
    yield Row("`coins` 100", usual["coins"], "plain `coins` 14", plain_coins, 1)
    yield Row("`choices` 50", usual["choices"], "plain `choices` 4", peer("plain.py", "choices", 4), 3)
    yield Row("`counters` 20", usual["counters"], "plain `coins` 14", plain_coins, 1)
    yield Row("`ruin` 1,000", usual["ruin"], "Storm", peer("storm.py", 1000), 2)
    yield Row("`ruin` 10,000", check(scaled("ruin", 10_000)), "Storm", peer("storm.py", 10_000), 3)
    yield Row("one small law", check(small_laws(1)), "`import z3, lark`", imports, 2)
    yield Row("one small law that needs Z3", check(solver_law()), "`import z3, lark`", imports, 2)
    yield Row("all of `laws/`", ("-m", "qlogic.check", str(ROOT / "laws")), "`import z3, lark`", imports, 100)
    for case, (size, larger) in SIZES.items():
        yield Row(
            f"`{case}` {larger:,}, ten times as large", check(scaled(case, larger)), f"size {size:,}", usual[case]
        )
        yield Row(f"`{case}`, own effects", check(renamed(case, size)), "standard effects", usual[case])
        yield Row(f"`{case}`, one leaf changed", check(falsified(case, size)), "the true law", usual[case])
    yield Row("2,000 laws", check(small_laws(2000)), "200 laws", check(small_laws(200)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="runs of each command; the median is shown")
    parser.add_argument("-k", default="", help="only rows whose name contains this")
    options = parser.parse_args()
    # An install compiles the package, as it did the peers. An editable one may not have.
    compileall.compile_dir(Path(qlogic.__file__).parent, quiet=1)
    print("| case | seconds | MB | peer | seconds | MB | ratio | target |\n|---|--:|--:|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for row in rows(Path(folder)):
            if options.k in row.name:
                # The two take turns, so that a change in the machine's load falls on both.
                runs = [(measure(row.command), measure(row.peer)) for _ in range(options.runs)]
                own, other = (
                    Measure(*map(statistics.median, zip(*side, strict=True))) for side in zip(*runs, strict=True)
                )
                ratio = own.seconds / other.seconds
                verdict = "" if row.target is None else f"≤ {row.target}: {'met' if ratio <= row.target else 'missed'}"
                cells = [row.name, f"{own.seconds:.2f}", f"{own.megabytes:.0f}", row.peer_name]
                cells += [f"{other.seconds:.2f}", f"{other.megabytes:.0f}", f"{ratio:.2f}", verdict]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
