"""O(1) lower bounds on the cost of a move, in the one form that every adaptation's bound takes.

A move's cost is at least head[before] + tail[after], plus closing[last] - opening[first] for each
piece, plus a link for each new edge. Adaptations differ only in how they fill these tables.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, opposite, side_count
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import (
    INFINITY,
    LANES,
    item,
    load,
    padded,
    part,
    splat,
    store,
    subtract,
)
from gtsp_bench.kernels.min_plus import add_arrays, add_constant
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.route import Move, Route

UNBOUNDED = -INFINITY


@struct
class Bounds(NamedTuple):
    """The bounds' tables, by side and position. A piece run backwards is read on the other side."""

    links: np.ndarray  # [side, key, key]: no new edge weighs less.
    keys: np.ndarray  # The route's vertices or its clusters, whichever `links` is indexed by.
    head: np.ndarray
    tail: np.ndarray
    opening: np.ndarray
    closing: np.ndarray
    rejoin: np.ndarray  # [piece's side, side, p]: closing[p] + tail[p + 1], ready for a scan.
    splice: np.ndarray  # [p]: what opening the edge from p adds to the bound on an insertion.


def new_bounds(graph: Graph, route: Route) -> Bounds:
    """Bounds that exclude nothing until they are filled."""
    sides = side_count(graph)
    positions = padded(graph.m + LANES)
    head, tail, opening, closing = integers(4, sides, positions)
    head[:] = UNBOUNDED
    rejoin = integers(sides, sides, positions)
    splice = integers(positions)
    return Bounds(graph.nearest, route.order, head, tail, opening, closing, rejoin, splice)


def new_exact_bounds(graph: Graph, route: Route) -> Bounds:
    """Bounds for fixed vertices. One table of distances along the tour then serves as three."""
    bounds = new_bounds(graph, route)
    distances = bounds.closing
    return bounds._replace(
        links=graph.weights, keys=route.vertices, head=distances, opening=distances
    )


@inlined
def link(bounds: Bounds, side: int, tail: int, head: int) -> int:
    """The least weight that a new edge between two positions can have."""
    return item(bounds.links, (side, item(bounds.keys, tail), item(bounds.keys, head)))


@inlined
def lower_bound(graph: Graph, bounds: Bounds, move: Move) -> int:
    """Section 3.4.1's bound on a cycle of fragments."""
    side = move.side
    here = move.before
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
    """Candidates that differ only in a position p, from which on they cut the tour once more."""

    base: int
    to_tail: np.ndarray  # The link that p gains, by key.
    to_head: np.ndarray  # The link that p + gap gains.
    cut: np.ndarray  # By position.
    gap: int  # It is 1 if just the edge from p is cut.


@inlined
def _varying_part(bounds: Bounds, scan: Scan, position: int) -> int:
    gained = item(scan.to_tail, item(bounds.keys, position))
    gained += item(scan.to_head, item(bounds.keys, position + scan.gap))
    return gained + item(scan.cut, position)


@inlined
def is_promising(bounds: Bounds, scan: Scan, position: int, limit: int) -> bool:
    """Whether a candidate's bound is below the limit."""
    return _varying_part(bounds, scan, position) < limit - scan.base


@inlined
def next_promising(bounds: Bounds, scan: Scan, position: int, stop: int, limit: int) -> int:
    """The first position from here whose bound is below the limit, or else `stop`."""
    room = limit - scan.base
    while position + 3 < stop:  # Four at a time, since kernels' loops are not unrolled.
        if _varying_part(bounds, scan, position) < room:
            return position
        if _varying_part(bounds, scan, position + 1) < room:
            return position + 1
        if _varying_part(bounds, scan, position + 2) < room:
            return position + 2
        if _varying_part(bounds, scan, position + 3) < room:
            return position + 3
        position += 4
    while position < stop and _varying_part(bounds, scan, position) >= room:
        position += 1
    return position


@inlined
def record_edge(
    bounds: Bounds, side: int, position: int, begin: int, end: int, slack: tuple[int, int]
) -> None:
    """Enter a tour edge that runs from distance `begin` to `end`.

    A piece may cost less than it does in the tour: by one slack if this is its first edge, and by
    the other if it is its last.
    """
    as_first, as_last = slack
    bounds.opening[side, position] = begin + as_first
    bounds.closing[side, position + 1] = end - as_last


@kernel
def close_cycle(bounds: Bounds, side: int, total: int) -> None:
    """Complete a side once all its edges are recorded."""
    m = len(bounds.keys) - 1
    bounds.opening[side, m] = bounds.opening[side, 0] + total
    bounds.closing[side, 0] = bounds.closing[side, m] - total
    add_constant(part(bounds.closing, side), 0, part(bounds.head, side), 0, m + 1)
    fill_tails(bounds, side, total)


@inlined
def fill_tails(bounds: Bounds, side: int, total: int) -> None:
    opening = part(bounds.opening, side)
    tail = part(bounds.tail, side)
    for lane in range(0, len(bounds.keys), LANES):
        store(tail, lane, subtract(splat(total, tail), load(opening, lane)))


@kernel
def prepare_scans(bounds: Bounds) -> None:
    sides = len(bounds.head)
    m = len(bounds.keys) - 1
    for side in range(sides):
        tail = part(bounds.tail, side)
        for piece_side in range(sides):
            closing = part(bounds.closing, piece_side)
            add_arrays((closing, 0), (tail, 1), part(bounds.rejoin, (piece_side, side)), m)
    add_arrays((part(bounds.head, 0), 0), (part(bounds.tail, 0), 1), bounds.splice, m)


@inlined
def removal_from_tour(graph: Graph, bounds: Bounds, position: int) -> int:
    """What taking a position out adds to `splice`, for bounds recorded along the tour."""
    before = position - 1 if position else graph.m - 1
    skipped = bounds.closing[0, before] - bounds.opening[0, position + 1]
    if position == 0:
        skipped -= bounds.closing[0, graph.m] - bounds.closing[0, 0]
    return skipped + link(bounds, 0, before, position + 1)
