"""The ruin step: taking strings of consecutive clusters out of the tour."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import NEXT, PREV, VERTEX, AnyGraph, LinkedTour, at
from gtsp_bench.solver.ruin_recreate.parameters import RuinRecreateParameters
from gtsp_bench.solver.ruin_recreate.ranks import Ranks

_RARELY = 8  # One trial in so many may remove `most_removed_rarely` clusters.
_ONE_STRING_IN = 3  # One trial in so many removes a single string.


@struct
class Ruin(NamedTuple):
    """The clusters that a trial has removed, and the parameters that say how they are chosen."""

    removed: np.ndarray
    nearby: np.ndarray  # The clusters around which strings are removed.
    most_removed: int
    most_removed_rarely: int
    longest_string: int


def new_ruin(m: int, parameters: RuinRecreateParameters) -> Ruin:
    chosen = (getattr(parameters, name) for name in Ruin._fields[2:])
    return Ruin(integers(m), integers(parameters.neighbours), *chosen)


class InsertionIndex(Protocol):
    """An index of the tour's stops, which knows where a cluster could go."""

    def refresh(self, graph: Any, tour: LinkedTour, cluster: int) -> None:
        """Take note that a cluster, or one of its edges, has changed."""

    def accept_vertex(self, graph: Any, tour: LinkedTour, cluster: int) -> None:
        """Take note that a cluster's new vertex is there to stay."""

    def list_nearby(self, graph: Any, tour: LinkedTour, centre: int, nearby: np.ndarray) -> int:
        """List clusters that are near a vertex, the nearest first. Returns how many."""

    def recreate(
        self,
        graph: Any,
        tour: LinkedTour,
        ruin: Ruin,
        index: int,
        rng: np.ndarray,
        ranks: Ranks | None,
    ) -> None:
        """Put back the removed cluster of an index, where ranks allow. Earlier ones are back."""

    def reverse(self, graph: Any, tour: LinkedTour, a: int, limit: int) -> None:
        """Make the best 2-opt move on a cluster's onward edge, if it adds less than the limit."""


@inlined
def remove_strings(
    graph: AnyGraph, tour: LinkedTour, insertion: InsertionIndex, ruin: Ruin, rng: np.ndarray
) -> int:
    """Remove one long string, or short ones near a vertex. Returns how many clusters went."""
    most = max(1, graph.m - 2)
    removed = ruin.removed
    limit = ruin.most_removed if below(rng, _RARELY) else ruin.most_removed_rarely
    wanted = 1 + below(rng, min(most, limit))
    cluster = below(rng, graph.m)
    count = 0
    listed = 0
    centre = at(tour, cluster, VERTEX)
    is_single = below(rng, _ONE_STRING_IN) == 0
    for rank in range(len(ruin.nearby)):
        if at(tour, cluster, VERTEX) != linked_tour.ABSENT:
            length = wanted if is_single else min(1 + below(rng, ruin.longest_string), most - count)
            for _ in range(below(rng, length)):
                cluster = at(tour, cluster, PREV)
            for index in range(count, count + length):
                put(removed, index, cluster)
                linked_tour.unlink(graph, tour, cluster)
                insertion.refresh(graph, tour, cluster)
                cluster = at(tour, cluster, NEXT)
            insertion.refresh(graph, tour, cluster)
            insertion.refresh(graph, tour, at(tour, cluster, PREV))
            count += length
        if rank == 0 and count < wanted:
            listed = insertion.list_nearby(graph, tour, centre, ruin.nearby)
        if count >= wanted or rank >= listed:
            break
        cluster = ruin.nearby[rank]
    return count
