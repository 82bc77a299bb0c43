"""One population, from its random start until it has converged."""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.search.graph import Graph, integers, size, weight
from gtsp_bench.search.jit import inlined, kernel
from gtsp_bench.search.lanes import INFINITY, item
from gtsp_bench.search.min_plus import least_sum
from gtsp_bench.solver.cycle import Cycle, at, length, place, touch, pop, reselect_window
from gtsp_bench.solver.edge_assembly import (
    NEXT,
    PREV,
    VERTEX,
    Assembly,
    assemble_child,
    decompose,
    has_edge,
)
from gtsp_bench.solver.local_search import LocalSearch, descend
from gtsp_bench.solver.reinsertion import random_insertion, ruin_and_recreate
from gtsp_bench.solver.rng import below, shuffle

COST, ITERATIONS, MAX_ITERATIONS = range(3)


class Worker(NamedTuple):
    cycle: Cycle
    search: LocalSearch
    assembly: Assembly
    rng: np.ndarray
    best: np.ndarray  # The best tour's vertices, in order.
    status: np.ndarray
    picks: np.ndarray
    pending: np.ndarray


class Population(NamedTuple):
    tours: np.ndarray  # One more than there are members: the last is the best child so far.
    costs: np.ndarray
    mates: np.ndarray
    frequency: np.ndarray  # How many members use each edge between clusters.
    entropy: np.ndarray  # What an edge of each frequency adds to the population's entropy.
    size: np.ndarray


def new_population(graph: Graph, capacity: int) -> Population:
    counts = np.arange(1, capacity + 2)
    return Population(
        np.zeros((capacity + 1, graph.m, 3), np.int32),
        integers(capacity),
        integers(capacity),
        np.zeros((graph.m, graph.m), np.int16),
        # The entropy up to a factor and a constant, as every tour has m edges.
        np.concatenate(([0.0], -counts * np.log(counts))),
        integers(1),
    )


@inlined
def is_done(worker: Worker) -> bool:
    status = worker.status
    return (
        worker.search.stop[0] != 0
        or status[ITERATIONS] >= status[MAX_ITERATIONS]
    )


@kernel
def polish(graph: Graph, worker: Worker) -> int:
    """One iteration: take the cycle to a local optimum, and keep it if it is the best yet."""
    cycle = worker.cycle
    descend(graph, cycle, worker.search)
    cost = length(graph, cycle)
    worker.status[ITERATIONS] += 1
    if cost < worker.status[COST]:
        cost -= reselect_window(graph, cycle, below(worker.rng, graph.m) - 1, graph.m - 1)
        worker.status[COST] = cost
        for position in range(graph.m):
            worker.best[position] = cycle.vertex[cycle.order[position]]
    return cost


@kernel
def store(cycle: Cycle, tour: np.ndarray) -> None:
    before = at(cycle, -1)
    for cluster in cycle.order:
        tour[before, NEXT], tour[cluster, PREV] = cluster, before
        tour[cluster, VERTEX], before = item(cycle.vertex, cluster), cluster


@kernel
def count_edges(graph: Graph, population: Population, tour: np.ndarray, change: int) -> None:
    for cluster in range(graph.m):
        population.frequency[cluster, tour[cluster, NEXT]] += change
        if len(graph.weights) == 1:
            population.frequency[tour[cluster, NEXT], cluster] += change


@inlined
def entropy_loss(graph: Graph, population: Population, parent: np.ndarray, cycle: Cycle) -> float:
    """What the population's edge entropy would lose if the cycle replaced a member."""
    loss, entropy, frequency = 0.0, population.entropy, population.frequency
    for position in range(graph.m):
        cluster, after = item(cycle.order, position), at(cycle, position + 1)
        old = item(parent, (cluster, NEXT))
        if old == after:
            continue
        if not has_edge(graph, parent, cluster, NEXT, after):
            loss += entropy[frequency[cluster, after]] - entropy[frequency[cluster, after] + 1]
        if len(graph.weights) == 2 or old != at(cycle, position - 1):
            loss += entropy[frequency[cluster, old]] - entropy[frequency[cluster, old] - 1]
    return loss


