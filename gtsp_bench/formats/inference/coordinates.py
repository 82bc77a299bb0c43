"""The values of a table's coordinates, and whether they lie on a plane or on the globe."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.position_cells import (
    ANGLE,
    HEMISPHERES,
    Coordinate,
    is_position,
    is_wkt,
    parse_cell,
)
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import GLOBE, axes_in, is_hemisphere, role_of, unit_in
from gtsp_bench.model.distances import METRICS, metric_named

_METRES = {"ft": 0.3048, "feet": 0.3048, "km": 1000, "cm": 0.01, "mm": 0.001}
_COMPASS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}


class Axis(NamedTuple):
    column: int
    name: str | None  # What its title or its cells call it.
    values: np.ndarray


class Positions(NamedTuple):
    """Coordinates in the order that their metric takes, and the roles of their columns."""

    values: np.ndarray
    axes: tuple[str, ...]
    metric: str
    roles: dict[int | None, str]


def read_places(table: Table, ends: list[list[int]], options: Options) -> list[Positions]:
    """The places in each of some sets of columns, such as the two ends of strokes."""
    axes = _read_axes(table, [column for columns in ends for column in columns])
    by_end = [[axis for axis in axes if axis.column in columns] for columns in ends]
    usual = "great_circle" if _is_globe(table, by_end[0]) else "euclidean"
    metric = metric_named(options.metric or usual)
    return [_arranged(table, axes, metric, options) for axes in by_end]


def _arranged(table: Table, axes: list[Axis], metric: str, options: Options) -> Positions:
    if METRICS[metric].is_geographic:
        is_numbered = len(options.axes) > 1 and all(map(str.isdecimal, options.axes))
        axes = _on_the_globe(table, axes, is_numbered)
    elif not set(GLOBE) <= {axis.name for axis in axes}:
        names = "xyz" if len(axes) <= 3 else [f"axis {k + 1}" for k in range(len(axes))]
        axes = [axis._replace(name=name) for axis, name in zip(axes, names, strict=False)]
    axes = [axis._replace(name=axis.name or "altitude") for axis in axes]
    roles: dict[int | None, str] = {}
    for axis in axes:
        roles[axis.column] = "position" if axis.column in roles else str(axis.name)
    for axis in axes:
        if (column := _hemisphere_column(table, axis)) is not None:
            is_negative = np.isin(_letters(table.filled(column)), ("S", "W"))
            axis.values[is_negative] = -np.abs(axis.values[is_negative])
            roles[column] = "hemisphere"
    values = np.column_stack([axis.values for axis in axes])
    return Positions(values, tuple(str(axis.name) for axis in axes), metric, roles)


def _read_axes(table: Table, columns: list[int]) -> list[Axis]:
    if any(table.is_text(column) and _has_positions(table, column) for column in columns):
        axes = [axis for column in columns for axis in _parsed_axes(table, column)]
    else:
        names = (next(iter(axes_in(table.telling_titles[column])), None) for column in columns)
        axes = list(map(Axis, columns, names, table.numbers(columns).T))
    for axis in axes:
        _require_finite(table, axis)
    if len(axes) == 1 and _is_pair_title(table, axes[0].column):
        raise GtspError(f"Each cell of {table.titles[axes[0].column]} needs two coordinates.")
    return axes


def _require_finite(table: Table, axis: Axis) -> None:
    is_finite = np.isfinite(axis.values)
    if is_finite.all():
        return
    row = int(is_finite.argmin())
    cell = table.filled(axis.column)[row]
    if np.isinf(axis.values[row]):
        raise GtspError(f"{table.where(row)}: the coordinate {cell!r} is infinite.")
    raise GtspError(f"{table.where(row)}: expected a number, found {cell!r}.")


def _has_positions(table: Table, column: int) -> bool:
    if _is_pair_title(table, column):
        return True
    return table.numbers_if_any(column) is None and any(map(is_position, table.filled(column)))


def _is_pair_title(table: Table, column: int) -> bool:
    title = table.telling_titles[column]
    return role_of(title) == "position" or len(axes_in(title)) > 1


def _parsed_axes(table: Table, column: int) -> list[Axis]:
    """The one to three axes in a column whose cells are no plain numbers."""
    rows = _parse_cells(table, column)
    titled = axes_in(table.telling_titles[column])
    is_alone = len(rows[0]) == 1
    if not is_alone and role_of(table.telling_titles[column]) in (*GLOBE, "x", "y", "z"):
        raise GtspError(f"{table.where(0)}: expected a number, found {table.texts(column)[0]!r}.")
    axes = []
    for place, coordinates in enumerate(zip(*rows, strict=True)):
        by_cells = {coordinate.axis for coordinate in coordinates if coordinate.axis}
        by_title = titled[place] if place < len(titled) else None
        if set(GLOBE) <= by_cells or (is_alone and set(GLOBE) <= {*by_cells, by_title}):
            raise GtspError(f"The column {table.titles[column]!r} mixes latitudes and longitudes.")
        values = np.array([coordinate.value for coordinate in coordinates])
        axes.append(Axis(column, _name_axis(by_cells, by_title), values))
    return axes


def _parse_cells(table: Table, column: int) -> list[list[Coordinate]]:
    """Each cell's coordinates, with a latitude before its longitude."""
    cells = table.filled(column)
    rows = list(map(parse_cell, cells))
    count = len(next(filter(None, rows), ()))
    for index, row in enumerate(rows):
        if not row or len(row) != count:
            wanted = "a number or an angle" if count == 1 else "the coordinates of one point"
            raise GtspError(
                f"{table.where(index)}: expected {wanted}, found {cells[index][:40]!r}."
            )
        if [coordinate.axis for coordinate in row[:2]] == ["longitude", "latitude"]:
            row[0], row[1] = row[1], row[0]
    return rows


