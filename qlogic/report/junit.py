"""JUnit XML: a suite for each file and a case for each law. An undecided law is skipped."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from qlogic.explain.results import Report, Result
from qlogic.report.numerals import Numerals
from qlogic.report.screen import plain
from qlogic.report.terminal import as_text, problem_lines
from qlogic.report.wording import note, only_bounded, place, printable, shorten, surprise


def as_junit(report: Report) -> str:
    root = Element("testsuites", name="qlogic", time=f"{report.seconds:.3f}")
    suites: dict[str, Element] = {}

    def case(file: str, name: str, line: int | None, seconds: float) -> Element:
        file = printable(file)
        if file not in suites:
            suites[file] = SubElement(root, "testsuite", name=file)
        where = {"file": file} if line is None else {"file": file, "line": str(line)}
        return SubElement(suites[file], "testcase", where, classname=file, name=printable(name), time=f"{seconds:.3f}")

    for result in report.results:
        element = case(result.file, result.name, result.line, result.seconds)
        if result.outcome != "pass":
            tag = "failure" if result.outcome == "fail" else "skipped"
            SubElement(element, tag, message=_message(result)).text = as_text(result)
        elif note(result) or only_bounded(result):
            SubElement(element, "system-out").text = as_text(result)
    if report.interrupted:
        message = "the run was interrupted, so some laws were not checked"
        SubElement(case("qlogic", "interrupted", None, 0), "error", message=message)
    for error in report.errors:
        element = SubElement(case(error.file, place(error), error.line, 0), "error", message=printable(error.message))
        element.text = plain(problem_lines(error, 100))
    for group in (root, *suites.values()):
        for attribute, tag in {
            "tests": "testcase",
            "failures": "failure",
            "errors": "error",
            "skipped": "skipped",
        }.items():
            group.set(attribute, str(len(list(group.iter(tag)))))
    for suite in suites.values():
        suite.set("time", f"{sum(float(element.attrib['time']) for element in suite):.3f}")
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _message(result: Result) -> str:
    example = Numerals().result(result).counterexample
    why = example.explanation.partition("\n")[0] if example else surprise(result) or result.reason
    return printable(shorten(f"{result.verdict}: {why}" if why else result.verdict, 400))
