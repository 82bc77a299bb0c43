"""One thread's search: populations one after another, each as large as the budget allows."""

import math

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import bind
from gtsp_bench.model import limits
from gtsp_bench.solver.engine import Best, Engine
from gtsp_bench.solver.memetic.generation import (
    CONSTRUCTION,
    COST,
    ITERATIONS,
    MAX_ITERATIONS,
    advance,
    new_worker,
)
from gtsp_bench.solver.memetic.population import CAPACITY, new_population
from gtsp_bench.solver.opening import INSERTION

_LEAST_MEMBERS = 6
_GROWTH = 4
_EFFORT_EXPONENT = 1.3  # Time to converge grows with the population to about this power.
_AIM = 0.85  # The share of the remaining budget that a population is sized to use.
_ENDGAME = 0.35  # The share of it in which one that is late gets thinned out.
_PATIENCE = 2  # Generations without an improvement.
_UNLIMITED = 2**62


class Island(Engine):
    def __init__(self, graph: Graph, rng: np.ndarray, stop: np.ndarray) -> None:
        super().__init__(graph)
        limits.require_memory(2 * graph.m**2, "The solver's edge table")
        self._worker, self._population = new_worker(graph, rng, stop), new_population(graph)
        self._advance = bind(advance, graph, self._worker, self._population)
        self._construction = INSERTION

    @property
    def iterations(self) -> int:
        return int(self._worker.status[ITERATIONS])

    def start_from(self, best: Best, construction: int) -> None:
        self.best, self._construction = best, construction

    def _search(self) -> None:
        worker, members = self._worker, _LEAST_MEMBERS
        worker.status[COST], worker.best[:] = self.best
        worker.status[MAX_ITERATIONS] = min(self._budget.iterations or _UNLIMITED, _UNLIMITED)
        while (before := self._left()) > 0:
            # There are only n nearest-neighbour tours, so their agreeing twice proves little.
            worker.status[CONSTRUCTION] = INSERTION if self._confirmations else self._construction
            self._evolve(members)
            fitting = _next_size(members, before - self._left(), self._left())
            is_confirming = self._budget.settles and (
                self._confirmations or members == _LEAST_MEMBERS
            )
            members = min(fitting, members * 3 // 2) if is_confirming else fitting

    def _evolve(self, members: int) -> None:
        """Breed a new population until it stalls, then again with the best tour so far in it.

        Added sooner, that tour would take over. The first population does start with it, since
        it may be the user's.
        """
        self._advance(0, 0)
        endgame = _ENDGAME * self._left()
        has_elite, idle, known = False, 0, self.best.cost
        while (left := self._left()) > 0 and not (has_elite and idle >= _PATIENCE):
            size = max(_LEAST_MEMBERS, math.ceil(members * min(1, left / endgame)))
            elite = not has_elite and (self.iterations == 0 or idle >= _PATIENCE or size < members)
            if elite and self.iterations and self._least_cost() == known == self.best.cost:
                self._confirmations += 1
            improved = self._advance(size, elite)
            has_elite, idle = has_elite or elite, 0 if improved or elite else idle + 1
            self._offer(int(self._worker.status[COST]), self._worker.best)

    def _least_cost(self) -> int:
        return int(self._population.costs[: self._population.size[0]].min(initial=_UNLIMITED))


def _next_size(members: int, spent: float, left: float) -> int:
    """The size that would use what is left; on the way to a much larger one, a step towards it."""
    fitting = members * (_AIM * left / max(spent, 1 / _UNLIMITED)) ** (1 / _EFFORT_EXPONENT)
    if fitting > 2 * _GROWTH * members:
        fitting = min(_GROWTH * members, fitting / _GROWTH)
    return int(min(max(fitting, _LEAST_MEMBERS), CAPACITY))
