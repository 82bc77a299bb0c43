"""Numbers in text, read in bulk, with errors that cite the line."""

import math
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError

NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_WHOLE = re.compile(r"([+-]?\d{1,18})(?:\.0*)?", re.A)
_LONE_SIGN = re.compile(r"[+-](?!\S)")


def whole_number(token: str, line: int) -> int:
    if not (match := _WHOLE.fullmatch(token)):
        raise GtspError(f"Line {line}: expected a whole number, found {token[:40]!r}.")
    return int(match[1])


def real_number(token: str, line: int) -> float:
    if token.lower().lstrip("+-") == "nan":
        raise GtspError(f"Line {line}: NaN is not a usable value.")
    if not NUMBER.fullmatch(token):
        raise GtspError(f"Line {line}: expected a number, found {token[:40]!r}.")
    return float(token)


def coordinate(token: str, line: int) -> float:
    if math.isinf(value := real_number(token, line)):
        raise GtspError(f"Line {line}: the coordinate {token[:40]!r} is infinite.")
    return value


class Passage(NamedTuple):
    """Part of a file, and the number of the line on which it begins."""

    text: str
    line: int

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each line that is not blank: its number and its words."""
        for number, text in enumerate(self.text.split("\n"), self.line):
            if words := text.split():
                yield number, words

    def whole_rows(self) -> Iterator[tuple[int, list[int]]]:
        for line, words in self.rows():
            yield line, [whole_number(word, line) for word in words]

    def numbers(self) -> np.ndarray:
        """All its numbers, however they wrap; integers stay exact."""
        text = self.text
        if not text or text.isspace():
            return np.empty(0)
        limits.require_memory(4 * len(text), "Reading the weights")
        if (values := self.plain_numbers()) is not None:
            return values
        return np.array([real_number(word, line) for line, words in self.rows() for word in words])

    def plain_numbers(self) -> np.ndarray | None:
        """All its numbers, read in bulk; or None if some word needs a closer look."""
        text = self.text
        if ("-" in text or "+" in text) and _LONE_SIGN.search(text):
            return None  # numpy would join it to the next integer.
        is_real = any(letter in text for letter in ".eEnN")
        dtype = np.float64 if is_real else np.int64
        values = _in_bulk(text, dtype)
        if values is not None and not is_real and max(values.max(), ~values.min()) == 2**63 - 1:
            values = _in_bulk(text, np.float64)  # It may have been clipped to 64 bits.
        return None if values is None or np.isnan(values.min()) else values


def _in_bulk(text: str, dtype: type) -> np.ndarray | None:
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # Before numpy 2.3, a bad word only ends the reading.
        try:
            return np.fromstring(text, dtype, sep=" ")
        except (ValueError, DeprecationWarning):
            return None
