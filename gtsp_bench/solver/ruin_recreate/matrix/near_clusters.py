"""A prefilter by a lower bound: the tour's clusters that are near enough to another one.

Cutting a tour edge for two new ones can only pay if one of the new edges is short for the old one's
length. This is tested on 16-bit copies of the weights, 64 clusters at a time. Rounding and clipping
only ever let more clusters through.
"""

from typing import NamedTuple

import numpy as np

from gtsp_bench import limits
from gtsp_bench.kernels.graph import Graph, integers, side_count, size
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, WORD, item, padded, part, put, sums_below
from gtsp_bench.kernels.min_plus import extremes
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.ruin_recreate.linked_tour import ABSENT, LEG, PREV, VERTEX, LinkedTour, at

_FAR = (1 << 14) - 1
_STEPS_PER_EDGE = 256


@struct
class PlacePrefilter(NamedTuple):
    lightest: int  # The least of all weights, which counts as 0 here.
    shift: int  # The bits that distances have lost.
    toward: np.ndarray  # [vertex, cluster]: the lightest edge between them, either way.
    is_known: np.ndarray  # By vertex: whether that row has been filled.
    near: np.ndarray  # [cluster, other]: `toward` from the other's vertex on the accepted tour.
    slack: np.ndarray  # By cluster: minus half the longer of its two edges.


def new_prefilter(graph: Graph, typical_edge: int) -> PlacePrefilter:
    m = graph.m
    n = len(graph.cluster_of)
    lightest = int(graph.nearest.min())
    limits.require_memory(2 * m * (n + m), "The solver's table of distances")
    shift = max(0, (typical_edge - lightest) // _STEPS_PER_EDGE).bit_length()
    near = np.zeros((m, padded(m, WORD)), np.int16)
    slack = np.full(padded(m, WORD), _FAR, np.int16)
    return PlacePrefilter(lightest, shift, np.empty((n, m), np.int16), integers(n), near, slack)


@kernel
def _fill_row(graph: Graph, prefilter: PlacePrefilter, vertex: int) -> None:
    for cluster in range(graph.m):
        least = INFINITY
        for side in range(side_count(graph)):
            edges = (part(graph.weights, (side, vertex)), item(graph.starts, cluster))
            low, _ = extremes(edges, size(graph, cluster))
            least = min(least, low)
        steps = (least - prefilter.lightest) >> prefilter.shift
        put(prefilter.toward, (vertex, cluster), min(steps, _FAR))
    put(prefilter.is_known, vertex, 1)


@inlined
def distance(graph: Graph, prefilter: PlacePrefilter, vertex: int, cluster: int) -> int:
    if not item(prefilter.is_known, vertex):
        _fill_row(graph, prefilter, vertex)
    return item(prefilter.toward, (vertex, cluster))


@inlined
def record_vertex(graph: Graph, prefilter: PlacePrefilter, cluster: int, vertex: int) -> None:
    """Note a cluster's new vertex on the accepted tour."""
    distance(graph, prefilter, vertex, 0)
    for other in range(graph.m):
        put(prefilter.near, (other, cluster), item(prefilter.toward, (vertex, other)))


@inlined
def update_slack(tour: LinkedTour, prefilter: PlacePrefilter, cluster: int) -> None:
    longer = max(at(tour, cluster, LEG), at(tour, at(tour, cluster, PREV), LEG))
    slack = max((prefilter.lightest - longer) >> (prefilter.shift + 1), -2 * _FAR)
    if at(tour, cluster, VERTEX) == ABSENT:
        slack = _FAR
    put(prefilter.slack, cluster, slack)


@inlined
def near_clusters(prefilter: PlacePrefilter, cluster: int, first: int, room: int) -> int:
    """A bit for each of 64 clusters: whether an insertion beside it may add less than `room`."""
    bound = max(1 - _FAR, min(((room - prefilter.lightest) >> (prefilter.shift + 1)) + 1, _FAR))
    return sums_below(part(prefilter.near, cluster), prefilter.slack, first, bound)
