"""Standard input, an output that is closed or cut short, and patterns that no shell expanded."""

import io
import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from qlogic.report.screen import Screen
from qlogic.run.law_files import find_files

LAWS = "use standard\nunder Prob\nlaw fine: return 0 == return 0\nlaw wrong: return 0 == return 1\n"
CHECK = [sys.executable, "-m", "qlogic", "check"]
posix = pytest.mark.skipif(os.name != "posix", reason="it needs the pipes and descriptors of POSIX")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_standard_input_is_checked_with_imports_from_here(encoding, save, tmp_path):
    save("lib.qlaw", "use standard")
    text = LAWS.replace("standard", '"lib.qlaw"').encode(encoding)
    done = subprocess.run([*CHECK, "-", "--json"], input=text, capture_output=True, cwd=tmp_path, timeout=120)
    results = [(result["file"], result["verdict"]) for result in json.loads(done.stdout)["results"]]
    assert (done.returncode, results) == (1, [("<stdin>", "proved"), ("<stdin>", "refuted")])


@pytest.mark.parametrize(("flags", "text", "said"), [([], b"%PDF-1.4", b"PDF"), (["--watch"], b"", b"only once")])
def test_standard_input_that_cannot_be_used(flags, text, said):
    done = subprocess.run([*CHECK, "-", *flags], input=text, capture_output=True, timeout=120)
    assert done.returncode == 2 and said in done.stderr and b"Traceback" not in done.stderr


@posix
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_reports_are_written_though_the_reader_has_gone(flags, save, tmp_path):
    save("a.qlaw", LAWS)
    page, junit = save("out.html", "all pass"), save("out.xml", "<testsuites/>")
    reading, writing = os.pipe()
    os.close(reading)
    command = [*CHECK, "a.qlaw", "--html", page, "--junit", junit, *flags]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, cwd=tmp_path, timeout=120)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
    assert ElementTree.parse(junit).getroot().get("failures") == "1" and "1 pass, 1 fail" in page.read_text("utf-8")


@posix
@pytest.mark.parametrize("closing", [">&-", "<&- >&- 2>&-"])
def test_a_closed_output_is_no_fault(closing, save):
    command = ["sh", "-c", f'"$@" {closing}', "sh", *CHECK, save("a.qlaw", LAWS)]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, b"")


def test_a_terminal_with_no_size():
    with open(os.devnull, "wb") as file:

        class Nul(io.TextIOWrapper):
            def isatty(self):
                return True

        assert Screen(Nul(file)).width == 100


def test_a_pattern_is_expanded(save, tmp_path, monkeypatch):
    for name in ("b.qlaw", "a.qlaw", "notes.txt", "[old]/c.qlaw"):
        save(name, LAWS)
    monkeypatch.chdir(tmp_path)
    assert find_files(["*.qlaw"]) == (["a.qlaw", "b.qlaw"], [])
    assert find_files(["[old]/?.qlaw"])[0] == [os.path.join("[old]", "c.qlaw")]
    assert find_files(["z*.qlaw"])[0] == ["z*.qlaw"]
