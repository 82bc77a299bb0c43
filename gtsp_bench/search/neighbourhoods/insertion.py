"""Insertion (Section 3.8): take a cluster out and put it back elsewhere."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph, opposite
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import item, part
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Bounds, Scan, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.route import (
    AFTER,
    BEFORE,
    CANDIDATES,
    FIRST_OF_1,
    FIRST_OF_2,
    LAST_OF_1,
    LAST_OF_2,
    NO_PIECE,
    Move,
    Route,
    new_position,
    position_of,
)


@inlined
def relocation(m: int, p: int, q: int) -> Move:
    """The move that puts position p between positions q and q + 1."""
    if p == 0:  # It stays, and the rest of the cycle turns around it.
        before = 0
        after = m
        pieces = ((q + 1, m - 1), (1, q), NO_PIECE)
        around = LAST_OF_1 | BEFORE | FIRST_OF_2
    elif p < q:
        before = p - 1
        after = q + 1
        pieces = ((p + 1, q), (p, p), NO_PIECE)
        around = BEFORE | FIRST_OF_2 | FIRST_OF_1
    else:
        before = q
        after = p + 1
        pieces = ((p, p), (q + 1, p - 1), NO_PIECE)
        around = LAST_OF_2 | FIRST_OF_1 | AFTER
    return Move(before, after, piece_count=2, pieces=pieces, reselected=around, side=0)


@inlined
def places(graph: Graph, bounds: Bounds, p: int, removal: int) -> Scan:
    """The scan over the places for position p, given the bound on what its removal adds."""
    key = item(bounds.keys, p)
    into = part(bounds.links, (opposite(graph, 0), key))
    out_of = part(bounds.links, (0, key))
    return Scan(removal, into, out_of, bounds.splice, 1)


@struct
class Insertion(NamedTuple):
    """Each group of moves removes the same position."""

    # If set, places are tried from position 0, and the search goes on from the new place.
    # If not, they are tried from the old place, and it goes on from there.
    from_anchor: bool
    margin: int = 0  # Leaves out this many places on either side of the old one.

    def group_count(self, graph: Graph) -> int:
        return graph.m if graph.m > 2 + 2 * self.margin else 0

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return position_of(route.order, first_cluster)

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, p: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        limit = best.cost
        scan = places(graph, bounds, p, by.removal_bound(graph, route, p))
        ahead = p + 1 + self.margin
        behind = p - 1 - self.margin
        earlier = (max(0, ahead - graph.m), behind)
        later = (ahead, graph.m + min(0, behind))
        spans = (earlier, later) if self.from_anchor else (later, earlier)
        for first, stop in spans:
            q = first
            while whole or best.cost == limit:
                q = next_promising(bounds, scan, q, stop, best.cost)
                if q >= stop:
                    break
                best = consider(graph, route, by, relocation(graph.m, p, q), best)
                q += 1
            route.counts[CANDIDATES] += q - first
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return new_position(move, group) + 1 if self.from_anchor else new_position(move, group + 1)
