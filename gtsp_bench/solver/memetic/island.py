"""One thread's search: populations one after another, each as large as the budget allows."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gtsp_bench.kernels.graph import Graph, cycle_weight
from gtsp_bench.kernels.jit import bind
from gtsp_bench.solver.memetic.generation import COST, ITERATIONS, advance, new_worker
from gtsp_bench.solver.memetic.population import CAPACITY, new_population

_LEAST_MEMBERS = 6
_GROWTH = 4
_EFFORT_EXPONENT = 1.3  # Time to converge grows with the population to about this power.
_AIM = 0.85  # The share of the remaining budget that a population is sized to use.
_ENDGAME = 0.35  # The share of it in which one that is late gets thinned out.
_PATIENCE = 2  # Generations without an improvement.
_UNLIMITED = 2**62


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None


class Island:
    def __init__(self, graph: Graph, budget: Budget, rng: np.ndarray, stop: np.ndarray) -> None:
        self._graph, self._budget = graph, budget
        self._worker = new_worker(
            graph, rng, stop, min(budget.iterations or _UNLIMITED, _UNLIMITED)
        )
        self._advance = bind(advance, graph, self._worker, new_population(graph))
        self._began = 0.0
        self.best = (0, self._worker.best)  # Replaced whole, so that another thread may read it.

    @property
    def iterations(self) -> int:
        return int(self._worker.status[ITERATIONS])

    def start_at(self, cycle: np.ndarray) -> None:
        cost = cycle_weight(self._graph, cycle)
        self._worker.best[:], self._worker.status[COST] = cycle, cost
        self.best = (cost, cycle)

    def run(self, began: float, on_improvement: Callable[[np.ndarray], None]) -> None:
        self._began = began
        members = _LEAST_MEMBERS
        while (before := self._left()) > 0:
            self._evolve(members, on_improvement)
            members = _next_size(members, before - self._left(), self._left())

    def _left(self) -> float:
        """The share of the budget that remains."""
        if self._worker.search.stop[0]:
            return 0.0
        budget, spent = self._budget, 0.0
        if budget.iterations is not None:
            spent = self.iterations / budget.iterations
        if budget.seconds is not None:
            spent = max(spent, (time.perf_counter() - self._began) / budget.seconds)
        return max(0.0, 1 - spent)

    def _evolve(self, members: int, on_improvement: Callable[[np.ndarray], None]) -> None:
        """Breed a new population until it stalls, then again with the best tour so far in it.

        Added sooner, that tour would take over. The first population does start with it, since
        it may be the user's.
        """
        self._advance(0, 0)
        endgame = _ENDGAME * self._left()
        has_elite, idle = False, 0
        while (left := self._left()) > 0 and not (has_elite and idle >= _PATIENCE):
            size = max(_LEAST_MEMBERS, math.ceil(members * min(1, left / endgame)))
            elite = not has_elite and (self.iterations == 0 or idle >= _PATIENCE or size < members)
            improved = self._advance(size, elite)
            has_elite, idle = has_elite or elite, 0 if improved or elite else idle + 1
            if self._worker.status[COST] < self.best[0]:
                self.best = (int(self._worker.status[COST]), self._worker.best.copy())
                on_improvement(self.best[1])


def _next_size(members: int, spent: float, left: float) -> int:
    """The size that would use what is left; on the way to a much larger one, a step towards it."""
    fitting = members * (_AIM * left / max(spent, 1 / _UNLIMITED)) ** (1 / _EFFORT_EXPONENT)
    if fitting > 2 * _GROWTH * members:
        fitting = min(_GROWTH * members, fitting / _GROWTH)
    return int(min(max(fitting, _LEAST_MEMBERS), CAPACITY))
