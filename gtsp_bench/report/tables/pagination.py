"""Cutting a table into parts that each fit a page, by an estimate of its size in small type."""

import itertools
import math
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from gtsp_bench.report.tables.result_table import Column, ResultTable

T = TypeVar("T")

LONGEST_LINE = 22  # A longer name is broken into lines.

# Computer Modern at 7 pt, rounded up. A bold digit is 4.6 pt wide.
_NARROW = dict.fromkeys(" .,:;il[]()!'|", 3.0)
_WIDE = dict.fromkeys("mwMW%@+=±<>&#—", 8.0)
_CODE_PT = 40  # A character that is set as its code.
_USUAL_PT = 4.6
_CAPITAL_PT = 6.4
_PADDING_PT = 8
_LINE_PT = 8
_CAPTION_LINE_PT = 12
_CAPTION_LETTER_PT = 5
_FRAME_PT = 60  # The rules, and the space around them and around the caption.


class Page(NamedTuple):
    width_pt: float
    height_pt: float


ARTICLE = Page(345, 550)
A4_WITH_NARROW_MARGINS = Page(529, 776)


# What pdfLaTeX can set without a package: these signs, and letters with these accents.
_SIGNS = "ßæÆøØœŒłŁ°±µ—†‡≤≥\N{GREEK SMALL LETTER GAMMA}"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"


def is_in_latex_fonts(character: str) -> bool:
    letter, *accents = list(unicodedata.normalize("NFD", character))
    is_latin = character < "\u0180" and letter.isascii() and set(accents) <= set(_ACCENTS)
    return is_latin or character in _SIGNS


def lines_of(text: str) -> list[str]:
    longest = LONGEST_LINE if text.isascii() or all(map(is_in_latex_fonts, text)) else 4
    return textwrap.wrap(text, longest) if len(text) > longest else [text]


def _letter_width(letter: str) -> float:
    if not letter.isascii() and not is_in_latex_fonts(letter):
        return _CODE_PT
    usual = _CAPITAL_PT if letter.isupper() else _USUAL_PT
    return _NARROW.get(letter) or _WIDE.get(letter) or usual


def _text_width(text: str) -> float:
    return max((sum(map(_letter_width, line)) for line in lines_of(text)), default=0) + _PADDING_PT


def _column_width(column: Column) -> float:
    return max(map(_text_width, (column.label, *column.cells)))


def _group_width(columns: Sequence[Column]) -> float:
    return max(_text_width(columns[0].group), sum(map(_column_width, columns)))


def _packed(items: Iterable[T], size: Callable[[T], float], room: float) -> list[list[T]]:
    """Runs of items that each fit the room, unless one item is too large by itself."""
    runs: list[list[T]] = [[]]
    used = 0.0
    for item in items:
        if runs[-1] and used + size(item) > room:
            runs.append([])
            used = 0
        runs[-1].append(item)
        used += size(item)
    return runs


def _panels(table: ResultTable, page: Page) -> list[list[Column]]:
    """The columns of each part. All of them repeat the leading columns that name the rows."""
    keys = table.columns[: table.key_count]
    room = page.width_pt - _group_width(keys)
    groups = replace(table, columns=table.columns[table.key_count :]).groups
    pieces = [piece for _, group in groups for piece in _packed(group, _column_width, room)]
    return [sum(panel, keys) for panel in _packed(pieces, _group_width, room)]


def _height(texts: Sequence[str]) -> float:
    return _LINE_PT * max(len(lines_of(text)) for text in texts)


def _row_ranges(table: ResultTable, page: Page) -> list[range]:
    caption_lines = math.ceil(_CAPTION_LETTER_PT * (len(table.caption) + 25) / page.width_pt)
    room = page.height_pt - _FRAME_PT - _CAPTION_LINE_PT * caption_lines
    room -= _height([column.group for column in table.columns])
    room -= _height([column.label for column in table.columns])
    for note in table.notes:
        room -= _LINE_PT * (0.5 + math.ceil(_USUAL_PT * len(note) / page.width_pt))
    counts = map(len, _packed(table.rows, _height, max(room, page.height_pt / 5)))
    return [range(*ends) for ends in itertools.pairwise(itertools.accumulate(counts, initial=0))]


class Part(NamedTuple):
    columns: list[Column]
    rows: range


def parts_of(table: ResultTable, page: Page) -> list[Part]:
    ranges = _row_ranges(table, page)
    return [Part(columns, rows) for columns in _panels(table, page) for rows in ranges]
