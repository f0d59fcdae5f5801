import pytest

from .outcomes import Outcome, summary


def pytest_terminal_summary(terminalreporter):
    """Each property leaves its outcomes on its report, which also comes back from a worker."""
    reports = terminalreporter.getreports("passed")
    recorded = [value for report in reports for key, value in report.user_properties if key == "outcomes"]
    outcomes = {name: [Outcome(status, frozenset(rules)) for status, rules in own] for name, own in recorded}
    for line in summary(outcomes) if outcomes else ():
        terminalreporter.write_line(line)


@pytest.fixture
def record_outcomes(request):
    def record(name, outcomes):
        request.node.user_properties.append(
            ("outcomes", (name, [(status, sorted(rules)) for status, rules in outcomes]))
        )

    return record