def _name_axis(by_cells: set[str], by_title: str | None) -> str | None:
    """An axis's name. What its cells say of themselves comes before what its title says."""
    if by_cells - {ANGLE}:
        return min(by_cells - {ANGLE})
    if by_cells and by_title not in GLOBE:
        return {"x": "longitude", "y": "latitude"}.get(by_title or "", ANGLE)
    return by_title


def _fit_the_globe(latitudes: np.ndarray, longitudes: np.ndarray) -> bool:
    return bool(np.abs(latitudes).max() <= 90 and np.abs(longitudes).max() <= 360)


def _is_globe(table: Table, axes: list[Axis]) -> bool:
    named = {axis.name: axis for axis in axes}
    if set(GLOBE) <= named.keys():
        latitude, longitude = (named[name] for name in GLOBE)
        # A title that only contains the word may be about metres on a map.
        is_certain = role_of(table.titles[latitude.column]) is not None
        north, east = np.median(np.abs([latitude.values, longitude.values]), axis=1, keepdims=True)
        return is_certain or _fit_the_globe(north, east) or _fit_the_globe(east, north)
    if table.is_text(axes[0].column) and is_wkt(table.texts(axes[0].column)[0]):
        x, y, *_ = (axis.values for axis in axes)
        return _fit_the_globe(y, x) and bool(np.any(x % 1) or np.any(y % 1))
    return ANGLE in named


def _on_the_globe(table: Table, axes: list[Axis], is_numbered: bool) -> list[Axis]:
    """Latitude, longitude and any altitude. Columns that were given by number keep that order."""
    if len(axes) not in (2, 3):
        raise GtspError("On the globe, the coordinates are latitude, longitude and any altitude.")
    named = {axis.name: axis for axis in axes}
    first, second, *rest = axes
    is_x_first = (first.name, second.name) == ("x", "y") and not is_numbered
    if set(GLOBE) <= named.keys():
        first, second = (named[name] for name in GLOBE)
        rest = [axis for axis in axes if axis.name not in GLOBE]
    elif (
        first.name == "longitude"
        or second.name == "latitude"
        or (is_x_first and _fit_the_globe(second.values, first.values))
    ):
        first, second = second, first
    is_outside = np.abs(first.values) > 90
    if is_outside.any():
        row = int(is_outside.argmax())
        raise GtspError(
            f"{table.where(row)}: the latitude {first.values[row]:g} lies outside -90 to 90.",
            "Are latitude and longitude swapped? If they are not degrees, say {}.",
            Option("metric", "euclidean"),
        )
    heights = [
        Axis(a.column, "altitude", a.values * _METRES.get(unit_in(table.titles[a.column]), 1))
        for a in rest
    ]
    return [first._replace(name="latitude"), second._replace(name="longitude"), *heights]


def _letters(cells: Sequence[str]) -> list[str]:
    return [_COMPASS.get(cell.upper(), cell.upper()) for cell in cells]


def _hemisphere_column(table: Table, axis: Axis) -> int | None:
    """The column of N and S, or of E and W, that gives an axis its signs."""
    if axis.name not in GLOBE:
        return None
    for column, title in enumerate(table.telling_titles):
        is_beside = not title and column == axis.column + 1
        letters = _letters(table.sample(column)) if is_beside or is_hemisphere(title) else []
        if set(map(HEMISPHERES.get, letters)) == {axis.name}:
            return column
    return None
