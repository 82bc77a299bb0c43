"""Trials at one temperature: remove some clusters, and put each back at its best place."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import integers, wrap
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.parameters import RuinRecreateParameters
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import NEXT, VERTEX, AnyGraph, LinkedTour, at
from gtsp_bench.solver.ruin_recreate.ranks import Ranks
from gtsp_bench.solver.ruin_recreate.ruin import InsertionIndex, Ruin, new_ruin, remove_strings

THRESHOLDS = 256

CLUSTERS_PER_STEP = 256  # Copying a best tour takes a step's time for so many clusters.


@struct
class Workspace(NamedTuple):
    """The work arrays of one thread's ruin and recreate."""

    tour: LinkedTour
    insertion: InsertionIndex
    ruin: Ruin
    rng: np.ndarray
    thresholds: np.ndarray  # A trial is accepted if it adds at most one of these, drawn at random.
    best: np.ndarray  # The vertices of the shortest tour since the latest restart.
    best_cost: np.ndarray
    stop: np.ndarray
    two_opt_divisor: int


def new_workspace(
    m: int,
    insertion: InsertionIndex,
    rng: np.ndarray,
    stop: np.ndarray,
    parameters: RuinRecreateParameters,
) -> Workspace:
    tour = linked_tour.new_linked_tour(m)
    ruin = new_ruin(m, parameters)
    arrays = rng, integers(THRESHOLDS), integers(m), integers(1), stop
    return Workspace(tour, insertion, ruin, *arrays, parameters.two_opt_divisor)


def run_trials(graph: AnyGraph, work: Workspace, restarts: int, trials: int) -> None:
    """Make a 2-opt move and a trial in turn. If it `restarts`, begin from the tour in `best`."""
    tour = work.tour
    unchecked = 0
    for step in range(2 * trials):
        threshold = item(work.thresholds, below(work.rng, THRESHOLDS))
        is_accepted = True
        if step % 2:
            is_accepted = _try_reinsertion(graph, work, threshold)
        elif step == 0 and restarts:
            adopt_best(graph, work)
        else:
            limit = threshold // work.two_opt_divisor
            work.insertion.reverse(graph, tour, below(work.rng, graph.m), limit)
        conclude(graph, work, is_accepted)
        is_last = step == 2 * trials - 1 or work.stop[0]
        unchecked = unchecked + CLUSTERS_PER_STEP
        if unchecked >= graph.m or is_last or step == 0:
            keep_if_best(graph, work, 0)
            unchecked = 0
        if is_last:
            break


@inlined
def adopt_best(graph: AnyGraph, work: Workspace) -> None:
    for vertex in work.best:
        linked_tour.put_in(work.tour, item(graph.cluster_of, vertex), VERTEX, vertex)
    for position in range(graph.m):
        tail = item(work.best, wrap(position - 1, graph.m))
        head = item(work.best, position)
        here = item(graph.cluster_of, tail)
        there = item(graph.cluster_of, head)
        linked_tour.connect(graph, work.tour, here, there)
    work.best_cost[0] = INFINITY


@inlined
def _try_reinsertion(graph: AnyGraph, work: Workspace, threshold: int) -> bool:
    """Ruin the tour and recreate it in random order. Returns whether the result is accepted.

    The trial is abandoned once it passes the threshold, since an insertion seldom saves anything.
    """
    tour = work.tour
    count = remove_strings(graph, tour, work.insertion, work.ruin, work.rng)
    for index in range(count):
        reinsert_one(graph, work, index, count, None)
        if linked_tour.rise(tour) > threshold:
            return False
    return True


@inlined
def reinsert_one(
    graph: AnyGraph, work: Workspace, index: int, count: int, ranks: Ranks | None
) -> int:
    """Put back any one of the removed clusters from an index up to a count, and return it."""
    tour = work.tour
    removed = work.ruin.removed
    pick = index + below(work.rng, count - index)
    cluster = item(removed, pick)
    put(removed, pick, item(removed, index))
    put(removed, index, cluster)
    work.insertion.recreate(graph, tour, work.ruin, index, work.rng, ranks)
    for changed in (at(tour, cluster, linked_tour.PREV), cluster, at(tour, cluster, NEXT)):
        work.insertion.refresh(graph, tour, changed)
    return cluster


@inlined
def conclude(graph: AnyGraph, work: Workspace, is_accepted: bool) -> None:
    tour = work.tour
    count = linked_tour.touched_count(work.tour)
    if is_accepted:
        for index in range(count):
            cluster = item(tour.touched, index)
            if linked_tour.has_new_vertex(tour, cluster):
                work.insertion.accept_vertex(graph, tour, cluster)
    linked_tour.commit_or_undo(tour, is_accepted)
    for index in range(count):
        work.insertion.refresh(graph, tour, item(tour.touched, index))


@inlined
def keep_if_best(graph: AnyGraph, work: Workspace, first: int) -> None:
    tour = work.tour
    if linked_tour.cost_of(tour) < work.best_cost[0]:
        work.best_cost[0] = linked_tour.cost_of(tour)
        cluster = first
        for position in range(graph.m):
            put(work.best, position, at(tour, cluster, VERTEX))
            cluster = at(tour, cluster, NEXT)
