"""The anchor's paths, with those of its vertices kept only as far as they differ.

A few clusters from the anchor, the distances from any of its vertices are those from the first,
origin 0, plus a constant. From there on, origin 0's track serves for both.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, opposite, side_count, size, smallest_size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, LANES, item, load, part, store
from gtsp_bench.kernels.min_plus import difference, shift, step
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations import anchor_paths
from gtsp_bench.search.adaptations.anchor_paths import BACKWARD, FORWARD, RISE, VIA, Track
from gtsp_bench.search.route import Piece

_ANY_LEAD = -INFINITY // 4


@struct
class Potentials(NamedTuple):
    """The anchor's paths, and for each track how it relates to that of origin 0."""

    paths: anchor_paths.AnchorPaths
    depths: np.ndarray  # The steps from the anchor to where it has merged; m + 1 if never.
    leads: np.ndarray  # The constant by which it exceeds origin 0's from there on.
    gaps: np.ndarray  # By cluster, before that: the least by which its entries exceed origin 0's.

    def cross(
        self, graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int, origin: int
    ) -> None:
        """Step until the row differs from the potential by a constant, then jump to the end."""
        position, last = piece
        track = track_along(graph, self, piece, side, origin)
        potential = part(self.paths.rows, track)
        offsets = part(self.paths.offsets, track)
        stride = 1 if position < last else -1
        while position != last:
            low, high = difference(graph, row, potential, item(order, position))
            if low == high:
                rise = low + item(offsets, last) - item(offsets, position)
                shift(graph, potential, rise, row, item(order, last))
                return
            step(graph, side, row, item(order, position), row, item(order, position + stride))
            position += stride


def new_potentials(graph: Graph) -> Potentials:
    tracks = (side_count(graph), 2, smallest_size(graph))
    depths, leads = integers(2, *tracks)
    paths = anchor_paths.new_anchor_paths(graph)
    return Potentials(paths, depths, leads, integers(*tracks, graph.m))


@inlined
def _steps_to(graph: Graph, track: Track, position: int) -> int:
    _, direction, _ = track
    return position if direction == FORWARD else graph.m - position


@inlined
def _of_origin_0(track: Track) -> Track:
    side, direction, _ = track
    return side, direction, 0


@inlined
def has_merged(graph: Graph, potentials: Potentials, track: Track, position: int) -> bool:
    _, _, origin = track
    return origin > 0 and _steps_to(graph, track, position) >= item(potentials.depths, track)


@inlined
def distances_at(
    graph: Graph, potentials: Potentials, track: Track, position: int
) -> anchor_paths.Distances:
    lead = 0
    if has_merged(graph, potentials, track, position):
        lead = item(potentials.leads, track)
        track = _of_origin_0(track)
    row, offset = anchor_paths.stored(potentials.paths, track, position)
    return row, offset + lead


@inlined
def track_along(
    graph: Graph, potentials: Potentials, piece: Piece, side: int, origin: int
) -> Track:
    """A track that runs the whole length of a piece, in the piece's direction."""
    first, last = piece
    track = (side, FORWARD, origin) if first < last else (opposite(graph, side), BACKWARD, origin)
    return _of_origin_0(track) if has_merged(graph, potentials, track, last) else track


@inlined
def least_lead(
    graph: Graph, order: np.ndarray, potentials: Potentials, track: Track, position: int
) -> int:
    """The least by which a track's distances at a position exceed origin 0's."""
    if has_merged(graph, potentials, track, position):
        return item(potentials.leads, track)
    if _steps_to(graph, track, position) == 0:
        return _ANY_LEAD
    offsets = potentials.paths.offsets
    lead = item(offsets[track], position) - item(offsets[_of_origin_0(track)], position)
    return lead + item(part(potentials.gaps, track), item(order, position))


