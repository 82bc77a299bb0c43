"""The two Global adaptations that the refined one is measured against (Table 2)."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, largest_size, opposite, size
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.min_plus import close, pin, step
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.path_bound import PathBound, bound_paths, new_path_bound
from gtsp_bench.search.bounds import UNBOUNDED, Bounds, new_bounds
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.co_refinements import RefinedCO, new_refined_co, shortest_cycle
from gtsp_bench.search.route import Move, Route, apply, rearranged, rotate_to_smallest

# The x and the side that Simple's rows are for, and how far `inner` reaches.
_X, _SIDE, _REACH = range(3)


@struct
class Naive(NamedTuple):
    """The Global adaptation that runs a whole CO on every candidate."""

    bounds: Bounds
    co: RefinedCO

    def begin(self, graph: Graph, route: Route) -> int:
        rotate_to_smallest(graph, route)
        return optimize_clusters(graph, self.co.network, route)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        layers = self.co.network.layers
        for position in range(graph.m):
            layers[position] = item(route.order, position)
        rearranged(move, route.order, layers)
        cycle, _, _ = shortest_cycle(graph, move.side, self.co)
        return cycle

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return UNBOUNDED

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        apply(graph, route, move)
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.co.network, route)


def new_naive(graph: Graph, route: Route) -> Naive:
    return Naive(new_bounds(graph, route), new_refined_co(graph))


@struct
class Simple(NamedTuple):
    """Algorithm 11, for 2-opt alone: the candidates with one first edge share their paths."""

    bounds: Bounds
    path_bound: PathBound
    inner: np.ndarray  # A row of distances to each vertex of T(x + 1), from further on.
    outer: np.ndarray  # A row of distances to each vertex of T(x), from earlier on the cycle.
    prepared: np.ndarray

    def begin(self, graph: Graph, route: Route) -> int:
        rotate_to_smallest(graph, route)
        self.prepared[_X] = -1
        bound_paths(graph, route, self.path_bound, self.bounds)
        return optimize_clusters(graph, self.path_bound.network, route)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        x = move.before
        y = move.after - 1
        side = move.side
        order = route.order
        if self.prepared[_X] != x or self.prepared[_SIDE] != side or self.prepared[_REACH] < y:
            _extend_paths(graph, order, self, x, y, side)
        best = INFINITY
        back = opposite(graph, side)
        for i in range(size(graph, order[x])):
            u = graph.starts[order[x]] + i
            for j in range(size(graph, order[x + 1])):
                v = graph.starts[order[x + 1]] + j
                cycle = close(graph, back, self.inner[j], order[y], u)
                best = min(best, cycle + close(graph, back, self.outer[i], order[y + 1], v))
        return best

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return UNBOUNDED

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        apply(graph, route, move)
        self.prepared[_X] = -1
        bound_paths(graph, route, self.path_bound, self.bounds)
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.path_bound.network, route)


def new_simple(graph: Graph, route: Route, with_bound: bool = False) -> Simple:
    inner, outer = distance_rows(graph, 2, largest_size(graph))
    bounds = new_bounds(graph, route)
    path_bound = new_path_bound(graph, with_bound)
    return Simple(bounds, path_bound, inner, outer, integers(3))


@kernel
def _extend_paths(
    graph: Graph, order: np.ndarray, simple: Simple, x: int, y: int, side: int
) -> None:
    back = opposite(graph, side)
    prepared = simple.prepared
    if prepared[_X] != x or prepared[_SIDE] != side:
        prepared[_X] = x
        prepared[_SIDE] = side
        prepared[_REACH] = x + 1
        for index in range(size(graph, order[x + 1])):
            pin(graph, simple.inner[index], order[x + 1], index)
        for index in range(size(graph, order[x])):
            row = simple.outer[index]
            pin(graph, row, order[x], index)
            for behind in range(x + graph.m, y + 1, -1):
                position = behind - graph.m if behind > graph.m else behind
                step(graph, back, row, item(order, position), row, item(order, position - 1))
    for position in range(prepared[_REACH], y):
        for index in range(size(graph, order[x + 1])):
            row = simple.inner[index]
            step(graph, back, row, item(order, position), row, item(order, position + 1))
    prepared[_REACH] = y
