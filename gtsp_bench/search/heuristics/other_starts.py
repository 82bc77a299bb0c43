"""The tours that searches start from, other than the paper's own."""

import numpy as np

from gtsp_bench.kernels.graph import Graph, weight
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.nearest_neighbour import nearest_neighbour
from gtsp_bench.model.instance import Instance
from gtsp_bench.search.route import Route


def best_first_vertex(graph: Graph, route: Route, times: int) -> int:
    """The first vertex whose nearest-neighbour tour is the shortest, sought some times over."""
    best_vertex = 0
    tour = route.spare
    for _ in range(times):
        least = INFINITY
        for vertex in range(len(graph.cluster_of)):
            nearest_neighbour(graph, tour, route.order, vertex)
            cost = weight(graph, 0, item(tour, graph.m - 1), vertex)
            for position in range(1, graph.m):
                cost += weight(graph, 0, item(tour, position - 1), item(tour, position))
            if cost < least:
                least = cost
                best_vertex = vertex
    return best_vertex


def random_tour(instance: Instance, seed: int) -> list[int]:
    """Every tour is as likely. The stream is not the one that a contender gets from that seed."""
    (rng,) = np.random.default_rng(seed).spawn(1)
    order = [0, *(1 + rng.permutation(instance.m - 1))]
    return [int(rng.choice(instance.clusters[c])) for c in order]
