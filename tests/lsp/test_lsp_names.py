"""Hover, definitions, completion, the outline and colours, through a client that counts columns in UTF-8."""

import pytest
import pytest_lsp
from editing import HEAD, Buffer, server
from lsprotocol import types as lsp
from pytest_lsp import LanguageClient, client_capabilities

from qlogic.elaborate.loading import encodings_folder
from qlogic.lsp.colours import LEGEND

pytestmark = pytest.mark.asyncio(loop_scope="module")

TEXT = """use standard
label left, right : Loc
type answer = sum { yes: nat, no: unit }
under Prob
# Tosses a <fair> coin.
def φ = por(return 0, return 1)   # 😀 heads is 0
def 𝒻(n: nat) = φ to k. return @yes(k + n)
law first (x : F nat): (φ to x. return x); x == x
def coin[p: prob](m: F unit) = flip[p](m; return (1, true), diverge) to (a, b). return b
under ProbStore
law keeps (m : F nat with { por, lookup[left] }): m == m
law second using keeps: φ == φ
"""


@pytest_lsp.fixture(scope="module", config=server("-j", "1"))
async def client(client: LanguageClient):
    capabilities = client_capabilities("neovim@v0.11.0")
    capabilities.general.position_encodings = [lsp.PositionEncodingKind.Utf8]
    await client.initialize_session(lsp.InitializeParams(capabilities))
    yield
    assert not client.messages
    await client.shutdown_session()


@pytest.fixture
def buffer(client, tmp_path):
    opened = Buffer(client, tmp_path / "a.qlaw", TEXT, ("utf-8", 1))
    yield opened
    opened.close()


@pytest.mark.parametrize(
    ("place", "shown"),
    [
        ("= ¦φ to k", ["φ : F nat", "Tosses a \\<fair\\> coin.\n😀 heads is 0"]),
        ("def 𝒻¦", ["𝒻 : nat -> F sum { yes: nat }"]),
        ("p¦or(return", ["effect por(_, _)", "a fair coin picks one branch"]),
        ("under Pr¦ob", ["theory Prob = { E }", "distributions of results"]),
        ("to ¦k.", ["k : nat"]),
        ("k + ¦n", ["n : nat"]),
        ("return ¦x)", ["x : nat"]),
        ("; ¦x ==", ["x : F nat"]),
        ("== ¦m", ["m : F nat with { por, lookup[left] }"]),
        ("using ¦keeps", ["law keeps (m"]),
        ("def c¦oin", ["def coin[p: prob](m: F unit): F bool"]),
        ("flip[¦p]", ["p : prob"]),
        ("(a, ¦b)", ["b : bool"]),
        ("use stan¦dard", ["Every effect of the paper"]),
    ],
)
async def test_hover_gives_the_type_and_the_comment(buffer, place, shown):
    text = await buffer.hover(place)
    assert all(part in text for part in shown), text


async def test_hover_has_nothing_for_a_comment_or_a_tag(buffer):
    assert await buffer.hover("Tos¦ses") is None
    assert await buffer.hover("@y¦es") is None


@pytest.mark.parametrize(
    ("use", "declaration"),
    [
        ("φ == ¦φ", "def ¦φ"),
        ("return ¦x)", "to ¦x."),
        ("; ¦x ==", "(¦x : F nat)"),
        ("k + ¦n", "(¦n: nat"),
        ("lookup[¦left]", "label ¦left"),
        ("using ¦keeps", "law ¦keeps"),
    ],
)
async def test_definition_in_the_file(buffer, use, declaration):
    found = await buffer.definition(use)
    assert (found.uri, found.range.start) == (buffer.uri, buffer.at(declaration))


async def test_definition_in_the_encodings(buffer):
    path = encodings_folder() / "store.qlaw"
    found = await buffer.definition("look¦up")
    assert found.uri == path.as_uri()
    line = path.read_text(encoding="utf-8").split("\n")[found.range.start.line]
    assert line[: found.range.end.character] == "effect lookup"
    assert (await buffer.definition("use ¦standard")).uri == (encodings_folder() / "standard.qlaw").as_uri()


@pytest.mark.parametrize(
    ("typed", "offered", "withheld"),
    [
        ("law third (y : F nat): por(¦", {"y", "φ", "flip", "return", "left"}, {"law", "keeps", "k"}),
        ("def g = φ to j. return ¦j", {"j", "φ"}, {"k"}),
        ("under Pro¦", {"Prob", "Store"}, {"por", "return"}),
        ("law third using first, ¦", {"keeps", "second"}, {"por"}),
        ("law third (y : F nat with { por, ¦", {"lookup", "diverge"}, {"φ"}),
        ("def g = return @¦", {"yes", "no"}, {"por"}),
        ("use ¦", {"store", "standard"}, {"por"}),
        ('use "lib/¦', {"zero.qlaw"}, {"por", "notes.txt"}),
        ("la¦", {"law", "label"}, {"por"}),
        ("# a p¦", set(), {"por"}),
    ],
)
async def test_completion_fits_the_place(buffer, save, typed, offered, withheld):
    save("lib/zero.qlaw", "")
    save("lib/notes.txt", "")
    buffer.replace("φ == φ\n", "φ == φ\n" + typed.replace("¦", ""))
    labels = set(await buffer.completions("φ == φ\n" + typed))
    assert offered <= labels and not withheld & labels


async def test_outline_puts_laws_under_their_theory(buffer, client):
    buffer.replace("φ == φ", "φ ==")
    top = await client.text_document_document_symbol_async(lsp.DocumentSymbolParams(buffer.id))
    assert [(each.name, [child.name for child in each.children or ()]) for each in top] == [
        ("left", []),
        ("right", []),
        ("answer", []),
        ("under Prob", ["φ", "𝒻", "first", "coin"]),
        ("under ProbStore", ["keeps", "second"]),
    ]
    assert buffer.within(top[3].children[1].selection_range) == "𝒻"


async def test_colours_tell_names_apart(buffer):
    colours = await buffer.colours(LEGEND)
    assert colours[:3] == [("use", "keyword"), ("standard", "namespace"), ("label", "keyword")]
    expected = [("por", "method"), ("𝒻", "function"), ("n", "parameter"), ("k", "variable"), ("yes", "property")]
    expected += [("# 😀 heads is 0", "comment"), ("using", "keyword"), ("left", "enumMember"), ("nat", "type")]
    assert set(expected) <= set(colours)


async def test_every_request_is_answered_at_every_stage_of_typing(client, tmp_path):
    buffer = Buffer(client, tmp_path / "b.qlaw", HEAD, ("utf-8", 1))
    for end in range(0, len(TEXT), 11):
        buffer.replace(buffer.text, TEXT[:end])
        await buffer.hover(buffer.text + "¦")
        await buffer.definition(buffer.text + "¦")
        await buffer.completions(buffer.text + "¦")
        coloured = [text for text, _ in await buffer.colours(LEGEND)]
        assert all(text and text in buffer.text for text in coloured)
    buffer.close()
