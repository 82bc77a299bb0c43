"""One sweep: covering the map with subproblems, and solving several of them at once."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gtsp_bench.solver.decomposition.fixed_edges import FixedEdgeProblem
from gtsp_bench.solver.decomposition.splicing import splice
from gtsp_bench.solver.decomposition.subproblem import (
    SharedCycle,
    Subproblem,
    cut_out,
    solve_subproblem,
)
from gtsp_bench.solver.memetic.restarts import MemeticAlgorithm
from gtsp_bench.solver.nearest.space import Space
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.metaheuristic import in_parallel

_MOST_QUERIED = 60_000
_CORE = 0.9  # The nearest part of a subproblem, in which no other one of a sweep has its seed.
_BATCH = 4  # The subproblems that are solved together for each thread, so that few threads wait.
_LOOKAHEAD = 8  # The subproblems that are tried, for each thread, to find disjoint ones.


class SweepSettings(NamedTuple):
    size: int  # The clusters of each subproblem.
    iterations: int  # The effort for each subproblem.
    reach: int = 0  # A subproblem lies around its seed and so many stops on either side of it.


class Surroundings(NamedTuple):
    clusters: np.ndarray  # The nearest come first.
    vertices: np.ndarray


def _around(
    problem: FixedEdgeProblem, space: Space, seeds: np.ndarray, wanted: int
) -> Surroundings:
    expected = min(space.count, 1.1 * wanted * space.count / problem.m)
    # No timer can cut a query short, so large clusters get fewer seeds.
    most_seeds = max(1, (_MOST_QUERIED / expected) ** 2)
    seeds = seeds[:: math.ceil(len(seeds) / most_seeds)]
    count = math.ceil(expected / math.sqrt(len(seeds)))
    while True:
        vertices = space.nearest(seeds, count).T.ravel()
        owners = problem.cluster_of[vertices]
        _, firsts = np.unique(owners, return_index=True)
        if len(firsts) >= wanted or count >= space.count:
            return Surroundings(owners[np.sort(firsts)][:wanted], vertices)
        count *= 2


class Sweeper:
    """Makes the sweeps of one search, and counts the iterations of all its threads together."""

    def __init__(
        self,
        request: Request,
        algorithm: type[MemeticAlgorithm],
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self._parameters = request.parameters
        self._threads = request.effort.threads
        self._rng = rng
        total = budget.iterations and budget.iterations * self._threads
        self._budget = replace(budget, iterations=total)
        self._batch = 1 if self._threads == 1 else _BATCH * self._threads
        self.algorithm = algorithm
        self.iterations = 0

    def left(self) -> float:
        return self._budget.left(self.iterations)

    def is_stopped(self) -> bool:
        """Whether the time is up or the search was cancelled, unlike out of iterations."""
        return self._budget.is_stopped

    def sweep(
        self,
        cycle: SharedCycle,
        space: Space,
        settings: SweepSettings,
        on_gain: Callable[[float], None] = lambda gain: None,
    ) -> None:
        cover = self._cover(cycle, space, settings)
        waiting: list[Surroundings] = []
        while self.left() > 0 and (batch := self._disjoint(cycle, cover, waiting)):
            iterations = settings.iterations
            if most := self._budget.iterations:
                iterations = min(iterations, -((self.iterations - most) // len(batch)))
            # A subproblem of all the clusters ends as a search of the whole would.
            needed = self._budget.confirmations if cycle.problem.m <= settings.size else None
            budget = Budget(None, iterations, needed, self._budget.stop)
            jobs = [(subproblem, int(self._rng.integers(2**63))) for subproblem in batch]
            solve = partial(
                solve_subproblem, cycle.problem, self.algorithm, self._parameters, budget
            )
            solved = in_parallel(solve, jobs, self._threads)
            for subproblem, (stops, spent) in zip(batch, solved, strict=True):
                self.iterations += spent
                if stops is not None and (gain := splice(cycle, subproblem, stops)):
                    on_gain(gain)

    def _cover(
        self, cycle: SharedCycle, space: Space, settings: SweepSettings
    ) -> Iterator[Surroundings]:
        problem = cycle.problem
        wanted = settings.size
        reach = min(settings.reach, problem.m // 2)
        steps = np.array(sorted(range(-reach, reach + 1), key=abs))
        core = int(_CORE * wanted)
        is_covered = np.zeros(problem.m, bool)
        for cluster in self._rng.permutation(problem.m).tolist():
            seed = cycle.vertices[cycle.position[cluster]]
            if is_covered[cluster] or seed == problem.dummy:
                continue
            seeds = cycle.vertices.take(cycle.position[cluster] + steps, mode="wrap")
            clusters, vertices = _around(problem, space, seeds[seeds != problem.dummy], wanted)
            is_whole = len(clusters) >= problem.m - 1
            is_covered[cluster] = True
            covered = clusters if is_whole else clusters[:core]
            is_covered[covered] = True
            yield Surroundings(clusters, vertices)

    def _disjoint(
        self, cycle: SharedCycle, cover: Iterator[Surroundings], waiting: list[Surroundings]
    ) -> list[Subproblem]:
        """The next batch of subproblems that share no cluster. Those passed over go on waiting."""
        subproblems: list[Subproblem] = []
        taken: set[int] = set()
        index = 0
        lookahead = _LOOKAHEAD * self._threads
        while len(subproblems) < self._batch and index < lookahead:
            if index == len(waiting):
                if (surroundings := next(cover, None)) is None:
                    break
                waiting.append(surroundings)
            clusters, vertices = waiting[index]
            subproblem = cut_out(cycle, self._free(cycle, clusters), vertices)
            used = set(cycle.problem.cluster_of[subproblem.stops].tolist())
            if taken & used:
                index += 1
            else:
                subproblems.append(subproblem)
                taken |= used
                del waiting[index]
        return subproblems

    def _free(self, cycle: SharedCycle, clusters: np.ndarray) -> np.ndarray:
        problem = cycle.problem
        has_free_end = not problem.ends.closed and not (problem.ends.start and problem.ends.end)
        if has_free_end and self._rng.random() < 0.5:
            clusters = np.append(clusters, problem.m - 1)  # A free end can then move here.
        return clusters
