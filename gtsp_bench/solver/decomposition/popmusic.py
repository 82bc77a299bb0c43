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
from gtsp_bench.solver.decomposition.splicing import splice
from gtsp_bench.solver.decomposition.subproblem import (
    SharedCycle,
    cut_out,
    graph_of_subproblem,
    thinned,
)
from gtsp_bench.solver.decomposition.sweep import Sweeper, SweepSettings
from gtsp_bench.solver.memetic.restarts import (
    PlainMemeticAlgorithm,
    memetic_algorithm_for,
)
from gtsp_bench.solver.metaheuristic import Incumbent, ParallelSearch
from gtsp_bench.solver.method import BestTour, Budget, Listener, Request, Solution
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.operators.construction import RANDOM_INSERTION
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.parameters import DecompositionParameters
from gtsp_bench.solver.space import Space

# A first tour is rough, but has the better shape unless it is this much longer than the
# nearest-neighbour tour.
_FAR_LONGER = 1.5


class Decomposition:
    def __init__(self, request: Request) -> None:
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
        self._algorithm = memetic_algorithm_for(request, as_strokes=request.strokes is not None)
        self._algorithm(tiny, new_rng(0, 0), request.parameters).compile()
        self._nearest = nearest_neighbour_tour(request)

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        problem = self._problem
        sweeper = Sweeper(request, budget, self._rng)
        stops = representatives(problem.weights, self._vertices, request.instance.cluster_of)
        best = BestTour(request, listener)
        best.offer(self._nearest)
        built = start or construct(request, problem.weights, stops, sweeper)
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
        effort = parameters.plain_whole_effort if is_plain else parameters.whole_effort
        needed = effort * m * math.sqrt(m / parameters.size) * request.effort.threads
        fewest, _ = parameters.whole_choices
        fits = min(len(self._vertices), fewest * m) <= parameters.most_whole_vertices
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
        parameters = self._request.parameters.decomposition
        full = cut_out(cycle, np.arange(problem.m), self._vertices)
        most = min(parameters.most_whole_vertices, max(parameters.whole_choices) * problem.m)
        whole = thinned(problem, full, self._rng, parameters, most)
        share = 1 if whole is full else parameters.thinned_whole_share * sweeper.left()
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
    first, second, iterations = parameters.first_iterations
    yield SweepSettings(size // 3, first)
    yield SweepSettings(size, second)
    for follows_tour in itertools.cycle((False, True, False)):
        reach = size // 3 if follows_tour else 0
        yield SweepSettings(size, iterations, reach)
        if iterations < parameters.saturation * size:
            iterations = int(parameters.effort_growth * iterations)
        elif size < parameters.largest_size:
            of_size, of_effort = parameters.size_growth
            size = int(of_size * size)
            iterations = int(of_effort * iterations)
