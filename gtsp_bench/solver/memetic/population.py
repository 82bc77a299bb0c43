"""The members of a population, and how diverse their edges are."""

from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.lanes import item
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic.array_tour import ArrayTour, at
from gtsp_bench.solver.memetic.eax import NEXT, PREV, VERTEX, has_edge
from gtsp_bench.solver.memetic.reversal import is_reversible

_ENTROPY_UNIT = 1 << 20


@struct
class Population(NamedTuple):
    size: np.ndarray
    spare: int  # The last index of `tours`, which is no member's: it holds the best child so far.
    tours: np.ndarray
    costs: np.ndarray
    frequency: np.ndarray  # How many members use each edge between clusters.
    entropy: np.ndarray  # What an edge of each frequency adds to the entropy, up to constants.


def new_population(graph: Graph, capacity: int) -> Population:
    counts = np.arange(capacity + 2)
    # Whole numbers, so that the last bit of a CPU's logarithm cannot change a seed's tour.
    entropy = np.rint(-_ENTROPY_UNIT * counts * np.log(np.maximum(counts, 1))).astype(np.int64)
    tours = np.zeros((capacity + 1, graph.m, 3), np.int32)
    frequency = np.zeros((graph.m, graph.m), np.int16)
    return Population(integers(1), capacity, tours, integers(capacity + 1), frequency, entropy)


@kernel
def hold(population: Population, cycle: ArrayTour, cost: int) -> None:
    """Keep a cycle aside, for `replace` or `admit`."""
    tour = population.tours[population.spare]
    before = at(cycle, -1)
    for cluster in cycle.order:
        tour[before, NEXT] = cluster
        tour[cluster, PREV] = before
        tour[cluster, VERTEX] = item(cycle.vertex, cluster)
        before = cluster
    population.costs[population.spare] = cost


@kernel
def _count_edges(graph: Graph, population: Population, member: int, change: int) -> None:
    for cluster in range(graph.m):
        after = item(population.tours, (member, cluster, NEXT))
        population.frequency[cluster, after] += change
        if is_reversible(graph):
            population.frequency[after, cluster] += change


@kernel
def _copy(population: Population, source: int, target: int) -> None:
    tours = population.tours
    for cluster in range(tours.shape[1]):
        for column in range(3):
            tours[target, cluster, column] = item(tours, (source, cluster, column))
    population.costs[target] = population.costs[source]


@inlined
def replace(graph: Graph, population: Population, member: int) -> None:
    _count_edges(graph, population, member, -1)
    _copy(population, population.spare, member)
    _count_edges(graph, population, member, 1)


@inlined
def admit(graph: Graph, population: Population) -> None:
    _copy(population, population.spare, population.size[0])
    _count_edges(graph, population, population.size[0], 1)
    population.size[0] += 1


@kernel
def drop_worst(graph: Graph, population: Population) -> None:
    worst = last = population.size[0] - 1
    for member in range(last):
        if population.costs[member] > population.costs[worst]:
            worst = member
    _count_edges(graph, population, worst, -1)
    _copy(population, last, worst)
    population.size[0] = last


@inlined
def entropy_loss(graph: Graph, population: Population, member: int, cycle: ArrayTour) -> int:
    """What the entropy of the population's edges would lose if the cycle replaced a member."""
    entropy = population.entropy
    frequency = population.frequency
    tour = population.tours[member]
    loss = 0
    for position in range(graph.m):
        cluster = item(cycle.order, position)
        new = at(cycle, position + 1)
        old = item(tour, (cluster, NEXT))
        if old == new:
            continue
        if not has_edge(graph, tour, cluster, NEXT, new):
            loss += entropy[frequency[cluster, new]] - entropy[frequency[cluster, new] + 1]
        if not is_reversible(graph) or old != at(cycle, position - 1):
            loss += entropy[frequency[cluster, old]] - entropy[frequency[cluster, old] - 1]
    return loss
