"""Cheapest insertion in random order: for a whole new tour, or for a ruined part of one."""

import numpy as np

from gtsp_bench.search.graph import Graph, opposite, size, weight
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import least_sum
from gtsp_bench.solver.cycle import Cycle, place, touch
from gtsp_bench.solver.edge_assembly import NEXT, VERTEX
from gtsp_bench.solver.neighbours import Neighbours, near
from gtsp_bench.solver.rng import below, shuffle

_REMOVED = -1


@inlined
def detour(graph: Graph, tail: int, cluster: int, head: int) -> int:
    """What the best vertex of a cluster adds between two vertices."""
    first = item(graph.starts, cluster)
    into, out_of = graph.weights[0, tail], graph.weights[opposite(graph, 0), head]
    through = least_sum((into, first), (out_of, first), size(graph, cluster))
    return through - weight(graph, 0, tail, head)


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


@kernel
def random_insertion(
    graph: Graph, cycle: Cycle, rng: np.random.Generator, pending: np.ndarray, stop: np.ndarray
) -> None:
    path = cycle.spare
    for cluster in range(graph.m):
        pending[cluster] = cluster
    shuffle(rng, pending, graph.m)
    for count, cluster in enumerate(pending):
        if count == 0 or stop[0]:
            path[count] = graph.starts[cluster] + below(rng, size(graph, cluster))
        else:
            _insert(graph, path, count, cluster)
        touch(cycle, cluster)
    start_from(graph, cycle, path)


@kernel
def ruin_and_recreate(
    graph: Graph, cycle: Cycle, tour: np.ndarray, rng: np.ndarray, pending: np.ndarray, neighbours: Neighbours, most, strings
) -> None:
    """Take strings of clusters out of a stored tour near a random vertex, and put them back."""
    for cluster in range(graph.m):
        cycle.vertex[cluster] = item(tour, (cluster, VERTEX))
    seed, removed = below(rng, len(graph.cluster_of)), 0
    for rank in range(-1, min(below(rng, strings), neighbours.width)):
        cluster = graph.cluster_of[seed] if rank < 0 else near(graph, neighbours, 0, seed, rank)
        end = below(rng, 2)
        for _ in range(1 + below(rng, most)):
            if cycle.vertex[cluster] != _REMOVED and removed < graph.m - 1:
                cycle.vertex[cluster], pending[removed] = _REMOVED, cluster
                removed += 1
            cluster = tour[cluster, end]
    path, count, cluster = cycle.spare, 0, 0
    for _ in range(graph.m):
        after = item(tour, (cluster, NEXT))
        if cycle.vertex[cluster] != _REMOVED:
            path[count] = cycle.vertex[cluster]
            count += 1
        if cycle.vertex[cluster] == _REMOVED or cycle.vertex[after] == _REMOVED:
            touch(cycle, cluster)
        cluster = after
    shuffle(rng, pending, removed)
    for index in range(removed):
        _insert(graph, path, count + index, pending[index])
    start_from(graph, cycle, path)
