"""One generation: every member is crossed with another, and may give way to a child."""

from typing import NamedTuple

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.structs import struct
from gtsp_bench.solver.memetic import array_tour
from gtsp_bench.solver.memetic.eax import assemble_child, decompose
from gtsp_bench.solver.memetic.population import (
    Population,
    admit,
    drop_worst,
    entropy_loss,
    hold,
    replace,
)
from gtsp_bench.solver.memetic.thread_state import (
    CONSTRUCTION,
    Worker,
    is_done,
    score_of,
    to_local_optimum,
)
from gtsp_bench.solver.operators.construction import construct
from gtsp_bench.solver.operators.rng import permute


@struct
class SearchedChildren(NamedTuple):
    """Children that each get a local search, which also reselects their vertices."""

    most: int

    def new_member(self, graph: Graph, worker: Worker) -> None:
        how = worker.status[CONSTRUCTION]
        stop = worker.search.stop
        construct(graph, how, worker.rng, worker.picks, worker.cycle.spare, stop)

    def replace_by_child(
        self, graph: Graph, worker: Worker, population: Population, member: int, mate: int
    ) -> bool:
        parents = (population.tours[member], population.tours[mate])
        cycle = worker.cycle
        count = decompose(graph, parents, worker.crossover, worker.rng)
        permute(worker.rng, worker.picks, count)
        best_score = 0.0
        before = population.costs[member]
        for index in range(min(count, self.most)):
            if is_done(worker):
                break
            chosen = worker.picks[index]
            neighbours = worker.search.neighbours
            assemble_child(graph, parents, worker.crossover, chosen, cycle, neighbours)
            cost = to_local_optimum(graph, worker, False)
            if cost <= before:
                score = score_of(before - cost, entropy_loss(graph, population, member, cycle))
                if score > best_score:
                    best_score = score
                    hold(population, cycle, cost)
        if best_score > 0:
            replace(graph, population, member)
        return population.costs[member] < before


def advance(graph: Graph, worker: Worker, population: Population, members: int, elite: int) -> int:
    """Bring the population to a size, with the best tour so far if `elite`, and cross it once.

    Returns how many members improved.
    """
    most_kept = members - 1 if elite else members
    while population.size[0] > most_kept:
        drop_worst(graph, population)
    while population.size[0] < members and not is_done(worker):
        if not elite:
            worker.children.new_member(graph, worker)
        vertices = worker.best if elite else worker.picks
        array_tour.start_from(graph, worker.cycle, vertices)
        elite = 0
        hold(population, worker.cycle, to_local_optimum(graph, worker, True))
        admit(graph, population)
    mates = worker.mates
    improved = 0
    permute(worker.rng, mates, members)
    for index in range(members):
        if not is_done(worker):
            member = mates[index]
            mate = mates[(index + 1) % members]
            if worker.children.replace_by_child(graph, worker, population, member, mate):
                improved += 1
    return improved
