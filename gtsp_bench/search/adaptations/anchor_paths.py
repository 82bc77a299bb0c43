"""Shortest paths along the tour from and to the smallest cluster, which sits at position 0.

It is the paper's supporting cluster (Section 3.4.2), here called the anchor to tell it from those
of the tree. With these paths, evaluating a candidate needs work only across its moved pieces. A
track is one set of such paths: from or to one vertex of the anchor, on one side of the weights.
"""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import (
    Graph,
    distance_rows,
    integers,
    opposite,
    side_count,
    size,
    smallest_size,
)
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import LANES, item, part
from gtsp_bench.kernels.min_plus import add_constant, difference, extremes, meet, pin, shift, step
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.route import Move, Piece

FORWARD, BACKWARD = range(2)
# The cluster that a layer was reached from, its offset above that one's, and its greatest entry.
VIA, RISE, SPREAD = range(3)
UNKNOWN = -1

Track = tuple[int, int, int]  # A side, a direction, and a vertex of the anchor: its origin.
Distances = tuple[np.ndarray, int]  # A row, and the offset to add to its entries at one position.


@struct
class AnchorPaths(NamedTuple):
    """The distances along each track. A distance is its entry in `rows` plus its position's offset.

    A cluster's least entry is 0. New paths merge with the old a few clusters past a change, and
    from there on the entries stand and only the offsets move.
    """

    rows: np.ndarray
    offsets: np.ndarray
    layers: np.ndarray  # [track, cluster]: its VIA, RISE and SPREAD.
    reshaped: np.ndarray  # By cluster: set whenever its entries change.
    scratch: np.ndarray


def new_anchor_paths(graph: Graph) -> AnchorPaths:
    tracks = (side_count(graph), 2, smallest_size(graph))
    return AnchorPaths(
        rows=distance_rows(graph, *tracks),
        offsets=integers(*tracks, graph.m + LANES),
        layers=integers(*tracks, graph.m, 3),
        reshaped=integers(graph.m),
        scratch=distance_rows(graph),
    )


@inlined
def stored(paths: AnchorPaths, track: Track, position: int) -> Distances:
    return part(paths.rows, track), item(part(paths.offsets, track), position)


@kernel
def forget_paths(graph: Graph, paths: AnchorPaths) -> None:
    for side in range(side_count(graph)):
        for origin in range(size(graph, graph.smallest)):
            for direction in range(2):
                pin(graph, paths.rows[side, direction, origin], graph.smallest, origin)
                for cluster in range(graph.m):
                    paths.layers[side, direction, origin, cluster, VIA] = UNKNOWN


@kernel
def update_paths(graph: Graph, order: np.ndarray, paths: AnchorPaths, changed: Piece) -> None:
    """Bring the paths up to date after a range of positions changed."""
    for side in range(side_count(graph)):
        for origin in range(size(graph, graph.smallest)):
            for direction in range(2):
                update_track(graph, order, paths, (side, direction, origin), changed)


@inlined
def heading(graph: Graph, track: Track, changed: Piece) -> tuple[int, int, int, int]:
    """The side that a track steps on, its stride, and where it enters and leaves a range."""
    side, direction, _ = track
    low, high = changed
    if direction == FORWARD:
        return side, 1, low, high
    return opposite(graph, side), -1, high, low


@inlined
def relax(
    graph: Graph, paths: AnchorPaths, track: Track, side: int, via: int, cluster: int
) -> bool:
    """Recompute a track's layer from the one before. Returns whether its entries changed."""
    row = part(paths.rows, track)
    layer = part(part(paths.layers, track), cluster)
    step(graph, side, row, via, paths.scratch, cluster)
    low, high = extremes((paths.scratch, item(graph.slots, cluster)), size(graph, cluster))
    least, greatest = difference(graph, paths.scratch, row, cluster)
    shift(graph, paths.scratch, -low, row, cluster)
    layer[VIA] = via
    layer[RISE] = low
    layer[SPREAD] = high - low
    paths.reshaped[np.uint64(cluster)] |= least != greatest
    return least != greatest


@inlined
def update_track(
    graph: Graph, order: np.ndarray, paths: AnchorPaths, track: Track, changed: Piece
) -> int:
    """Update one track after a change. Returns the position from which on only offsets moved."""
    side, stride, position, last = heading(graph, track, changed)
    offsets = part(paths.offsets, track)
    layers = part(paths.layers, track)
    via = item(order, position - stride)
    offset = item(offsets, position - stride)
    is_stale = False
    while 0 < position < graph.m:
        cluster = item(order, position)
        if is_stale or item(layers, (cluster, VIA)) != via:
            is_stale = relax(graph, paths, track, side, via, cluster)
        elif (position - last) * stride > 0:
            moved = offset + item(layers, (cluster, RISE)) - item(offsets, position)
            first, stop = (position, graph.m) if stride > 0 else (1, position + 1)
            add_constant(offsets, moved, offsets, first, stop)
            break
        offset += item(layers, (cluster, RISE))
        offsets[position] = offset
        position = position + stride
        via = cluster
    return position


class Crossing(Protocol):
    def cross(
        self, graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int, origin: int
    ) -> None:
        """Extend the row's paths from the piece's first position to its last."""


@inlined
def cycle_from(
    graph: Graph,
    order: np.ndarray,
    move: Move,
    origin: int,
    ends: tuple[Distances, Distances],
    way: Crossing,
    row: np.ndarray,
) -> int:
    """The shortest cycle through one vertex of the anchor, in the order that a move gives.

    `ends` are the distances from that vertex to `move.before`, and from `move.after` back to it.
    """
    (source, head), (homeward, tail) = ends
    side = move.side
    here = move.before
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        step(graph, side, source, item(order, here), row, item(order, first))
        if first != last:
            way.cross(graph, order, row, (first, last), side, origin)
        source = row
        here = last
    there = item(order, move.after)
    step(graph, side, row, item(order, here), row, there)
    return head + meet(graph, row, homeward, there) + tail
