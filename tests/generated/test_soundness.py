import pytest

from .properties import PROPERTIES, check_property


@pytest.mark.parametrize("name", PROPERTIES)
def test_property(name, outcomes):
    check_property(name, outcomes)
    assert PROPERTIES[name][-1] <= set(outcomes.values())
