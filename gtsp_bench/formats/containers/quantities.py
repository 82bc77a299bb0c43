"""Numbers as people write them: with a decimal comma, separated thousands or a unit."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from gtsp_bench.errors import GtspError

BLANKS = frozenset(
    ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "x", "na", "n/a", "#n/a", "nan", "null", "none")
)

_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = " '\N{RIGHT SINGLE QUOTATION MARK}"
_UNIT = r"(?<=\d) ?(?:[cmkuµ]?m|in|ft|mil?|m?s|min|h|[$€£])$|(?:^|(?<=^-))[$€£] ?(?=[-\d])"
_WIDE = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
_ACCOUNTED = re.compile(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", re.MULTILINE)
_UNITS = re.compile(_UNIT, re.MULTILINE)


def _pattern(mark: str) -> str:
    separator = f"[{_OTHER_MARK[mark]}{_SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{separator}\d{{2,3}})*{separator}\d{{3}}"
    return rf"[+-]?(?:(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?|inf|infinity)"


_ANY_NUMBER = re.compile("|".join(map(_pattern, ".,")), re.IGNORECASE | re.ASCII)
_MISFITS = {mark: re.compile(rf"^(?!(?:{_pattern(mark)}|nan)$).+", re.M | re.A) for mark in ".,"}


def _plainly(text: str) -> str:
    """Lines with ASCII's digits, and with a leading minus where accountants write it otherwise."""
    if not text.isascii():
        text = text.translate(_WIDE)
    return _ACCOUNTED.sub(r"-\1\2", text) if ")" in text or "-\n" in f"{text}\n" else text


def is_number(cell: str) -> bool:
    return _ANY_NUMBER.fullmatch(cell) is not None


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, which may carry its unit."""
    return is_number(_UNITS.sub("", cell))


def parse_quantities(
    words: Sequence[str], usual_mark: str, missing: object, where: Callable[[int], str]
) -> tuple[np.ndarray, str, str]:
    """Values by the one decimal mark that fits all, that mark and a unit. A blank is NaN."""
    meanings = dict.fromkeys(BLANKS, "nan") | {"\N{INFINITY}": "inf"}
    if missing is not None:
        meanings[str(missing).strip().lower()] = "inf"
    lowered = "\0".join(words).lower().replace("\n", " ").split("\0")
    text = _plainly("\n".join(map(meanings.get, lowered, lowered)))

    def refusal(match: re.Match[str], problem: str) -> GtspError:
        index = match.string.count("\n", 0, match.start())
        return GtspError(f"{where(index)}: {problem.format(repr(words[index][:40]))}")

    may_have_units = any(sign in text for sign in "mifsh$€£")  # This is far the quicker search.
    units = {match[0].strip(): match for match in _UNITS.finditer(text)} if may_have_units else {}
    if len(units) > 1:
        first, second, *_ = units
        raise refusal(units[second], f"the numbers are in both {first} and {second}. Convert them.")
    text = _UNITS.sub("", text) if units else text
    misfits = {mark: _MISFITS[mark].search(text) for mark in (usual_mark, _OTHER_MARK[usual_mark])}
    fitting = [mark for mark, misfit in misfits.items() if not misfit]
    if not fitting:
        last = max(filter(None, misfits.values()), key=lambda match: match.start())
        if is_number(last[0]):
            raise refusal(last, "{} has another decimal mark than the numbers before it.")
        raise refusal(last, "expected a number, found {}.")
    mark = fitting[0]
    if len(fitting) > 1 and (doubtful := re.search(f"[{fitting[1]}]", text)):
        raise refusal(
            doubtful,
            "{} could be a decimal or have a thousands separator. Save it with commas between "
            "cells, decimal points and no thousands separator.",
        )
    plain = text.translate(str.maketrans(mark, ".", _OTHER_MARK[mark] + _SPACERS))
    values = np.array(plain.split("\n"), float)
    used_mark = mark if mark in text else ""
    return values, used_mark, next(iter(units), "")
