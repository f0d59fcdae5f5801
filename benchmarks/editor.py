"""How long the language server takes from an edit to one of 50 laws to that law's new verdict.

Usage: editor.py [ROUNDS]. It needs the extra `lsp`, and exits with 1 if an edit misses the target.
"""

import asyncio
import statistics
import sys
import tempfile
import time
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

TARGET_SECONDS = 0.5
LAWS = 50
# A theory, a law in a number {n}, and its verdict. Each edit brings a number that the server has not seen.
KINDS = [
    ("Prob", "(x y : F nat): flip[1/{n}](x, y) == flip[1 - 1/{n}](y, x)", "proved"),
    ("Prob", "(x y : F nat): flip[1/{n}](x, y) == por(x, y)", "refuted"),
    ("Store", "(x : F nat): update[l]({n}, lookup[l](v. x; return v)) == update[l]({n}, x; return {n})", "proved"),
    ("ProbNondet", "(x y z : F nat): flip[1/{n}](x, nor(y, z)) == nor(flip[1/{n}](x, y), flip[1/{n}](x, z))", "proved"),
    ("Prob", ": (retry({n}) |= E({{{n}}})) == 1", "proved"),
]
HEAD = """use standard
label l : Loc
def rec retry(n: nat): F nat = flip[1/3](return n, retry(n))
def rec mix(n: nat, x: nat): F nat = if n == 0 then return x % 2
  else por(mix(n - 1, (x * x + 1) % 1000003), mix(n - 1, (3 * x + 7) % 1000003))
"""
SLOW = "under Prob\neval slow: mix(5000, 2) |= E({0})\n"


def law(position: int, number: int) -> str:
    theory, claim, _ = KINDS[position % len(KINDS)]
    return f"under {theory} law case_{position} {claim.format(n=number)}\n"


async def measure(head: str, rounds: int) -> tuple[float, list[float]]:
    """The seconds from starting the server to the last of the first verdicts, and those for each edit."""
    began = time.perf_counter()
    client = LanguageClient("benchmark", "1")
    published: asyncio.Queue[lsp.PublishDiagnosticsParams] = asyncio.Queue()
    client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(sys.executable, "-m", "qlogic", "lsp", "--timeout", "600")
    # To a client with no inlay hints, every verdict comes as a diagnostic.
    await client.initialize_async(lsp.InitializeParams(lsp.ClientCapabilities()))
    client.initialized(lsp.InitializedParams())
    laws = [law(position, 3 + position) for position in range(LAWS)]
    expected = {head.count("\n") + position: KINDS[position % len(KINDS)][2] for position in range(LAWS)}

    async def verdicts(version: int) -> None:
        while True:
            latest = await published.get()
            found = {each.range.start.line: each.code for each in latest.diagnostics}
            if latest.version == version and expected.keys() <= found.keys():
                if not expected.items() <= found.items():
                    raise SystemExit(f"a verdict is not the one expected: {found}")
                return

    uri = (Path(tempfile.gettempdir()) / "never_saved.qlaw").as_uri()
    client.text_document_did_open(
        lsp.DidOpenTextDocumentParams(lsp.TextDocumentItem(uri, "qlaw", 0, head + "".join(laws)))
    )
    await asyncio.wait_for(verdicts(0), 120)
    first, times = time.perf_counter() - began, []
    for version in range(1, rounds * LAWS + 1):
        laws[version % LAWS] = law(version % LAWS, 100 + version)
        change = lsp.TextDocumentContentChangeWholeDocument(head + "".join(laws))
        began = time.perf_counter()
        client.text_document_did_change(
            lsp.DidChangeTextDocumentParams(lsp.VersionedTextDocumentIdentifier(version, uri), [change])
        )
        await asyncio.wait_for(verdicts(version), 120)
        times.append(time.perf_counter() - began)
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return first, times


def main() -> int:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    print("| file | start to all verdicts | an edit: median | slowest | target |\n|---|--:|--:|--:|---|")
    missed = False
    for title, head in ((f"{LAWS} laws", HEAD), (f"{LAWS} laws, while a slow one runs", HEAD + SLOW)):
        first, times = asyncio.run(measure(head, rounds))
        met = max(times) < TARGET_SECONDS
        missed |= not met
        figures = " | ".join(f"{seconds:.2f}" for seconds in (first, statistics.median(times), max(times)))
        print(f"| {title} | {figures} | < {TARGET_SECONDS}: {'met' if met else 'missed'} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
