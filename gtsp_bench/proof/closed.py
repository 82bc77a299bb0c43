"""An instance and its ends as a plain cycle problem on a dense matrix."""

import numpy as np

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance, weights_of


class Closed:
    """Each cluster's vertices are contiguous, and an edge that cannot be used weighs inf.

    One more vertex closes a path. With a fixed end it takes two: the one beside that end has only
    the other for its second neighbour.
    """

    def __init__(self, instance: Instance, ends: Ends) -> None:
        self.instance, self.ends = instance, ends
        clusters, source = ends.restrict(instance), weights_of(instance)
        self.original = np.concatenate(clusters)
        self.links = 0
        if not ends.closed:
            self.links = 2 if ends.start or ends.end else 1
        sizes = [*map(len, clusters), *[1] * self.links]
        self.m, self.n, real = len(sizes), sum(sizes), len(self.original)
        self.starts = np.concatenate(([0], np.cumsum(sizes)))
        self.owner = np.repeat(np.arange(self.m), sizes)
        self.is_symmetric, self.is_integer = instance.is_symmetric, source.is_integer

        self.weights = weights = np.full((self.n, self.n), np.inf)
        weights[:real, :real] = source.between(self.original[:, None], self.original)
        if source.span.missing is not None:
            weights[weights >= source.span.missing] = np.inf
        if self.links:
            weights[real, -1] = 0
            weights[self._among(ends.end), real] = weights[-1, self._among(ends.start)] = 0
        if self.is_symmetric:
            np.minimum(weights, weights.T, out=weights)
        self.apart = np.minimum(weights, weights.T)  # Within clusters too.
        weights[self.owner[:, None] == self.owner] = np.inf

    def _among(self, choice: tuple[int, ...]) -> np.ndarray:
        return np.flatnonzero(np.isin(self.original, choice or self.original))

    def members(self, cluster: int) -> slice:
        return slice(self.starts[cluster], self.starts[cluster + 1])

    def cycle(self, tour: list[int]) -> np.ndarray:
        order = np.argsort(self.original)
        vertices = order[np.searchsorted(self.original, tour, sorter=order)]
        return np.append(vertices, np.arange(len(self.original), self.n))

    def tour(self, cycle: np.ndarray) -> list[int]:
        real = len(self.original)
        if self.links == 2 and cycle[cycle.argmax() - 1] != real:
            cycle = cycle[::-1]
        start = self.instance.cluster_of[self.ends.start[0]] if self.ends.start else 0
        first = cycle.argmax() if self.links else np.argmax(self.owner[cycle] == start)
        cycle = np.roll(cycle, -first)
        return self.original[cycle[cycle < real]].tolist()
