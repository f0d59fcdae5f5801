import pytest

LAWS = """use standard
under Prob
law commutative (x y : F nat): por(x, y) == por(y, x)
law absorbs (x y : F nat): por(x, y) == x
nonlaw is_certain: por(return 0, diverge) == return 0
"""


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    pytester.makefile(".qlaw", laws=LAWS)
    return lambda *arguments: pytester.runpytest_subprocess("-p", "qlogic.pytest_plugin", *arguments)


def test_off_until_turned_on(run):
    assert run().ret == pytest.ExitCode.NO_TESTS_COLLECTED


def test_each_law_is_a_test_and_a_failure_shows_its_counterexample(run, pytester):
    pytester.makeini("[pytest]\nqlogic = true")
    result = run()
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(["*observe*", "FAILED laws.qlaw::absorbs*"])


def test_one_law_can_be_selected(run):
    run("-o", "qlogic=true", "laws.qlaw::is_certain").assert_outcomes(passed=1)


def test_an_input_error_is_a_collection_error(run, pytester):
    pytester.makefile(".qlaw", bad="use standard\nlaw")
    result = run("-o", "qlogic=true")
    result.assert_outcomes(errors=1)
    result.stdout.fnmatch_lines(["*bad.qlaw:2:*error*"])
