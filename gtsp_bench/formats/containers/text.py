"""Delimited text as rows of cells, and the header among such rows."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.formats.cells import is_position
from gtsp_bench.formats.containers.table import BLANKS, JOINT, Table, is_number, is_quantity
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import (
    GLOBE,
    axes_by_words,
    axes_in,
    has_coordinates,
    plain_title,
    role_of,
)
from gtsp_bench.model.places import plain_label
from gtsp_bench.model.reading import Reading

_DELIMITERS = "\t;|,"
_SPACES = " "
_UNDIVIDED = "\t"  # A delimiter that leaves a lone column whole.
_HEAD = 50  # The rows in which a header is looked for.

Row = tuple[int, str]  # A line number, and the cells joined.


def read_delimited(text: str, options: Options) -> Table:
    limits.require_memory(len(text) * 2 + 150 * text.count("\n"), "A table of this size")
    with _cells_of_any_length():
        delimiter = _find_delimiter(text, options)
        rows = list(_rows(text, delimiter))
    if delimiter == _SPACES:
        delimiter = ","  # A route is written back with this.
    return find_table(rows, options, delimiter)


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def has_known_header(text: str, options: Options) -> bool:
    """Whether the first line is a header with known titles, whatever it begins with."""
    line = text.lstrip()[: 1 << 16].partition("\n")[0]
    return '"' not in line and any(_names_columns(line.split(d), options) for d in _DELIMITERS)


def _find_delimiter(text: str, options: Options) -> str:
    lines = [line[: 1 << 16] for line in itertools.islice(io.StringIO(text[: 1 << 22]), _HEAD)]
    for line, delimiter in itertools.product(lines, _DELIMITERS[::-1]):
        titles = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        if len(titles) > 1 and _names_columns(titles, options):
            return delimiter
    if _titles_one_column(lines, options):
        return _UNDIVIDED
    unquoted = re.sub(r'"[^"]*"', "quoted", "".join(lines))
    lines = [line.strip(" ") for line in unquoted.split("\n") if line.strip()]
    if lines and all(map(is_position, lines[1:] or lines)) and lines[-1][-1] in ")]NSEW":
        return _UNDIVIDED
    usual = (d for d in _DELIMITERS if 2 * sum(d in line for line in lines) >= len(lines))
    return next(usual, _SPACES)


def _titles_one_column(lines: list[str], options: Options) -> bool:
    """Whether the first line is the title of a lone column."""
    first = next(filter(None, map(str.strip, lines)), "")
    has_delimiters = any(delimiter in "".join(lines) for delimiter in _DELIMITERS)
    return role_of(first) == "position" or (_titles_a_list(first, options) and not has_delimiters)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Split text into rows. Only lines with quotes go through the parser, which is slow."""
    lines = enumerate(text.split("\n"), 1)
    has_begun = False
    for number, line in lines:
        if delimiter == _SPACES:
            words = line.split()
            if words[:1] == ["#"]:  # numpy writes a header as a comment.
                words = ["#"] if has_begun or all(map(is_number, words[1:])) else words[1:]
            elif not has_begun:
                has_begun = any(map(is_number, words))
            line = " ".join(words)
        if '"' in line:
            following = (f"\n{line}" for _, line in lines)
            row = _parse_quoted(itertools.chain([line], following), delimiter, number)
        else:
            row = line.replace(delimiter, JOINT)
        yield number, _without_padding(row)


def _without_padding(row: str) -> str:
    if any(space in row and (space + JOINT in row or JOINT + space in row) for space in " \t\n"):
        return JOINT.join(map(str.strip, row.split(JOINT)))
    return row.strip()


