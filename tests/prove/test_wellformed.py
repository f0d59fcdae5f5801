"""Rules that can go wrong are input errors, shown with values."""

import pytest

from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.options import Deadline
from qlogic.elaborate.loading import Loader
from qlogic.prove.properties.wellformed import check_wellformed

PRELUDE = "use standard\nlabel l : Loc\nlabel oops : Err\neffect test(_)\n"
LOADER = Loader()


def check(text, log=None):
    loaded = LOADER.load_text(PRELUDE + text)
    assert loaded.module is not None, loaded.diagnostics
    check_wellformed(loaded.module.modalities["Q"], Deadline(60), log)


@pytest.mark.parametrize(
    "template, good, bad, shown",
    [
        ("modality Q : prob { por(x, y) => ? }", "min(1, x + y)", "x + y", "it is 2 when x = 1, y = 1"),
        ("modality Q : prob { por(x, y) => ? }", "x * (1 - y) + y", "x * (2 - y) * y * 2", "outside `prob`"),
        ("modality Q : prob { test(x) => ? }", "4 * x * (1 - x)", "5 * x * (1 - x)", "it is 5/4 when x = 1/2"),
        ("modality Q : prob { por(x, y) => ? x / (x + y) }", "x > 0 and", "", "division by zero when x = 0, y = 0"),
        (
            "modality Q : reward { test(x) => ? }",
            "x + x",
            "x - x",
            "infinity - infinity is undefined when x = infinity",
        ),
        ("modality Q : reward { test(x) => x / ? }", "2", "(1 + x)", "infinity / infinity"),
        ("modality Q : cost { test(x) => ? }", "not x", "not (x - 1)", "`not` of a negative number"),
        (
            "modality Q : prob { return a => a ? 2 }",
            "/",
            "*",
            "for `return`, its value is outside `prob`: it is 2 when a = 1",
        ),
        ("modality Q[n: nat] : bool { test(x) => ? Q[n - 1](x) }", "n > 0 and", "", "it is -1 when n = 0"),
        ("modality Q[n: nat] : bool { test(x) => Q[?](x) }", "n * 2", "n / 2", "it is 1/2 when n = 1"),
        ("modality Q[n: nat] : bool { read(k) => k(n ? 1) }", "+", "-", "the child's number is outside `nat`"),
        ("modality Q : state -> bool { test(x) => x at state[l := state[l] ? 1] }", "+", "-", "when state[l] = 0"),
        ("modality Q : state -> prob { test(x) => (x + (x at state[l := 5])) ? }", "/ 2", "", "x at state[l := 5] = 1"),
        ("modality Q : prob { flip[p](x, y) => p * x + ? * y }", "(1 - p)", "p", "p = 1"),
        ("modality Q[f: nat -> ?] : prob { test(x) => f(3) * x }", "prob", "real", "f(3) = 2"),
        (
            "modality Q[p: real] : prob = E_err[{ oops: ? }]",
            "min(p, 1)",
            "p",
            "the function's result is outside `prob`",
        ),
        ("modality Q : state -> prob = ?", "EG", "EG + EG", "it is 2 when EG = 1"),
        ("modality Q : prob = ?", "max(0, E_may - E_must)", "E_may - E_must", "E_may = 0, E_must = 1"),
        ("modality H : prob = E / 2\nmodality Q : prob { por(x, y) => H(x) ? H(y) }", "*", "+", "H(x) = 1, H(y) = 1"),
    ],
)
def test_a_rule_that_can_go_wrong_is_shown_with_values(template, good, bad, shown):
    check(template.replace("?", good))
    with pytest.raises(InputError) as error:
        check(template.replace("?", bad))
    assert shown in error.value.diagnostic.message
    assert error.value.diagnostic.span.line == (PRELUDE + template).count("\n") + 1


def test_a_rule_from_another_file_is_reported_at_the_modality_that_takes_it_in():
    with pytest.raises(InputError) as error:
        check("modality Q : prob with Charge")
    assert "`Q` for `cost`" in error.value.diagnostic.message
    assert error.value.diagnostic.span.line == 5


def test_the_usual_rules_need_no_solver():
    log = []
    check("modality Q : state -> prob with Expectation, Memory, Demonic, ErrorTensor", log)
    assert log == []


def test_a_fault_with_no_rational_witness_is_undecided_and_not_passed():
    with pytest.raises(UndecidedError, match="`Q` for `test`"):
        check("modality Q : prob { test(x) => if 2 * x * x == 1 then 2 else x }")


@pytest.mark.parametrize(
    "template",
    [
        "modality A[g: nat -> bool] : state -> bool { return a => a == (g(0) == (g(0) at state[l := 1])) }\n"
        "modality Q[f: nat -> ?] : state -> bool = A[{ 0: f(0) }]",
        "modality A[g: nat -> truth] : bool { test(x) => g(0) }\n"
        "modality Q[f: nat -> ?] : bool to state -> bool { return a => a, test(x) => A[{ else: f(0) }](x) }",
    ],
)
def test_a_function_with_no_state_cannot_read_it_through_another(template):
    check(template.replace("?", "bool"))
    with pytest.raises(InputError, match="`g` of `A` cannot read the state, and `f` does"):
        check(template.replace("?", "truth"))


def test_a_function_to_truth_may_read_the_state_through_another():
    check(
        "modality A[g: nat -> truth] : state -> bool { test(x) => g(0) }\n"
        "modality Q[f: nat -> truth] : state -> bool = A[{ 0: f(1) }]"
    )
