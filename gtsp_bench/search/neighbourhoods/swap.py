"""Swap (Section 3.9): two clusters change places."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import lower_bound, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.neighbourhoods.sliding import NO_SCAN, Sliding, scan_along
from gtsp_bench.search.route import (
    BEFORE,
    CANDIDATES,
    FIRST_OF_1,
    FIRST_OF_2,
    FIRST_OF_3,
    NO_PIECE,
    Move,
    Route,
)


@inlined
def swap(m: int, x: int, y: int) -> Move:
    """Exchange positions x < y. If x is 0, it stays, and the rest of the cycle turns around it."""
    before, after = (x - 1, y + 1) if x else (0, m)
    if x == 0 and y == 1:
        piece_count = 2
        pieces = ((2, m - 1), (1, 1), NO_PIECE)
        swapped = BEFORE | FIRST_OF_2
    elif x == 0 and y == m - 1:
        piece_count = 2
        pieces = ((y, y), (1, y - 1), NO_PIECE)
        swapped = BEFORE | FIRST_OF_1
    elif x == 0:
        piece_count = 3
        pieces = ((y + 1, m - 1), (y, y), (1, y - 1))
        swapped = BEFORE | FIRST_OF_2
    elif y == x + 1:
        piece_count = 2
        pieces = ((y, y), (x, x), NO_PIECE)
        swapped = FIRST_OF_1 | FIRST_OF_2
    else:
        piece_count = 3
        pieces = ((y, y), (x + 1, y - 1), (x, x))
        swapped = FIRST_OF_1 | FIRST_OF_3
    return Move(before, after, piece_count, pieces, reselected=swapped, side=0)


@struct
class Swap(NamedTuple):
    """Each group of moves shares the earlier of its two positions."""

    stays: bool  # Try the same position again after a move.
    sliding: Sliding

    def group_count(self, graph: Graph) -> int:
        return graph.m - 1 if graph.m > 2 else 0

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        m = graph.m
        limit = best.cost
        # The first move is of another shape, and for x = 0 the last is too.
        first = x + 2
        stop = m if x else m - 1
        move = swap(m, x, first)
        following = swap(m, x, first + 1)
        scan, origin = scan_along(graph, bounds, self.sliding, move, following, stop - first)
        shift = origin - first
        y = x + 1
        while y < m and (whole or best.cost == limit):
            move = swap(m, x, y)
            if lower_bound(graph, bounds, move) < best.cost:
                best = consider(graph, route, by, move, best)
            y += 1
            if origin != NO_SCAN and (whole or best.cost == limit):
                y = next_promising(bounds, scan, y + shift, stop + shift, best.cost) - shift
        route.counts[CANDIDATES] += y - x - 1
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1
