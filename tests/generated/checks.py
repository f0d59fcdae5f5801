"""The properties. Each takes a `Case`, fails by an exception, and returns how the case came out."""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from random import Random

from qlogic.core.claims import Comparison
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.numbers import whole_if_possible
from qlogic.core.options import Deadline, Options
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Range
from qlogic.core.verdicts import Verdict, Witness
from qlogic.decide.session import Session
from qlogic.reference.quantities import evaluate
from qlogic.reference.replay import replay
from qlogic.reference.satisfaction import degree
from qlogic.reference.stores import canonical
from qlogic.solve.solutions import solve
from qlogic.syntax.printing import show_closed, show_formula, show_number, show_quantity, show_term

from .formulas import MEMBERS, Formulas
from .outcomes import Outcome, outcome_of
from .programs import STATIC_SORTS, Programs, is_computation, show
from .proofs import assert_runs_find_nothing, attempt
from .worlds import load

FULL = Options(depth=3, timeout=1)
BOUNDED = FULL._replace(bounded=True)
PROBES = 6
REFERENCE_SECONDS = 2


def _law(case):
    return load(repr(case)).laws[0]


def _state(random, law):
    places = [label for label in law.labels if label.sort.name == "Loc"] if law.theory.space.stateful else []
    return canonical((label, random.choice([0, 1, 2, 3])) for label in places)


def _static(random, sort, law):
    text = random.choice(MEMBERS[sort])
    return Constant(
        next(each for each in law.labels if each.name == text) if sort == "Loc" else whole_if_possible(Fraction(text))
    )


def _witnesses(case):
    """The law, and random closed bindings, formulas and states at which it might fail."""
    random, text = Random(repr(case)), repr(case)
    programs, formulas = Programs(random, case.world), Formulas(random, case.world, negation="\n  == " in case.claim)
    for probe in range(PROBES):
        text += f"eval probe{probe}: (diverge : {show(case.type)}) |= {formulas.formula(case.type)}\n"
        for name, type_ in case.binders:
            if type_ not in STATIC_SORTS:
                term = random.choice(MEMBERS[type_]) if type_ in MEMBERS else programs.term(type_, (), 2)
                text += f"def {name}_{probe} = ({term} : {show(type_)})\n"
    module = load(text)
    law, *probes = module.laws
    for number, probe in enumerate(probes):
        bindings = tuple(
            (
                name,
                _static(random, type_, law) if type_ in STATIC_SORTS else module.definitions[f"{name}_{number}"].term,
            )
            for name, type_ in case.binders
        )
        # Unrolling needs no solver of loops, which the engine and the reference share.
        yield law, Witness(bindings, probe.claim.formula, _state(random, law), depth=6, loops=number % 3 != 2), text


def assert_no_counterexample(case):
    for law, witness, text in _witnesses(case):
        deadline = Deadline(REFERENCE_SECONDS)
        try:
            outcome = replay(law, witness, partial(solve, deadline=deadline), deadline)
        except (OutOfTimeError, UndecidedError):
            return
        assert not isinstance(outcome, Verdict), f"proved, but the reference refutes it:\n{text}{witness}"
        assert outcome.left is not None or "`where`" in outcome.reason, outcome.reason


def proof_has_no_counterexample(case):
    law, verdict = attempt(case)
    if verdict.status == "proved":
        assert_no_counterexample(case)
        assert_runs_find_nothing(law, case, verdict)
    return outcome_of(verdict)


def truth_is_not_refuted(case):
    verdict = Session().decide(_law(case), FULL)
    assert verdict.status != "refuted", f"refuted, but true by known laws:\n{case}"
    return outcome_of(verdict)


def modes_agree(case):
    law, session = _law(case), Session()
    depth = FULL.depth if law.theory else 2
    full, bounded = (session.decide(law, each._replace(depth=depth)).status for each in (FULL, BOUNDED))
    assert {full, bounded} != {"proved", "refuted"}, f"{full} in full, and {bounded} with --bounded"
    if law.theory and "proved" in (full, bounded):
        assert_no_counterexample(case)
    return Outcome(full)


def _reference_degree(law, term, state=(), *, loops, depth=7):
    deadline = Deadline(REFERENCE_SECONDS)
    system_solver, formula, space = partial(solve, deadline=deadline), law.claim.formula, law.theory.space
    return degree(term, formula, space, state, depth=depth, loops=loops, system_solver=system_solver, deadline=deadline)


def value_is_the_references(case, options=FULL):
    law, random = _law(case), Random(repr(case))
    verdict = Session().decide(law, options)
    if verdict.value is None:
        return outcome_of(verdict)
    for state in dict.fromkeys(_state(random, law) for _ in range(3)):
        found = Range(*(evaluate(end, {}, state) for end in verdict.value))
        assert found.exact if verdict.status == "proved" else found.low <= found.high
        for loops in (True, False):
            with suppress(OutOfTimeError, UndecidedError):
                wanted = _reference_degree(law, law.claim.term, state, loops=loops)
                assert found.low <= wanted.high and wanted.low <= found.high, (
                    f"{found}, but the reference has {wanted} at {state}"
                )
    return outcome_of(verdict)


