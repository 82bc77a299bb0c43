"""Cutting the cycle into pieces and joining them anew, with the best vertices at the joins."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, is_plain, opposite, size, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import close, min_plus
from gtsp_bench.kernels.shortest_path import shortest_path, trace
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic.array_tour import ArrayTour, at, place, touch
from gtsp_bench.solver.memetic.reversal import has_twins, oriented

Steps = tuple[int, int]  # The first and the last step of a piece of the tour.
NO_STEPS = (0, 0)


class Seam(NamedTuple):
    """The clusters of the new cycle near its joins, with those free whose vertices may change."""

    clusters: np.ndarray
    vertices: np.ndarray
    is_free: np.ndarray


def new_seam() -> Seam:
    """A seam has room for two clusters at each end of three pieces."""
    return Seam(*integers(3, 12))


class View(NamedTuple):
    """The cycle as seen from one position, in one direction: steps 1 to m lead back to it."""

    origin: int
    stride: int
    side: int  # The side of the weights that this direction travels on.


@struct
class Reconnection(NamedTuple):
    """A move: the pieces of a view in their new order."""

    piece_count: int
    pieces: tuple[Steps, Steps, Steps]


@inlined
def cluster_at(cycle: ArrayTour, view: View, steps: int) -> int:
    return at(cycle, view.origin + view.stride * wrap(steps, len(cycle.order)))


@inlined
def vertex_at(cycle: ArrayTour, view: View, steps: int) -> int:
    return item(cycle.vertex, cluster_at(cycle, view, steps))


@inlined
def steps_to(cycle: ArrayTour, view: View, cluster: int) -> int:
    ahead = (item(cycle.position, cluster) - view.origin) * view.stride
    return wrap(ahead - 1, len(cycle.order)) + 1


@inlined
def edge(graph: Graph, cycle: ArrayTour, view: View, tail: int, head: int) -> int:
    return weight(graph, view.side, vertex_at(cycle, view, tail), vertex_at(cycle, view, head))


@inlined
def _ends_of(graph: Graph, cycle: ArrayTour, view: View, piece: Steps) -> tuple[int, int]:
    """The first and the last vertex of a piece, as it is travelled."""
    first, last = piece
    head = oriented(graph, vertex_at(cycle, view, first), first > last)
    tail = oriented(graph, vertex_at(cycle, view, last), first > last)
    return head, tail


@inlined
def join(graph: Graph, cycle: ArrayTour, view: View, leaving: Steps, entering: Steps) -> int:
    """What a new edge costs if both its vertices are reselected.

    It runs from step leaving[1] to entering[0]; the other two steps are their fixed neighbours.
    """
    if is_plain(graph):
        return edge(graph, cycle, view, leaving[1], entering[0])
    side = view.side
    starts = graph.starts
    row = cycle.network.rows[0]
    origin, tail = _ends_of(graph, cycle, view, leaving)
    head, end = _ends_of(graph, cycle, view, entering)
    here = cluster_at(cycle, view, leaving[1])
    there = cluster_at(cycle, view, entering[0])
    block = (item(starts, here), item(starts, there), size(graph, here), size(graph, there))
    weights = graph.weights[side]
    min_plus((weights[origin], block[0]), weights, block, (row, item(graph.slots, there)))
    kept = weight(graph, side, origin, tail) + weight(graph, opposite(graph, side), end, head)
    return close(graph, side, row, there, end) - kept


@kernel
def try_reconnection(
    graph: Graph, cycle: ArrayTour, seam: Seam, view: View, move: Reconnection
) -> bool:
    """Evaluate a move exactly, and make it if it gains.

    With twins, the new cycle may cost less in one direction than in the other, so both are tried.
    The first is that in which the longest piece stays as it is.
    """
    if not has_twins(graph) or not _reverses(move):
        return _try_as_given(graph, cycle, seam, view, move)
    first, last = move.pieces[_longest_piece(move, True)]
    if first > last:
        move = _backwards(move)
    if _try_as_given(graph, cycle, seam, view, move):
        return True
    return _reverses(move) and _try_as_given(graph, cycle, seam, view, _backwards(move))


@inlined
def _reverses(move: Reconnection) -> bool:
    reversed_pieces = 0
    for first, last in move.pieces:
        if first > last:
            reversed_pieces += 1
    return reversed_pieces > 0


@inlined
def _backwards(move: Reconnection) -> Reconnection:
    """The move that gives the same cycle in the other direction."""
    (a, b), (c, d), (e, f) = move.pieces
    if move.piece_count == 2:
        return Reconnection(2, ((d, c), (b, a), (e, f)))
    return Reconnection(3, ((f, e), (d, c), (b, a)))


@inlined
def _longest_piece(move: Reconnection, may_be_reversed: bool) -> int:
    longest = 0
    span = -1
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        if abs(last - first) > span and (may_be_reversed or first <= last):
            longest = index
            span = abs(last - first)
    return longest


@kernel
def _try_as_given(
    graph: Graph, cycle: ArrayTour, seam: Seam, view: View, move: Reconnection
) -> bool:
    gain = 0
    _, tail = _ends_of(graph, cycle, view, move.pieces[move.piece_count - 1])
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        low = min(first, last)
        head, following = _ends_of(graph, cycle, view, (first, last))
        gain += edge(graph, cycle, view, low - 1, low) - weight(graph, view.side, tail, head)
        tail = following
    count = 0 if is_plain(graph) else _list_seam(graph, cycle, seam, view, move)
    if count:
        gain += _reselect_seam(graph, cycle, seam, count, view.side)
    if gain <= 0:
        return False
    if has_twins(graph):
        if gain <= _cost_of_twins(graph, cycle, view, move):
            return False
        _put_in_twins(graph, cycle, view, move)
    for index in range(count):
        if cycle.vertex[seam.clusters[index]] != seam.vertices[index]:
            cycle.vertex[seam.clusters[index]] = seam.vertices[index]
            touch(cycle, seam.clusters[index])
    _rearrange(cycle, view, move, _longest_piece(move, not has_twins(graph)))
    return True


@inlined
def _cost_of_twins(graph: Graph, cycle: ArrayTour, view: View, move: Reconnection) -> int:
    """What the edges within the reversed pieces weigh more than before."""
    added = 0
    for first, last in move.pieces:
        for steps in range(last, first):
            tail, head = _ends_of(graph, cycle, view, (steps + 1, steps))
            added += weight(graph, view.side, tail, head)
            added -= edge(graph, cycle, view, steps, steps + 1)
    return added


@inlined
def _put_in_twins(graph: Graph, cycle: ArrayTour, view: View, move: Reconnection) -> None:
    for first, last in move.pieces:
        if first > last:
            for steps in range(last, first + 1):
                cluster = cluster_at(cycle, view, steps)
                cycle.vertex[cluster] = oriented(graph, item(cycle.vertex, cluster), True)


@inlined
def _list_seam(graph: Graph, cycle: ArrayTour, seam: Seam, view: View, move: Reconnection) -> int:
    """The new cycle near the joins: each piece's free ends, and their fixed neighbours."""
    count = 0
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        span = abs(last - first)
        direction = 1 if first <= last else -1
        offset = 0
        while offset <= span:
            cluster = cluster_at(cycle, view, first + direction * offset)
            seam.clusters[count] = cluster
            seam.vertices[count] = oriented(graph, cycle.vertex[cluster], first > last)
            seam.is_free[count] = offset == 0 or offset == span
            count += 1
            offset = max(2, span - 1) if offset == 1 else offset + 1
    return count


