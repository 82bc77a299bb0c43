"""The clustering of Fischetti, Salazar and Toth (1997), which turns a TSP into a GTSP."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.model.weights import Points, Weights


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

    def distances_to(centre: int) -> np.ndarray:
        return weights.between(vertices, vertices[centre : centre + 1]).astype(np.float64)

    from_first = distances_to(0)
    from_first[0] = -np.inf
    centre = int(from_first.argmax())
    nearest = np.full(weights.n, np.inf)
    owner = np.zeros(weights.n, np.int64)
    for index in range(m):
        distance = distances_to(centre)
        distance[centre] = -np.inf  # It keeps its own cluster, and is never picked again.
        owner[distance < nearest] = index
        np.minimum(nearest, distance, out=nearest)
        centre = int(nearest.argmax())
    return group_by(owner)


def group_by(owner: np.ndarray) -> list[np.ndarray]:
    """The vertices of each cluster, given the cluster 0, 1, ... of each vertex."""
    vertices, stops = np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner)).tolist()
    return [vertices[start:stop] for start, stop in itertools.pairwise([0, *stops])]


def group_by_label(labels: Iterable[Any]) -> tuple[list[np.ndarray], list[str]]:
    """A cluster per distinct label, in order of first appearance, and their names."""
    numbers: dict[Any, int] = {}
    owner = np.array([numbers.setdefault(label, len(numbers)) for label in labels])
    return group_by(owner), list(map(str, numbers))
