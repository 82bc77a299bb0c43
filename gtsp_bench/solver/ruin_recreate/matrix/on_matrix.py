"""Ruin and recreate on the weight matrix."""

from functools import partial

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.solver.matrix_method import MatrixMethod
from gtsp_bench.solver.operators.construction import Constructor
from gtsp_bench.solver.operators.neighbours import new_neighbours
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.ruin_recreate.annealing import Annealing
from gtsp_bench.solver.ruin_recreate.matrix.matrix_index import MatrixIndex
from gtsp_bench.solver.ruin_recreate.matrix.near_clusters import new_prefilter
from gtsp_bench.solver.running.metaheuristic import Incumbent, lightest_exits


class MatrixAnnealing(Annealing):
    _graph: Graph

    def __init__(
        self, graph: Graph, rng: np.ndarray, parameters: Parameters, problem: CycleProblem
    ) -> None:
        super().__init__(graph, rng, parameters, problem)
        self._constructor = Constructor(graph, rng)
        exits = lightest_exits(graph)
        self._lightest = min(exits)
        self._bound = sum(exits)

    def _new_index(self, typical_edge: int) -> MatrixIndex:
        neighbours = new_neighbours(self._graph, self._parameters.neighbours)
        prefilter = new_prefilter(self._graph, typical_edge)
        return MatrixIndex(prefilter, neighbours, self._parameters.blink)

    def new_tour(self) -> Incumbent:
        built = self._constructor.new_tour(self._budget.stop)
        problem = self._problem
        if not problem.precedence:
            return built
        tour = problem.to_tour(problem.vertices[built.cycle])
        return self._constructor.reselected(problem.rows_of(problem.to_cycle(tour)))

    def _edges(self, cycle: np.ndarray) -> np.ndarray:
        return self._graph.weights[0, cycle, np.roll(cycle, -1)]

    def _after_cooling(self, best: Incumbent) -> Incumbent:
        return self._constructor.reselected(best.cycle)


def ruin_recreate_on_matrix(request: Request) -> MatrixMethod:
    return MatrixMethod(partial(MatrixAnnealing, problem=request.problem), request)