@inlined
def _reselect_seam(graph: Graph, cycle: ArrayTour, seam: Seam, count: int, side: int) -> int:
    network = cycle.network
    row = cycle.network.rows[0]
    start = 0
    while start < count - 1 and seam.is_free[start]:
        start += 1
    origin = tail = seam.vertices[start]
    saving = layers = current = 0
    for offset in range(1, count + 1):
        index = wrap(start + offset, count)
        head = seam.vertices[index]
        if offset < count and seam.is_free[index]:
            layers += 1
            network.layers[layers] = seam.clusters[index]
            network.chosen[layers] = head
            current = current + weight(graph, side, tail, head)
            tail = head
            continue
        if layers:
            saving += current + weight(graph, side, tail, head)
            saving -= shortest_path(graph, side, network.layers, layers, (origin, head), row)
            trace(graph, side, network, layers, head, row)
            for layer in range(layers):
                seam.vertices[wrap(index - layers + layer, count)] = network.chosen[layer + 1]
        origin = tail = head
        layers = current = 0
    return saving


@inlined
def _rearrange(cycle: ArrayTour, view: View, move: Reconnection, kept: int) -> None:
    """Leave one piece where it lies, and write the others on from its end."""
    for index in range(move.piece_count):
        first, last = move.pieces[index]
        touch(cycle, cluster_at(cycle, view, first))
        touch(cycle, cluster_at(cycle, view, last))
    count = 0
    for offset in range(1, move.piece_count):
        first, last = move.pieces[wrap(kept + offset, move.piece_count)]
        direction = 1 if first <= last else -1
        for steps in range(abs(last - first) + 1):
            cycle.spare[count] = cluster_at(cycle, view, first + direction * steps)
            count += 1
    first, last = move.pieces[kept]
    position = item(cycle.position, cluster_at(cycle, view, last))
    stride = view.stride if first <= last else -view.stride
    for index in range(count):
        position = wrap(position + stride, len(cycle.order))
        place(cycle, position, item(cycle.spare, index))
