"""The shortest path through a sequence of clusters, between two fixed vertices."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, opposite, smallest_size, weight
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import close, fan_out, step, through
from gtsp_bench.kernels.structs import struct


@struct
class Network(NamedTuple):
    """A layered network, and the distances through it from each vertex of its first layer."""

    layers: np.ndarray  # Clusters.
    chosen: np.ndarray  # The vertex of each layer: until a path is traced, the favoured one.
    rows: np.ndarray


def new_network(graph: Graph, origins: int | None = None) -> Network:
    layers = graph.m + 1
    rows = distance_rows(graph, origins or smallest_size(graph))
    return Network(integers(layers), integers(layers), rows)


@kernel
def shortest_path(
    graph: Graph, side: int, layers: np.ndarray, last: int, ends: tuple[int, int], row: np.ndarray
) -> int:
    """The weight of the shortest path from one vertex through layers 1 to `last` to another."""
    origin, end = ends
    fan_out(graph, side, origin, row, layers[1])
    for layer in range(1, last):
        step(graph, side, row, item(layers, layer), row, item(layers, layer + 1))
    return close(graph, side, row, layers[last], end)


@inlined
def _predecessor(
    graph: Graph, side: int, row: np.ndarray, cluster: int, favoured: int, arrival: tuple[int, int]
) -> tuple[int, int]:
    """The vertex of a cluster from which a head is reached at a distance, and its own distance."""
    head, distance = arrival
    tail = favoured
    stop = item(graph.starts, cluster + 1)
    to_slot = item(graph.slots, cluster) - item(graph.starts, cluster)
    while item(row, tail + to_slot) + weight(graph, side, tail, head) != distance:
        stop -= 1
        tail = stop
    return tail, item(row, tail + to_slot)


@inlined
def best_before(
    graph: Graph, side: int, row: np.ndarray, cluster: int, favoured: int, head: int
) -> int:
    """The last vertex before `head` on the shortest of the row's paths into a cluster."""
    arrival = (head, close(graph, side, row, cluster, head))
    vertex, _ = _predecessor(graph, side, row, cluster, favoured, arrival)
    return vertex


@inlined
def best_between(graph: Graph, tail: int, cluster: int, head: int) -> int:
    """The first vertex of a cluster on a shortest way from one vertex to another."""
    shortest = through(graph, tail, cluster, head)
    vertex = item(graph.starts, cluster)
    back = opposite(graph, 0)
    while weight(graph, 0, tail, vertex) + weight(graph, back, head, vertex) != shortest:
        vertex += 1
    return vertex


@kernel
def trace(graph: Graph, side: int, network: Network, last: int, end: int, row: np.ndarray) -> None:
    """Recover the path whose distances `shortest_path` left in the row.

    Among equals it keeps the vertex in `chosen`, or else takes the last.
    """
    arrival = (end, close(graph, side, row, network.layers[last], end))
    for layer in range(last, 0, -1):
        cluster = item(network.layers, layer)
        favoured = item(network.chosen, layer)
        arrival = _predecessor(graph, side, row, cluster, favoured, arrival)
        network.chosen[layer], _ = arrival
