"""3-opt (Section 3.7): exchange two adjacent fragments, the reconnection that reverses none."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph, opposite
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Scan, link, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.route import CANDIDATES, NO_PIECE, Move, Route


@inlined
def exchange(x: int, y: int, z: int) -> Move:
    """The move that cuts the edges from x, y and z, and exchanges the fragments between them."""
    pieces = ((y + 1, z), (x + 1, y), NO_PIECE)
    ends = (x, x + 1, y, y + 1, z, z + 1)
    return Move(before=x, after=z + 1, piece_count=2, pieces=pieces, reselected=ends, side=0)


@struct
class ThreeOpt(NamedTuple):
    """Each group of moves cuts the same first edge."""

    stays: bool  # Try the same first edge again after a move.

    def group_count(self, graph: Graph) -> int:
        return graph.m - 2

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        limit = best.cost
        into_first = bounds.links[opposite(graph, 0), bounds.keys[x + 1]]
        for y in range(x + 1, graph.m - 1):
            base = bounds.head[0, x] + link(bounds, 0, x, y + 1) - bounds.opening[0, y + 1]
            base += bounds.closing[0, y] - bounds.opening[0, x + 1]
            scan = Scan(base, into_first, bounds.links[0, bounds.keys[y]], bounds.rejoin[0, 0])
            z = y + 1
            while whole or best.cost == limit:
                z = next_promising(bounds, scan, z, graph.m, best.cost)
                if z == graph.m:
                    break
                best = consider(graph, route, by, exchange(x, y, z), best)
                z += 1
            route.counts[CANDIDATES] += z - y - 1
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1
