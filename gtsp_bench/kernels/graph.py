"""An instance as the kernels see it: integer weights, with each cluster's vertices contiguous.

One matrix thus serves as both of the paper's layouts (Section 5.2): it is indexed by vertex pair,
and the weights between two clusters are a block of it.
"""

import ctypes
import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gtsp_bench import limits
from gtsp_bench.kernels.fixed_point import Scale, full_scale
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import LANES, NARROW_INFINITY, item, padded
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Sparse, Weights, row_blocks
from gtsp_bench.stopwatch import set_up

_MOST_IN_32_BITS = 2**30 - 1  # So that two weights add up in that width too.
_FEW_VERTICES = 300  # With more, a loop over the clusters is the quicker.


@struct
class Graph(NamedTuple):
    """The weights by side: side 0 holds them, and side 1 their transpose unless it is the same."""

    weights: np.ndarray  # [side, u, v], with spare columns so that a vector load stays inside.
    nearest: np.ndarray  # [side, X, Y]: the paper's w_min between clusters. It may have those too.
    starts: np.ndarray  # Cluster c is the vertices from starts[c] up to starts[c + 1].
    slots: np.ndarray  # Where cluster c begins in a row of distances; a multiple of LANES.
    cluster_of: np.ndarray
    m: int
    smallest: int  # The first cluster of the least size.
    has_short_paths: bool = False  # Then distances take 32 bits, and a step half the work.
    tally: np.ndarray | None = None  # One integer, in which `tally.count` adds up.
    twins: np.ndarray = np.zeros(0, np.int64)  # For the memetic algorithm's `reversal.py`.

    def between(self, tail: int, head: int) -> int:
        """The weight of an edge, for code that also runs on points without a matrix."""
        return item(self.weights, (0, tail, head))


@inlined
def size(graph: Graph, cluster: int) -> int:
    return item(graph.starts, cluster + 1) - item(graph.starts, cluster)


@inlined
def side_count(graph: Graph) -> int:
    return len(graph.weights)


@inlined
def is_symmetric(graph: Graph) -> bool:
    return side_count(graph) == 1


@inlined
def is_plain(graph: Graph) -> bool:
    """Whether every cluster has one vertex, as in a plain TSP, so that there are none to choose."""
    return len(graph.cluster_of) == graph.m


@inlined
def opposite(graph: Graph, side: int) -> int:
    return side_count(graph) - 1 - side


@inlined
def weight(graph: Graph, side: int, tail: int, head: int) -> int:
    return item(graph.weights, (side, tail, head))


@inlined
def wrap(position: int, m: int) -> int:
    """position % m for -m <= position < 2m, without a division."""
    if position < 0:
        return position + m
    return position - m if position >= m else position


def _address_of(array: np.ndarray) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data))


def integers(*shape: int, width: int = 8) -> np.ndarray:
    """A zeroed work array of `width` bytes an item, aligned so that vectors fit cache lines."""
    count = math.prod(map(int, shape))
    limits.require_memory(width * count, "This heuristic")
    memory = np.zeros(count + LANES, f"i{width}")
    skipped = -_address_of(memory) // width % LANES
    return memory[skipped : skipped + count].reshape(shape)


def distance_array(graph: Graph, *shape: int) -> np.ndarray:
    """A work array that is wide enough for the weight of any path."""
    width = 4 if graph.has_short_paths else 8
    return integers(*shape, width=width)


def distance_rows(graph: Graph, *shape: int) -> np.ndarray:
    """Work rows that hold a distance for every vertex, at its cluster's slot."""
    return distance_array(graph, *shape, graph.slots[-1])


def largest_size(graph: Graph) -> int:
    return int(np.diff(graph.starts).max())


def smallest_size(graph: Graph) -> int:
    return int(np.diff(graph.starts).min())


def lightest_link(graph: Graph) -> int:
    """The least weight between two clusters."""
    clusters = np.arange(graph.m)
    table = graph.nearest[0, : graph.m, : graph.m]
    most = table[0, -1]
    blocks = ((table[rows], clusters[rows, None] != clusters) for rows in row_blocks(graph.m))
    return int(min(block.min(where=is_link, initial=most) for block, is_link in blocks))


def cycle_weight(graph: Graph, vertices: np.ndarray) -> int:
    return int(graph.weights[0, vertices, np.roll(vertices, -1)].sum(dtype=np.int64))


def original_vertices(instance: Instance) -> np.ndarray:
    """The instance's number for each of the graph's vertices."""
    return np.concatenate(instance.clusters)


