"""The Local adaptations: each candidate gets the best vertices in the clusters it affects."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, side_count, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.shortest_path import shortest_path, trace
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.basic import Basic, new_basic, update_tables
from gtsp_bench.search.bounds import (
    Bounds,
    close_cycle,
    link,
    lower_bound,
    new_bounds,
    prepare_scans,
    record_edge,
    removal_from_tour,
)
from gtsp_bench.search.cluster_optimization import best_vertices, optimize_clusters
from gtsp_bench.search.route import (
    Move,
    Route,
    apply,
    end_of,
    new_position,
    old_position,
    whole_tour,
)

_FIXED, _FREE, _DONE = range(3)
_MOST_FREE = 8  # The ends of four cut edges.


@struct
class Local(NamedTuple):
    basic: Basic
    bounds: Bounds
    marks: np.ndarray  # By new position; all _FIXED between calls.
    free: np.ndarray  # The new positions of a move's reselected clusters.
    trial_order: np.ndarray
    trial_vertices: np.ndarray

    def begin(self, graph: Graph, route: Route) -> int:
        return update_with_slack(graph, route, self.basic, self.bounds)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        if not _frees_all(graph, move):
            saving = reselect(graph, route, self, move, False)
            return lower_bound(graph, self.basic.bounds, move) - saving
        for position in range(graph.m):
            self.trial_order[position] = route.order[old_position(move, position)]
        network = self.basic.network
        order = self.trial_order
        return best_vertices(graph, move.side, network, order, self.trial_vertices, graph.starts)

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return removal_from_tour(graph, self.bounds, position)

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        if _frees_all(graph, move):
            apply(graph, route, move)
            optimize_clusters(graph, self.basic.network, route)
        else:
            reselect(graph, route, self, move, True)
            apply(graph, route, move)
        return update_with_slack(graph, route, self.basic, self.bounds)

    def finish(self, graph: Graph, route: Route) -> None:
        pass


def new_local(graph: Graph, route: Route, with_co: bool = False) -> Local:
    basic = new_basic(graph, route, with_co)
    bounds = new_bounds(graph, route)
    return Local(basic, bounds, integers(graph.m), integers(_MOST_FREE), *integers(2, graph.m + 1))


@kernel
def update_with_slack(graph: Graph, route: Route, basic: Basic, bounds: Bounds) -> int:
    """Fill the bounds so that they allow for reselection. Returns the tour's cost.

    Reselection can shrink only a piece's outer edges, and those no further than to w_min.
    """
    cost = update_tables(graph, route, basic, whole_tour(graph))
    for side in range(side_count(graph)):
        distance = basic.bounds.head[side]
        for position in range(graph.m):
            begin = distance[position]
            end = distance[position + 1]
            slack = end - begin - link(bounds, side, position, position + 1)
            record_edge(bounds, side, position, begin, end, (slack, slack))
        close_cycle(bounds, side, distance[graph.m])
    prepare_scans(bounds)
    for position in range(graph.m):  # An inserted cluster's new neighbours are not reselected.
        bounds.splice[position] = basic.bounds.splice[position]
    return cost


@inlined
def _frees_all(graph: Graph, move: Move) -> bool:
    if graph.m > _MOST_FREE:
        return False
    freed = 0
    ends = move.reselected
    while ends:
        freed |= 1 << wrap(end_of(move, ends), graph.m)
        ends &= ends - 1
    return freed == (1 << graph.m) - 1


@inlined
def reselect(graph: Graph, route: Route, local: Local, move: Move, keep: bool) -> int:
    """The paper's L(T, I): what the best vertices save in each run of a move's free clusters."""
    marks = local.marks
    free = local.free
    count = 0
    ends = move.reselected
    while ends:
        position = new_position(move, wrap(end_of(move, ends), graph.m))
        put(free, count, position)
        put(marks, position, _FREE)
        count += 1
        ends &= ends - 1
    saving = 0
    for index in range(count):
        first = item(free, index)
        if item(marks, first) == _FREE and marks[first - 1] == _FIXED:
            saving += _reselect_run(graph, route, local, move, first, keep)
    for index in range(count):
        put(marks, item(free, index), _FIXED)
    return saving


@inlined
def _reselect_run(
    graph: Graph, route: Route, local: Local, move: Move, first: int, keep: bool
) -> int:
    network = local.basic.network
    m = graph.m
    side = move.side
    origin = route.vertices[old_position(move, wrap(first - 1, m))]
    vertex = origin
    position = first
    layers = 0
    unchanged = 0
    while True:
        source = old_position(move, position)
        unchanged += weight(graph, side, vertex, route.vertices[source])
        vertex = route.vertices[source]
        if local.marks[position] == _FIXED:
            break
        local.marks[position] = _DONE
        layers += 1
        network.layers[layers] = route.order[source]
        network.chosen[layers] = vertex
        position = position + 1 if position + 1 < m else 0
    row = network.rows[0]
    shortest = shortest_path(graph, side, network.layers, layers, (origin, vertex), row)
    if keep:
        trace(graph, side, network, layers, vertex, row)
        for layer in range(layers):
            route.vertices[old_position(move, (first + layer) % m)] = network.chosen[layer + 1]
        route.vertices[m] = route.vertices[0]
    return unchanged - shortest
