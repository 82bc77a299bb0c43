"""The Global adaptation by potentials: the paper's moves, found with far less work.

If P holds shortest distances along the tour, a path from u to a later v costs at least
P(v) - P(u). docs/performance.md derives the bounds that follow.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels import tally
from gtsp_bench.kernels.graph import Graph, integers, opposite, side_count, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, LANES, add, item, least, load, part, subtract
from gtsp_bench.kernels.min_plus import add_arrays, add_constant, arrivals, step
from gtsp_bench.kernels.shortest_path import Network, new_network
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations import anchor_paths
from gtsp_bench.search.adaptations.anchor_paths import BACKWARD, FORWARD, Distances, Track
from gtsp_bench.search.adaptations.potentials import (
    Potentials,
    distances_at,
    forget_potentials,
    has_merged,
    least_lead,
    new_potentials,
    track_along,
    turn_around,
    update_potentials,
)
from gtsp_bench.search.bounds import Bounds, link, new_bounds, prepare_scans
from gtsp_bench.search.cluster_optimization import optimize_clusters
from gtsp_bench.search.route import Move, Piece, Route, apply, rotate_to_smallest, whole_tour

# The tour's cost; the positions outside which the latest move shifted all bounds with the cost;
# and the end of the latest candidate that no bound dismissed.
COST, FIRST_TOUCHED, LAST_TOUCHED, LAST_CROSSED = range(4)


@struct
class Fast(NamedTuple):
    bounds: Bounds
    potentials: Potentials
    network: Network
    spreads: np.ndarray  # [side, position]: the greatest entry on origin 0's forward track.
    state: np.ndarray

    def begin(self, graph: Graph, route: Route) -> int:
        rotate_to_smallest(graph, route)
        forget_potentials(graph, self.potentials)
        _refresh(graph, route, self, whole_tour(graph))
        self.state[COST] = optimize_clusters(graph, self.network, route)
        return self.state[COST]

    def evaluate(self, graph: Graph, route: Route, move: Move, limit: int) -> int:
        """Origin 0's cycle bounds the others', and gives those that have merged with it."""
        potentials = self.potentials
        order = route.order
        cut = (move.before, move.after)
        room = limit - _least_lead_of_others(graph, order, potentials, move.side, cut)
        first = 0
        for origin in range(size(graph, graph.smallest)):
            cycle, is_exact = _infer(graph, order, potentials, (move.side, origin), cut)
            cycle += first
            if origin == 0 or (cycle < limit and not is_exact):
                ends = _ends(graph, potentials, move.side, origin, cut)
                wanted = room if origin == 0 else limit
                cycle = _bound_by_new_edges(graph, order, potentials, move, origin, ends, wanted)
                if cycle < wanted:
                    row = potentials.paths.scratch
                    self.state[LAST_CROSSED] = move.after
                    cycle = anchor_paths.cycle_from(
                        graph, order, move, origin, ends, potentials, row
                    )
            if origin == 0:
                if cycle >= room:
                    break
                first = cycle
            limit = min(limit, cycle)
        return limit

    def removal_bound(self, graph: Graph, route: Route, position: int) -> int:
        earlier, later = removal_bounds(graph, route, self, position)
        return min(earlier, later)

    def accept(self, graph: Graph, route: Route, move: Move, cost: int) -> int:
        changed = apply(graph, route, move)
        if move.piece_count == 1 and move.side == 0:
            turn_around(graph, route.order, self.potentials.paths, changed)
        _refresh(graph, route, self, changed)
        self.state[COST] = cost
        return cost

    def finish(self, graph: Graph, route: Route) -> None:
        optimize_clusters(graph, self.network, route)


def new_fast(graph: Graph, route: Route) -> Fast:
    spreads = integers(side_count(graph), graph.m + LANES)
    bounds = new_bounds(graph, route)
    potentials = new_potentials(graph)
    return Fast(bounds, potentials, new_network(graph), spreads, integers(4))


@inlined
def _ends(
    graph: Graph, potentials: Potentials, side: int, origin: int, cut: Piece
) -> tuple[Distances, Distances]:
    before, after = cut
    head = distances_at(graph, potentials, (side, FORWARD, origin), before)
    return head, distances_at(graph, potentials, (side, BACKWARD, origin), after)


@inlined
def _infer(
    graph: Graph, order: np.ndarray, potentials: Potentials, start: tuple[int, int], cut: Piece
) -> tuple[int, bool]:
    """The least that a side's origin adds to origin 0's cycle, and whether it adds just that.

    It holds however the positions inside the cut are rearranged.
    """
    side, origin = start
    before, after = cut
    if origin == 0:
        return 0, True
    to = (side, FORWARD, origin)
    fro = (side, BACKWARD, origin)
    lead = least_lead(graph, order, potentials, to, before)
    lead += least_lead(graph, order, potentials, fro, after)
    is_merged = has_merged(graph, potentials, to, before)
    return lead, is_merged and has_merged(graph, potentials, fro, after)


@inlined
def _least_lead_of_others(
    graph: Graph, order: np.ndarray, potentials: Potentials, side: int, cut: Piece
) -> int:
    least_so_far = 0
    for origin in range(1, size(graph, graph.smallest)):
        lead, _ = _infer(graph, order, potentials, (side, origin), cut)
        least_so_far = min(least_so_far, lead)
    return least_so_far


@inlined
def _across_new_edge(
    graph: Graph, side: int, source: np.ndarray, edge: Piece, target: np.ndarray, is_homeward: bool
) -> int:
    """The shortest way over a new edge between clusters, plus the way home or less a potential."""
    here, there = edge
    first = item(graph.starts, there)
    slot = item(graph.slots, there)
    count = size(graph, there)
    best = 2 * INFINITY
    tally.count(graph, (size(graph, here) + 1) * count)
    for lane in range(0, count, LANES):
        arrived = arrivals(graph, side, source, here, first + lane)
        other = load(target, slot + lane)
        total = add(arrived, other) if is_homeward else subtract(arrived, other)
        best = min(best, least(total, count - lane))
    return best


@inlined
def _bound_by_new_edges(
    graph: Graph,
    order: np.ndarray,
    potentials: Potentials,
    move: Move,
    origin: int,
    ends: tuple[Distances, Distances],
    limit: int,
) -> int:
    """A bound from exact steps across the new edges, and the potentials' rise across the pieces."""
    (source, total), (homeward, tail) = ends
    paths = potentials.paths
    side = move.side
    here = item(order, move.before)
    first = last = 0
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        there = item(order, first)
        if first == last:
            step(graph, side, source, here, paths.scratch, there)
            source = paths.scratch
        else:
            track = track_along(graph, potentials, (first, last), side, origin)
            potential = part(paths.rows, track)
            offsets = part(paths.offsets, track)
            total += _across_new_edge(graph, side, source, (here, there), potential, False)
            total = total + item(offsets, last) - item(offsets, first)
            source = potential
        here = item(order, last)
    there = item(order, move.after)
    if first != last and total + item(graph.nearest, (side, here, there)) + tail >= limit:
        return limit  # No entry of either row is below 0.
    return total + _across_new_edge(graph, side, source, (here, there), homeward, True) + tail


