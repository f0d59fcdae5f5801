"""`qlogic check`: flags, exit statuses, the JSON document and the files it writes."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import qlogic

HEAD = "use standard\nunder Prob\n"
TRUE = "law commutative (x y : F nat): por(x, y) == por(y, x)\n"
FALSE = "law absorbs (x y : F nat): por(x, y) == x\n"
NONLAW = FALSE.replace("law", "nonlaw")
# Both sides have infinitely many configurations, and they share none.
ENDLESS = """def rec up(n: nat): F nat = por(return n, up(n + 1))
def rec pu(n: nat): F nat = por(pu(n + 1), return n)
law endless: up(0) == pu(0)
"""
SOLVED = """law skew (p q r s : prob) (x y z : F nat) where p == r * s and 1 - s == (1 - p) * (1 - q):
  flip[p](x, flip[q](y, z)) == flip[s](flip[r](x, y), z)
"""


@pytest.mark.parametrize(
    ("body", "flags", "status", "outcomes"),
    [
        (TRUE + NONLAW, [], 0, ["pass", "pass"]),
        (TRUE + FALSE, [], 1, ["pass", "fail"]),
        (TRUE.replace("law", "nonlaw"), [], 1, ["fail"]),
        (ENDLESS, ["--bounded"], 0, ["pass"]),
        (ENDLESS, ["--bounded", "--strict"], 3, ["undecided"]),
        (ENDLESS.replace("law", "nonlaw"), ["--bounded"], 3, ["undecided"]),
        (ENDLESS + FALSE, ["--bounded", "--strict"], 1, ["undecided", "fail"]),
        (TRUE + FALSE, ["-k", "mutat"], 0, ["pass"]),
        (TRUE, ["-k", "nothing"], 2, []),
        ("", [], 2, []),
    ],
)
def test_exit_status(body, flags, status, outcomes, save, cli_json):
    got, document = cli_json("check", save("a.qlaw", HEAD + body), *flags)
    assert (got, [result["outcome"] for result in document["results"]]) == (status, outcomes)


def test_json_document(save, cli_json):
    save("a.qlaw", HEAD + NONLAW + "eval half: por(return 0, diverge) |= E({0})")
    _, document = cli_json("check", "a.qlaw")
    refuted, evaluated = document.pop("results")
    assert document == {"format": 1, "errors": []}
    example = refuted.pop("counterexample")
    assert set(refuted) == {
        *("file", "line", "name", "kind", "theory", "verdict", "outcome", "method", "depth", "seconds", "reason"),
        "proof",
    }
    assert [refuted[field] for field in ("file", "line", "kind", "theory")] == ["a.qlaw", 3, "nonlaw", "Prob"]
    assert set(example) == {"bindings", "formula", "state", "left", "right", "explanation"}
    assert (evaluated["kind"], evaluated["value"]) == ("eval", "1/2")


def test_a_fresh_label_is_declared_so_that_the_counterexample_can_be_pasted(save, cli, cli_json):
    program = "update[a](1, return ())"
    save("a.qlaw", f"use standard\nunder Store\nlaw silent (a : Loc): {program} == return ()")
    example = cli_json("check", "a.qlaw")[1]["results"][0]["counterexample"]
    name = example["bindings"]["a"]
    assert example["labels"] == {name: "Loc"}
    assert f"label {name} : Loc" in cli("check", "a.qlaw").stdout
    declarations = f"use standard\nlabel {name} : Loc"
    pasted = program.replace("[a]", f"[{name}]")
    assert (
        qlogic.evaluate(pasted, example["formula"], under="Store", declarations=declarations).value == example["left"]
    )


def test_depth_flag_yields_to_a_laws_own_depth(save, cli_json):
    save("a.qlaw", HEAD + ENDLESS + "law own depth 5: up(0) == pu(0)")
    _, document = cli_json("check", "a.qlaw", "--bounded", "--depth", "3")
    assert [result["depth"] for result in document["results"]] == [3, 5]


def test_an_error_in_one_file_does_not_stop_the_others(save, cli_json):
    save("laws/b/bad.qlaw", HEAD + "law typo: pro(return 0, return 1) == return 0")
    save("laws/c.QLAW", HEAD + FALSE)
    save("laws/a one.qlaw", HEAD + TRUE)
    save("laws/.hidden/ignored.qlaw", "nonsense")
    status, document = cli_json("check", "laws", "laws/c.QLAW", "missing.qlaw")
    assert status == 2
    assert [result["file"] for result in document["results"]] == ["laws/a one.qlaw", "laws/c.QLAW"]
    assert [error["file"] for error in document["errors"]] == ["laws/b/bad.qlaw", "missing.qlaw"]
    assert (document["errors"][0]["line"], document["errors"][0]["column"]) == (3, 11)


def test_an_error_shows_its_line_with_a_caret(save, cli):
    save("a.qlaw", HEAD + "law typo:\tpro(return 0, return 1) == return 0")
    first, line, caret, *rest = cli("check", "a.qlaw").stderr.splitlines()
    assert first.startswith("a.qlaw:3:11: error:")
    assert caret.index("^") == line.index("pro")
    assert "por" in first + "".join(rest)


def test_a_symlink_loop_in_a_folder_is_walked_once(save, cli_json, tmp_path):
    save("laws/a.qlaw", HEAD + TRUE)
    (tmp_path / "laws" / "again").symlink_to(tmp_path / "laws")
    status, document = cli_json("check", "laws")
    assert (status, len(document["results"])) == (0, 1)


def test_modalities_without_laws_point_to_audit(save, cli):
    done = cli("check", save("a.qlaw", "use standard\nmodality Q : prob with Expectation"))
    assert done.returncode == 2 and "qlogic audit" in done.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "a.qlaw",
        "check",
        "check . --depth -1",
        "check . --timeout nan",
        "check . -j 0",
        "check . --bound",
        "check .",
    ],
)
def test_usage_errors(arguments, cli):
    done = cli(*arguments.split())
    assert done.returncode == 2 and done.stderr and "Traceback" not in done.stderr


def test_help_and_version(cli):
    assert cli("--version").stdout == cli("check", "--version").stdout == f"qlogic {qlogic.__version__}\n"
    assert "matrix" in cli("--help").stdout
    assert "--timeout" in cli("check", "--help").stdout


def test_piped_output_imports_no_heavy_library(save, cli):
    done = cli("check", save("a.qlaw", HEAD + TRUE), PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "qlogic.run.worker" in imported
    assert imported.isdisjoint({"rich", "jinja2", "cvc5"})


def test_junit(save, cli, tmp_path):
    save("a.qlaw", HEAD + TRUE + FALSE + ENDLESS)
    save("b<&>.qlaw", "law \x1b")
    cli("check", ".", "--bounded", "--strict", "-k", "s", "--junit", "out.xml")
    root = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "skipped", "errors")] == ["3", "1", "1", "1"]
    assert "por" in root.find(".//testcase[@name='absorbs']/failure").text


@pytest.mark.parametrize("flag", ["--html", "--junit", "--smt-out"])
@pytest.mark.parametrize("path", ["a.qlaw", "a.qlaw/below", "link", "hard"])
def test_an_output_is_refused_before_checking_and_spares_the_input(flag, path, save, cli, tmp_path):
    source = save("a.qlaw", HEAD + TRUE)
    (tmp_path / "link").symlink_to(source)
    os.link(source, tmp_path / "hard")
    done = cli("check", "a.qlaw", flag, path)
    assert (done.returncode, done.stdout, source.read_text()) == (2, "", HEAD + TRUE)
    assert path in done.stderr


def test_an_output_spares_an_import(save, cli):
    library = save("library.txt", "use standard")
    save("a.qlaw", 'use "library.txt"\nunder Prob\n' + TRUE)
    assert cli("check", "a.qlaw", "--html", "library.txt").returncode == 2
    assert library.read_text() == "use standard"


def test_queries_are_written_under_their_laws_names_and_confirmed(save, cli, tmp_path):
    pytest.importorskip("cvc5")
    save("one/a.qlaw", HEAD + SOLVED)
    save("two/a.qlaw", HEAD + SOLVED + "law trivial: return 0 == return 0")
    done = cli("check", "one", "two", "--smt-out", "queries", "--cross-check")
    assert "cvc5: 2 confirmed, 0 could not be decided, 1 needed no solver" in done.stdout
    for name in ("a.skew.1.smt2", "a.skew-2.1.smt2"):
        assert "(check-sat)" in (tmp_path / "queries" / name).read_text()


def test_watch_checks_again_when_an_import_is_saved(save, tmp_path):
    save("lib/zero.qlaw", "def zero = return 0")
    save("a.qlaw", HEAD + 'use "lib/zero.qlaw"\nlaw is_zero: zero == return 0')
    command = [sys.executable, "-m", "qlogic.check", "a.qlaw", "--watch"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:

        def next_run():
            lines = []
            while (line := process.stdout.readline()) and not line.startswith(b"Watching"):
                lines.append(line)
            return b"".join(lines)

        try:
            assert b"all pass" in next_run()
            save("lib/zero.qlaw", "def zero = return 10")
            assert b"1 fail" in next_run()
        finally:
            process.kill()
