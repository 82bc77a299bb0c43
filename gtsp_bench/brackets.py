"""Splitting what a user typed, such as "a[k=1,j=2],b", except inside its brackets."""

import itertools
import os
import re
from collections.abc import Iterable

_QUOTED = re.compile(r"""(?<![^=,(\[ ])(?:'[^']*'|"[^"]*")(?![^,)\] ])""")  # As a whole value.


def masked(text: str) -> str:
    """The text with blanks for whatever is inside a pair of brackets."""
    opened: list[int] = []
    mask = list(text)
    position = 0
    while position < len(text):
        if opened and (quoted := _QUOTED.match(text, position)):
            position = quoted.end() - 1
        elif text[position] in "([":
            opened.append(position)
        elif opened and text[opened[-1]] + text[position] in ("()", "[]"):
            first = opened.pop() + 1
            mask[first:position] = " " * (position - first)
        position += 1
    return "".join(mask)


def split_outside_brackets(text: str, separator: str) -> list[str]:
    hidden = _QUOTED.sub(lambda quoted: " " * len(quoted[0]), masked(text))
    cuts = [-1, *(index for index, mark in enumerate(hidden) if mark == separator), len(text)]
    return [text[before + 1 : after] for before, after in itertools.pairwise(cuts)]


def split_lists(values: Iterable[str]) -> list[str]:
    """Split at commas, except inside brackets or the name of an existing file or folder."""
    lists = map(_split_list, values)
    return [part.strip() for parts in lists for part in parts if part.strip()]


def _split_list(value: str) -> list[str]:
    return [value] if os.path.exists(value) else split_outside_brackets(value, ",")
