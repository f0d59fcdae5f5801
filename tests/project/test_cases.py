"""Each file of tests/cases states its own verdicts.

A `nonlaw` must be refuted and a `law` proved. A name that ends in `_bounded` may also be bounded, and one that ends in
`_open` bounded or unknown. A file that begins `# error at line N` must have its first error on that line.
"""

import re
from pathlib import Path

import pytest

CASES = Path(__file__).parents[1] / "cases"
ALSO_ALLOWED = {"bounded": ["bounded"], "open": ["bounded", "unknown"]}


def read(path):
    data = path.read_bytes()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")


def allowed(kind, name):
    return ["refuted" if kind == "nonlaw" else "proved", *ALSO_ALLOWED.get(name.rpartition("_")[2], [])]


@pytest.mark.parametrize("path", sorted(CASES.rglob("*.qlaw")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_case(path, cli_json):
    text = read(path)
    status, document = cli_json("check", path)
    if error := re.match(r"# error at line (\d+)", text):
        assert (status, [entry["line"] for entry in document["errors"][:1]]) == (2, [int(error[1])])
        return
    assert document["errors"] == []
    verdicts = {result["name"]: result["verdict"] for result in document["results"]}
    laws = re.findall(r"^(law|nonlaw) (\w+)", text, re.M)
    assert laws
    assert {name: verdicts.get(name) for kind, name in laws if verdicts.get(name) not in allowed(kind, name)} == {}
    assert status == (3 if any(result["outcome"] == "undecided" for result in document["results"]) else 0)
