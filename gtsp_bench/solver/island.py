"""One thread's search: populations one after another, each as large as the budget allows."""

import math, os
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gtsp_bench.search.graph import Graph, integers
from gtsp_bench.search.jit import bind
from gtsp_bench.solver.cycle import new_cycle
from gtsp_bench.solver.edge_assembly import new_assembly
from gtsp_bench.solver.local_search import new_local_search
from gtsp_bench.solver.population import COST, ITERATIONS, Worker, advance, new_population
from gtsp_bench.solver.rng import new_rng

O=dict(K=8,R=3,EV=32,D=1,K3=5,CH=8,ENT=1,SL=0,INIT=1,NOLS=0,EQ=1,X=0,Y=12,Z=4,FIRST=6,CULL=35,IDLE=2,AIM=85)
_MAX_MEMBERS = 300
_GROWTH = 4
_EFFORT_EXPONENT = 1.3  # Time to converge grows with the population to about this power.


@dataclass(frozen=True)
class Budget:
    seconds: float | None
    iterations: int | None


class Island:
    def __init__(self, graph: Graph, budget: Budget, rng: np.ndarray, stop: np.ndarray) -> None:
        self._graph, self._budget = graph, budget
        status = np.array([0, 0, min(budget.iterations or 2**62, 2**62)])
        search = new_local_search(graph, stop, np.array(list(O.values())))
        self._worker = worker = Worker(
            new_cycle(graph), search, new_assembly(graph), rng, integers(graph.m), status, integers(graph.m), integers(graph.m)
        )
        self._population = new_population(graph, _MAX_MEMBERS)
        self._advance = bind(advance, graph, worker, self._population)
        self._began = 0.0
        self.best = (0, worker.best.copy())  # Replaced whole, so another thread may read it.

    @property
    def iterations(self) -> int:
        return int(self._worker.status[ITERATIONS])

    def start_at(self, cycle: np.ndarray) -> None:
        cost = int(self._graph.weights[0, cycle, np.roll(cycle, -1)].sum(dtype=np.int64))
        self._worker.best[:], self._worker.status[COST] = cycle, cost
        self.best = (cost, cycle)

    def run(self, began: float, on_improvement: Callable[[np.ndarray], None]) -> None:
        self._began, self._on_improvement = began, on_improvement
        members, is_first = O['FIRST'], True
        while self._left() > 0:
            before = self._left()
            self._evolve(members, is_first)
            members, is_first = _next_size(members, before - self._left(), self._left()), False

    def _left(self) -> float:
        """The share of the budget that remains."""
        if self._worker.search.stop[0]:
            return 0.0
        budget, spent = self._budget, 0.0
        if budget.iterations is not None:
            spent = self.iterations / budget.iterations
        if budget.seconds is not None:
            spent = max(spent, (time.perf_counter() - self._began) / budget.seconds)
        return 1 - spent

    def _evolve(self, members: int, is_first: bool) -> None:
        """Breed a new population until it stalls, then once more with the best tour so far in it."""
        self._advance(0, 0)
        ending = O['CULL'] / 100 * self._left() + 1e-12
        has_elite, idle = False, 0
        while (left := self._left()) > 0 and not (has_elite and idle >= O['IDLE']):
            # A population that has not converged when the budget ends is wasted: thin it out.
            size = max(min(members, O['FIRST']), min(members, math.ceil(members * left / ending)))
            elite = not has_elite and (is_first or idle >= O['IDLE'] or size < members)
            improved = self._advance(size, elite)
            has_elite, idle = has_elite or elite, 0 if improved or elite else idle + 1
            if self._worker.status[COST] < self.best[0]:
                self.best = (int(self._worker.status[COST]), self._worker.best.copy())
                self._on_improvement(self.best[1])
        if os.environ.get('V'): print(members, round(self._left(),3), self.best[0], self.iterations)


def _next_size(members: int, spent: float, left: float) -> int:
    """The size that would use what is left; on the way to a much larger one, a step towards it."""
    fitting = members * (O['AIM'] / 100 * max(left, 0) / max(spent, 1e-18)) ** (1 / _EFFORT_EXPONENT)
    if fitting > 2 * _GROWTH * members:
        fitting = min(_GROWTH * members, fitting / _GROWTH)
    return int(min(max(fitting, O['FIRST']), _MAX_MEMBERS))
