"""Local 2-opt and Local Insertion as the paper measured them.

Their neighbourhoods leave out the moves whose reselected clusters would lie close together. What
is reselected is then a pair, or one cluster, between fixed vertices.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, opposite, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import close, fan_out, step, through
from gtsp_bench.kernels.shortest_path import Network, best_before, new_network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.basic import Basic, new_basic
from gtsp_bench.search.adaptations.local import update_with_slack
from gtsp_bench.search.bounds import UNBOUNDED, Bounds, lower_bound, new_bounds
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.route import (
    AFTER,
    FIRST_OF_1,
    Move,
    Route,
    apply,
    new_position,
    old_position,
)

Window = tuple[int, int, int, int]  # The positions of a path whose middle two are reselected.


@struct
class LocalTwoOpt(NamedTuple):
    basic: Basic
    bounds: Bounds
    row: np.ndarray

    def begin(self, graph: Graph, route: Route) -> int:
        return update_with_slack(graph, route, self.basic, self.bounds)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        cost = lower_bound(graph, self.basic.bounds, move)
        for window in _around_new_edges(graph, move):
            cost -= _saving(graph, route, move.side, window, self.row)
        return cost

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return UNBOUNDED

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        for window in _around_new_edges(graph, move):
            _reselect_pair(graph, route, move.side, window, self.row)
        apply(graph, route, move)
        return update_with_slack(graph, route, self.basic, self.bounds)

    def finish(self, graph: Graph, route: Route) -> None:
        pass


@struct
class LocalInsertion(NamedTuple):
    """Local Insertion, in which the removal's part of the bound is exact, whatever the place."""

    with_co: bool
    bounds: Bounds  # Only `splice` is filled: the tour's cost less each edge.
    network: Network
    row: np.ndarray

    def begin(self, graph: Graph, route: Route) -> int:
        return _update_tables(graph, route, self)

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        moved, place = _moved_and_place(graph, move)
        tail = item(route.vertices, place)
        head = item(route.vertices, place + 1)
        cost = item(self.bounds.splice, place) + through(graph, tail, route.order[moved], head)
        return cost + _removal(graph, route, moved, self.row)

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        return _removal(graph, route, position, self.row)

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        moved, place = _moved_and_place(graph, move)
        tail = route.vertices[place]
        cluster = route.order[moved]
        head = route.vertices[place + 1]
        fan_out(graph, 0, tail, self.row, cluster)
        first = graph.starts[cluster]
        route.vertices[moved] = best_before(graph, 0, self.row, cluster, first, head)
        _reselect_pair(graph, route, 0, _around_removal(graph, moved), self.row)
        apply(graph, route, move)
        return _update_tables(graph, route, self)

    def finish(self, graph: Graph, route: Route) -> None:
        pass


def new_local_two_opt(graph: Graph, route: Route, with_co: bool = False) -> LocalTwoOpt:
    basic = new_basic(graph, route, with_co)
    return LocalTwoOpt(basic, new_bounds(graph, route), distance_rows(graph))


def new_local_insertion(graph: Graph, route: Route, with_co: bool = False) -> LocalInsertion:
    bounds = new_bounds(graph, route)
    return LocalInsertion(with_co, bounds, new_network(graph), distance_rows(graph))


@inlined
def _around_new_edges(graph: Graph, move: Move) -> tuple[Window, Window]:
    x = move.before
    y = move.after - 1
    first = (wrap(x - 1, graph.m), x, y, y - 1)
    return first, (x + 2, x + 1, wrap(y + 1, graph.m), wrap(y + 2, graph.m))


@inlined
def _around_removal(graph: Graph, p: int) -> Window:
    m = graph.m
    return wrap(p - 2, m), wrap(p - 1, m), wrap(p + 1, m), wrap(p + 2, m)


@inlined
def _moved_and_place(graph: Graph, move: Move) -> tuple[int, int]:
    """An insertion's position, and the one that it is put after."""
    first, second, _ = move.pieces
    moved = 0  # Then the rest of the cycle turns around it.
    if move.reselected & FIRST_OF_1:
        moved, _ = first if move.reselected & AFTER else second
    return moved, old_position(move, wrap(new_position(move, moved) - 1, graph.m))


@inlined
def _edge(graph: Graph, route: Route, side: int, tail: int, head: int) -> int:
    return weight(graph, side, item(route.vertices, tail), item(route.vertices, head))


@inlined
def _saving(graph: Graph, route: Route, side: int, window: Window, row: np.ndarray) -> int:
    a, b, c, d = window
    path = _edge(graph, route, side, a, b) + _edge(graph, route, side, b, c)
    path += _edge(graph, route, side, c, d)
    fan_out(graph, side, item(route.vertices, a), row, item(route.order, b))
    step(graph, side, row, item(route.order, b), row, item(route.order, c))
    return path - close(graph, side, row, item(route.order, c), item(route.vertices, d))


@inlined
def _removal(graph: Graph, route: Route, position: int, row: np.ndarray) -> int:
    """How the cost changes if a position is skipped and its neighbours are reselected."""
    window = _around_removal(graph, position)
    _, before, after, _ = window
    change = _edge(graph, route, 0, before, after) - _saving(graph, route, 0, window, row)
    skipped = _edge(graph, route, 0, before, position) + _edge(graph, route, 0, position, after)
    return change - skipped


@kernel
def _reselect_pair(graph: Graph, route: Route, side: int, window: Window, row: np.ndarray) -> None:
    """Ties go to the first vertex of b's cluster and to c's own; failing that, to the last."""
    a, b, c, d = window
    order = route.order
    vertices = route.vertices
    back = opposite(graph, side)
    fan_out(graph, back, vertices[d], row, order[c])
    step(graph, back, row, order[c], row, order[b])
    vertices[b] = best_before(graph, back, row, order[b], graph.starts[order[b]], vertices[a])
    vertices[c] = best_before(graph, back, row, order[c], vertices[c], vertices[b])
    vertices[graph.m] = vertices[0]


@kernel
def _update_tables(graph: Graph, route: Route, local: LocalInsertion) -> int:
    if local.with_co:
        optimize_clusters(graph, local.network, route)
    splice = local.bounds.splice
    cost = 0
    for position in range(graph.m):
        splice[position] = _edge(graph, route, 0, position, position + 1)
        cost += item(splice, position)
    for position in range(graph.m):
        splice[position] = cost - item(splice, position)
    return cost
