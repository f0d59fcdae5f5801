"""From a path to text, however an editor saved it."""

from __future__ import annotations

import codecs
import errno
import os
import re

from qlogic.syntax import limits


class UnreadableError(Exception):
    def __init__(self, reason: str, hint: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.hint = hint


# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENTS = {
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"PK\x03\x04": "a zip archive or a word processor's document",
    b"\x1f\x8b": "compressed",
}
_LINE_BREAKS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"


def read_text(path: str | int) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise UnreadableError(_why_not_opened(path, error)) from None
    _check_size(len(data))
    return clean(_decode(data))


def clean(text: str) -> str:
    """The text with `\\n` for every line break, and without the marks that editors put at its ends."""
    _check_size(len(text))
    # One odd character is damage to a text, and the parser will point at it.
    controls = len(re.findall("[\0-\x08\x0e-\x19]", text[:10_000]))
    if controls > (1 if "\0" in text else 20):
        raise UnreadableError("it is a binary file, not text", _SAVE_AS_TEXT)
    for line_break in _LINE_BREAKS:
        text = text.replace(line_break, "\n")
    return text.replace("\f", " ").replace("\v", " ").lstrip("\ufeff").rstrip("\x1a")


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise UnreadableError(
            f"it is larger than the limit of {limits.FILE_BYTES:,} bytes", "split it into several files"
        )


def _why_not_opened(path: str | int, error: OSError | ValueError) -> str:
    if isinstance(error, ValueError):
        return "that is not a valid path"
    if os.path.isdir(path):
        return "it is a folder"
    if error.errno == errno.ELOOP:
        return "its symbolic links form a loop"
    if error.errno == errno.ENOENT:
        return "it is a symbolic link to a missing file" if os.path.islink(path) else "there is no such file"
    return (error.strerror or "it cannot be opened").lower()


def _decode(data: bytes) -> str:
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise UnreadableError(f"it is {kind}, not plain text", _SAVE_AS_TEXT)
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if wide is not None:
        try:
            return data.decode(wide)
        except UnicodeDecodeError as error:
            raise UnreadableError(
                f"it begins as {wide.upper()} but is damaged at byte {error.start:,}", _SAVE_AS_TEXT
            ) from None
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Byte by byte, so that a line pasted from a Windows-1252 file does not spoil the UTF-8 around it.
        stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return data.decode(errors="surrogateescape").translate(stray)


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 4 <= len(data) or min(even, odd) * 10 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
