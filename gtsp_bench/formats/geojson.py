"""A tour as GeoJSON (RFC 7946): its line, then a point for each stop."""

import itertools
import json
import math
from typing import Any

import numpy as np

from gtsp_bench.errors import warn
from gtsp_bench.model.geometry import is_geographic, polyline, positions
from gtsp_bench.model.instance import Instance, unit_of
from gtsp_bench.model.stops import own_columns, route_columns


def render_geojson(instance: Instance, tour: list[int], closed: bool) -> str:
    line = polyline(instance, tour, closed)
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    line = line if len(line) > 1 else np.concatenate((line, line))
    parts, (entries, _) = [line.tolist()], positions(instance)
    if is_geographic(instance):
        parts = _cut_at_the_date_line(line)
    else:
        warn("GeoJSON is for longitude and latitude; a map will need this file's projection.")
    summary = {
        "instance": instance.name,
        "cost": instance.cost(tour, closed=closed),
        "unit": unit_of(instance),
        "closed": closed,
    }
    features = [
        _feature("LineString", parts[0], summary)
        if len(parts) == 1
        else _feature("MultiLineString", parts, summary)
    ]
    columns = own_columns(instance, tour) | route_columns(instance, tour, closed)
    for stop, (vertex, *cells) in enumerate(zip(tour, *columns.values(), strict=True), 1):
        point = entries[vertex].tolist()
        if is_geographic(instance) and abs(point[0]) > 180:
            point[0] -= 360 * round(point[0] / 360)
        features.append(
            _feature("Point", point, {"stop": stop} | dict(zip(columns, cells, strict=True)))
        )
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _cut_at_the_date_line(line: np.ndarray) -> list[list[list[float]]]:
    points = line.tolist()
    turns = round(points[0][0] / 360)
    parts = [[[points[0][0] - 360 * turns, points[0][1]]]]
    for (west, south), (east, north) in itertools.pairwise(points):
        if abs(east - 360 * turns) > 180:
            edge = math.copysign(180, east - 360 * turns)
            latitude = south + (north - south) * (edge + 360 * turns - west) / (east - west)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
            turns += 1 if edge > 0 else -1
        parts[-1].append([round(east - 360 * turns, 10), north])
    return parts
