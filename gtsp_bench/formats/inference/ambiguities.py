"""Refusing what was read, if another plausible reading would make another problem.

The checks look at the result, so they hold for every format. Each names the option that decides.
"""

import re

import numpy as np

from gtsp_bench.errors import GtspError, Option
from gtsp_bench.formats.containers.position_cells import is_wkt
from gtsp_bench.formats.contents import Contents, has_decimal_degrees
from gtsp_bench.formats.inference.axes import option_for
from gtsp_bench.formats.options import ONE_WAY, TWO_WAY, Options
from gtsp_bench.formats.titles import FEES, HEIGHTS, TRAVEL, has_coordinates, words_of
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.reading import listed
from gtsp_bench.model.weights import EXACT_IN_FLOAT, Matrix, Points, Sparse, corners_of, row_blocks

# How often random points may look like degrees.
_SURELY = 1e-4
_PLAUSIBLY = 0.1
_FAR = 5  # A place is far if it is so many times the others' extent away from all of them.
_LEAST_FAR_DEGREES = 3
_COLLAPSED = 10  # Whole distances below this lose most of what real coordinates say.
_ZEROS_LOOKED_AT = 200
_HAVERSINE = Option("metric", "haversine")
_EUCLIDEAN = Option("metric", "euclidean")


def refuse_ambiguities(contents: Contents, options: Options, cluster_of: np.ndarray) -> None:
    """`cluster_of` has a cluster for every vertex that was read."""
    weights = contents.weights
    if isinstance(weights, Points):
        if options.metric is None:
            _check_tsplib_metric(weights)
            _check_plane_or_globe(contents, weights)
        _check_origin(contents, weights)
        _check_height(contents, weights, options)
        _check_visit_costs(contents, options, cluster_of)
        return
    _check_direction(contents, weights, options)
    _check_exactness(contents, weights)
    if options.missing is None and not contents.precedence:
        _check_negative_weights(contents, weights)
        _check_zeros(contents, weights, cluster_of)


def _columns(contents: Contents, *roles: str | None) -> list[int]:
    return [c for c, (_, role) in enumerate(contents.labels.reading.columns) if role in roles]


def _check_tsplib_metric(points: Points) -> None:
    coordinates = points.coordinates
    if points.metric == "GEO" and np.abs(coordinates[:, 0]).max() > 90:
        cause = "GEO takes the first coordinate as a latitude, but one lies outside -90 to 90."
        raise GtspError(cause, "If the points lie on a plane, say {}.", Option("metric", "EUC_2D"))
    if points.metric == "GEO" and has_decimal_degrees(points):
        cause = "GEO takes the digits after the point as minutes, but many here are 60 or more."
        advice = "If they are decimal degrees, say {}; if not, {}."
        raise GtspError(cause, advice, _HAVERSINE, Option("metric", "GEO"))
    if points.is_integer and points.span.high < _COLLAPSED and np.any(coordinates % 1):
        cause = f"{points.metric} rounds every distance here to 0 to {points.span.high:.0f}."
        advice = "To keep them unrounded, say {}; to round them all the same, {}."
        raise GtspError(cause, advice, _EUCLIDEAN, Option("metric", points.metric))


def _look_like_degrees(points: np.ndarray, by_chance: float) -> bool:
    """Whether points are a precise patch far from the origin, or span a map of the world."""
    low, high = corners_of(points)
    narrow, wide = sorted(np.maximum(high, -low))
    if narrow > 85 or wide > 180:
        return False
    is_precise = np.mean(np.abs(10 * points - np.round(10 * points)) > 1e-6) > 0.6
    gap = np.maximum(low, -high)
    spread = high - low
    # The chance that points drawn evenly from 0 up would all lie so close together.
    chance = (spread / (np.maximum(gap, 1) + spread)) ** (len(points) - 1)
    is_patch = (gap > 1) & (2 * gap > spread) & (spread > 0) & (chance < by_chance)
    is_world = wide > 120 and np.any((high > 60) & (low < -60)) and len(points) > 5
    return bool(is_precise and (is_patch.any() or is_world))


