"""Exchanging two adjacent segments of a tour: the 3-opt move that reverses nothing.

It obeys the rules unless one leads from the first segment into the second. A segment is given by
the cluster before it and its own last cluster.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import (
    LEG,
    NEXT,
    PREV,
    VERTEX,
    AnyGraph,
    LinkedTour,
    at,
    has_new_edge,
)
from gtsp_bench.solver.ruin_recreate.ranks import (
    NONE,
    Ranks,
    has_relative_in,
    is_last,
    new_stamp,
    number_moved,
    rank,
    relatives_of,
)
from gtsp_bench.solver.ruin_recreate.trials import Workspace

Cuts = tuple[int, int, int]  # The tails of three edges, in the tour's order.
_LONGEST_SEGMENT = 200  # The most clusters in the shorter segment of an exchange.
_LONGEST_BLOCK = 20  # The most clusters that are shifted.
_FARTHEST_SHIFT = 100  # The most clusters that they pass.


@struct
class Exchanges(NamedTuple):
    onward: np.ndarray  # The candidates for the second new edge.
    blink: int
    depth: int


@inlined
def _weight(graph: AnyGraph, tour: LinkedTour, tail: int, head: int) -> int:
    return graph.between(at(tour, tail, VERTEX), at(tour, head, VERTEX))


@kernel
def _is_feasible(tour: LinkedTour, ranks: Ranks, cuts: Cuts, longest: int) -> bool:
    """Look at both segments from the middle cut outwards, until the shorter one ends."""
    p, q, r = cuts
    early = q
    late = at(tour, q, NEXT)
    low = rank(ranks, at(tour, p, NEXT))
    middle = rank(ranks, q)
    high = rank(ranks, r)
    for _ in range(longest):
        if has_relative_in(ranks, early, NEXT, middle + 1, high):
            return False
        if has_relative_in(ranks, late, PREV, low, middle):
            return False
        early = at(tour, early, PREV)
        if early == p or late == r:
            return True
        late = at(tour, late, NEXT)
    return False


@kernel
def _exchange(graph: AnyGraph, tour: LinkedTour, ranks: Ranks, cuts: Cuts) -> None:
    p, q, r = cuts
    after_p = at(tour, p, NEXT)
    after_q = at(tour, q, NEXT)
    after_r = at(tour, r, NEXT)
    early = after_p
    late = after_q
    count = 1
    while early != q and late != r:
        early = at(tour, early, NEXT)
        late = at(tour, late, NEXT)
        count = count + 1
    for tail, head in ((p, after_q), (r, after_p), (q, after_r)):
        linked_tour.connect(graph, tour, tail, head)
    second_is_shorter = early != q
    first_moved = after_q if second_is_shorter else after_p
    number_moved(tour, ranks, first_moved, count, second_is_shorter)


@inlined
def _feasible_cuts(tour: LinkedTour, ranks: Ranks, cuts: Cuts, longest: int) -> Cuts:
    """The cuts from the route's first on, or NONE if the exchange breaks a rule."""
    p, q, r = cuts
    while rank(ranks, p) > min(rank(ranks, q), rank(ranks, r)):
        p, q, r = q, r, p
    if _is_feasible(tour, ranks, (p, q, r), longest):
        return p, q, r
    # The edge back to the first stop is also the one before it.
    if is_last(tour, ranks, r) and _is_feasible(tour, ranks, (r, p, q), longest):
        return r, p, q
    return NONE, NONE, NONE


@inlined
def _are_in_order(ranks: Ranks, a: int, b: int, c: int) -> bool:
    x = rank(ranks, a)
    y = rank(ranks, b)
    z = rank(ranks, c)
    return x < y < z or y < z < x or z < x < y


