"""The coordinate system that a map declares, by its EPSG code."""

import math
import re
from collections.abc import Sequence

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.features import Feature, table_of_features
from gtsp_bench.formats.containers.table import Table
from gtsp_bench.formats.options import Options

_CODE = re.compile(r"(?:EPSG|ESRI)\b.*?(\d{4,6})\D*$", re.IGNORECASE)
_DEGREES = re.compile(r"CRS:?8[34]", re.IGNORECASE)
_GEOGRAPHIC = (4326, 4258, 4269, 4267, 4283, 4171, 4167, 4490, 4612, 4617, 4674, 4979, 6668, 7844)
_WEB_MERCATOR = (3857, 3785, 900913, 102100, 102113)
_MERCATOR_RADIUS_M = 6_378_137
# The zones of UTM, and national grids, on all of which straight lines are true to scale.
_PLANE = re.compile(r"32[67]\d\d|258\d\d|269\d\d|283\d\d|3146\d|27700|28992|2154|2056|21781|3006")


def table_in_system(
    features: Sequence[Feature], others: Sequence[str], system: str, options: Options
) -> Table:
    match = _CODE.search(system)
    code = int(match[1]) if match else 0
    if not system or _DEGREES.search(system) or code in _GEOGRAPHIC:
        return table_of_features(features, others)
    if code in _WEB_MERCATOR and options.metric not in ("euclidean", "manhattan", "chebyshev"):
        return table_of_features(list(map(_from_web_mercator, features)), others)
    if not options.metric and not _PLANE.fullmatch(str(code)):
        name = f"EPSG:{code}" if code else system[:80]
        raise GtspError(
            f"The coordinate system {name} is unknown.",
            "If it is a plane, say {}; if it has degrees, {}.",
            Option("metric", "euclidean"),
            Option("metric", "haversine"),
        )
    return table_of_features(features, others, is_globe=False)


def _from_web_mercator(feature: Feature) -> Feature:
    """A feature in degrees, since that projection stretches distances away from the equator."""
    try:
        east, north = (float(metres) / _MERCATOR_RADIUS_M for metres in feature.position[:2])
        latitude = math.atan(math.sinh(north))
    except (TypeError, ValueError, OverflowError, KeyError):
        raise GtspError(f"Feature {feature.number}: a point needs two coordinates.") from None
    degrees = [math.degrees(east), math.degrees(latitude)]
    return feature._replace(position=[*degrees, *feature.position[2:]])
