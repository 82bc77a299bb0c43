"""Nearest-neighbour queries, by a k-d tree where there are coordinates."""

import numpy as np

from gtsp_bench.model.distances import METRICS
from gtsp_bench.model.weights import Points, Weights, embedded, points_of


def hilbert_order(points: np.ndarray) -> np.ndarray:
    """The order in which a Hilbert curve passes some points of the plane."""
    bits = min(20, 4 + len(points).bit_length() // 2)
    points = points - points.min(axis=0)
    x, y = (points * ((2**bits - 1) / (points.max() or 1))).astype(np.int64).T
    keys = np.zeros(len(points), np.int64)
    for bit in reversed(range(bits)):
        is_east = (x >> bit) & 1
        is_north = (y >> bit) & 1
        keys = 4 * keys + ((3 * is_east) ^ is_north)
        flip = np.where(is_east > is_north, 2**bits - 1, 0)
        turned_x = np.where(is_north, x, y ^ flip)
        y = np.where(is_north, y, x ^ flip)
        x = turned_x
    return np.argsort(keys, kind="stable")


def norm_of(points: Points) -> float:
    """The norm in which the distances between `embedded` points grow with their weights."""
    metric = METRICS[points.metric]
    return 2 if metric.is_geographic else metric.norm


class Space:
    """What is near what among some vertices: from where a visit ends to where another begins."""

    def __init__(self, weights: Weights, vertices: np.ndarray) -> None:
        from scipy.spatial import KDTree

        self._weights = weights
        self._vertices = vertices
        self._tree = None
        self.count = len(vertices)
        self._points = points_of(weights)
        if self._points:
            self._tree = KDTree(embedded(self._points, vertices), balanced_tree=False)

    def nearest(self, centres: np.ndarray, count: int) -> np.ndarray:
        """For each centre, a row of the `count` nearest vertices, the nearest first."""
        count = min(count, self.count)
        if self._points and self._tree is not None:
            exits = embedded(self._points, centres, exits=True)
            _, found = self._tree.query(exits, count, p=norm_of(self._points))
            return self._vertices[found.reshape(len(centres), count)]
        rows = (self._weights.between(centre[None], self._vertices) for centre in centres)
        return self._vertices[np.array([least_in_order(row, count) for row in rows])]


def least_in_order(row: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` least values, in the order that a stable sort would give."""
    if count == 1:
        return row.argmin(axis=0, keepdims=True)
    near = np.flatnonzero(row <= np.partition(row, count - 1)[count - 1])
    return near[np.argsort(row[near], kind="stable")[:count]]


def least_of_rows(values: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` least values. Of equal ones the first count, on any CPU."""
    last = np.partition(values, count - 1, axis=1)[:, count - 1, None]
    is_less = values < last
    is_tied = values == last
    is_tied &= is_tied.cumsum(axis=1) <= count - is_less.sum(axis=1, keepdims=True)
    return np.nonzero(is_less | is_tied)[1].reshape(-1, count)
