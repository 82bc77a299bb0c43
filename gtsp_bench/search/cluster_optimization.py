"""Cluster Optimization (Section 2): the best vertices for a given order of clusters."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.search.graph import Graph, distance_rows, integers, size, smallest_size, weight
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import close, fan_out, step
from gtsp_bench.search.route import Route, position_of


class Network(NamedTuple):
    """A layered network, and the distances through it from each vertex of its first layer."""

    layers: np.ndarray  # Clusters.
    chosen: np.ndarray  # The vertex of each layer: the incumbent, until a path is traced.
    rows: np.ndarray


def new_network(graph: Graph) -> Network:
    layers = graph.m + 1
    return Network(integers(layers), integers(layers), distance_rows(graph, smallest_size(graph)))


@kernel
def shortest_path(
    graph: Graph, side: int, layers: np.ndarray, last: int, ends: tuple[int, int], row: np.ndarray
) -> int:
    """The local form: from one vertex through layers 1 to `last` to another."""
    fan_out(graph, side, ends[0], row, layers[1])
    for layer in range(1, last):
        step(graph, side, row, item(layers, layer), row, item(layers, layer + 1))
    return close(graph, side, row, layers[last], ends[1])


@kernel
def trace(graph: Graph, side: int, network: Network, last: int, end: int, row: np.ndarray) -> None:
    """Recover the path whose distances `shortest_path` left in the row.

    Among equals it keeps the incumbent, or else takes the last: the rule nearest to the paper's
    tables.
    """
    head, distance = end, close(graph, side, row, network.layers[last], end)
    for layer in range(last, 0, -1):
        cluster, tail = item(network.layers, layer), item(network.chosen, layer)
        stop = item(graph.starts, cluster + 1)
        to_slot = item(graph.slots, cluster) - item(graph.starts, cluster)
        while item(row, tail + to_slot) + weight(graph, side, tail, head) != distance:
            tail = stop = stop - 1
        network.chosen[layer], head, distance = tail, tail, item(row, tail + to_slot)


@kernel
def lay_out(graph: Graph, network: Network, order: np.ndarray, vertices: np.ndarray) -> int:
    """Rotate the smallest cluster to layer 0 (Section 2.1.1). Returns its position."""
    origin = position_of(order, graph.smallest)
    for layer in range(graph.m):
        position = origin + layer - (graph.m if origin + layer >= graph.m else 0)
        network.layers[layer], network.chosen[layer] = (
            item(order, position),
            item(vertices, position),
        )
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
    graph: Graph, side: int, network: Network, order: np.ndarray, vertices: np.ndarray
) -> int:
    """Algorithm 1: fill `vertices` with the shortest cycle in this order, and return its weight."""
    origin = lay_out(graph, network, order, vertices)
    first, last = graph.starts[graph.smallest], graph.m - 1
    best, winner = INFINITY, 0
    for index in range(size(graph, graph.smallest)):
        ends = (first + index, first + index)
        cycle = shortest_path(graph, side, network.layers, last, ends, network.rows[index])
        if cycle < best:
            best, winner = cycle, index
    network.chosen[0] = first + winner
    trace(graph, side, network, last, first + winner, network.rows[winner])
    read_off(graph, network, origin, vertices)
    return best


@inlined
def optimize_clusters(graph: Graph, network: Network, route: Route) -> int:
    return best_vertices(graph, 0, network, route.order, route.vertices)
