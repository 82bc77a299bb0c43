"""Delimited text as a table. Its first rows show its layout, and pandas reads the rest."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.headers import (
    Cells,
    find_start,
    lists_places,
    names_columns,
    titles_a_list,
)
from gtsp_bench.formats.containers.position_cells import is_position
from gtsp_bench.formats.containers.quantities import is_number
from gtsp_bench.formats.containers.table import Table, usual_decimal_mark
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.spreadsheets import csv_lines
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.reading import Reading

_DELIMITERS = "\t;|,"
_SPACES = " "
_UNDIVIDED = "\t"  # A delimiter that leaves a lone column whole.
_HEAD = 50  # The rows in which a header is looked for.
_COMMENT_STARTS = ("#", "```")
_NAMING_ROLES = ("id", "name", "cluster", "from cluster", "to cluster")
_LEADING_ZERO = re.compile(rb"0\d(?<![\d.]..)")


class TextTable(Table):
    """A column that pandas took for numbers is read a second time, if its text is wanted."""

    def __init__(self, cells: Any, titles: list[str] | None, row_word: str, parse: partial) -> None:
        super().__init__(cells, titles, row_word)
        self._parse = parse

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_words"}

    @cached_property
    def _words(self) -> Any:
        return self._parse(dtype=object)

    def plain_integers(self, columns: list[int]) -> np.ndarray | None:
        data = self._parse.args[0]  # The file's bytes, which show a sign or a leading zero.
        values = super().plain_integers(columns)
        return None if values is None or b"+" in data or _LEADING_ZERO.search(data) else values

    def _as_written(self, column: int) -> Any:
        import pandas

        cells = self.cells.iloc[:, column]
        if pandas.api.types.infer_dtype(cells) == "string":
            return cells
        return self._words[cells.name].loc[cells.index]


def read_delimited(text: str, options: Options) -> Table:
    limits.require_memory(len(text) * 4 + 150 * text.count("\n"), "A table of this size")
    delimiter = _find_delimiter(text, options)
    if delimiter == _SPACES:
        text = _without_numpy_s_comments(text.replace("\t", " "))
    return _read(text, delimiter, options, "Line")


def read_rows(rows: Cells, options: Options) -> Table:
    """The table among the rows of a sheet or of a list."""
    return _read(csv_lines(rows), ",", options, "Row")


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def has_known_header(text: str, options: Options) -> bool:
    """Whether the first line is a header with known titles, whatever it begins with."""
    line = text[: 1 << 16].lstrip().partition("\n")[0]
    return '"' not in line and any(names_columns(line.split(d), options) for d in _DELIMITERS)


def _find_delimiter(text: str, options: Options) -> str:
    lines = [line[: 1 << 12] for line in text[: 1 << 20].split("\n", _HEAD)[:_HEAD]]
    for line, delimiter in itertools.product(lines, _DELIMITERS[::-1]):
        if delimiter in line:
            (titles,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
            if len(titles) > 1 and names_columns(titles, options):
                return delimiter
    head = "\n".join(lines)
    first = next(filter(None, map(str.strip, lines)), "")
    has_delimiters = any(delimiter in head for delimiter in _DELIMITERS)
    if role_of(first) == "position" or (not has_delimiters and titles_a_list(first, options)):
        return _UNDIVIDED
    unquoted = re.sub(r'"[^"]*"', "quoted", head)
    lines = [line.strip(" ") for line in unquoted.split("\n") if line.strip()]
    if lines and all(map(is_position, lines[1:] or lines)) and lines[-1][-1] in ")]NSEW":
        return _UNDIVIDED
    usual = (d for d in _DELIMITERS if 2 * sum(d in line for line in lines) >= len(lines))
    return next(usual, _SPACES)


def _without_numpy_s_comments(text: str) -> str:
    """numpy writes a header as a comment. Any other comment is cut short, so that it is no row."""
    comments = re.match(r"(?: *(?:#.*)?\n)*", text)
    assert comments
    above = re.sub(r"(?m)^ *# +(?=[^\d\s+.-])", "", comments[0])
    return re.sub(r"(?m)^ *# .*", "#", above + text[comments.end() :]) if "#" in text else text


def _records(data: bytes, delimiter: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(data: bytes, delimiter: str) -> dict[int, list[str]]:
    """The first rows that are neither empty nor a comment, by their numbers from 0."""
    head: dict[int, list[str]] = {}
    for number, record in enumerate(_records(data, delimiter)):
        cells = list(map(str.strip, record))
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (len(cells) == 1 and cells[0].startswith(_COMMENT_STARTS)):
            head[number] = cells
        if len(head) == _HEAD:
            break
    if not head:
        raise GtspError("The table is empty.")
    return head


def _first_lines(data: bytes, delimiter: str) -> list[int]:
    """The line on which each row begins. It raises for a stray quote, which would eat rows."""
    reader = _records(data, delimiter, strict=True)
    lines = [1]
    try:
        lines.extend(reader.line_num + 1 for _ in reader)
    except csv.Error:
        raise GtspError(
            f"Line {lines[-1]}: a quoted cell has no end. Is a quote unclosed?"
        ) from None
    return lines


@_cells_of_any_length()
def _parse(data: bytes, delimiter: str, skipped: int, width: int, row_word: str, dtype: Any) -> Any:
    """The rows after some, by their numbers. `width` is a guess."""
    import pandas

    read = partial(
        pandas.read_csv,
        sep=delimiter,
        decimal=usual_decimal_mark(delimiter),
        header=None,
        skiprows=skipped,
        dtype=dtype,
        keep_default_na=False,
        na_values=[""],
        skipinitialspace=True,
        skip_blank_lines=False,
        low_memory=False,
    )
    try:
        cells = read(io.BytesIO(data), names=range(width))
    except pandas.errors.ParserError:
        lines = _first_lines(data, delimiter) if b'"' in data else range(data.count(b"\n"))
        width = max(map(len, _records(data, delimiter)))
        limits.require_memory(16 * len(lines) * width, "A table of this size")
        cells = read(io.BytesIO(data), names=range(width))
    cells = cells.copy()  # That joins columns of one type, and so speeds up all that follows.
    cells.index += skipped + 1
    if row_word == "Line" and skipped + len(cells) < data.count(b"\n"):  # A cell has several lines.
        cells.index = _first_lines(data, delimiter)[skipped : skipped + len(cells)]
    return cells


@_cells_of_any_length()
def _read(text: str, delimiter: str, options: Options, row_word: str) -> Table:
    data = (text.rstrip(f"\n {delimiter}") + "\n").encode(errors="replace")
    head = _head(data, delimiter)
    numbers = list(head)
    margin = min(next(k for k, cell in enumerate(cells) if cell) for cells in head.values())
    rows = [cells[margin:] for cells in head.values()]
    count = len(head) if len(head) < _HEAD else len(head) + data.count(b"\n") - numbers[-1] - 1
    first, has_header = find_start(rows, count, options)
    if has_header and first == len(rows) - 1:
        raise GtspError("There are no rows below the header.")

    skipped = numbers[first] + has_header
    width = max(map(len, itertools.islice(_records(data, delimiter), skipped, skipped + _HEAD)))
    width = max(width, margin + len(rows[first]))
    parse = partial(_parse, data, delimiter, skipped, width, row_word)
    titles = rows[first] if has_header else []
    names = [c for c, title in enumerate(titles, margin) if role_of(title) in _NAMING_ROLES]
    cells = _without_empty_edges(parse(dtype=dict.fromkeys(names, object)), margin, len(titles))
    if has_header:
        titles = _complete_titles(titles, cells, rows[first + 1 :], row_word)
    table = TextTable(cells, titles or None, row_word, parse)
    table.reading = Reading(left_out=tuple(f"{row_word.lower()} {k + 1}" for k in numbers[:first]))
    table.delimiter = "," if delimiter == _SPACES else delimiter  # A route is written with it.
    if delimiter == ";" and any("," in cell and is_number(cell) for row in rows for cell in row):
        table.decimal_mark = ","
    _leave_out_repeated_headers(table)
    _leave_out_comments(table, options)
    return table


def _without_empty_edges(cells: Any, margin: int, title_count: int) -> Any:
    is_filled = cells.notna().to_numpy()
    first = cells.iloc[:, 0]
    if first.dtype.kind == "O" and not is_filled[:, 1:].any(axis=1).all():
        is_comment = first.astype(str).str.startswith(_COMMENT_STARTS).to_numpy(bool)
        is_filled = is_filled & ~(is_comment & ~is_filled[:, 1:].any(axis=1))[:, None]
    width = max(margin + title_count, np.flatnonzero(is_filled.any(axis=0))[-1] + 1)
    is_kept = is_filled.any(axis=1)
    rows = slice(None) if is_kept.all() else is_kept  # A slice makes no copy.
    return cells.iloc[rows, margin:width]


def _complete_titles(titles: list[str], cells: Any, rows: Cells, row_word: str) -> list[str]:
    """A title for each column. The header of a matrix may lack one for its rows' labels."""
    width = cells.shape[1]
    if width == len(titles):
        return titles
    if width == len(titles) + 1:
        if lists_places(titles, rows):
            return ["", *titles]
        if all(row[-1] in titles for row in rows):
            return [*titles, ""]
    raise GtspError(
        f"{row_word} {cells.iloc[:, -1].first_valid_index()} has {width} cells, but the header has "
        f"{len(titles)}. With decimal commas, separate the cells by semicolons."
    )


def _leave_out_repeated_headers(table: Table) -> None:
    columns = range(len(table.titles))
    if table.has_header and all(map(table.is_text, columns)) and table.titles[0] in table.texts(0):
        table.leave_out([row for row in range(len(table)) if table.row(row) == table.titles])


def _leave_out_comments(table: Table, options: Options) -> None:
    """A row that begins with # is a comment, unless that may be part of a place's name."""
    labels = table.texts(0) if table.is_text(0) else []
    if "\0#" not in "\0".join(["", *labels]):
        return
    marked = [row for row, label in enumerate(labels) if label.startswith("#")]
    others = [label for label in labels if not label.startswith("#")]
    if len(marked) > len(others):
        return
    if not all(map(is_number, others[:_HEAD])):
        for row in (row for row in marked if any(map(is_number, table.row(row)[1:]))):
            cause = f"{table.where(row)} begins with {labels[row][:40]!r}, which may be a comment."
            options.require_ignored(table.where(row), cause, "If it is a place, delete the #")
    table.leave_out(marked)
