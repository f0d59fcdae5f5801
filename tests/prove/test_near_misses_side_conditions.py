"""Claims that turn on one side condition of a simplification, a cache or a search."""

import pytest
from test_near_misses import check, decide

from qlogic.core.diagnostics import InputError


def test_a_sum_inside_a_looping_rule_may_pass_the_top():
    text = """effect plus(_, _)
    modality Q : prob with Expectation { plus(x, y) => min(1, x + y) }
    def rec more: F nat = plus(return 0, por(more, diverge))
    under { Q } law a (p: prob) where 0.6 < p and p < 0.6001: (more |= Q(const(p))) == ?"""
    check(text.replace("?", "1"), text.replace("?", "0"), "fixed point")


def test_true_and_one_are_different_indices():
    text = """def by_truth(b: bool) = flip[if b == true then 1 else 0](return 0, return 1)
    def by_number(n: nat) = flip[if n == 1 then 1 else 0](return 0, return 1)
    under Prob law a: by_truth(?) == by_number(1)"""
    check(text.replace("?", "true"), text.replace("?", "false"), "same tree")


def test_a_remainder_that_simplifies_to_a_constant_is_reduced():
    text = """under Reward law a (n: nat):
    (return n |= R({k => (3 * k + (if k > 0 then 4 else 0) + (if k > 0 then 0 else 4)) % 3})) == ?"""
    check(text.replace("?", "1"), text.replace("?", "4"), "unfolding")


@pytest.mark.parametrize(("entry", "message"), [("3/2", "outside `prob`"), ("1 / n", "division by zero")])
def test_a_function_literal_is_not_clamped(entry, message):
    text = "label oops : Err under ProbError law a (n: nat): (raise[oops]() |= E_err[{oops: ?, else: 0}](top)) <= 1"
    assert decide(text.replace("?", "1 / (n + 1)")).status == "proved"
    with pytest.raises(InputError, match=message):
        decide(text.replace("?", entry))


def test_an_index_inside_a_returned_thunk_is_judged_where_that_is_reached():
    text = """under Prob law a (n: nat):
    (if n <= ? then return thunk(flip[n](return 0, return 1)) else diverge)
    == (if n <= ? then return thunk(flip[1 - n](return 1, return 0)) else diverge)"""
    assert decide(text.replace("?", "1")).status == "proved"
    with pytest.raises(InputError, match="outside `prob`"):
        decide(text.replace("?", "2"))


def test_returned_functions_are_tried_at_more_than_one_argument():
    """At any one argument, the two functions on the left give what the two on the right give."""
    text = """def zero(t: U F nat): F unit = force(t) to x. if x == 0 then return () else diverge
    def more(t: U F nat): F unit = force(t) to x. if x == 0 then diverge else return ()
    def both(t: U F nat): F unit = zero(t); more(t)
    def some(t: U F nat): F unit = nor(zero(t), more(t))
    under { May } law a: nor(return thunk(zero), return thunk(more)) == nor(return thunk(both), return thunk(some))"""
    assert decide(text).status == "refuted"


def test_deepening_stops_before_squared_numbers_grow_too_long():
    text = """effect split(_, _)
    modality Q : prob with Expectation { split(x, y) => x * y }
    def rec family: F unit = por(return (), split(family, family))
    under { Q } law a: (family |= Q(top)) == 1"""
    assert decide(text).status == "bounded"


def test_the_cases_of_a_confined_binder_reach_its_last_value():
    text = """def rec down(n: nat): F nat = if n == 0 then return 0 else por(down(n - 1), down(n - 1))
    def rec trap(n: nat): F nat = if n == 0 then return 0 else if n == 17 then return 1 else trap(n - 1)
    under Prob law a (n: nat) where n <= ?: down(n) == trap(n)"""
    check(text.replace("?", "16"), text.replace("?", "17"), "cases")
