"""Guessing a relation between the naturals of two loops from their runs."""

from posed_goals import posed

from qlogic.search.induction.relations import related_by_runs


def test_a_run_whose_numbers_remove_a_slot_is_left_out():
    side = "f(n) to a. m to b. return (a - n) * (a / j)"
    setting, goal = posed(
        f"""def rec f(n: nat): F nat = if n == 0 then return 1 else por(f(n - 1) to a. return a + 1, return 2)
        under Prob law it (m : F nat) (n j : nat): {side} == {side} + (a - (n + 2))"""
    )
    assert list(related_by_runs(setting, goal)) == []


def test_runs_give_up_on_a_continuation_that_multiplies_in_size():
    setting, goal = posed(
        """def rec f(n: nat): F nat = if n == 0 then return 2 else f(n - 1) to a. return a * a / (a + n) + a % (a - n)
        under Pure law it (n : nat): f(n + 20) == f(n + 20) to a. return a + n / 7"""
    )
    assert list(related_by_runs(setting, goal)) == []
