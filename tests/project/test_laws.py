"""The catalogue in laws/ passes, and each of its counterexamples can be pasted back into an `eval`."""

import json
import re
import subprocess
import sys
from fractions import Fraction
from math import inf
from pathlib import Path

import pytest

import qlogic

ROOT = Path(__file__).parents[2]
TOKEN = re.compile(r"<=>|[<>=!|]=|=>|->|[\w']+|\S")
OPENERS, CLOSERS = {"(", "[", "{", "if"}, {")", "]", "}", "then"}
COMPARISONS = {"==", "<=", ">=", "<=>", "<", ">"}


@pytest.fixture(scope="module")
def run():
    command = [sys.executable, "-m", "qlogic.check", "laws/", "--json"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=600)


@pytest.fixture(scope="module")
def results(run):
    return json.loads(run.stdout)["results"]


def split_at(separators, text):
    """Splits at the first separator that is outside all brackets and conditions."""
    depth = 0
    for token in TOKEN.finditer(text):
        if depth == 0 and token[0] in separators:
            return text[: token.start()].strip(), text[token.end() :].strip()
        depth += (token[0] in OPENERS) - (token[0] in CLOSERS)
    raise ValueError(f"none of {separators} in {text}")


def declaration(result):
    lines = (ROOT / result["file"]).read_text(encoding="utf-8").split("\n")
    rest = "\n".join(line.partition("#")[0] for line in lines[result["line"] - 1 :])
    return re.split(r"\n(?=\S)", rest)[0]


def binder_types(header):
    groups = re.findall(r"\(([\w' ]+):((?:[^()]|\([^()]*\))*)\)", header)
    return {name: written.partition(" with ")[0].strip() for names, written in groups for name in names.split()}


def paste(result):
    """The declarations that a user would write for a counterexample, and a `program |= formula` for each side."""
    example = result["counterexample"]
    header, claim = split_at({":"}, declaration(result))
    lines = [f'use "{result["file"]}"', f"under {result['theory']}"]
    lines += [f"label {name} : {sort}" for name, sort in example.get("labels", {}).items()]
    static = {}
    for name, written in binder_types(header).items():
        binding = example["bindings"][name]
        # A definition cannot hold a label or a real, so those are written in place.
        if written in ("Loc", "Err"):
            static[name] = binding
        elif written in ("prob", "real"):
            static[name] = f"({binding})"
        else:
            lines.append(f"def {name}: {written} = {binding}")
    left, right = split_at(COMPARISONS, TOKEN.sub(lambda token: static.get(token[0], token[0]), claim))
    if "|=" in left:
        program, _ = split_at({"|="}, left[1:-1])
        return "\n".join(lines), [f"{program} |= {example['formula']}", f"diverge |= const({right})"]
    return "\n".join(lines), [f"{side} |= {example['formula']}" for side in (left, right)]


def evaluate(declarations, questions):
    evals = "".join(f"\neval pasted_{index}: {question}" for index, question in enumerate(questions))
    report = qlogic.check_text(declarations + evals, name=str(ROOT / "pasted.qlaw"))
    assert report.exit_status == 0, str(report)
    return [result.to_dict()["value"] for result in report.results]


def degree_at(state, declarations, value):
    """Over a store an `eval` gives a function of the state, which a second `eval` reads at this one."""
    if "state" not in value:
        return value
    closed = re.sub(r"state\[([\w']+)\]", lambda read: str(state.get(read[1], 0)), value)
    return evaluate(declarations, [f"diverge |= const({closed})"])[0]


def bounds(degree):
    named = {"false": 0, "true": 1, "infinity": inf}
    ends = [degree, degree] if isinstance(degree, str) else degree
    return [named[end] if end in named else Fraction(end) for end in ends]


def agrees(reported, found):
    """An `eval` may unfold further than the refutation had to, so a reported range need only contain what it finds."""
    (low, high), (found_low, found_high) = bounds(reported), bounds(found)
    return low <= found_low and found_high <= high


def test_catalogue_passes(run, results):
    assert [(result["file"], result["name"]) for result in results if result["outcome"] != "pass"] == []
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    assert sum(result["kind"] == "law" for result in results) >= 250


def test_counterexamples_paste_back(results):
    refuted = [result for result in results if (result["counterexample"] or {}).get("formula")]
    assert len(refuted) >= 100
    mismatches = []
    for result in refuted:
        example = result["counterexample"]
        declarations, questions = paste(result)
        for side, value in zip(("left", "right"), evaluate(declarations, questions), strict=True):
            found = degree_at(example["state"], declarations, value)
            if not agrees(example[side], found):
                mismatches.append((result["file"], result["name"], side, example[side], found))
    assert mismatches == []
