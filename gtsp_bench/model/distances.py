"""Distance functions between arrays of points, whose last axis holds the coordinates.

The upper-case names follow the TSPLIB 95 specification (Reinelt), in double precision.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import GtspError, suggestion

Formula = Callable[[np.ndarray, np.ndarray], np.ndarray]

_TSPLIB_PI = 3.141592
_TSPLIB_RADIUS_KM = 6378.388
_MEAN_EARTH_RADIUS_M = 6371008.8
_UP = 1 - 1e-6


def _differences(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    return [a[..., axis] - b[..., axis] for axis in range(a.shape[-1])]


def _squared(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    total, *rest = (np.square(delta, out=delta) for delta in _differences(a, b))
    for square in rest:
        total += square
    return total


def _euclidean(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.sqrt(_squared(a, b))


def _manhattan(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return reduce(np.add, map(np.abs, _differences(a, b)))


def _maximum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return reduce(np.maximum, map(np.abs, _differences(a, b)))


def _rounded(formula: Formula) -> Formula:
    # Halves go up; numpy's round would send them to the even neighbour.
    return lambda a, b: np.floor(formula(a, b) + 0.5)


def decimal_degrees(points: np.ndarray) -> np.ndarray:
    """Convert from TSPLIB's GEO, which writes degrees and minutes as a decimal number."""
    degrees = np.trunc(points)
    return degrees + 5.0 * (points - degrees) / 3.0


def _geo_radians(points: np.ndarray) -> np.ndarray:
    return _TSPLIB_PI * decimal_degrees(points) / 180.0


def _geo(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a = _geo_radians(a)
    b = _geo_radians(b)
    q1 = np.cos(a[..., 1] - b[..., 1])
    q2 = np.cos(a[..., 0] - b[..., 0])
    q3 = np.cos(a[..., 0] + b[..., 0])
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0)
    return np.floor(_TSPLIB_RADIUS_KM * np.arccos(cosine) + 1.0)


def _arc(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angle between points given as decimal latitude and longitude."""
    a = np.radians(a)
    b = np.radians(b)
    north, east = (np.sin(np.abs(delta) / 2) ** 2 for delta in _differences(a, b))
    haversine = north + east * (np.cos(a[..., 0]) * np.cos(b[..., 0]))
    return 2 * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0)))


def _great_circle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Metres along the ground. A third axis is the altitude in metres, at right angles to that."""
    ground = _MEAN_EARTH_RADIUS_M * _arc(a[..., :2], b[..., :2])
    return ground if a.shape[-1] == 2 else np.hypot(ground, a[..., 2] - b[..., 2])


class Metric(NamedTuple):
    """A formula, and its outline for code that cannot call it.

    A weight is `scale` times the distance in the `norm`, or on the globe times the angle. A whole
    weight is that plus `rounding`, rounded down.
    """

    formula: Formula
    axes: int | None  # None for any number.
    is_integer: bool = True
    is_geographic: bool = False
    unit: str = ""
    norm: float = 2
    scale: float = 1
    rounding: float = 0.5


METRICS = {
    "EUC_2D": Metric(_rounded(_euclidean), 2),
    "EUC_3D": Metric(_rounded(_euclidean), 3),
    "MAN_2D": Metric(_rounded(_manhattan), 2, norm=1),
    "MAN_3D": Metric(_rounded(_manhattan), 3, norm=1),
    "MAX_2D": Metric(_rounded(_maximum), 2, norm=np.inf),
    "MAX_3D": Metric(_rounded(_maximum), 3, norm=np.inf),
    "CEIL_2D": Metric(lambda a, b: np.ceil(_euclidean(a, b)), 2, rounding=_UP),
    "ATT": Metric(
        lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)), 2, scale=10**-0.5, rounding=_UP
    ),
    "GEO": Metric(_geo, 2, is_geographic=True, unit="km", scale=_TSPLIB_RADIUS_KM, rounding=1.0),
    "GEOM": Metric(
        lambda a, b: np.floor(1000 * _TSPLIB_RADIUS_KM * _arc(a, b) + 1.0),
        2,
        is_geographic=True,
        unit="m",
        scale=1000 * _TSPLIB_RADIUS_KM,
        rounding=1.0,
    ),
    "euclidean": Metric(_euclidean, None, is_integer=False),
    "manhattan": Metric(_manhattan, None, is_integer=False, norm=1),
    "chebyshev": Metric(_maximum, None, is_integer=False, norm=np.inf),
    "great_circle": Metric(
        _great_circle,
        2,
        is_integer=False,
        is_geographic=True,
        unit="m",
        scale=_MEAN_EARTH_RADIUS_M,
    ),
}
_SPELLINGS = {name.lower(): name for name in METRICS} | {"haversine": "great_circle"}


def metric_named(name: object) -> str:
    spelling = str(name).lower().replace("-", "_")
    if spelling not in _SPELLINGS:
        hint = suggestion(spelling, _SPELLINGS.values())
        raise GtspError(
            f"Unknown metric {name!r}.{hint} There are euclidean, manhattan, chebyshev, "
            "great_circle (or haversine) and TSPLIB's types."
        )
    return _SPELLINGS[spelling]
