"""Building a tour by random insertion or nearest neighbour, and choosing its best vertices."""

from functools import partial

import numpy as np

from gtsp_bench.kernels.graph import Graph, cycle_weight, integers, size, weight, wrap
from gtsp_bench.kernels.jit import bind, inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.min_plus import through
from gtsp_bench.kernels.nearest_neighbour import nearest_neighbour
from gtsp_bench.kernels.shortest_path import (
    Network,
    best_between,
    new_network,
    shortest_path,
    trace,
)
from gtsp_bench.solver.operators.rng import below, permute
from gtsp_bench.solver.running.metaheuristic import Incumbent

RANDOM_INSERTION, NEAREST_NEIGHBOUR, _FROM_FIRST_VERTEX, _AS_IT_IS = range(4)
_LEAD = 0.1  # The share by which nearest neighbour must beat random insertion, which varies more.


@inlined
def _random_insertion(graph: Graph, rng: np.ndarray, path: np.ndarray, stop: np.ndarray) -> None:
    """Insert the clusters in random order, each at its cheapest place and vertex.

    The path fills up with the tour's vertices, while its tail holds the clusters still to come.
    """
    permute(rng, path, graph.m)
    for count in range(graph.m):
        cluster = item(path, count)
        if count == 0 or stop[0]:  # Once time is up, any tour will do.
            path[count] = graph.starts[cluster] + below(rng, size(graph, cluster))
            continue
        best = INFINITY
        gap = 0
        tail = item(path, count - 1)
        for index in range(count):
            head = item(path, index)
            added = through(graph, tail, cluster, head) - weight(graph, 0, tail, head)
            if added < best:
                best = added
                gap = index
            tail = head
        vertex = best_between(graph, item(path, wrap(gap - 1, count)), cluster, item(path, gap))
        for index in range(count, gap, -1):
            put(path, index, item(path, index - 1))
        path[gap] = vertex


@kernel
def construct(
    graph: Graph, how: int, rng: np.ndarray, path: np.ndarray, spare: np.ndarray, stop: np.ndarray
) -> None:
    if how == RANDOM_INSERTION:
        _random_insertion(graph, rng, path, stop)
    elif how != _AS_IT_IS:
        first = 0 if how == _FROM_FIRST_VERTEX else below(rng, len(graph.cluster_of))
        nearest_neighbour(graph, path, spare, first)


def _construct_and_optimize(
    graph: Graph, network: Network, rng: np.ndarray, path: np.ndarray, stop: np.ndarray, how: int
) -> None:
    construct(graph, how, rng, path, network.layers, stop)
    if graph.m > 1:  # This is Cluster Optimization with the first vertex fixed.
        for layer in range(graph.m):
            network.chosen[layer] = item(path, layer)
            network.layers[layer] = item(graph.cluster_of, item(path, layer))
        shortest_path(graph, 0, network.layers, graph.m - 1, (path[0], path[0]), network.rows[0])
        trace(graph, 0, network, graph.m - 1, path[0], network.rows[0])
        for layer in range(graph.m):
            path[layer] = item(network.chosen, layer)


class Constructor:
    """Builds tours of a graph, each with the best vertices for its order of clusters."""

    def __init__(self, graph: Graph, rng: np.ndarray) -> None:
        self._graph = graph
        self._path = integers(graph.m)
        self._stop = integers(1)
        arguments = graph, new_network(graph, origins=1), rng, self._path
        self._bound_to = partial(bind, _construct_and_optimize, *arguments)
        self._construct = self._bound_to(self._stop)

    def _tour(self, how: int, stop: np.ndarray) -> Incumbent:
        if stop is not self._stop:
            self._construct = self._bound_to(stop)
            self._stop = stop
        self._construct(how)
        return Incumbent(cycle_weight(self._graph, self._path), self._path.copy())

    def new_tour(self, stop: np.ndarray) -> Incumbent:
        return self._tour(RANDOM_INSERTION, stop)

    def nearest_from_first_vertex(self) -> np.ndarray:
        """The paper's nearest-neighbour tour, with its best vertices."""
        return self._tour(_FROM_FIRST_VERTEX, self._stop).cycle

    def reselected(self, cycle: np.ndarray) -> Incumbent:
        self._path[:] = cycle
        return self._tour(_AS_IT_IS, self._stop)

    def better_construction(self, stop: np.ndarray) -> tuple[int, Incumbent]:
        """The better construction method, and its tour.

        Nearest neighbour must be ahead clearly. Without the triangle inequality, it is
        far ahead. It comes first and is always finished, since it is far the quicker.
        """
        nearest = self._tour(NEAREST_NEIGHBOUR, stop)
        inserted = self.new_tour(stop)
        if inserted.cost - nearest.cost > _LEAD * abs(inserted.cost):
            return NEAREST_NEIGHBOUR, nearest
        return RANDOM_INSERTION, min(inserted, nearest, key=lambda best: best.cost)
