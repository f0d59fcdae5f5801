"""The table of docs/modalities.md. Run this file to write it anew."""

from pathlib import Path

from qlogic.core.options import Options, Plan
from qlogic.decide.planning import planned_laws
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader, encodings_folder

PAGE = Path(__file__).parents[2] / "docs" / "modalities.md"
HEADER = "| `use` | modality | space | monotone | continuous | sequential | theory | decomposable | congruent |"
WORDS = {"proved": "yes", "refuted": "**no**"}


def rows(path, loader, session):
    module = loader.load(str(path)).module
    audit = planned_laws(module, Plan(command="audit"))
    statuses = {law.name: session.decide(law, Options()).status for law in audit}

    def cells(name, *properties):
        return [WORDS.get(status := statuses.get(f"{each} {name}", ""), status) for each in properties]

    own = [each for each in module.modalities.values() if f"monotone {each.name}" in statuses]
    theories = [each for each in module.theories.values() if f"congruent {each.name}" in statuses]
    for modality in sorted(own, key=lambda each: each.span):
        space = f"{modality.leaves} to {modality.result}" if modality.auxiliary else modality.result
        start = [f"`{path.stem}`", f"`{modality.name}`", f"`{space}`"]
        start += cells(modality.name, "monotone", "continuous", "sequential")
        names = [theory.name for theory in theories if modality in theory.modalities]
        yield from ([*start, f"`{name}`", *cells(name, "decomposable", "congruent")] for name in names)
        if not names:
            yield [*start, "", "", ""]
    for theory in theories:
        if not any(each in own for each in theory.modalities):
            members = ", ".join(f"`{each.name}`" for each in theory.modalities)
            start = [f"`{path.stem}`", members, f"`{theory.space}`", "", "", "", f"`{theory.name}`"]
            yield [*start, *cells(theory.name, "decomposable", "congruent")]


def table():
    loader, session = Loader(), Session()
    body = [row for path in sorted(encodings_folder().glob("*.qlaw")) for row in rows(path, loader, session)]
    return "\n".join([HEADER, "|---" * 9 + "|", *(f"| {' | '.join(row)} |" for row in body)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").partition(HEADER)[0] + table(), encoding="utf-8")
