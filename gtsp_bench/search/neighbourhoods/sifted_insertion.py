"""Insertion's moves in Insertion's order, without a look at every place.

A place can pass the O(1) bound only if the removed cluster is within half the room of one of the
place's two ends. Clusters are bundled once, along the first tour, so that one comparison can rule
out a whole bundle. And a place that a bound excluded stays excluded until something changes there
or around the removed cluster.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, integers
from gtsp_bench.kernels.jit import inlined, kernel, with_methods
from gtsp_bench.kernels.lanes import INFINITY, item
from gtsp_bench.search.adaptations.changes import Changes, new_changes, note_changes
from gtsp_bench.search.adaptations.global_fast import Fast, insertion_bound, removal_bounds
from gtsp_bench.search.bounds import link
from gtsp_bench.search.descent import Choice, consider
from gtsp_bench.search.neighbourhoods.insertion import Insertion, relocation
from gtsp_bench.search.route import CANDIDATES, MOVES, Move, Route

_BUNDLE = 16
_WORD = 32
_NEARBY = 2  # Stamps this far from a position cover all that moving it so far depends on.
_NEVER = -1


@with_methods
class SiftedInsertion(NamedTuple):
    plain: Insertion
    changes: Changes
    cleared: np.ndarray  # By cluster: the count of moves when it last had no better place.
    removals: np.ndarray  # By cluster: its removal bounds then.
    splice: np.ndarray  # The adaptation's.
    members: np.ndarray  # The clusters, bundle after bundle.
    reach: np.ndarray  # [cluster, bundle]: the lightest edge between them, either way.
    positions: np.ndarray  # By cluster.
    floors: np.ndarray  # By cluster: the lesser `splice` of its two edges.
    bundle_floors: np.ndarray
    bundle_stamps: np.ndarray
    near: np.ndarray
    marks: np.ndarray  # A bit for each place; all clear between calls.

    def group_count(self, graph: Graph) -> int:
        return self.plain.group_count(graph)

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        _bundle(graph, route, self)
        _locate(graph, route, self)
        return self.plain.first_group(graph, route, first_cluster)

    def explore(
        self, graph: Graph, route: Route, by: Fast, p: int, best: Choice, whole: bool
    ) -> Choice:
        cluster, since = route.order[p], _cleared_at(graph, route, self, p)
        if since == _NEVER:
            self.removals[cluster, 0], self.removals[cluster, 1] = removal_bounds(
                graph, route, by, p
            )
        earlier, later = self.removals[cluster, 0], self.removals[cluster, 1]
        limit, lasts = best.cost, p > 0 and not whole
        _mark_places(graph, self, cluster, limit - min(earlier, later), since)
        for word in range(len(self.marks)):
            bits, self.marks[word] = item(self.marks, word), 0
            while bits and (whole or best.cost == limit):
                q, bits = _WORD * word + trailing_zeros(bits), bits & (bits - 1)
                if q == p or q + 1 == p or q + 1 - graph.m == p:
                    continue
                route.counts[CANDIDATES] += 1
                removal = earlier if q < p else later
                links = link(by.bounds, 0, q, p) + link(by.bounds, 0, p, q + 1)
                if removal + links + item(self.splice, q) >= best.cost:
                    continue
                if removal + insertion_bound(graph, route, by, p, q) < best.cost:
                    best = consider(graph, route, by, relocation(graph.m, p, q), best)
                    lasts &= abs(p - q) <= _NEARBY  # A price depends on all that lies between.
        self.cleared[cluster] = route.counts[MOVES] if lasts and best.cost == limit else _NEVER
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        if group == 0:  # The anchor moved, and with it the meaning of earlier and later.
            for cluster in range(graph.m):
                self.cleared[cluster] = _NEVER
        _locate(graph, route, self)
        return self.plain.group_after(graph, route, group, move)


def new_sifted_insertion(graph: Graph, fast: Fast) -> SiftedInsertion:
    m, bundles = graph.m, -(-graph.m // _BUNDLE)
    return SiftedInsertion(
        Insertion(from_anchor=True),
        new_changes(graph, fast.paths),
        cleared=integers(m),
        removals=integers(m, 2),
        splice=fast.bounds.splice,
        members=integers(m),
        reach=np.empty((m, bundles), graph.nearest.dtype),
        positions=integers(m),
        floors=integers(m),
        bundle_floors=integers(bundles),
        bundle_stamps=integers(bundles),
        near=integers(m),
        marks=integers(-(-m // _WORD)),
    )


@inlined
def _indices(graph: Graph, bundle: int) -> range:
    return range(_BUNDLE * bundle, min(_BUNDLE * (bundle + 1), graph.m))


@inlined
def _either_way(graph: Graph, cluster: int, other: int) -> int:
    back = len(graph.nearest) - 1
    return min(
        item(graph.nearest, (0, cluster, other)), item(graph.nearest, (back, cluster, other))
    )


@kernel
def _bundle(graph: Graph, route: Route, sifted: SiftedInsertion) -> None:
    for position in range(graph.m):
        sifted.members[position] = route.order[position]
        sifted.cleared[position], sifted.changes.stamps[position] = _NEVER, 0
    for cluster in range(graph.m):
        for bundle in range(len(sifted.bundle_floors)):
            least = INFINITY
            for index in _indices(graph, bundle):
                least = min(least, _either_way(graph, cluster, item(sifted.members, index)))
            sifted.reach[cluster, bundle] = least


@kernel
def _locate(graph: Graph, route: Route, sifted: SiftedInsertion) -> None:
    note_changes(graph, route, sifted.changes)
    before = item(sifted.splice, graph.m - 1)
    for position in range(graph.m):
        cluster, after = item(route.order, position), item(sifted.splice, position)
        sifted.positions[cluster], sifted.floors[cluster] = position, min(before, after)
        before = after
    for bundle in range(len(sifted.bundle_floors)):
        least, latest = INFINITY, 0
        for index in _indices(graph, bundle):
            member = item(sifted.members, index)
            least = min(least, item(sifted.floors, member))
            latest = max(latest, item(sifted.changes.stamps, member))
        sifted.bundle_floors[bundle], sifted.bundle_stamps[bundle] = least, latest


@inlined
def _cleared_at(graph: Graph, route: Route, sifted: SiftedInsertion, position: int) -> int:
    """Since when the cluster at a position can have gained a place only where stamps are newer."""
    cleared = sifted.cleared[route.order[position]]
    for around in range(max(0, position - _NEARBY), min(graph.m, position + _NEARBY) + 1):
        if item(sifted.changes.stamps, item(route.order, around)) > cleared:
            return _NEVER
    return cleared


@inlined
def _mark_places(
    graph: Graph, sifted: SiftedInsertion, cluster: int, room: int, since: int
) -> None:
    """Mark both edges of every cluster that is near enough and has changed."""
    count = 0
    for bundle in range(len(sifted.bundle_floors)):
        least = 2 * item(sifted.reach, (cluster, bundle)) + item(sifted.bundle_floors, bundle)
        # One branch: either test alone is hard to predict.
        if min(room - least, item(sifted.bundle_stamps, bundle) - since) <= 0:
            continue
        for index in _indices(graph, bundle):
            other = item(sifted.members, index)
            sifted.near[count] = other
            least = 2 * _either_way(graph, cluster, other) + item(sifted.floors, other)
            count += min(room - least, item(sifted.changes.stamps, other) - since) > 0
    for index in range(count):
        position = item(sifted.positions, item(sifted.near, index))
        for place in (position, position - 1 if position else graph.m - 1):
            sifted.marks[place // _WORD] |= 1 << place % _WORD
