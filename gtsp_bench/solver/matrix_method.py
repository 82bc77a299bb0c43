"""A metaheuristic as a method: it searches the whole weight matrix, once for each thread."""

from collections.abc import Callable

import numpy as np

from gtsp_bench.kernels.fixed_point import Scale, finer_scale, full_scale, warn_if_coarse
from gtsp_bench.kernels.graph import Graph, assemble, cycle_weight, encode_weights, graph_of
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.instance import Instance
from gtsp_bench.solver.method import BestTour, Listener, Solution
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.operators.construction import Constructor
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.metaheuristic import Incumbent, Metaheuristic, ParallelSearch


class MatrixMethod:
    """A method that runs a metaheuristic on the whole weight matrix, in integers.

    If the tour turns out far shorter than the largest weight, it goes on at a finer scale.
    """

    def __init__(
        self, new_search: Callable[[Graph, np.ndarray, Parameters], Metaheuristic], request: Request
    ) -> None:
        self._request = request
        self._instance = instance = request.instance
        self._new_search = new_search
        self._closed = request.ends.closed
        self._problem = request.problem
        self._rngs = [new_rng(request.effort.seed, k) for k in range(request.effort.threads)]
        self._obeying = nearest_neighbour_tour(request) if instance.precedence else None
        self._use(full_scale(instance))

    def _use(self, scale: Scale) -> None:
        self._graph = _graph_with_ends(self._instance, self._problem, scale)
        self._scale = scale
        self._constructor = Constructor(self._graph, self._rngs[0])
        searches = [
            self._new_search(self._graph, rng, self._request.parameters) for rng in self._rngs
        ]
        searches[0].compile()
        self._search = ParallelSearch(searches)

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        best = BestTour(self._request, listener)
        iterations = self._improve_at_scale(start.tour, budget, best, listener)
        while (finer := self._finer_scale(best.tour)) and budget.resume():
            self._use(finer)
            iterations += self._improve_at_scale(best.tour, budget, best, listener)
        warn_if_coarse(self._instance, self._scale, best.tour, self._closed)
        return Solution(best.tour, iterations)

    def _finer_scale(self, tour: list[int]) -> Scale | None:
        return finer_scale(self._instance, self._scale, tour, self._closed)

    def _encode(self, tour: list[int]) -> np.ndarray:
        return self._problem.rows_of(self._problem.to_cycle(tour))

    def _decode(self, cycle: np.ndarray) -> list[int]:
        return self._problem.to_tour(self._problem.vertices[cycle]).tolist()

    def _improve_at_scale(
        self, start: list[int], budget: Budget, best: BestTour, listener: Listener
    ) -> int:
        """Offer better tours to `best`, and return the iterations that were made."""
        search = self._search
        is_rounded = self._scale.exponent is not None
        has_own_weights = self._closed and not is_rounded and self._scale.cap is None
        has_own_weights = has_own_weights and self._graph.m > 1
        construction, constructed = self._constructor.better_construction(budget.stop)
        cycle = self._encode(start) if start else constructed.cycle
        if not self._closed or self._problem.precedence:  # The construction ignores ends and rules.
            cycle = self._encode(self._decode(cycle))
        best.offer(self._decode(cycle))
        if self._obeying is not None:  # Under many rules, a repaired tour is far longer.
            best.offer(self._obeying)
            cycle = self._encode(best.tour)
        if self._graph.m == 1 or (is_rounded and self._finer_scale(best.tour)):
            return 0

        def on_improvement() -> None:
            if has_own_weights:
                listener(search.best.cost)
                return
            best.offer(self._decode(search.best.cycle))
            # With an iteration limit, there is no hurry, and a stop would make threads race.
            if budget.seconds and is_rounded and self._finer_scale(best.tour):
                budget.pause()

        search.start_from(Incumbent(cycle_weight(self._graph, cycle), cycle))
        iterations = search.improve(construction, budget, on_improvement)
        best.offer(self._decode(search.best.cycle))
        if iterations < self._graph.m:  # So short a search may still be behind.
            nearest = self._decode(self._constructor.nearest_from_first_vertex())
            best.offer(self._decode(self._encode(nearest)))
        return iterations


def _graph_with_ends(instance: Instance, problem: CycleProblem, scale: Scale) -> Graph:
    """A dummy's edges are prohibitive, but for those to and from the allowed ends."""
    ends = problem.ends
    dummy = len(problem.real_vertices)
    if ends.closed and dummy == instance.n:
        return graph_of(instance, scale)
    real = problem.real_vertices
    spare = len(problem.dummies)
    weights, prohibitive = encode_weights(instance, scale, real, spare)
    if not ends.closed:
        edges = problem.dummy_edges(real, either_way=instance.is_symmetric)
        is_allowed = np.isfinite(edges)
        encoded = np.full(edges.shape, prohibitive)
        encoded[is_allowed] = scale.encode(edges[is_allowed])
        leaving, entering = encoded
        weights[0, dummy, :dummy] = weights[-1, :dummy, dummy] = leaving
        weights[0, :dummy, dummy] = weights[-1, dummy, :dummy] = entering
    return assemble(weights, problem.sizes)
