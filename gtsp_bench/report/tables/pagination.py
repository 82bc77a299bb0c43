"""Cutting a table into parts that each fit a page, by an estimate of its size in small type."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtsp_bench.report.tables.result_table import Column, ResultTable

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


def _pieces(columns: list[Column], room: float) -> list[list[Column]]:
    """A group of columns, cut only if it is too wide by itself."""
    pieces: list[list[Column]] = [[]]
    used = 0.0
    for column in columns:
        width = _column_width(column)
        if pieces[-1] and used + width > room:
            pieces.append([])
            used = 0
        pieces[-1].append(column)
        used += width
    return pieces


def _panels(table: ResultTable, page: Page) -> list[list[Column]]:
    """The columns of each part. All of them repeat the leading columns that name the rows."""
    keys = table.columns[: table.key_count]
    room = page.width_pt - _group_width(keys)
    panels: list[list[Column]] = [[]]
    used = 0.0
    for _, group in replace(table, columns=table.columns[table.key_count :]).groups:
        for piece in _pieces(group, room):
            width = _group_width(piece)
            if panels[-1] and used + width > room:
                panels.append([])
                used = 0
            panels[-1] += piece
            used += width
    return [keys + panel for panel in panels]


def _height(texts: Sequence[str]) -> float:
    return _LINE_PT * max(len(lines_of(text)) for text in texts)


def _row_ranges(table: ResultTable, page: Page) -> list[range]:
    caption_lines = math.ceil(_CAPTION_LETTER_PT * (len(table.caption) + 25) / page.width_pt)
    room = page.height_pt - _FRAME_PT - _CAPTION_LINE_PT * caption_lines
    room -= _height([column.group for column in table.columns])
    room -= _height([column.label for column in table.columns])
    for note in table.notes:
        room -= _LINE_PT * (0.5 + math.ceil(_USUAL_PT * len(note) / page.width_pt))
    ranges = []
    first = 0
    used = 0.0
    for index, row in enumerate(table.rows):
        if index > first and used + _height(row) > max(room, page.height_pt / 5):
            ranges.append(range(first, index))
            first = index
            used = 0
        used += _height(row)
    return [*ranges, range(first, len(table.rows))]


class Part(NamedTuple):
    columns: list[Column]
    rows: range


def parts_of(table: ResultTable, page: Page) -> list[Part]:
    ranges = _row_ranges(table, page)
    return [Part(columns, rows) for columns in _panels(table, page) for rows in ranges]
