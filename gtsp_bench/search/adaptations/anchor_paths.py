"""Shortest paths along the tour from and to the smallest cluster, which sits at position 0.

It is the paper's supporting cluster (Section 3.4.2), here called the anchor to tell it from those
of the tree. With these paths, a candidate's price needs work only across its moved pieces.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import Graph, distance_rows, integers, opposite, size, smallest_size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.kernels.min_plus import difference, extremes, meet, pin, shift, step
from gtsp_bench.search.route import Move, Piece

FORWARD, BACKWARD = range(2)
# The cluster that a layer was reached from, its offset above that one's, and its greatest entry.
VIA, RISE, SPREAD = range(3)

Track = tuple[int, int, int]  # A side, a direction, and a vertex of the anchor.


class AnchorPaths(NamedTuple):
    """Indexed by track. A distance is its entry in `rows` plus its position's offset.

    A cluster's least entry is 0. New paths merge with the old a few clusters past a change, and
    from there on the entries stand and only the offsets move.
    """

    rows: np.ndarray
    offsets: np.ndarray
    layers: np.ndarray  # [track, cluster]: its VIA, RISE and SPREAD.
    reshaped: np.ndarray  # By cluster: set whenever its entries change.
    scratch: np.ndarray


def new_anchor_paths(graph: Graph) -> AnchorPaths:
    tracks = (len(graph.weights), 2, smallest_size(graph))
    return AnchorPaths(
        rows=distance_rows(graph, *tracks),
        offsets=integers(*tracks, graph.m + 1),
        layers=integers(*tracks, graph.m, 3),
        reshaped=integers(graph.m),
        scratch=distance_rows(graph),
    )


@kernel
def forget_paths(graph: Graph, paths: AnchorPaths) -> None:
    for side in range(len(graph.weights)):
        for origin in range(size(graph, graph.smallest)):
            for direction in range(2):
                pin(graph, paths.rows[side, direction, origin], graph.smallest, origin)
                for cluster in range(graph.m):
                    paths.layers[side, direction, origin, cluster, VIA] = -1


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
    row, offsets, layers = paths.rows[track], paths.offsets[track], paths.layers[track]
    side, position, stop, stride = track[0], changed[0], graph.m, 1
    if track[1] == BACKWARD:
        side, position, stop, stride = opposite(graph, side), changed[1], 0, -1
    via, offset, is_stale = order[position - stride], offsets[position - stride], False
    while position != stop:
        cluster = item(order, position)
        if is_stale or item(layers, (cluster, VIA)) != via:
            step(graph, side, row, via, paths.scratch, cluster)
            low, high = extremes((paths.scratch, item(graph.slots, cluster)), size(graph, cluster))
            least, greatest = difference(graph, paths.scratch, row, cluster)
            is_stale = least != greatest
            paths.reshaped[cluster] |= is_stale
            shift(graph, paths.scratch, -low, row, cluster)
            layer = layers[cluster]
            layer[VIA], layer[RISE], layer[SPREAD] = via, low, high - low
        offset += item(layers, (cluster, RISE))
        offsets[position] = offset
        position, via = position + stride, cluster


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
