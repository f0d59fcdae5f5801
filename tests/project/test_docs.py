"""The examples in the README and docs/ are run.

A `qlaw` block is a whole file that passes. A `qlaw` or `text` block whose first line is `# NAME.qlaw` is saved under
that name for the blocks after it. In a `console` block, each qlogic command must print what is shown, timings aside,
and a line `...` stands for any lines. A `pycon` block is a doctest.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import qlogic

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "laws" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.M | re.S)
COMMAND = re.compile(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", re.M)
QLOGIC = re.compile(r"(?:\S*python3? -m (qlogic(?:\.check)?)|\S*qlogic)( .*|$)")


class Block(NamedTuple):
    place: str
    language: str
    text: str
    files: dict


def read_blocks(page):
    source = page.read_text(encoding="utf-8")
    files = {}
    for fence in FENCE.finditer(source):
        text = textwrap.dedent(fence[3])
        if fence[2] in ("qlaw", "text") and (name := re.match(r"# (\S+\.qlaw)\n", text)):
            files = {**files, name[1]: text}
        line = source.count("\n", 0, fence.start()) + 1
        yield Block(f"{page.relative_to(ROOT).as_posix()}:{line}", fence[2], text, files)


def each(language, containing=""):
    blocks = [block for page in PAGES for block in read_blocks(page)]
    chosen = [block for block in blocks if block.language == language and containing in block.text]
    return pytest.mark.parametrize("block", chosen, ids=lambda block: block.place)


@pytest.fixture
def folder(block, tmp_path, monkeypatch, save):
    """Like the project's root with the page's files in it, but an example's output lands elsewhere."""
    for name, text in block.files.items():
        save(name, text)
    for name in ("laws", "encodings", "tests", "benchmarks"):
        if not (tmp_path / name).exists():
            (tmp_path / name).symlink_to(ROOT / name, target_is_directory=True)
    monkeypatch.chdir(tmp_path)


def without_timings(text):
    text = re.sub(r"\(\d+\.\d+ s\)", "(0.00 s)", re.sub(r'"seconds": [\d.e-]+', '"seconds": 0', text))
    return "".join(line.rstrip() + "\n" for line in text.strip("\n").splitlines())


def matches(shown, printed):
    lines = ["(?:.*\n)*?" if line.strip() == "..." else re.escape(line) for line in shown.splitlines(keepends=True)]
    return re.fullmatch("".join(lines), printed) is not None


@each("qlaw")
def test_law_file_passes(block, folder):
    report = qlogic.check_text(block.text, name="example.qlaw")
    assert report.exit_status == 0, str(report)


@pytest.fixture(scope="module")
def output_of():
    """A command that several pages show is run once, unless it names one of a page's own files."""
    printed = {}

    def run(command, files):
        arguments = shlex.split(command[2], comments=True)
        key = command[0], tuple(files.items()) if files.keys() & arguments else ()
        if key not in printed:
            printed[key] = subprocess.run(
                [sys.executable, "-m", command[1] or "qlogic", *arguments],
                env={**os.environ, "PYTHONIOENCODING": "utf-8"},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                timeout=300,
            ).stdout
        return printed[key]

    return run


@each("console", containing="qlogic")
def test_command_prints_what_is_shown(block, folder, output_of):
    for line, shown in COMMAND.findall(block.text):
        if command := QLOGIC.fullmatch(line):
            printed = without_timings(output_of(command, block.files))
            if not matches(without_timings(shown), printed):
                assert printed == without_timings(shown), line


@each("pycon")
def test_python_session(block, folder):
    session = doctest.DocTestParser().get_doctest(block.text, {}, block.place, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert outcome.attempted and not outcome.failed


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
