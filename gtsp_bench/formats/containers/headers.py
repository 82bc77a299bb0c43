"""Which of a table's first rows is its header, if any is."""

import re
from collections.abc import Sequence

from gtsp_bench.errors import GtspError
from gtsp_bench.formats.containers.position_cells import is_position
from gtsp_bench.formats.containers.quantities import BLANKS, is_number, is_quantity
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

_MOST_COLUMNS = 200  # That are looked at.

Cells = Sequence[Sequence[str]]


def names_columns(cells: Sequence[str], options: Options) -> bool:
    """Whether a row has titles that we know, or that the options name."""
    named = [*options.axes, options.weight_column, options.cluster_column]
    wanted = {plain_title(str(name)) for name in named if name and not str(name).isdecimal()}
    if wanted and wanted <= set(map(plain_title, cells)):
        return True
    titles = [cell for cell in cells[:_MOST_COLUMNS] if cell.lstrip("+-.0123456789 ")]
    roles = list(map(role_of, titles))
    if len(titles) > 1 and (has_coordinates(roles) or {"from", "to"} <= set(roles)):
        return True
    if any(map(is_number, cells)):
        return False
    is_globe = any(axes_in(titles[first])[0] in GLOBE for first, *_ in axes_by_words(titles))
    return is_globe or "position" in roles


def titles_a_list(cell: str, options: Options) -> bool:
    return role_of(cell) in ("id", "name") or names_columns([cell], options)


def lists_places(titles: Sequence[str], rows: Cells) -> bool:
    """Whether a row's cells are the labels that the rows below it begin with."""
    shared = {plain_label(row[0]) for row in rows} & set(map(plain_label, titles))
    return len(shared) >= max(2, len(rows) - 1)


def find_start(head: Cells, count: int, options: Options) -> tuple[int, bool]:
    """Of the first of `count` rows, the one that begins the table; and whether it is a header."""
    for index, cells in enumerate(head):
        if names_columns(cells, options) and not lists_places(cells, head[index + 1 :]):
            return index, True
    if all(len(cells) == 1 for cells in head):
        titled = [index for index, (cell,) in enumerate(head) if titles_a_list(cell, options)]
        if titled:
            return titled[0], True
        if not _is_value(head[-1][0]):
            return 0, False
    return _find_start_by_cells(head, count)


def _find_start_by_cells(head: Cells, count: int) -> tuple[int, bool]:
    """Without known titles, the header is the last row of text above the numbers."""
    header = None
    for index, cells in enumerate(head):
        below = head[index + 1 :]
        rest = count - index - 1
        is_lone = len(cells) == 1 and bool(below) and not is_position(head[-1][0])
        if (is_lone and not is_number(cells[0])) or _is_count(cells, below, rest):
            continue
        is_one_short = all(len(row) == len(cells) + 1 for row in below)  # As R prints a matrix.
        if (is_one_short or not is_number(cells[0])) and lists_places(cells, below):
            _refuse_doubtful_labels(cells, below)
            return index, True
        if _is_text_above_numbers(cells, below):
            header = index
        elif header is None:
            return index, _numbers_its_columns(cells, below, rest)
        else:
            break
    return header or 0, header is not None


def _is_count(cells: Sequence[str], below: Cells, rest: int) -> bool:
    """Whether a row says how many follow, as some files begin; and is no triangle's tip."""
    widths = set(map(len, below))
    if cells[0] != str(rest) or len(widths) != 1 or not all(map(str.isdecimal, cells)):
        return False
    if len(cells) != 2 or rest <= 2:
        return len(cells) == 1
    if widths == {2} and not _have_fractions(below):
        raise _doubtful_first_line("the number of rows below it")
    return True


def _have_fractions(rows: Cells) -> bool:
    return all(re.search("[.,]", "".join(row)) for row in rows)


def _doubtful_first_line(meaning: str) -> GtspError:
    return GtspError(
        f"Line 1 may be a place, or {meaning}. If it is a place, write the header x,y above it; "
        "if not, put that header in its stead."
    )


def _refuse_doubtful_labels(titles: Sequence[str], rows: Cells) -> None:
    """Refuse a first row and column that could be labels or a symmetric matrix's weights."""
    corner, *labels = titles
    is_word = corner.lower() not in BLANKS and re.fullmatch(r"[^\W\d][\w/\\]*", corner)
    if is_word or not all(map(is_number, labels)):
        return
    counts_up = all(map(str.isdecimal, labels)) and labels == sorted(set(labels), key=int)
    if not counts_up and labels[: len(rows)] == [row[0] for row in rows]:
        raise GtspError(
            f"The corner cell is {corner!r}. Write id there if the first row and column are "
            "labels, or 0 if they are weights."
        )


def _is_value(cell: str) -> bool:
    return is_quantity(cell) or is_position(cell)


def _is_text_above_numbers(cells: Sequence[str], below: Cells) -> bool:
    kinds = set()
    for column, cell in enumerate(cells[:_MOST_COLUMNS]):
        under = [row[column] for row in below[-5:] if column < len(row)]
        if cell.lower() not in BLANKS and any(map(_is_value, under)):
            kinds.add(_is_value(cell))
    return kinds == {False}


def _numbers_its_columns(cells: Sequence[str], below: Cells, rest: int) -> bool:
    """Whether it is the 0, 1, 2 that pandas writes above columns without titles."""
    from_0, from_1 = ([str(first + k) for k in range(len(cells))] for first in (0, 1))
    if len(cells) < 2 or not below or cells not in (from_0, from_1):
        return False
    if rest == len(cells) > 3 or (cells == from_0 and _have_fractions(below)):
        return True
    is_coarser = any(len(cell) > 1 for row in below for cell in row)
    if cells == from_0 and is_coarser and rest >= len(cells) and below[0][0] not in ("0", "1"):
        raise _doubtful_first_line("the numbers of the columns")
    return False
