"""A table as every format renders it: columns of text, with the numbers behind them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

DASH = "—"
MISSING = "n/a"
LATE = "†"  # It marks a run that had no tour by its time limit.
PARTIAL = "‡"  # It marks a summary that leaves out some instances.
GAMMA = "\N{GREEK SMALL LETTER GAMMA}"  # The size of the smallest cluster.


def printable(text: str) -> str:
    """The text with a space for each control character."""
    if text.isprintable():
        return text
    return "".join(_printable_character(character) for character in text)


def _printable_character(character: str) -> str:
    return character if character.isprintable() else " "


class Column(NamedTuple):
    """One column. Those side by side with the same `group` stand under one title.

    Attributes:
        is_text: Whether it may hold a user's words, and is aligned left.
        values: The unrounded number in each cell, or None for a gap.
        spreads: Half the width of each value's confidence interval, if there is one.
        is_contest: Whether the least in a row of its group is the best.
    """

    group: str
    label: str
    cells: list[str]
    is_text: bool = False
    values: Sequence[float | None] = ()
    spreads: Sequence[float | None] = ()
    is_contest: bool = False

    @property
    def alignment(self) -> str:
        return "left" if self.is_text else "right"


@dataclass(frozen=True)
class ResultTable:
    """A table with its title and its notes.

    Attributes:
        summary_rows: How many of its last rows sum up the others.
        notes: What any reader must know to understand the numbers.
        remarks: More about how they were measured, which does not belong in a publication.
        name: Its file's name, and its label in LaTeX.
        as_published: Whether LaTeX sets it in the paper's notation and layout.
    """

    title: str
    columns: list[Column]
    summary_rows: int = 0
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    name: str = "table"
    as_published: bool = False

    @property
    def all_notes(self) -> list[str]:
        return [*self.notes, *self.remarks]

    @cached_property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, list[Column]]]:
        groups = itertools.groupby(self.columns, lambda column: column.group)
        return [(name, list(group)) for name, group in groups]

    @property
    def key_count(self) -> int:
        """How many of its first columns name a row."""
        return 2 if self.columns[1:] and self.columns[1].is_text else 1

    @property
    def caption(self) -> str:
        """The title, or else what the groups of columns show."""
        return self.title or "; ".join(dict.fromkeys(name for name, _ in self.groups if name))

    @cached_property
    def bests(self) -> list[tuple[bool, ...]]:
        """For each cell, whether it is the best of several in its row and group, as printed."""
        marks: list[Sequence[bool]] = []
        for _, columns in self.groups:
            if all(column.is_contest for column in columns):
                rows = (_bests_in(columns, row) for row in range(len(self.rows)))
                marks += zip(*rows, strict=True)
            else:
                marks += [[False] * len(column.cells) for column in columns]
        return list(zip(*marks, strict=True))


def _bests_in(columns: Sequence[Column], row: int) -> list[bool]:
    cells = [column.cells[row] for column in columns if column.values[row] is not None]
    printed = {cell: float(cell.partition(" ")[0]) for cell in cells if PARTIAL not in cell}
    least = min(printed.values(), default=None) if len(cells) > 1 else None
    return [least is not None and printed.get(column.cells[row]) == least for column in columns]


def _number_or_dash(value: float | None, style: str) -> str:
    if value is None:
        return DASH
    text = format(value, style)
    return text.lstrip("-") if float(text) == 0 else text


def with_marks(column: Column, mark: str, are_marked: Sequence[bool]) -> Column:
    cells = list(column.cells)
    for row, is_marked in enumerate(are_marked):
        if is_marked:
            cells[row] += f" {mark}"
    return column._replace(cells=cells)


def number_column(
    label: str, values: Sequence[float | None], style: str, group: str = ""
) -> Column:
    cells = [_number_or_dash(value, style) for value in values]
    return Column(group, label, cells, values=values)


def plain_table(
    title: str, labels: Sequence[str], rows: Sequence[Sequence[object]], text: int = 1
) -> ResultTable:
    """A table without groups of columns, whose first `text` columns are words."""
    cells = [[str(row[index]) for row in rows] for index in range(len(labels))]
    return ResultTable(
        title, [Column("", label, cells[i], i < text) for i, label in enumerate(labels)]
    )
