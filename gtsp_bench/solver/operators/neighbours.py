"""Neighbour lists: the clusters nearest to each vertex, worked out when first asked for."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, side_count, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.min_plus import extremes
from gtsp_bench.kernels.structs import struct

_UNKNOWN = 0


@struct
class Neighbours(NamedTuple):
    """The arrays are indexed by side and vertex."""

    width: int
    clusters: np.ndarray  # Nearest first.
    distances: np.ndarray
    rivals: np.ndarray  # How many clusters are as near to its cluster as the last listed is to it.


def new_neighbours(graph: Graph, width: int) -> Neighbours:
    sides = side_count(graph)
    n = len(graph.cluster_of)
    width = min(width, graph.m - 1)
    clusters, distances = integers(2, sides, n, width)
    return Neighbours(width, clusters, distances, integers(sides, n))


@inlined
def near(
    graph: Graph, neighbours: Neighbours, side: int, vertex: int, rank: int
) -> tuple[int, int]:
    """The cluster of a rank in a vertex's list, and the vertex's distance to it."""
    if item(neighbours.rivals, (side, vertex)) == _UNKNOWN:
        _rank(graph, neighbours, side, vertex)
    place = (side, vertex, rank)
    return item(neighbours.clusters, place), item(neighbours.distances, place)


@inlined
def is_scattered(graph: Graph, neighbours: Neighbours, vertex: int, most_rivals: int) -> bool:
    """Whether the vertex's list says little about where the rest of its cluster could go."""
    near(graph, neighbours, 0, vertex, 0)
    return item(neighbours.rivals, (0, vertex)) > min(most_rivals, graph.m // 2)


@kernel
def _rank(graph: Graph, neighbours: Neighbours, side: int, vertex: int) -> None:
    ranked = neighbours.clusters[side, vertex]
    distances = neighbours.distances[side, vertex]
    own = graph.cluster_of[vertex]
    last = neighbours.width - 1
    nearest = graph.nearest[side, own]
    for rank in range(last + 1):
        distances[rank] = INFINITY
    cluster = vertex % graph.m  # Ties then favour no cluster.
    for _ in range(graph.m):
        cluster = cluster + 1 if cluster + 1 < graph.m else 0
        if cluster == own or item(nearest, cluster) >= distances[last]:
            continue
        edges = (graph.weights[side, vertex], graph.starts[cluster])
        distance, _ = extremes(edges, size(graph, cluster))
        rank = last
        if distance < distances[last]:
            while rank > 0 and distances[rank - 1] > distance:
                distances[rank] = distances[rank - 1]
                ranked[rank] = ranked[rank - 1]
                rank -= 1
            distances[rank] = distance
            ranked[rank] = cluster
    rivals = 0
    for cluster in range(graph.m):
        if item(nearest, cluster) <= distances[last]:
            rivals += 1
    neighbours.rivals[side, vertex] = rivals
