"""The doubts about a reading: where another plausible one would make another problem.

Each is a function that gives a warning, with the option that decides, or nothing. A clean input
must raise none.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtsp_bench.errors import warn
from gtsp_bench.formats.cells import is_wkt
from gtsp_bench.formats.containers.table import Table, is_number
from gtsp_bench.formats.contents import Contents, has_decimal_degrees
from gtsp_bench.formats.inference import outcomes
from gtsp_bench.formats.inference.axes import described_columns, option_for
from gtsp_bench.formats.inference.columns import columns_named, roles_of
from gtsp_bench.formats.inference.pairs import find_ends, may_be_pairs
from gtsp_bench.formats.inference.parsed_input import ParsedInput
from gtsp_bench.formats.options import ONE_WAY, Options
from gtsp_bench.formats.titles import FEES, HEIGHTS, has_coordinates
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.reading import completed, listed
from gtsp_bench.model.weights import Matrix, Points, row_blocks

_TOTAL = re.compile(r"(grand |sub)?totals?\b|sum(me)?$|gesamt|average$|mean$", re.IGNORECASE)
# How often random points may look like degrees.
_SURELY = 1e-4
_PLAUSIBLY = 0.1
_MOST_AXES = 12  # A larger square table is no table of points.
_ZEROS_LOOKED_AT = 200
_STYLES = frozenset(
    ["sym", "symbol", "style", "icon", "marker", "color", "colour", "stroke", "fill", "display"]
)


def _look_like_degrees(points: np.ndarray, by_chance: float) -> bool:
    """Whether points are a precise patch far from the origin, or span a map of the world."""
    narrow, wide = sorted(np.abs(points).max(axis=0))
    is_precise = np.mean(np.abs(10 * points - np.round(10 * points)) > 1e-6) > 0.6
    if narrow > 85 or wide > 180 or not is_precise:
        return False
    low = points.min(axis=0)
    high = points.max(axis=0)
    gap = np.maximum(low, -high)
    spread = high - low
    # The chance that points drawn evenly from 0 up would all lie so close together.
    chance = (spread / (np.maximum(gap, 1) + spread)) ** (len(points) - 1)
    is_patch = (gap > 1) & (2 * gap > spread) & (spread > 0) & (chance < by_chance)
    return bool(
        is_patch.any() or (wide > 120 and np.any((high > 60) & (low < -60)) and len(points) > 5)
    )


def _degrees_or_plane(parsed: ParsedInput) -> str | None:
    points = parsed.contents.weights
    if not isinstance(points, Points) or parsed.options.metric or points.coordinates.shape[1] != 2:
        return None
    if points.metric == "GEO" and has_decimal_degrees(points):
        return (
            "GEO takes the digits after the point as minutes, but many here are 60 or more. "
            "If they are decimal degrees, say --metric haversine."
        )
    if points.metric == "euclidean":
        return _degrees_read_as_a_plane(parsed, points)
    if points.metric == "great_circle":
        return _plane_read_as_degrees(parsed, points)
    return None


def _degrees_read_as_a_plane(parsed: ParsedInput, points: Points) -> str | None:
    has_other_unit = parsed.reading.unit not in ("", "deg", "degrees")
    if has_other_unit or not _look_like_degrees(points.coordinates, _SURELY):
        return None
    table = parsed.table
    advice = "--metric haversine"
    columns = parsed.columns("x", "y")
    if table and len(columns) == 2 and not has_coordinates(roles_of(table)):
        advice += f", and if the longitude comes first, add {option_for(table, columns[::-1])}"
    return (
        "The coordinates look like degrees, but are read as a plane. If they are latitude and "
        f"longitude, say {advice}. If not, say --metric euclidean."
    )


def _plane_read_as_degrees(parsed: ParsedInput, points: Points) -> str | None:
    """Well-known text that names no coordinate system is taken for degrees if it fits the globe."""
    if not parsed.table:
        return None
    cells = [parsed.table.row(0)[column] for column in parsed.columns("position")]
    is_guessed = any(is_wkt(cell) and "=" not in cell for cell in cells)
    if is_guessed and not _look_like_degrees(points.coordinates, _PLAUSIBLY):
        return "The points are read as degrees. If they lie on a plane, say --metric euclidean."
    return None


def _unused_height(parsed: ParsedInput) -> str | None:
    points = parsed.contents.weights
    if not isinstance(points, Points) or parsed.options.axes or points.coordinates.shape[1] != 2:
        return None
    corners = points.coordinates.min(axis=0)[None], points.coordinates.max(axis=0)[None]
    usual_leg = METRICS[points.metric].formula(*corners).item() / points.n**0.5
    if parsed.reading.kind != "points":
        return None
    for column, heights in parsed.unused_numbers(HEIGHTS):
        if parsed.table and np.ptp(heights) > 0.2 * usual_leg:
            flat = [c for role in (*parsed.reading.axes, "position") for c in parsed.columns(role)]
            with_it = option_for(parsed.table, [*flat, column])
            without = option_for(parsed.table, flat)
            return (
                f"{parsed.name_of(column)} is not used. To count it in the distances, "
                f"say {with_it}; "
                f"if not, {without}."
            )
    return None


def _unused_visit_cost(parsed: ParsedInput) -> str | None:
    row_of = parsed.contents.labels.row_of
    owner = parsed.cluster_of
    if parsed.options.visit_cost is not None:
        return None
    for column, costs in parsed.unused_numbers(FEES):
        costs = costs if row_of is None else costs[row_of]
        of_cluster = np.zeros(owner.max() + 1)
        of_cluster[owner] = costs
        if np.any(of_cluster[owner] != costs):
            name = parsed.name_of(column)
            return f"{name} is not used. If it is the cost of a visit, say --visit-cost {name}."
    return None


def _unused_grouping(parsed: ParsedInput) -> str | None:
    table = parsed.table
    found = []
    if (
        not table
        or not parsed.reading.metric
        or parsed.columns("cluster")
        or parsed.options.clusters is not None
    ):
        return None
    for column in sorted(
        set(parsed.columns(None, "id")) - set(columns_named(table, HEIGHTS | FEES | _STYLES))
    ):
        values = set(table.texts(column))
        is_measure = any(is_number(value) and not value.isdecimal() for value in values)
        if 1 < len(values) <= 0.75 * len(table) and not is_measure and "" not in values:
            found.append(f"--cluster-column {parsed.name_of(column)}")
    advice = " or ".join(found[:3])
    return f"Every row is visited. To visit one of each group, say {advice}." if found else None


def _signs_from_columns(parsed: ParsedInput) -> str | None:
    table = parsed.table
    columns = parsed.columns("hemisphere")
    if table and any(cell[0] in "SWsw" for column in columns for cell in table.texts(column)):
        titles = listed([table.titles[column] for column in columns])
        return f"South and west are made negative, by {titles}. If not meant so, delete that."
    return None


def _row_of_totals(parsed: ParsedInput) -> str | None:
    table = parsed.table
    points = parsed.contents.weights
    if not table or not isinstance(points, Points):
        return None
    values = points.coordinates[:: points.n // len(table)]
    adds_up = np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-6, atol=0)
    # The steps 0, 1, 2 and 3 add up too.
    is_even = np.allclose(np.diff(values, 2, axis=0), 0)
    is_sum = len(table) > 3 and adds_up and not is_even
    if is_sum or any(map(_TOTAL.match, table.row(len(table) - 1))):
        return f"{table.where(len(table) - 1)} looks like a total, but is read as a place."
    return None


def _kind_of_table(parsed: ParsedInput) -> str | None:
    table = parsed.table
    options = parsed.options
    if not table or options.table or options.weight_column is not None or table.reading.kind:
        return None
    if parsed.reading.kind == "pairs":
        return _guessed_pairs(table, options)
    if parsed.reading.kind == "matrix":
        return _guessed_matrix(table, options)
    are_first_two = parsed.reading.kind == "points" and parsed.columns("x", "y") == [0, 1]
    if are_first_two and options.axes and may_be_pairs(table):
        return (
            f"{listed(table.titles[:2])} are read as coordinates, but look like ids. If each row "
            "is an edge, say --table pairs; if not, --table points."
        )
    return None


def _guessed_pairs(table: Table, options: Options) -> str | None:
    if options.direction or options.revisit:
        return None
    if has_coordinates(roles_of(table)) or (not find_ends(table) and described_columns(table)):
        return (
            "Each row is read as an edge, and its coordinates are not used. Say --table pairs "
            "to confirm that, or --table strokes if each row is a line to be drawn."
        )
    if not find_ends(table):
        return (
            f"{listed(table.titles[:2])} hold the same ids, so each row is read as an edge. "
            "Say --table pairs to confirm that, or name the coordinates with --columns."
        )
    return None


def _guessed_matrix(table: Table, options: Options) -> str | None:
    is_bare = len(table) == len(table.titles) <= _MOST_AXES
    if not is_bare or options.missing is not None:
        return None
    diagonal = {table.row(index)[index] for index in range(len(table))}
    varies = len(diagonal) > len(table) / 2 and all(map(is_number, diagonal))
    if varies and not _is_triangle(table):
        return (
            "The table is square, and so is read as a matrix, but its diagonal varies. Say "
            "--table matrix to confirm that, or --table points if each row is a place."
        )
    return None


def _is_triangle(table: Table) -> bool:
    return "" in (table.row(0)[-1], table.row(len(table) - 1)[0], table.row(len(table) - 1)[-1])


def _direction_of_pairs(parsed: ParsedInput) -> str | None:
    weights = parsed.contents.weights
    if (
        parsed.reading.kind != "pairs"
        or parsed.reading.direction != ONE_WAY
        or parsed.options.direction
    ):
        return None
    assert not isinstance(weights, Points)
    tails, heads, forwards = weights.edges()
    backwards = weights.between(heads, tails)
    is_twice = np.isfinite(backwards)
    twice = np.count_nonzero(is_twice) // 2
    once = np.count_nonzero(~is_twice)
    if 0 < twice < once and np.array_equal(forwards[is_twice], backwards[is_twice]):
        return (
            f"Of {twice + once} pairs, {twice} are listed in both directions, so the others are "
            "read as one-way. Say --direction one-way to confirm that, or --direction two-way."
        )
    return None


def _negative_marker(parsed: ParsedInput) -> str | None:
    weights = parsed.contents.weights
    if isinstance(weights, Points) or parsed.options.missing is not None or weights.span.low != -1:
        return None
    values = weights.values if isinstance(weights, Matrix) else weights.edges().weights
    if np.all(values[values < 0] == -1):
        return (
            "The only negative weight is -1. If it means that there is no edge, say --missing=-1."
        )
    return None


def _zeros_for_no_edge(parsed: ParsedInput) -> str | None:
    """Zeros are believed within a cluster, between twins, at a dummy, and among small weights."""
    matrix = parsed.contents.weights
    # A reader of TSPLIB's formats states no kind, and their zeros are meant.
    if not isinstance(matrix, Matrix) or parsed.contents.labels.reading.kind != "matrix":
        return None
    values = matrix.values
    pairs = matrix.n * (matrix.n - 1)
    low, high, missing = matrix.span
    is_marked = parsed.options.missing is not None or missing is not None
    if is_marked or low < 0 or np.count_nonzero(values) == pairs:
        return None
    zeros = _find_free_edges(matrix, parsed.cluster_of)
    are_many = zeros.number > 0.15 * pairs
    stand_out = are_many or (matrix.is_symmetric and 20 * zeros.lightest_other > high)
    apart = [(u, v) for u, v in zeros.sample if np.abs(values[u] - values[v]).max() > high / 20]
    if stand_out and 2 * len(apart) > len(zeros.sample):
        return (
            f"{zeros.number} weights between different places are 0, and are read as free edges. "
            "If they mean that there is no edge, say --missing 0; if not, --missing inf."
        )
    return None


class FreeEdges(NamedTuple):
    """The edges of weight 0 between clusters, but for those at a dummy, whose edges are all so."""

    number: int
    sample: list[tuple[int, int]]
    lightest_other: float  # The least weight above 0.


def _find_free_edges(matrix: Matrix, owner: np.ndarray) -> FreeEdges:
    values = matrix.values
    leaves = np.any(values, axis=1)
    arrives = np.any(values, axis=0)
    count = 0
    lightest = matrix.span.high
    sample: list[tuple[int, int]] = []
    for rows in row_blocks(matrix.n):
        block = values[rows]
        is_free = (block == 0) & (owner[rows, None] != owner) & leaves[rows, None] & arrives
        count += int(np.count_nonzero(is_free))
        lightest = block.min(where=block > 0, initial=lightest)
        room = _ZEROS_LOOKED_AT - len(sample)
        sample += [(u + rows.start, v) for u, v in np.argwhere(is_free)[:room]]
    return FreeEdges(count, sample, lightest)


DOUBTS: tuple[Callable[[ParsedInput], str | None], ...] = (
    _kind_of_table,
    _degrees_or_plane,
    _signs_from_columns,
    _unused_height,
    _unused_visit_cost,
    _unused_grouping,
    _row_of_totals,
    _direction_of_pairs,
    _negative_marker,
    _zeros_for_no_edge,
    outcomes.place_at_the_origin,
    outcomes.impossible_travel,
    outcomes.rounded_whole_numbers,
    outcomes.unused_direction,
)


def raise_doubts(contents: Contents, cluster_of: np.ndarray) -> None:
    if contents.options is None:
        return
    reading = completed(contents.labels.reading, contents.weights)
    parsed = ParsedInput(contents, reading, contents.options, contents.table, cluster_of)
    remarks = parsed.table.remarks if parsed.table else ()
    for text in filter(None, (*remarks, *(doubt(parsed) for doubt in DOUBTS))):
        warn(text)
