"""Numbers in text, read in bulk, with errors that cite the line."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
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
    if not NUMBER.fullmatch(token):
        raise GtspError(f"Line {line}: expected a number, found {token[:40]!r}.")
    return float(token)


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
        is_real = any(letter in text for letter in ".eEnN")
        has_lone_sign = ("-" in text or "+" in text) and _LONE_SIGN.search(text)
        with warnings.catch_warnings(), suppress(ValueError, DeprecationWarning):
            warnings.simplefilter("error")  # Before numpy 2.3, a bad word only ends the reading.
            dtype = np.float64 if is_real else np.int64
            values = np.fromstring(text, dtype, sep=" ")
            is_clipped = not is_real and max(values.max(), ~values.min()) == 2**63 - 1
            if not (has_lone_sign or is_clipped or np.isnan(values.min())):
                return values
        return np.array([real_number(word, line) for line, words in self.rows() for word in words])
