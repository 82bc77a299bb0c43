"""Taking strings of clusters out of the tour."""

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import put
from gtsp_bench.solver.annealing.ring import ABSENT, NEXT, PREV, VERTEX, Ring, at, unlink
from gtsp_bench.solver.annealing.sieve import Sieve, update_slack
from gtsp_bench.solver.neighbours import Neighbours, near
from gtsp_bench.solver.rng import below

_USUAL_MOST = 25
_RARE_MOST = 50  # One time in eight.
_LONGEST_OF_SEVERAL = 8
_ONE_STRING_IN = 3


@inlined
def remove_strings(
    graph: Graph,
    ring: Ring,
    sieve: Sieve,
    neighbours: Neighbours,
    rng: np.ndarray,
    removed: np.ndarray,
) -> int:
    """One long string, or short ones around the clusters near a vertex. Returns how many went."""
    most = graph.m - 2
    wanted = 1 + below(rng, min(most, _USUAL_MOST if below(rng, 8) else _RARE_MOST))
    cluster, count = below(rng, graph.m), 0
    centre, is_single = at(ring, cluster, VERTEX), below(rng, _ONE_STRING_IN) == 0
    for rank in range(neighbours.width):
        if at(ring, cluster, VERTEX) != ABSENT:
            length = wanted if is_single else min(1 + below(rng, _LONGEST_OF_SEVERAL), most - count)
            for _ in range(below(rng, length)):
                cluster = at(ring, cluster, PREV)
            for index in range(count, count + length):
                put(removed, index, cluster)
                unlink(graph, ring, cluster)
                update_slack(ring, sieve, cluster)
                cluster = at(ring, cluster, NEXT)
            update_slack(ring, sieve, cluster)
            update_slack(ring, sieve, at(ring, cluster, PREV))
            count += length
        if count >= wanted:
            break
        cluster, _ = near(graph, neighbours, 0, centre, rank)
    return count
