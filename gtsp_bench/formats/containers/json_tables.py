"""JSON as a table: GeoJSON's points, a matrix or points as lists, or a list of objects."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option, suggestion
from gtsp_bench.formats.containers.coordinate_systems import table_in_system
from gtsp_bench.formats.containers.features import (
    Feature,
    cell_text,
    pass_over_shape,
    table_of_records,
)
from gtsp_bench.formats.containers.json_companions import (
    find_depot,
    labels_of,
    refuse_others,
)
from gtsp_bench.formats.containers.json_matrices import (
    JsonMatrix,
    find_matrices,
    is_about_travel,
    places_of_reply,
)
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.containers.text import read_rows
from gtsp_bench.formats.options import Options
from gtsp_bench.formats.titles import role_of
from gtsp_bench.model.reading import listed

SIGNATURE = re.compile(r"(?:\s|//.*+|/\*.*?\*/)*+[\[{]")  # A comment gets JSON's own error.

_MEMORY_PER_CHARACTER = 25  # An empty list takes 3 characters and 64 bytes.
_SHAPES = ("Point", "LineString", "Polygon")
_GEOMETRIES = ("GeometryCollection", *_SHAPES, *(f"Multi{shape}" for shape in _SHAPES))
_GEOJSON = ("FeatureCollection", "Feature", *_GEOMETRIES)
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
            matrices = [matrix for matrix in find_matrices(data) if matrix.path]
            return _of_matrices({}, matrices, options) if matrices else _of_list(data, options)
        if data.get("type") in _GEOJSON:
            return _of_geojson(data, options)
        return _of_object(data, options)
    except RecursionError:
        raise GtspError("The JSON is nested too deeply to be a table or a map.") from None


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and {type(row) for row in value} in ({list}, {dict})


def _of_list(rows: list[Any], options: Options) -> Table:
    if not _is_table(rows):
        raise GtspError("Expected a list of rows, which are all lists or all objects.")
    if isinstance(rows[0], dict):
        return table_of_records(rows)
    kinds = {type(cell) for row in rows for cell in row}
    if rows[0] and kinds <= {int, float, type(None)} and len(set(map(len, rows))) == 1:
        try:
            table = Table(np.array(rows, float), None)
        except OverflowError:
            raise GtspError("A number is too large.") from None
    else:
        table = read_rows([list(map(cell_text, row)) for row in rows], options)
    table.blank_is_no_edge = True  # As in OSRM, null is no route.
    return table


_ENDS_OF_REPLIES = (
    ("sources", "destinations"),
    ("sources", "targets"),
    ("origin_addresses", "destination_addresses"),
)
_PARTS_OF_REPLIES = ("sources", "destinations", "targets", "locations", "warnings")


def _of_object(whole: dict[str, Any], options: Options) -> Table:
    """The object's one matrix, or else its one table; with any depot and clusters beside that."""
    _refuse_unusable_reply(whole)
    data = {key: value for key, value in whole.items() if not options.ignores(key)}
    is_keyed = all(isinstance(value, dict) for value in data.values())
    groupings = [key for key in data if role_of(key.removesuffix("s")) == "cluster"]
    groupings = [key for key in groupings if isinstance(data[key], list | dict) and not is_keyed]
    del groupings[1:]
    searched = {key: data[key] for key in data if key not in groupings}
    depot = None
    if matrices := list(find_matrices(searched)):
        table = _of_matrices(searched, matrices, options)
        alike = [matrix for matrix in matrices if len(matrix.rows) == len(table)]
        used = {key for matrix in alike for key in matrix.path[:1] or data} | set(_PARTS_OF_REPLIES)
    else:
        key = _only_table(searched)
        table = _of_list(data[key], options)
        depot = find_depot(data, data[key])
        used = {key, *(depot or ())[:1]}
    labels = []
    if groupings and options.clusters is None:
        labels = labels_of(groupings[0], data[groupings[0]], table)
    if depot:
        name, place = depot
        table = _of_list([place, *data[key]], options)
        labels = labels and [name, *labels]
    table.clusters = labels
    refuse_others(searched, used)
    return table if matrices else _with_others_left_out(table, whole, [*used, *groupings])


def _only_table(data: dict[str, Any]) -> str:
    keys = [key for key, value in data.items() if _is_table(value)]
    if not keys:
        raise GtspError("Expected GeoJSON, or a matrix, points or pairs as a list of rows.")
    if len(keys) > 1:
        advice = "Keep one, or leave out the others with {}."
        raise GtspError(f"There are several tables: {listed(keys)}.", advice, Option("ignore"))
    return keys[0]


def _with_others_left_out(table: Table, data: dict[str, Any], used: Collection[str]) -> Table:
    others = [f"the key {key}" for key in data if key not in used]
    table.reading = replace(table.reading, left_out=(*table.reading.left_out, *others))
    return table


def _choose_matrix(matrices: list[JsonMatrix], options: Options) -> JsonMatrix:
    names = [matrix.name for matrix in matrices]
    if len(set(names)) < len(names):
        names = [".".join(matrix.path) for matrix in matrices]
    if options.weight_column is not None:
        name = str(options.weight_column)
        matrices = [each for each in matrices if name in (each.name, ".".join(each.path))]
        if not matrices:
            raise GtspError(f"There is no matrix {name!r}.{suggestion(name, names)}")
    if len(matrices) > 1:
        cause = f"There are several tables: {listed(names)}."
        raise GtspError(cause, "Choose with {}.", Option("weight_column"))
    return matrices[0]


def _of_matrices(data: dict[str, Any], matrices: list[JsonMatrix], options: Options) -> Table:
    """One of some matrices. The others, and the object's other keys, count as unused columns."""
    matrix = _choose_matrix(matrices, options)
    if matrix.labels:
        rows = zip(matrix.labels, matrix.rows, strict=True)
        lines = [[label, *map(cell_text, row)] for label, row in rows]
        table = Table(lines, ["", *map(cell_text, matrix.labels)])
        table.blank_is_no_edge = True
    else:
        table = _of_list(matrix.rows, options)
    is_named = options.weight_column is not None or is_about_travel(matrix.name)
    if not (is_named or matrix.labels or len(table) > 3):  # It may as well be a few points.
        return _with_others_left_out(table, data, matrix.path[:1])
    used = {key for each in matrices for key in each.path[:1]}
    others = [] if _is_osrm(data) or not matrix.path else [key for key in data if key not in used]
    roles: dict[str, str | None] = dict.fromkeys([*(each.name for each in matrices), *others])
    roles[matrix.name] = "weight"
    columns = tuple((name, role) for name, role in roles.items() if name)
    unit = _OSRM_UNITS.get(matrix.name, "") if _is_osrm(data) else ""
    table.reading = replace(table.reading, kind="matrix", columns=columns, unit=unit)
    table.places = places_of_reply(data.get("sources"), len(table))
    return table


def _is_osrm(data: dict[str, Any]) -> bool:
    return "code" in data and bool(_OSRM_UNITS.keys() & data.keys())


def _refuse_unusable_reply(data: dict[str, Any]) -> None:
    if "code" in data and not any(map(_is_table, data.values())):
        raise GtspError(f"This is an error, not a table: {cell_text(data['code'])[:40]}.")
    for starts, ends in _ENDS_OF_REPLIES:
        if starts in data and ends in data and data[starts] != data[ends]:
            raise GtspError("The sources and the destinations differ. Ask for all places as both.")


def _of_geojson(data: dict[str, Any], options: Options) -> Table:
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
            others.append(pass_over_shape(number, cell_text(kind), options))
    return table_in_system(points, others, cell_text(data.get("crs")), options)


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
