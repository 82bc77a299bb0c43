"""New tours, by cheapest insertion of the clusters in random order."""

import numpy as np

from gtsp_bench.kernels.graph import Graph, opposite, size, weight
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.min_plus import through
from gtsp_bench.solver.memetic.cycle import Cycle, place, touch
from gtsp_bench.solver.rng import below, permute


@inlined
def detour(graph: Graph, tail: int, cluster: int, head: int) -> int:
    """What the best vertex of a cluster adds between two vertices."""
    return through(graph, tail, cluster, head) - weight(graph, 0, tail, head)


@kernel
def _insert(graph: Graph, path: np.ndarray, count: int, cluster: int) -> None:
    """Into the cycle of the first `count` vertices of the path."""
    best, gap, tail = INFINITY, 0, path[count - 1]
    for index in range(count):
        head = item(path, index)
        added = detour(graph, tail, cluster, head)
        if added < best:
            best, gap = added, index
        tail = head
    tail, head, vertex = path[gap - 1 if gap else count - 1], path[gap], graph.starts[cluster]
    best += weight(graph, 0, tail, head)
    while weight(graph, 0, tail, vertex) + weight(graph, opposite(graph, 0), head, vertex) != best:
        vertex += 1
    for index in range(count, gap, -1):
        path[index] = item(path, index - 1)
    path[gap] = vertex


@inlined
def start_from(graph: Graph, cycle: Cycle, vertices: np.ndarray) -> None:
    for position in range(graph.m):
        cluster = graph.cluster_of[vertices[position]]
        place(cycle, position, cluster)
        cycle.vertex[cluster] = vertices[position]
        touch(cycle, cluster)


@kernel
def random_insertion(
    graph: Graph, cycle: Cycle, rng: np.ndarray, pending: np.ndarray, stop: np.ndarray
) -> None:
    path = cycle.spare
    permute(rng, pending, graph.m)
    for count, cluster in enumerate(pending):
        if count == 0 or stop[0]:  # Once time is up, any tour will do.
            path[count] = graph.starts[cluster] + below(rng, size(graph, cluster))
        else:
            _insert(graph, path, count, cluster)
    start_from(graph, cycle, path)
