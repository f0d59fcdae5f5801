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


def test_a_named_file_gets_a_hint_while_the_plugin_is_off(run):
    result = run("laws.qlaw::commutative")
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    result.stderr.fnmatch_lines(["*plugin is off*qlogic = true*"])


@pytest.mark.skipif(pytest.version_tuple < (9,), reason="pytest reads its own TOML from version 9")
@pytest.mark.parametrize(("timeout", "outcome"), [("10", "passed"), ('"10"', "passed"), ("[10]", "errors")])
def test_the_timeout_is_a_number_or_a_text(timeout, outcome, run, pytester):
    pytester.makepyprojecttoml(f"[tool.pytest]\nqlogic = true\nqlogic_timeout = {timeout}")
    result = run("-k", "commutative")
    result.assert_outcomes(**{outcome: 1})
    assert "TypeError" not in result.stdout.str() + result.stderr.str()


def test_the_summary_names_a_law_that_is_only_bounded(run, pytester):
    pytester.makeconftest(
        """import qlogic.pytest_items as items
        honest = items.Options
        items.Options = lambda **given: honest(bounded=True, depth=2, **given)""".replace("        ", "")
    )
    endless = "def rec up(n: nat): F nat = por(return n, up(n + 1))\neval far: up(0) |= E(top)"
    pytester.makefile(".qlaw", laws=f"use standard\nunder Prob\n{endless}")
    run("-o", "qlogic=true").stdout.fnmatch_lines(["*pass with a limit*", "laws.qlaw::far: bounded, *"])
