"""The Basic adaptations: a move keeps the vertices. With CO, they are reselected after it."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph, side_count
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import item, part, put
from gtsp_bench.kernels.min_plus import add_constant
from gtsp_bench.kernels.shortest_path import Network, new_network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import (
    Bounds,
    fill_tails,
    lower_bound,
    new_exact_bounds,
    prepare_scans,
    removal_from_tour,
)
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.route import Move, Piece, Route, apply, whole_tour


@struct
class Basic(NamedTuple):
    with_co: bool
    bounds: Bounds  # Exact.
    network: Network

    def begin(self, graph: Graph, route: Route) -> int:
        return update_tables(graph, route, self, whole_tour(graph))

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        return lower_bound(graph, self.bounds, move)

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return removal_from_tour(graph, self.bounds, position)

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        changed = apply(graph, route, move)
        return update_tables(graph, route, self, changed)

    def finish(self, graph: Graph, route: Route) -> None:
        pass


def new_basic(graph: Graph, route: Route, with_co: bool = False) -> Basic:
    return Basic(with_co, new_exact_bounds(graph, route), new_network(graph))


@kernel
def update_tables(graph: Graph, route: Route, basic: Basic, changed: Piece) -> int:
    """Apply any CO, as the paper's SlowImprove does, and update the bounds. Returns the cost."""
    if basic.with_co:
        optimize_clusters(graph, basic.network, route)
        changed = whole_tour(graph)
    first, last = changed
    for side in range(side_count(graph)):
        weights = part(graph.weights, side)
        distances = part(basic.bounds.head, side)
        distance = item(distances, first - 1)
        old_distance = item(distances, last + 1)
        tail = item(route.vertices, first - 1)
        for position in range(first, last + 2):
            head = item(route.vertices, position)
            distance += item(weights, (tail, head))
            put(distances, position, distance)
            tail = head
        add_constant(distances, distance - old_distance, distances, last + 2, graph.m + 1)
        fill_tails(basic.bounds, side, item(distances, graph.m))
    prepare_scans(basic.bounds)
    return item(basic.bounds.tail, (0, 0))
