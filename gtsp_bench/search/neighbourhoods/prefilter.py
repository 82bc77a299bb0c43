"""A prefilter by a lower bound: the edges that the O(1) bound may pass, without a look at each.

Cutting an edge takes a new edge to each of its ends, so one of the two must fit into half of the
gain that is possible. That test needs only the clusters and little precision, so it runs over rows
of 16-bit weights. Every rounding and clipping here lets more edges through, never fewer.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, integers, wrap
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import WORD, item, items_above, padded, part, put, sums_below
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.weights import row_blocks
from gtsp_bench.search.adaptations.global_fast import COST, FIRST_TOUCHED, LAST_TOUCHED, Fast
from gtsp_bench.search.bounds import Scan
from gtsp_bench.search.route import Route

NEVER = -1  # As a count of moves.
NO_KEY = -2  # Below any key that is asked for, so the padding never passes.

_HALF = 1 << 14  # Of the range above 0.
_WORD_BITS = 6


@struct
class EdgePrefilter(NamedTuple):
    links: np.ndarray  # The lightest edge between two clusters, either way, above the lightest one.
    lightest: int
    shift: int  # The bits that links have lost.
    positions: np.ndarray  # By cluster.
    floors: np.ndarray  # By cluster: half the lesser `cut` of its two edges, net of the cost.
    marks: np.ndarray  # A bit for each edge, by its first position.


def new_keys(graph: Graph) -> np.ndarray:
    return np.full(padded(graph.m, WORD), NO_KEY, np.int32)


def new_prefilter(graph: Graph) -> EdgePrefilter:
    m = graph.m
    lightest = int(graph.nearest.min())
    typical = int(np.median(graph.nearest[0, :: 1 + m // 32, :m])) - lightest
    shift = max(0, (4 * typical // _HALF).bit_length())
    links = np.zeros((m, padded(m, WORD)), np.int16)
    for rows in row_blocks(m):
        either_way = graph.nearest[:, rows, :m].min(axis=0).astype(np.int64)
        links[rows, :m] = np.minimum((either_way - lightest) >> shift, _HALF - 1)
    floors = np.zeros(padded(m, WORD), np.int16)
    return EdgePrefilter(links, lightest, shift, new_keys(graph), floors, integers(m // WORD + 1))


@inlined
def update_prefilter(
    graph: Graph, route: Route, fast: Fast, prefilter: EdgePrefilter, cut: np.ndarray
) -> None:
    cost = fast.state[COST]
    for touched in range(fast.state[FIRST_TOUCHED], fast.state[LAST_TOUCHED] + 1):
        position = wrap(touched, graph.m)
        cluster = np.uint64(item(route.order, position))
        before = wrap(position - 1, graph.m)
        floor = (min(item(cut, before), item(cut, position)) - cost) >> (prefilter.shift + 1)
        prefilter.positions[cluster] = position
        prefilter.floors[cluster] = max(1 - 2 * _HALF, min(floor, _HALF - 1))


@inlined
def rough_excess(
    route: Route,
    prefilter: EdgePrefilter,
    scan: Scan,
    linked: tuple[int, int],
    edge: int,
    limit: int,
) -> int:
    """No more than a candidate's bound minus the limit, from rows that are in the cache by now."""
    one, other = linked
    gained = item(prefilter.links, (one, item(route.order, edge)))
    gained += item(prefilter.links, (other, item(route.order, edge + 1)))
    room = limit - scan.base - 2 * prefilter.lightest
    return (gained << prefilter.shift) + item(scan.cut, edge) - room


@inlined
def mark_if_promising(
    route: Route,
    prefilter: EdgePrefilter,
    scan: Scan,
    linked: tuple[int, int],
    edge: int,
    limit: int,
) -> None:
    excess = rough_excess(route, prefilter, scan, linked, edge, limit)
    all_or_none = excess >> 63  # A branch would be hard to predict.
    prefilter.marks[np.uint64(edge >> _WORD_BITS)] |= all_or_none & 1 << (edge & WORD - 1)


@inlined
def has_bit(bits: np.ndarray, index: int) -> bool:
    return item(bits, index >> _WORD_BITS) >> (index & WORD - 1) & 1 == 1


@inlined
def clear_bit(bits: np.ndarray, index: int) -> None:
    word = index >> _WORD_BITS
    put(bits, word, item(bits, word) & ~(1 << (index & WORD - 1)))


@inlined
def clear_marks(prefilter: EdgePrefilter) -> None:
    for word in range(len(prefilter.marks)):
        put(prefilter.marks, word, 0)


@inlined
def reach(fast: Fast, prefilter: EdgePrefilter, room: int) -> int:
    """What a link plus a floor must be below at one end of an edge, for a scan to have room."""
    half_room = (room - fast.state[COST] + 1) >> 1
    bound = ((half_room - prefilter.lightest) >> prefilter.shift) + 1
    return max(-_HALF, min(bound, 2 * _HALF - 1))


@inlined
def mark_edges(
    graph: Graph,
    route: Route,
    fast: Fast,
    prefilter: EdgePrefilter,
    scan: Scan,
    limit: int,
    linked: tuple[int, int],
    above: tuple[np.ndarray, int],
) -> None:
    """Mark a scan's promising edges, given the clusters that its new edges lead to.

    `above` is a key for each cluster and a least key. An edge may be passed over unless both its
    clusters have keys above that.
    """
    bound = reach(fast, prefilter, limit - scan.base)
    one, other = linked
    keys, least = above
    clear_marks(prefilter)
    for first in range(0, graph.m, WORD):
        near = sums_below(part(prefilter.links, one), prefilter.floors, first, bound)
        near |= sums_below(part(prefilter.links, other), prefilter.floors, first, bound)
        near &= items_above(keys, first, least)
        while near:
            position = item(prefilter.positions, first + trailing_zeros(near))
            near = near & (near - 1)
            mark_if_promising(route, prefilter, scan, linked, position, limit)
            mark_if_promising(route, prefilter, scan, linked, wrap(position - 1, graph.m), limit)


@inlined
def next_marked(prefilter: EdgePrefilter, position: int, stop: int) -> int:
    """The first marked edge from a position on, or else `stop`."""
    while position < stop:
        bits = item(prefilter.marks, position >> _WORD_BITS) >> (position & WORD - 1)
        if bits:
            return min(stop, position + trailing_zeros(bits))
        position = (position | WORD - 1) + 1
    return stop
