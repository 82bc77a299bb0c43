"""Fragment Optimization (Section 4): the best order and vertices for k consecutive clusters."""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY
from gtsp_bench.kernels.shortest_path import Network, new_network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.route import CANDIDATES, EVALUATED, MOVES, Route


class Fragment(NamedTuple):
    clusters: np.ndarray
    origin: int  # The fixed vertices on either side.
    end: int


class FragmentSolver(Protocol):
    def shorten(self, graph: Graph, fragment: Fragment, limit: int, best: Network) -> int:
        """The shortest path's weight if below the limit, with the path in best's layers from 1."""


@struct
class FragmentOptimization(NamedTuple):
    solver: FragmentSolver
    steepest: bool
    has_dont_look_bits: bool  # Passes over a fragment that has not changed since it was solved.
    most_saved: np.ndarray  # By position: no more can be saved in the fragment that follows it.
    clusters: np.ndarray
    found: Network

    def improve(self, graph: Graph, route: Route) -> None:
        m = graph.m
        for position in range(m):
            self.most_saved[position] = INFINITY
        position = 1
        unexplored = m
        best_saving = 0
        best_position = 0
        while unexplored > 0:
            route.counts[CANDIDATES] += 1
            unexplored -= 1
            if not self.has_dont_look_bits or self.most_saved[position] > best_saving:
                route.counts[EVALUATED] += 1
                fragment, current = _cut_out(graph, route, position, self.clusters)
                shortest = self.solver.shorten(graph, fragment, current - best_saving, self.found)
                self.most_saved[position] = current - shortest
                if current - shortest > best_saving:
                    best_saving = current - shortest
                    best_position = position
            if best_saving > 0 and (unexplored == 0 or not self.steepest):
                _put_back(graph, route, best_position, self)
                unexplored = m
                best_saving = 0
            position = wrap(position + 1, m)


def new_fragment_optimization(
    graph: Graph, solver: FragmentSolver, k: int, steepest: bool, has_dont_look_bits: bool
) -> FragmentOptimization:
    work = integers(graph.m), integers(k), new_network(graph)
    return FragmentOptimization(solver, steepest, has_dont_look_bits, *work)


@inlined
def _cut_out(graph: Graph, route: Route, before: int, clusters: np.ndarray) -> tuple[Fragment, int]:
    """The fragment that follows a position, and its present weight."""
    position = before
    current = 0
    for index in range(len(clusters) + 1):
        current += weight(graph, 0, route.vertices[position], route.vertices[position + 1])
        position = position + 1 if position + 1 < graph.m else 0
        if index < len(clusters):
            clusters[index] = route.order[position]
    return Fragment(clusters, route.vertices[before], route.vertices[position]), current


@kernel
def _put_back(graph: Graph, route: Route, before: int, search: FragmentOptimization) -> None:
    k = len(search.clusters)
    found = search.found
    for layer in range(1, k + 1):
        position = wrap(before + layer, graph.m)
        if search.has_dont_look_bits and route.vertices[position] != found.chosen[layer]:
            for back in range(k + 2):
                search.most_saved[wrap(position - back, graph.m)] = INFINITY
        route.order[position] = found.layers[layer]
        route.vertices[position] = found.chosen[layer]
    search.most_saved[before] = 0
    route.order[graph.m] = route.order[0]
    route.vertices[graph.m] = route.vertices[0]
    route.counts[MOVES] += 1
