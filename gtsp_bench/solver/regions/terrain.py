"""An instance as the regions see it: one cycle to find, with some edges that it must keep.

A path is closed through one more vertex, the link, whose edges are free. A stroke that may be
drawn either way becomes its two ends and an edge to keep, which makes the weights symmetric.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance, weights_of
from gtsp_bench.model.weights import Matrix, Points, Weights

NONE = -1


class Terrain:
    def __init__(self, weights: Weights, owner: np.ndarray) -> None:
        """`owner` has each vertex's cluster, or NONE for one that is ruled out."""
        self.weights, self.owner, self.m = weights, owner, int(owner.max()) + 1
        self.partner: np.ndarray | None = None  # By vertex: the other end of its stroke.
        self.link = NONE
        self.starts: Sequence[int] = ()
        self.ends: Sequence[int] = ()

    def close_path(self, starts: Sequence[int], ends: Sequence[int]) -> None:
        self.link, self.starts, self.ends = self.weights.n, starts, ends
        self.owner, self.m = np.append(self.owner, self.m), self.m + 1
        if self.partner is not None:
            self.partner = np.append(self.partner, NONE)

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        if self.link == NONE:
            return self.weights.between(tails, heads)
        last = self.link - 1
        weights = self.weights.between(np.minimum(tails, last), np.minimum(heads, last))
        return np.where((tails == self.link) | (heads == self.link), 0, weights)

    def legs(self, cycle: np.ndarray) -> np.ndarray:
        """The weight of the edge that leaves each position; 0 along a stroke."""
        heads = np.roll(cycle, -1)
        legs = self.between(cycle, heads)
        return legs if self.partner is None else np.where(self.partner[cycle] == heads, 0, legs)

    def leads_to_fixed_end(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Whether each edge is one between the link and a fixed end, either way."""
        is_fixed = np.isin(np.minimum(tails, heads), [*self.starts, *self.ends])
        return is_fixed & (np.maximum(tails, heads) == self.link)

    def kept_edges(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tails and the heads of those among some vertices, as indices into them."""
        index = {vertex: number for number, vertex in enumerate(vertices.tolist())}
        pairs = [(self.link, start) for start in self.starts]
        pairs += [(end, self.link) for end in self.ends]
        if self.partner is not None:
            pairs += zip(vertices.tolist(), self.partner[vertices].tolist(), strict=True)
        found = [
            (index[tail], index[head]) for tail, head in pairs if tail in index and head in index
        ]
        tails, heads = np.array(found, np.int64).reshape(-1, 2).T
        return tails, heads


def without_link(cycle: np.ndarray) -> np.ndarray:
    """The path that it closes. The link is the highest vertex."""
    return np.roll(cycle, -int(cycle.argmax()))[1:]


class Strokes(NamedTuple):
    partner: np.ndarray  # By vertex: the same stroke in the other direction.
    between_ends: Weights


def as_strokes(instance: Instance) -> Strokes | None:
    """If every cluster is one stroke in its two directions, be it in a matrix."""
    weights, owner = weights_of(instance), instance.cluster_of
    if np.any(np.bincount(owner) != 2) or weights.is_symmetric:
        return None
    order = np.argsort(owner, kind="stable")
    partner = np.empty(instance.n, np.int64)
    partner[order] = order.reshape(-1, 2)[:, ::-1].ravel()
    between_ends = _between_ends(weights, partner)
    return None if between_ends is None else Strokes(partner, between_ends)


def _between_ends(weights: Weights, partner: np.ndarray) -> Weights | None:
    """Symmetric weights between the places where the vertices begin, if there are such."""
    if isinstance(weights, Points):
        is_mirrored = np.array_equal(weights.coordinates[partner], weights.exits)
        return Points(weights.coordinates, weights.metric) if is_mirrored else None
    values = weights.values[partner]
    return Matrix(values, copy=False) if np.array_equal(values, values.T) else None


class Translation:
    """Between an instance's tours and a terrain's cycles."""

    def __init__(self, instance: Instance, strokes: Strokes | None, ends: Ends) -> None:
        self._instance, self._partner = instance, strokes.partner if strokes else None
        weights, owner = weights_of(instance), instance.cluster_of.copy()
        if strokes is None:
            self.ends = ends
            for choice in filter(None, (ends.start, ends.end)):
                owner[np.setdiff1d(instance.clusters[owner[choice[0]]], choice)] = NONE
            self.terrain, last = Terrain(weights, owner), ends.end
        else:
            # The link cannot be bound to either end of one stroke, so an end's direction is fixed.
            self.ends = ends if ends.closed else Ends(ends.start[:1], ends.end[:1], False)
            self.terrain = Terrain(strokes.between_ends, np.arange(instance.n))
            self.terrain.partner = strokes.partner
            last = tuple(strokes.partner[list(self.ends.end)].tolist())
        if not ends.closed:
            self.terrain.close_path(self.ends.start, last)

    def cycle(self, tour: np.ndarray) -> np.ndarray:
        tour = self.ends.impose(self._instance, tour)
        if self._partner is not None:
            tour = np.column_stack((tour, self._partner[tour])).ravel()
        return tour if self.ends.closed else np.append(tour, self.terrain.link)

    def tour(self, cycle: np.ndarray) -> list[int]:
        owner, (start, end) = self._instance.cluster_of, (self.ends.start, self.ends.end)
        if not self.ends.closed:
            cycle = without_link(cycle)
        elif self._partner is not None and self._partner[cycle[0]] != cycle[1]:
            cycle = np.roll(cycle, 1)
        tours = [cycle, cycle[::-1]] if self.terrain.weights.is_symmetric else [cycle]
        if self._partner is not None:
            tours = [tour[::2] for tour in tours]
        if self.ends.closed:
            first = owner[start[0]] if start else 0
            tours = [np.roll(tour, -int(np.argmax(owner[tour] == first))) for tour in tours]
        return next(
            t for t in tours if (not start or t[0] in start) and (not end or t[-1] in end)
        ).tolist()
