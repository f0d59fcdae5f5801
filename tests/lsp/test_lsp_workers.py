"""Slow laws and the server's processes, through a client that has no inlay hints."""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import pytest_lsp
from editing import HEAD, Buffer, eventually, server
from lsprotocol import types as lsp
from pytest_lsp import LanguageClient, client_capabilities

# Millions of states with no pattern, so that it takes all the time it is given.
SLOW = """def rec mix(n: nat, x: nat): F nat = if n == 0 then return x % 2
  else por(mix(n - 1, (x * x + 1) % 1000003), mix(n - 1, (3 * x + 7) % 1000003))
eval slow: mix(5000, 2) |= E({0})
"""
linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


@pytest_lsp.fixture(config=server("-j", "1", "--timeout", "600"))
async def client(client: LanguageClient):
    await client.initialize_session(lsp.InitializeParams(client_capabilities("neovim@v0.7.0")))
    yield
    if client._server.returncode is None:
        await client.shutdown_session()


def status(process):
    """Its state, its parent, and the seconds that it has computed."""
    with suppress(OSError):
        fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
        return fields[0], int(fields[1]), int(fields[11]) / os.sysconf("SC_CLK_TCK")
    return "X", None, 0


def workers(client):
    processes = [int(name) for name in os.listdir("/proc") if name.isdigit()]
    return [process for process in processes if status(process)[1] == client._server.pid]


async def toiling(client):
    async def find():
        return [worker for worker in workers(client) if status(worker)[2] > 1.5]

    return (await eventually(find))[0]


async def ended(*processes):
    async def gone():
        return all(status(process)[0] in "XZ" for process in processes)

    return await eventually(gone)


async def verdict(buffer, name):
    def its(found):
        return [each for each in found if buffer.within(each.range) == name]

    return its(await buffer.diagnostics(its))[0]


@linux
@pytest.mark.asyncio
async def test_slow_laws_hold_up_no_other_and_stop_only_when_edited(client, tmp_path):
    second = "eval slower: mix(6000, 2) |= E({0})\n"
    buffer = Buffer(client, tmp_path / "a.qlaw", HEAD + SLOW + second + "law quick: return 0 == return 0\n")
    assert (await verdict(buffer, "quick")).code == "proved"
    worker = await toiling(client)
    buffer.replace("== return 0", "==")
    assert (await buffer.diagnostics(bool))[0].code == "error"
    buffer.replace("return 0 ==", "return 0 == return 1")
    assert (await verdict(buffer, "quick")).code == "refuted"
    assert "mix : nat -> nat -> F nat" in await buffer.hover("mix(5000")
    assert status(worker)[0] not in "XZ"
    buffer.replace("mix(5000", "mix(0")
    assert (await verdict(buffer, "slow")).message == "= 1  ✓ proved"
    assert await ended(worker)


@linux
@pytest.mark.asyncio
@pytest.mark.parametrize("end", ["shutdown", "hang up", "kill"])
async def test_no_worker_outlives_the_server(client, tmp_path, end):
    Buffer(client, tmp_path / "a.qlaw", HEAD + SLOW)
    await toiling(client)
    processes = workers(client)
    if end == "shutdown":
        await client.shutdown_session()
        assert client._server.returncode == 0
    else:
        client._stop_event.set()  # this end is no fault of the server's
        (client._server.kill if end == "kill" else client._server.stdin.close)()
        await asyncio.wait_for(client._server.wait(), 120)
    assert await ended(*processes)


def test_without_the_extra_the_command_says_how_to_get_it():
    program = "import sys; sys.modules['pygls'] = None; from qlogic.commands import main; sys.exit(main(['lsp']))"
    done = subprocess.run([sys.executable, "-c", program], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 2 and "pip install" in done.stderr and "[lsp]" in done.stderr
