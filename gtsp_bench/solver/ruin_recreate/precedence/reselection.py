"""Cluster Optimization of the stretches of a linked tour that a trial has changed."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import NEXT, PREV, VERTEX, AnyGraph, LinkedTour, at

_LONGEST = 64  # The clusters of a stretch.
_LARGEST = 40  # A larger cluster keeps its vertex, since the work is the square of its size.


@struct
class Reselection(NamedTuple):
    reach: int  # The clusters on each side of a changed edge.
    clusters: np.ndarray  # By layer, as are the next three.
    firsts: np.ndarray  # The first vertex that may be chosen.
    distances: np.ndarray
    parents: np.ndarray
    done: np.ndarray  # By cluster: the latest stamp with which its edge was in a stretch.


def new_reselection(m: int, reach: int) -> Reselection:
    by_layer = integers(2, _LONGEST + 2)
    by_vertex = integers(2, _LONGEST + 2, _LARGEST)
    return Reselection(reach, by_layer[0], by_layer[1], by_vertex[0], by_vertex[1], integers(m))


@inlined
def _is_changed(tour: LinkedTour, cluster: int) -> bool:
    return linked_tour.has_new_edge(tour, cluster) or linked_tour.has_new_vertex(tour, cluster)


@kernel
def reselect_changed(graph: AnyGraph, tour: LinkedTour, work: Reselection, stamp: int) -> None:
    for index in range(linked_tour.touched_count(tour)):
        cluster = item(tour.touched, index)
        if item(work.done, cluster) != stamp and _is_changed(tour, cluster):
            _reselect(graph, tour, work, _list_stretch(graph, tour, work, cluster, stamp))


@inlined
def _list_stretch(
    graph: AnyGraph, tour: LinkedTour, work: Reselection, cluster: int, stamp: int
) -> int:
    """List the clusters around a change and any that follow closely. Returns the last layer."""
    for _ in range(work.reach):
        cluster = at(tour, cluster, PREV)
    layer = 0
    last = 2 * work.reach + 1
    while layer <= min(last, _LONGEST + 1, graph.m):
        put(work.clusters, layer, cluster)
        if _is_changed(tour, cluster) and item(work.done, cluster) != stamp:
            last = max(last, layer + work.reach + 1)
            put(work.done, cluster, stamp)
        layer = layer + 1
        cluster = at(tour, cluster, NEXT)
    return layer - 1


@inlined
def _reselect(graph: AnyGraph, tour: LinkedTour, work: Reselection, last: int) -> None:
    """Choose the best vertices between the stretch's two ends, which keep theirs."""
    tails = 1
    first_tail = at(tour, item(work.clusters, 0), VERTEX)
    put(work.distances, (0, 0), 0)
    for layer in range(1, last + 1):
        cluster = item(work.clusters, layer)
        first = item(graph.starts, cluster)
        heads = item(graph.starts, cluster + 1) - first
        if layer == last or heads > _LARGEST:
            first = at(tour, cluster, VERTEX)
            heads = 1
        for head in range(heads):
            least = INFINITY
            parent = 0
            for tail in range(tails):
                edge = graph.between(first_tail + tail, first + head)
                if item(work.distances, (layer - 1, tail)) + edge < least:
                    least = item(work.distances, (layer - 1, tail)) + edge
                    parent = tail
            put(work.distances, (layer, head), least)
            put(work.parents, (layer, head), parent)
        put(work.firsts, layer, first)
        tails = heads
        first_tail = first
    choice = 0
    for layer in range(last, 0, -1):
        cluster = item(work.clusters, layer)
        vertex = item(work.firsts, layer) + choice
        if vertex != at(tour, cluster, VERTEX):
            linked_tour.put_in(tour, cluster, VERTEX, vertex)
            linked_tour.connect(graph, tour, at(tour, cluster, PREV), cluster)
            linked_tour.connect(graph, tour, cluster, at(tour, cluster, NEXT))
        choice = item(work.parents, (layer, choice))
