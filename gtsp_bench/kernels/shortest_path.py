"""The shortest path through a sequence of clusters, between two fixed vertices."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, smallest_size, weight
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import close, fan_out, step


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
    """From one vertex through layers 1 to `last` to another."""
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
