import subprocess
import sys

import pytest

import qlogic

LAWS = """use standard
under Prob
law commutative (x y : F nat): por(x, y) == por(y, x)
law absorbs (x y : F nat): por(x, y) == x
"""


def timeless(document):
    return document | {"results": [result | {"seconds": 0} for result in document["results"]]}


def test_results_are_those_of_the_json(save, cli_json):
    paths = [save("a.qlaw", LAWS), save("b.qlaw", "law")]
    report = qlogic.check_paths(paths)
    status, document = cli_json("check", *paths)
    assert (report.exit_status, timeless(report.to_dict())) == (status, timeless(document))
    assert report.results[1].counterexample.formula == document["results"][1]["counterexample"]["formula"]


def test_a_report_is_true_just_when_all_pass(save):
    assert not qlogic.check_paths(save("a.qlaw", LAWS))
    assert qlogic.check_text(LAWS, keyword="commutative")
    assert not qlogic.check_text("")


def test_text_imports_from_the_folder_of_its_name(save, tmp_path):
    save("lib.qlaw", "use standard\ndef zero = return 0")
    assert qlogic.check_text('use "lib.qlaw" under Pure law z: zero == return 0', name=str(tmp_path / "a.qlaw"))


def test_audit(save):
    report = qlogic.audit(save("a.qlaw", "use probability\nmodality Q : prob with Expectation"))
    assert [result.name for result in report.results] == ["monotone Q", "sequential Q", "continuous Q"]
    assert report


def test_evaluate():
    assert qlogic.evaluate("flip[1/3](return 0, diverge)", "E({0})", under="Prob").value == "1/3"
    with pytest.raises(ValueError, match="por"):
        qlogic.evaluate("pro(return 0, diverge)", "E({0})", under="Prob")


def test_evaluate_without_a_formula_gives_the_distribution():
    result = qlogic.evaluate("flip[1/3](return 7, return 8)", under="Prob")
    assert [(row.result, row.degree) for row in result.distribution] == [("7", "1/3"), ("8", "2/3")]
    assert result.to_dict()["distribution"][0] == {"modality": "E", "result": "7", "degree": "1/3"}


@pytest.mark.parametrize("options", [{"depth": -1}, {"timeout": 0}, {"jobs": 0}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        qlogic.check_paths("a.qlaw", **options)


def test_a_result_is_drawn_in_a_notebook_and_explained_by_print():
    report = qlogic.check_text(LAWS)
    assert report.results[1]._repr_html_().count("<svg") == report._repr_html_().count("<svg") == 2
    assert report.results[1].counterexample.formula in str(report.results[1])


def test_the_hosts_limits_are_left_alone():
    before = sys.getrecursionlimit(), sys.get_int_max_str_digits()
    assert qlogic.check_text(LAWS).results
    assert (sys.getrecursionlimit(), sys.get_int_max_str_digits()) == before


def test_a_script_with_a_thread_and_no_main_guard(save):
    """A thread rules out `fork`, as in a notebook."""
    script = f"""import threading, qlogic
threading.Thread(target=threading.Event().wait, daemon=True).start()
print([result.verdict for result in qlogic.check_text({LAWS!r}).results])
"""
    done = subprocess.run([sys.executable, save("script.py", script)], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("['proved', 'refuted']\n", "")


def test_a_result_is_true_just_when_it_passes():
    results = qlogic.check_text(LAWS + "nonlaw apart: return 0 == return 1\nnonlaw same: return 0 == return 0").results
    assert [bool(result) for result in results] == [True, False, True, False]


HOST = f"""import multiprocessing, sys, threading, qlogic
from concurrent.futures import ThreadPoolExecutor

def verdicts(_):
    return [result.verdict for result in qlogic.check_text({LAWS!r}).results]

main = sys.modules["__main__"]
"""


def printed_by(path):
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=120)
    assert done.stderr == ""
    return done.stdout


def test_threads_call_at_once_and_leave_the_host_as_it_was(save):
    script = """
with ThreadPoolExecutor(3) as threads:
    print(list(threads.map(verdicts, range(3))) == [["proved", "refuted"]] * 3)
print(sys.modules["__main__"] is main, multiprocessing.get_start_method(allow_none=True), threading.active_count())
"""
    assert printed_by(save("script.py", HOST + script)) == "True\nTrue None 1\n"


def test_a_call_from_a_pool(save):
    script = """
if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(pool.map(verdicts, [0]))
"""
    assert printed_by(save("script.py", HOST + script)) == "[['proved', 'refuted']]\n"


def test_what_the_host_has_not_flushed_is_written_once(save):
    script = 'print("before", end=" ")\nprint(verdicts(0), multiprocessing.get_start_method(allow_none=True))'
    assert printed_by(save("script.py", HOST + script)) == "before ['proved', 'refuted'] None\n"
