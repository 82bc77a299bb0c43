"""Cluster Optimization (Section 2): the best vertices for a given order of clusters."""

import numpy as np

from gtsp_bench.kernels.graph import Graph, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.shortest_path import Network, shortest_path, trace
from gtsp_bench.search.route import Route, position_of


@kernel
def lay_out(graph: Graph, network: Network, order: np.ndarray, favoured: np.ndarray) -> int:
    """Rotate the smallest cluster to layer 0 (Section 2.1.1). Returns its position.

    `favoured` has the vertex of each cluster that wins a tie. In the paper's CO that is the first.
    """
    origin = position_of(order, graph.smallest)
    for layer in range(graph.m):
        position = origin + layer
        if position >= graph.m:
            position -= graph.m
        cluster = item(order, position)
        network.layers[layer] = cluster
        network.chosen[layer] = item(favoured, cluster)
    return origin


@inlined
def read_off(graph: Graph, network: Network, origin: int, vertices: np.ndarray) -> None:
    """Undo the rotation: the traced vertices, by position."""
    for layer in range(graph.m - origin):
        vertices[origin + layer] = item(network.chosen, layer)
    for position in range(origin):
        vertices[position] = item(network.chosen, graph.m - origin + position)
    vertices[graph.m] = vertices[0]


@kernel
def best_vertices(
    graph: Graph,
    side: int,
    network: Network,
    order: np.ndarray,
    vertices: np.ndarray,
    favoured: np.ndarray,
) -> int:
    """Algorithm 1: fill `vertices` with the shortest cycle in this order, and return its weight."""
    origin = lay_out(graph, network, order, favoured)
    first = graph.starts[graph.smallest]
    last = graph.m - 1
    best = INFINITY
    winner = 0
    for index in range(size(graph, graph.smallest)):
        ends = (first + index, first + index)
        cycle = shortest_path(graph, side, network.layers, last, ends, network.rows[index])
        if cycle < best:
            best = cycle
            winner = index
    network.chosen[0] = first + winner
    trace(graph, side, network, last, first + winner, network.rows[winner])
    read_off(graph, network, origin, vertices)
    return best


@inlined
def optimize_clusters(graph: Graph, network: Network, route: Route) -> int:
    return best_vertices(graph, 0, network, route.order, route.vertices, graph.starts)