def _parse_quoted(lines: Iterable[str], delimiter: str, number: int) -> str:
    lines, again = itertools.tee(lines)
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        if any("\n" in cell and delimiter in cell for cell in cells):  # It may have eaten rows.
            next(csv.reader(again, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise GtspError(f"Line {number}: a quoted cell has no end. Is a quote unclosed?") from None
    return JOINT.join(cells)


def find_table(rows: Iterable[Row], options: Options, delimiter: str = ",") -> Table:
    """The table among some rows, without empty rows, comments or a title above it."""
    filled = [(line, trimmed) for line, row in rows if (trimmed := row.rstrip(JOINT))]
    kept = _without_margins(filled)
    first, has_header = _find_start([row for _, row in kept], options)
    left_out = {line for line, _ in filled}
    if has_header:
        header_line, header = kept[first]
        left_out.remove(header_line)
        body, remarks = _without_comments(kept[first + 1 :])
        _refuse_doubtful_labels(header.split(JOINT), [row for _, row in body])
        body = [(line, row) for line, row in body if row != header]
    else:
        body, remarks = _without_comments(kept[first:])
        body, more = _without_count(body)
        remarks += more
    if not body:
        raise GtspError("There are no rows below the header.")
    lines, cells = zip(*body, strict=True)
    titles = _complete_titles(header, lines, cells) if has_header else _number_columns(cells)
    table = Table(titles, cells, lines, delimiter, has_header)
    left_out.difference_update(lines)
    table.reading = Reading(left_out=tuple(f"line {line}" for line in sorted(left_out)))
    table.remarks = remarks
    return table


def _without_margins(rows: list[Row]) -> list[Row]:
    """Rows without the lines that are only a comment, and without any empty first columns."""
    kept = [(line, row) for line, row in rows if JOINT in row or not row.startswith(("#", "```"))]
    if not kept:
        raise GtspError("The table is empty.")
    margin = min(len(row) - len(row.lstrip(JOINT)) for _, row in kept)
    return [(line, row[margin:]) for line, row in kept] if margin else kept


def _number_columns(rows: Sequence[str]) -> list[str]:
    width = max(row.count(JOINT) for row in rows) + 1
    return [f"column {number + 1}" for number in range(width)]


def _complete_titles(header: str, lines: Sequence[int], rows: Sequence[str]) -> list[str]:
    """A title for each column. The header of a matrix may lack one for its rows' labels."""
    titles = header.split(JOINT)
    widths = [row.count(JOINT) + 1 for row in rows]
    width = max(widths)
    if width <= len(titles):
        return titles
    if width == len(titles) + 1:
        if _lists_places(titles, rows):
            return ["", *titles]
        if all(row.rpartition(JOINT)[2] in titles for row in rows):
            return [*titles, ""]
    raise GtspError(
        f"Line {lines[widths.index(width)]} has {width} cells, but the header has {len(titles)}. "
        "With decimal commas, separate the cells by semicolons."
    )


def _without_comments(body: list[Row]) -> tuple[list[Row], list[str]]:
    """Rows without those that a # has put out of use, and the doubt about any that begin so."""
    marked = [(line, row) for line, row in body if row.startswith("#")]
    if not marked or 2 * len(marked) > len(body):
        return body, []
    others = [(line, row) for line, row in body if not row.startswith("#")]
    line, row = marked[0]
    start = f"Line {line} begins with {row.partition(JOINT)[0][:40]!r}"
    has_numbers_first = all(is_number(row.partition(JOINT)[0]) for _, row in others[:_HEAD])
    if has_numbers_first or all(row.startswith("# ") for _, row in marked):
        is_data = any(map(is_number, row.split(JOINT)[1:]))
        if is_data:
            return others, [f"{start}, so it is left out. To use it, delete the #."]
        return others, []
    return body, [f"{start}, but is read as a row like any other. If it is a comment, delete it."]


def _without_count(body: list[Row]) -> tuple[list[Row], list[str]]:
    """Rows without a first one that only says how many follow, and the doubt about it."""
    line, first = body[0]
    rest = body[1:]
    cells = first.split(JOINT)
    widths = {row.count(JOINT) + 1 for _, row in rest}
    is_count = len(rest) > 2 and cells[0] == str(len(rest)) and all(map(str.isdecimal, cells))
    if not is_count or len(widths) > 1 or len(cells) != 2:
        return body, []
    start = f"Line {line} begins with the number of rows below it"
    if widths != {2} or all("." in row or "," in row for _, row in rest):
        return rest, [f"{start}, so it is left out. If it is a place, write a header above it."]
    return body, [f"{start}, but is read as a place. If it is a count, delete it."]


def _names_columns(cells: Sequence[str], options: Options) -> bool:
    named = [*options.axes, options.weight_column, options.cluster_column]
    wanted = {plain_title(str(name)) for name in named if name and not str(name).isdecimal()}
    if wanted and wanted <= set(map(plain_title, cells)):
        return True
    roles = [role_of(cell) for cell in cells[:200] if not cell[:1].isdigit()]
    if has_coordinates(roles) or {"from", "to"} <= set(roles):
        return True
    titles = [cell for cell in cells[:200] if not is_number(cell)]
    is_globe = any(axes_in(titles[first])[0] in GLOBE for first, *_ in axes_by_words(titles))
    return len(titles) == len(cells) and (is_globe or "position" in roles)


def _titles_a_list(cell: str, options: Options) -> bool:
    return role_of(cell) in ("id", "name") or _names_columns([cell], options)


def _lists_places(titles: Sequence[str], rows: Sequence[str]) -> bool:
    """Whether a row's cells are the labels that the rows below it begin with."""
    if len(rows) > len(titles) + 1:
        return False
    labels = {plain_label(row.partition(JOINT)[0]) for row in rows}
    shared = labels & set(map(plain_label, titles))
    return len(shared) >= max(2, len(rows) - 1)


def _refuse_doubtful_labels(titles: list[str], rows: Sequence[str]) -> None:
    """Refuse a first row and column that could be labels or a symmetric matrix's weights."""
    corner, *labels = titles
    is_word = corner.lower() not in BLANKS and re.fullmatch(r"[^\W\d][\w/\\]*", corner)
    if is_word or len(rows) != len(labels) or not all(map(is_number, labels)):
        return
    counts_up = all(map(str.isdecimal, labels)) and labels == sorted(set(labels), key=int)
    if not counts_up and labels == [row.partition(JOINT)[0] for row in rows]:
        raise GtspError(
            f"The corner cell is {corner!r}. Write id there if the first row and column are "
            "labels, or 0 if they are weights."
        )


def _find_start(rows: Sequence[str], options: Options) -> tuple[int, bool]:
    """The table's first row, and whether it is a header."""
    head = [row.split(JOINT) for row in rows[:_HEAD]]
    for index, cells in enumerate(head):
        if _names_columns(cells, options) and not _lists_places(cells, rows[index + 1 :]):
            return index, True
    if all(len(cells) == 1 for cells in head):
        titled = [index for index, (cell,) in enumerate(head) if _titles_a_list(cell, options)]
        if titled:
            return titled[0], True
        if not _is_value(head[-1][0]):
            return 0, False
    return _find_start_by_cells(rows, head)


def _find_start_by_cells(rows: Sequence[str], head: list[list[str]]) -> tuple[int, bool]:
    """Without known titles, the header is the last row of text above the numbers."""
    header = None
    for index, cells in enumerate(head):
        rest = rows[index + 1 :]
        below = head[index + 1 :]
        is_lone = len(cells) == 1 and bool(below) and not is_position(head[-1][0])
        if is_lone and (not is_number(cells[0]) or _is_count(cells[0], rest)):
            continue
        is_one_short = all(len(row) == len(cells) + 1 for row in below)  # As R prints a matrix.
        if (is_one_short or not is_number(cells[0])) and _lists_places(cells, rest):
            return index, True
        if _is_text_above_numbers(cells, below):
            header = index
        elif header is None:
            return index, _numbers_its_columns(cells, below, len(rest))
        else:
            break
    return header or 0, header is not None


def _is_count(cell: str, rows: Sequence[str]) -> bool:
    """Whether a cell is the number of rows that some files begin with, and not a triangle's tip."""
    return cell == str(len(rows)) and len({row.count(JOINT) for row in rows}) == 1


def _is_value(cell: str) -> bool:
    return is_quantity(cell) or is_position(cell)


def _is_text_above_numbers(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    kinds = set()
    for column, cell in enumerate(cells[:_HEAD]):
        under = [row[column] for row in below[-5:] if column < len(row)]
        if cell.lower() not in BLANKS and any(map(_is_value, under)):
            kinds.add(_is_value(cell))
    return kinds == {False}


def _numbers_its_columns(cells: Sequence[str], below: Sequence[Sequence[str]], count: int) -> bool:
    """Whether it is the 0, 1, 2 that pandas writes above columns without titles."""
    if len(cells) < 2 or not any(
        cells == [str(first + i) for i in range(len(cells))] for first in (0, 1)
    ):
        return False
    is_real = bool(below) and cells[0] == "0" and all("." in cell for row in below for cell in row)
    return is_real or count == len(cells) > 3
