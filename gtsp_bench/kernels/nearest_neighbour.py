"""The start of every search (Section 1.1 of the paper)."""

import numpy as np

from gtsp_bench.kernels.graph import Graph, weight
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import INFINITY, item


@kernel
def nearest_neighbour(graph: Graph, tour: np.ndarray, unvisited: np.ndarray, vertex: int) -> None:
    """Fill `tour` with m vertices. The scan's order and its ties give the paper's tables."""
    for cluster in range(graph.m):
        unvisited[cluster] = cluster
    chosen = graph.cluster_of[vertex]
    for position in range(graph.m):
        here, tour[position] = unvisited[chosen], vertex
        remaining = graph.m - 1 - position
        unvisited[chosen] = unvisited[remaining]
        tail, best = vertex, INFINITY
        for index in range(remaining):
            cluster = item(unvisited, index)
            if item(graph.nearest, (0, here, cluster)) <= best:
                for head in range(graph.starts[cluster], graph.starts[cluster + 1]):
                    if weight(graph, 0, tail, head) <= best:
                        best, vertex, chosen = weight(graph, 0, tail, head), head, index
