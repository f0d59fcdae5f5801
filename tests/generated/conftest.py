from collections import Counter, defaultdict

import pytest

_OUTCOMES = pytest.StashKey()


@pytest.fixture
def outcomes(request):
    """How each distinct case of this test came out."""
    return request.config.stash.setdefault(_OUTCOMES, defaultdict(dict))[request.node.name]


def pytest_terminal_summary(terminalreporter, config):
    for name, cases in config.stash.get(_OUTCOMES, {}).items():
        counts = ", ".join(f"{count} {outcome}" for outcome, count in Counter(cases.values()).most_common())
        terminalreporter.write_line(f"{name}: {len(cases)} distinct cases: {counts}")
