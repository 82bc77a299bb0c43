"""Titled columns of cells, read as text or as numbers. pandas is imported only for a table."""

import copy
import re
import sys
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option, suggestion
from gtsp_bench.formats.containers.position_cells import is_position
from gtsp_bench.formats.containers.quantities import BLANKS, is_quantity, parse_quantities
from gtsp_bench.formats.numbers import NUMBER
from gtsp_bench.formats.titles import plain_title, role_of, words_of
from gtsp_bench.model.reading import Reading

_COUNT = re.compile(r"0|[1-9]\d{0,14}", re.ASCII)
_QUANTITY = re.compile(rf"(?!0\d|[+-]?\d{{16}}){NUMBER.pattern}", NUMBER.flags)
_SAMPLED = 20


def usual_decimal_mark(delimiter: str | None) -> str:
    return "," if delimiter == ";" else "."


def is_pandas(value: object, kind: str = "DataFrame") -> bool:
    """Whether a value is of a pandas class, found out without importing pandas, which is slow."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def texts_of(column: Any) -> list[str]:
    """A Series as texts, with "" for a gap."""
    with suppress(TypeError):  # Most often, all are texts.
        return list(map(str.strip, column.to_numpy(object).tolist()))
    texts = map(str, column.to_numpy(object, na_value=""))
    if column.dtype.kind == "f":
        return [text.removesuffix(".0") for text in texts]
    return list(map(str.strip, texts))


class Table:
    """A format's reader sets what the format itself says about its table.

    Attributes:
        cells: A DataFrame, whose index has the rows' numbers. A column is numeric if that is plain.
        reading: What is known before the columns are looked at, such as the rows left out.
        ignored: The columns whose titles are to mean nothing.
        coordinates: The columns that hold a map's geometry.
        clusters: Each row's cluster, if the file states that beside the table.
        formulas: The formulas without a stored value, which stand in their cells; and their places.
        places: A table with a row for each place of a matrix, if its file describes them.
        unit: The unit that its numbers carry, once they have been read.
        numeric_columns: The columns that have been read as numbers.
    """

    reading = Reading()
    ignored: Collection[int] = ()
    coordinates: Sequence[int] = ()
    clusters: Sequence[str] = ()
    formulas: Mapping[str, str] = MappingProxyType({})
    numeric_columns: frozenset[int] = frozenset()
    places: "Table | None" = None
    blank_is_no_edge = False
    unit = ""
    delimiter = ","
    decimal_mark = "."

    def __init__(self, cells: Any, titles: list[str] | None, row_word: str = "Row") -> None:
        import pandas

        if not is_pandas(cells):
            cells = pandas.DataFrame(cells, range(1, len(cells) + 1), copy=False)
        self.cells = cells
        self.has_header = titles is not None
        self.titles = titles or [f"column {number + 1}" for number in range(cells.shape[1])]
        self.row_word = row_word
        self._is_plain = [dtype.kind in "iuf" for dtype in cells.dtypes]
        self._texts: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.cells)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_texts": {}}

    def where(self, index: int) -> str:
        return f"{self.row_word} {self.cells.index[index]}"

    def leave_out(self, rows: Sequence[int]) -> None:
        left_out = [self.where(row).lower() for row in rows]
        self.reading = replace(self.reading, left_out=(*self.reading.left_out, *left_out))
        self.keep(np.delete(np.arange(len(self)), list(rows)))
        if not len(self):
            raise GtspError("There are no rows below the header.")

    def keep(self, rows: np.ndarray) -> None:
        self.cells = self.cells.iloc[rows]
        self._texts = {}

    def _as_written(self, column: int) -> Any:
        return self.cells.iloc[:, column]

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = texts_of(self._as_written(column))
        return self._texts[column]

    def row(self, index: int) -> list[str]:
        return [self.texts(column)[index] for column in range(len(self.titles))]

    def filled(self, column: int) -> list[str]:
        """A column's texts, of which none may be empty."""
        cells = self.texts(column)
        self.refuse_formulas(cells)
        if "" in cells:
            title = self.titles[column] or "label"
            raise GtspError(f"{self.where(cells.index(''))}: the {title} cell is empty.")
        return cells

    def refuse_formulas(self, cells: Collection[str]) -> None:
        if self.formulas and (formula := next(filter(self.formulas.get, cells), None)):
            raise GtspError(
                f"Cell {self.formulas[formula]} holds the formula {formula[:40]} but not its "
                "value. Open the workbook in a spreadsheet program and save it again, which stores "
                "the values."
            )

    def sample(self, column: int) -> list[str]:
        """Some of a column's cells that are not blank."""
        cells = texts_of(self.cells.iloc[:: 1 + len(self) // _SAMPLED, column])
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def is_text(self, column: int) -> bool:
        return not self._is_plain[column]

    def holds_numbers(self, column: int) -> bool:
        """Whether most of a column is numbers. Reading it then finds the exceptions."""
        if self._is_plain[column]:
            return not np.isnan(self.cells.iloc[:, column].to_numpy(float, na_value=np.nan)).all()
        sample = self.sample(column)
        return 2 * sum(map(is_quantity, sample)) > len(sample)

    def holds_positions(self, column: int) -> bool:
        sample = self.sample(column) if self.is_text(column) else []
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
    def telling_titles(self) -> list[str]:
        """The titles that may mean something, with "" for any other."""
        told = enumerate(self.titles)
        return [title if self.has_header and c not in self.ignored else "" for c, title in told]

    @property
    def roles(self) -> list[str | None]:
        return list(map(role_of, self.telling_titles))

    def columns_named(self, words: frozenset[str]) -> list[int]:
        """The columns whose titles have one of some words."""
        return [c for c, title in enumerate(self.telling_titles) if words & set(words_of(title))]

    def column_with(self, role: str, name: object = None) -> int | None:
        """The column of that name, if one is given; or else any whose title names the role."""
        if name is not None:
            return self.find(name)
        if (count := self.roles.count(role)) > 1:
            option = {"cluster": "cluster_column", "visit cost": "visit_cost"}.get(role, "columns")
            cause = f"There must be one {role} column, but there are {count}. {self.inventory}"
            raise GtspError(cause, "Choose with {}.", Option(option))
        return self.roles.index(role) if count else None

    def with_roles(self, roles: dict[int | None, str]) -> tuple[tuple[str, str | None], ...]:
        return tuple((title, roles.get(column)) for column, title in enumerate(self.titles))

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
        import pandas

        limits.require_memory(8 * len(self) * len(columns), "A table of this size")
        self.numeric_columns |= frozenset(columns)
        if all(self._is_plain[column] for column in columns):
            return self.cells.iloc[:, list(columns)].to_numpy(float, na_value=np.nan, copy=True)
        cells = np.array(list(map(self.texts, columns)), object).T
        codes, words = pandas.factorize(cells.ravel())

        def where(word: int) -> str:
            return self.where(int(np.argmax(codes == word)) // len(columns))

        usual_mark = usual_decimal_mark(self.delimiter)
        values, mark, unit = parse_quantities(words.tolist(), usual_mark, missing, where)
        self.decimal_mark = mark or self.decimal_mark
        self.unit = self.unit or unit
        return values[codes].reshape(cells.shape)

    def plain_integers(self, columns: list[int]) -> np.ndarray | None:
        """Some columns, if each cell is just the digits of a whole number."""
        if all(self.cells.dtypes.iloc[column] == np.int64 for column in columns):
            values = self.cells.iloc[:, columns].to_numpy()
            return values if values.min() >= 0 else None
        return None

    def numbers_if_any(self, column: int) -> np.ndarray | None:
        """A column's values if all are finite numbers. That counts as no reading of them."""
        try:
            (values,) = copy.copy(self).numbers([column]).T
        except GtspError:
            return None
        return values if np.isfinite(values).all() else None

    def frame(self, indices: Sequence[int], names: Collection[int]) -> Any:
        """Some rows as a DataFrame. A column becomes numeric if that loses nothing."""
        import pandas

        columns = []
        for column in range(len(self.titles)):
            cells = list(map(self.texts(column).__getitem__, indices))
            words = [cell.replace(self.decimal_mark, ".") for cell in cells]
            pattern = _COUNT if column in names else _QUANTITY
            is_numeric = all(map(pattern.fullmatch, words))
            if is_numeric and len(set(map(float, words))) < len(set(words)):
                is_numeric = column in self.numeric_columns  # 1.1 and 1.10 may be two codes.
            series = pandas.to_numeric(pandas.Series(words)) if is_numeric else pandas.Series(cells)
            columns.append(series)
        return pandas.concat(columns, axis=1).set_axis(self.titles, axis=1)


def has_own_index(frame: Any) -> bool:
    """Whether the index labels the rows, and is not just row numbers, filtered or sorted."""
    return frame.index.dtype.kind not in "iu" or frame.index.name is not None


class FrameTable(Table):
    """A user's DataFrame. An index that labels the rows becomes the first column."""

    def __init__(self, frame: Any) -> None:
        if frame.empty or frame.index.nlevels > 1 or frame.columns.nlevels > 1:
            raise GtspError("A DataFrame needs rows, columns and one level of labels for each.")
        rows = list(map(str, frame.index[: frame.shape[1] + 1]))
        columns = list(map(str, frame.columns))
        is_square = len(rows) > 1 and set(rows) <= set(columns) and rows != columns[: len(rows)]
        with_index = has_own_index(frame) or is_square
        cells = frame.copy()
        if with_index:
            cells.insert(0, frame.index.name or "", frame.index, allow_duplicates=True)
        has_header = list(frame.columns) != list(range(frame.shape[1])) or with_index
        titles = [str(title).strip() for title in cells.columns]
        header = titles if has_header else None
        super().__init__(cells, header)
        self.titles = titles
        self.first_own = int(with_index)

    def frame(self, indices: Sequence[int], names: Collection[int]) -> Any:
        return self.cells.iloc[list(indices), self.first_own :]
