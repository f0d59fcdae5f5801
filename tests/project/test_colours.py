"""The Pygments lexer, and the TextMate grammar against it. The grammar's own engine runs in editors/vscode/test."""

import json
import re
from pathlib import Path

import pytest
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, Punctuation, String

from qlogic.highlighting import QlogicLexer
from qlogic.syntax.lexer import RESERVED

ROOT = Path(__file__).parents[2]
FILES = sorted([*(ROOT / "laws").rglob("*.qlaw"), *(ROOT / "encodings").glob("*.qlaw")])
GRAMMAR = json.loads((ROOT / "editors/vscode/syntaxes/qlaw.tmLanguage.json").read_text(encoding="utf-8"))
RULES = [(re.compile(rule["match"]), rule) for rule in GRAMMAR["patterns"]]
# The colours that each scope may stand for. A line alone does not tell a type from a name that is spelt like one.
AGREES = {
    "comment": [Comment],
    "string": [String],
    "storage": [Keyword.Declaration],
    "entity.name.function": [Name.Function],
    "entity.name.type": [Name.Class],
    "entity.name.tag": [Name.Tag],
    "keyword.operator": [Operator],
    "keyword": [Keyword],
    "constant.language": [Keyword.Constant],
    "constant.numeric": [Number],
    "support.type": [Keyword.Type, Name],
    "meta.name": [Name],
    "punctuation": [Punctuation],
}


def colours(text):
    return [(word, colour) for _, colour, word in QlogicLexer().get_tokens_unprocessed(text) if word.strip()]


def scopes(text):
    """By offset. The grammar has only `match` rules, of which the earliest match on a line wins, and then the first."""
    found = {}
    for line in re.finditer(".+", text):
        position = line.start()
        while matches := [(match, rule) for each, rule in RULES if (match := each.search(text, position, line.end()))]:
            match, rule = min(matches, key=lambda entry: entry[0].start())
            for group, named in rule.get("captures", {0: rule}).items():
                found.update(dict.fromkeys(range(*match.span(int(group))), named["name"]))
            position = match.end()
    return found


def disagreements(text):
    scoped = scopes(text)
    for start, colour, word in QlogicLexer().get_tokens_unprocessed(text):
        scope = scoped.get(start, "none")
        allowed = next((families for prefix, families in AGREES.items() if scope.startswith(prefix)), [])
        if word.strip() and not any(colour in family for family in allowed):
            yield word, colour, scope


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_the_grammar_and_the_lexer_agree(path):
    assert list(disagreements(path.read_text(encoding="utf-8"))) == []


def test_the_grammar_knows_every_reserved_word():
    assert list(disagreements("\n".join(sorted(RESERVED)))) == []


def test_a_word_that_is_not_reserved_is_a_keyword_only_in_its_place():
    found = colours("law using (depth : nat) depth 3 using a, b: step == using")
    assert [colour for word, colour in found if word == "using"] == [Name.Function, Keyword, Name]
    assert [colour for word, colour in found if word == "depth"] == [Name, Keyword]
    assert ("step", Name) in found and ("nat", Keyword.Type) in found


def test_the_papers_symbols_have_the_colours_of_their_plain_spellings():
    assert [colour for _, colour in colours("λ ⊑ ¬ ⊤ φ′")] == [colour for _, colour in colours("fun <= not top f")]


@pytest.mark.parametrize("text", ["", '$ " # a\n/* b', "\ufeffdef 😀 = \x00 \r\n@ ", 'use "a#b" # c'])
def test_any_text_comes_back_whole_and_with_no_error(text):
    tokens = list(QlogicLexer().get_tokens_unprocessed(text))
    assert "".join(word for _, _, word in tokens) == text
    assert all(colour not in Error for _, colour, _ in tokens)
