"""Which of a table's columns hold the coordinates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.position_cells import parse_cell
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import axes_among, axes_by_words, axes_in, plain_title, role_of

# The affixes of a visit's two ends, and whether it may be made in either direction.
_ENDS = {("", "exit"): False, ("entry", "exit"): False, ("1", "2"): True, ("0", "1"): True}
_UNCLEAR_ENDS = (("start", "end"), ("from", "to"), ("", "end"), ("", "2"))
_MOST_SEARCHED = 200  # The columns in which positions are looked for.


class Axes(NamedTuple):
    entry: list[int]
    exit: list[int]  # Empty for plain points.
    either_way: bool = False


def option_for(table: Table, columns: Sequence[int]) -> Option:
    titles = [table.telling_titles[column] for column in columns]
    is_clear = all(t and "," not in t and table.titles.count(t) == 1 for t in titles)
    names = titles if is_clear else [str(column + 1) for column in columns]
    return Option("columns", ",".join(names))


def find_axes(table: Table, options: Options, taken: Sequence[int | None]) -> Axes:
    if options.axes:
        return _named_axes(table, options)
    if table.coordinates:
        return Axes(list(table.coordinates), [])
    found = _titled_axes(table, options) or _described_axes(table, options)
    if not found and not table.has_header:
        return _untitled_axes(table, options, taken)
    if len(found) > 1:
        choices = [option_for(table, axes.entry + axes.exit) for axes in found[:4]]
        advice = f"Say {' or '.join(['{}'] * len(choices))}."
        raise GtspError(
            f"There are several sets of coordinates. {table.inventory}", advice, *choices
        )
    if not found:
        raise GtspError(
            f"No coordinates were found. {table.inventory}",
            "If each row is an edge, say {}. If it is a place, name its coordinates with {}.",
            Option("table", "pairs"),
            Option("columns"),
        )
    return found[0]


def _titled_axes(table: Table, options: Options) -> list[Axes]:
    """The sets of coordinates whose titles are just the names of axes."""
    roles = table.roles
    found = _titled_ends(table, is_strokes=options.table == "strokes")
    plain = [Axes(_columns_with(table, axes), []) for axes in axes_among(roles)]
    found += [axes for axes in plain if all(axes.entry != other.entry for other in found)]
    has_unclear_ends = any(axes_among(roles, a) and axes_among(roles, b) for a, b in _UNCLEAR_ENDS)
    if options.table is None and has_unclear_ends:
        raise GtspError(
            f"Each row has two places. {table.inventory}",
            "For strokes that may be drawn either way, say {}; for one way, title them x, y, "
            "exit_x and exit_y.",
            Option("table", "strokes"),
        )
    if len(found) == 1:
        _require_matching_ends(table, found[0])
    return found


def _columns_with(table: Table, roles: list[str]) -> list[int]:
    return [column for role in roles if (column := table.column_with(role)) is not None]


def _titled_ends(table: Table, is_strokes: bool) -> list[Axes]:
    """The sets of coordinates that have two ends, such as x1, y1, x2 and y2."""
    roles = table.roles
    affixes = dict.fromkeys([*_ENDS, *_UNCLEAR_ENDS], True) if is_strokes else _ENDS
    return [
        Axes(_columns_with(table, entry), _columns_with(table, leave), either_way)
        for (first, second), either_way in affixes.items()
        for entry in axes_among(roles, first)
        for leave in axes_among(roles, second)
    ]


def _require_matching_ends(table: Table, axes: Axes) -> None:
    exits = {c for c, role in enumerate(table.roles) if role and role.endswith(" exit")}
    if exits - set(axes.exit) or len(axes.exit) not in (0, len(axes.entry)):
        raise GtspError(f"Both ends of a stroke need the same axes. {table.inventory}")


def described_columns(table: Table) -> list[list[int]]:
    """The sets of coordinates that a word in their titles shows, or else their cells."""
    titles = table.telling_titles
    if found := axes_by_words(titles):
        return found
    angles: list[int] = []
    for column, role in enumerate(table.roles[:_MOST_SEARCHED]):
        is_titled = role == "position" or len(axes_in(titles[column])) > 1
        if (is_titled and table.sample(column)) or table.holds_positions(column):
            is_single = len(parse_cell(table.sample(column)[0])) == 1
            if is_single:
                angles.append(column)
            else:
                found.append([column])
    if not found and len(angles) == 2:
        return [angles]
    return found


def _described_axes(table: Table, options: Options) -> list[Axes]:
    found = described_columns(table)
    if options.table == "strokes" and len(found) == 2:
        return [Axes(found[0], found[1], either_way=True)]
    return [Axes(columns, []) for columns in found]


def _named_axes(table: Table, options: Options) -> Axes:
    columns = [table.find(name) for name in options.axes]
    if len(set(columns)) < len(columns):
        raise GtspError("", "{} names a column twice.", Option("columns"))
    ends = [(role_of(table.titles[column]) or "")[-2:] for column in columns]
    half = len(columns) // 2
    if options.table == "strokes" or (half > 1 and ends == [" 1"] * half + [" 2"] * half):
        if len(columns) % 2:
            advice = "For strokes, {} names one end's axes and then the other's."
            raise GtspError("", advice, Option("columns"))
        return Axes(columns[:half], columns[half:], either_way=True)
    titles = [plain_title(title) for title in table.titles]
    exits = [f"exit{titles[column]}" for column in columns]
    if set(exits) <= set(titles):
        return Axes(columns, list(map(titles.index, exits)))
    return Axes(columns, [])


def _untitled_axes(table: Table, options: Options, taken: Sequence[int | None]) -> Axes:
    columns = [c for c in range(len(table.titles)) if c not in taken and table.holds_numbers(c)]
    if options.table == "strokes" and len(columns) in (4, 6):
        return Axes(columns[: len(columns) // 2], columns[len(columns) // 2 :], either_way=True)
    is_numbered = len(columns) > 2 and _counts_up(table, columns[0])
    is_clear = len(columns) == 3 and not any(may_label(table, column) for column in columns)
    if len(columns) == 2 or (
        columns and not is_numbered and (is_clear or options.table == "points")
    ):
        return Axes(columns, [])
    if not columns:
        raise GtspError(
            "The format is not recognised. Expected a table of points, strokes, weights or pairs, "
            "a map in GeoJSON, GPX or KML, a TSPLIB header with DIMENSION, or a first line "
            "'N: vertices'."
        )
    raise GtspError(
        table.inventory,
        "Name the coordinates, as in {}; or say what the table is, with {} points, strokes, matrix "
        "or pairs.",
        Option("columns", "2,3"),
        Option("table"),
    )


def _whole_numbers(table: Table, column: int) -> np.ndarray | None:
    values = table.numbers_if_any(column)
    return None if values is None or np.any(values % 1) or values.min() < 0 else values


def _counts_up(table: Table, column: int) -> bool:
    values = _whole_numbers(table, column)
    return values is not None and len(values) > 2 and bool(np.all(np.diff(values) > 0))


def may_label(table: Table, column: int) -> bool:
    """Whether a column may hold ids or clusters: whole numbers that are consecutive or repeat."""
    values = _whole_numbers(table, column)
    return values is not None and min(len(np.unique(values)), np.ptp(values)) < len(values)
