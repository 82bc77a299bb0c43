"""Textbook scalar CO on the paper's two ways to store weights (Section 5.2), to compare them.

The other kernels use neither: `kernels/graph.py` renumbers the vertices so that one matrix has the
merits of both. Here the loops are the same, and only the way to a weight differs.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench import limits
from gtsp_bench.kernels import tally
from gtsp_bench.kernels.graph import Graph, size
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, part, put
from gtsp_bench.kernels.min_plus import close, fan_out
from gtsp_bench.kernels.shortest_path import Network, new_network, trace
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.cluster_optimization import lay_out, read_off
from gtsp_bench.search.route import CANDIDATES, Route


class WeightLayout(Protocol):
    def shortest_arrival(
        self, graph: Graph, row: np.ndarray, here: int, there: int, index: int
    ) -> int:
        """The shortest way to the vertex at an index of `there`, from the paths into `here`."""


@struct
class VertexMatrix(NamedTuple):
    """One n by n matrix in the instance's own numbering, in which each vertex is looked up."""

    weights: np.ndarray  # [head, tail]
    numbers: np.ndarray  # The instance's number for each of the graph's vertices.

    def shortest_arrival(
        self, graph: Graph, row: np.ndarray, here: int, there: int, index: int
    ) -> int:
        edges = part(self.weights, item(self.numbers, item(graph.starts, there) + index))
        first = item(graph.starts, here)
        slot = item(graph.slots, here)
        shortest = INFINITY
        for tail in range(size(graph, here)):
            edge = item(edges, item(self.numbers, first + tail))
            shortest = min(shortest, item(row, slot + tail) + edge)
        return shortest


@struct
class ClusterBlocks(NamedTuple):
    """A small matrix for each pair of clusters, one after another. Each has a row for each head."""

    weights: np.ndarray

    def shortest_arrival(
        self, graph: Graph, row: np.ndarray, here: int, there: int, index: int
    ) -> int:
        first = item(graph.starts, here) * len(graph.cluster_of)
        first += (item(graph.starts, there) + index) * size(graph, here)
        slot = item(graph.slots, here)
        shortest = INFINITY
        for tail in range(size(graph, here)):
            edge = item(self.weights, first + tail)
            shortest = min(shortest, item(row, slot + tail) + edge)
        return shortest


@struct
class ScalarCO(NamedTuple):
    layout: WeightLayout
    network: Network

    def improve(self, graph: Graph, route: Route) -> None:
        network = self.network
        rotation = lay_out(graph, network, route.order, graph.starts)
        first = item(graph.starts, graph.smallest)
        best = INFINITY
        winner = 0
        for index in range(size(graph, graph.smallest)):
            cycle = _shortest_cycle(graph, self, first + index, part(network.rows, index))
            if cycle < best:
                best = cycle
                winner = index
        put(network.chosen, 0, first + winner)
        trace(graph, 0, network, graph.m - 1, first + winner, part(network.rows, winner))
        read_off(graph, network, rotation, route.vertices)
        route.counts[CANDIDATES] += 1


@inlined
def _shortest_cycle(graph: Graph, co: ScalarCO, origin: int, row: np.ndarray) -> int:
    layers = co.network.layers
    fan_out(graph, 0, origin, row, item(layers, 1))
    for layer in range(1, graph.m - 1):
        here = item(layers, layer)
        there = item(layers, layer + 1)
        slot = item(graph.slots, there)
        tally.count(graph, size(graph, here) * size(graph, there))
        for index in range(size(graph, there)):
            put(row, slot + index, co.layout.shortest_arrival(graph, row, here, there, index))
    return close(graph, 0, row, item(layers, graph.m - 1), origin)


def _square_weights(graph: Graph) -> np.ndarray:
    n = len(graph.cluster_of)
    limits.require_memory(2 * n * n * graph.weights.itemsize, "A second layout of the weights")
    return graph.weights[0, :n, :n]


def new_co_on_vertex_matrix(graph: Graph, numbers: np.ndarray) -> ScalarCO:
    vertex_of = np.argsort(numbers)
    weights = np.ascontiguousarray(_square_weights(graph).T[np.ix_(vertex_of, vertex_of)])
    return ScalarCO(VertexMatrix(weights, numbers), new_network(graph))


def new_co_on_cluster_blocks(graph: Graph) -> ScalarCO:
    by_tail_cluster = np.split(_square_weights(graph), graph.starts[1:-1])
    weights = np.concatenate([rows.T.ravel() for rows in by_tail_cluster])
    return ScalarCO(ClusterBlocks(weights), new_network(graph))