@inlined
def removal_bounds(graph: Graph, route: Route, fast: Fast, position: int) -> tuple[int, int]:
    """What skipping a position adds to `insertion_bound`, for earlier places and for later ones.

    It is the least by which any distance to the anchor, or from it, changes.
    """
    potentials = fast.potentials
    before = position - 1
    after = position + 1
    if position == 0:  # The new edge joins the far ends of the two potentials.
        paths = potentials.paths
        fro = (0, BACKWARD, 0)
        last = graph.m - 1
        ends = fast.bounds.opening[0, 1] + part(paths.offsets, fro)[last]
        ends += part(paths.layers, fro)[route.order[last], anchor_paths.SPREAD]
        return INFINITY, link(fast.bounds, 0, last, 1) - ends
    earlier = later = INFINITY
    for origin in range(size(graph, graph.smallest)):
        to = (0, FORWARD, origin)
        fro = (0, BACKWARD, origin)
        if before > 0:
            earlier = min(earlier, _shortcut(graph, route, potentials, fro, (after, before)))
        if after < graph.m:
            later = min(later, _shortcut(graph, route, potentials, to, (before, after)))
    return earlier, later


@inlined
def _shortcut(graph: Graph, route: Route, potentials: Potentials, track: Track, edge: Piece) -> int:
    _, direction, _ = track
    tail, head = edge
    if has_merged(graph, potentials, track, tail):
        return INFINITY  # It is origin 0's.
    side = 0 if direction == FORWARD else opposite(graph, 0)
    source, departure = distances_at(graph, potentials, track, tail)
    target, arrival = distances_at(graph, potentials, track, head)
    clusters = item(route.order, tail), item(route.order, head)
    return _across_new_edge(graph, side, source, clusters, target, False) + departure - arrival


