"""Titled columns of cells, read as text or as numbers."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from types import MappingProxyType
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.cells import is_position
from gtsp_bench.formats.numbers import NUMBER, Passage
from gtsp_bench.formats.titles import plain_title
from gtsp_bench.model.reading import Reading

JOINT = "\0"  # Between a row's cells. One string a row takes a tenth of the memory of a list.
BLANKS = frozenset(
    ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "x", "na", "n/a", "#n/a", "nan", "null", "none")
)

_NARROW = 64
_PLAIN = f"0123456789.eE+-{JOINT}".encode()
_COUNT = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)
_QUANTITY = re.compile(rf"(?!0\d|[+-]?\d{{16}}){NUMBER.pattern}", NUMBER.flags)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(?P<number>[+-]?\d*[.,]?\d+) ?(?P<unit>[cmkuµ]?m|in|ft|mil?|m?s|min|h)")


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number, which may carry its unit."""
    return is_number(cell) or _WITH_UNIT.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell.replace(",", ".", 1)) is not None


class Table:
    """A format's reader sets what the format itself says about its table.

    Attributes:
        reading: What is known before the columns are looked at, such as the rows left out.
        remarks: The reader's doubts about single rows.
        coordinates: The columns that hold a map's geometry.
        formulas: The formulas without a stored value, which stand in their cells; and their places.
        places: A table with a row for each place of a matrix, if its file describes them.
        unit: The unit that its numbers carry, once they have been read.
        numeric_columns: The columns that have been read as numbers.
    """

    reading = Reading()
    remarks: Sequence[str] = ()
    coordinates: Sequence[int] = ()
    formulas: Mapping[str, str] = MappingProxyType({})
    numeric_columns: frozenset[int] = frozenset()
    places: "Table | None" = None
    unit = ""
    row_word = "Line"

    def __init__(
        self,
        titles: list[str],
        rows: Sequence[str],
        lines: Sequence[int],
        delimiter: str = ",",
        has_header: bool = True,
    ) -> None:
        self.titles = titles
        self._rows = rows
        self._lines = lines
        self.delimiter = delimiter
        self.decimal_mark = "."
        self.has_header = has_header

    def __len__(self) -> int:
        return len(self._lines)

    def where(self, index: int) -> str:
        return f"{self.row_word} {self._lines[index]}"

    def row(self, index: int) -> list[str]:
        cells = self._rows[index].split(JOINT)
        return cells + [""] * (len(self.titles) - len(cells))

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        limits.require_memory(64 * len(self) * len(self.titles), "A table of this size")
        return list(zip(*map(self.row, range(len(self))), strict=True))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_columns"}

    def release(self) -> None:
        """Drop what only reading needs."""
        vars(self).pop("_columns", None)

    def texts(self, column: int) -> Sequence[str]:
        if len(self.titles) <= _NARROW:
            return self._columns[column]
        pattern = re.compile(f"(?:[^{JOINT}]*{JOINT}){{{column}}}([^{JOINT}]*)")
        return [_group_or_blank(match) for match in map(pattern.match, self._rows)]

    def filled(self, column: int) -> Sequence[str]:
        """A column's texts, of which none may be empty."""
        cells = self.texts(column)
        self.refuse_formulas(cells)
        if "" in cells:
            title = self.titles[column] or "label"
            raise GtspError(f"{self.where(cells.index(''))}: the {title} cell is empty.")
        return cells

    def refuse_formulas(self, cells: Collection[str]) -> None:
        if not self.formulas:
            return
        formula = next(filter(self.formulas.__contains__, cells), None)
        if formula is not None:
            raise GtspError(
                f"Cell {self.formulas[formula]} holds the formula {formula[:40]} but not its "
                "value. Open the workbook in a spreadsheet program and save it again, which stores "
                "the values."
            )

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not blank."""
        cells = (self.row(index)[column] for index in range(0, len(self), 1 + len(self) // 20))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def holds_numbers(self, column: int) -> bool:
        """Whether most of a column is numbers. Reading it then finds the exceptions."""
        sample = self.sample(column)
        return 2 * sum(map(is_quantity, sample)) > len(sample)

    def holds_positions(self, column: int) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(is_position, sample)) > len(sample)

    def find(self, name: object) -> int:
        """A column by its title, or else by its number from 1."""
        name = str(name).strip()
        for simplify in (str, str.casefold, plain_title):
            found = [i for i, title in enumerate(self.titles) if simplify(title) == simplify(name)]
            if len(found) > 1 and simplify(name):
                raise GtspError(f"{len(found)} columns are titled {name!r}. Give one's number.")
            if found and simplify(name):
                return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.titles):
            return int(name) - 1
        raise GtspError(
            f"There is no column {name!r}.{suggestion(name, self.titles)} {self.inventory}"
        )

    @property
    def inventory(self) -> str:
        if not self.has_header:
            return f"There is no header, and there are {len(self.titles)} columns."
        shown = ", ".join(repr(title[:30]) for title in self.titles[:12])
        if len(self.titles) > 12:
            shown += ", ..."
        return f"The headers are {shown}."

    def numbers(self, columns: Sequence[int], missing: object = None) -> np.ndarray:
        """Some columns as floats: NaN for a blank cell, and infinity for the text `missing`."""
        limits.require_memory(8 * len(self) * len(columns), "A table of this size")
        self.decimal_mark = self._find_decimal_mark(columns)
        self.numeric_columns |= frozenset(columns)
        values = np.empty((len(self), len(columns)))
        marker = None if missing is None else str(missing).strip().lower()
        if len(self.titles) <= _NARROW:
            for place, column in enumerate(columns):
                values[:, place] = self._parse(self.texts(column), marker, range(len(self)))
            return values
        is_run = list(columns) == list(range(columns[0], len(self.titles)))
        for index, row in enumerate(self._rows):
            run = row.split(JOINT, columns[0])[-1].replace(self.decimal_mark, ".") if is_run else ""
            plain = None if _has_odd(run) else Passage(run.replace(JOINT, " "), 0).plain_numbers()
            if plain is None or len(plain) != len(columns):
                cells = list(map(self.row(index).__getitem__, columns))
                plain = self._parse(cells, marker, [index] * len(cells))
            values[index] = plain
        return values

    def _parse(self, cells: Sequence[str], marker: str | None, rows: Sequence[int]) -> np.ndarray:
        text = JOINT.join(cells).replace(self.decimal_mark, ".")
        words = text.split(JOINT) if self.decimal_mark == "," else cells
        odd = {word for word in set(words) if not NUMBER.fullmatch(word)} if _has_odd(text) else ()
        meanings = {}
        for word in odd:
            if word.lower() == marker or word == "\N{INFINITY}":
                meanings[word] = "inf"
            elif word.lower() in BLANKS:
                meanings[word] = "nan"
        if len(meanings) < len(odd):
            for word, row in zip(words, rows, strict=True):
                if number := self._without_unit(word, row):
                    meanings[word] = number
        try:
            if len(meanings) == len(odd):
                spelt = [meanings.get(word, word) for word in words] if odd else words
                return np.array(spelt, float)
        except ValueError:  # Of digits and signs, yet no number.
            pass
        place = next(
            i for i, w in enumerate(words) if w not in meanings and not NUMBER.fullmatch(w)
        )
        raise GtspError(
            f"{self.where(rows[place])}: expected a number, found {cells[place][:40]!r}."
        )

    def _find_decimal_mark(self, columns: Sequence[int]) -> str:
        """The decimal mark of some columns. One that might separate thousands is refused."""
        commas, points = (self._cells_with(mark, columns) for mark in ",.")
        comma = next(commas, None)
        point = next(points, None)
        if comma and point:
            index, value = max(comma, point)
            raise GtspError(
                f"{self.where(index)}: {value!r} mixes commas and points among the numbers. "
                "Use one decimal mark, and no thousands separator."
            )
        # Where semicolons separate cells, commas are the usual decimal mark; elsewhere points are.
        first, others = (point, points) if self.delimiter == ";" else (comma, commas)
        if first and all(_THOUSANDS.fullmatch(value) for _, value in chain([first], others)):
            index, value = first
            raise GtspError(
                f"{self.where(index)}: {value!r} could be a decimal or have a thousands separator. "
                "Save it with commas between cells, decimal points and no thousands separator."
            )
        return "," if comma else "."

    def _cells_with(self, mark: str, columns: Sequence[int]) -> Iterator[tuple[int, str]]:
        first = min(columns)
        for index, row in enumerate(self._rows):
            if mark in row and mark in row.split(JOINT, first)[-1]:
                cells = self.row(index)
                yield from ((index, cells[c]) for c in columns if mark in cells[c])

    def frame(self, indices: Sequence[int], names: Collection[int]) -> Any:
        """Some rows as a DataFrame. A column becomes numeric if that loses nothing."""
        import pandas

        columns = []
        for column, cells in enumerate(zip(*map(self.row, indices), strict=True)):
            words = [cell.replace(self.decimal_mark, ".") for cell in cells]
            pattern = _COUNT if column in names else _QUANTITY
            is_numeric = all(map(pattern.fullmatch, words))
            if is_numeric and len(set(map(float, words))) < len(set(words)):
                is_numeric = column in self.numeric_columns  # 1.1 and 1.10 may be two codes.
            series = pandas.to_numeric(pandas.Series(words)) if is_numeric else pandas.Series(cells)
            columns.append(series)
        return pandas.concat(columns, axis=1).set_axis(self.titles, axis=1)

    def add_remark(self, remark: str) -> None:
        self.remarks = [*self.remarks, remark]

    def _without_unit(self, word: str, row: int) -> str | None:
        """The number in a word that has a unit, which must be the same throughout; or None."""
        if not (match := _WITH_UNIT.fullmatch(word)):
            return None
        if self.unit not in ("", match["unit"]):
            raise GtspError(
                f"{self.where(row)}: the numbers are in both {self.unit} and {match['unit']}. "
                "Convert them to one unit."
            )
        self.unit = match["unit"]
        return match["number"]


def _group_or_blank(match: re.Match[str] | None) -> str:
    return match[1] if match else ""


def _has_odd(text: str) -> bool:
    """Whether some cell is empty, a lone dash, or has more than a plain number's characters."""
    framed = f"{JOINT}{text}{JOINT}"
    is_foreign = framed.encode(errors="replace").translate(None, _PLAIN)
    return bool(is_foreign) or JOINT * 2 in framed or ("-" in text and f"-{JOINT}" in framed)
