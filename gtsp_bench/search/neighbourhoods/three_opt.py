"""3-opt (Section 3.7): exchange two adjacent fragments, the reconnection that reverses none."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, lightest_link, opposite
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, part, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Scan, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.route import CANDIDATES, NO_PIECE, Move, Route, every_end


@inlined
def exchange(x: int, y: int, z: int) -> Move:
    """The move that cuts the edges from x, y and z, and exchanges the fragments between them."""
    pieces = ((y + 1, z), (x + 1, y), NO_PIECE)
    ends = every_end(2)
    return Move(before=x, after=z + 1, piece_count=2, pieces=pieces, reselected=ends, side=0)


@struct
class ThreeOpt(NamedTuple):
    """Each group of moves cuts the same first edge.

    Of a move's three links, only that from y to z + 1 depends on both y and z. With the lightest
    link in its place, the best z is the same for every y before it, and bounds y's whole scan.
    """

    stays: bool  # Try the same first edge again after a move.
    lightest: int
    floors: np.ndarray  # By z: the least that it or a later z adds to a scan's base.

    def group_count(self, graph: Graph) -> int:
        return graph.m - 2

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        limit = best.cost
        keys = bounds.keys
        opening = part(bounds.opening, 0)
        closing = part(bounds.closing, 0)
        rejoin = part(bounds.rejoin, (0, 0))
        from_x = part(bounds.links, (0, item(keys, x)))
        into_first = part(bounds.links, (opposite(graph, 0), item(keys, x + 1)))
        floor = INFINITY
        for z in range(graph.m - 1, x + 1, -1):
            floor = min(floor, item(into_first, item(keys, z)) + item(rejoin, z))
            put(self.floors, z, floor + self.lightest)
        cut_at_x = item(bounds.head, (0, x)) - item(opening, x + 1)
        candidates = 0
        for y in range(x + 1, graph.m - 1):
            base = cut_at_x + item(from_x, item(keys, y + 1))
            base += item(closing, y) - item(opening, y + 1)
            z = graph.m
            if base + item(self.floors, y + 1) < best.cost:
                scan = Scan(base, into_first, part(bounds.links, (0, item(keys, y))), rejoin, 1)
                z = y + 1
                while whole or best.cost == limit:
                    z = next_promising(bounds, scan, z, graph.m, best.cost)
                    if z == graph.m:
                        break
                    best = consider(graph, route, by, exchange(x, y, z), best)
                    z += 1
            candidates += z - y - 1
            if best.cost < limit and not whole:
                break
        route.counts[CANDIDATES] += candidates
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1


def new_three_opt(graph: Graph, stays: bool) -> ThreeOpt:
    return ThreeOpt(stays, lightest_link(graph), integers(graph.m))
