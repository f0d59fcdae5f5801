"""Workers: order, deadlines, deaths and Ctrl-C. A law's name tells a patched prover how to misbehave."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="the patch reaches a worker only through fork")

MISBEHAVING = """
import os, pathlib, signal, sys, time
from qlogic.commands import main
from qlogic.core.diagnostics import InternalError
from qlogic.core.verdicts import Query, Verdict
from qlogic.decide.session import Session

honest = Session.decide

def decide(session, law, options):
    pathlib.Path(law.name + ".started").write_text(str(os.getpid()))
    if law.name.startswith("hangs"):
        time.sleep(600)
    if law.name == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if law.name == "crashes":
        os._exit(70)
    if law.name == "raises":
        raise InternalError("the replay disagrees")
    if law.name == "chatters":
        print("noise", flush=True)
    if law.name == "edits":
        pathlib.Path("lib.qlaw").write_text("use probability")
        os.kill(os.getpid(), signal.SIGKILL)
    verdict = honest(session, law, options)
    if law.name.startswith("asks"):
        bound = "1" if law.name == "asks_wrongly" else "0"
        script = f"(set-logic QF_LRA)(declare-const x Real)(assert (< 0 x {bound}))(check-sat)"
        session.queries[:] = [Query(script, "unsat")]
    return verdict

Session.decide = decide
sys.exit(main(["check", "--json", *sys.argv[1:]]))
"""


def laws(*names):
    return "use standard\nunder Prob\n" + "".join(f"law {name}: return 0 == return 0\n" for name in names)


@pytest.fixture
def start(tmp_path):
    started = []

    def launch(*arguments, script=MISBEHAVING):
        command = [sys.executable, "-c", script, *arguments]
        # A run in the background ignores Ctrl-C, and would pass that on.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL) if os.name == "posix" else None
        started.append(
            subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, start_new_session=True, preexec_fn=heed)
        )
        return started[-1]

    yield launch
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    document = json.loads(process.communicate(timeout=120)[0])
    return process.returncode, [(result["name"], result["verdict"]) for result in document["results"]], document


def eventually(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def worker_of(name, folder):
    note = folder / f"{name}.started"
    eventually(lambda: note.exists() and note.read_text())
    return int(note.read_text())


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@needs_fork
@pytest.mark.parametrize(
    ("name", "status", "reason"),
    [("hangs", 3, "timed out"), ("killed", 3, "killed"), ("crashes", 4, "status 70"), ("raises", 4, "disagrees")],
)
def test_a_law_that_goes_wrong_costs_only_itself(name, status, reason, save, start):
    save("a.qlaw", laws("before", name, "after"))
    got, verdicts, document = finish(start("a.qlaw", "-j", "1", "--timeout", "2"))
    assert (got, verdicts) == (status, [("before", "proved"), (name, "unknown"), ("after", "proved")])
    assert reason in document["results"][1]["reason"]
    assert [error["fault"] for error in document["errors"]] == ([True] if status == 4 else [])


@needs_fork
def test_a_stray_print_does_not_reach_the_json(save, start):
    save("a.qlaw", laws("chatters"))
    assert finish(start("a.qlaw"))[:2] == (0, [("chatters", "proved")])


@needs_fork
def test_ctrl_c_keeps_results_that_finished_out_of_turn_and_leaves_no_process(save, start, tmp_path):
    save("a.qlaw", laws("first", "hangs", "overtakes", "hangs_too", "never"))
    process = start("a.qlaw", "-j", "2")
    workers = {worker_of("hangs", tmp_path), worker_of("hangs_too", tmp_path)}
    os.killpg(process.pid, signal.SIGINT)
    status, verdicts, document = finish(process)
    assert (status, verdicts, document["interrupted"]) == (130, [("first", "proved"), ("overtakes", "proved")], True)
    assert len(workers) == 2 and not any(map(running, workers))


@needs_fork
def test_ctrl_c_shows_in_the_junit_file(save, start, tmp_path):
    save("a.qlaw", laws("first", "hangs"))
    process = start("a.qlaw", "-j", "1", "--junit", "out.xml")
    worker_of("hangs", tmp_path)
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process)[0] == 130
    root = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert root.get("errors") == "1" and "interrupted" in root.find(".//error").get("message")


@needs_fork
@pytest.mark.parametrize("host", ["", "import multiprocessing; multiprocessing.set_start_method('spawn')"])
def test_a_worker_does_not_outlive_an_idle_host(host, start):
    script = f"""{host}
import time
from qlogic.core.options import Settings
from qlogic.run.process import Worker
worker = Worker(Settings())
print(flush=True)
time.sleep(600)
"""
    process = start(script=script)
    process.stdout.readline()
    (worker,) = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    process.kill()
    process.communicate()
    eventually(lambda: not running(worker))


@needs_fork
def test_a_killed_parent_leaves_no_process(save, start, tmp_path):
    save("a.qlaw", laws("hangs", "hangs_too"))
    process = start("a.qlaw", "-j", "2")
    workers = [worker_of("hangs", tmp_path), worker_of("hangs_too", tmp_path)]
    process.kill()
    process.communicate()
    eventually(lambda: not any(map(running, workers)))


@needs_fork
def test_no_verdict_comes_from_an_import_that_changed_during_the_run(save, start):
    save("lib.qlaw", "use standard")
    save("a.qlaw", laws("edits", "after").replace("standard", '"lib.qlaw"'))
    status, verdicts, document = finish(start("a.qlaw", "-j", "1"))
    assert (status, verdicts[1]) == (3, ("after", "unknown"))
    assert "changed" in document["results"][1]["reason"]


@needs_fork
def test_cross_check_confirms_a_true_unsat_and_withholds_a_verdict_on_a_false_one(save, start):
    pytest.importorskip("cvc5")
    save("a.qlaw", laws("asks_rightly", "asks_wrongly", "plain"))
    status, _, document = finish(start("a.qlaw", "--cross-check"))
    confirmations = {result["name"]: result["cross_check"] for result in document["results"]}
    assert (status, confirmations) == (4, {"asks_rightly": "confirmed", "plain": "no solver"})
    assert "asks_wrongly" in document["errors"][0]["message"]


@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_workers_give_the_same_results_in_the_same_order(method, start, cli_json):
    folder = str(Path(__file__).parents[1] / "cases" / "core")
    script = f"""
import multiprocessing, sys
from qlogic.commands import main
multiprocessing.set_start_method("{method}")
sys.exit(main(["check", "--json", *sys.argv[1:]]))
"""
    parallel = finish(start(folder, "-j", "3", script=script))[2]["results"]
    serial = cli_json("check", folder, "-j", "1")[1]["results"]
    assert len(serial) > 50
    assert [result | {"seconds": 0} for result in parallel] == [result | {"seconds": 0} for result in serial]


def test_a_deep_program_and_a_long_numeral(save, cli, cli_json):
    chain = "return 0 to x. " * 5000
    number = "7" * 1000
    power = " * ".join([number] * 5)
    save("a.qlaw", laws() + f"law deep: {chain}return x == return 0\nnonlaw long: return {power} == diverge")
    status, document = cli_json("check", "a.qlaw")
    assert status == 0
    assert len(document["results"][1]["counterexample"]["formula"]) > 4900
    assert max(map(len, cli("check", "a.qlaw", "-v").stdout.splitlines())) < 250
