"""Swap (Section 3.9): two clusters change places."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import lower_bound
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.route import CANDIDATES, NO_PIECE, Move, Route


@inlined
def swap(m: int, x: int, y: int) -> Move:
    """Exchange positions x < y. If x is 0, it stays, and the rest of the cycle turns around it."""
    before, after = (x - 1, y + 1) if x else (0, m)
    if x == 0 and y == 1:
        piece_count = 2
        pieces = ((2, m - 1), (1, 1), NO_PIECE)
    elif x == 0 and y == m - 1:
        piece_count = 2
        pieces = ((y, y), (1, y - 1), NO_PIECE)
    elif x == 0:
        piece_count = 3
        pieces = ((y + 1, m - 1), (y, y), (1, y - 1))
    elif y == x + 1:
        piece_count = 2
        pieces = ((y, y), (x, x), NO_PIECE)
    else:
        piece_count = 3
        pieces = ((y, y), (x + 1, y - 1), (x, x))
    return Move(before, after, piece_count, pieces, reselected=(x, y, y, y, y, y), side=0)


@struct
class Swap(NamedTuple):
    """Each group of moves shares the earlier of its two positions."""

    stays: bool  # Try the same position again after a move.

    def group_count(self, graph: Graph) -> int:
        return graph.m - 1 if graph.m > 2 else 0

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        limit = best.cost
        for y in range(x + 1, graph.m):
            route.counts[CANDIDATES] += 1
            move = swap(graph.m, x, y)
            if lower_bound(graph, by.bounds, move) < best.cost:
                best = consider(graph, route, by, move, best)
                if best.cost < limit and not whole:
                    break
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1
