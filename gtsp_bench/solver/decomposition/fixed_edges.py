"""An instance as the decomposition sees it: one cycle to find, with some edges that are fixed.

The edges between an open path's dummy vertex and its given ends are fixed. So is each stroke that
may be drawn either way: it becomes its two ends and a fixed edge, so the weights are symmetric.
"""

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.solver.planning.twins import Strokes


class FixedEdgeProblem(CycleProblem):
    """A cycle problem that binds the dummy vertex to the ends by fixed edges.

    Attributes:
        twins: Each vertex's twin, if asymmetric weights let a stretch be reversed with those.
    """

    twins: np.ndarray | None = None

    @property
    def dummy(self) -> int:
        """The dummy's number. In a closed tour, no vertex has it."""
        return self.weights.n

    def legs(self, cycle: np.ndarray) -> np.ndarray:
        """The weight of the edge that leaves each position."""
        return self.between(cycle, np.roll(cycle, -1))

    def backwards(self, path: np.ndarray) -> np.ndarray:
        return path[::-1] if self.twins is None else self.twins[path[::-1]]

    def directed_legs(self, cycle: np.ndarray) -> np.ndarray:
        """The legs, but infinite between the dummy and any vertex that a fixed end rules out."""
        legs = self.legs(cycle).astype(float)
        for position in np.flatnonzero(cycle == self.dummy):
            if self.ends.start and cycle[(position + 1) % len(cycle)] not in self.ends.start:
                legs[position] = np.inf
            if self.ends.end and cycle[position - 1] not in self.ends.end:
                legs[position - 1] = np.inf
        return legs

    def leads_to_fixed_end(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Whether each edge is one between the dummy and a fixed end, in either direction."""
        is_fixed = np.isin(np.minimum(tails, heads), self.ends.start + self.ends.end)
        return is_fixed & (np.maximum(tails, heads) == self.dummy)

    def fixed_edges(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tails and the heads of the fixed edges among some vertices, as indices into them."""
        index = {vertex: number for number, vertex in enumerate(vertices.tolist())}
        pairs = [pair for pair in self._fixed_pairs(vertices) if index.keys() >= set(pair)]
        found = [(index[tail], index[head]) for tail, head in pairs]
        tails, heads = np.array(found, np.int64).reshape(-1, 2).T
        return tails, heads

    def _fixed_pairs(self, vertices: np.ndarray) -> list[tuple[int, int]]:
        pairs = [(self.dummy, start) for start in self.ends.start]
        return pairs + [(end, self.dummy) for end in self.ends.end]


class StrokeProblem(FixedEdgeProblem):
    """Each vertex stands for the place where it begins, and is a cluster of its own."""

    def __init__(self, instance: Instance, strokes: Strokes, ends: Ends) -> None:
        self._stroke_of = instance.cluster_of
        self._stroke_ends = ends
        places = Ends()
        if not ends.closed:
            # The dummy cannot be bound to either end of one stroke, so an end's direction is fixed.
            self._stroke_ends = Ends(ends.start[:1], ends.end[:1], closed=False)
            last = tuple(strokes.partner[list(ends.end[:1])].tolist())
            places = Ends(ends.start[:1], last, closed=False)
        super().__init__(strokes.between_ends, np.arange(instance.n), places)
        self._partner = np.append(strokes.partner, -1)  # The dummy has none.

    def legs(self, cycle: np.ndarray) -> np.ndarray:
        """Drawing a stroke costs nothing."""
        return np.where(self._partner[cycle] == np.roll(cycle, -1), 0, super().legs(cycle))

    def _fixed_pairs(self, vertices: np.ndarray) -> list[tuple[int, int]]:
        strokes = zip(vertices.tolist(), self._partner[vertices].tolist(), strict=True)
        return [*super()._fixed_pairs(vertices), *strokes]

    def to_cycle(self, tour: ArrayLike) -> np.ndarray:
        tour = self._stroke_ends.impose(self._stroke_of, tour)
        return super().to_cycle(np.column_stack((tour, self._partner[tour])).ravel())

    def to_tour(self, cycle: np.ndarray) -> np.ndarray:
        ends = self._stroke_ends
        if not ends.closed:
            return super().to_tour(cycle)[::2]
        if self._partner[cycle[0]] != cycle[1]:
            cycle = np.roll(cycle, 1)
        tours = (ends.rotate(self._stroke_of, way[::2]) for way in (cycle, cycle[::-1]))
        return next(filter(ends.fit, tours))