@kernel
def breed(graph: Graph, worker: Worker, population: Population, member: int, mate: int) -> bool:
    """Replace a member by the child that gains most for the diversity it costs."""
    tours, cycle, picks = population.tours, worker.cycle, worker.picks
    P = worker.search.P
    parents = (tours[member], tours[mate])
    count = decompose(graph, parents, worker.assembly, worker.rng)
    for index in range(count):
        picks[index] = index
    shuffle(worker.rng, picks, count)
    best_score, best_cost = 0.0, INFINITY
    for index in range(-P[11], min(count, P[5])):
        if is_done(worker):
            break
        if index < 0:
            ruin_and_recreate(graph, cycle, parents[0], worker.rng, worker.pending, worker.search.neighbours, P[12], P[13])
        else:
            assemble_child(graph, parents, worker.assembly, picks[index], cycle, worker.search.neighbours)
        if P[9] == 1:
            while pop(cycle.active) >= 0: pass
        cost = polish(graph, worker)
        gain = population.costs[member] - cost
        if gain > 0 or (gain == 0 and P[10]):
            score = gain + 0.1
            if P[6]:
                loss = entropy_loss(graph, population, parents[0], cycle)
                if gain == 0 and loss > -1e-9: continue
                score /= max(loss, 1e-9)
            if score > best_score:
                best_score, best_cost = score, cost
                store(cycle, tours[-1])
    if best_cost == INFINITY:
        return False
    count_edges(graph, population, tours[member], -1)
    count_edges(graph, population, tours[-1], 1)
    _copy(tours[-1], tours[member])
    improved = best_cost < population.costs[member]
    population.costs[member] = best_cost
    return improved


@kernel
def add_member(graph: Graph, worker: Worker, population: Population) -> None:
    member = population.size[0]
    population.costs[member] = polish(graph, worker)
    store(worker.cycle, population.tours[member])
    count_edges(graph, population, population.tours[member], 1)
    population.size[0] += 1


@kernel
def drop_worst(graph: Graph, population: Population) -> None:
    costs, last = population.costs, population.size[0] - 1
    worst = last
    for member in range(last):
        if costs[member] > costs[worst]:
            worst = member
    count_edges(graph, population, population.tours[worst], -1)
    _copy(population.tours[last], population.tours[worst])
    costs[worst], population.size[0] = costs[last], last


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for cluster in range(len(source)):
        for column in range(3):
            target[cluster, column] = source[cluster, column]


def advance(graph: Graph, worker: Worker, population: Population, members: int, elite: int) -> int:
    """Bring the population to a size, with the best tour so far if `elite`, and breed it once.

    Returns how many members improved.
    """
    while population.size[0] > members - elite:
        drop_worst(graph, population)
    if elite and not is_done(worker):
        start_from(graph, worker.cycle, worker.best)
        add_member(graph, worker, population)
    while population.size[0] < members and not is_done(worker):
        random_insertion(graph, worker.cycle, worker.rng, worker.pending, worker.search.stop)
        add_member(graph, worker, population)
    mates, improved = population.mates, 0
    for member in range(members):
        mates[member] = member
    shuffle(worker.rng, mates, members)
    for index in range(members):
        if not is_done(worker):
            improved += breed(graph, worker, population, mates[index], mates[(index + 1) % members])
    return improved


@kernel
def start_from(graph: Graph, cycle: Cycle, vertices: np.ndarray) -> None:
    for position in range(graph.m):
        cluster = graph.cluster_of[vertices[position]]
        place(cycle, position, cluster)
        cycle.vertex[cluster] = vertices[position]
        touch(cycle, cluster)
