"""Trials at one temperature: remove some clusters, and put each back at its best place."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import integers, wrap
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.operators.rng import below
from gtsp_bench.solver.ruin_recreate import linked_tour
from gtsp_bench.solver.ruin_recreate.linked_tour import NEXT, VERTEX, AnyGraph, LinkedTour, at
from gtsp_bench.solver.ruin_recreate.parameters import RuinRecreateParameters
from gtsp_bench.solver.ruin_recreate.ranks import Ranks
from gtsp_bench.solver.ruin_recreate.ruin import InsertionIndex, Ruin, new_ruin, remove_strings

THRESHOLDS = 256

_CLUSTERS_PER_STEP = 256  # Copying a best tour takes a step's time for so many clusters.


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


def new_workspace(
    m: int,
    insertion: InsertionIndex,
    rng: np.ndarray,
    stop: np.ndarray,
    parameters: RuinRecreateParameters,
) -> Workspace:
    tour = linked_tour.new_linked_tour(m)
    ruin = new_ruin(m, parameters)
    return Workspace(
        tour, insertion, ruin, rng, integers(THRESHOLDS), integers(m), integers(1), stop
    )


class Moves(Protocol):
    """The trials that a search makes: `FreeMoves`, or those that obey rules of precedence."""

    def attempt(self, graph: Any, work: Workspace, step: int, restarts: bool) -> bool:
        """Change the tour, or if it `restarts` adopt `best`. Returns whether to keep the change."""

    def first_stop(self) -> int:
        """The cluster from which the tour is to be listed."""


@struct
class FreeMoves(NamedTuple):
    """Without rules, a 2-opt move and a reinsertion take turns."""

    two_opt_divisor: int

    def attempt(self, graph: AnyGraph, work: Workspace, step: int, restarts: bool) -> bool:
        threshold = item(work.thresholds, below(work.rng, THRESHOLDS))
        if step % 2:
            return _try_reinsertion(graph, work, threshold)
        if restarts:
            adopt_best(graph, work)
        else:
            limit = threshold // self.two_opt_divisor
            work.insertion.reverse(graph, work.tour, below(work.rng, graph.m), limit)
        return True

    def first_stop(self) -> int:
        return 0


def run_trials(graph: AnyGraph, work: Workspace, moves: Moves, restarts: int, trials: int) -> None:
    """Make two steps for each trial. If it `restarts`, begin from the tour in `best`."""
    unchecked = 0
    for step in range(2 * trials):
        is_accepted = moves.attempt(graph, work, step, step == 0 and restarts != 0)
        _conclude(graph, work, is_accepted)
        is_last = step == 2 * trials - 1 or work.stop[0]
        unchecked += _CLUSTERS_PER_STEP
        if unchecked >= graph.m or is_last or step == 0:
            if linked_tour.cost_of(work.tour) < work.best_cost[0]:
                _keep_as_best(graph, work, moves.first_stop())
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
def _conclude(graph: AnyGraph, work: Workspace, is_accepted: bool) -> None:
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
def _keep_as_best(graph: AnyGraph, work: Workspace, first: int) -> None:
    tour = work.tour
    work.best_cost[0] = linked_tour.cost_of(tour)
    cluster = first
    for position in range(graph.m):
        put(work.best, position, at(tour, cluster, VERTEX))
        cluster = at(tour, cluster, NEXT)
