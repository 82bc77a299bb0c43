"""The paper's lower bound on a path through a fragment (Section 3.4.1, Theorem 3)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, opposite, side_count, size, weight
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.min_plus import extremes
from gtsp_bench.kernels.shortest_path import Network, new_network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Bounds, close_cycle, link, prepare_scans, record_edge
from gtsp_bench.search.cluster_optimization import best_vertices
from gtsp_bench.search.route import Route


@struct
class PathBound(NamedTuple):
    enabled: bool
    network: Network
    vertices: np.ndarray
    incumbents: np.ndarray  # By cluster. Most survive a move, and CO traces those sooner.


def new_path_bound(graph: Graph, enabled: bool) -> PathBound:
    return PathBound(enabled, new_network(graph), integers(graph.m + 1), graph.starts[:-1].copy())


@inlined
def _farthest(graph: Graph, side: int, vertex: int, cluster: int) -> int:
    _, high = extremes((graph.weights[side, vertex], graph.starts[cluster]), size(graph, cluster))
    return high


@kernel
def bound_paths(graph: Graph, route: Route, path_bound: PathBound, bounds: Bounds) -> None:
    """Fill the bounds. The theorem needs a CO-optimal tour, so each direction gets its own."""
    if not path_bound.enabled:
        return
    order = route.order
    vertices = path_bound.vertices
    for side in range(side_count(graph)):
        best_vertices(graph, side, path_bound.network, order, vertices, path_bound.incumbents)
        distance = 0
        for position in range(graph.m):
            tail = vertices[position]
            head = vertices[position + 1]
            path_bound.incumbents[order[position]] = tail
            nearest = link(bounds, side, position, position + 1)
            slack = (
                _farthest(graph, side, tail, order[position + 1]) - nearest,
                _farthest(graph, opposite(graph, side), head, order[position]) - nearest,
            )
            edge = weight(graph, side, tail, head)
            record_edge(bounds, side, position, distance, distance + edge, slack)
            distance += edge
        close_cycle(bounds, side, distance)
    prepare_scans(bounds)
