"""Where a removed cluster could go, found on the weight matrix with the prefilter's help."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from gtsp_bench.kernels.graph import Graph, is_symmetric
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, WORD, item, part, put
from gtsp_bench.kernels.min_plus import through
from gtsp_bench.kernels.shortest_path import best_between
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.neighbours import Neighbours, near
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import LEG, NEXT, PREV, VERTEX, LinkedTour, at
from gtsp_bench.solver.ruin_recreate.matrix.near_clusters import (
    PlacePrefilter,
    distance,
    near_clusters,
    record_vertex,
    update_slack,
)
from gtsp_bench.solver.ruin_recreate.ranks import Ranks, allows, default_place
from gtsp_bench.solver.ruin_recreate.ruin import Ruin


@struct
class MatrixIndex(NamedTuple):
    prefilter: PlacePrefilter
    neighbours: Neighbours
    blink: int

    def refresh(self, graph: Graph, tour: LinkedTour, cluster: int) -> None:
        update_slack(tour, self.prefilter, cluster)

    def accept_vertex(self, graph: Graph, tour: LinkedTour, cluster: int) -> None:
        record_vertex(graph, self.prefilter, cluster, at(tour, cluster, VERTEX))

    def list_nearby(self, graph: Graph, tour: LinkedTour, centre: int, nearby: np.ndarray) -> int:
        for rank in range(self.neighbours.width):
            nearby[rank], _ = near(graph, self.neighbours, 0, centre, rank)
        return self.neighbours.width

    def recreate(
        self,
        graph: Graph,
        tour: LinkedTour,
        ruin: Ruin,
        index: int,
        rng: np.ndarray,
        ranks: Ranks | None,
    ) -> None:
        cluster = item(ruin.removed, index)
        _show_reinserted(graph, tour, self.prefilter, ruin, index, tour.now)
        place = _best_place(graph, tour, self.prefilter, cluster, rng, self.blink, ranks)
        _show_reinserted(graph, tour, self.prefilter, ruin, index, tour.kept)
        tail = at(tour, place, VERTEX)
        head = at(tour, at(tour, place, NEXT), VERTEX)
        linked_tour.link_after(graph, tour, place, best_between(graph, tail, cluster, head))

    def reverse(self, graph: Graph, tour: LinkedTour, a: int, limit: int) -> None:
        chosen = a
        if not is_symmetric(graph):
            return
        for first in range(0, graph.m, WORD):
            passing = near_clusters(self.prefilter, a, first, at(tour, a, LEG) + limit)
            while passing:
                c = first + trailing_zeros(passing)
                passing = passing & (passing - 1)
                added = linked_tour.two_opt_change(graph, tour, a, c)
                if added < limit:
                    limit = added
                    chosen = c
        if chosen != a:
            linked_tour.reverse_shorter_side(graph, tour, a, chosen, graph.m)


@inlined
def _show_reinserted(
    graph: Graph,
    tour: LinkedTour,
    prefilter: PlacePrefilter,
    ruin: Ruin,
    count: int,
    stops: np.ndarray,
) -> None:
    """Patch one row of the prefilter, which knows only the accepted tour, or undo that patch."""
    cluster = item(ruin.removed, count)
    for index in range(count):
        other = item(ruin.removed, index)
        if linked_tour.has_new_vertex(tour, other):
            steps = distance(graph, prefilter, item(stops, (other, VERTEX)), cluster)
            put(prefilter.near, (cluster, other), steps)


@inlined
def _insertion_cost(graph: Graph, tour: LinkedTour, cluster: int, place: int) -> int:
    tail = at(tour, place, VERTEX)
    head = at(tour, at(tour, place, NEXT), VERTEX)
    return through(graph, tail, cluster, head) - at(tour, place, LEG)


@inlined
def _best_place(
    graph: Graph,
    tour: LinkedTour,
    prefilter: PlacePrefilter,
    cluster: int,
    rng: np.ndarray,
    blink: int,
    ranks: Ranks | None,
) -> int:
    """The cluster after which this one is cheapest to insert, overlooking one place in `blink`."""
    place = old_place = default_place(tour, ranks, cluster)
    best = _insertion_cost(graph, tour, cluster, place) if below(rng, blink) else INFINITY
    steps_to = part(prefilter.near, cluster)
    for first in range(0, graph.m, WORD):
        passing = near_clusters(prefilter, cluster, first, best)
        while passing:
            end = first + trailing_zeros(passing)
            passing = passing & (passing - 1)
            for way in range(PREV, NEXT + 1):
                other = at(tour, end, way)
                tail = other if way == PREV else end
                steps = item(steps_to, end) + item(steps_to, other)
                least = (steps << prefilter.shift) + 2 * prefilter.lightest
                # An edge is evaluated once: from its nearer end, or on a tie from its tail.
                tie_break = 1 if tail == end else 0
                is_own = item(steps_to, end) < item(steps_to, other) + tie_break
                is_promising = least - at(tour, tail, LEG) < best and tail != old_place
                if is_own and is_promising and allows(tour, ranks, tail):
                    added = _insertion_cost(graph, tour, cluster, tail)
                    if added < best and below(rng, blink):
                        best = added
                        place = tail
    return place
