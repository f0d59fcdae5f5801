"""An editor for the tests: pytest-lsp's client, with places given by the text at them."""

import asyncio
import re
import sys

from lsprotocol import types as lsp
from pytest_lsp import ClientServerConfig, make_test_lsp_client

HEAD = "use standard\nunder Prob\n"
PATIENCE = 120
EVERYWHERE = lsp.Range(lsp.Position(0, 0), lsp.Position(1_000_000, 0))


def server(*flags):
    def client():
        made = make_test_lsp_client()
        made.published, made.refreshes = {}, 0

        def publish(params):
            made.published[params.uri] = params

        def refresh(params):
            made.refreshes += 1

        del made.protocol.fm.features[lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS]
        made.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(publish)
        made.feature(lsp.WORKSPACE_INLAY_HINT_REFRESH)(refresh)
        return made

    return ClientServerConfig([sys.executable, "-m", "qlogic", "lsp", *flags], client)


async def eventually(find):
    """Wait until a coroutine function gives something true."""
    async with asyncio.timeout(PATIENCE):
        while not (found := await find()):
            await asyncio.sleep(0.02)
    return found


class Buffer:
    """An open file, never saved. Columns are in UTF-16 unless another codec is given."""

    def __init__(self, client, path, text, codec=("utf-16-le", 2)):
        self.client, self.text, self.version, self.codec = client, text, 1, codec
        self.uri = path if isinstance(path, str) else path.as_uri()
        self.id = lsp.TextDocumentIdentifier(self.uri)
        client.text_document_did_open(lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(self.uri, "qlaw", 1, text)))

    def replace(self, old, new):
        assert old in self.text
        self.text, self.version = self.text.replace(old, new, 1), self.version + 1
        change = lsp.TextDocumentContentChangeWholeDocument(self.text)
        named = lsp.VersionedTextDocumentIdentifier(self.version, self.uri)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(named, [change]))

    def close(self):
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.id))

    def at(self, marked):
        """The place of the `¦` in a piece of the text, or else of the piece's start."""
        offset = self.text.index(marked.replace("¦", "")) + max(0, marked.find("¦"))
        lines = re.split("\r\n|\r|\n", self.text[:offset])
        return lsp.Position(len(lines) - 1, len(lines[-1].encode(self.codec[0])) // self.codec[1])

    def within(self, place):
        assert place.start.line == place.end.line
        line = re.split("\r\n|\r|\n", self.text)[place.start.line].encode(self.codec[0])
        return line[place.start.character * self.codec[1] : place.end.character * self.codec[1]].decode(self.codec[0])

    async def diagnostics(self, wanted=lambda found: True):
        async def current():
            latest = self.client.published.get(self.uri)
            return latest and latest.version == self.version and wanted(latest.diagnostics) and latest

        return list((await eventually(current)).diagnostics)

    async def hints(self):
        """The label beside each law, by its name."""
        hints = await self.client.text_document_inlay_hint_async(lsp.InlayHintParams(self.id, EVERYWHERE))
        lines = self.text.split("\n")
        return {re.match(r"\w+ (\w+)", lines[hint.position.line])[1]: hint.label for hint in hints}

    async def verdicts(self, *names):
        """The labels, once these laws have a verdict, or else all of them."""

        async def finished():
            hints = await self.hints()
            return all(hints.get(name, "checking…") != "checking…" for name in names or hints) and hints

        return await eventually(finished)

    async def hover(self, marked):
        found = await self.client.text_document_hover_async(lsp.HoverParams(self.id, self.at(marked)))
        return found and found.contents.value

    async def definition(self, marked):
        return await self.client.text_document_definition_async(lsp.DefinitionParams(self.id, self.at(marked)))

    async def completions(self, marked):
        items = await self.client.text_document_completion_async(lsp.CompletionParams(self.id, self.at(marked)))
        return {item.label: item for item in items}

    async def fixes(self, place):
        return await self.client.text_document_code_action_async(
            lsp.CodeActionParams(self.id, place, lsp.CodeActionContext([]))
        )

    async def colours(self, legend):
        data = (await self.client.text_document_semantic_tokens_full_async(lsp.SemanticTokensParams(self.id))).data
        line = column = 0
        found = []
        for down, across, length, kind, _ in zip(*[iter(data)] * 5, strict=True):
            line, column = line + down, across if down else column + across
            place = lsp.Range(lsp.Position(line, column), lsp.Position(line, column + length))
            found.append((self.within(place), legend.token_types[kind]))
        return found