@inlined
def insertion_bound(
    graph: Graph, route: Route, fast: Fast, position: int, place: int, limit: int
) -> int:
    """The shortest cycle that visits a position's cluster a second time, after `place`.

    If that is not below the limit, it may be any bound that is not either.
    """
    potentials = fast.potentials
    order = route.order
    cut = (place, place + 1)
    cluster = item(order, position)
    first = 0
    for origin in range(size(graph, graph.smallest)):
        cycle, is_exact = _infer(graph, order, potentials, (0, origin), cut)
        cycle += first
        if origin == 0 or (cycle < limit and not is_exact):
            (source, head), (homeward, tail) = _ends(graph, potentials, 0, origin, cut)
            cycle = 2 * INFINITY
            count = size(graph, cluster)
            neighbours = size(graph, item(order, place)) + size(graph, item(order, place + 1))
            tally.count(graph, (neighbours + 1) * count)
            for lane in range(0, count, LANES):
                vertex = item(graph.starts, cluster) + lane
                into = arrivals(graph, 0, source, item(order, place), vertex)
                out_of = arrivals(
                    graph, opposite(graph, 0), homeward, item(order, place + 1), vertex
                )
                cycle = min(cycle, least(add(into, out_of), count - lane))
            cycle += head + tail
        if cycle < limit:
            return cycle
        if origin == 0:
            first = cycle
    return limit


@kernel
def _refresh(graph: Graph, route: Route, fast: Fast, changed: Piece) -> None:
    low, high = update_potentials(graph, route.order, fast.potentials, changed)
    paths = fast.potentials.paths
    bounds = fast.bounds
    for side in range(side_count(graph)):
        layers = paths.layers[side, FORWARD, 0]
        spreads = fast.spreads[side]
        for position in range(low, high + 1):
            spreads[position] = item(layers, (item(route.order, position), anchor_paths.SPREAD))
        to = paths.offsets[side, FORWARD, 0]
        fro = paths.offsets[side, BACKWARD, 0]
        add_arrays((to, 0), (spreads, 0), bounds.opening[side], graph.m)
        add_constant(to, 0, bounds.closing[side], 0, graph.m)
        add_constant(to, 0, bounds.head[side], 0, graph.m)
        add_constant(fro, 0, bounds.tail[side], 0, graph.m + 1)
        if size(graph, graph.smallest) > 1:
            _admit_other_origins(graph, fast.potentials, bounds, side)
            low = 0
            high = graph.m
    prepare_scans(bounds)
    fast.state[FIRST_TOUCHED] = low
    fast.state[LAST_TOUCHED] = high


@inlined
def _admit_other_origins(graph: Graph, potentials: Potentials, bounds: Bounds, side: int) -> None:
    """Lower the heads and tails to the least over all origins."""
    offsets = potentials.paths.offsets
    m = graph.m
    head = bounds.head[side]
    tail = bounds.tail[side]
    lowest = 0
    for origin in range(1, size(graph, graph.smallest)):
        fro = (side, BACKWARD, origin)
        if has_merged(graph, potentials, fro, 1):
            lead = potentials.leads[fro] + _alignment(graph, potentials, side, origin)
            lowest = min(lowest, lead)
    add_constant(tail, lowest, tail, 0, m + 1)
    for origin in range(1, size(graph, graph.smallest)):
        to = (side, FORWARD, origin)
        fro = (side, BACKWARD, origin)
        lead = _alignment(graph, potentials, side, origin)
        for p in range(min(m, potentials.depths[to])):
            head[p] = min(item(head, p), item(offsets[to], p) - lead)
        for p in range(m, max(0, m - potentials.depths[fro]), -1):
            tail[p] = min(item(tail, p), item(offsets[fro], p) + lead)


@inlined
def _alignment(graph: Graph, potentials: Potentials, side: int, origin: int) -> int:
    """The amount to shift from an origin's heads to its tails, so that they lie on origin 0's.

    Any amount would be valid, since a cycle has one head and one tail.
    """
    to = (side, FORWARD, origin)
    offsets = potentials.paths.offsets[side, FORWARD]
    if has_merged(graph, potentials, to, graph.m - 1):
        return potentials.leads[to]
    return offsets[origin, graph.m // 2] - offsets[0, graph.m // 2]
