"""One scan over any run of moves in which some cuts slide on by one position at a time.

It reads two of the links that change. Any other is taken to be the lightest of all, so that a move
which passes must still pass `lower_bound`.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, lightest_link, opposite
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import LANES, add, item, load, part, splat, store, subtract
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Bounds, Scan, link
from gtsp_bench.search.route import Move

NO_SCAN = -1  # As the position of a scan's first move.
LEAST_SCANNED = 9  # Fewer moves are bounded sooner one by one.

_NO_SIDE = -1


@struct
class Sliding(NamedTuple):
    lightest: int
    cut: np.ndarray  # A scan's `cut`, for its moves in turn, from index m on.


def new_sliding(graph: Graph) -> Sliding:
    return Sliding(lightest_link(graph), integers(2 * graph.m + LANES))


@inlined
def _end_term(
    graph: Graph, sliding: Sliding, table: np.ndarray, ends: tuple[int, int], count: int, sign: int
) -> int:
    """A table's entry at a fixed end. Those along a sliding one are added to the cuts instead."""
    position, following = ends
    if position == following:
        return sign * item(table, position)
    for lane in range(0, count, LANES):
        sums = load(sliding.cut, graph.m + lane)
        entries = load(table, position + lane)
        sums = add(sums, entries) if sign > 0 else subtract(sums, entries)
        store(sliding.cut, graph.m + lane, sums)
    return 0


@inlined
def _sum_of_ends(
    graph: Graph, bounds: Bounds, sliding: Sliding, move: Move, following: Move, count: int
) -> int:
    """The part of `lower_bound` that is not links, less what goes into the cuts."""
    for lane in range(0, count, LANES):
        store(sliding.cut, graph.m + lane, splat(0, sliding.cut))
    side = move.side
    befores = move.before, following.before
    total = _end_term(graph, sliding, part(bounds.head, side), befores, count, 1)
    afters = move.after, following.after
    total += _end_term(graph, sliding, part(bounds.tail, side), afters, count, 1)
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        next_first, next_last = following.pieces[index]
        if next_first != next_last:  # Unlike the first move's, this piece shows its direction.
            along = side if next_first < next_last else opposite(graph, side)
            lows = min(first, last), min(next_first, next_last)
            highs = max(first, last), max(next_first, next_last)
            total += _end_term(graph, sliding, part(bounds.closing, along), highs, count, 1)
            total += _end_term(graph, sliding, part(bounds.opening, along), lows, count, -1)
    return total


@inlined
def _sum_if_last_cut_slides(
    graph: Graph, bounds: Bounds, move: Move, following: Move
) -> tuple[int, int]:
    """The same in the usual case, whose cuts `rejoin` holds; and the side to read that on."""
    total = item(bounds.head, (move.side, move.before))
    sliding_side = _NO_SIDE
    if move.before != following.before:
        return total, _NO_SIDE
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        next_first, next_last = following.pieces[index]
        low = min(next_first, next_last)
        high = max(next_first, next_last)
        if low != min(first, last):
            return total, _NO_SIDE
        along = move.side if next_first < next_last else opposite(graph, move.side)
        if high != max(first, last):
            sliding_side = along
            total -= item(bounds.opening, (along, low))
        elif low < high:
            total += item(bounds.closing, (along, high)) - item(bounds.opening, (along, low))
    return total, sliding_side


@inlined
def scan_along(
    graph: Graph, bounds: Bounds, sliding: Sliding, move: Move, following: Move, count: int
) -> tuple[Scan, int]:
    """The scan over some moves, given the first two; and the first one's position in it.

    That is NO_SCAN if they are few, or if none of their links has just one fixed end.
    """
    side = move.side
    to_tail = to_head = part(bounds.links, (side, 0))
    origin = other = NO_SCAN
    if count < LEAST_SCANNED:
        return Scan(0, to_tail, to_head, sliding.cut, 0), NO_SCAN
    base, along = _sum_if_last_cut_slides(graph, bounds, move, following)
    if along == _NO_SIDE:
        base = _sum_of_ends(graph, bounds, sliding, move, following, count)
    tail = move.before
    next_tail = following.before
    for index in range(move.piece_count + 1):
        head = last = move.after
        next_head = next_last = following.after
        if index < move.piece_count:
            head, last = move.pieces[index]
            next_head, next_last = following.pieces[index]
        if tail == next_tail and head == next_head:
            base += link(bounds, side, tail, head)
        elif other != NO_SCAN or (tail != next_tail and head != next_head):
            base += sliding.lightest
        else:
            to_head = to_tail
            other = origin
            if tail == next_tail:
                to_tail = part(bounds.links, (side, item(bounds.keys, tail)))
                origin = head
            else:
                to_tail = part(bounds.links, (opposite(graph, side), item(bounds.keys, head)))
                origin = tail
        tail = last
        next_tail = next_last
    if along == _NO_SIDE or origin == NO_SCAN:
        return Scan(base, to_tail, to_head, sliding.cut[graph.m - origin :], other - origin), origin
    if origin > other:
        to_tail, to_head = to_head, to_tail
    return Scan(base, to_tail, to_head, part(bounds.rejoin, (along, side)), 1), move.after - 1
