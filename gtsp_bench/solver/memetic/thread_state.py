"""One thread's state in the memetic algorithm, and its iteration: a descent to a local optimum."""

from typing import NamedTuple, Protocol

import numpy as np

from gtsp_bench.kernels.graph import Graph, integers
from gtsp_bench.kernels.jit import inlined, kernel
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic import array_tour
from gtsp_bench.solver.memetic.array_tour import ArrayTour
from gtsp_bench.solver.memetic.eax import Crossover, new_crossover
from gtsp_bench.solver.memetic.local_search import LocalSearch, descend, new_local_search
from gtsp_bench.solver.memetic.parameters import MemeticParameters
from gtsp_bench.solver.memetic.population import Population
from gtsp_bench.solver.operators.rng import below

COST, ITERATIONS, MAX_ITERATIONS, CONSTRUCTION = range(4)

_TIE_SCORE = 1e-30  # Below any gain's, or on a lattice no member would ever get shorter.


class Children(Protocol):
    """A way to make the first members, and to make and judge the children of two."""

    def new_member(self, graph: Graph, worker: "Worker") -> None:
        """Construct a tour in `worker.picks`."""

    def replace_by_child(
        self, graph: Graph, worker: "Worker", population: Population, member: int, mate: int
    ) -> bool:
        """Replace a member by the child that gains most for the diversity it costs.

        A child of equal cost counts if it adds diversity. Returns whether the member got shorter.
        """


@struct
class Worker(NamedTuple):
    """The work arrays of one thread's memetic algorithm."""

    cycle: ArrayTour
    search: LocalSearch
    crossover: Crossover
    rng: np.ndarray
    best: np.ndarray  # The best tour's vertices, in order.
    status: np.ndarray
    picks: np.ndarray
    mates: np.ndarray
    children: Children


def new_worker(
    graph: Graph, rng: np.ndarray, parameters: MemeticParameters, children: Children
) -> Worker:
    return Worker(
        array_tour.new_array_tour(graph),
        new_local_search(graph, parameters),
        new_crossover(graph),
        rng,
        best=integers(graph.m),
        status=integers(4),
        picks=integers(graph.m),
        mates=integers(parameters.most_size),
        children=children,
    )


@inlined
def is_done(worker: Worker) -> bool:
    return worker.search.stop[0] != 0 or worker.status[ITERATIONS] >= worker.status[MAX_ITERATIONS]


@kernel
def to_local_optimum(graph: Graph, worker: Worker, thorough: bool) -> int:
    """One iteration: take the cycle to a local optimum, and keep it if it is the best yet."""
    cycle = worker.cycle
    descend(graph, cycle, worker.search, thorough)
    cost = array_tour.length(graph, cycle)
    worker.status[ITERATIONS] += 1
    if cost < worker.status[COST]:
        fixed = below(worker.rng, graph.m) - 1
        cost -= array_tour.reselect_window(graph, cycle, fixed, graph.m - 1)
        worker.status[COST] = cost
        for position in range(graph.m):
            worker.best[position] = cycle.vertex[cycle.order[position]]
    return cost


@inlined
def score_of(gain: int, entropy_loss: int) -> float:
    """How good a child is that is no longer than its parent. At 0, it is not worth having."""
    if gain > 0:
        return gain / max(entropy_loss, 0.001)
    return _TIE_SCORE if entropy_loss < 0 else 0.0
