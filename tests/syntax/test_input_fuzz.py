"""Seeded fuzzing: whatever the input, loading gives a module or well-placed diagnostics.

QLOGIC_FUZZ sets the number of rounds, for a longer run.
"""

import os
import random
import re
from pathlib import Path

from qlogic.core.nodes import Node, descendants
from qlogic.elaborate.loading import Loader, encodings_folder
from qlogic.elaborate.sugar import Sugar
from qlogic.syntax.decoding import read_text
from qlogic.syntax.lexer import RESERVED
from qlogic.syntax.parse_table import parse_table
from qlogic.syntax.parser import CONTEXTUAL

ROUNDS = int(os.environ.get("QLOGIC_FUZZ", "300"))
FILES = sorted([*(Path(__file__).parents[1] / "cases").rglob("*.qlaw"), *encodings_folder().glob("*.qlaw")])
# One file has every form of sugar. It gets a third of the rounds.
FILES += [Path(__file__).with_name("every_form.qlaw")] * (len(FILES) // 2)
TEXTS = [re.sub("#.*", "", read_text(str(path))) for path in FILES]
ODD_WORDS = [*sorted(RESERVED), *CONTEXTUAL, *"()[]{},.:;@=_%\"'λ⊥′\u200b\x7f\ud800", "0.5", "//", "|=", "=>", "min"]
FOREIGN = r"<- >>= >> do { } -> \ fun let let* in = match with | case of forall ∀ . , ; ( ) x 1 try pure /= :: x m f"
HEAD = """use standard label l : Loc label e : Err type t = sum { x: nat, y: unit } def n = 2 def m = return n
type u = sum { x: nat * u, y: unit } def c[e: prob, n: nat](m: F nat) = flip[e](m, return n) def rec r: F u = r
formula g = top modality W[n: nat, h: Err -> truth] : state -> prob with Expectation, Memory under { W }
"""
NAMES = "x x x y y _ l e t n m g h W E EG por flip lookup update raise nat nat bool prob truth Loc Err min Memory u c r"


def check(loaded):
    for law in loaded.module.laws if loaded.module else ():
        for part in law.claim:
            if isinstance(part, Node):
                assert part.free <= {binder.name for binder in law.binders}
                assert not any(isinstance(node, Sugar) for node in descendants(part))
    assert (loaded.module is None) == bool(loaded.diagnostics)
    for span, message, hint in loaded.diagnostics:
        assert (message + (hint or "")).isprintable()
        lines = loaded.sources.get(span.file, "").split("\n")
        assert 1 <= span.line <= span.end_line <= len(lines)
        assert 1 <= span.column <= len(lines[span.line - 1]) + 1


def test_mutated_files():
    chance, loader = random.Random(1), Loader()
    for _ in range(ROUNDS):
        words = re.findall(r"\n|[\w']+|[=<>|:!/\\-]+|\S", chance.choice(TEXTS))
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(words) + 1)
            new = chance.choice([[], [chance.choice(ODD_WORDS)], chance.sample(words, 1), words[at : at + 3] * 2])
            words[at : at + chance.randint(0, 1)] = new
        check(loader.load_text(" ".join(words)))


def test_the_file_of_every_form_loads():
    assert Loader().load(str(FILES[-1])).diagnostics == ()


def test_the_forms_of_other_languages():
    chance, loader = random.Random(5), Loader()
    for _ in range(3 * ROUNDS):
        words = chance.choices([*FOREIGN.split(), "\n"], k=chance.randint(1, 12))
        check(loader.load_text(" ".join([chance.choice(["", "def", "def d =", "law a:", "law a (x : nat):"]), *words])))


def test_mutated_bytes(tmp_path):
    chance, loader = random.Random(2), Loader()
    for _ in range(ROUNDS):
        data = bytearray(chance.choice(TEXTS)[:300].encode(chance.choice(["utf-8", "utf-16", "utf-16-be", "utf-32"])))
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = chance.randbytes(chance.randint(0, 3))
        (tmp_path / "a.qlaw").write_bytes(data)
        check(loader.load(str(tmp_path / "a.qlaw")))


def walk_of_the_grammar(chance):
    """A declaration that parses, so that it reaches the elaborator: each token is one that the table accepts."""
    actions, gotos, productions, start, accept = parse_table()
    states, words = [start], []
    closers = ["END", ")", "]", "}", "NAME", "NUMBER", ":", ".", "=>", "==", "then", "else", "top"]
    length = chance.randint(3, 25)
    for _ in range(400):
        row = sorted(actions[states[-1]])
        closing = [kind for kind in closers if kind in row]
        kind = chance.choice(closing if closing and chance.random() < (0.9 if len(words) > length else 0.5) else row)
        trial = states.copy()
        while (action := actions[trial[-1]].get(kind)) is not None and action < 0:
            origin, size, _, _ = productions[~action]
            trial[len(trial) - size :] = [gotos[trial[len(trial) - size - 1]][origin]]
            if trial[-1] == accept:
                return " ".join(words)
        if action is not None:
            states = [*trial, action]
            spellings = {"NAME": NAMES.split(), "NUMBER": ["0", "1", "2", "0.5"], "STRING": ['"none.qlaw"']}
            words.append(chance.choice(spellings.get(kind, [kind])))
    return ""


def test_random_declarations():
    chance, loader = random.Random(3), Loader()
    for _ in range(ROUNDS):
        check(loader.load_text(HEAD + "\n".join(walk_of_the_grammar(chance) for _ in range(3))))


def test_one_slip_among_the_forms_of_sugar():
    """With so small a change, most get as far as taking the sugar out."""
    chance, loader = random.Random(6), Loader()
    for _ in range(ROUNDS // 2):
        pieces = re.split(r"([\w']+)", TEXTS[-1])
        at = chance.choice([at for at in range(9, len(pieces), 2) if pieces[at] not in RESERVED])
        near = pieces[max(at - 20, 1) : at + 20 : 2]
        pieces[at] = chance.choice([*near, "_", "0", "true", "(x, y)", "@nil", "(if true then 1 else 2)", "(n == n)"])
        check(loader.load_text("".join(pieces)))


def test_files_with_names_swapped():
    """These mostly parse and resolve, and so try the type checker."""
    chance, loader = random.Random(4), Loader()
    for _ in range(ROUNDS):
        pieces = re.split(r"([\w']+)", chance.choice(TEXTS))
        places = [at for at in range(5, len(pieces), 2) if pieces[at] not in RESERVED]
        for at in chance.sample(places, min(len(places), 8)):
            pieces[at] = chance.choice([pieces[chance.choice(places)]] * 9 + ["top", "true", "diverge", "()", "@a"])
        check(loader.load_text("".join(pieces)))
