"""Errors and verdicts, through a client with Neovim's capabilities."""

import pytest
import pytest_lsp
from editing import HEAD, Buffer, eventually, server
from lsprotocol import types as lsp
from pytest_lsp import LanguageClient, client_capabilities

pytestmark = pytest.mark.asyncio(loop_scope="module")
Severity = lsp.DiagnosticSeverity


@pytest_lsp.fixture(scope="module", config=server("-j", "1"))
async def client(client: LanguageClient):
    capabilities = client_capabilities("neovim@v0.11.0")
    capabilities.general.position_encodings = [lsp.PositionEncodingKind.Utf16]
    await client.initialize_session(lsp.InitializeParams(capabilities))
    yield
    assert not client.messages
    await client.shutdown_session()


@pytest.fixture
def edit(client, tmp_path):
    opened = []

    def open_(text, name="a.qlaw"):
        opened.append(Buffer(client, tmp_path / name, text))
        return opened[-1]

    yield open_
    for buffer in opened:
        buffer.close()


async def test_each_law_has_its_verdict_beside_it(edit, client):
    buffer = edit(
        HEAD + "law holds (x : F nat): por(x, x) == x\n"
        "nonlaw fails (x y : F nat): por(x, y) == x\n"
        "nonlaw mistaken (x : F nat): x == x\n"
        "eval chance: flip[1/3](return 0, return 1) |= E({0})\n"
    )
    assert await buffer.verdicts() == {
        "holds": "✓ proved",
        "fails": "✓ refuted, as declared",
        "mistaken": "✗ proved, but declared a nonlaw",
        "chance": "= 1/3  ✓ proved",
    }
    [only] = await buffer.diagnostics(bool)
    assert (buffer.within(only.range), only.severity) == ("mistaken", Severity.Error)
    assert client.refreshes > 0


async def test_a_failing_law_has_the_two_degrees_and_the_trees(edit):
    buffer = edit(HEAD + "law biased: (flip[1/3](return 0, return 1) |= E({0})) == 1/2\n")
    [failure] = await buffer.diagnostics(bool)
    assert failure.severity == Severity.Error
    assert "1/3" in failure.message.split("\n")[0] and "1/2" in failure.message.split("\n")[0]
    for place in ("bi¦ased", "law¦ biased"):
        assert "├─ return 0" in await buffer.hover(place)


@pytest.mark.parametrize(
    ("text", "culprit", "edited", "replacement"),
    [
        (HEAD + "law a (x : F nat): prr(x, x) == x", "prr", "prr", "por"),
        (HEAD + "def φ = return 0\r\nlaw 𝒶𝒷 (𝓍 : F nat): por(φ, 𝓍) == flop[1/2](𝓍, φ)", "flop", "flop", "flip"),
        ("\ufeff# 😀\u2028\fuse standrd", "standrd", "standrd", "standard"),
        (HEAD + "lwa a: return 0 == return 0", "lwa", "lwa", "law"),
        ('use "lib/zerro.qlaw"', '"lib/zerro.qlaw"', "zerro.qlaw", "zero.qlaw"),
        ("# coins\ndef coin = por(return 0, return 1)", "por", "", "use standard\n"),
    ],
)
async def test_an_error_in_unsaved_text_has_its_place_and_a_fix(edit, save, text, culprit, edited, replacement):
    save("lib/zero.qlaw", "def zero = return 0")
    buffer = edit(text)
    [error] = await buffer.diagnostics()
    assert buffer.within(error.range) == culprit
    [fix] = await buffer.fixes(error.range)
    [change] = fix.edit.changes[buffer.uri]
    assert (buffer.within(change.range), change.new_text) == (edited, replacement)


async def test_an_edit_changes_the_verdict_and_clears_the_error(edit):
    buffer = edit(HEAD + "law a (x y : F nat): por(x, y) == x\n")
    assert await buffer.verdicts() == {"a": "✗ refuted"}
    buffer.replace("== x", "== por(y, x)")
    assert await buffer.verdicts() == {"a": "✓ proved"}
    assert await buffer.diagnostics() == []


async def test_a_half_typed_declaration_leaves_the_other_verdicts(edit):
    buffer = edit(HEAD + "def zero = return 0\nlaw a: zero == return 0\nlaw b: return 1 == return 1\nlaw c: por(\n")
    assert await buffer.verdicts() == {"a": "✓ proved", "b": "✓ proved"}
    buffer.replace("zero = return 0", "zero = return")
    assert await buffer.verdicts() == {"b": "✓ proved"}


async def test_a_broken_law_takes_only_its_namesakes_and_users_with_it(edit):
    same = "(n : nat): return n == return n"
    buffer = edit(f"{HEAD}law n: por(\nlaw a {same}\nlaw b using n: diverge == return 0\nlaw c {same}\nlaw c: por(\n")
    assert await buffer.verdicts() == {"a": "✓ proved"}


async def test_a_broken_definition_does_not_uncover_the_one_it_hides(edit, save):
    save("lib.qlaw", "def zero = return 0")
    laws = "law a: zero == return 0\nlaw b: return 1 == return 1\n"
    buffer = edit(f'use "lib.qlaw"\n{HEAD}def zero = return (1\n{laws}')
    assert await buffer.verdicts() == {"b": "✓ proved"}


@pytest.mark.parametrize("slip", ["under Nondt", "undr Nondet", "below Nondet", "under"])
async def test_a_broken_under_gives_no_verdict_under_the_theory_before(edit, slip):
    buffer = edit(f"{HEAD}law a: return 0 == return 0\n{slip}\nlaw b: return 1 == return 1\n")
    assert await buffer.diagnostics(bool)
    assert await buffer.hints() == {}


async def test_an_import_counts_as_the_editor_has_it_and_then_as_it_is_saved(edit, save, client):
    path = save("lib/zero.qlaw", "def zero = return 0")
    buffer = edit(HEAD + 'use "lib/zero.qlaw"\nlaw a: zero == return 0\n')
    assert await buffer.verdicts() == {"a": "✓ proved"}
    library = Buffer(client, path, "def zero = return 1")
    assert await buffer.verdicts() == {"a": "✗ refuted"}
    library.replace("return 1", "retrun 1")
    [error] = await buffer.diagnostics(lambda found: found and found[0].code == "error")
    assert error.related_information[0].location.uri == library.uri
    library.close()
    assert await buffer.verdicts() == {"a": "✓ proved"}


async def test_an_import_that_turns_up_on_disk_is_seen(edit, save):
    buffer = edit(HEAD + 'use "lib/zero.qlaw"\nlaw a: zero == return 0\n')
    assert "cannot read" in (await buffer.diagnostics())[0].message
    save("lib/zero.qlaw", "def zero = return 0")
    assert await buffer.verdicts() == {"a": "✓ proved"}


async def test_an_ill_formed_modality_takes_away_the_verdicts_that_it_gave(edit):
    rule = "modality M : prob { por(x, y) => (x + y) / 2 }"
    buffer = edit(f"use probability\n{rule}\nunder {{ M }}\nlaw a (x : F nat): por(x, x) == x\n")
    assert await buffer.verdicts() == {"a": "✓ proved"}
    buffer.replace(" / 2", "")
    [error] = await buffer.diagnostics(bool)
    assert error.range.start.line == 1
    assert await buffer.hints() == {}


async def test_a_text_with_no_file_is_checked(client):
    buffer = Buffer(client, "untitled:Untitled-1", HEAD + "law a: return 0 == return 0\n")
    assert await buffer.verdicts() == {"a": "✓ proved"}
    buffer.close()

    async def cleared():
        return client.published[buffer.uri].version is None

    await eventually(cleared)
