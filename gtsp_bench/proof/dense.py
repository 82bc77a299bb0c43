"""An instance and its ends on a dense matrix of floats, as the exact methods need it."""

import numpy as np

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import has_whole_tours


class DenseProblem:
    """Each cluster's vertices are contiguous, and an edge that cannot be used weighs inf.

    A path with a fixed end gets two dummy vertices, so that the edges alone bind them, in either
    direction: the first follows the path's end, and the second precedes its start.
    """

    def __init__(self, instance: Instance, ends: Ends) -> None:
        self.instance = instance
        self.ends = ends
        source = instance.weights
        dummy_count = 2 if ends.start or ends.end else 1
        self._problem = problem = CycleProblem.of(instance, ends, dummy_count)
        self.precedence = problem.precedence
        self.m = problem.m
        self.n = len(problem.vertices)
        self.dummy_count = len(problem.dummies)
        self.starts = np.concatenate(([0], np.cumsum(problem.sizes)))
        self.cluster_of = problem.cluster_of[problem.vertices]
        self.is_symmetric = instance.is_symmetric and not self.precedence
        self.has_whole_tours = has_whole_tours(source, problem.m)

        real = self.n - self.dummy_count
        self.weights = weights = np.full((self.n, self.n), np.inf)
        vertices = problem.real_vertices
        weights[:real, :real] = source.between(vertices[:, None], vertices)
        if source.span.missing is not None:
            weights[weights >= source.span.missing] = np.inf
        if not ends.closed:
            weights[real, -1] = 0
            weights[-1, :real], weights[:real, real] = problem.dummy_edges(vertices)
        if self.is_symmetric:
            np.minimum(weights, weights.T, out=weights)
        self.apart = np.minimum(weights, weights.T)  # It keeps the weights within clusters too.
        weights[self.cluster_of[:, None] == self.cluster_of] = np.inf

    def forbid_impossible_edges(self) -> None:
        """Take out the edges that no tour can use and obey the rules of precedence."""
        if not (rules := self.precedence):
            return
        is_before = rules.closure()
        real = rules.m
        is_impossible = np.zeros((self.m, self.m), bool)
        is_impossible[:real, :real] = is_before | is_before.T
        is_impossible[tuple(rules.rules.T)] = False  # These are reduced, so nothing lies between.
        if self.dummy_count:
            is_impossible[rules.rules[:, 0], real] = is_impossible[-1, rules.rules[:, 1]] = True
        else:
            is_impossible[np.ix_(rules.sinks, rules.sources)] = False
        self.weights[is_impossible[np.ix_(self.cluster_of, self.cluster_of)]] = np.inf

    def members(self, cluster: int) -> slice:
        return slice(self.starts[cluster], self.starts[cluster + 1])

    def to_cycle(self, tour: list[int]) -> np.ndarray:
        return self._problem.rows_of(self._problem.to_cycle(tour))

    def to_tour(self, cycle: np.ndarray) -> list[int]:
        return self._problem.to_tour(self._problem.vertices[cycle]).tolist()
