"""Insertion's moves in Insertion's order, without a look at every place.

Besides the prefilter, it keeps don't-look bits, in the form of time stamps: a place that a bound
excluded stays excluded until something changes there or around the removed cluster. Each change
wakes the clusters that it is near enough to, and the others are passed over.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, integers, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import WORD, item, items_above, padded, part, put, sums_below
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.dont_look_bits import Changes, new_changes, note_changes
from gtsp_bench.search.adaptations.global_fast import Fast, insertion_bound, removal_bounds
from gtsp_bench.search.descent import Choice, consider
from gtsp_bench.search.neighbourhoods.insertion import Insertion, places, relocation
from gtsp_bench.search.neighbourhoods.prefilter import (
    NEVER,
    EdgePrefilter,
    clear_bit,
    clear_marks,
    has_bit,
    mark_edges,
    mark_if_promising,
    new_keys,
    new_prefilter,
    next_marked,
    reach,
    rough_excess,
    update_prefilter,
)
from gtsp_bench.search.route import CANDIDATES, MOVES, Move, Route

_NEARBY = 2  # Stamps this far from a position cover all that moving it so far depends on.
_NONE = -1


@struct
class PrefilteredInsertion(NamedTuple):
    plain: Insertion
    fast: Fast
    prefilter: EdgePrefilter
    changes: Changes
    cleared: np.ndarray  # By cluster: the count of moves when it last had no better place.
    to_earlier: np.ndarray  # By cluster: its removal bounds then.
    to_later: np.ndarray
    retry: np.ndarray  # By cluster: the one after which only its cost excluded its place.
    reaches: np.ndarray  # By cluster: its `reach` when it was cleared, negated.
    woken: np.ndarray  # A bit by cluster: whether a change since then is within that reach.

    def group_count(self, graph: Graph) -> int:
        return self.plain.group_count(graph)

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        for cluster in range(graph.m):
            self.cleared[cluster] = NEVER
            self.changes.stamps[cluster] = 0
        _note_move(graph, route, self)
        return self.plain.first_group(graph, route, first_cluster)

    def explore(
        self, graph: Graph, route: Route, by: Fast, p: int, best: Choice, whole: bool
    ) -> Choice:
        cluster = item(route.order, p)
        since = _cleared_at(graph, route, self, p)
        is_woken = since == NEVER or graph.m <= WORD or has_bit(self.woken, cluster)
        if not is_woken and item(self.retry, cluster) == _NONE:
            route.counts[CANDIDATES] += graph.m - 2
            return best
        if since == NEVER:
            self.to_earlier[cluster], self.to_later[cluster] = removal_bounds(graph, route, by, p)
        earlier = item(self.to_earlier, cluster)
        later = item(self.to_later, cluster)
        limit = best.cost
        lasts = p > 0 and not whole
        scan = places(graph, by.bounds, p, 0)
        linked = cluster, cluster
        widest = limit - min(earlier, later)
        if is_woken:
            recent = (self.changes.stamps, since)
            mark_edges(graph, route, by, self.prefilter, scan, widest, linked, recent)
            clear_bit(self.woken, cluster)
            put(self.reaches, cluster, -reach(by, self.prefilter, widest))
        else:
            clear_marks(self.prefilter)
        if since != NEVER and self.retry[cluster] != _NONE:
            place = item(self.prefilter.positions, self.retry[cluster])
            mark_if_promising(route, self.prefilter, scan, linked, place, widest)
        self.retry[cluster] = _NONE
        q = 0
        before = wrap(p - 1, graph.m)
        while whole or best.cost == limit:
            q = next_marked(self.prefilter, q, graph.m)
            if q == graph.m:
                break
            removal = earlier if q < p else later
            room = best.cost - removal
            is_open = q != p and q != before
            is_open &= rough_excess(route, self.prefilter, scan, linked, q, room) < 0
            if is_open and insertion_bound(graph, route, by, p, q, room) < room:
                best = consider(graph, route, by, relocation(graph.m, p, q), best)
                if abs(p - q) > _NEARBY:  # Its cost depends on all that lies between.
                    lasts &= self.retry[cluster] == _NONE
                    self.retry[cluster] = item(route.order, q)
            q += 1
        places_tried = q if q < p else q - 2  # The two beside the old place are no moves.
        route.counts[CANDIDATES] += places_tried
        self.cleared[cluster] = route.counts[MOVES] if lasts and best.cost == limit else NEVER
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        if group == 0:  # The anchor moved, and with it the meaning of earlier and later.
            for cluster in range(graph.m):
                self.cleared[cluster] = NEVER
        _note_move(graph, route, self)
        return self.plain.group_after(graph, route, group, move)


def new_prefiltered_insertion(graph: Graph, fast: Fast) -> PrefilteredInsertion:
    plain = Insertion(from_anchor=True)
    cleared, to_earlier, to_later, retry = integers(4, graph.m)
    changes = new_changes(graph, new_keys(graph))
    reaches = np.zeros(padded(graph.m, WORD), np.int16)
    woken = integers(len(reaches) // WORD)
    return PrefilteredInsertion(
        plain,
        fast,
        new_prefilter(graph),
        changes,
        cleared,
        to_earlier,
        to_later,
        retry,
        reaches,
        woken,
    )


@kernel
def _note_move(graph: Graph, route: Route, moves: PrefilteredInsertion) -> None:
    note_changes(graph, route, moves.fast, moves.changes)
    update_prefilter(graph, route, moves.fast, moves.prefilter, moves.fast.bounds.splice)
    if graph.m > WORD:  # With fewer, a look at all of them costs less than waking them.
        _wake(graph, moves, item(route.counts, MOVES))


@inlined
def _wake(graph: Graph, moves: PrefilteredInsertion, now: int) -> None:
    """Wake the clusters that can reach one which has just changed."""
    for first in range(0, graph.m, WORD):
        changed = items_above(moves.changes.stamps, first, now - 1)
        while changed:
            cluster = first + trailing_zeros(changed)
            changed &= changed - 1
            links = part(moves.prefilter.links, cluster)
            bound = -item(moves.prefilter.floors, cluster)
            for word in range(len(moves.woken)):
                near = sums_below(links, moves.reaches, WORD * word, bound)
                put(moves.woken, word, item(moves.woken, word) | near)


@inlined
def _cleared_at(graph: Graph, route: Route, moves: PrefilteredInsertion, position: int) -> int:
    """The count of moves when the cluster at a position last had no better place.

    It is NEVER if the tour has since changed around that position.
    """
    cleared = item(moves.cleared, item(route.order, position))
    latest = 0
    for around in range(max(0, position - _NEARBY), min(graph.m, position + _NEARBY) + 1):
        latest = max(latest, item(moves.changes.stamps, item(route.order, around)))
    return NEVER if latest > cleared else cleared