class _Latest(NamedTuple):
    cluster_of: np.ndarray
    scale: Scale
    graph: Graph


_LATEST: WeakKeyDictionary[Weights, _Latest] = WeakKeyDictionary()


def graph_of(instance: Instance, scale: Scale | None = None) -> Graph:
    """An instance's graph. Only the latest is kept, so an experiment holds one matrix at a time."""
    scale = scale or full_scale(instance)
    latest = _LATEST.get(instance.weights)
    if latest and latest.cluster_of is instance.cluster_of and latest.scale == scale:
        return latest.graph
    del latest
    _LATEST.clear()
    with set_up("graph"):
        weights, _ = encode_weights(instance, scale, original_vertices(instance))
        graph = assemble(weights, np.bincount(instance.cluster_of))
    _LATEST[instance.weights] = _Latest(instance.cluster_of, scale, graph)
    return graph


def narrowed(graph: Graph, scale: Scale) -> Graph:
    """The graph with 32-bit distances if they fit. Kernels are compiled once for each width."""
    # The spare edges keep infinity above the differences within a cluster, however small m is.
    return graph._replace(has_short_paths=(graph.m + 4) * scale.largest < NARROW_INFINITY)


def encode_weights(
    instance: Instance, scale: Scale, vertices: np.ndarray, spare_vertices: int = 0
) -> tuple[np.ndarray, int]:
    """The graph's weights among some vertices, and a weight above any difference between tours.

    If there are spare vertices, that weight fits the array too.
    """
    n = len(vertices)
    sides = 1 if instance.is_symmetric else 2
    limits.require_vertex_count(n, limits.MAX_MATRIX_VERTICES)
    prohibitive = 2 * scale.largest * (instance.m + 1)
    largest = prohibitive if spare_vertices else scale.largest
    dtype = np.dtype(np.int32) if largest <= _MOST_IN_32_BITS else np.dtype(np.int64)
    needed = sides * (n * n + 2 * instance.m**2) * dtype.itemsize
    limits.require_memory(needed, f"The weight matrix of {n} vertices")

    weights = np.zeros((sides, n + spare_vertices, n + spare_vertices + LANES), dtype)
    if isinstance(source := instance.weights, Sparse):
        _scatter(source, scale, vertices, weights)
    else:
        for rows in row_blocks(n):
            weights[0, rows, :n] = scale.encode(source.between(vertices[rows, None], vertices))
        if sides == 2:
            weights[1, :n, :n] = weights[0, :n, :n].T
    for side in weights:
        np.fill_diagonal(side, 0)
    return weights, prohibitive


def _scatter(source: Sparse, scale: Scale, vertices: np.ndarray, weights: np.ndarray) -> None:
    """Fill in sparse weights without looking each pair up."""
    n = len(vertices)
    row_of = np.full(source.n, -1)
    row_of[vertices] = np.arange(n)
    tails, heads, values = source.edges()
    is_kept = np.minimum(row_of[tails], row_of[heads]) >= 0
    rows = row_of[tails[is_kept]]
    columns = row_of[heads[is_kept]]
    weights[:, :n, :n] = scale.largest
    weights[0, rows, columns] = weights[-1, columns, rows] = scale.encode(values[is_kept])


def assemble(weights: np.ndarray, sizes: np.ndarray) -> Graph:
    """A graph around weights that are already laid out."""
    starts = np.concatenate(([0], np.cumsum(sizes)))
    m = len(sizes)
    nearest = weights  # With one vertex to a cluster, a copy would only double the memory.
    if starts[-1] > m:
        least = between_clusters(weights[0], starts, np.minimum)
        nearest = np.stack((least, least.T)) if len(weights) == 2 else least[None]
    return Graph(
        weights,
        nearest,
        starts,
        np.concatenate(([0], np.cumsum(padded(sizes)))),
        np.repeat(np.arange(m), sizes),
        m,
        int(sizes.argmin()),
    )


def between_clusters(weights: np.ndarray, starts: np.ndarray, extreme: np.ufunc) -> np.ndarray:
    """The least or the greatest weight in each block."""
    m = len(starts) - 1
    if starts[m] <= _FEW_VERTICES:
        rows = extreme.reduceat(weights[:, : starts[m]], starts[:m], axis=1)
        return extreme.reduceat(rows[: starts[m]], starts[:m])
    table = np.empty((m, m), weights.dtype)
    for cluster in range(m):
        rows = weights[starts[cluster] : starts[cluster + 1], : starts[m]]
        table[cluster] = extreme.reduceat(extreme.reduce(rows), starts[:m])
    return table