@kernel
def _exchange_from(
    graph: AnyGraph, work: Workspace, ranks: Ranks, moves: Exchanges, a: int, room: int
) -> int:
    """Cut a's edge, and make the best exchange that adds at most `room`, or the most promising.

    That is the one that gains most without its closing edge. Returns that edge's tail, or NONE.
    """
    tour = work.tour
    nearby = work.ruin.nearby
    chosen = NONE
    cuts = (NONE, NONE, NONE)
    best = -INFINITY
    is_closed = False
    for first in range(work.insertion.list_nearby(graph, tour, at(tour, a, VERTEX), nearby)):
        b = at(tour, item(nearby, first), PREV)
        left = room + at(tour, a, LEG) - _weight(graph, tour, a, item(nearby, first))
        is_undoing = has_new_edge(tour, b) or item(nearby, first) == item(tour.kept, (a, NEXT))
        if left <= 0 or b == a or is_undoing or not below(work.rng, moves.blink):
            continue
        left += at(tour, b, LEG)
        for second in range(
            work.insertion.list_nearby(graph, tour, at(tour, b, VERTEX), moves.onward)
        ):
            head = item(moves.onward, second)
            c = at(tour, head, PREV)
            gain = left - _weight(graph, tour, b, head)
            if gain <= 0 or not _are_in_order(ranks, a, b, c) or has_new_edge(tour, c):
                continue
            gain += at(tour, c, LEG)
            closed = gain - _weight(graph, tour, c, at(tour, a, NEXT))
            if closed >= 0:
                is_better = closed > best or not is_closed
            else:
                is_better = gain > best and not is_closed
            if is_better:
                found = _feasible_cuts(tour, ranks, (a, b, c), _LONGEST_SEGMENT)
                if found[0] != NONE:
                    chosen = c
                    cuts = found
                    is_closed = closed >= 0
                    best = closed if is_closed else gain
    if chosen != NONE:
        _exchange(graph, tour, ranks, cuts)
    return chosen


@inlined
def try_chain(graph: AnyGraph, work: Workspace, ranks: Ranks, moves: Exchanges, limit: int) -> bool:
    """Chain exchanges as Lin and Kernighan chain their moves, until they add at most a limit."""
    tour = work.tour
    cluster = below(work.rng, graph.m)
    for _ in range(moves.depth):
        cluster = _exchange_from(graph, work, ranks, moves, cluster, limit - linked_tour.rise(tour))
        if cluster == NONE:
            break
        if linked_tour.rise(tour) <= limit:
            return True
    return False


@kernel
def try_shift(graph: AnyGraph, work: Workspace, ranks: Ranks, moves: Exchanges, limit: int) -> bool:
    """Move a random block to its best place, one way or the other, short of its first relative.

    Under many rules this finds the few feasible moves, which no list of neighbours holds.
    """
    tour = work.tour
    way = below(work.rng, 2)
    stamp = new_stamp(ranks)
    rear = front = below(work.rng, graph.m)
    for index in range(1 + below(work.rng, 1 + below(work.rng, _LONGEST_BLOCK))):
        if index and _is_at_the_end(tour, ranks, front, way):
            return False
        front = at(tour, front, way) if index else front
        for relative in relatives_of(ranks, front, way):
            put(ranks.marks, item(ranks.relatives, (way, relative)), stamp)
    first, last = (rear, front) if way == NEXT else (front, rear)
    before = at(tour, first, PREV)
    after = at(tour, last, NEXT)
    closing = _weight(graph, tour, before, after) - at(tour, before, LEG) - at(tour, last, LEG)
    chosen = NONE
    passed = front
    for _ in range(_FARTHEST_SHIFT):
        if _is_at_the_end(tour, ranks, passed, way):
            break
        passed = at(tour, passed, way)
        place = passed if way == NEXT else at(tour, passed, PREV)
        if item(ranks.marks, passed) == stamp or place == before or place == last:  # noqa: SIM109
            break
        added = closing + _weight(graph, tour, place, first) - at(tour, place, LEG)
        added += _weight(graph, tour, last, at(tour, place, NEXT))
        if added <= limit and below(work.rng, moves.blink):
            chosen = place
            limit = added
    if chosen != NONE:
        cuts = (before, last, chosen) if way == NEXT else (chosen, before, last)
        _exchange(graph, tour, ranks, cuts)
    return chosen != NONE


@inlined
def _is_at_the_end(tour: LinkedTour, ranks: Ranks, cluster: int, way: int) -> bool:
    tail = cluster if way == NEXT else at(tour, cluster, PREV)
    return is_last(tour, ranks, tail)
