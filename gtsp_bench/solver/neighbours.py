"""The clusters nearest to each vertex, worked out when first asked for."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.search.graph import Graph, integers, size
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import extremes

_UNKNOWN = -1


class Neighbours(NamedTuple):
    lists: np.ndarray  # [side, vertex], nearest first.
    distances: np.ndarray
    width: int
    rivals: np.ndarray


def new_neighbours(graph: Graph, count: int) -> Neighbours:
    shape = (len(graph.weights), len(graph.cluster_of), min(count, graph.m - 1))
    return Neighbours(np.full(shape, _UNKNOWN, np.int32), integers(count), shape[2], np.zeros(shape[:2], np.int32))


@inlined
def near(graph: Graph, neighbours: Neighbours, side: int, vertex: int, rank: int) -> int:
    if item(neighbours.lists, (side, vertex, rank)) == _UNKNOWN:
        _rank(graph, neighbours, side, vertex)
    return item(neighbours.lists, (side, vertex, rank))


@kernel
def _rank(graph: Graph, neighbours: Neighbours, side: int, vertex: int) -> None:
    ranked, distances = neighbours.lists[side, vertex], neighbours.distances
    own, last = graph.cluster_of[vertex], len(ranked) - 1
    for rank in range(last + 1):
        distances[rank] = INFINITY
    for offset in range(graph.m):
        cluster = (vertex + offset) % graph.m  # Ties then favour no cluster.
        if cluster == own or item(graph.nearest, (side, own, cluster)) >= distances[last]:
            continue
        edges = (graph.weights[side, vertex], graph.starts[cluster])
        distance, rank = extremes(edges, size(graph, cluster))[0], last
        if distance < distances[last]:
            while rank > 0 and distances[rank - 1] > distance:
                distances[rank], ranked[rank] = distances[rank - 1], ranked[rank - 1]
                rank -= 1
            distances[rank], ranked[rank] = distance, cluster
    rivals = 0
    for cluster in range(graph.m):
        rivals += item(graph.nearest, (side, own, cluster)) <= distances[last]
    neighbours.rivals[side, vertex] = rivals
