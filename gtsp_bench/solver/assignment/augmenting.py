"""Shortest augmenting paths (Jonker and Volgenant, 1987), on some candidate edges of each row."""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.structs import struct

FREE = -1


@struct
class Matching(NamedTuple):
    """Rows are tails, and columns are heads. A matched row's edge has its least reduced cost."""

    heads: np.ndarray  # [row, candidate]
    weights: np.ndarray  # Likewise. A forbidden edge weighs inf.
    duals: np.ndarray  # By column.
    slot_of: np.ndarray  # By row: the candidate that it is matched by, or FREE.
    row_of: np.ndarray  # By column: its row, or FREE.


@struct
class PathSearch(NamedTuple):
    """The work arrays of Dijkstra's algorithm on the columns."""

    distances: np.ndarray
    came_from: np.ndarray  # [column, the row or its candidate]
    heap: np.ndarray
    places: np.ndarray  # By column: its index in the heap, FREE before that, or _SETTLED after.
    reached: np.ndarray


_SETTLED = -2


def new_path_search(m: int) -> PathSearch:
    return PathSearch(
        np.full(m, np.inf), integers(m, 2), integers(m), np.full(m, FREE), integers(m)
    )


@inlined
def _set_in_heap(search: PathSearch, place: int, column: int) -> None:
    put(search.heap, place, column)
    put(search.places, column, place)


@inlined
def _sift_up(search: PathSearch, place: int, column: int) -> None:
    distance = item(search.distances, column)
    while place:
        parent = item(search.heap, (place - 1) // 2)
        if item(search.distances, parent) <= distance:
            break
        _set_in_heap(search, place, parent)
        place = (place - 1) // 2
    _set_in_heap(search, place, column)


@inlined
def _pop(search: PathSearch, size: int) -> int:
    """Take the nearest column out of a heap that is then left with `size` of them."""
    nearest = item(search.heap, 0)
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        left = item(search.distances, item(search.heap, child))
        if child + 1 < size and item(search.distances, item(search.heap, child + 1)) < left:
            child += 1
        _set_in_heap(search, place, item(search.heap, child))
        place = child
    _sift_up(search, place, item(search.heap, size))
    put(search.places, nearest, _SETTLED)
    return nearest


@kernel
def _augment(matching: Matching, search: PathSearch, root: int) -> bool:
    """Match one more row. Returns whether the candidates allow it; if not, nothing changes."""
    row = root
    base = 0.0
    size = 0
    count = 0
    end = FREE
    end_distance = math.inf
    while True:
        for slot in range(matching.heads.shape[1]):
            column = item(matching.heads, (row, slot))
            distance = base + item(matching.weights, (row, slot)) - item(matching.duals, column)
            place = item(search.places, column)
            if place == _SETTLED or distance >= min(item(search.distances, column), end_distance):
                continue
            if place == FREE:
                put(search.reached, count, column)
                count += 1
                place = size
                size += 1
            search.distances[column] = distance
            search.came_from[column, 0] = row
            search.came_from[column, 1] = slot
            _sift_up(search, place, column)
            if item(matching.row_of, column) == FREE:
                end = column
                end_distance = distance
        if not size or search.distances[search.heap[0]] >= end_distance:
            break
        size -= 1
        column = _pop(search, size)
        row = item(matching.row_of, column)
        own = item(matching.weights, (row, item(matching.slot_of, row)))
        base = item(search.distances, column) - own + item(matching.duals, column)
    for index in range(count):
        column = item(search.reached, index)
        if end != FREE and item(search.places, column) == _SETTLED:
            matching.duals[column] += item(search.distances, column) - end_distance
        search.distances[column] = math.inf
        search.places[column] = FREE
    if end != FREE:
        _flip_path(matching, search, end)
    return end != FREE


@inlined
def _flip_path(matching: Matching, search: PathSearch, column: int) -> None:
    while column != FREE:
        row = search.came_from[column, 0]
        old_slot = matching.slot_of[row]
        matching.slot_of[row] = search.came_from[column, 1]
        matching.row_of[column] = row
        column = FREE if old_slot == FREE else matching.heads[row, old_slot]


def match_free_rows(matching: Matching, search: PathSearch, stop: np.ndarray) -> bool:
    """Returns whether all rows are matched, which they are not after a stop."""
    for row in range(len(matching.slot_of)):
        is_free = item(matching.slot_of, row) == FREE
        if is_free and (stop[0] or not _augment(matching, search, row)):
            return False
    return True
