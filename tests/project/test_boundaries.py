"""Import-linter holds the layers apart. This holds each kind of verdict to the layer that may make it."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[2] / "qlogic"


def layers_that_make(status):
    found = set()
    for path in PACKAGE.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call):
                given = [each.value for each in call.keywords if each.arg == "status"]
                given += call.args[:1] if ast.unparse(call.func).endswith("Verdict") else []
                constants = [node for each in given for node in ast.walk(each) if isinstance(node, ast.Constant)]
                if given and (not constants or any(node.value == status for node in constants)):
                    found.add(path.relative_to(PACKAGE).parts[0])
    return found


@pytest.mark.parametrize(("status", "layer"), [("proved", "prove"), ("refuted", "reference")])
def test_one_layer_makes_the_verdict(status, layer):
    assert layers_that_make(status) == {layer}
