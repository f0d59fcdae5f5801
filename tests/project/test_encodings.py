"""The shipped encodings are not checked when they are loaded, so they are checked here."""

import re
from pathlib import Path

import modality_table
import pytest

import qlogic
from qlogic.core.claims import ModalityProperty, TheoryProperty
from qlogic.core.modalities import reached, signature
from qlogic.core.options import Deadline
from qlogic.decide.property_facts import searching_facts
from qlogic.elaborate.loading import Loader, encodings_folder
from qlogic.prove.properties.wellformed import check_wellformed

FILES = sorted(encodings_folder().glob("*.qlaw"))
LOADER = Loader()
MODULE = LOADER.load_text(f"use {', '.join(path.stem for path in FILES)}").module
CATALOGUE = Path(__file__).parents[2] / "laws" / "modalities"
LIBERAL = {"Liberal", "ProbLiberal"}


def test_no_encoding_hides_a_modality_or_a_theory_of_another():
    names = [name for path in FILES for name in re.findall(r"^(?:modality|theory) (\w+)", path.read_text(), re.M)]
    assert sorted(names) == sorted([*MODULE.modalities, *MODULE.theories])


@pytest.mark.parametrize("name", MODULE.modalities)
def test_modality_is_well_formed_with_continuous_rules(name):
    modality = MODULE.modalities[name]
    check_wellformed(modality, Deadline(60))
    assert searching_facts().rule_quality([modality], signature([modality]), Deadline(60)) == (True, True)


def test_the_theories_are_proved_congruent():
    facts = searching_facts()
    assert {name for name, theory in MODULE.theories.items() if not facts.congruent(theory, Deadline(60))} == LIBERAL


def test_the_catalogue_has_a_law_about_every_modality():
    claims = [law.claim for path in CATALOGUE.glob("*.qlaw") for law in LOADER.load_text(path.read_text()).module.laws]
    named = [claim.modality for claim in claims if isinstance(claim, ModalityProperty)]
    named += [each for claim in claims if isinstance(claim, TheoryProperty) for each in claim.theory.modalities]
    assert set(MODULE.modalities.values()) <= set(reached(named))


def test_the_table_is_current_and_every_cell_is_decided():
    table = modality_table.table()
    assert modality_table.PAGE.read_text(encoding="utf-8").endswith(table), "run tests/project/modality_table.py"
    assert "bounded" not in table and "unknown" not in table
    assert all(f"`{name}`" in table for name in (*MODULE.modalities, *MODULE.theories))


def test_every_effect_and_theory_is_described():
    lines = [line for path in FILES for line in path.read_text().splitlines() if line.startswith(("effect", "theory"))]
    assert [line for line in lines if "#" not in line] == []


def test_traces_are_observed_event_by_event():
    report = qlogic.check_text("""
    use standard
    def echo: F nat = read(x. write(x + 1, return x))
    under IO
    law whole: (echo |= Done[{ 0: true }, { 0: 4, 1: 5 }, 0, 2]({4})) == true
    law wrong_output: (echo |= Done[{ 0: true }, { 0: 4, 1: 4 }, 0, 2](top)) == false
    law too_short: (echo |= Done[{ 0: true }, { 0: 4, 1: 5 }, 0, 1](top)) == false
    law beginning: (echo |= Begins[{ 0: true }, { 0: 4 }, 0, 1](bottom)) == true
    law too_long: (echo |= Begins[{ 0: true }, { 0: 4, 1: 5 }, 0, 3](top)) == false
    law empty: (echo |= Begins[{ 0: true }, { 0: 4 }, 0, 0](top)) == false
    """)
    assert [result.verdict for result in report.results] == ["proved"] * 6