def bounded_value_is_the_references(case):
    """No invariant comes first, so an endless loop is cut."""
    return value_is_the_references(case, BOUNDED)


def table_is_the_references(case):
    """Each row of a proved table is the degree of its result, and a result with no row has that of the rest."""
    verdict = Session().decide(_law(case), FULL)
    rows = {(row.modality.name, row.result and row.result.value): row for row in verdict.distribution or ()}
    for name, _ in case.world.modalities if verdict.status == "proved" else ():
        for result in range(4):
            law = _law(case._replace(claim=f"{case.claim} |= {name}({{{result}}})"))
            row = rows.get((name, result)) or rows.get((name, None))
            found = evaluate(row.low, {}) if row else law.theory.space.scale.bottom
            with suppress(OutOfTimeError, UndecidedError):
                wanted = _reference_degree(law, law.claim.term, loops=True)
                assert wanted.low <= found <= wanted.high, f"{found} at {result}, but the reference has {wanted}"
    return outcome_of(verdict)


def limit_is_of_prunings(case):
    """On `test(loop)` the reference gives only a range, so the degree is worked out from two of the loop's.

    If a path to a result is longer than the loop has coins, it holds a cycle, and no pruning reaches the limit.
    """
    law = _law(case)
    loop, bound = law.claim.term.branches[0].body, law.claim.formula.arguments[0].value
    limit, pruned = (_reference_degree(law, loop, loops=loops, depth=10).low for loops in (True, False))
    wanted = 1 if limit > bound or pruned >= bound else 0
    verdict = Session().decide(law, FULL)
    if verdict.value:
        low, high = (evaluate(end, {}) for end in verdict.value)
        assert low <= wanted <= high, f"{low}..{high}, but the reference's prunings give {wanted}"
    return outcome_of(verdict)


def open_value_is_the_references(case):
    """The engine keeps the binders and the state symbolic, and `where` and the bound pin them to one valuation."""
    law, witness, _ = next(_witnesses(case._replace(where="")))
    deadline = Deadline(REFERENCE_SECONDS)
    try:
        outcome = replay(law, witness, partial(solve, deadline=deadline), deadline)
    except (OutOfTimeError, UndecidedError):
        return Outcome("unknown")
    wanted, scale = (outcome.refutation if isinstance(outcome, Verdict) else outcome).left, law.theory.space.scale
    pins = [
        f"{name} == {(show_quantity if isinstance(each, Constant) else show_term)(each)}"
        for name, each in witness.bindings
    ]
    contents = {label.name: content for label, content in witness.state}
    there = (
        " and ".join(f"state[{name}] == {contents.get(name, 0)}" for name in MEMBERS["Loc"])
        if case.world.stateful
        else "true"
    )
    judgement = case.claim[: case.claim.rindex(")") + 1]

    def status(sign, bound, elsewhere):
        claim = f"{judgement} {sign} (if {there} then {show_number(bound)} else {show_number(elsewhere)})"
        return Session().decide(_law(case._replace(claim=claim, where=" and ".join(pins))), FULL).status

    bounds = {status("<=", wanted.high, scale.greatest), status(">=", wanted.low, scale.least)}
    assert "refuted" not in bounds, f"the reference has {wanted} at {pins}, {there}"
    # Contradictory premises would prove the true bounds as well, so a false one is tried too.
    if wanted.low > scale.least or wanted.high < scale.greatest:
        false = ("<=", scale.least, scale.greatest) if wanted.low > scale.least else (">=", scale.greatest, scale.least)
        assert status(*false) != "proved", f"the reference has {wanted} at {pins}, {there}"
    return Outcome(max(bounds, key=["proved", "bounded", "unknown"].index))


def printing_reads_back(case):
    claim = _law(case).claim
    if isinstance(claim, Comparison):
        text = f"{show_closed(claim.left, claim.type)} {claim.relation} {show_closed(claim.right, claim.type)}"
    else:
        text = f"{show_closed(claim.term, claim.type)} |= {show_formula(claim.formula, _law(case).theory.space)}"
    # In the core, a binder of computation type is a thunk.
    binders = tuple((name, ("U", each) if is_computation(each) else each) for name, each in case.binders)
    # One file, so that both laws speak of the same modalities.
    again = repr(case._replace(claim=text, binders=binders)).removeprefix(case.world.text).replace(" it", " again", 1)
    first, second = load(repr(case) + again).laws
    assert first.claim == second.claim, text
    return Outcome("same")
