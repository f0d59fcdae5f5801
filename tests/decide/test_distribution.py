"""`eval` with no formula."""

from fractions import Fraction

import pytest

from qlogic.core.diagnostics import OutOfTimeError
from qlogic.core.options import Deadline, Options
from qlogic.core.terms import Numeral
from qlogic.decide.distribution import decide_distribution
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.distribution import Column, Table, by_weights
from qlogic.run.stack import run_deep
from qlogic.search.programs.results import in_order
from qlogic.syntax.printing import show_quantity, show_term

HEAD = """use standard, sampling label l : Loc label oops : Err
type list = sum { nil: unit, cons: nat * list }
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec zeros: F list = por(return @nil, zeros to xs. return @cons(0, xs))
def rec die: F nat = uniform(4) to n. if n < 3 then return n else die
"""


def law_of(text):
    loaded = Loader().load_text(HEAD + text)
    assert loaded.diagnostics == ()
    return loaded.module.laws[0]


def decide(law):
    return Session().decide(law, Options())


def tabulated(text):
    law = law_of(text)
    return run_deep(lambda: decide_distribution(law, law.claim, decide, Deadline(300)))


def rows(shares):
    assert all(share.low == share.high for share in shares)
    return "; ".join(
        f"{share.modality.name} {show_term(share.result) if share.result else 'other'}: {show_quantity(share.low)}"
        for share in shares
    )


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Prob eval a: uniform(2) to a. uniform(2) to b. return a + b", "E 0: 1/4; E 1: 1/2; E 2: 1/4"),
        ("Prob eval a: die", "E 0: 1/3; E 1: 1/3; E 2: 1/3"),
        ("Prob eval a: diverge", ""),
        ("Prob eval a: flip[1](por(return (1, true), diverge), return (0, true))", "E (1, true): 1/2"),
        (
            "Nondet eval a: nor(return @a, return @b(1))",
            "May @a: true; May @b(1): true; Must @a: false; Must @b(1): false",
        ),
        ("ProbNondet eval a: nor(por(return 0, diverge), return 0)", "E_may 0: 1; E_must 0: 1/2"),
        ("Store eval a: lookup[l](x. if x == 41 then return 7 else diverge)", "G 7: state[l] == 41"),
        ("ProbStore eval a: update[l](2, lookup[l](x. uniform(x)))", "EG 0: 1/2; EG 1: 1/2"),
        ("Prob eval a (p : prob): flip[p](return 0, diverge)", "E 0: p"),
        ("Cost eval a: cost[2](return ())", "C (): 2"),
        ("Reward eval a: cost[2](return 1)", "R 1: infinity; R other: 2"),
        ("ProbError eval a: por(raise[oops](), return 1)", "E_err 1: 1/2"),
    ],
)
def test_an_exact_table(text, wanted):
    verdict = tabulated(f"under {text}")
    assert (verdict.status, rows(verdict.distribution)) == ("proved", wanted)


def test_thousands_of_results_are_all_listed():
    shares = tabulated("under Prob eval a: uniform(2000)").distribution
    assert [(share.result.value, share.low.value) for share in shares] == [(n, Fraction(1, 2000)) for n in range(2000)]


@pytest.mark.parametrize("program", ["count(0)", "zeros"])
def test_endless_results_leave_a_last_row(program):
    verdict = tabulated(f"under Prob eval a: {program}")
    *listed, rest = verdict.distribution
    assert (verdict.status, rest.result) == ("bounded", None)
    for halvings, share in [*enumerate(listed, 1), (len(listed), rest)]:
        assert share.low.value <= Fraction(1, 2**halvings) <= share.high.value < Fraction(11, 10 * 2**halvings)


def test_the_rows_that_are_known_outlast_a_timeout():
    law, answers = law_of("under Prob eval a: die"), []

    def slowing(row):
        if answers:
            raise OutOfTimeError
        answers.append(decide(row))
        return answers[0]

    verdict = decide_distribution(law, law.claim, slowing, Deadline(300))
    ranges = sorted((share.low.value, share.high.value) for share in verdict.distribution)
    assert (verdict.status, ranges) == ("bounded", [(0, 1)] * 3 + [(Fraction(1, 3), Fraction(1, 3))])


def test_a_family_with_no_plain_member_is_named():
    verdict = tabulated("under IO eval a: write(1, return 2)")
    assert verdict.status == "unknown"
    assert "Done[..]" in verdict.reason


@pytest.mark.parametrize(
    "text",
    [
        "under Prob eval a: flip[999/1000](return 0, return 1)",
        "under Store eval a: lookup[l](x. return x / 1000)",
        # Together the other results have the degree of `bottom`, and each alone has another.
        """modality Q : bool { nor(x, y) => x != y, por(x, y) => x or y } under { Q }
        eval a: por(return 0, nor(return 1, return 2))""",
    ],
)
def test_a_table_that_misses_a_result_is_not_proved(text):
    law = law_of(text)
    table = Table(law, law.claim, [Column(law.theory.modalities[0])], decide)
    table.add(Numeral(0))
    shares, verdict = table.finished(in_order)
    assert (verdict, shares[-1].result) == (None, None)


@pytest.mark.parametrize(
    "text",
    [
        "under Prob eval a: die",
        "under Prob eval a: count(0)",
        "under ProbNondet eval a: nor(return 0, return 1)",
        "under ProbStore eval a: lookup[l](x. return x)",
        "modality Q : prob { por(x, y) => x / 2 + 1/2 } under { Q } eval a: por(return 0, return 1)",
        "modality Q : prob { por(x, y) => x * y } under { Q } eval a: por(return 0, return 1)",
        "modality Q : prob with Expectation { return a => a / 2 } under { Q } eval a: por(return 0, return 1)",
    ],
)
def test_only_a_finite_sum_is_weighed_in_one_pass(text):
    law = law_of(text)
    assert by_weights(law.claim, [Column(law.theory.modalities[0])], in_order, 500, Deadline(300)) is None