def _check_plane_or_globe(contents: Contents, points: Points) -> None:
    table = contents.table
    unit = contents.labels.reading.unit
    if points.coordinates.shape[1] != 2 or unit not in ("", "deg", "degrees"):
        return
    if points.metric == "euclidean" and _look_like_degrees(points.coordinates, _SURELY):
        cause = "The coordinates look like degrees."
        advice = "If they lie on a plane, say {}. If they are latitude and longitude, say {}"
        columns = _columns(contents, "x", "y")
        if table and len(columns) == 2 and not has_coordinates(table.roles):
            advice += ", and if the longitude comes first, add {}."
            raise GtspError(cause, advice, _EUCLIDEAN, _HAVERSINE, option_for(table, columns[::-1]))
        raise GtspError(cause, advice + ".", _EUCLIDEAN, _HAVERSINE)
    cells = [table.texts(column)[0] for column in _columns(contents, "position")]
    is_guessed = points.metric == "great_circle" and any(is_wkt(c) and "=" not in c for c in cells)
    if is_guessed and not _look_like_degrees(points.coordinates, _PLAUSIBLY):
        cause = "The points name no coordinate system."
        raise GtspError(cause, "If they are degrees, say {}; if not, {}.", _HAVERSINE, _EUCLIDEAN)


def _check_origin(contents: Contents, points: Points) -> None:
    """A geocoder gives 0, 0 for an address that it cannot find."""
    if not METRICS[points.metric].is_geographic:
        return
    degrees = points.coordinates[:, :2]
    is_zero = ~degrees.any(axis=1)
    others = degrees[~is_zero]
    if not is_zero.any() or len(others) < 2:
        return
    extent = np.ptp(others, axis=0).max()
    if np.abs(others).max(axis=1).min() >= max(_LEAST_FAR_DEGREES, min(20, _FAR * extent)):
        ids = contents.labels.ids
        names = [ids[v] if ids else f"vertex {v + 1}" for v in np.flatnonzero(is_zero).tolist()]
        raise GtspError(
            f"Far from all other places, at 0, 0: {listed(names)}. If its position is missing, "
            "fill that in or delete it. If it does lie there, write 0.000001 for a 0."
        )


def _unused_numbers(contents: Contents, words: frozenset[str]) -> dict[int, np.ndarray]:
    """The values by row of each unused column whose title has one of some words."""
    table = contents.table
    columns = set(table.columns_named(words)) & set(_columns(contents, None)) if table else ()
    found = {column: table.numbers_if_any(column) for column in sorted(columns)}
    return {column: values for column, values in found.items() if values is not None}


def _check_height(contents: Contents, points: Points, options: Options) -> None:
    reading = contents.labels.reading
    if options.axes or points.coordinates.shape[1] != 2 or reading.kind != "points":
        return
    for column, heights in _unused_numbers(contents, HEIGHTS).items():
        corners = corners_of(points.coordinates)[:, None]
        usual_leg = METRICS[points.metric].formula(*corners).item() / points.n**0.5
        if np.ptp(heights) > 0.2 * usual_leg:
            flat = [c for role in (*reading.axes, "position") for c in _columns(contents, role)]
            title = contents.table.titles[column]
            raise GtspError(
                f"{title} varies enough to change the distances.",
                "To count it, say {}; if not, {}.",
                option_for(contents.table, [*flat, column]),
                Option("ignore", title),
            )


def _check_visit_costs(contents: Contents, options: Options, cluster_of: np.ndarray) -> None:
    if contents.visit_costs is not None or options.visit_cost is not None:
        return
    row_of = contents.labels.row_of
    for column, costs in _unused_numbers(contents, FEES).items():
        costs = costs if row_of is None else costs[row_of]
        of_cluster = np.zeros(cluster_of.max() + 1)
        of_cluster[cluster_of] = costs
        if np.any(of_cluster[cluster_of] != costs):
            title = contents.table.titles[column]
            raise GtspError(
                f"{title} differs within a cluster.",
                "If it is the cost of a visit, say {}; if not, {}.",
                Option("visit_cost", title),
                Option("ignore", title),
            )


