"""Where a tour's stops and legs lie, for drawing them."""

import itertools
import math

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import METRICS, decimal_degrees
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import points_of


def is_geographic(instance: Instance) -> bool:
    """Whether the coordinates are degrees, even if distances between them are taken as flat."""
    points = points_of(instance.weights)
    has_titles = {"latitude", "longitude"} <= set(instance.reading.axes)
    return has_titles or (points is not None and METRICS[points.metric].is_geographic)


def positions(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """Where each visit begins and ends: the first two axes, or longitude and latitude."""
    points = points_of(instance.weights)
    if instance.coordinates is None:
        raise GtspError(
            f"{instance.name} has weights but no coordinates, so it cannot be drawn. Give "
            "--clusters a table of the stops with the columns id, cluster, latitude and longitude."
        )
    exits = points.exits if points else instance.coordinates
    ends = np.stack((instance.coordinates, exits))
    if is_geographic(instance):
        axes = instance.reading.axes
        order = [axes.index("longitude"), axes.index("latitude")] if "latitude" in axes else [1, 0]
        if points and points.metric == "GEO":
            ends = decimal_degrees(ends)
        ends = ends[..., order]
    entries, exits = np.pad(ends, ((0, 0), (0, 0), (0, 1)))[..., :2]
    return entries, exits


def polyline(instance: Instance, tour: list[int], closed: bool) -> np.ndarray:
    """Each stop's entry and exit in turn. On the globe, longitudes run on past the date line."""
    entries, exits = positions(instance)
    line = np.stack((entries[tour], exits[tour]), axis=1).reshape(-1, 2)
    if closed:
        line = np.concatenate((line, line[:1]))
    if is_geographic(instance):
        line[:, 0] = np.unwrap(line[:, 0], period=360)
    return line


def cut_at_the_edge(line: np.ndarray, middle: float = 0) -> list[list[list[float]]]:
    """The parts of a line whose longitudes run on, on one map of the world around a meridian."""
    points = (line - [middle, 0]).tolist()
    turns = round(points[0][0] / 360)
    parts = [[[points[0][0] - 360 * turns + middle, points[0][1]]]]
    for (west, south), (east, north) in itertools.pairwise(points):
        if abs(east - 360 * turns) > 180:
            edge = math.copysign(180, east - 360 * turns)
            latitude = south + (north - south) * (edge + 360 * turns - west) / (east - west)
            parts[-1].append([middle + edge, latitude])
            parts.append([[middle - edge, latitude]])
            turns = turns + 1 if edge > 0 else turns - 1
        parts[-1].append([round(east - 360 * turns + middle, 10), north])
    return parts
