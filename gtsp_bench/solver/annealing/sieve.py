"""The clusters on the tour that are near another one, without a look at each.

A new edge to either end of a tour's edge can only pay if one of them is short for that edge's
length. This is tested on 16-bit copies, a word of clusters at a time. Rounding and clipping only
ever let more through.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, side_count, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, WORD, item, padded, part, put, sums_below
from gtsp_bench.kernels.min_plus import extremes
from gtsp_bench.kernels.structs import struct
from gtsp_bench.model import limits
from gtsp_bench.solver.annealing.ring import ABSENT, LEG, PREV, VERTEX, Ring, at

_FAR = (1 << 14) - 1
_STEPS_PER_EDGE = 256


@struct
class Sieve(NamedTuple):
    lightest: int  # Of all weights. It counts as 0 here.
    shift: int  # The bits that distances have lost.
    toward: np.ndarray  # [vertex, cluster]: the lightest edge between them, either way.
    is_known: np.ndarray  # By vertex: whether that row has been filled.
    near: np.ndarray  # [cluster, other]: `toward` from the other's vertex on the accepted tour.
    slack: np.ndarray  # By cluster: minus half the longer of its two edges.


def new_sieve(graph: Graph, typical_edge: int) -> Sieve:
    m, n, lightest = graph.m, len(graph.cluster_of), int(graph.nearest.min())
    limits.require_memory(2 * m * (n + m), "The solver's table of distances")
    shift = max(0, (typical_edge - lightest) // _STEPS_PER_EDGE).bit_length()
    near, slack = np.zeros((m, padded(m, WORD)), np.int16), np.full(padded(m, WORD), _FAR, np.int16)
    return Sieve(lightest, shift, np.empty((n, m), np.int16), integers(n), near, slack)


@kernel
def _measure(graph: Graph, sieve: Sieve, vertex: int) -> None:
    for cluster in range(graph.m):
        least = INFINITY
        for side in range(side_count(graph)):
            edges = (part(graph.weights, (side, vertex)), item(graph.starts, cluster))
            low, _ = extremes(edges, size(graph, cluster))
            least = min(least, low)
        put(sieve.toward, (vertex, cluster), min((least - sieve.lightest) >> sieve.shift, _FAR))
    put(sieve.is_known, vertex, 1)


@inlined
def distance(graph: Graph, sieve: Sieve, vertex: int, cluster: int) -> int:
    if not item(sieve.is_known, vertex):
        _measure(graph, sieve, vertex)
    return item(sieve.toward, (vertex, cluster))


@inlined
def publish(graph: Graph, sieve: Sieve, cluster: int, vertex: int) -> None:
    """Note a cluster's new vertex on the accepted tour."""
    distance(graph, sieve, vertex, 0)
    for other in range(graph.m):
        put(sieve.near, (other, cluster), item(sieve.toward, (vertex, other)))


@inlined
def update_slack(ring: Ring, sieve: Sieve, cluster: int) -> None:
    longer = max(at(ring, cluster, LEG), at(ring, at(ring, cluster, PREV), LEG))
    slack = max((sieve.lightest - longer) >> (sieve.shift + 1), -2 * _FAR)
    put(sieve.slack, cluster, _FAR if at(ring, cluster, VERTEX) == ABSENT else slack)


@inlined
def near_clusters(sieve: Sieve, cluster: int, first: int, room: int) -> int:
    """A bit for each of a word of clusters: whether two links, less its edge, may fit the room."""
    bound = max(1 - _FAR, min(((room - sieve.lightest) >> (sieve.shift + 1)) + 1, _FAR))
    return sums_below(part(sieve.near, cluster), sieve.slack, first, bound)