def _check_direction(contents: Contents, weights: Matrix | Sparse, options: Options) -> None:
    reading = contents.labels.reading
    if reading.kind != "pairs" or reading.direction != ONE_WAY or options.direction:
        return
    tails, heads, forwards = weights.edges()
    backwards = weights.between(heads, tails)
    is_twice = np.isfinite(backwards)
    twice = np.count_nonzero(is_twice) // 2
    once = np.count_nonzero(~is_twice)
    if 0 < twice < once and np.array_equal(forwards[is_twice], backwards[is_twice]):
        raise GtspError(
            f"Of {twice + once} pairs, only {twice} are listed in both directions.",
            "If the others are one-way, say {}; if not, {}.",
            Option("direction", ONE_WAY),
            Option("direction", TWO_WAY),
        )


def _check_exactness(contents: Contents, weights: Matrix | Sparse) -> None:
    low, high, _ = weights.span
    if contents.table and EXACT_IN_FLOAT <= max(high, -low) < 2**64:
        raise GtspError("A table's weights past 2^53 are rounded. A GTSPLIB file keeps them exact.")


def _is_travel(contents: Contents) -> bool:
    reading = contents.labels.reading
    words = {word for title in reading.titles("weight") for word in words_of(title)}
    return bool(reading.unit or words & TRAVEL)


def _marker_or_weight(cause: str, value: float) -> GtspError:
    advice = "If that means that there is no edge, say {}; if not, {}."
    return GtspError(cause, advice, Option("missing", value), Option("missing", "inf"))


def _check_negative_weights(contents: Contents, weights: Matrix | Sparse) -> None:
    low, high, _ = weights.span
    low = int(low) if low % 1 == 0 else low
    if low < 0 and _is_travel(contents):
        raise _marker_or_weight(f"A distance or a time is negative: {low}.", low)
    if high > 0 and re.fullmatch("-(1|99+|100+)", str(low)):
        values = weights.values if isinstance(weights, Matrix) else weights.edges().weights
        if np.all(values[values < 0] == low):
            raise _marker_or_weight(f"The only negative weight is {low}.", low)


def _check_zeros(contents: Contents, matrix: Matrix | Sparse, cluster_of: np.ndarray) -> None:
    """Zeros are believed within a cluster, between twins, at a dummy, and among small weights."""
    low, high, missing = matrix.span
    pairs = matrix.n * (matrix.n - 1)
    if pairs and low == high == 0 and _is_travel(contents):
        raise _marker_or_weight("Every distance or time is 0.", 0)
    if not isinstance(matrix, Matrix) or np.count_nonzero(matrix.values) == pairs:
        return
    values = matrix.values
    if matrix.n > 2 and values.any() and not (np.triu(values).any() and np.tril(values).any()):
        advice = "If it mirrors the other, fill it in or leave it blank. If it is free, say {}."
        raise GtspError(
            "One triangle of the matrix is all zeros.", advice, Option("missing", "inf")
        )
    # A reader of TSPLIB's formats states no kind, and their other zeros are meant.
    if missing is not None or low < 0 or contents.labels.reading.kind != "matrix":
        return
    leaves = np.any(values, axis=1)  # A dummy's edges are all free.
    arrives = np.any(values, axis=0)
    count = 0
    sample: list[tuple[int, int]] = []
    for rows in row_blocks(matrix.n):
        is_between = (cluster_of[rows, None] != cluster_of) & leaves[rows, None] & arrives
        tails, heads = np.nonzero((values[rows] == 0) & is_between)
        count += len(tails)
        sample += zip((rows.start + tails)[: _ZEROS_LOOKED_AT - len(sample)], heads, strict=False)
    lightest = values.min(where=values > 0, initial=high)
    stand_out = count > 0.15 * pairs or (matrix.is_symmetric and 20 * lightest > high)
    apart = [(u, v) for u, v in sample if np.abs(values[u] - values[v]).max() > high / 20]
    if stand_out and 2 * len(apart) > len(sample) and not _is_zero_ordinary(matrix, count):
        raise _marker_or_weight(f"{count} weights between different places are 0.", 0)


def _is_zero_ordinary(matrix: Matrix, zeros: int) -> bool:
    """Whether the weights are all of 0, 1, 2 and so on, and 0 is about as frequent as another."""
    if not matrix.is_integer or not 1 < matrix.span.high < matrix.n**2:
        return False
    counts = np.bincount(matrix.values.astype(int).ravel())[1:]
    return bool(counts.all() and zeros <= 2 * counts.max())
