"""The laws that `using` names."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.core.claims import Law, ModalityProperty, TheoryProperty
from qlogic.core.modalities import Theory
from qlogic.elaborate.names import Names
from qlogic.elaborate.scope import check_distinct
from qlogic.syntax.surface import Token, Tree


class Stated(NamedTuple):
    """A law, and the theory of its `under`. The law's own theory also has the other modalities of its formula."""

    law: Law
    under: Theory | None


def named_lemmas(using: Tree, names: Names, under: Theory | None) -> tuple[Law, ...]:
    check_distinct(using.parts, "lemma")
    return tuple([_lemma(name, names, under) for name in using.parts])


def _lemma(name: Token, names: Names, under: Theory | None) -> Law:
    stated: Stated = names.require("law", name)
    if stated.law.kind != "law":
        article = "an" if stated.law.kind == "eval" else "a"
        raise name.error(
            f"`{name.text}` is {article} `{stated.law.kind}`, so it cannot be a lemma", "`using` names earlier `law`s"
        )
    if isinstance(stated.law.claim, ModalityProperty | TheoryProperty):
        raise name.error(
            f"`{name.text}` is a property of modalities, so it cannot be a lemma",
            "leave it out: a proof establishes the properties that it needs by itself",
        )
    if under is not None and stated.under is not None and set(stated.under.modalities) != set(under.modalities):
        other = "another theory of that name" if stated.under.name == under.name else f"`{stated.under.name}`"
        raise name.error(
            f"this law is under `{under.name}`, but the lemma `{name.text}` is under {other}",
            f"state the lemma under `{under.name}` too, with another name",
        )
    return stated.law
