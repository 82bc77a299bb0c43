"""Symmetric 2-opt's moves in 2-opt's order, without a look at every second edge.

Besides the prefilter, it keeps don't-look bits, in the form of time stamps: a pair of edges that a
bound excluded stays excluded until a move touches one of them. A move shifts no edge that it does
not touch, so the stamps are kept by position.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, is_symmetric
from gtsp_bench.kernels.jit import kernel
from gtsp_bench.kernels.lanes import item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations import global_fast
from gtsp_bench.search.adaptations.global_fast import LAST_CROSSED, Fast
from gtsp_bench.search.bounds import is_promising
from gtsp_bench.search.descent import Choice, Neighbourhood, consider
from gtsp_bench.search.neighbourhoods.prefilter import (
    NEVER,
    EdgePrefilter,
    mark_edges,
    mark_if_promising,
    new_prefilter,
    next_marked,
    update_prefilter,
)
from gtsp_bench.search.neighbourhoods.two_opt import TwoOpt, second_edges, turn
from gtsp_bench.search.route import CANDIDATES, MOVES, Move, Route


@struct
class PrefilteredTwoOpt(NamedTuple):
    fast: Fast
    prefilter: EdgePrefilter
    touched: np.ndarray  # For each edge, the count of moves when it last changed.
    touched_ahead: np.ndarray  # The same for it and all later edges.
    cleared: np.ndarray  # The count when it was last explored as a first edge.
    crossed: np.ndarray  # From here on, bounds alone excluded its second edges then.

    def group_count(self, graph: Graph) -> int:
        return graph.m - 2

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        for x in range(graph.m):
            put(self.cleared, x, NEVER)
        _note_move(graph, route, self)
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Fast, x: int, best: Choice, whole: bool
    ) -> Choice:
        y = x + 2
        stop = min(graph.m, x + graph.m - 1)
        since = item(self.cleared, x)
        if item(self.touched_ahead, x) <= since:
            route.counts[CANDIDATES] += stop - y
            return best
        scan = second_edges(graph, by.bounds, x, 0)
        limit = best.cost
        linked = item(route.order, x), item(route.order, x + 1)
        mark_edges(
            graph, route, by, self.prefilter, scan, limit, linked, (self.prefilter.positions, x + 1)
        )
        last = graph.m - 1  # It ends at position 0.
        mark_if_promising(route, self.prefilter, scan, linked, last, limit)
        # A cost, unlike a bound, depends on all that lies between the two edges.
        remembered = stop if item(self.touched, x) > since else item(self.crossed, x)
        put(by.state, LAST_CROSSED, 0)
        while whole or best.cost == limit:
            y = next_marked(self.prefilter, y, stop)
            if y >= stop:
                break
            is_open = y < remembered or item(self.touched, y) > since
            if is_open and is_promising(by.bounds, scan, y, limit):
                best = consider(graph, route, by, turn(x, y, 0), best)
            y += 1
        route.counts[CANDIDATES] += y - x - 2
        put(self.crossed, x, item(by.state, LAST_CROSSED))
        cleared_at = NEVER if whole else item(route.counts, MOVES)
        put(self.cleared, x, cleared_at)
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        _note_move(graph, route, self)
        return group + 1


def new_prefiltered_two_opt(graph: Graph, fast: Fast) -> Neighbourhood:
    """With asymmetric weights, it is plain 2-opt."""
    if not is_symmetric(graph):
        return TwoOpt(stays=False)
    return PrefilteredTwoOpt(fast, new_prefilter(graph), *integers(4, graph.m + 1))


@kernel
def _note_move(graph: Graph, route: Route, moves: PrefilteredTwoOpt) -> None:
    fast = moves.fast
    now = item(route.counts, MOVES)
    update_prefilter(graph, route, fast, moves.prefilter, fast.bounds.rejoin[0, 0])
    first = item(fast.state, global_fast.FIRST_TOUCHED)
    last = item(fast.state, global_fast.LAST_TOUCHED)
    for edge in range(max(0, first - 1), last + 1):
        put(moves.touched, edge, now)
    for edge in range(last + 1):
        put(moves.touched_ahead, edge, now)
