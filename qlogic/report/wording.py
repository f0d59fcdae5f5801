"""The phrases that the reports share, and the rules that keep the user's text short and harmless."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from qlogic.explain.results import VERDICTS, Counterexample, Problem, ProofStep, Report, Result
from qlogic.report.numerals import numeral_of, with_short_numerals
from qlogic.report.numerals import roughly as roughly
from qlogic.report.numerals import show_amount as show_amount

# Control characters, marks that reorder text, lone surrogates from a file name, and what XML forbids.
_UNPRINTABLE = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_MOST_DIGITS = 30
_NUMBER = r"\d(?:[\d./]|<\d+ digits>|e[-+]){0,200}"


def printable(text: str) -> str:
    """One character for one, so that columns stay where they were."""
    return text if text.isprintable() else re.sub(_UNPRINTABLE, "?", text)


def shorten(text: str, width: int) -> str:
    """Long numerals lose their middle digits, and then a text that is still too long loses its middle.

    No number is cut in two, since what is left of it could read as another.
    """
    if len(text) > _MOST_DIGITS:
        text = with_short_numerals(text)
    if len(text) <= width:
        return text
    head = (width - 5) * 3 // 4
    tail = len(text) - (width - 5 - head)
    for number in re.finditer(_NUMBER, text):
        head = number.end() if number.start() < head < number.end() else head
        tail = number.start() if number.start() < tail < number.end() else tail
    return f"{text[:head]} ... {text[tail:]}" if head + 5 < tail else text


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def unstated_depth(result: Result) -> bool:
    """Whether a depth limits the verdict, and the reason does not give the limit in its own terms."""
    limited = result.depth is not None and result.verdict in ("bounded", "unknown")
    return limited and not re.search(rf"depth {result.depth}\b|up to \d+ operator", result.reason or "")


def how(result: Result) -> str:
    """The method, and how far it looked where that limits the verdict."""
    parts = [result.method] if result.method else []
    if unstated_depth(result):
        parts.append(f"depth {result.depth}")
    if result.as_under is not None:
        parts.append(f"as under {result.as_under}: the law uses no effect")
    if result.cross_check is not None:
        said = {"confirmed": "confirmed by cvc5", "undecided": "cvc5 could not decide", "no solver": "no solver needed"}
        parts.append(said[result.cross_check])
    return ", ".join(parts)


def only_bounded(result: Result) -> bool:
    """Whether it passes with no proof, which no report may show as it shows a proof."""
    return result.verdict == "bounded" and result.outcome == "pass"


def note(result: Result) -> str | None:
    """What limits a verdict that could be taken for a plain yes. Every report shows it."""
    return result.reason if result.verdict in ("proved", "bounded") else None


def step_parts(step: ProofStep) -> list[tuple[str, str]]:
    """What a step of a proof says in the language, under headings. It is never shortened, so it can be pasted."""
    parts = {"lemma": step.lemma, "hypothesis": step.hypothesis, "invariant": step.invariant, "measure": step.measure}
    return [(heading, text) for heading, text in parts.items() if text]


def surprise(result: Result) -> str | None:
    """Why a verdict does not pass, where the verdict alone does not say."""
    if result.kind == "nonlaw" and result.verdict == "proved":
        return "it is declared a nonlaw, but it holds"
    if result.verdict == "bounded" and result.outcome == "undecided":
        return "a nonlaw needs a counterexample" if result.kind == "nonlaw" else "--strict asks for a proof"
    return None


def setting(example: Counterexample) -> list[tuple[str, list[str]]]:
    """What to write on the board before the trees, under headings."""
    values = {**(example.bindings or {}), **(example.parameters or {})}
    contents = [f"state[{name}] = {numeral_of(content)}" for name, content in example.state.items()]
    rows = [
        ("declare", [f"label {name} : {sort}" for name, sort in example.labels.items()]),
        ("take", [f"{name} = {value}" for name, value in values.items() if name not in example.idle]),
        ("start at", contents or (["0 in every location"] if example.stateful else [])),
        ("observe", [example.formula] if example.formula else []),
        ("path", [example.path] if example.path else []),
    ]
    return [(heading, entries) for heading, entries in rows if entries]


def place(problem: Problem) -> str:
    return problem.file if problem.line is None else f"{problem.file}:{problem.line}:{problem.column}"


def verdict_counts(results: Sequence[Result]) -> dict[str, int]:
    counts = Counter(result.verdict for result in results)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def tally(results: Sequence[Result]) -> str:
    return ", ".join(f"{number} {verdict}" for verdict, number in verdict_counts(results).items())


def conclusion(report: Report) -> str:
    passing = "decided" if report.results and report.results[0].kind == "cell" else "pass"
    outcomes = Counter("only bounded" if only_bounded(result) else result.outcome for result in report.results)
    if report.exit_status == 0 and not outcomes["only bounded"]:
        return f"all {passing}"
    words = {"pass": passing, "only bounded": "only bounded", "fail": "fail", "undecided": "undecided"}
    parts = [f"{outcomes[outcome]} {word}" for outcome, word in words.items() if outcomes[outcome]]
    if report.errors:
        parts.append(count(len(report.errors), "error"))
    if report.interrupted:
        parts.append("interrupted")
    return ", ".join(parts)


def tone(report: Report) -> str:
    """The verdict whose colour the conclusion takes."""
    if report.exit_status == 0:
        return "bounded" if any(map(only_bounded, report.results)) else "proved"
    return "unknown" if report.exit_status == 3 else "refuted"


def cross_check_summary(results: Sequence[Result]) -> str | None:
    counts = Counter(result.cross_check for result in results if result.cross_check)
    if not counts:
        return None
    return (
        f"cvc5: {counts['confirmed']} confirmed, {counts['undecided']} could not be decided, "
        f"{counts['no solver']} needed no solver"
    )
