import pytest

from .outcomes import every_rule, reached
from .properties import PROPERTIES, check_property


@pytest.mark.parametrize("name", PROPERTIES)
def test_property(name, record_outcomes):
    outcomes = check_property(name)
    record_outcomes(name, outcomes)
    assert PROPERTIES[name].reaches <= reached(outcomes)


def test_some_property_must_reach_each_rule():
    assert every_rule() <= {rule for each in PROPERTIES.values() for rule in each.reaches}
