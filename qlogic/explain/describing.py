"""Verdicts and diagnostics to plain results, in the user's own names."""

from __future__ import annotations

from collections.abc import Mapping

from qlogic.core.claims import Law
from qlogic.core.diagnostics import Diagnostic
from qlogic.core.options import Plan, Settings
from qlogic.core.verdicts import Verdict
from qlogic.explain.evaluations import distribution_rows, value_of
from qlogic.explain.proofs import proof_steps
from qlogic.explain.results import Kind, Problem, Result, outcome_of


def problem_of(diagnostic: Diagnostic, texts: Mapping[str, str]) -> Problem:
    span = diagnostic.span
    lines = texts.get(span.file, "").split("\n")
    excerpt = lines[span.line - 1].rstrip() if 0 < span.line <= len(lines) else ""
    end = span.end_column if span.end_line == span.line else len(excerpt) + 1
    width = max(1, end - span.column)
    return Problem(span.file, span.line, span.column, diagnostic.message, diagnostic.hint, excerpt or None, width)


def undecided(law: Law, plan: Plan) -> Result:
    kind: Kind = "cell" if plan.command == "matrix" else law.kind
    theory = None if law.theory is None else law.theory.name
    return Result(law.span.file, law.span.line, law.name, kind, theory, law.text)


def describe(law: Law, verdict: Verdict, settings: Settings) -> Result:
    result = undecided(law, settings.plan)
    counterexample = None
    if verdict.refutation is not None:
        # The reference is loaded only if there is something to show.
        from qlogic.explain.counterexamples import counterexample_of

        counterexample = counterexample_of(law, verdict.refutation)
    return result._replace(
        verdict=verdict.status,
        outcome=outcome_of(result.kind, verdict.status, settings.strict),
        method=verdict.method,
        depth=verdict.depth,
        reason=verdict.reason,
        counterexample=counterexample,
        proof=None if verdict.proof is None else proof_steps(law, verdict.proof) or None,
        value=None if verdict.value is None else value_of(*verdict.value),
        distribution=None if verdict.distribution is None else distribution_rows(verdict.distribution),
    )
