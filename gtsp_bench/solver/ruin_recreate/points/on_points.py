"""Ruin and recreate on points, with no matrix."""

from dataclasses import replace

import numpy as np

from gtsp_bench.errors import GtspError
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.lanes import item
from gtsp_bench.model.weights import points_of
from gtsp_bench.solver.method import BestTour, Listener, Solution
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.nearest.space import hilbert_order
from gtsp_bench.solver.operators.construction import RANDOM_INSERTION
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.ruin_recreate.annealing import Annealing
from gtsp_bench.solver.ruin_recreate.points.grid_index import (
    GridIndex,
    axis_count,
    new_grid_index,
    set_cell_size,
)
from gtsp_bench.solver.ruin_recreate.points.point_graph import PointGraph, new_point_graph
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.metaheuristic import Incumbent, ParallelSearch

_RESIZING = 1.3  # The grid is laid out anew once its cells are off by this factor.
_SHRINKING_IN_SPACE = 0.6  # A block then holds about as many stops as in the plane.
_CELL_SIZE = 2.5  # The side of the grid's cells, in mean edges of the best tour.
_VERTICES_PER_CENTRE = 32  # A new tour tries a centre for every so many vertices of a cluster.
_MOST_CENTRES = 16
_SLOWDOWN = 3  # Of an iteration, against one on a matrix. A long default effort is cut by as much,
_FULL_ITERATIONS = 100_000  # but not below this.


def _weigh_edges(graph: PointGraph, cycle: np.ndarray, weights: np.ndarray) -> None:
    for position in range(len(cycle)):
        weights[position - 1] = graph.between(cycle[position - 1], cycle[position])


def _gather_round(graph: PointGraph, chosen: np.ndarray, centre: int) -> int:
    """Choose each cluster's vertex nearest to a centre. Returns the sum of those distances."""
    total = 0
    for cluster in range(len(chosen)):
        first = item(graph.starts, cluster)
        least = graph.between(centre, first)
        chosen[cluster] = first
        for vertex in range(first + 1, item(graph.starts, cluster + 1)):
            distance = graph.between(centre, vertex)
            if distance < least:
                least = distance
                chosen[cluster] = vertex
        total += least
    return total


class PointAnnealing(Annealing):
    _graph: PointGraph

    def __init__(
        self, method: "RuinRecreateOnPoints", rng: np.ndarray, parameters: Parameters
    ) -> None:
        super().__init__(method.graph, rng, parameters, method.problem)
        self._method = method
        self._generator = np.random.default_rng(rng)
        self._chosen = np.zeros(method.instance.m, np.int64)
        self._gather = bind(_gather_round, self._graph, self._chosen)
        self._edges(self._chosen)

    def _new_index(self, typical_edge: int) -> GridIndex:
        self._grid = new_grid_index(self._graph, self._parameters.blink)
        self._cell_size = 0.0
        return self._grid

    def _edges(self, cycle: np.ndarray) -> np.ndarray:
        weights = np.zeros(len(cycle), np.int64)
        bind(_weigh_edges, self._graph, cycle, weights)()
        return weights

    def costed(self, cycle: np.ndarray) -> Incumbent:
        return Incumbent(int(self._edges(cycle).sum()), cycle)

    def new_tour(self) -> Incumbent:
        """The vertices nearest to the best of some centres, along a space-filling curve."""
        graph = self._graph
        tries = 1 + graph.dummy // graph.m // _VERTICES_PER_CENTRE
        centres = self._generator.integers(graph.dummy, size=min(tries, _MOST_CENTRES))
        centre = min(centres.tolist(), key=self._gather) if tries > 1 else int(centres[0])
        self._gather(centre)
        stops = self._chosen[hilbert_order(graph.entries[self._chosen, :2])]
        return self.costed(self._method.with_ends(stops))

    def _before_cooling(self, start: Incumbent) -> None:
        size = _CELL_SIZE * max(1.0, float(self._legs().mean()))
        if axis_count(self._graph) == 3:
            size *= _SHRINKING_IN_SPACE
        if not 1 / _RESIZING < self._cell_size / size < _RESIZING:
            self._cell_size = size
            set_cell_size(self._graph, self._grid, size)


class RuinRecreateOnPoints:
    """Ruin and recreate without a matrix, as a method with threads and ends."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self.instance = instance = request.instance
        if not (points := points_of(instance.weights)):
            raise GtspError("Ruin and recreate without a matrix needs points.")
        self.problem = request.problem
        self.graph, self._vertices = new_point_graph(points, self.problem)
        self._rows = np.zeros(len(self.problem.cluster_of), np.int64)
        self._rows[self._vertices] = np.arange(len(self._vertices))
        rngs = (new_rng(request.effort.seed, k) for k in range(request.effort.threads))
        self._searches = [PointAnnealing(self, rng, request.parameters) for rng in rngs]
        self._searches[0].compile()
        self._nearest = nearest_neighbour_tour(request)

    def with_ends(self, stops: np.ndarray) -> np.ndarray:
        return self._rows[self.problem.to_cycle(self._vertices[stops])]

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        if budget.confirmations and budget.iterations:  # That is the default effort.
            fewer = max(_FULL_ITERATIONS, budget.iterations // _SLOWDOWN)
            budget = replace(budget, iterations=min(budget.iterations, fewer))
        searches = self._searches
        problem = self.problem
        best = BestTour(self._request, listener)
        best.offer(self._nearest)
        firsts = [searches[0].new_tour()]
        for tour in (self._nearest, start.tour):
            if len(tour):
                firsts.append(searches[0].costed(self._rows[problem.to_cycle(tour)]))

        def on_improvement() -> None:
            best.offer(problem.to_tour(self._vertices[search.best.cycle]))

        search = ParallelSearch(searches)
        search.start_from(min(reversed(firsts), key=lambda each: each.cost))
        on_improvement()
        iterations = 0
        if problem.m > 1:
            iterations = search.improve(RANDOM_INSERTION, budget, on_improvement)
        return Solution(best.tour, iterations)
