"""A claim about a loop, ready to be given an invariant and a termination argument by hand."""

from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Verdict
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.invariants import Bound
from qlogic.prove.programs.bounds.lower import Descent, Stage
from qlogic.prove.programs.bounds.potentials import Potential
from qlogic.prove.programs.bounds.rule import Argument, Checked, by_bounds
from qlogic.prove.programs.bounds.variants import Variant
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.unfold.quantities import Reader

PRELUDE = """use standard
effect tick(_)
effect twice(_)
modality Doubling : reward with Expectation { twice(x) => 2 * x }
modality Jump : prob with Expectation { tick(x) => if x >= 1 then 1 else x / 2 }
modality Flip : prob with Expectation { tick(x) => 1 - x }
modality Root : prob with Expectation { tick(x) => 2 * x - x * x }
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec up(n: nat): F unit = up(n + 1)
def rec down(n: nat): F unit = if n == 0 then return () else down(n - 1)
def rec fair(n: nat): F nat = if n == 0 then return 0 else por(fair(n - 1), fair(n + 1))
def rec away(n: nat): F unit = if n == 0 then return () else flip[1/3](away(n - 1), away(n + 1))
def rec double(n: nat): F nat = por(return 0, double(2 * n))
def rec fading(n: nat): F unit = flip[1 / ((n + 2) * (n + 2))](return (), fading(n + 1))
def rec stall(n: nat): F unit = nor(stall(n + 1), por(return (), diverge))
def rec after(n: nat): F nat = if n == 0 then return 0 else after(n - 1) to s. return s + 1
"""


class Loop:
    """The system of the last law of a text. Expressions are written as quantities over the first point's variables."""

    def __init__(self, text, upper, hypothesis=None, instance=None, proved=True):
        loaded = Loader().load_text(PRELUDE + text)
        assert not loaded.diagnostics, loaded.diagnostics
        law = self.law = loaded.module.laws[-1]
        lemmas = Lemmas(law.lemmas, lambda _: Verdict("proved" if proved else "unknown"))
        self.inquiry = Inquiry(law, Options(), Facts(), Deadline(60), None, lemmas)
        self.context = self.inquiry.context
        self.goal = Goal(self.inquiry, law.claim)
        self.hypothesis, self.instance = hypothesis, instance
        self.system = System(self.goal, [each for each in self.goal.entries if each.upper == upper], upper, self)
        self.point = next(iter(self.system.rounds), None)

    def lemmas(self):
        return self.law.lemmas if self.instance else ()

    def __call__(self, text):
        names = {**self.inquiry.scalars, **{each.data.name: each for each in self.point.variables}}
        binders = "".join(f"({name} : nat)" for name in names)
        law = Loader().load_text(f"use standard under Reward law e {binders} where {text} == {text}: () == ()")
        return Reader(self.context, self.goal.locations).read(law.module.laws[-1].where.left, names)

    def invariant(self, value, region="(true)"):
        return {self.point: Bound(self(region), self(f"({value})"))}

    def failure(self, steps, reachable=None):
        checked = Checked(Argument(self.system, steps, reachable or {}))
        assert bool(checked.failure) == (by_bounds(self.goal, [checked]) is None)
        return checked.failure

    def descent(self, value, measure=(), reason=None, scheduler=None, region="(true)"):
        stage = Stage({self.point: [self(f"({each})") for each in measure]}, reason, scheduler)
        return self.failure(Descent(self.invariant(value, region), [stage]))

    def potential(self, value, rate="1"):
        return Potential({self.point: self(f"({value})")}, self(f"({rate})"))

    def variant(self, value, ceiling="1", chance="1/4", decay=0, height=None):
        numbers = [self(f"({each})") for each in (ceiling, chance)]
        return Variant({self.point: self(f"({value})")}, *numbers, decay, height and self(height))


def below(claim, theory="Prob", **advice):
    return Loop(f"under {theory} law it (n : nat): {claim}", upper=False, **advice)


def above(claim, theory="Reward", **advice):
    return Loop(f"under {theory} law it (n : nat): {claim}", upper=True, **advice)
