"""Finding the tour in what a program wrote, among whatever else it says."""

import re

from gtsp_bench.errors import GtspError

INCUMBENT_LINE = re.compile(rb"^[ \t]*tour[ \t]*:([^\n]*)\n", re.IGNORECASE | re.MULTILINE)
READY_LINE = re.compile(rb"^[ \t]*ready[ \t\r]*\n", re.IGNORECASE | re.MULTILINE)

_WHOLE_NUMBERS = re.compile(r"[-\d\s,]*")
_NUMBER = re.compile(r"-?\d{1,18}")
_TOUR_SECTION = re.compile(r"TOUR_SECTION\s*:?([-\d\s]*)", re.IGNORECASE)
_BRACKETED = re.compile(r"[\[(]([-\d\s,]+)[\])]")
_END_OF_LINE = re.compile(r"(?:^|[:=])([-\d \t,]+)\r?$", re.MULTILINE)


def _vertices(text: str) -> list[int]:
    """A list's numbers, without the -1 or the repeated first one that may end it."""
    numbers = list(map(int, _NUMBER.findall(text)))
    if numbers[-1:] == [-1]:
        numbers.pop()
    return numbers[:-1] if len(numbers) > 1 and numbers[0] == numbers[-1] else numbers


def tour_in(text: str, m: int) -> list[int]:
    """The last tour in a text, counted from 1. It is not validated.

    It may be TSPLIB's TOUR_SECTION, a list in brackets as GLNS writes, or bare numbers: the whole
    text, the end of one line, or Karapetyan's m, cost and vertices.
    """
    if sections := _TOUR_SECTION.findall(text):
        return _vertices(sections[-1])
    lists = [*_END_OF_LINE.findall(text), *_BRACKETED.findall(text)]
    if _WHOLE_NUMBERS.fullmatch(text):
        words = text.split()
        if words[:1] == [str(m)]:
            lists.append(" ".join(words[2:]))
        lists.append(text)
    longest: list[int] = []
    for vertices in map(_vertices, reversed(lists)):
        if len(vertices) == m:
            return vertices
        longest = max(longest, vertices, key=len)
    if len(longest) < 2:
        raise GtspError("It gave no tour.")
    return longest
