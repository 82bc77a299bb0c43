"""A graph on which a route may pass a place again, so that its legs are shortest paths."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gtsp_bench import limits
from gtsp_bench.errors import GtspError, Option
from gtsp_bench.model.weights import Listed, Matrix

_ENTRIES_PER_BATCH = 4_000_000


class Roads:
    """The graph's own vertices are called junctions here, and the instance's are among them."""

    def __init__(self, weights: Listed, names: Sequence[str], junction_of: np.ndarray) -> None:
        from scipy.sparse import csr_array

        tails, heads, lengths = weights.edges()
        if lengths.min(initial=0) < 0:
            raise GtspError(
                f"On a road network, no weight may be negative, but one is {lengths.min():g}.",
                "If that means no edge, say {}.",
                Option("missing", lengths.min().item()),
            )
        ends = tails.astype(np.int32), heads.astype(np.int32)
        self._graph = csr_array((lengths.astype(float), ends), shape=(weights.n, weights.n))
        self._names = names
        self._junction_of = junction_of

    def shortest_paths(self) -> Matrix:
        """The length of the shortest path between any two of the instance's vertices."""
        from scipy.sparse.csgraph import dijkstra

        junctions = self._junction_of
        n = len(self._junction_of)
        limits.require_vertex_count(n, limits.MAX_MATRIX_VERTICES)
        limits.require_memory(
            12 * n * n, f"The matrix of {n} stops, which a table of clusters could make fewer,"
        )
        lengths = np.empty((n, n))
        height = max(1, _ENTRIES_PER_BATCH // len(self._names))
        is_symmetric = not (self._graph != self._graph.T).nnz and self._has_edges_both_ways()
        for top in range(0, n, height):
            rows = slice(top, top + height)
            lengths[rows] = dijkstra(self._graph, indices=junctions[rows])[:, junctions]
        if is_symmetric:  # The two sums may differ in their last bit.
            for row in range(n):
                lengths[row, :row] = lengths[:row, row]
        return Matrix(lengths, copy=False, is_computed=True)

    def _has_edges_both_ways(self) -> bool:
        """A comparison of lengths overlooks a one-way edge of length 0."""
        pattern = self._graph.copy()
        pattern.data[:] = 1
        return not (pattern != pattern.T).nnz

    def passed(self, tail: int, head: int, length: float) -> list[str]:
        """The names of the junctions between two vertices, on a shortest path of a known length."""
        from scipy.sparse.csgraph import dijkstra

        first, last = self._junction_of[[tail, head]].tolist()
        if first == last or math.isinf(length):
            return []
        reach = length * (1 + 1e-9)
        _, before = dijkstra(self._graph, indices=first, return_predecessors=True, limit=reach)

        def backwards(junction: int) -> Iterator[str]:
            while (junction := int(before[junction])) != first:
                yield self._names[junction]

        return list(backwards(last))[::-1]
