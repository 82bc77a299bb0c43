"""JSON as a table: GeoJSON's points, a matrix or points as lists, or a list of objects."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, suggestion
from gtsp_bench.formats.containers.array import ArrayTable
from gtsp_bench.formats.containers.features import (
    Feature,
    cell_text,
    table_of_features,
    table_of_records,
)
from gtsp_bench.formats.containers.table import JOINT, Table
from gtsp_bench.formats.containers.text import find_table
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.reading import Reading, listed

SIGNATURE = re.compile(r"(?:\s|//.*+|/\*.*?\*/)*+[\[{]")  # A comment gets JSON's own error.

_MEMORY_PER_CHARACTER = 25  # An empty list takes 3 characters and 64 bytes.
_GEOMETRIES = (
    "GeometryCollection",
    "MultiPoint",
    "Point",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
)
_GEOJSON = ("FeatureCollection", "Feature", *_GEOMETRIES)
_DEGREES = re.compile(r"CRS:?84|:(4326|4258|4269|4283|4979)\b")  # Among coordinate systems.
_OSRM_UNITS = {"durations": "s", "distances": "m"}


def parse_json(text: str) -> Any:
    limits.require_memory(_MEMORY_PER_CHARACTER * len(text), "JSON of this size")
    try:
        return json.loads(text)
    except RecursionError:
        raise GtspError("The JSON is nested too deeply to be a table or a map.") from None
    except ValueError as error:
        raise GtspError(f"The JSON is malformed: {error}.") from None


def read_json(text: str, options: Options) -> Table:
    data = parse_json(text)
    try:
        if isinstance(data, list):
            return _of_list(data, options)
        return _of_geojson(data) if data.get("type") in _GEOJSON else _of_object(data, options)
    except RecursionError:
        raise GtspError("The JSON is nested too deeply to be a table or a map.") from None


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and {type(row) for row in value} in ({list}, {dict})


def _is_square(value: Any) -> bool:
    return _is_table(value) and all(type(row) is list and len(row) == len(value) for row in value)


def _of_list(rows: list[Any], options: Options) -> Table:
    if not _is_table(rows):
        raise GtspError("Expected a list of rows, which are all lists or all objects.")
    if isinstance(rows[0], dict):
        return table_of_records(rows)
    kinds = {type(cell) for row in rows for cell in row}
    if rows[0] and kinds <= {int, float, type(None)} and len(set(map(len, rows))) == 1:
        try:
            values = np.array(rows, float)
        except OverflowError:
            raise GtspError("A number is too large.") from None
        if _is_square(rows) and not _is_triangle(np.isnan(values)):
            values[np.isnan(values)] = np.inf  # As in OSRM, null is no route.
        return ArrayTable(values)
    table = find_table(enumerate((JOINT.join(map(cell_text, row)) for row in rows), 1), options)
    table.row_word = "Row"
    return table


def _is_triangle(is_blank: np.ndarray) -> bool:
    below = np.tri(len(is_blank), k=-1, dtype=bool)
    halves = is_blank[below], is_blank.T[below]
    return len(is_blank) > 2 and any(a.all() and not b.any() for a, b in (halves, halves[::-1]))


def _of_object(data: dict[str, Any], options: Options) -> Table:
    """The object's one matrix, or else its one table. The other keys are named as not used."""
    _refuse_unusable_reply(data)
    groupings = [key for key in data if role_of(key.removesuffix("s")) == "cluster"]
    tables = [key for key, value in data.items() if _is_table(value) and key not in groupings]
    matrices = [key for key in tables if _is_square(data[key])]
    key = _choose_key(tables, matrices, options)
    table = _of_list(data[key], options)
    if matrices and (_is_osrm(data) or len(table) > 3 or options.weight_column is not None):
        table.reading = _as_matrix(table.reading, data, matrices, key)
    elif others := [f"the key {each}" for each in data if each != key]:
        table.reading = replace(table.reading, left_out=(*table.reading.left_out, *others))
    if groupings and options.clusters is None:
        table.remarks = [
            f"{listed(groupings)} is not read. Give --clusters a table of ids and clusters."
        ]
    return table


def _is_osrm(data: dict[str, Any]) -> bool:
    return "code" in data and bool(_OSRM_UNITS.keys() & data.keys())


def _refuse_unusable_reply(data: dict[str, Any]) -> None:
    if "code" in data and not any(map(_is_table, data.values())):
        raise GtspError(f"This is an error, not a table: {cell_text(data['code'])[:40]}.")
    if _is_osrm(data) and data.get("sources") != data.get("destinations"):
        raise GtspError("The sources and the destinations differ. Ask for all places as both.")


def _choose_key(tables: list[str], matrices: list[str], options: Options) -> str:
    if matrices and options.weight_column is not None:
        name = str(options.weight_column)
        if name not in matrices:
            raise GtspError(f"There is no matrix {name!r}.{suggestion(name, matrices)}")
        return name
    keys = matrices or tables
    if not keys:
        raise GtspError("Expected GeoJSON, or a matrix, points or pairs as a list of rows.")
    if len(keys) > 1:
        way_out = "Choose with --weight-column." if matrices else "Keep only one."
        raise GtspError(f"There are several tables: {listed(keys)}. {way_out}")
    return keys[0]


def _as_matrix(reading: Reading, data: dict[str, Any], matrices: list[str], key: str) -> Reading:
    """The reading of an object's matrix, whose other keys count as columns that are not used."""
    keys = matrices if _is_osrm(data) else list(data)
    roles: dict[str, str | None] = dict.fromkeys(keys)
    roles[key] = "weight"
    unit = _OSRM_UNITS.get(key, "") if _is_osrm(data) else ""
    return replace(reading, kind="matrix", columns=tuple(roles.items()), unit=unit)


def _of_geojson(data: dict[str, Any]) -> Table:
    features = data.get("features") if data["type"] == "FeatureCollection" else [data]
    if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
        raise GtspError('A FeatureCollection needs a list of objects in "features".')
    points = []
    others = []
    for number, feature in enumerate(features, 1):
        geometry = feature if feature.get("type") in _GEOMETRIES else feature.get("geometry")
        positions = list(_positions(geometry))
        properties = _properties_of(feature, number, has_several_points=len(positions) > 1)
        points += [Feature(number, properties, position) for position in positions]
        if not positions:
            kind = geometry.get("type") if isinstance(geometry, dict) else "no geometry"
            others.append(f"feature {number} ({cell_text(kind)})")
    system = cell_text(data.get("crs"))
    return table_of_features(points, others, is_globe=not system or bool(_DEGREES.search(system)))


def _properties_of(
    feature: dict[str, Any], number: int, has_several_points: bool
) -> dict[str, Any]:
    properties: dict[str, Any] = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise GtspError(f"Feature {number}: its properties must be an object.")
    if "id" in feature and "id" not in properties:
        properties = {"id": feature["id"], **properties}
    if not has_several_points:
        return properties
    # A feature's points share its id, and may be meant as a cluster.
    renamed = {"id": "feature id"}
    return {"feature": number} | {renamed.get(key, key): cell for key, cell in properties.items()}


def _positions(geometry: Any) -> Iterator[Any]:
    if not isinstance(geometry, dict):
        return
    kind, coordinates, parts = map(geometry.get, ("type", "coordinates", "geometries"))
    if kind == "Point":
        yield coordinates
    elif kind == "MultiPoint" and isinstance(coordinates, list):
        yield from coordinates
    elif kind == "GeometryCollection" and isinstance(parts, list):
        for part in parts:
            yield from _positions(part)
