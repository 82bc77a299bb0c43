"""Shortest paths along the tour from and to the smallest cluster, which sits at position 0.

It is the paper's supporting cluster (Section 3.4.2), here called the anchor to tell it from those
of the tree. With these paths, a candidate's price needs work only across its moved pieces.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.search.graph import Graph, distance_rows, integers, opposite, size, smallest_size
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import difference, extremes, meet, pin, shift, step
from gtsp_bench.search.route import Move, Piece

FORWARD, BACKWARD = range(2)

Track = tuple[int, int, int]  # A side, a direction, and a vertex of the anchor.


class AnchorPaths(NamedTuple):
    """Indexed by track. A distance is its entry in `rows` plus its position's offset."""

    rows: np.ndarray
    offsets: np.ndarray
    lowest: np.ndarray  # The extremes of each position's entries.
    highest: np.ndarray
    scratch: np.ndarray


def new_anchor_paths(graph: Graph) -> AnchorPaths:
    tracks = (len(graph.weights), 2, smallest_size(graph))
    offsets, lowest, highest = integers(3, *tracks, graph.m + 1)
    return AnchorPaths(
        distance_rows(graph, *tracks), offsets, lowest, highest, distance_rows(graph)
    )


@kernel
def update_paths(graph: Graph, order: np.ndarray, paths: AnchorPaths, changed: Piece) -> None:
    """Bring the paths up to date after the positions from changed[0] to changed[1] changed."""
    for side in range(len(graph.weights)):
        for origin in range(size(graph, graph.smallest)):
            for direction in range(2):
                _update_track(graph, order, paths, (side, direction, origin), changed)


@inlined
def _update_track(
    graph: Graph, order: np.ndarray, paths: AnchorPaths, track: Track, changed: Piece
) -> None:
    side, direction, origin = track
    row, offsets = paths.rows[track], paths.offsets[track]
    pin(graph, row, graph.smallest, origin)
    position, stop, stride = changed[0], graph.m, 1
    if direction == BACKWARD:
        position, stop, stride, side = changed[1], 0, -1, opposite(graph, side)
    while position != stop:
        cluster, offset = item(order, position), offsets[position - stride]
        step(graph, side, row, item(order, position - stride), paths.scratch, cluster)
        if not changed[0] <= position <= changed[1]:
            low, high = difference(graph, paths.scratch, row, cluster)
            if low == high:  # The new paths have merged with the old: the rest moves by a constant.
                rise = offset + low - offsets[position]
                for later in range(position, stop, stride):
                    offsets[later] += rise
                return
        shift(graph, paths.scratch, 0, row, cluster)
        low, high = extremes((paths.scratch, graph.slots[cluster]), size(graph, cluster))
        paths.lowest[track][position], paths.highest[track][position] = low, high
        offsets[position] = offset
        position += stride


class Crossing(Protocol):
    def cross(
        self, graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int, origin: int
    ) -> None:
        """Extend the row's paths from the piece's first position to its last."""


@inlined
def cycle_from(
    graph: Graph, order: np.ndarray, paths: AnchorPaths, move: Move, origin: int, way: Crossing
) -> int:
    """The shortest cycle through one vertex of the anchor, in the order that a move gives."""
    side, row = move.side, paths.scratch
    source, here = paths.rows[side, FORWARD, origin], move.before
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        step(graph, side, source, item(order, here), row, item(order, first))
        if first != last:
            way.cross(graph, order, row, (first, last), side, origin)
        source, here = row, last
    there = item(order, move.after)
    step(graph, side, row, item(order, here), row, there)
    offset = item(paths.offsets, (side, FORWARD, origin, move.before))
    offset += item(paths.offsets, (side, BACKWARD, origin, move.after))
    return offset + meet(graph, row, paths.rows[side, BACKWARD, origin], there)


@inlined
def shortest_cycle_after(
    graph: Graph, order: np.ndarray, paths: AnchorPaths, move: Move, way: Crossing
) -> int:
    best = INFINITY
    for origin in range(size(graph, graph.smallest)):
        best = min(best, cycle_from(graph, order, paths, move, origin, way))
    return best
