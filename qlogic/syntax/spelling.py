"""Help with wording messages: near names, lists and counts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qlogic.syntax.surface import Piece


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in known if name != word}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    near = nearest(word, known)
    return None if near is None else f"did you mean `{near}`?"


def listed(items: Sequence[str], conjunction: str = "or") -> str:
    if len(items) > 12:
        items = [*items[:10], f"{len(items) - 10} more"]
    return "".join(items) if len(items) < 2 else f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number or 'no'} {one if number == 1 else many or one + 's'}"


def decimal_comma(pieces: Sequence[Piece]) -> str | None:
    """A hint, if two neighbours in a list look like the halves of one number such as `0,5`."""
    for before, after in zip(pieces, pieces[1:], strict=False):  # noqa: RUF007
        whole, fraction = before.written, after.written
        if whole[-1:].isdigit() and fraction.isdigit() and before.source.text[before.end : after.start] == ",":
            return f"a decimal comma? Write `{whole[-20:]}.{fraction[:20]}`, with a point"
    return None
