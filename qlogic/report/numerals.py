"""Long numerals lose their middle digits, but two that differ never come out alike."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from qlogic.core.decimals import decimals_apart, to_decimal
from qlogic.explain.results import Amount, Result

# The digits beside `..` are what is left of a numeral that was shortened before.
_LONG = re.compile(r"(?<!\d)(?<!\d\.\.)\d{31,}(?!\d|\.\.\d|<\d+ digits>)")
_FRACTION = r"\d+(/\d+)?"
_KEPT = 4
_DECIMAL_DIGITS = 8


class Numerals:
    """It remembers the numerals that it has met, and shows the first digit at which each parts from another."""

    def __init__(self) -> None:
        self._met: dict[tuple[int, str, str], set[str]] = {}
        self._partings: dict[tuple[int, str, str], set[int]] = {}

    def meet(self, texts: Iterable[str]) -> None:
        numerals = {numeral for text in texts for numeral in _LONG.findall(text)}
        for numeral in numerals:
            self._met.setdefault(_outline(numeral), set()).add(numeral)
        for outline in set(map(_outline, numerals)):
            self._partings[outline] = {_parting(*pair) for pair in pairwise(sorted(self._met[outline]))}

    def text(self, text: str) -> str:
        """Its numerals must have been met."""
        return _LONG.sub(lambda found: self._short(found[0]), text)

    def result(self, result: Result) -> Result:
        """The result for the eye. A proof and programs to paste stay whole."""
        example = result.counterexample
        value = None if result.value is None else show_amount(result.value) + roughly(result.value)
        rows = result.distribution and tuple(
            row._replace(degree=_in_a_table(row.degree)) for row in result.distribution
        )
        if example is not None:
            contents: Any = {name: numeral_of(held) for name, held in example.state.items()}
            example = example._replace(state=contents, programs=None)
        parts = result.source, result.reason, value, rows, example
        self.meet(_texts(parts))
        source, reason, value, rows, example = self._all(parts)
        if example is not None and result.counterexample is not None:
            example = example._replace(programs=result.counterexample.programs)
        return result._replace(source=source, reason=reason, value=value, distribution=rows, counterexample=example)

    def _all(self, data: Any) -> Any:
        if isinstance(data, dict):
            return {key: self._all(part) for key, part in data.items()}
        if isinstance(data, tuple | list):
            return getattr(data, "_make", type(data))(map(self._all, data))
        return self.text(data) if isinstance(data, str) else data

    def _short(self, numeral: str) -> str:
        length = len(numeral)
        kept = {*range(_KEPT), *range(length - _KEPT, length)}
        kept.update(near for at in self._partings[_outline(numeral)] for near in range(at - 2, at + 3))
        runs = groupby(enumerate(sorted(kept)), lambda each: each[1] - each[0])
        return "..".join("".join(numeral[at] for _, at in run) for _, run in runs) + f"<{length} digits>"


def _outline(numeral: str) -> tuple[int, str, str]:
    return len(numeral), numeral[:_KEPT], numeral[-_KEPT:]


def _parting(one: str, other: str) -> int:
    return next(at for at, digit in enumerate(one) if digit != other[at])


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | tuple | list):
        for part in data.values() if isinstance(data, dict) else data:
            yield from _texts(part)


def numeral_of(number: int | str) -> str:
    """`str` refuses a number of thousands of digits."""
    return number if isinstance(number, str) else f"{Decimal(number):f}"


def with_short_numerals(text: str) -> str:
    numerals = Numerals()
    numerals.meet([text])
    return numerals.text(text)


def show_amount(amount: Amount) -> str:
    if isinstance(amount, str):
        return amount
    return " .. ".join(f"({end})" if " " in end else end for end in amount)


def roughly(amount: Amount) -> str:
    """Decimals to put after a value whose fractions are too long to take in, or else nothing."""
    ends = [amount] if isinstance(amount, str) else amount
    if not any(re.fullmatch(r"\d+/\d{8,}", end) for end in ends) or any(" " in end or "[" in end for end in ends):
        return ""
    numbers = {end: _fraction(end) for end in ends if re.fullmatch(_FRACTION, end)}
    decimals = decimals_apart(numbers.values(), _DECIMAL_DIGITS)
    return f" (about {' .. '.join(decimals[numbers[end]] if '/' in end and end in numbers else end for end in ends)})"


def _in_a_table(amount: Amount) -> str:
    """A narrow range with a long end is its shorter end, give or take its width."""
    if isinstance(amount, list) and roughly(amount) and all(re.fullmatch(_FRACTION, end) for end in amount):
        low, high = map(_fraction, amount)
        if (high - low) * 1000 < high:
            width = to_decimal((high - low).numerator, (high - low).denominator, 2, upwards=True)
            short = min(amount, key=len)
            return f"{short}{roughly(short)} +/- {width:.1e}"
    return show_amount(amount) + roughly(amount)


def _fraction(text: str) -> Fraction:
    """`int` refuses a text of thousands of digits."""
    numerator, _, denominator = text.partition("/")
    return Fraction(int(Decimal(numerator)), int(Decimal(denominator or 1)))
