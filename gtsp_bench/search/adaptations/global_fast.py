"""The Global adaptation by potentials: the paper's moves, found with far less work.

If P holds shortest distances along the tour, a path from u to a later v costs at least
P(v) - P(u). docs/performance.md derives the three bounds that follow.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, opposite, size
from gtsp_bench.kernels.jit import inlined, kernel, with_methods
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.min_plus import difference, meet, shift, step
from gtsp_bench.kernels.shortest_path import Network, new_network
from gtsp_bench.search.adaptations.anchor_paths import (
    BACKWARD,
    FORWARD,
    SPREAD,
    AnchorPaths,
    Track,
    cycle_from,
    forget_paths,
    new_anchor_paths,
    update_paths,
)
from gtsp_bench.search.bounds import Bounds, link, new_bounds, prepare_scans
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.route import Move, Piece, Route, apply, rotate_to_smallest


@with_methods
class Potentials(NamedTuple):
    """Crosses a piece by the anchor's paths, which run along it already."""

    paths: AnchorPaths
    exact: bool

    def cross(
        self, graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int, origin: int
    ) -> None:
        """Step until the row differs from the potential by a constant, then jump to the end.

        Jumping earlier, with the least difference, gives a lower bound.
        """
        position, last = piece
        track, stride = (side, FORWARD, origin), 1
        if position > last:
            track, stride = (opposite(graph, side), BACKWARD, origin), -1
        potential, offsets = self.paths.rows[track], self.paths.offsets[track]
        while position != last:
            low, high = difference(graph, row, potential, item(order, position))
            if low == high or not self.exact:
                rise = low + item(offsets, last) - item(offsets, position)
                shift(graph, potential, rise, row, item(order, last))
                return
            step(graph, side, row, item(order, position), row, item(order, position + stride))
            position += stride


@with_methods
class Fast(NamedTuple):
    bounds: Bounds
    paths: AnchorPaths
    network: Network

    def begin(self, graph: Graph, route: Route) -> int:
        rotate_to_smallest(graph, route)
        forget_paths(graph, self.paths)
        _refresh(graph, route, self, (1, graph.m - 1))
        return optimize_clusters(graph, self.network, route)

    def price(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        for origin in range(size(graph, graph.smallest)):
            for exact in range(2):
                way = Potentials(self.paths, exact == 1)
                cycle = cycle_from(graph, route.order, self.paths, move, origin, way)
                if cycle >= limit:
                    break
            limit = min(limit, cycle)
        return limit

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        earlier, later = removal_bounds(graph, route, self, position)
        return min(earlier, later)

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        _refresh(graph, route, self, apply(route, move))
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.network, route)


def new_fast(graph: Graph, route: Route) -> Fast:
    return Fast(new_bounds(graph, route), new_anchor_paths(graph), new_network(graph))


@inlined
def removal_bounds(graph: Graph, route: Route, fast: Fast, position: int) -> tuple[int, int]:
    """What skipping a position adds to `insertion_bound`, for earlier places and for later ones.

    It is the least by which any distance to the anchor, or from it, changes.
    """
    paths, before, after = fast.paths, position - 1, position + 1
    if position == 0:  # The new edge joins the far ends of the two potentials.
        ends = _highest(paths, (0, FORWARD, 0), route.order, 1)
        ends += _highest(paths, (0, BACKWARD, 0), route.order, graph.m - 1)
        return INFINITY, link(fast.bounds, 0, graph.m - 1, 1) - ends
    earlier = later = INFINITY
    for origin in range(size(graph, graph.smallest)):
        to, fro = (0, FORWARD, origin), (0, BACKWARD, origin)
        if before > 0:
            earlier = min(earlier, _shortcut(graph, route, paths, fro, (after, before)))
        if after < graph.m:
            later = min(later, _shortcut(graph, route, paths, to, (before, after)))
    return earlier, later


@inlined
def insertion_bound(graph: Graph, route: Route, fast: Fast, position: int, place: int) -> int:
    """The shortest cycle that visits a position's cluster a second time, after `place`."""
    paths, order, other = fast.paths, route.order, fast.network.rows[0]
    best, cluster = INFINITY, item(order, position)
    for origin in range(size(graph, graph.smallest)):
        to, fro = (0, FORWARD, origin), (0, BACKWARD, origin)
        step(graph, 0, paths.rows[to], item(order, place), paths.scratch, cluster)
        step(graph, opposite(graph, 0), paths.rows[fro], item(order, place + 1), other, cluster)
        offset = item(paths.offsets[to], place) + item(paths.offsets[fro], place + 1)
        best = min(best, offset + meet(graph, paths.scratch, other, cluster))
    return best


@inlined
def _shortcut(graph: Graph, route: Route, paths: AnchorPaths, track: Track, edge: Piece) -> int:
    side = 0 if track[1] == FORWARD else opposite(graph, 0)
    row, offsets, there = paths.rows[track], paths.offsets[track], route.order[edge[1]]
    step(graph, side, row, route.order[edge[0]], paths.scratch, there)
    return difference(graph, paths.scratch, row, there)[0] + offsets[edge[0]] - offsets[edge[1]]


@kernel
def _refresh(graph: Graph, route: Route, fast: Fast, changed: Piece) -> None:
    update_paths(graph, route.order, fast.paths, changed)
    for side in range(len(graph.weights)):
        _bound_by_potentials(graph, route.order, fast.paths, fast.bounds, side)
    prepare_scans(fast.bounds)


@inlined
def _highest(paths: AnchorPaths, track: Track, order: np.ndarray, position: int) -> int:
    spread = item(paths.layers[track], (item(order, position), SPREAD))
    return item(paths.offsets[track], position) + spread


@inlined
def _bound_by_potentials(
    graph: Graph, order: np.ndarray, paths: AnchorPaths, bounds: Bounds, side: int
) -> None:
    to, fro = paths.offsets[side, FORWARD], paths.offsets[side, BACKWARD]
    head, tail, middle = bounds.head[side], bounds.tail[side], graph.m // 2
    for p in range(graph.m + 1):
        bounds.opening[side, p] = _highest(paths, (side, FORWARD, 0), order, p)
        bounds.closing[side, p] = head[p] = item(to, (0, p))
        tail[p] = item(fro, (0, p))
    for origin in range(1, size(graph, graph.smallest)):
        # Any amount may pass from head to tail. This one aligns the origins' merged paths.
        lead = to[origin, middle] - to[0, middle]
        for p in range(graph.m + 1):
            head[p] = min(item(head, p), item(to, (origin, p)) - lead)
            tail[p] = min(item(tail, p), item(fro, (origin, p)) + lead)
