"""A law file that loaded in a released version keeps its meaning.

tests/released has that version's files as they were. Its `meanings.json` was written by running this module, as a
script, with that version of qlogic.
"""

import dataclasses
import hashlib
import json
from pathlib import Path

import pytest

from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Modality, Theory, reached
from qlogic.core.nodes import Node
from qlogic.elaborate.loading import Loader

RELEASED = Path(__file__).parents[1] / "released"
FILES = sorted(path.relative_to(RELEASED).as_posix() for path in RELEASED.rglob("*.qlaw"))
NEW_WORDS = "using list uniform sampling do case of in forall try fst nil cons pure data"


def spelt(thing):
    """All that bears on the meaning, and nothing of places. A modality is only named, as its rules may call it."""
    if isinstance(thing, Modality):
        return thing.name
    if isinstance(thing, Theory):
        return [spelt(thing.modalities), [rules_of(modality) for modality in reached(thing.modalities)]]
    if isinstance(thing, Node):
        return [type(thing).__name__, *[spelt(getattr(thing, name)) for name in thing.compared]]
    if dataclasses.is_dataclass(thing):
        return [type(thing).__name__, *spelt([getattr(thing, field.name) for field in dataclasses.fields(thing)])]
    if isinstance(thing, tuple | list):
        return [spelt(part) for part in thing if not isinstance(part, Span)]
    return str(thing)


def rules_of(modality):
    rules = sorted(spelt(list(modality.rules.items())), key=str)
    return [rules, *spelt([modality.parameters, modality.leaves, modality.result, modality.leaf, modality.definition])]


def meaning(file, loader):
    loaded = loader.load(str(RELEASED / file))
    assert loaded.diagnostics == ()
    module = loaded.module
    whole = [
        spelt([(law.name, law.kind, law.binders, law.where, law.depth, law.claim, law.theory) for law in module.laws]),
        [[name, spelt(definition)] for name, definition in sorted(module.definitions.items())],
        [[name, rules_of(modality)] for name, modality in sorted(module.modalities.items())],
        [[name, spelt(theory)] for name, theory in sorted(module.theories.items())],
    ]
    return hashlib.sha256(json.dumps(whole).encode()).hexdigest()[:16]


def test_each_released_file_means_what_it_did():
    loader = Loader()
    assert {file: meaning(file, loader) for file in FILES} == json.loads((RELEASED / "meanings.json").read_text())


@pytest.mark.parametrize("word", NEW_WORDS.split())
def test_a_word_of_a_later_version_is_still_the_users_to_take(word):
    text = f"""
    use standard
    sort {word} label {word} : {word}
    type {word} = nat
    formula {word} = top
    def {word}({word}: {word}) = match @{word}({word}) {{ @{word}({word}) => return {word} }}
    modality {word}[{word}: prob] : prob {{ por(x, {word}) => x * {word} }}
    theory {word} = {{ {word} }}
    under {word}
    law {word} ({word} k : {word}) where k > {word} depth 2: return {word} == return k
    law later (k : nat) where k > 0: ({word}(k) to {word}. return {word} |= {word}[1]({word})) == 1
    """
    loaded = Loader().load_text(text)
    assert loaded.diagnostics == ()
    assert [(law.name, law.lemmas) for law in loaded.module.laws] == [(word, ()), ("later", ())]


def test_a_type_that_mentions_an_imported_namesake_is_not_recursive(tmp_path):
    (tmp_path / "old.qlaw").write_text("type list = nat")
    text = 'use "old.qlaw" type list = sum { nil: unit, cons: list } def d: list = @cons(3)'
    assert (
        dict(Loader().load_text(text, folder=str(tmp_path)).module.definitions["d"].type.cases)["cons"].value == "nat"
    )


if __name__ == "__main__":
    print(json.dumps({file: meaning(file, Loader()) for file in FILES}, indent=1))
