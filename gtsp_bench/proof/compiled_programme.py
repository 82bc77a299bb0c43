"""Held and Karp's programme without rules of precedence, compiled. It gives the same path."""

from collections.abc import Callable, Sequence
from functools import cache

import numba
import numpy as np

from gtsp_bench.kernels.cache import cached_jit
from gtsp_bench.kernels.compiler import machine_code
from gtsp_bench.proof.dense import DenseProblem

_VECTOR = 16  # Rows are padded to this, so that the inner loop has no scalar remainder.


def _fill(table: np.ndarray, weights: np.ndarray, starts: np.ndarray) -> None:
    """For each subset of the clusters, the least cost of visiting it and then each vertex."""
    n = table.shape[1]
    for subset in range(1, len(table)):
        arrivals = table[subset]
        for head in range(n):
            arrivals[head] = np.inf
        for cluster in range(len(starts) - 1):
            if subset >> cluster & 1:
                before = table[subset ^ 1 << cluster]
                for tail in range(starts[cluster], starts[cluster + 1]):
                    cost = before[tail]
                    edges = weights[tail]
                    for head in range(n):
                        candidate = cost + edges[head]
                        arrivals[head] = candidate if candidate < arrivals[head] else arrivals[head]


@cache
def kernel() -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
    """It has Numba's own optimisations, which make vector code of the inner loop."""
    matrix = numba.float64[:, ::1]
    dispatcher = cached_jit(_fill, nogil=True, error_model="numpy", _nrt=False)
    return machine_code(dispatcher, (matrix, matrix, numba.int64[::1]))


def shortest_path(
    problem: DenseProblem,
    weights: np.ndarray,
    clusters: Sequence[int],
    to_enter: np.ndarray,
    to_leave: np.ndarray,
) -> tuple[float, list[int]]:
    """The cost and the vertices of the shortest path, given what it costs to begin and to end."""
    vertices = np.flatnonzero(np.isin(problem.cluster_of, clusters))
    n = len(vertices)
    sizes = np.diff(problem.starts)[clusters]
    bits = np.repeat(1 << np.arange(len(clusters)), sizes)
    width = -(-n // _VECTOR) * _VECTOR
    among = np.full((n, width), np.inf)
    among[:, :n] = weights[np.ix_(vertices, vertices)]
    table = np.empty((1 << len(clusters), width))
    table[0, :n] = to_enter[vertices]
    kernel()(table, among, np.append(0, np.cumsum(sizes)))
    subset = len(table) - 1
    columns = np.arange(n)
    onward = to_leave[vertices]
    cost = (table[subset ^ bits, columns] + onward).min()
    path = []
    while subset and cost < np.inf:
        costs = np.where(subset & bits, table[subset ^ bits, columns] + onward, np.inf)
        last = costs.argmin()
        path.append(int(vertices[last]))
        subset ^= bits[last]
        onward = among[:, last]
    return cost, path[::-1]
