"""What the benchmark compares: each row is a command, its peer, and the most that their ratio should be."""

import io
import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cases import ROOT, SCALE, falsified, one_law, renamed, scaled, small_laws, solver_law

RELEASE = "555a12f"
# The size of each case, and the size at which it has ten times the configurations.
SIZES = {"coins": (100, 316), "choices": (50, 158), "counters": (20, 45), "ruin": (1000, 10_000)}


class Command(NamedTuple):
    """Python's arguments. `qlogic` is imported from the folder in which they are run."""

    arguments: tuple[str, ...]
    folder: Path = ROOT


class Row(NamedTuple):
    name: str
    command: Command
    peer_name: str
    peer: Command
    target: float | None = None
    most_megabytes: int | None = None


def export_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise SystemExit(f"the comparison with the release needs the commit {RELEASE}; try `git fetch --unshallow`")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def _peer(script: str, *arguments: object) -> Command:
    return Command((str(ROOT / "benchmarks" / script), *map(str, arguments)))


def _storm_on_ruin(size: int) -> Command:
    return _peer("storm.py", "ruin", "Pmax=? [F stake = size]", "1/2", size)


def _check(path: Path) -> Command:
    return Command(("-m", "qlogic.check", "--strict", "--timeout", "300", str(path)))


class Rows:
    """Law files are written to `folder`. `release` holds the released commit."""

    def __init__(self, folder: Path, release: Path) -> None:
        self._folder = folder
        self._release = release

    def _check(self, text: str) -> Command:
        path = self._folder / f"{len(list(self._folder.iterdir()))}.qlaw"
        path.write_text(text)
        return _check(path)

    def targets(self) -> Iterator[Row]:
        consensus, choices = _check(SCALE / "consensus.qlaw"), _check(SCALE / "choices.qlaw")
        storm = _peer("storm.py", "consensus", 'Pmin=? [F "high"]', "325/1024")
        yield Row("`consensus`, 22,656 states", consensus, "Storm", storm, 3, most_megabytes=400)
        yield Row("`ruin` 10,000", self._check(scaled("ruin", 10_000)), "Storm", _storm_on_ruin(10_000), 2)
        yield Row("`consensus_steps`", _check(SCALE / "consensus_steps.qlaw"), "`consensus`", consensus, 1.5)
        yield Row("`order`, graphs", self._check(one_law("order", "choosing_late_helps")), "`choices` 50", choices, 3)
        yield Row("`order`, loops", self._check(one_law("order", "more_options_help")), "`choices` 50", choices, 3)
        laws, small = Command(("-m", "qlogic.check", str(self._release / "laws"))), self._check(small_laws(1))
        yield Row("the released `laws/`", laws, "the release", laws._replace(folder=self._release), 1)
        yield Row("one small law", small, "the release", small._replace(folder=self._release), 1)

    def peers(self) -> Iterator[Row]:
        plain_coins, imports = _peer("plain.py", "coins", 14), Command(("-c", "import z3, lark"))
        usual = {case: self._check(scaled(case, size)) for case, (size, _) in SIZES.items()}
        steps = _peer("storm.py", "consensus", 'Rmax=? [F "decided"]', 363)
        yield Row("`coins` 100", usual["coins"], "plain `coins` 14", plain_coins, 1)
        yield Row("`choices` 50", usual["choices"], "plain `choices` 4", _peer("plain.py", "choices", 4), 3)
        yield Row("`counters` 20", usual["counters"], "plain `coins` 14", plain_coins, 1)
        yield Row("`ruin` 1,000", usual["ruin"], "Storm", _storm_on_ruin(1000), 2)
        yield Row("`consensus_steps`", _check(SCALE / "consensus_steps.qlaw"), "Storm", steps, 3)
        yield Row("one small law", self._check(small_laws(1)), "`import z3, lark`", imports, 2)
        yield Row("one small law that needs Z3", self._check(solver_law()), "`import z3, lark`", imports, 2)

    def growth(self) -> Iterator[Row]:
        for case, (size, larger) in SIZES.items():
            usual, large = self._check(scaled(case, size)), self._check(scaled(case, larger))
            yield Row(f"`{case}` {larger:,}, ten times as large", large, f"size {size:,}", usual)
            yield Row(f"`{case}`, own effects", self._check(renamed(case, size)), "standard effects", usual)
            yield Row(f"`{case}`, one leaf changed", self._check(falsified(case, size)), "the true law", usual)
        yield Row("2,000 laws", self._check(small_laws(2000)), "200 laws", self._check(small_laws(200)))
