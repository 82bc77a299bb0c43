"""An instance as the kernels see it: integer weights, with each cluster's vertices contiguous.

One matrix thus serves as both of the paper's layouts (Section 5.2): it is indexed by vertex pair,
and the weights between two clusters are a block of it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gtsp_bench.errors import warn
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import LANES, item, padded
from gtsp_bench.model import limits
from gtsp_bench.model.instance import Instance, weights_of
from gtsp_bench.model.weights import row_blocks

# No path weighs more, which leaves room to add and subtract several below INFINITY.
_MAX_PATH_WEIGHT = 1 << 57
_INT32_MAX = 2**31 - 1


class Graph(NamedTuple):
    """Side 0 holds the weights, and side 1 their transpose. A symmetric graph has side 0 alone."""

    weights: np.ndarray  # [side, u, v], with spare columns so that a vector load stays inside.
    nearest: np.ndarray  # [side, X, Y]: the paper's w_min between clusters.
    starts: np.ndarray  # Cluster c is the vertices from starts[c] up to starts[c + 1].
    slots: np.ndarray  # Where cluster c begins in a row of distances; a multiple of LANES.
    cluster_of: np.ndarray
    m: int
    smallest: int  # The first cluster of the least size.


@inlined
def size(graph: Graph, cluster: int) -> int:
    return item(graph.starts, cluster + 1) - item(graph.starts, cluster)


@inlined
def opposite(graph: Graph, side: int) -> int:
    return len(graph.weights) - 1 - side


@inlined
def weight(graph: Graph, side: int, tail: int, head: int) -> int:
    return item(graph.weights, (side, tail, head))


@inlined
def wrap(position: int, m: int) -> int:
    """position % m for -m <= position < 2m, without a division."""
    if position < 0:
        return position + m
    return position - m if position >= m else position


def integers(*shape: int) -> np.ndarray:
    """A zeroed work array. It starts on a cache line, so that no vector in a row straddles two."""
    count = math.prod(map(int, shape))
    limits.require_memory(8 * count, "This heuristic")
    memory = np.zeros(count + LANES, np.int64)
    skipped = -memory.__array_interface__["data"][0] // 8 % LANES
    return memory[skipped : skipped + count].reshape(shape)


def distance_rows(graph: Graph, *shape: int) -> np.ndarray:
    """Work rows that hold a distance for every vertex, at its cluster's slot."""
    return integers(*shape, graph.slots[-1])


def largest_size(graph: Graph) -> int:
    return int(np.diff(graph.starts).max())


def smallest_size(graph: Graph) -> int:
    return int(np.diff(graph.starts).min())


def cycle_weight(graph: Graph, vertices: np.ndarray) -> int:
    return int(graph.weights[0, vertices, np.roll(vertices, -1)].sum(dtype=np.int64))


def original_vertices(instance: Instance) -> np.ndarray:
    """The instance's number for each of the graph's vertices."""
    return np.concatenate(instance.clusters)


_LATEST: WeakKeyDictionary[Instance, Graph] = WeakKeyDictionary()


def graph_of(instance: Instance) -> Graph:
    """Only the latest graph is kept, so a long experiment holds one matrix at a time."""
    graph = _LATEST.get(instance)
    if graph is None:
        _LATEST.clear()
        graph = _LATEST[instance] = _build(instance)
    return graph


def _build(instance: Instance) -> Graph:
    weights, _ = encode_weights(instance, original_vertices(instance))
    return assemble(weights, np.array([len(members) for members in instance.clusters]))


def encode_weights(
    instance: Instance, vertices: np.ndarray, spare_vertices: int = 0
) -> tuple[np.ndarray, int]:
    """The graph's weights among some vertices, and a weight above any difference between tours.

    If there are spare vertices, that weight fits the array too.
    """
    n, sides = len(vertices), 1 if instance.is_symmetric else 2
    limits.require_vertex_count(n, limits.MAX_MATRIX_VERTICES)
    encode, largest = _fixed_point(instance)
    prohibitive = 2 * largest * (instance.m + 1)
    fits = (prohibitive if spare_vertices else largest) <= _INT32_MAX
    dtype = np.dtype(np.int32 if fits else np.int64)
    needed = sides * (n * n + 2 * instance.m**2) * dtype.itemsize
    limits.require_memory(needed, f"The weight matrix of {n} vertices")

    weights = np.zeros((sides, n + spare_vertices, n + spare_vertices + LANES), dtype)
    for rows in row_blocks(n):
        weights[0, rows, :n] = encode(weights_of(instance).between(vertices[rows, None], vertices))
    np.fill_diagonal(weights[0], 0)
    if sides == 2:
        weights[1, :n, :n] = weights[0, :n, :n].T
    return weights, prohibitive


def assemble(weights: np.ndarray, sizes: np.ndarray) -> Graph:
    """A graph around weights that are already laid out."""
    starts = np.concatenate(([0], np.cumsum(sizes)))
    nearest = between_clusters(weights[0], starts, np.minimum)
    return Graph(
        weights,
        nearest[None] if len(weights) == 1 else np.stack((nearest, nearest.T)),
        starts,
        np.concatenate(([0], np.cumsum(padded(sizes)))),
        np.repeat(np.arange(len(sizes)), sizes),
        len(sizes),
        int(sizes.argmin()),
    )


def between_clusters(weights: np.ndarray, starts: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    """The least or the greatest weight in each block."""
    m = len(starts) - 1
    table = np.empty((m, m), weights.dtype)
    for cluster in range(m):
        rows = weights[starts[cluster] : starts[cluster + 1], : starts[m]]
        table[cluster] = extreme.reduceat(extreme.reduce(rows), starts[:m])
    return table


def _fixed_point(instance: Instance) -> tuple[Callable[[np.ndarray], np.ndarray], int]:
    """A map from weights to integers whose sums cannot overflow, and the largest it gives.

    A missing edge gets a weight above any saving on the other edges of a tour.
    """
    low, high, missing = weights_of(instance).span
    magnitude = max(high, -low)
    headroom = 1 if missing is None else 2 * instance.m + 2
    ceiling = _MAX_PATH_WEIGHT // ((instance.m + 1) * headroom)
    is_exact = weights_of(instance).is_integer and magnitude < ceiling
    exponent = 0 if is_exact else ceiling.bit_length() - 1 - math.frexp(magnitude)[1]
    if exponent < 0 and weights_of(instance).is_integer:
        warn(f"Weights this large are searched in steps of {2**-exponent}; costs are still exact.")
    largest = math.ceil(math.ldexp(magnitude, exponent)) * headroom + 1

    def encode(block: np.ndarray) -> np.ndarray:
        ordinary = block if missing is None else np.where(block >= missing, 0, block)
        if not is_exact:
            ordinary = np.rint(np.ldexp(ordinary, exponent))
        if missing is None:
            return ordinary
        return np.where(block >= missing, largest, ordinary.astype(np.int64))

    return encode, largest
