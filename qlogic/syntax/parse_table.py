"""The LALR table that Lark builds from grammar.lark, cached as plain data so that most runs never import Lark.

The cache is JSON, which cannot run code. It is kept in the user's cache folder, or else in a temporary folder that is
theirs alone. Where neither can be written, each run builds the table anew.
"""

from __future__ import annotations

import json
import os
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

_HERE = os.path.dirname(os.path.abspath(__file__))
_FORMAT = b"1"


class Table(NamedTuple):
    """An action `n >= 0` shifts to state n, and `n < 0` reduces by `productions[~n]`. Terminals are token kinds.

    A production is its left-hand side, its length, the positions of the parts to keep, and the kind of tree to make.
    The kind is "_" to splice the parts into the parent, and "?" to pass up the only part.
    """

    actions: list[dict[str, int]]
    gotos: list[dict[str, int]]
    productions: list[tuple[str, int, list[int], str]]
    start: int
    accept: int


@cache
def parse_table() -> Table:
    with open(os.path.join(_HERE, "grammar.lark"), "rb") as file:
        grammar = file.read()
    return cached_table(grammar, _cache_folders())


def cached_table(grammar: bytes, folders: Iterable[str]) -> Table:
    """The table is kept in the first folder that takes it."""
    name = f"grammar-{zlib.crc32(_FORMAT + grammar):08x}.table"
    tried = []
    for folder in folders:
        if (table := _read(os.path.join(folder, name))) is not None:
            return table
        tried.append(folder)
    table = _build(grammar.decode())
    for folder in tried:
        if _write(table, folder, name):
            break
    return table


def _cache_folders() -> Iterator[str]:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(home):
        folder = os.path.join(home, "qlogic")
        yield folder
        with suppress(OSError):
            os.makedirs(folder, 0o755, exist_ok=True)
            if os.access(folder, os.W_OK):
                return
    if (private := _private_folder()) is not None:
        yield private


def _private_folder() -> str | None:
    """A table decides how laws are read, so it must not come from a folder that another user could have made."""
    if not hasattr(os, "getuid"):
        return None
    import tempfile

    try:
        folder = os.path.join(tempfile.gettempdir(), f"qlogic-{os.getuid()}")
        os.makedirs(folder, 0o700, exist_ok=True)
        found = os.lstat(folder)
    except OSError:
        return None
    return folder if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077 else None


def _read(path: str) -> Table | None:
    """Compression brings a checksum, so a damaged file is built again."""
    try:
        with open(path, "rb") as file:
            rows, row_of_state, *rest = json.loads(zlib.decompress(file.read()))
        return Table([rows[row] for row in row_of_state], *rest)
    except (OSError, ValueError, TypeError, zlib.error):
        return None


def _write(table: Table, folder: str, name: str) -> bool:
    # Many states act alike; storing each row once makes the file quicker to read.
    rows: dict[tuple[tuple[str, int], ...], int] = {}
    row_of_state = [rows.setdefault(tuple(sorted(row.items())), len(rows)) for row in table.actions]
    data = json.dumps([[dict(row) for row in rows], row_of_state, *table[1:]], separators=(",", ":"))
    partial = os.path.join(folder, f"{name}.{os.getpid()}")
    try:
        os.makedirs(folder, 0o755, exist_ok=True)
        with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, 0o644)) as file:
            file.write(zlib.compress(data.encode()))
        os.replace(partial, os.path.join(folder, name))
    except OSError:
        with suppress(OSError):
            os.remove(partial)
        return False
    return True


def _build(grammar: str) -> Table:
    from lark import Lark
    from lark.parsers.lalr_analysis import LALR_Analyzer, Shift

    lark: Any = Lark(grammar, parser="lalr", lexer="basic", maybe_placeholders=False)
    # Strict analysis refuses a grammar with a conflict, where the default would quietly shift.
    analysis: Any = LALR_Analyzer(lark.parser.parser_conf, strict=True)
    analysis.compute_lalr()
    built = analysis.parse_table
    kinds = {terminal.name: terminal.pattern.value for terminal in lark.terminals} | {"$END": "END"}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    nonterminals = {str(rule.origin.name) for rule in lark.rules}
    table = Table([], [], [_production(rule) for rule in lark.rules], *_ends(built))
    for state in range(len(built.states)):
        row = {str(key): to if action is Shift else ~numbers[to] for key, (action, to) in built.states[state].items()}
        table.actions.append({kinds.get(key, key): to for key, to in row.items() if key not in nonterminals})
        table.gotos.append({key: to for key, to in row.items() if key in nonterminals})
    return table


def _ends(built: Any) -> tuple[int, int]:
    return built.start_states["start"], built.end_states["start"]


def _production(rule: Any) -> tuple[str, int, list[int], str]:
    origin = str(rule.origin.name)
    kept = [
        position
        for position, symbol in enumerate(rule.expansion)
        if rule.options.keep_all_tokens or not (symbol.is_term and symbol.filter_out)
    ]
    if rule.alias:
        kind = str(rule.alias)
    else:
        kind = "_" if origin.startswith("_") else "?" if rule.options.expand1 and len(kept) == 1 else origin
    return origin, len(rule.expansion), kept, kind
