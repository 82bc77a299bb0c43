"""A binary tree of bounding boxes, which finds the nearest of those points that are still open."""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.structs import struct

_LEAF = 8  # The points in a leaf.
_DEEPEST = 64
# On many axes, boxes rule out little. So among many points, a near one will do.
_MOST_EXACT = 5000
_MOST_LEAVES = 8


@struct
class BoxTree(NamedTuple):
    """Node k has the children 2k and 2k + 1. The second half of the nodes are the leaves."""

    points: np.ndarray  # In the order of the leaves.
    boxes: np.ndarray  # [node, low or high, axis]
    open_counts: np.ndarray  # By node.
    is_open: np.ndarray  # By point.
    stack: np.ndarray
    norm: float
    most_leaves: int  # That one query looks into.


def spatial_order(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(points, _LEAF, compact_nodes=False, balanced_tree=False).indices


def new_box_tree(points: np.ndarray, norm: float) -> BoxTree:
    """The tree of some points that are in spatial order. None of them is open yet."""
    leaves = 1 << ((len(points) - 1) // _LEAF).bit_length()
    firsts = np.arange(0, len(points), _LEAF)
    boxes = np.empty((2 * leaves, 2, points.shape[1]))
    for side, (extreme, empty) in enumerate(((np.minimum, np.inf), (np.maximum, -np.inf))):
        corners = boxes[:, side]
        corners[:] = empty
        corners[leaves : leaves + len(firsts)] = extreme.reduceat(points, firsts)
        width = leaves // 2
        while width:
            children = corners[2 * width : 4 * width]
            corners[width : 2 * width] = extreme(children[::2], children[1::2])
            width //= 2
    open_counts = integers(2 * leaves, width=4)
    is_open = integers(len(points), width=1)
    is_hard = points.shape[1] > 3 and len(points) > _MOST_EXACT
    most = _MOST_LEAVES if is_hard else leaves
    return BoxTree(points, boxes, open_counts, is_open, integers(_DEEPEST), float(norm), most)


@kernel
def set_open(tree: BoxTree, point: int, is_open: int) -> None:
    change = is_open - tree.is_open[point]
    tree.is_open[point] = is_open
    node = len(tree.boxes) // 2 + point // _LEAF
    while node:
        tree.open_counts[node] += change
        node //= 2


@inlined
def _with_axis(tree: BoxTree, total: float, step: float) -> float:
    """A distance after one more axis. Euclidean ones stay squared."""
    if tree.norm == 2:
        return total + step * step
    return total + step if tree.norm == 1 else max(total, step)


@inlined
def _to_box(tree: BoxTree, place: np.ndarray, node: int) -> float:
    total = 0.0
    for axis in range(len(place)):
        below = item(tree.boxes, (node, 0, axis)) - item(place, axis)
        above = item(place, axis) - item(tree.boxes, (node, 1, axis))
        total = _with_axis(tree, total, max(0.0, below, above))
    return total


@kernel
def nearest_open(tree: BoxTree, place: np.ndarray) -> int:
    leaves = len(tree.boxes) // 2
    least = math.inf
    nearest = 0
    tree.stack[0] = 1
    height = 1
    unseen = tree.most_leaves
    while height and unseen:
        height -= 1
        node = item(tree.stack, height)
        if not item(tree.open_counts, node) or _to_box(tree, place, node) >= least:
            continue
        if node < leaves:
            first = 2 * node
            second = first + 1
            if _to_box(tree, place, second) < _to_box(tree, place, first):
                first, second = second, first
            tree.stack[height] = second
            tree.stack[height + 1] = first
            height += 2
            continue
        unseen -= 1
        begin = (node - leaves) * _LEAF
        for point in range(begin, min(begin + _LEAF, len(tree.points))):
            if item(tree.is_open, point):
                distance = 0.0
                for axis in range(len(place)):
                    step = abs(item(tree.points, (point, axis)) - item(place, axis))
                    distance = _with_axis(tree, distance, step)
                if distance < least:
                    least = distance
                    nearest = point
    return nearest
