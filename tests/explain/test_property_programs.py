"""A refuted theory is printed as programs that can be pasted, and then check."""

import pytest
from deciding import verdicts

from qlogic.core.options import Options
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.explain.property_programs import as_programs

PRELUDE = """
use standard, boolean
label l : Loc
effect tick(_)
rules Fair { por(x, y) => (x + y) / 2 }
"""


def programs(text):
    law = Loader().load_text(PRELUDE + text).module.laws[0]
    return as_programs(law, Session().decide(law, Options()).refutation)


@pytest.mark.parametrize(
    "modality, claim",
    [
        ("modality Q : bool = Chance > 1/2", "decomposable"),
        ("modality Q[n: nat] : prob with Fair { tick(x) => if n > 0 then Q[n - 1](x) else 0 }", "congruent"),
        ("modality Q[s: nat] : bool { get(k) => k(s), put(v, x) => Q[v](x) }", "decomposable"),
        ("modality Q[error: Err] : bool { return a => false, raise[e]() => e == error }", "decomposable"),
        ("modality Q : state -> bool with Memory { return a => a and state[l] == 0 }", "decomposable"),
        ("modality Q : prob with Fair { tick(x) => 1 - x }", "congruent"),
    ],
)
def test_the_programs_are_related_and_the_context_separates_them(modality, claim):
    text = programs(f"{modality}\nnonlaw broken: {claim} {{ Q }}")
    found = verdicts(f"{PRELUDE}{modality}\n{text}")
    assert {name: verdict.status for name, verdict in found.items()} == {
        "broken_related": "proved",
        "broken_in_context": "refuted",
    }, text


@pytest.mark.parametrize("claim", ["congruent { Q }", "continuous Q", "decomposable { P }"])
def test_a_failure_in_the_limit_has_no_programs(claim):
    closed = "modality Q : bool = Chance >= 1\nmodality P : prob with Fair { tick(x) => x >= 1 }"
    assert programs(f"{closed}\nnonlaw broken: {claim}") is None
