"""Rules of precedence on a linked tour: ranks that rise along it, and where a cluster may go.

Ranks have gaps, so that moving a few clusters renumbers only those. The one edge on which they fall
leads from the last stop back to the first.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import ABSENT, NEXT, PREV, VERTEX, LinkedTour, at

NONE = -1  # As a cluster.
_SPACING = 1 << 36
_FARTHEST = 1 << 58  # New first and last stops make the ranks drift.


@struct
class Ranks(NamedTuple):
    """A cluster's relatives are its predecessors, by the way PREV, and its successors, by NEXT."""

    starts: np.ndarray  # [way, cluster]: where its relatives begin.
    relatives: np.ndarray  # [way, index]
    now: np.ndarray
    kept: np.ndarray  # As they were when last accepted.
    window: np.ndarray  # By way: the rank of the nearest relative of the cluster to be inserted.
    marks: np.ndarray  # By cluster: the latest stamp that it got. The last item is that stamp.
    stack: np.ndarray


def new_ranks(precedence: Precedence) -> Ranks:
    m = precedence.m
    rules = precedence.rules
    starts = integers(2, m + 1)
    relatives = integers(2, len(rules))
    for way, (own, other) in ((PREV, rules.T[::-1]), (NEXT, rules.T)):
        starts[way, 1:] = np.cumsum(np.bincount(own, minlength=m))
        relatives[way] = other[np.argsort(own, kind="stable")]
    return Ranks(starts, relatives, *map(integers, (m, m, 2, m + 1, m + 1)))


@inlined
def rank(ranks: Ranks, cluster: int) -> int:
    return item(ranks.now, cluster)


@inlined
def is_last(tour: LinkedTour, ranks: Ranks, cluster: int) -> bool:
    return rank(ranks, at(tour, cluster, NEXT)) <= rank(ranks, cluster)


@inlined
def new_stamp(ranks: Ranks) -> int:
    last = len(ranks.marks) - 1
    put(ranks.marks, last, item(ranks.marks, last) + 1)
    return item(ranks.marks, last)


@inlined
def relatives_of(ranks: Ranks, cluster: int, way: int) -> range:
    """The indices of a cluster's relatives."""
    return range(item(ranks.starts, (way, cluster)), item(ranks.starts, (way, cluster + 1)))


@inlined
def has_relative_in(ranks: Ranks, cluster: int, way: int, low: int, high: int) -> bool:
    for index in relatives_of(ranks, cluster, way):
        if low <= rank(ranks, item(ranks.relatives, (way, index))) <= high:
            return True
    return False


@inlined
def _nearest_relative(tour: LinkedTour, ranks: Ranks, cluster: int, way: int) -> int:
    """The last predecessor or the first successor on the tour, also by way of removed ones."""
    sign = 1 if way == NEXT else -1
    stamp = new_stamp(ranks)
    nearest = NONE
    least = INFINITY
    height = 1
    put(ranks.stack, 0, cluster)
    while height:
        height -= 1
        for index in relatives_of(ranks, item(ranks.stack, height), way):
            other = item(ranks.relatives, (way, index))
            if at(tour, other, VERTEX) != ABSENT:
                if sign * rank(ranks, other) < least:
                    nearest = other
                    least = sign * rank(ranks, other)
            elif item(ranks.marks, other) != stamp:
                put(ranks.marks, other, stamp)
                put(ranks.stack, height, other)
                height += 1
    put(ranks.window, way, sign * least)
    return nearest


@kernel
def _open_window(tour: LinkedTour, ranks: Ranks, cluster: int, old_place: int) -> int:
    """Find where a removed cluster may go. Returns such a place, as near its old one as may be."""
    for way in range(PREV, NEXT + 1):
        nearest = _nearest_relative(tour, ranks, cluster, way)
        if way == PREV and rank(ranks, old_place) < item(ranks.window, PREV):
            old_place = nearest
    return old_place if allows(tour, ranks, old_place) else at(tour, nearest, PREV)


@inlined
def allows(tour: LinkedTour, ranks: Ranks | None, place: int) -> bool:
    """Whether the cluster whose window is open may follow another. Without rules, it always may."""
    if ranks is None:
        return True
    low = item(ranks.window, PREV)
    high = item(ranks.window, NEXT)
    return low <= rank(ranks, place) < high or (low == -INFINITY and is_last(tour, ranks, place))


@kernel
def number_from(tour: LinkedTour, ranks: Ranks, first: int) -> None:
    cluster = first
    value = 0
    while value == 0 or cluster != first:
        put(ranks.now, cluster, value)
        linked_tour.touch(tour, cluster)
        cluster = at(tour, cluster, NEXT)
        value = value + _SPACING


@kernel
def number_moved(tour: LinkedTour, ranks: Ranks, first: int, count: int, leads: bool) -> None:
    """Rank some consecutive clusters. After the last stop, they are the first if they `leads`."""
    after = first
    for _ in range(count):
        after = at(tour, after, NEXT)
    low = rank(ranks, at(tour, first, PREV))
    high = rank(ranks, after)
    head = NONE
    if high <= low and leads:
        low = high - (count + 1) * _SPACING
        head = first
    elif high <= low:
        high = low + (count + 1) * _SPACING
        head = after
    step = (high - low) // (count + 1)
    if step and abs(low) < _FARTHEST:
        for index in range(count):
            put(ranks.now, first, low + (index + 1) * step)
            linked_tour.touch(tour, first)
            first = at(tour, first, NEXT)
        return
    while head == NONE:
        head = at(tour, after, NEXT) if is_last(tour, ranks, after) else NONE
        after = at(tour, after, NEXT)
    number_from(tour, ranks, head)


@inlined
def commit_or_undo_ranks(tour: LinkedTour, ranks: Ranks, is_accepted: bool) -> None:
    source, target = (ranks.now, ranks.kept) if is_accepted else (ranks.kept, ranks.now)
    for index in range(linked_tour.touched_count(tour)):
        cluster = item(tour.touched, index)
        put(target, cluster, item(source, cluster))


@inlined
def default_place(tour: LinkedTour, ranks: Ranks | None, cluster: int) -> int:
    """Begin to insert a cluster. Returns the place that it gets if no better one is found."""
    old_place = linked_tour.nearest_present(tour, cluster)
    if ranks is None:
        return old_place
    return _open_window(tour, ranks, cluster, old_place)
