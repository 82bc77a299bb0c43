"""The Global adaptation by potentials: the paper's moves, found with far less work.

If P holds shortest distances along the tour, a path from u to a later v costs at least
P(v) - P(u). docs/performance.md derives the three bounds that follow.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.search.adaptations.anchor_paths import (
    BACKWARD,
    FORWARD,
    AnchorPaths,
    Track,
    cycle_from,
    new_anchor_paths,
    update_paths,
)
from gtsp_bench.search.bounds import UNBOUNDED, Bounds, new_bounds, prepare_scans
from gtsp_bench.search.cluster_optimization import Network, new_network, optimize_clusters
from gtsp_bench.search.graph import Graph, opposite, size
from gtsp_bench.search.jit import inlined, kernel, with_methods
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import difference, shift, step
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
        """The least by which skipping the position changes any distance from or to the anchor."""
        if position == 0:
            return UNBOUNDED
        change, before, after = INFINITY, position - 1, position + 1
        for origin in range(size(graph, graph.smallest)):
            if after < graph.m:
                track = (0, FORWARD, origin)
                change = min(change, _shortcut(graph, route, self.paths, track, (before, after)))
            if before > 0:
                track = (0, BACKWARD, origin)
                change = min(change, _shortcut(graph, route, self.paths, track, (after, before)))
        return change

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        _refresh(graph, route, self, apply(route, move))
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.network, route)


def new_fast(graph: Graph, route: Route) -> Fast:
    return Fast(new_bounds(graph, route), new_anchor_paths(graph), new_network(graph))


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
        _bound_by_potentials(graph, fast.paths, fast.bounds, side)
    prepare_scans(fast.bounds)


@inlined
def _bound_by_potentials(graph: Graph, paths: AnchorPaths, bounds: Bounds, side: int) -> None:
    lowest, offsets = paths.lowest[side], paths.offsets[side]
    head, tail = bounds.head[side], bounds.tail[side]
    for p in range(graph.m + 1):
        offset = item(offsets, (FORWARD, 0, p))
        bounds.opening[side, p] = offset + item(paths.highest, (side, FORWARD, 0, p))
        bounds.closing[side, p] = offset + item(lowest, (FORWARD, 0, p))
        head[p] = tail[p] = INFINITY
    middle = graph.m // 2
    for origin in range(size(graph, graph.smallest)):
        # Any amount may pass from head to tail. This one aligns the origins' merged paths.
        lead = lowest[FORWARD, origin, middle] + offsets[FORWARD, origin, middle]
        lead -= bounds.closing[side, middle]
        for p in range(graph.m + 1):
            to, fro = (FORWARD, origin, p), (BACKWARD, origin, p)
            head[p] = min(item(head, p), item(lowest, to) + item(offsets, to) - lead)
            tail[p] = min(item(tail, p), item(lowest, fro) + item(offsets, fro) + lead)
