"""Insertion, 2-opt and 3-opt from the clusters that changed, with vertex reselection."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, opposite, weight, wrap
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.min_plus import through
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic import reconnection
from gtsp_bench.solver.memetic.array_tour import ArrayTour, pop, reselect_window
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.memetic.reconnection import Reconnection, View, edge, join, vertex_at
from gtsp_bench.solver.memetic.reversal import is_reversible, oriented
from gtsp_bench.solver.operators.neighbours import Neighbours, is_scattered, near, new_neighbours

# A vertex whose cluster has more clusters as near as those on its list is tried at every place, and
# not only beside its neighbours.
_SCATTERED_RIVALS = 48
_FEW_CLUSTERS = 56  # Among so few, the crossover finds what 3-opt would.


@struct
class LocalSearch(NamedTuple):
    neighbours: Neighbours
    seam: reconnection.Seam
    stop: np.ndarray  # Another thread sets it.
    window: int


def new_local_search(graph: Graph, parameters: MemeticParameters) -> LocalSearch:
    neighbours = new_neighbours(graph, parameters.neighbours)
    window = min(parameters.window, graph.m - 1)
    seam = reconnection.new_seam()
    return LocalSearch(neighbours, seam, integers(1), window)


@kernel
def descend(graph: Graph, cycle: ArrayTour, search: LocalSearch, thorough: bool) -> None:
    """Work off both queues to a local optimum, reselecting vertices before trying moves.

    Unless `thorough`, compact clusters get Insertion only: between them, the crossover finds what
    2-opt and 3-opt would, and sooner.
    """
    window = search.window
    is_deep = thorough or graph.m > _FEW_CLUSTERS or not is_reversible(graph)
    while not search.stop[0]:
        cluster = pop(cycle.stale)
        if cluster >= 0:
            before = wrap(cycle.position[cluster] - window // 2 - 1, graph.m)
            reselect_window(graph, cycle, before, window)
            continue
        cluster = pop(cycle.active)
        if cluster < 0:
            return
        position = cycle.position[cluster]
        if graph.m < 3 or _insert_elsewhere(graph, cycle, search, position):
            continue
        vertex = cycle.vertex[cluster]
        if not (thorough or is_scattered(graph, search.neighbours, vertex, _SCATTERED_RIVALS)):
            continue
        for stride in (1, -1):
            side = 0 if stride > 0 else opposite(graph, 0)
            view = View(position, stride, side)
            if _exchange_edges(graph, cycle, search, view, is_deep):
                break


@inlined
def _insert_elsewhere(graph: Graph, cycle: ArrayTour, search: LocalSearch, position: int) -> bool:
    view = View(wrap(position - 1, graph.m), 1, 0)  # The cluster to move is at step 1.
    cluster = reconnection.cluster_at(cycle, view, 1)
    vertex = vertex_at(cycle, view, 1)
    best = edge(graph, cycle, view, 0, 1) + edge(graph, cycle, view, 1, 2)
    best -= join(graph, cycle, view, (-1, 0), (2, 3))
    place = 0
    everywhere = is_scattered(graph, search.neighbours, vertex, _SCATTERED_RIVALS)
    candidates = graph.m if everywhere else 2 * search.neighbours.width
    for index in range(candidates):
        steps = index
        if not everywhere:
            neighbour, _ = near(graph, search.neighbours, 0, vertex, index // 2)
            steps = reconnection.steps_to(cycle, view, neighbour) - index % 2
        if 2 <= steps < graph.m:
            tail = vertex_at(cycle, view, steps)
            head = vertex_at(cycle, view, steps + 1)
            added = through(graph, tail, cluster, head) - weight(graph, 0, tail, head)
            if added < best:
                best = added
                place = steps
    move = Reconnection(3, ((2, place), (1, 1), (place + 1, graph.m)))
    return place > 0 and reconnection.try_reconnection(graph, cycle, search.seam, view, move)


@inlined
def _ways_to_close(graph: Graph) -> int:
    """A move can be closed without reversing a fragment and, if the graph allows, also with."""
    return 2 if is_reversible(graph) else 1


@inlined
def _least(graph: Graph, cycle: ArrayTour, view: View, tail: int, head: int) -> int:
    """The lightest edge between the clusters at two steps."""
    here = reconnection.cluster_at(cycle, view, tail)
    there = reconnection.cluster_at(cycle, view, head)
    return item(graph.nearest, (view.side, here, there))


@inlined
def _exchange_edges(
    graph: Graph, cycle: ArrayTour, search: LocalSearch, view: View, is_deep: bool
) -> bool:
    """Lin and Kernighan's sequential search, to depth 2 or 3, from the edge between steps 0 and 1.

    A new edge goes from step 0 to t3, whose edge to t4 is cut, and so on to t6. Fragments are
    reversed only on symmetric weights, or with twins.
    """
    cut = edge(graph, cycle, view, 0, 1)
    vertex = vertex_at(cycle, view, 0)
    for rank in range(search.neighbours.width):
        neighbour, distance = near(graph, search.neighbours, view.side, vertex, rank)
        if distance >= cut:
            break
        t3 = reconnection.steps_to(cycle, view, neighbour)
        if t3 <= 1:
            continue
        for reverses in range(_ways_to_close(graph)):
            t4 = t3 + 1 if reverses else t3 - 1
            gain = cut - join(graph, cycle, view, (-1, 0), (t3, 2 * t3 - t4))
            if gain <= 0:
                continue
            gain += edge(graph, cycle, view, min(t3, t4), max(t3, t4))
            if reverses and _closes(graph, cycle, view, (t4 + 1, t4), gain):
                move = Reconnection(2, ((t3, 1), (t4, graph.m), reconnection.NO_STEPS))
                if reconnection.try_reconnection(graph, cycle, search.seam, view, move):
                    return True
            if is_deep and _exchange_third(graph, cycle, search, view, (t3, t4), gain):
                return True
    return False


@inlined
def _closes(
    graph: Graph, cycle: ArrayTour, view: View, leaving: tuple[int, int], gain: int
) -> bool:
    """Whether a last edge, from step leaving[1] to step 1, leaves some of the gain."""
    if gain <= _least(graph, cycle, view, leaving[1], 1):
        return False
    return gain > join(graph, cycle, view, leaving, (1, 2))


@inlined
def _exchange_third(
    graph: Graph,
    cycle: ArrayTour,
    search: LocalSearch,
    view: View,
    second: tuple[int, int],
    gain: int,
) -> bool:
    t3, t4 = second
    vertex = oriented(graph, vertex_at(cycle, view, t4), t4 > t3)
    for rank in range(search.neighbours.width):
        neighbour, distance = near(graph, search.neighbours, view.side, vertex, rank)
        if distance >= gain:
            break
        t5 = reconnection.steps_to(cycle, view, neighbour)
        for reverses in range(_ways_to_close(graph)):
            t6, move = _three_opt(graph.m, t3, t4, t5, reverses)
            if t6 == 0:
                continue
            freed = gain + edge(graph, cycle, view, min(t5, t6), max(t5, t6))
            if freed - distance <= _least(graph, cycle, view, t6, 1):
                continue
            freed -= join(graph, cycle, view, (2 * t4 - t3, t4), (t5, 2 * t5 - t6))
            closes = _closes(graph, cycle, view, (2 * t6 - t5, t6), freed)
            if closes and reconnection.try_reconnection(graph, cycle, search.seam, view, move):
                return True
    return False


@inlined
def _three_opt(m: int, t3: int, t4: int, t5: int, reverses: int) -> tuple[int, Reconnection]:
    """The step t6 that closes a tour, and the move that gives it. If there is none, t6 is 0."""
    if not reverses:
        t6 = t5 - 1
        pieces = ((t3, t5 - 1), (1, t4), (t5, m))
        is_tour = t4 < t3 < t5
    elif t4 < t3:
        t6 = t5 + 1
        pieces = ((t3, t5), (t4, 1), (t5 + 1, m))
        is_tour = t3 <= t5 < m
    elif t5 < t3:
        t6 = t5 + 1
        pieces = ((t3, t5 + 1), (1, t5), (t4, m))
        is_tour = True
    else:
        t6 = t5 - 1
        pieces = ((t3, 1), (t5 - 1, t4), (t5, m))
        is_tour = t4 < t5 - 1
    if not is_tour:
        t6 = 0
    return t6, Reconnection(3, pieces)
