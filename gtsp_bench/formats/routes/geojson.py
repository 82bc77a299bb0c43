"""A tour as GeoJSON (RFC 7946): its line, then a point for each stop."""

import itertools
import json
import math
from typing import Any

import numpy as np

from gtsp_bench.errors import warn
from gtsp_bench.formats.routes.geometry import cut_at_the_edge, is_geographic, polyline, positions
from gtsp_bench.formats.routes.stops import own_columns, route_columns, title_for
from gtsp_bench.model.instance import Instance


def render_geojson(instance: Instance, tour: list[int], closed: bool) -> str:
    line = polyline(instance, tour, closed)
    line = line[np.append(True, np.diff(line, axis=0).any(axis=1))]
    line = line if len(line) > 1 else np.concatenate((line, line))
    parts = [line.tolist()]
    entries, _ = positions(instance)
    if is_geographic(instance):
        parts = cut_at_the_edge(line)
    else:
        warn("GeoJSON is for longitude and latitude; a map will need this file's projection.")
    summary = {
        "instance": instance.name,
        "cost": instance.cost(tour, closed=closed),
        "unit": instance.reading.unit,
        "closed": closed,
    }
    if len(parts) == 1:
        features = [_feature("LineString", parts[0], summary)]
    else:
        features = [_feature("MultiLineString", parts, summary)]
    columns = [(title_for(instance, "stop"), list(range(1, len(tour) + 1)))]
    columns += own_columns(instance, tour) + route_columns(instance, tour, closed)
    titles = _distinct([title for title, _ in columns])
    for vertex, *cells in zip(tour, *(cells for _, cells in columns), strict=True):
        point = entries[vertex].tolist()
        if is_geographic(instance) and abs(point[0]) > 180:
            point[0] -= 360 * round(point[0] / 360)
        features.append(_feature("Point", point, dict(zip(titles, cells, strict=True))))
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _distinct(titles: list[str]) -> list[str]:
    """An object's keys cannot repeat, so a title's second column becomes "title 2"."""
    keys: list[str] = []
    for title in titles:
        names = itertools.chain([title], (f"{title} {count}" for count in itertools.count(2)))
        keys.append(next(n for n in names if n not in keys and (n == title or n not in titles)))
    return keys


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    infinite = [name for name, value in properties.items() if value == math.inf]
    finite = properties | dict.fromkeys(infinite)  # JSON has no infinity, so it becomes null.
    return {"type": "Feature", "geometry": geometry, "properties": finite}
