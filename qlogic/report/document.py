"""The JSON document. Its fields are a promise: add to them, and change none."""

from __future__ import annotations

import json
import sys
from typing import Any

from qlogic.explain.results import Counterexample, Problem, Report, Result

_RESULT_FIELDS = ("file", "line", "name", "kind", "theory", "verdict", "outcome", "method", "depth")


def document(report: Report) -> dict[str, Any]:
    whole = {
        "format": 1,
        "results": [result_entry(result) for result in report.results],
        "errors": [_error_entry(error) for error in report.errors],
    }
    return whole | {"interrupted": True} if report.interrupted else whole


def as_json(report: Report) -> str:
    """A result to a line, which is quick to write and easy to search. It is ASCII, so it survives any terminal."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # a location may hold a numeral of any length
    try:
        return "{" + ",\n ".join(f'"{key}": {_lines(value)}' for key, value in document(report).items()) + "}\n"
    finally:
        sys.set_int_max_str_digits(limit)


def _lines(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "]"
    return json.dumps(value)


def result_entry(result: Result) -> dict[str, Any]:
    entry = {field: getattr(result, field) for field in _RESULT_FIELDS}
    entry["seconds"] = round(result.seconds, 4)
    entry["reason"] = result.reason
    entry["counterexample"] = None if result.counterexample is None else _counterexample_entry(result.counterexample)
    entry["proof"] = None if result.proof is None else [step._asdict() for step in result.proof]
    if result.kind == "eval":
        entry["value"] = result.value
    if result.distribution is not None:
        entry["distribution"] = [
            {"modality": row.modality, "result": row.result, "degree": row.degree} for row in result.distribution
        ]
    if result.as_under is not None:
        entry["as_under"] = result.as_under
    if result.cross_check is not None:
        entry["cross_check"] = result.cross_check
    return entry


def _counterexample_entry(example: Counterexample) -> dict[str, Any]:
    own = ("bindings", "formula") if example.trees is None else ("property", "modality", "parameters", "trees")
    entry = {field: getattr(example, field) for field in (*own, "state", "left", "right", "explanation")}
    optional = {
        "labels": example.labels,
        "idle": list(example.idle),
        "path": example.path,
        "difference": example.difference,
        "programs": example.programs,
    }
    return entry | {field: value for field, value in optional.items() if value}


def _error_entry(error: Problem) -> dict[str, Any]:
    return {field: getattr(error, field) for field in ("file", "line", "column", "message", "hint", "fault")}