@kernel
def forget_potentials(graph: Graph, potentials: Potentials) -> None:
    anchor_paths.forget_paths(graph, potentials.paths)
    for side in range(side_count(graph)):
        for direction in range(2):
            for origin in range(1, size(graph, graph.smallest)):
                potentials.depths[side, direction, origin] = graph.m + 1


@inlined
def update_potentials(
    graph: Graph, order: np.ndarray, potentials: Potentials, changed: Piece
) -> Piece:
    """Update all tracks. Returns the positions outside which origin 0's entries are unchanged."""
    low, high = changed
    paths = potentials.paths
    for side in range(side_count(graph)):
        for direction in range(2):
            track = (side, direction, 0)
            unchanged_from = anchor_paths.update_track(graph, order, paths, track, changed)
            low = min(low, unchanged_from)
            high = max(high, unchanged_from)
            for origin in range(1, size(graph, graph.smallest)):
                track = (side, direction, origin)
                _update_until_merged(graph, order, potentials, track, changed, unchanged_from)
    return low, high


@inlined
def _update_until_merged(
    graph: Graph,
    order: np.ndarray,
    potentials: Potentials,
    track: Track,
    changed: Piece,
    unchanged_from: int,
) -> None:
    paths = potentials.paths
    old_depth = item(potentials.depths, track)
    side, stride, position, last = anchor_paths.heading(graph, track, changed)
    if _steps_to(graph, track, position) > old_depth:
        return
    offsets = part(paths.offsets, track)
    layers = part(paths.layers, track)
    first = _of_origin_0(track)
    potentials.depths[track] = graph.m + 1
    is_stale = False
    while 0 < position < graph.m:
        via = item(order, position - stride)
        cluster = item(order, position)
        was_merged = item(layers, (cluster, VIA)) == anchor_paths.UNKNOWN
        is_new = is_stale or item(layers, (cluster, VIA)) != via
        if is_new:
            is_stale = anchor_paths.relax(graph, paths, track, side, via, cluster)
            paths.reshaped[cluster] |= was_merged
        offsets[position] = item(offsets, position - stride) + item(layers, (cluster, RISE))
        steps = _steps_to(graph, track, position)
        if is_new or (unchanged_from - position) * stride > 0 or steps == old_depth:
            own = part(paths.rows, track)
            shared = part(paths.rows, first)
            gap, widest = difference(graph, own, shared, cluster)
            part(potentials.gaps, track)[cluster] = gap
            if gap == widest:
                potentials.depths[track] = steps
                potentials.leads[track] = offsets[position] - part(paths.offsets, first)[position]
                break
        position += stride
    # Layers past the merge go out of date from now on.
    reach = min(graph.m - 1, max(old_depth, _steps_to(graph, track, last)))
    for _ in range(potentials.depths[track], reach):
        position += stride
        cluster = item(order, position)
        paths.reshaped[cluster] |= item(layers, (cluster, VIA)) != anchor_paths.UNKNOWN
        layers[cluster, VIA] = anchor_paths.UNKNOWN


@inlined
def turn_around(
    graph: Graph, order: np.ndarray, paths: anchor_paths.AnchorPaths, piece: Piece
) -> None:
    """Swap origin 0's tracks along a reversed piece: each soon merges with what the other was."""
    low, high = piece
    for side in range(side_count(graph)):
        to = (side, FORWARD, 0)
        fro = (opposite(graph, side), BACKWARD, 0)
        ahead = part(paths.rows, to)
        behind = part(paths.rows, fro)
        for position in range(low, high + 1):
            cluster = item(order, position)
            for lane in range(item(graph.slots, cluster), item(graph.slots, cluster + 1), LANES):
                held = load(ahead, lane)
                store(ahead, lane, load(behind, lane))
                store(behind, lane, held)
            a = part(part(paths.layers, to), cluster)
            b = part(part(paths.layers, fro), cluster)
            for column in (VIA, RISE, anchor_paths.SPREAD):
                a[column], b[column] = b[column], a[column]
