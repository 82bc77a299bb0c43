"""O(1) lower bounds on the cost of a move, in the one form that every adaptation's bound takes.

A move's cost is at least head[before] + tail[after], plus closing[last] - opening[first] for each
piece, plus a link for each new edge. Adaptations differ only in how they fill these tables.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, opposite
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.search.route import Move, Route

UNBOUNDED = -INFINITY


class Bounds(NamedTuple):
    """Indexed by side and position. A piece travelled backwards is read from the other side."""

    links: np.ndarray  # [side, key, key]: no new edge weighs less.
    keys: np.ndarray  # The route's vertices or its clusters, whichever `links` is indexed by.
    head: np.ndarray
    tail: np.ndarray
    opening: np.ndarray
    closing: np.ndarray
    rejoin: np.ndarray  # [piece's side, side, p]: closing[p] + tail[p + 1], ready for a scan.
    splice: np.ndarray  # [p]: what opening the edge from p adds to the bound on an insertion.


def new_bounds(graph: Graph, route: Route, *, fixed_vertices: bool = False) -> Bounds:
    """Bounds that exclude nothing until they are filled."""
    sides, positions = len(graph.weights), graph.m + 1
    links, keys = graph.nearest, route.order
    if fixed_vertices:
        links, keys = graph.weights, route.vertices
    head = np.full((sides, positions), UNBOUNDED)
    tail, opening, closing = integers(3, sides, positions)
    rejoin, splice = integers(sides, sides, positions), integers(positions)
    return Bounds(links, keys, head, tail, opening, closing, rejoin, splice)


@inlined
def link(bounds: Bounds, side: int, tail: int, head: int) -> int:
    """The least weight of a new edge between two positions."""
    return item(bounds.links, (side, item(bounds.keys, tail), item(bounds.keys, head)))


@inlined
def lower_bound(graph: Graph, bounds: Bounds, move: Move) -> int:
    """Section 3.4.1's bound on a cycle of fragments."""
    side, here = move.side, move.before
    total = bounds.head[side, here]
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        total += link(bounds, side, here, first)
        if first < last:
            total += bounds.closing[side, last] - bounds.opening[side, first]
        elif first > last:
            back = opposite(graph, side)
            total += bounds.closing[back, first] - bounds.opening[back, last]
        here = last
    return total + link(bounds, side, here, move.after) + bounds.tail[side, move.after]


class Scan(NamedTuple):
    """Candidates that differ only in one more cut edge, from position p to p + 1."""

    base: int
    to_tail: np.ndarray  # The link that p gains, by key.
    to_head: np.ndarray  # The link that p + 1 gains.
    cut: np.ndarray  # By position.


@inlined
def next_promising(bounds: Bounds, scan: Scan, position: int, stop: int, limit: int) -> int:
    """The first position from here whose bound is below the limit, or else `stop`."""
    room = limit - scan.base
    while position < stop:
        gained = item(scan.to_tail, item(bounds.keys, position))
        gained += item(scan.to_head, item(bounds.keys, position + 1))
        if gained + item(scan.cut, position) < room:
            break
        position += 1
    return position


@inlined
def record_edge(
    bounds: Bounds, side: int, position: int, begin: int, end: int, slack: tuple[int, int]
) -> None:
    """Enter a tour edge that runs from distance `begin` to `end`.

    A piece may cost less than it does in the tour: by slack[0] if this is its first edge, and by
    slack[1] if it is its last.
    """
    bounds.opening[side, position] = begin + slack[0]
    bounds.closing[side, position + 1] = end - slack[1]


@kernel
def close_cycle(bounds: Bounds, side: int, total: int) -> None:
    """Complete a side once all its edges are recorded."""
    m = len(bounds.keys) - 1
    bounds.opening[side, m] = bounds.opening[side, 0] + total
    bounds.closing[side, 0] = bounds.closing[side, m] - total
    for position in range(m + 1):
        bounds.head[side, position] = item(bounds.closing, (side, position))
        bounds.tail[side, position] = total - item(bounds.opening, (side, position))


@kernel
def prepare_scans(bounds: Bounds) -> None:
    sides, m = len(bounds.head), len(bounds.keys) - 1
    for side in range(sides):
        for piece_side in range(sides):
            rejoin, closing = bounds.rejoin[piece_side, side], bounds.closing[piece_side]
            for position in range(m):
                rejoin[position] = item(closing, position) + item(bounds.tail, (side, position + 1))
    for position in range(m):
        kept = item(bounds.head, (0, position)) + item(bounds.tail, (0, position + 1))
        bounds.splice[position] = kept


@inlined
def removal_from_tour(graph: Graph, bounds: Bounds, position: int) -> int:
    """What taking a position out adds to `splice`, for bounds recorded along the tour."""
    before = position - 1 if position else graph.m - 1
    skipped = bounds.closing[0, before] - bounds.opening[0, position + 1]
    if position == 0:
        skipped -= bounds.closing[0, graph.m] - bounds.closing[0, 0]
    return skipped + link(bounds, 0, before, position + 1)
