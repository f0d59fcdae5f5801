"""A claim as a goal of induction, ready to be given the steps of a proof by hand."""

import pytest

from qlogic.core.options import Deadline, Options
from qlogic.core.types import NAT
from qlogic.core.verdicts import Verdict
from qlogic.decide.property_facts import searching_facts
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.induction.claims import goals_of
from qlogic.prove.programs.induction.comparison import Comparison
from qlogic.prove.programs.induction.goals import InapplicableError
from qlogic.prove.programs.induction.instances import Instance, instantiate
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.terms import (
    Form,
    Loop,
    Term,
    subterms,
)
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas

PRELUDE = """use standard, store_io
label l : Loc
label oops : Err
effect tick(_)
modality Squared : prob = E * E
modality Jump : prob with Expectation { tick(x) => if x >= 1 then 1 else x / 2 }
modality Half : prob with Expectation { tick(x) => x / 2 }
type list = sum { nil: unit, cons: nat * list }
def rec retry(n: nat): F nat = por(return n, retry(n))
def rec delayed(n: nat): F U F nat = return thunk(delayed(n); return 0)
"""
FACTS = searching_facts()


def posed(text):
    """The setting of the last law, and the first goal of each law. Its lemmas count as proved."""
    loaded = Loader().load_text(PRELUDE + text)
    assert not loaded.diagnostics, loaded.diagnostics
    laws = loaded.module.laws
    taken = Lemmas(laws[-1].lemmas, lambda _: Verdict("proved"))
    setting = Setting(Inquiry(laws[-1], Options(), FACTS, Deadline(60), None, taken))
    return setting, *[goals_of(setting, law)[0] for law in laws]


def refused(reason):
    return pytest.raises(InapplicableError, match=reason)


def named(goal, name):
    return next(each for each in goal.variables if getattr(each, "data", each).name == name)


def loops(term):
    return [each for each in subterms(term) if isinstance(each.head, Loop)]


def score(setting, degree):
    return Term(Form.SCORE, (setting.context.constant(degree),))


def compared(setting, goal, *theorems):
    comparison = Comparison(setting, goal)
    for reading in comparison.readings:
        for theorem in theorems:
            reading.use(theorem, Instance({}), reading.start, setting.context.true)
        reading.failure()
    return comparison.conclude()


def instance_of(setting, goal, values, rest=None, result=NAT):
    return instantiate(setting, goal, Instance(values, rest), result, lambda _: setting.context.zero)
