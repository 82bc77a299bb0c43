"""The tree of supporting clusters (Section 3.4.3), built and filled only as far as it is asked.

Any fragment holds a supporting cluster whose paths reach both its ends, so crossing the fragment
takes two products however long it is.
"""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels import tally
from gtsp_bench.kernels.graph import (
    Graph,
    distance_array,
    distance_rows,
    integers,
    largest_size,
    opposite,
    side_count,
    size,
)
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item, part, put
from gtsp_bench.kernels.min_plus import meet, min_plus, pin, step
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.route import Piece

# Columns of a node. It serves the positions from LOW to HIGH; its paths on side 0 are valid from
# LEFTMOST to RIGHTMOST, and those on side 1 as the next two columns say.
_LEFT, _RIGHT, _LOW, _HIGH, _DEPTH, _LEFTMOST, _RIGHTMOST = range(7)
_COLUMNS = 9
_NONE = 0  # Position 0 is never a node: its row holds the root as RIGHT, the latest node as LEFT.
_MAX_SUPPORT_SIZE = 128  # Keeps the table small when one cluster is huge.


@struct
class SupportTree(NamedTuple):
    nodes: np.ndarray  # By the supporting cluster's position.
    rows: np.ndarray  # [side, depth, vertex of the support]. Nodes of one depth never overlap.
    arrivals: np.ndarray

    def cross(
        self, graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int, origin: int
    ) -> None:
        first, last = piece
        low = min(first, last)
        high = max(first, last)
        nodes = self.nodes
        node = item(nodes, (_NONE, _LEFT))
        # Algorithm 12: neighbouring candidates mostly share their support.
        if not item(nodes, (node, _LOW)) <= low <= node <= high <= item(nodes, (node, _HIGH)):
            node = _find(graph, order, nodes, low, high)
        support = size(graph, item(order, node))
        if support > len(self.arrivals):
            _walk(graph, order, row, piece, side)
            return
        along = side if first < last else opposite(graph, side)
        rows = part(self.rows, (along, item(nodes, (node, _DEPTH))))
        leftmost = item(nodes, (node, _LEFTMOST + 2 * along))
        if low < leftmost or high > item(nodes, (node, _RIGHTMOST + 2 * along)):
            _extend(graph, order, nodes[node], rows, along, (low, node, high))
        entry = item(order, first)
        for index in range(support):
            put(self.arrivals, index, meet(graph, row, part(rows, index), entry))
        there = item(order, last)
        slot = item(graph.slots, there)
        tally.count(graph, support * size(graph, there))
        min_plus((self.arrivals, 0), rows, (0, slot, support, size(graph, there)), (row, slot))


def new_support_tree(graph: Graph) -> SupportTree:
    depths = math.ceil(math.log(graph.m + 1, 1.5)) + 1  # A child serves at most two thirds.
    support = min(largest_size(graph), _MAX_SUPPORT_SIZE)
    rows = distance_rows(graph, side_count(graph), depths, support)
    return SupportTree(integers(graph.m, _COLUMNS), rows, distance_array(graph, support))


@kernel
def invalidate(graph: Graph, tree: SupportTree, changed: Piece) -> None:
    """Drop the supports that moved, and cut the others' paths short of the change.

    Only the nodes that serve a changed position are visited. Those that did not move lie on the way
    down from the root, since each has the whole change on one side.
    """
    first, last = changed
    nodes = tree.nodes
    put(nodes, (_NONE, _LEFT), _NONE)
    parent = _NONE
    child = _RIGHT
    while item(nodes, (parent, child)) != _NONE:
        position = item(nodes, (parent, child))
        if first <= position <= last:
            put(nodes, (parent, child), _NONE)
            return
        node = part(nodes, position)
        for side in range(side_count(graph)):
            if position > last:
                put(node, _LEFTMOST + 2 * side, max(item(node, _LEFTMOST + 2 * side), last + 1))
            else:
                put(node, _RIGHTMOST + 2 * side, min(item(node, _RIGHTMOST + 2 * side), first - 1))
        parent = position
        child = _LEFT if position > last else _RIGHT


@inlined
def _find(graph: Graph, order: np.ndarray, nodes: np.ndarray, low: int, high: int) -> int:
    parent = _NONE
    child = _RIGHT
    served = (1, graph.m - 1)
    while True:
        node = item(nodes, (parent, child))
        if node == _NONE:
            node = nodes[parent, child] = _create(graph.starts, order, nodes, parent, served)
        if low <= node <= high:
            nodes[_NONE, _LEFT] = node
            return node
        parent = node
        child = _LEFT if high < node else _RIGHT
        first, last = served
        served = (first, node - 1) if high < node else (node + 1, last)


@kernel
def _create(
    starts: np.ndarray, order: np.ndarray, nodes: np.ndarray, parent: int, served: Piece
) -> int:
    """Make a node at the smallest cluster of the middle third, of equals the most central one."""
    low, high = served
    margin = (high - low + 1) // 3
    chosen = low
    best = (len(order) + starts[-1], 0)
    for position in range(low + margin, high - margin + 1):
        cluster = item(order, position)
        rank = (item(starts, cluster + 1) - item(starts, cluster), abs(2 * position - low - high))
        if rank < best:
            chosen = position
            best = rank
    node = nodes[chosen]
    node[_LEFT] = node[_RIGHT] = _NONE
    node[_LOW] = low
    node[_HIGH] = high
    node[_DEPTH] = 0 if parent == _NONE else nodes[parent, _DEPTH] + 1
    for column in (0, 2):
        node[_LEFTMOST + column] = node[_RIGHTMOST + column] = chosen
    return chosen


@kernel
def _extend(
    graph: Graph,
    order: np.ndarray,
    node: np.ndarray,
    rows: np.ndarray,
    side: int,
    span: tuple[int, int, int],
) -> None:
    low, support, high = span
    leftmost = node[_LEFTMOST + 2 * side]
    rightmost = node[_RIGHTMOST + 2 * side]
    for index in range(size(graph, order[support])):
        if leftmost == rightmost:
            pin(graph, rows[index], order[support], index)
        if low < leftmost:
            _walk(graph, order, rows[index], (leftmost, low), opposite(graph, side))
        if high > rightmost:
            _walk(graph, order, rows[index], (rightmost, high), side)
    node[_LEFTMOST + 2 * side] = min(low, leftmost)
    node[_RIGHTMOST + 2 * side] = max(high, rightmost)


@inlined
def _walk(graph: Graph, order: np.ndarray, row: np.ndarray, piece: Piece, side: int) -> None:
    position, last = piece
    stride = 1 if position < last else -1
    while position != last:
        step(graph, side, row, item(order, position), row, item(order, position + stride))
        position += stride
