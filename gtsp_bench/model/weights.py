"""The sources of edge weights: a matrix, a list of edges, and points with a metric."""

import copy
import itertools
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench import limits
from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import METRICS, decimal_degrees, metric_named

MISSING_EDGE_MARKERS = (math.inf, 2**63 - 1, 2**63, 2**32 - 1, 2**31 - 1, 9999999)
_ASTRONOMICAL = 1e15
_MARKER_GAP = 20
EXACT_IN_FLOAT = 2**53
_MAX_MAGNITUDE = 1e300
_BLOCK_ENTRIES = 1 << 15
_BYTES_PER_EDGE = 32  # While a sparse list is made.


class Span(NamedTuple):
    """Ordinary weights lie from `low` to `high`; those from `missing` up mark absent edges."""

    low: float
    high: float
    missing: float | None = None


def row_blocks(n: int) -> Iterator[slice]:
    """Slices of the rows of an n by n matrix, small enough to stay in the CPU's cache."""
    height = max(1, _BLOCK_ENTRIES // n)
    return (slice(top, min(top + height, n)) for top in range(0, n, height))


def numeric(values: ArrayLike, what: str) -> np.ndarray:
    if np.ma.is_masked(values):
        raise GtspError(f"The {what} are masked in places; write inf for a missing edge.")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" or (array.dtype == np.uint64 and array.max() >= 2**63):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise GtspError(f"The {what} are not a rectangular array of numbers.") from error
    if array.dtype.kind not in "iuf":
        raise GtspError(f"The {what} must be real numbers, not {array.dtype}.")
    return array


class Frozen:
    """A base for objects whose arrays stay read-only, although pickling forgets that flag."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze()

    def _freeze(self) -> None:
        for value in vars(self).values():
            members = value if isinstance(value, tuple) else (value,)
            for member in itertools.takewhile(lambda each: isinstance(each, np.ndarray), members):
                member.flags.writeable = False


class Edges(NamedTuple):
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray


class Listed(Frozen, ABC):
    """Weights that are given one by one. The diagonal is ignored."""

    n: int
    is_computed = False  # Then no finite weight is a marker for a missing edge.
    is_vouched_for = False  # Whether the user has said what marks one, so that nothing is suspect.

    @abstractmethod
    def _blocks(self) -> Iterator[np.ndarray]:
        """Arrays in which every value occurs."""

    @abstractmethod
    def edges(self) -> Edges:
        """The edges that are not missing, without loops."""

    def _require_addable(self) -> None:
        if max(self.span.high, -self.span.low) > _MAX_MAGNITUDE:
            raise GtspError(f"Weights past {_MAX_MAGNITUDE:g} cannot be added up; rescale them.")

    def _largest_below(self, ceiling: float) -> float:
        return max(block.max(where=block < ceiling, initial=0).item() for block in self._blocks())

    @cached_property
    def span(self) -> Span:
        low = min(block.min().item() for block in self._blocks())
        high = max(block.max().item() for block in self._blocks())
        missing = None
        if self.is_computed and high == math.inf:
            return Span(low, self._largest_below(high), high)
        if self.is_computed:
            return Span(low, high)
        while high in MISSING_EDGE_MARKERS or high > _ASTRONOMICAL:
            below = self._largest_below(high)
            # A 1e30 among small weights is a marker too, and would drown them in fixed point.
            if high not in MISSING_EDGE_MARKERS and not 0 < 1e6 * max(below, -low) < high:
                break
            missing = high
            high = below
        return Span(low, high, missing)

    @cached_property
    def suspected_marker(self) -> float | None:
        """A largest weight that is no known marker of a missing edge, but stands out like one."""
        if self.is_computed or self.is_vouched_for:
            return None
        high = self.span.high
        is_round = high >= 99 and high % 1 == 0 and re.fullmatch(r"9+|[1-9]0+", f"{high:.0f}")
        gap = _MARKER_GAP if is_round else _MARKER_GAP**2
        return high if 0 < gap * self._largest_below(high) < high else None

    @cached_property
    def is_integer(self) -> bool:
        return next(self._blocks()).dtype.kind == "i" or (
            max(self.span.high, -self.span.low) <= EXACT_IN_FLOAT
            and all(np.array_equal(block, np.floor(block)) for block in self._blocks())
        )


class Matrix(Listed):
    def __init__(self, values: ArrayLike, *, copy: bool = True, is_computed: bool = False) -> None:
        self.is_computed = is_computed
        array = numeric(values, "weights")
        if array.ndim != 2 or array.shape[0] != array.shape[1]:
            raise GtspError(f"The weights must be a square matrix, not of shape {array.shape}.")
        self.n = len(array)
        limits.require_vertex_count(self.n, limits.MAX_MATRIX_VERTICES)
        limits.require_memory(8 * array.size, f"A matrix of {self.n} vertices")
        dtype = np.float64 if array.dtype.kind == "f" else np.int64
        self.values = array.astype(dtype, order="C", copy=copy)
        np.fill_diagonal(self.values, 0)
        self._freeze()
        if not self.values.min() > -np.inf:
            u, v = np.argwhere(~(self.values > -np.inf))[0]
            found = "NaN" if np.isnan(self.values[u, v]) else "-inf"
            raise GtspError(f"The weight at [{u}, {v}] is {found}; write inf for a missing edge.")
        self._require_addable()

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return self.values[tails, heads]

    def _blocks(self) -> Iterator[np.ndarray]:
        return (self.values[rows] for rows in row_blocks(self.n))

    def edges(self) -> Edges:
        is_edge = self.values < (self.span.missing or np.inf)
        np.fill_diagonal(is_edge, False)
        limits.require_memory(24 * int(np.count_nonzero(is_edge)), "A list of all these edges")
        tails, heads = np.nonzero(is_edge)
        return Edges(tails, heads, self.values[is_edge])

    @cached_property
    def is_symmetric(self) -> bool:
        return bool(np.array_equal(self.values, self.values.T))


class Sparse(Listed):
    """Edges that are each listed once, without loops. Any other pair is a missing edge."""

    def __init__(self, n: int, edges: Edges) -> None:
        limits.require_vertex_count(n)
        self.n = n
        keys = edges.tails.astype(np.int64) * n + edges.heads
        order = np.argsort(keys)
        # The last entry ends every search for a key.
        self._keys = np.append(keys[order], n * n)
        self._values = np.append(edges.weights[order], np.inf)
        self._freeze()
        if not self._values.min() > -np.inf:
            raise GtspError("A weight is NaN or -inf; write inf for a missing edge.")
        self._require_addable()

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        keys = np.asarray(tails, np.int64) * self.n + heads
        found = np.searchsorted(self._keys, keys)
        unlisted = np.where(tails == heads, 0, np.inf)
        return np.where(self._keys[found] == keys, self._values[found], unlisted)

    def _blocks(self) -> Iterator[np.ndarray]:
        return iter((self._values, np.zeros(1)))

    def edges(self) -> Edges:
        is_edge = self._values < (self.span.missing or np.inf)
        tails, heads = np.divmod(self._keys[is_edge], self.n)
        return Edges(tails, heads, self._values[is_edge])

    @cached_property
    def is_symmetric(self) -> bool:
        tails, heads = np.divmod(self._keys[:-1], self.n)
        return bool(np.array_equal(self.between(heads, tails), self._values[:-1]))


def from_edges(n: int, edges: Edges) -> Matrix | Sparse:
    """The weights of distinct edges, in the form that takes less memory."""
    if n * n > _BYTES_PER_EDGE // 8 * len(edges.weights) + _BLOCK_ENTRIES:
        return Sparse(n, edges)
    values = np.full((n, n), np.inf)
    values[edges.tails, edges.heads] = edges.weights
    return Matrix(values, copy=False)


def _checked_points(values: ArrayLike, metric: str) -> np.ndarray:
    points = numeric(values, "coordinates").astype(np.float64)
    axes = METRICS[metric].axes
    has_altitude = metric == "great_circle" and points.shape[1:] == (3,)
    if points.ndim != 2 or not (
        has_altitude or points.shape[1] == (axes or max(1, points.shape[1]))
    ):
        wanted = f"{axes} coordinates" if axes else "coordinates"
        raise GtspError(
            f"{metric} needs a row of {wanted} per vertex, not an array of shape {points.shape}."
        )
    limits.require_vertex_count(len(points))
    if not np.abs(points).max() < math.sqrt(_MAX_MAGNITUDE):
        raise GtspError("A coordinate is NaN, infinite or too large to square.")
    if metric in ("great_circle", "GEOM") and np.abs(points[:, 0]).max() > 90:
        raise GtspError("A latitude lies outside -90 to 90; are latitude and longitude swapped?")
    return points


def corners_of(points: np.ndarray) -> np.ndarray:
    """The least and the greatest on each axis. numpy is ten times slower along axis 0."""
    return np.array([(axis.min(), axis.max()) for axis in points.T]).T


class Points(Frozen):
    """Weights computed on demand, so that recosting a tour needs no matrix.

    With `exits`, a visit ends elsewhere than it begins, as a stroke does.
    """

    def __init__(self, coordinates: ArrayLike, metric: str, exits: ArrayLike | None = None) -> None:
        self.metric = metric = metric_named(metric)
        self.coordinates = _checked_points(coordinates, metric)
        self.exits = self.coordinates if exits is None else _checked_points(exits, metric)
        if self.exits.shape != self.coordinates.shape:
            raise GtspError("The exits must have the shape of the coordinates.")
        self._freeze()
        self._measured = self.exits, self.coordinates
        self.n = len(self.coordinates)
        self.is_symmetric = exits is None or np.array_equal(self.exits, self.coordinates)
        self.span = Span(0, self._diameter())
        self.is_integer = METRICS[metric].is_integer and self.span.high <= EXACT_IN_FLOAT

    @property
    def is_in_single_precision(self) -> bool:
        return self._measured[0].dtype == np.float32

    def in_single_precision(self) -> "Points | None":
        """The points with EUC_2D rounded as in GTSPLIB and the paper, if that is possible."""
        # Past 2^24, single precision cannot even tell whole coordinates apart.
        if self.metric != "EUC_2D" or np.abs(self.coordinates).max() >= 2**24:
            return None
        narrow = copy.copy(self)
        narrow._measured = self.exits.astype(np.float32), self.coordinates.astype(np.float32)
        narrow.span = Span(0, self.span.high + 16)  # Room for the rounding errors.
        return narrow

    def _diameter(self) -> float:
        """An upper bound on the weights."""
        metric = METRICS[self.metric]
        corners = corners_of(np.concatenate((self.coordinates, self.exits)))
        if metric.is_geographic:
            corners[:, :2] = [[0, 0], [0, 180]]
        across = metric.formula(corners[:1], corners[1:]).item()
        return across + 1 if metric.is_geographic else across

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        exits, entries = self._measured
        weights = METRICS[self.metric].formula(exits.take(tails, 0), entries.take(heads, 0))
        return weights.astype(np.int64) if self.is_integer else weights


class WithVisitCosts(Frozen):
    """Travel, and a cost for visiting each vertex. Half of that is added to each of its edges.

    A cycle then pays it once, and symmetric weights stay symmetric.
    """

    def __init__(self, travel: Matrix | Sparse | Points, costs: ArrayLike) -> None:
        self.travel = travel
        self.costs = numeric(costs, "visit costs").astype(np.float64)
        self.n = travel.n
        self.is_symmetric = travel.is_symmetric
        if self.costs.shape != (self.n,) or not np.abs(self.costs).max() < _MAX_MAGNITUDE:
            raise GtspError(
                f"The visit costs must be a finite number for each of {self.n} vertices."
            )
        self._freeze()
        low, high, missing = travel.span
        least = self.costs.min(initial=0).item()
        most = self.costs.max(initial=0).item()
        self.span = Span(low + least, high + most, missing and math.inf)
        is_exact = max(self.span.high, -self.span.low) <= EXACT_IN_FLOAT
        self.is_integer = travel.is_integer and is_exact and not np.any(self.costs % 2)

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        travel = self.travel.between(tails, heads)
        if missing := self.travel.span.missing:
            travel = np.where(travel < missing, travel, np.inf)
        return travel + (self.costs[tails] + self.costs[heads]) / 2


Weights = Matrix | Sparse | Points | WithVisitCosts


def travel_of(weights: Weights) -> Matrix | Sparse | Points:
    return weights.travel if isinstance(weights, WithVisitCosts) else weights


def points_of(weights: Weights) -> Points | None:
    """The points that the weights come from, whatever a visit to them costs."""
    return travel if isinstance(travel := travel_of(weights), Points) else None


def has_whole_tours(weights: Weights, m: int) -> bool:
    """Whether every tour has a whole cost. An edge need not, since it holds half of each visit."""
    if weights.is_integer or not isinstance(weights, WithVisitCosts):
        return weights.is_integer
    largest_sum = m * max(weights.span.high, -weights.span.low)
    are_halves_exact = 2 * largest_sum <= EXACT_IN_FLOAT
    return weights.travel.is_integer and are_halves_exact and not np.any(weights.costs % 1)


def end_weights(weights: Weights, vertices: np.ndarray) -> np.ndarray:
    """What it adds to a path that it begins or ends at each vertex: the other half of the visit."""
    if isinstance(weights, WithVisitCosts):
        return weights.costs[vertices] / 2
    return np.zeros(np.shape(vertices), np.int64)


def repeated(weights: Matrix | Sparse | Points, vertices: np.ndarray) -> Matrix | Points:
    """The weights among a list of vertices, in which one may appear several times."""
    if isinstance(weights, Points):
        exits = None if weights.is_symmetric else weights.exits[vertices]
        return Points(weights.coordinates[vertices], weights.metric, exits)
    limits.require_memory(32 * len(vertices) ** 2, f"A matrix of {len(vertices)} vertices")
    values = weights.between(vertices[:, None], vertices)
    return Matrix(values, copy=False, is_computed=weights.is_computed)


def embedded(points: Points, vertices: np.ndarray, exits: bool = False) -> np.ndarray:
    """Positions whose straight distances grow with the weights. The globe becomes a sphere."""
    coordinates = points.exits[vertices] if exits else points.coordinates[vertices]
    if not METRICS[points.metric].is_geographic:
        return coordinates
    degrees = decimal_degrees(coordinates) if points.metric == "GEO" else coordinates
    north, east = np.radians(degrees[:, :2]).T
    across = np.cos(north)
    places = np.column_stack((across * np.cos(east), across * np.sin(east), np.sin(north)))
    has_altitude = coordinates.shape[1] == 3
    return (
        places * (1 + coordinates[:, 2:] / METRICS[points.metric].scale) if has_altitude else places
    )
