"""Symmetric 2-opt's moves in 2-opt's order, without a look at every second edge."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.adaptations.global_fast import Fast
from gtsp_bench.search.descent import Choice, consider
from gtsp_bench.search.neighbourhoods.sieve import (
    Sieve,
    mark_edges,
    mark_if_promising,
    next_marked,
    update_sieve,
)
from gtsp_bench.search.neighbourhoods.two_opt import second_edges, turn
from gtsp_bench.search.route import CANDIDATES, Move, Route


@struct
class SiftedTwoOpt(NamedTuple):
    fast: Fast
    sieve: Sieve

    def group_count(self, graph: Graph) -> int:
        return graph.m - 2

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        update_sieve(graph, route, self.fast, self.sieve, self.fast.bounds.rejoin[0, 0])
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Fast, x: int, best: Choice, whole: bool
    ) -> Choice:
        scan, limit = second_edges(graph, by.bounds, x, 0), best.cost
        linked = item(route.order, x), item(route.order, x + 1)
        mark_edges(graph, by, self.sieve, scan, limit, linked, (self.sieve.positions, x + 1))
        mark_if_promising(by, self.sieve, scan, limit, graph.m - 1)  # It ends at position 0.
        y, stop = x + 2, min(graph.m, x + graph.m - 1)
        while whole or best.cost == limit:
            y = next_marked(self.sieve, y, stop)
            if y >= stop:
                break
            best = consider(graph, route, by, turn(x, y, 0), best)
            y += 1
        route.counts[CANDIDATES] += y - x - 2
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        update_sieve(graph, route, self.fast, self.sieve, self.fast.bounds.rejoin[0, 0])
        return group + 1
