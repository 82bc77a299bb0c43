"""Insertion, 2-opt and 3-opt from the clusters that changed, with vertex reselection."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.search.graph import Graph, integers, opposite, size, weight
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import item
from gtsp_bench.search.min_plus import least_sum
from gtsp_bench.search.route import NO_PIECE
from gtsp_bench.solver.cycle import Cycle, at, pop, reselect_window, wrap
from gtsp_bench.solver.neighbours import Neighbours, near, new_neighbours
from gtsp_bench.solver.reconnection import (
    SEAM_SHAPE,
    Reconnection,
    View,
    cluster_at,
    edge,
    join,
    steps_to,
    try_reconnection,
    vertex_at,
)


class LocalSearch(NamedTuple):
    neighbours: Neighbours
    seam: np.ndarray
    stop: np.ndarray  # Set from another thread.
    P: np.ndarray


def new_local_search(graph: Graph, stop: np.ndarray, P) -> LocalSearch:
    return LocalSearch(new_neighbours(graph, P[0]), integers(*SEAM_SHAPE), stop, P)


@kernel
def descend(graph: Graph, cycle: Cycle, search: LocalSearch) -> int:
    """Work off both queues. Returns the gain."""
    gain, window = 0, min(2 * search.P[1] + 1, graph.m - 1)
    while not search.stop[0]:
        cluster = pop(cycle.stale)
        if cluster >= 0:
            before = wrap(cycle.position[cluster] - window // 2 - 1, graph.m)
            gain += reselect_window(graph, cycle, before, window)
            continue
        cluster = pop(cycle.active)
        if cluster < 0:
            break
        if graph.m > 2:
            gain += _improve_from(graph, cycle, search, cluster)
    return gain


@inlined
def _improve_from(graph: Graph, cycle: Cycle, search: LocalSearch, cluster: int) -> int:
    position = cycle.position[cluster]
    gain = _insert_elsewhere(graph, cycle, search, View(wrap(position - 1, graph.m), 1, 0))
    for backwards in range(2):
        if gain == 0:
            view = View(position, 1 - 2 * backwards, backwards * opposite(graph, 0))
            gain = _exchange_edges(graph, cycle, search, view)
    return gain


@inlined
def _insert_elsewhere(graph: Graph, cycle: Cycle, search: LocalSearch, view: View) -> int:
    """Move the cluster at step 1 to its best place beside a neighbour."""
    cluster, back = cluster_at(cycle, view, 1), opposite(graph, 0)
    removal = edge(graph, cycle, view, 0, 1) + edge(graph, cycle, view, 1, 2)
    removal -= join(graph, cycle, view, (-1, 0), (2, 3))
    first, count = item(graph.starts, cluster), size(graph, cluster)
    near(graph, search.neighbours, 0, cycle.vertex[cluster], 0)
    everywhere = search.neighbours.rivals[0, cycle.vertex[cluster]] >= search.P[2]
    best, place = removal, 0
    if search.P[7]: best += abs(removal) * search.P[7] // 100
    for index in range(graph.m if everywhere else 2 * search.neighbours.width):
        steps = index if everywhere else steps_to(cycle, view, near(graph, search.neighbours, 0, cycle.vertex[cluster], index // 2)) - index % 2
        if 2 <= steps < graph.m:
            tail, head = vertex_at(cycle, view, steps), vertex_at(cycle, view, steps + 1)
            into, out_of = (graph.weights[0, tail], first), (graph.weights[back, head], first)
            detour = least_sum(into, out_of, count) - weight(graph, 0, tail, head)
            if detour < best:
                best, place = detour, steps
    if place == 0:
        return 0
    move = Reconnection(3, ((2, place), (1, 1), (place + 1, graph.m)))
    return try_reconnection(graph, cycle, search.seam, view, move, search.P[3])


@inlined
def _least(graph: Graph, cycle: Cycle, view: View, tail: int, head: int) -> int:
    here, there = cluster_at(cycle, view, tail), cluster_at(cycle, view, head)
    return item(graph.nearest, (view.side, here, there))


@inlined
def _exchange_edges(graph: Graph, cycle: Cycle, search: LocalSearch, view: View) -> int:
    """Lin and Kernighan's sequential search, to depth 3, from the edge between steps 0 and 1.

    The new edge goes from step 0 to t3; t3's edge to t4 is cut, and so on to t6.
    """
    m, may_reverse = graph.m, len(graph.weights) == 1
    cut = edge(graph, cycle, view, 0, 1)
    for rank in range(search.neighbours.width):
        neighbour = near(graph, search.neighbours, view.side, vertex_at(cycle, view, 0), rank)
        t3 = steps_to(cycle, view, neighbour)
        if t3 == 1 or _least(graph, cycle, view, 0, t3) >= cut:
            continue
        for reverses in range(1 + may_reverse):
            t4 = t3 + 1 if reverses else t3 - 1
            gain = cut - join(graph, cycle, view, (-1, 0), (t3, 2 * t3 - t4))
            if gain <= 0:
                continue
            gain += edge(graph, cycle, view, min(t3, t4), max(t3, t4))
            if reverses and gain > _least(graph, cycle, view, 1, t4):
              if gain > join(graph, cycle, view, (2, 1), (t4, t4 + 1)):
                move = Reconnection(2, ((t3, 1), (t4, m), NO_PIECE))
                made = try_reconnection(graph, cycle, search.seam, view, move, search.P[3])
                if made > 0:
                    return made
            made = _exchange_third(graph, cycle, search, view, (t3, t4), gain)
            if made > 0:
                return made
    return 0


@inlined
def _exchange_third(
    graph: Graph, cycle: Cycle, search: LocalSearch, view: View, second: tuple[int, int], gain: int
) -> int:
    m, (t3, t4) = graph.m, second
    for rank in range(min(search.neighbours.width, search.P[4])):
        t5 = steps_to(cycle, view, near(graph, search.neighbours, view.side, vertex_at(cycle, view, t4), rank))
        hope = gain - _least(graph, cycle, view, t4, t5)
        if hope <= 0:
            continue
        for reverses in range(3 - len(graph.weights)):
            t6, move = _three_opt(m, t3, t4, t5, reverses)
            if t6 == 0:
                continue
            cut = edge(graph, cycle, view, min(t5, t6), max(t5, t6))
            if hope + cut <= _least(graph, cycle, view, t6, 1):
                continue
            joins = join(graph, cycle, view, (2 * t4 - t3, t4), (t5, 2 * t5 - t6))
            if joins + _least(graph, cycle, view, t6, 1) >= gain + cut:
                continue
            if joins + join(graph, cycle, view, (2 * t6 - t5, t6), (1, 2)) < gain + cut:
                made = try_reconnection(graph, cycle, search.seam, view, move, search.P[3])
                if made > 0:
                    return made
    return 0


@inlined
def _three_opt(m: int, t3: int, t4: int, t5: int, reverses: int) -> tuple[int, Reconnection]:
    """The step t6 that makes a tour of it, and that tour. If there is none, t6 is 0."""
    if not reverses:
        return (t5 - 1) * (t4 < t3 < t5), Reconnection(3, ((t3, t5 - 1), (1, t4), (t5, m)))
    if t4 < t3:
        return (t5 + 1) * (t3 <= t5 < m), Reconnection(3, ((t3, t5), (t4, 1), (t5 + 1, m)))
    if t5 < t3:
        return t5 + 1, Reconnection(3, ((t3, t5 + 1), (1, t5), (t4, m)))
    return (t5 - 1) * (t4 < t5 - 1), Reconnection(3, ((t3, 1), (t5 - 1, t4), (t5, m)))
