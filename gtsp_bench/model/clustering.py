"""The clustering of Fischetti, Salazar and Toth (1997), which turns a TSP into a GTSP."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.weights import Points, Weights, embedded

_FEW_POINTS = 5000  # A look at all of them takes less time than importing an index.


def default_cluster_count(n: int) -> int:
    return math.ceil(n / 5)


def cluster(weights: Weights, m: int | None = None, *, single: bool = True) -> list[np.ndarray]:
    """Pick m centres far from each other, and give every vertex to its nearest centre.

    With `single`, EUC_2D distances are rounded from single precision, as they were when most of
    GTSPLIB was made.
    """
    m = default_cluster_count(weights.n) if m is None else m
    if not 1 <= m <= weights.n:
        raise GtspError(f"{weights.n} vertices make 1 to {weights.n} clusters, not {m}.")
    vertices = np.arange(weights.n)
    if single and isinstance(weights, Points):
        weights = weights.in_single_precision() or weights

    def distances(tails: np.ndarray, centre: int) -> np.ndarray:
        return weights.between(tails, vertices[centre : centre + 1]).astype(np.float64)

    from_first = distances(vertices, 0)
    from_first[0] = -np.inf
    centre = int(from_first.argmax())
    within = _ball_finder(weights)
    # In blocks, each with its greatest, so that finding the farthest vertex needs no look at all.
    width = math.isqrt(weights.n)
    blocks = np.full((-(-weights.n // width), width), -np.inf)
    nearest = blocks.reshape(-1)
    greatest = np.full(len(blocks), np.inf)
    nearest[: weights.n] = np.inf
    owner = np.zeros(weights.n, np.int64)
    for index in range(m):
        affected = within(centre, nearest[centre])
        distance = distances(affected, centre)
        distance[affected == centre] = -np.inf  # It keeps its cluster, and is never picked again.
        is_nearer = distance < nearest[affected]
        won = affected[is_nearer]
        owner[won] = index
        nearest[won] = distance[is_nearer]
        changed = np.bincount(won // width).nonzero()
        greatest[changed] = blocks[changed].max(axis=1)
        block = int(greatest.argmax())
        centre = block * width + int(blocks[block].argmax())
    return group_by(owner)


def _ball_finder(weights: Weights) -> Callable[[int, float], np.ndarray]:
    """A function that lists at least the vertices within a weight of one."""
    everyone = np.arange(weights.n)
    if not isinstance(weights, Points) or weights.n <= _FEW_POINTS:
        return lambda centre, weight: everyone
    from scipy.spatial import KDTree

    metric = METRICS[weights.metric]
    tree = KDTree(embedded(weights, everyone, exits=True), balanced_tree=False)
    places = embedded(weights, everyone)
    # How far apart the places of two vertices can be for each unit of their weight, with room.
    stretch = 3.2 if weights.metric == "ATT" else 1.01
    if metric.is_geographic:
        earth_radius = 6371 if metric.unit == "km" else 6_371_000
        stretch = 1.01 / earth_radius
    norm = 2 if metric.is_geographic else metric.norm
    rounding = 4 if metric.is_integer else 0

    def within(centre: int, weight: float) -> np.ndarray:
        if weight == np.inf:
            return everyone
        radius = (weight + rounding) * stretch
        found = tree.query_ball_point(places[centre], radius, norm, return_sorted=False)
        if centre not in found:
            found.append(centre)
        return np.array(found)

    return within


def group_by(owner: np.ndarray) -> list[np.ndarray]:
    """The vertices of each cluster, given the cluster 0, 1, ... of each vertex."""
    vertices = np.argsort(owner, kind="stable")
    vertices.flags.writeable = False
    stops = np.cumsum(np.bincount(owner)).tolist()
    return [vertices[start:stop] for start, stop in itertools.pairwise([0, *stops])]


def owners(n: int, clusters: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """The inverse of `group_by`."""
    cluster_of = np.empty(n, np.int64)
    sizes = list(map(len, clusters))
    cluster_of[np.concatenate(clusters)] = np.repeat(np.arange(len(clusters)), sizes)
    return cluster_of


def numbered(labels: Sequence[Any]) -> tuple[np.ndarray, list[str]]:
    """A number for each label, in order of first appearance; and the label of each number."""
    numbers = dict(zip(dict.fromkeys(labels), itertools.count(), strict=False))
    return np.fromiter(map(numbers.get, labels), np.int64), list(map(str, numbers))
