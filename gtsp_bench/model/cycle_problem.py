"""Fixed ends and open paths, transformed into the search for a plain cycle.

The cluster of a fixed end keeps only the vertices that may stand there. An open path is closed
through a dummy vertex, which is a cluster of its own and whose edges cost no travel. Each method
then binds the dummy to the fixed ends in the way that suits it: by a prohibitive weight, by a
missing edge or by a fixed one.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.model.weights import Weights, end_weights

NO_CLUSTER = -1


class CycleProblem:
    """Vertices keep their numbers, and those of the dummies follow.

    Attributes:
        cluster_of: Each vertex's cluster, or NO_CLUSTER if a fixed end rules the vertex out.
        dummies: The dummy vertices, of which a closed tour has none.
        m: The number of clusters, with those of the dummies.
        precedence: Any rules among the real clusters, and those that put the fixed ends in place.
            A cycle then lists its vertices from the first stop on.
    """

    precedence: Precedence | None = None

    def __init__(
        self, weights: Weights, cluster_of: np.ndarray, ends: Ends, dummy_count: int = 1
    ) -> None:
        self.weights = weights
        self.ends = ends
        self._given_cluster_of = cluster_of
        if ends.closed:
            dummy_count = 0
        added = np.arange(dummy_count)
        self.dummies = weights.n + added
        self.cluster_of = np.append(cluster_of, cluster_of.max() + 1 + added)
        self.m = int(self.cluster_of.max()) + 1
        for choice in filter(None, (ends.start, ends.end)):
            cluster = cluster_of[choice[0]]
            self.cluster_of[np.flatnonzero(cluster_of == cluster)] = NO_CLUSTER
            self.cluster_of[list(choice)] = cluster

    @staticmethod
    def of(instance: Instance, ends: Ends, dummy_count: int = 1) -> "CycleProblem":
        problem = CycleProblem(instance.weights, instance.cluster_of, ends, dummy_count)
        if rules := instance.rules:
            rules = rules.with_first(instance.cluster_of[ends.start[0]]) if ends.start else rules
            rules = rules.with_last(instance.cluster_of[ends.end[0]]) if ends.end else rules
            problem.precedence = rules.reduced
        return problem

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.cluster_of[self.cluster_of != NO_CLUSTER])

    @cached_property
    def vertices(self) -> np.ndarray:
        """The vertices that a cycle may visit, cluster by cluster: the order of a matrix's rows."""
        return np.argsort(self.cluster_of, kind="stable")[-self.sizes.sum() :]

    @property
    def real_vertices(self) -> np.ndarray:
        return self.vertices[: len(self.vertices) - len(self.dummies)]

    def rows_of(self, vertices: ArrayLike) -> np.ndarray:
        """The index of each of some vertices in `vertices`."""
        rows = np.empty(len(self.cluster_of), np.int64)
        rows[self.vertices] = np.arange(len(self.vertices))
        return rows[np.asarray(vertices)]

    def allowed_twins(self, twins: np.ndarray) -> np.ndarray:
        """Each vertex's twin. A dummy is its own, and so is a vertex whose twin is ruled out."""
        twins = np.append(twins, self.dummies)
        is_allowed = self.cluster_of[twins] == self.cluster_of
        return np.where(is_allowed, twins, np.arange(len(twins)))

    def dummy_edges(self, vertices: np.ndarray, either_way: bool = False) -> np.ndarray:
        """Two rows: the weights from the dummy to some vertices, and those from them to the dummy.

        An edge weighs inf if a fixed end rules it out. With `either_way`, both rows allow both
        ends, as a symmetric search needs.
        """
        start = self.ends.start
        end = self.ends.end
        if either_way:
            start = end = start + end
        edges = np.tile(self.dummy_weights(vertices).astype(float), (2, 1))
        for row, choice in zip(edges, (start, end), strict=True):
            if choice:
                row[~np.isin(vertices, choice)] = np.inf
        return edges

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        if self.ends.closed:
            return self.weights.between(tails, heads)
        last = self.weights.n - 1
        weights = self.weights.between(np.minimum(tails, last), np.minimum(heads, last))
        real_ends = np.minimum(np.minimum(tails, heads), last)
        return np.where(np.maximum(tails, heads) > last, self.dummy_weights(real_ends), weights)

    def dummy_weights(self, vertices: np.ndarray) -> np.ndarray:
        """The weight of the edge between a dummy and each of some vertices."""
        return end_weights(self.weights, vertices)

    def to_cycle(self, tour: ArrayLike) -> np.ndarray:
        """Any tour as a cycle of this problem, with the fixed ends and any rules imposed."""
        stops = self.ends.impose(self._given_cluster_of, tour)
        if self.precedence:
            stops = self.to_tour(stops) if self.ends.closed else stops
            stops = stops[self.precedence.repair(self._given_cluster_of[stops])]
        return np.append(stops, self.dummies)

    def to_tour(self, cycle: np.ndarray) -> np.ndarray:
        """The tour that a cycle stands for: from its start, and without the dummies."""
        if self.ends.closed and self.precedence:
            return np.roll(cycle, -self.precedence.rotation(self._given_cluster_of[cycle]))
        if self.ends.closed:
            return self.ends.rotate(self._given_cluster_of, cycle)
        path = np.roll(cycle, -int(cycle.argmax()))
        path = path[path < self.weights.n]
        return path if self.ends.fit(path) else path[::-1]
