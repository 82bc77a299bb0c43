"""One thread's annealing: races of many short coolings, whose winners are cooled again.

Which part of the map a tour keeps to is decided while it is hot, and luck plays a large part. So a
race ends better than one cooling of the same length.
"""

import math
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.lanes import INFINITY
from gtsp_bench.solver.annealing.trials import MARGINS, new_work, run_trials
from gtsp_bench.solver.engine import Best, Engine
from gtsp_bench.solver.opening import Opening


class Heat(NamedTuple):
    """One round of a race. Temperatures are in typical edges."""

    survivors: float  # Of the tours that began the race.
    hot: float
    cold: float
    share: float  # Of the race's effort.


_RACE = (
    Heat(1, 5, 1, 0.3),
    Heat(0.3, 3, 0.8, 0.25),
    Heat(0.1, 2, 0.6, 0.25),
    Heat(0, 1.5, 0.25, 0.2),
)
_MOST_TOURS = 32
_TRIALS_PER_ITERATION = 10
_LONGEST_SLICE = 20  # Iterations between looks at the clock.
_LONGEST_RACE = 4  # Iterations, times m squared. Beyond that, starting again gains more.
_QUENCH = 0.08  # The last part of a cooling, which is almost a descent.
_EXPONENTIAL = -np.log((np.arange(MARGINS) + 0.5) / MARGINS)


class Annealer(Engine):
    def __init__(self, graph: Graph, rng: np.ndarray, stop: np.ndarray) -> None:
        super().__init__(graph)
        self._rng, self._opening, self._iterations = rng, Opening(graph, rng), 0
        self._lightest = int(
            graph.nearest[0].min(where=~np.eye(graph.m, dtype=bool), initial=graph.nearest.max())
        )
        bind(run_trials, graph, new_work(graph, rng, 0))

    @property
    def iterations(self) -> int:
        return self._iterations

    def _search(self) -> None:
        m = self._graph.m
        self._work = new_work(self._graph, self._rng, int(self._legs().mean()))
        self._run_trials = bind(run_trials, self._graph, self._work)
        before = self._left()
        self._cool(self.best, 0, 0, 1 + m // 10, before)  # It also measures the speed.
        while (left := self._left()) > 0:
            affordable = self._iterations * left / max(before - left, 1e-9)
            length, known = min(affordable, _LONGEST_RACE * m * m), self.best.cost
            if self._race(length, left * length / affordable).cost == known == self.best.cost:
                self._confirmations += 1

    def _race(self, length: float, share: float) -> Best:
        """For about so many iterations, or that share of the budget. Returns the winner."""
        m, is_first = self._graph.m, self._iterations <= 1 + self._graph.m // 10
        count = int(min(_MOST_TOURS, max(1, length / (2 * m))))
        tours = [self.best if is_first else self._opening.new_tour()]
        tours += [self._opening.new_tour() for _ in range(count - 1) if self._left() > 0]
        warmth = min(1, math.sqrt(length / (5 * m)))  # A short race cannot recover from much heat.
        for heat in _RACE:
            tours = tours[: max(1, round(heat.survivors * count))]
            part = heat.share / len(tours)
            for index, tour in enumerate(tours):
                scale = warmth * self._typical_edge()
                cooled = self._cool(
                    tour, scale * heat.hot, scale * heat.cold, part * length, part * share
                )
                tours[index] = min(cooled, tour, key=lambda best: best.cost)
            tours.sort(key=lambda best: best.cost)
        return tours[0]

    def _cool(self, start: Best, hot: float, cold: float, length: float, share: float) -> Best:
        work, first, before = self._work, self._iterations, self._left()
        work.best[:], progress = start.cycle, 0.0
        while progress < 1 and self._left() > 0:
            temperature = (
                hot * (cold / hot) ** progress if hot and progress < 1 - _QUENCH else cold / 5
            )
            work.margins[:] = np.minimum(temperature * _EXPONENTIAL, INFINITY // 4)
            count = max(1, min(_LONGEST_SLICE, int(length / 20)))
            if self._budget.iterations:
                count = min(count, self._budget.iterations - self._iterations)
            self._run_trials(self._iterations == first, count * _TRIALS_PER_ITERATION)
            self._iterations += count
            self._offer(int(work.best_cost[0]), work.best)
            progress = (self._iterations - first) / length
            if self._budget.seconds and hot:
                progress = (before - self._left()) / share
        found = self._opening.reselected(work.best)
        self._offer(*found)
        return found

    def _legs(self) -> np.ndarray:
        """The best tour's, but for the longest tenth, among which may be missing edges."""
        cycle = self.best.cycle
        legs = np.sort(self._graph.weights[0, cycle, np.roll(cycle, -1)].astype(float))
        return legs[: 1 + 9 * len(legs) // 10]

    def _typical_edge(self) -> float:
        """Less what every edge costs; and less still if all are alike, as with many axes."""
        legs = self._legs()
        excess = 1.15 * (legs.mean() - self._lightest)
        return max(1.0, min(excess, max(2.6 * legs.std(), excess / 2)))
