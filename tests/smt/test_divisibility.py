"""A division is taken to be exact only if it is at every natural."""

import pytest

from qlogic.core.options import Deadline
from qlogic.core.types import Basic
from qlogic.smt.context import Context
from qlogic.smt.divisibility import exact_quotients


def is_taken_as_exact(dividend, divisor):
    """`dividend` is made from the context and two naturals."""
    context = Context((), Deadline(60))
    n, m = (context.variable(name, Basic.NAT) for name in "nm")
    quotient = context.quotient(dividend(context, n, m), context.constant(divisor))
    return exact_quotients(context, quotient) is not context.true


def rising(context, n, length):
    """n·(n + 1)·.., with so many factors."""
    return n if length == 1 else context.multiply(n, rising(context, context.add(n, context.one), length - 1))


@pytest.mark.parametrize(("length", "divisor"), [(2, 2), (3, 6), (4, 24)])
def test_consecutive_factors(length, divisor):
    assert is_taken_as_exact(lambda c, n, _: rising(c, n, length), divisor)
    assert not is_taken_as_exact(lambda c, n, _: rising(c, n, length), 2 * divisor)


@pytest.mark.parametrize(
    "dividend",
    [
        pytest.param(lambda c, n, _: c.multiply(n, n), id="the last residue"),
        pytest.param(lambda c, n, m: c.multiply(n, c.add(m, c.one)), id="two variables that differ"),
        pytest.param(lambda c, n, _: c.multiply(n, c.quotient(n, c.constant(2))), id="a quotient inside"),
        pytest.param(lambda c, n, _: c.multiply(n, c.truncated_difference(n, c.constant(2))), id="a subtraction to 0"),
    ],
)
def test_a_dividend_that_is_sometimes_odd(dividend):
    assert not is_taken_as_exact(dividend, 2)
