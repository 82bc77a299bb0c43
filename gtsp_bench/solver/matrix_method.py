"""A metaheuristic as a method: it searches the whole weight matrix, once for each thread."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from gtsp_bench.kernels.fixed_point import Scale, finer_scale, full_scale, warn_if_coarse
from gtsp_bench.kernels.graph import Graph, assemble, cycle_weight, encode_weights, graph_of
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of
from gtsp_bench.solver.metaheuristic import Incumbent, Metaheuristic, ParallelSearch
from gtsp_bench.solver.method import Budget, Listener, Request, Solution
from gtsp_bench.solver.operators.construction import Constructor
from gtsp_bench.solver.operators.rng import new_rng
from gtsp_bench.solver.parameters import Parameters

_GRAPHS: WeakKeyDictionary[Request, dict[Scale, Graph]] = WeakKeyDictionary()


class MatrixMethod:
    """A method that runs a metaheuristic on the whole weight matrix, in integers.

    If the tour turns out far shorter than the largest weight, it goes on at a finer scale.
    """

    def __init__(
        self, new_search: Callable[[Graph, np.ndarray, Parameters], Metaheuristic], request: Request
    ) -> None:
        self._instance = instance = request.instance
        self._new_search = new_search
        self._graphs = _GRAPHS.setdefault(request, {})
        self._parameters = request.parameters
        self._closed = request.ends.closed
        self._problem = request.problem
        self._rngs = [new_rng(request.effort.seed, k) for k in range(request.effort.threads)]
        self._use(full_scale(instance))

    def _use(self, scale: Scale) -> None:
        self._graph = self._graph_at(scale)
        self._scale = scale
        self._constructor = Constructor(self._graph, self._rngs[0])
        searches = [self._new_search(self._graph, rng, self._parameters) for rng in self._rngs]
        searches[0].compile()
        self._search = ParallelSearch(searches)

    def _graph_at(self, scale: Scale) -> Graph:
        """The methods that compete for a request share its latest graph."""
        if scale not in self._graphs:
            self._graphs.clear()
            self._graphs[scale] = _graph_with_ends(self._instance, self._problem, scale)
        return self._graphs[scale]

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        tour, iterations = self._improve_at_scale(start, budget, listener)
        while (finer := self._finer_scale(tour)) and budget.resume():
            self._use(finer)
            tour, more = self._improve_at_scale(tour, budget, listener)
            iterations += more
        warn_if_coarse(self._instance, self._scale, tour, self._closed)
        return Solution(tour, iterations)

    def _finer_scale(self, tour: list[int]) -> Scale | None:
        return finer_scale(self._instance, self._scale, tour, self._closed)

    def _encode(self, tour: list[int]) -> np.ndarray:
        return self._problem.rows_of(self._problem.to_cycle(tour))

    def _decode(self, cycle: np.ndarray) -> list[int]:
        return self._problem.to_tour(self._problem.vertices[cycle]).tolist()

    def _improve_at_scale(
        self, start: list[int] | None, budget: Budget, listener: Listener
    ) -> Solution:
        search = self._search
        is_rounded = self._scale.exponent is not None
        lead = self._parameters.nearest_neighbour_lead
        construction, constructed = self._constructor.better_construction(lead, budget.stop)
        cycle = constructed.cycle if start is None else self._encode(start)
        if not self._closed or self._problem.precedence:  # The construction ignores ends and rules.
            cycle = self._encode(self._decode(cycle))
        if is_rounded and self._finer_scale(tour := self._decode(cycle)):
            return Solution(tour, 0)

        def best() -> list[int]:
            return self._decode(search.best.cycle)

        def tell_listener() -> None:
            if self._closed and not is_rounded and self._scale.cap is None and self._graph.m > 1:
                listener(search.best.cost)  # The graph has the instance's own weights.
            else:
                listener(cost_of(self._instance, best(), self._closed))

        def on_improvement() -> None:
            tell_listener()
            # With an iteration limit, there is no hurry, and a stop would make threads race.
            if budget.seconds and is_rounded and self._finer_scale(best()):
                budget.pause()

        search.start_from(Incumbent(cycle_weight(self._graph, cycle), cycle))
        tell_listener()
        if self._graph.m == 1:
            return Solution(best(), 0)
        iterations = search.improve(construction, budget, on_improvement)
        return Solution(best(), iterations)


def _graph_with_ends(instance: Instance, problem: CycleProblem, scale: Scale) -> Graph:
    """A dummy's edges are prohibitive, but for those to and from the allowed ends."""
    ends = problem.ends
    dummy = len(problem.real_vertices)
    if ends == Ends():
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
