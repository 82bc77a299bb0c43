"""2-opt (Section 3.6): reverse a fragment."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, is_symmetric, opposite, side_count, weight
from gtsp_bench.kernels.jit import allocating, inlined
from gtsp_bench.kernels.lanes import item, part, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.search.bounds import Bounds, Scan, next_promising
from gtsp_bench.search.descent import Adaptation, Choice, consider
from gtsp_bench.search.route import CANDIDATES, NO_PIECE, Move, Route, every_end


@inlined
def turn(x: int, y: int, side: int) -> Move:
    """The paper's Turn(T, x, y). On side 1, it is applied to the inverted tour."""
    pieces = ((y, x + 1), NO_PIECE, NO_PIECE)
    ends = every_end(1)
    return Move(before=x, after=y + 1, piece_count=1, pieces=pieces, reselected=ends, side=side)


@inlined
def second_edges(graph: Graph, bounds: Bounds, x: int, side: int) -> Scan:
    """The scan over the second edges that can be cut along with the edge from x."""
    back = opposite(graph, side)
    links = part(bounds.links, side)
    base = item(bounds.head, (side, x)) - item(bounds.opening, (back, x + 1))
    from_tail = part(links, item(bounds.keys, x))
    from_head = part(links, item(bounds.keys, x + 1))
    return Scan(base, from_tail, from_head, part(bounds.rejoin, (back, side)), 1)


@struct
class TwoOpt(NamedTuple):
    """Each group of moves cuts the same first edge, in the same direction of travel.

    The bounds hold the running difference of Algorithm 14.
    """

    stays: bool  # Try the same first edge again after a move.
    margin: int = 0  # Leaves out this many of the shortest reversals, from either side.

    def group_count(self, graph: Graph) -> int:
        return side_count(graph) * (graph.m - 2)

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, group: int, best: Choice, whole: bool
    ) -> Choice:
        bounds = by.bounds
        limit = best.cost
        side, x = (0, group) if group < graph.m - 2 else (1, group - (graph.m - 2))
        scan = second_edges(graph, bounds, x, side)
        longest = graph.m - 2 - self.margin
        if not is_symmetric(graph) and self.margin == 0:  # Then inverting the tour is a move.
            longest += 1
        y = first = x + 2 + self.margin
        stop = min(graph.m, x + longest + 1)
        while whole or best.cost == limit:
            y = next_promising(bounds, scan, y, stop, best.cost)
            if y >= stop:
                break
            best = consider(graph, route, by, turn(x, y, side), best)
            y += 1
        route.counts[CANDIDATES] += y - first
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        return group if self.stays else group + 1


@struct
class ListedTwoOpt(NamedTuple):
    """The paper's "advanced" Basic 2-opt: a new edge must be shorter than the old one beside it."""

    lists: np.ndarray  # For each cluster, all clusters by the weight between the tour's vertices.
    positions: np.ndarray

    def group_count(self, graph: Graph) -> int:
        return graph.m

    def first_group(self, graph: Graph, route: Route, first_cluster: int) -> int:
        _sort_neighbours(graph.weights[0], route, self.lists)
        _locate(route, self.positions)
        return 0

    def explore(
        self, graph: Graph, route: Route, by: Adaptation, x: int, best: Choice, whole: bool
    ) -> Choice:
        limit = best.cost
        vertices = route.vertices
        edge = weight(graph, 0, vertices[x], vertices[x + 1])
        for end in range(2):
            for cluster in self.lists[route.order[x + end]]:
                position = self.positions[cluster]
                if weight(graph, 0, vertices[x + end], vertices[position]) >= edge:
                    break
                y = (position - end) % graph.m
                route.counts[CANDIDATES] += 1
                if 2 <= abs(y - x) <= graph.m - 2:
                    best = consider(graph, route, by, turn(min(x, y), max(x, y), 0), best)
                    if best.cost < limit and not whole:
                        return best
        return best

    def group_after(self, graph: Graph, route: Route, group: int, move: Move) -> int:
        _locate(route, self.positions)
        return group


def new_listed_two_opt(graph: Graph, by: Adaptation) -> ListedTwoOpt:
    return ListedTwoOpt(integers(graph.m, graph.m), integers(graph.m))


@inlined
def _locate(route: Route, positions: np.ndarray) -> None:
    order = route.order
    for position in range(len(positions)):
        put(positions, item(order, position), position)


@allocating
def _sort_neighbours(weights: np.ndarray, route: Route, lists: np.ndarray) -> None:
    m = len(lists)
    order = route.order
    vertices = route.vertices
    distances = np.empty(m, np.int64)
    for here in range(m):
        edges = part(weights, vertices[here])
        ranked = part(lists, order[here])
        for there in range(m):
            put(distances, item(order, there), item(edges, item(vertices, there)))
        for rank, cluster in enumerate(np.argsort(distances)):
            put(ranked, rank, cluster)
