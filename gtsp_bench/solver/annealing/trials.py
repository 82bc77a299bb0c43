"""Trials at one temperature: remove some clusters, and put each back at its best place."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers, is_symmetric, wrap
from gtsp_bench.kernels.jit import inlined
from gtsp_bench.kernels.lanes import INFINITY, item, put
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.annealing.insertion import best_place, insert
from gtsp_bench.solver.annealing.removal import remove_strings
from gtsp_bench.solver.annealing.reversal import reverse_after
from gtsp_bench.solver.annealing.ring import (
    ABSENT,
    NEXT,
    VERTEX,
    Ring,
    at,
    connect,
    cost_of,
    has_new_vertex,
    new_ring,
    put_in,
    rise,
    settle,
    touched_count,
)
from gtsp_bench.solver.annealing.sieve import Sieve, distance, new_sieve, publish, update_slack
from gtsp_bench.solver.neighbours import Neighbours, new_neighbours
from gtsp_bench.solver.rng import below

MARGINS = 256


@struct
class Work(NamedTuple):
    ring: Ring
    sieve: Sieve
    neighbours: Neighbours
    rng: np.ndarray
    removed: np.ndarray
    margins: np.ndarray  # A trial may add one of these, drawn at random.
    best: np.ndarray  # The vertices of the shortest tour since the latest restart, and its cost.
    best_cost: np.ndarray


def new_work(graph: Graph, rng: np.ndarray, typical_edge: int) -> Work:
    ring, sieve, neighbours = new_ring(graph), new_sieve(graph, typical_edge), new_neighbours(graph)
    ring.kept[:, VERTEX] = ABSENT
    return Work(
        ring,
        sieve,
        neighbours,
        rng,
        integers(graph.m),
        integers(MARGINS),
        integers(graph.m),
        integers(1),
    )


def run_trials(graph: Graph, work: Work, restarts: int, trials: int) -> None:
    """If it `restarts`, from the tour in `best`."""
    ring = work.ring
    for step in range(2 * trials):
        margin, is_accepted = item(work.margins, below(work.rng, MARGINS)), True
        if step % 2:
            is_accepted = _try_reinsertion(graph, work, margin)
        elif step == 0 and restarts:
            _adopt_best(graph, work)
        elif is_symmetric(graph):  # Nothing mends a reversal, so it is held tighter.
            reverse_after(graph, ring, work.sieve, below(work.rng, graph.m), margin // 3)
        _conclude(graph, work, is_accepted)


@inlined
def _adopt_best(graph: Graph, work: Work) -> None:
    for vertex in work.best:
        put_in(work.ring, item(graph.cluster_of, vertex), VERTEX, vertex)
    for position in range(graph.m):
        tail, head = item(work.best, wrap(position - 1, graph.m)), item(work.best, position)
        connect(graph, work.ring, item(graph.cluster_of, tail), item(graph.cluster_of, head))
    work.best_cost[0] = INFINITY


@inlined
def _try_reinsertion(graph: Graph, work: Work, margin: int) -> bool:
    """In random order. It gives up once past the margin, since an insertion seldom saves."""
    ring, removed = work.ring, work.removed
    count = remove_strings(graph, ring, work.sieve, work.neighbours, work.rng, removed)
    for index in range(count):
        pick = index + below(work.rng, count - index)
        cluster = item(removed, pick)
        put(removed, pick, item(removed, index))
        put(removed, index, cluster)
        _show_reinserted(graph, work, cluster, index, ring.now)
        place = best_place(graph, ring, work.sieve, cluster, work.rng)
        _show_reinserted(graph, work, cluster, index, ring.kept)
        insert(graph, ring, work.sieve, cluster, place)
        if rise(ring) > margin:
            return False
    return True


@inlined
def _show_reinserted(graph: Graph, work: Work, cluster: int, count: int, tour: np.ndarray) -> None:
    """The sieve knows only the accepted tour. Patch one row for this trial, or undo that."""
    for index in range(count):
        other = item(work.removed, index)
        if has_new_vertex(work.ring, other):
            vertex = item(tour, (other, VERTEX))
            put(work.sieve.near, (cluster, other), distance(graph, work.sieve, vertex, cluster))


@inlined
def _conclude(graph: Graph, work: Work, is_accepted: bool) -> None:
    ring, count = work.ring, touched_count(work.ring)
    for index in range(count if is_accepted else 0):
        cluster = item(ring.touched, index)
        if has_new_vertex(ring, cluster):
            publish(graph, work.sieve, cluster, at(ring, cluster, VERTEX))
    settle(ring, is_accepted)
    for index in range(count):
        update_slack(ring, work.sieve, item(ring.touched, index))
    if cost_of(ring) < work.best_cost[0]:
        work.best_cost[0], cluster = cost_of(ring), 0
        for position in range(graph.m):
            put(work.best, position, at(ring, cluster, VERTEX))
            cluster = at(ring, cluster, NEXT)
