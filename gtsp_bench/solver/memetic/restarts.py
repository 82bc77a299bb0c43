"""The memetic algorithm's outer loop: populations one after another, as large as time allows."""

import math
from collections.abc import Callable

import numpy as np

from gtsp_bench import limits
from gtsp_bench.kernels.graph import Graph, integers
from gtsp_bench.kernels.jit import bind
from gtsp_bench.solver.matrix_method import MatrixMethod
from gtsp_bench.solver.memetic import generation
from gtsp_bench.solver.memetic.plain_eax import new_plain_children
from gtsp_bench.solver.memetic.population import new_population
from gtsp_bench.solver.memetic.thread_state import (
    CONSTRUCTION,
    COST,
    ITERATIONS,
    MAX_ITERATIONS,
    Children,
    new_worker,
)
from gtsp_bench.solver.operators.construction import RANDOM_INSERTION
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.metaheuristic import Metaheuristic, lightest_exits

_UNLIMITED = 2**62
_GROWTH = 4  # The factor by which populations grow on the way to a much larger one.
_CONFIRMING_GROWTH = 1.5  # The factor by which they grow while restarts only confirm the best cost.
_BUDGET_SHARE = 0.85  # The share of the remaining budget that a population is sized to use.
_THINNING_SHARE = 0.35  # The last part of that budget, in which a late population is thinned out.


class MemeticAlgorithm(Metaheuristic):
    _effort_exponent = 1.3  # e in T ~ size ** e, where T is a population's time to converge.

    def __init__(self, graph: Graph, rng: np.ndarray, parameters: Parameters) -> None:
        self._graph = graph
        self._bound = sum(lightest_exits(graph))
        limits.require_memory(2 * graph.m**2, "The solver's edge table")
        self._parameters = parameters.memetic
        self._worker = new_worker(graph, rng, self._parameters, self._new_children())
        self._population = new_population(graph, self._parameters.most_size)

    def _new_children(self) -> Children:
        return generation.SearchedChildren(self._parameters.children)

    def compile(self) -> None:
        self._kernel(stop=integers(1))

    def _kernel(self, stop: np.ndarray) -> Callable[[int, int], int]:
        worker = self._worker._replace(search=self._worker.search._replace(stop=stop))
        return bind(generation.advance, self._graph, worker, self._population)

    def _search(self, construction: int) -> None:
        self._advance = self._kernel(self._budget.stop)
        status = self._worker.status
        status[COST], self._worker.best[:] = self.best
        status[ITERATIONS] = 0
        status[MAX_ITERATIONS] = min(self._budget.iterations or _UNLIMITED, _UNLIMITED)
        members = self._parameters.least_size
        while (before := self._left()) > 0:
            # There are only n nearest-neighbour tours, so their agreeing twice proves little.
            status[CONSTRUCTION] = RANDOM_INSERTION if self._confirmations else construction
            self._evolve(members)
            members = self._next_size(members, spent=before - self._left())

    def _evolve(self, members: int) -> None:
        """Evolve a new population until it stalls, then again with the best tour so far in it.

        Added sooner, that elite tour would take over. The first population does start with it,
        since it may be the user's.
        """
        self._advance(0, 0)  # This empties the population.
        parameters = self._parameters
        status = self._worker.status
        thinning = _THINNING_SHARE * self._left()
        has_elite = False
        idle = 0
        known = self.best.cost
        while (left := self._left()) > 0 and not (has_elite and idle >= parameters.patience):
            size = max(parameters.least_size, math.ceil(members * min(1, left / thinning)))
            is_ending = idle >= parameters.patience or size < members
            adds_elite = not has_elite and (self.iterations == 0 or is_ending)
            if adds_elite and self.iterations and self._least_cost() == known == self.best.cost:
                self._confirmations += 1
            improved = self._advance(size, adds_elite)
            has_elite = has_elite or adds_elite
            idle = 0 if improved or adds_elite else idle + 1
            self.iterations = int(status[ITERATIONS])
            self._offer(int(status[COST]), self._worker.best)

    def _least_cost(self) -> int:
        return int(self._population.costs[: self._population.size[0]].min(initial=_UNLIMITED))

    def _next_size(self, members: int, spent: float) -> int:
        """The size that would use the rest of the budget, or a step towards it if that is far."""
        parameters = self._parameters
        affordable = _BUDGET_SHARE * self._left() / max(spent, 1 / _UNLIMITED)
        size = members * affordable ** (1 / self._effort_exponent)
        if size > 2 * _GROWTH * members:
            size = min(_GROWTH * members, size / _GROWTH)
        may_have_converged = self._confirmations or members == parameters.least_size
        if self._budget.confirmations and may_have_converged:
            size = min(size, _CONFIRMING_GROWTH * members)
        return int(min(max(size, parameters.least_size), parameters.most_size))


class PlainMemeticAlgorithm(MemeticAlgorithm):
    """The same for a symmetric graph whose clusters all have one vertex."""

    _effort_exponent = 1.15

    def _new_children(self) -> Children:
        return new_plain_children(self._graph, self._parameters)


def memetic_on_matrix(request: Request, algorithm: type[MemeticAlgorithm]) -> MatrixMethod:
    if request.twins is None:
        return MatrixMethod(algorithm, request)
    problem = request.problem
    twins = problem.rows_of(problem.allowed_twins(request.twins)[problem.vertices])

    def new_search(graph: Graph, rng: np.ndarray, parameters: Parameters) -> MemeticAlgorithm:
        return MemeticAlgorithm(graph._replace(twins=twins), rng, parameters)

    return MatrixMethod(new_search, request)
