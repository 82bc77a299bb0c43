"""The nearest-neighbour construction, which starts every search of the paper (Section 1.1)."""

import numpy as np

from gtsp_bench.kernels.graph import Graph, size
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import INFINITY, item, part, put
from gtsp_bench.kernels.min_plus import extremes


@kernel
def nearest_neighbour(graph: Graph, tour: np.ndarray, unvisited: np.ndarray, vertex: int) -> None:
    """Fill `tour` with m vertices. The scan's order and its ties give the paper's tables."""
    for cluster in range(graph.m):
        put(unvisited, cluster, cluster)
    chosen = item(graph.cluster_of, vertex)  # An index into `unvisited`.
    put(tour, 0, vertex)
    for position in range(1, graph.m):
        edges = part(graph.weights, (0, vertex))
        links = part(graph.nearest, (0, item(unvisited, chosen)))
        remaining = graph.m - position
        put(unvisited, chosen, item(unvisited, remaining))
        best = INFINITY
        index = 0
        while index < remaining:
            cluster = item(unvisited, index)
            distance, _ = extremes((edges, item(graph.starts, cluster)), size(graph, cluster))
            if distance <= best:
                best = distance
                chosen = index
                put(unvisited, remaining, cluster)  # A sentinel, at which the scan below must stop.
            index += 1
            while item(links, item(unvisited, index)) > best:
                index += 1
        vertex = item(graph.starts, item(unvisited, chosen) + 1) - 1
        while item(edges, vertex) != best:
            vertex -= 1
        put(tour, position, vertex)
