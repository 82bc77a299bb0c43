"""Runs the islands, and stops them on a limit, a target or Ctrl-C."""

import math
import numbers
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.kernels.fixed_point import finer_scale, full_scale, warn_if_coarse
from gtsp_bench.kernels.graph import integers
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.nearest_neighbour import nearest_neighbour
from gtsp_bench.model import limits
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tour import Result, new_result
from gtsp_bench.solver.memetic.island import Budget, Island
from gtsp_bench.solver.problem import Problem
from gtsp_bench.solver.rng import new_rng

_REPORT_EVERY_S = 0.1
_MAX_THREADS = 1024

Progress = Callable[[float, float], None]  # Seconds so far, and the best cost.


def default_iterations(m: int) -> int:
    return 2000 + 100 * m


@dataclass(frozen=True)
class Effort:
    time_limit: float | None = None
    iterations: int | None = None
    target: float | None = None
    seed: int = 0
    threads: int = 1

    def __post_init__(self) -> None:
        limit, target = self.time_limit, self.target
        if limit is not None and not (isinstance(limit, numbers.Real) and 0 < limit < math.inf):
            raise GtspError(f"The time limit must be a positive number of seconds, not {limit!r}.")
        if target is not None and (not isinstance(target, numbers.Real) or math.isnan(target)):
            raise GtspError(f"The target must be a number, not {target!r}.")
        for name, least in (("iterations", 1), ("seed", 0), ("threads", 1)):
            value = getattr(self, name)
            is_valid = isinstance(value, numbers.Integral) and int(value) >= least
            if not is_valid and (name, value) != ("iterations", None):
                raise GtspError(f"{name} must be a whole number from {least} up, not {value!r}.")
        if self.threads > _MAX_THREADS:
            raise GtspError(f"{self.threads} threads are past the limit of {_MAX_THREADS}.")


class Solver:
    """Builds the weight matrix and compiles on construction, so that `run` can keep to its time."""

    def __init__(self, instance: Instance, ends: Ends, options: Effort) -> None:
        self._options, self.interrupted = options, False
        self._use(Problem(instance, ends, full_scale(instance)))

    def _use(self, problem: Problem) -> None:
        self._problem, instance, options = problem, problem.instance, self._options
        graph, iterations = self._problem.graph, options.iterations
        if iterations is None and options.time_limit is None:
            iterations = default_iterations(instance.m)
        limits.require_memory(2 * graph.m**2 * options.threads, "The solver's edge table")
        self._stop = integers(1)
        budget = Budget(options.time_limit, iterations)
        self._islands = [
            Island(graph, budget, new_rng(options.seed, stream), self._stop)
            for stream in range(options.threads)
        ]
        self._greedy = integers(graph.m)
        self._nearest_neighbour = bind(nearest_neighbour, graph, self._greedy, integers(graph.m))

    @property
    def iterations(self) -> int:
        return sum(island.iterations for island in self._islands)

    def run(self, initial: Iterable[int] | None = None, progress: Progress | None = None) -> Result:
        began = time.perf_counter()
        tour = self._improve(initial, began, progress)
        instance, ends = self._problem.instance, self._problem.ends
        while finer := finer_scale(instance, self._problem.scale, tour, ends.closed):
            self._use(Problem(instance, ends, finer))
            tour = self._improve(tour, began, progress)
        warn_if_coarse(instance, self._problem.scale, tour, ends.closed)
        return new_result(instance, tour, ends.closed, time.perf_counter() - began)

    def _improve(
        self, initial: Iterable[int] | None, began: float, progress: Progress | None
    ) -> list[int]:
        if initial is None:
            self._nearest_neighbour(0)
            initial = self._problem.vertices_in(self._greedy)
        cycle = self._problem.encode(initial)
        for island in self._islands:
            island.start_at(cycle)
        self._check_target(cycle)
        if self._problem.graph.m > 1:
            self._search(began, progress)
        return self._problem.decode(self._best())

    def _search(self, began: float, progress: Progress | None) -> None:
        """The islands run in threads without the GIL, which leaves this one free to stop them."""
        deadline = began + (self._options.time_limit or math.inf)
        with ThreadPoolExecutor(len(self._islands)) as pool:
            try:
                runs = [pool.submit(i.run, began, self._check_target) for i in self._islands]
                while (left := deadline - time.perf_counter()) > 0:
                    if not wait(runs, min(left, _REPORT_EVERY_S)).not_done:
                        break
                    if progress:
                        tour = self._problem.decode(self._best())
                        progress(time.perf_counter() - began, self._cost(tour))
            except KeyboardInterrupt:
                self.interrupted, runs = True, []
            finally:
                self._stop[0] = True
        for run in runs:
            run.result()

    def _best(self) -> np.ndarray:
        return min((island.best for island in self._islands), key=lambda best: best[0])[1]

    def _cost(self, tour: list[int]) -> float:
        return self._problem.instance.cost(tour, closed=self._problem.ends.closed)

    def _check_target(self, cycle: np.ndarray) -> None:
        target = self._options.target
        if target is not None and self._cost(self._problem.decode(cycle)) <= target:
            self._stop[0] = True
