"""The decomposition's outer loop: sweep after sweep over the map, each with more effort."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from gtsp_bench.kernels.graph import assemble, cycle_weight
from gtsp_bench.kernels.lanes import LANES
from gtsp_bench.model.cycle_problem import NO_CLUSTER
from gtsp_bench.solver.decomposition.fixed_edges import FixedEdgeProblem, StrokeProblem
from gtsp_bench.solver.decomposition.multilevel import construct, representatives
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.decomposition.splicing import splice
from gtsp_bench.solver.decomposition.subproblem import (
    SharedCycle,
    cut_out,
    graph_of_subproblem,
    thinned,
)
from gtsp_bench.solver.decomposition.sweep import Sweeper, SweepSettings
from gtsp_bench.solver.memetic.restarts import (
    MemeticAlgorithm,
    PlainMemeticAlgorithm,
)
from gtsp_bench.solver.method import BestTour, Listener, Solution
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.nearest.space import Space
from gtsp_bench.solver.operators.construction import RANDOM_INSERTION
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.metaheuristic import Incumbent, ParallelSearch

# A first tour is rough, but has the better shape unless it is this much longer than the
# nearest-neighbour tour.
_FAR_LONGER = 1.5
_SATURATION = 50  # The iterations for each cluster past which subproblems grow too.
_FIRST_ITERATIONS = (12, 400, 1300)  # The effort for each subproblem in the first three sweeps.
_EFFORT_GROWTH = 1.4  # The factor by which that effort grows from one later sweep to the next.
_SIZE_GROWTH = (1.3, 1.5)  # The factors by which the size and the effort grow together after that.
# The whole tour becomes one subproblem if the budget that is left holds this many iterations for
# each cluster, times the root of m over `size`.
_WHOLE_EFFORT = 150
_PLAIN_WHOLE_EFFORT = 12  # The same for a plain TSP.
_MOST_WHOLE_VERTICES = 8000  # The vertices to which the whole tour is thinned out, to fit a matrix.
_WHOLE_CHOICES = (5, 20)  # The fewest and the most vertices that each cluster then keeps.
_THINNED_WHOLE_SHARE = 0.7  # If it was thinned, its share of what is left. Sweeps get the rest.


class Decomposition:
    def __init__(self, request: Request, algorithm: type[MemeticAlgorithm]) -> None:
        self._request = request
        instance = request.instance
        problem: FixedEdgeProblem
        if request.strokes:
            problem = StrokeProblem(instance, request.strokes, request.ends)
        else:
            problem = FixedEdgeProblem(instance.weights, instance.cluster_of, request.ends)
            if request.twins is not None:
                problem.twins = problem.allowed_twins(request.twins)
        self._problem = problem
        self._vertices = np.flatnonzero(problem.cluster_of[: instance.n] != NO_CLUSTER)
        self._space = Space(problem.weights, self._vertices)
        self._rng = np.random.default_rng(request.effort.seed)
        tiny = assemble(np.zeros((1, 2, 2 + LANES), np.int32), np.ones(2, np.int64))
        self._algorithm = algorithm
        self._algorithm(tiny, new_rng(0, 0), request.parameters).compile()
        self._nearest = nearest_neighbour_tour(request)

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        problem = self._problem
        sweeper = Sweeper(request, self._algorithm, budget, self._rng)
        stops = representatives(problem.weights, self._vertices, request.instance.cluster_of)
        best = BestTour(request, listener)
        best.offer(self._nearest)
        built = start.tour or construct(request, problem.weights, stops, sweeper)
        if built is None or request.cost_of(built) > _FAR_LONGER * best.cost:
            built = best.tour
        first = problem.to_cycle(built)
        cycle = SharedCycle(problem, first)
        schedule = _schedule(request.parameters.decomposition)
        cost = 0.0

        def tell(vertices: np.ndarray) -> list[int]:
            """Cost the tour in full, since gains drift by rounding."""
            nonlocal cost
            tour = problem.to_tour(vertices)
            cost = best.offer(tour)
            return tour.tolist()

        def on_gain(gain: float) -> None:
            nonlocal cost
            if isinstance(cost, int):
                gain = int(gain)
            cost -= gain
            if cost < best.cost:  # Until then, nearest neighbour's tour is the better one.
                listener(cost)

        latest = tell(cycle.vertices)
        affordable = 0.0
        has_searched_the_whole = False
        idle = 0  # The sweeps since the latest that gained.
        while (before := sweeper.left()) > 0:
            if not has_searched_the_whole and self._can_afford_the_whole(affordable):
                is_final = self._search_the_whole(cycle, budget, sweeper, tell)
                latest = tell(cycle.vertices)
                has_searched_the_whole = True
                if is_final:
                    break
                continue
            done = sweeper.iterations
            sweeper.sweep(cycle, self._space, next(schedule), on_gain)
            known = latest
            latest = tell(cycle.vertices)
            left = sweeper.left()
            affordable = (sweeper.iterations - done) * left / max(before - left, 1e-12)
            idle = idle + 1 if latest == known else 0
            if has_searched_the_whole and budget.confirmations and idle >= budget.confirmations:
                break
        return Solution(best.tour, sweeper.iterations)

    def _can_afford_the_whole(self, iterations: float) -> bool:
        """Whether one population of whole tours would converge, by the latest sweep's speed."""
        request = self._request
        m = self._problem.m
        parameters = request.parameters.decomposition
        is_plain = self._algorithm is PlainMemeticAlgorithm
        effort = _PLAIN_WHOLE_EFFORT if is_plain else _WHOLE_EFFORT
        needed = effort * m * math.sqrt(m / parameters.size) * request.effort.threads
        fewest, _ = _WHOLE_CHOICES
        fits = min(len(self._vertices), fewest * m) <= _MOST_WHOLE_VERTICES
        return fits and (m <= parameters.size or iterations >= needed)

    def _search_the_whole(
        self,
        cycle: SharedCycle,
        budget: Budget,
        sweeper: Sweeper,
        on_better: Callable[[np.ndarray], object],
    ) -> bool:
        """Search the whole cycle on each thread. Returns whether it had all its vertices."""
        problem = self._problem
        threads = self._request.effort.threads
        full = cut_out(cycle, np.arange(problem.m), self._vertices)
        most = min(_MOST_WHOLE_VERTICES, max(_WHOLE_CHOICES) * problem.m)
        whole = thinned(problem, full, self._rng, most)
        share = 1 if whole is full else _THINNED_WHOLE_SHARE * sweeper.left()
        budget = budget.part(share, math.ceil(sweeper.iterations / threads))
        start = np.flatnonzero(whole.choices == np.repeat(whole.stops, whole.sizes))
        if (graph := graph_of_subproblem(problem, whole, start)) is None or graph.m < 2:
            return True

        rngs = self._rng.integers(2**63, size=(threads, 1), dtype=np.uint64)
        searches = [self._algorithm(graph, rng, self._request.parameters) for rng in rngs]
        search = ParallelSearch(searches)
        search.start_from(Incumbent(cycle_weight(graph, start), start))
        sweeper.iterations += search.improve(
            RANDOM_INSERTION, budget, lambda: on_better(whole.choices[search.best.cycle])
        )
        splice(cycle, whole, whole.choices[search.best.cycle])
        return whole is full


def _schedule(parameters: DecompositionParameters) -> Iterator[SweepSettings]:
    """The sweeps' settings. The first are quick, so that a short budget covers the whole map.

    Then the effort grows slowly: subproblems in new places find more than longer searches of the
    same ones. Round subproblems do best on evenly spread points, but cut long rows of points in
    pieces, so those of every third sweep follow the tour.
    """
    size = parameters.size
    first, second, iterations = _FIRST_ITERATIONS
    yield SweepSettings(size // 3, first)
    yield SweepSettings(size, second)
    for follows_tour in itertools.cycle((False, True, False)):
        reach = size // 3 if follows_tour else 0
        yield SweepSettings(size, iterations, reach)
        if iterations < _SATURATION * size:
            iterations = int(_EFFORT_GROWTH * iterations)
        elif size < parameters.largest_size:
            of_size, of_effort = _SIZE_GROWTH
            size = int(of_size * size)
            iterations = int(of_effort * iterations)
