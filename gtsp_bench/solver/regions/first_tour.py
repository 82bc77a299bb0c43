"""A first tour from coarse to fine, so that the order of clumps is settled before their details."""

from collections.abc import Callable

import numpy as np

from gtsp_bench.model.space import Space, embedded
from gtsp_bench.model.weights import Points, Weights
from gtsp_bench.solver.regions.region import Cycle
from gtsp_bench.solver.regions.terrain import NONE, Terrain

_GROWTH = 3  # From one level's stops to the next one's.
_FINEST = 14  # A grid of 2 to this power cells a side.


def first_tour(
    weights: Weights,
    stops: np.ndarray,
    rng: np.random.Generator,
    improve: Callable[[Cycle, Space], None],
) -> np.ndarray:
    """Through some vertices. Every level but the last is given to `improve`."""
    stops = stops[_spread_first(weights, stops, rng)]
    counts = [len(stops)]
    while counts[-1] > _GROWTH:
        counts.append(-(-counts[-1] // _GROWTH))
    tour = stops[: counts.pop()]
    for count in reversed(counts):
        owner = np.full(weights.n, NONE)
        owner[tour] = np.arange(len(tour))
        cycle, space = Cycle(Terrain(weights, owner), tour), Space(weights, tour)
        improve(cycle, space)
        tour = _with_more(cycle, space, stops[len(tour) : count])
    return tour


def _spread_first(weights: Weights, stops: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An order in which every beginning covers the map: one from each cell of ever finer grids."""
    order = rng.permutation(len(stops))
    if not isinstance(weights, Points):
        return order
    points = embedded(weights, stops[order])[:, :3]
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    depth = np.full(len(stops), _FINEST + 1)
    for level in range(_FINEST, 0, -1):
        cells = (points * 2**level).astype(np.int64) @ (
            1 << (_FINEST + 1) * np.arange(points.shape[1])
        )
        _, firsts = np.unique(cells, return_index=True)
        depth[firsts] = level
    return order[np.argsort(depth, kind="stable")]


def _with_more(cycle: Cycle, space: Space, new: np.ndarray) -> np.ndarray:
    """Each joins the better edge of its nearest stop, and there finds its place along the edge."""
    terrain, tour = cycle.terrain, cycle.vertices
    nearest = cycle.position[terrain.owner[space.nearest(new, 1)[:, 0]]]
    edges = np.stack((nearest - 1, nearest)) % len(tour)
    tails, heads = tour[edges], np.roll(tour, -1)[edges]
    into, onward = terrain.between(tails, new), terrain.between(new, heads)
    better = (into + onward - terrain.between(tails, heads)).argmin(axis=0), np.arange(len(new))
    along = np.concatenate((np.full(len(tour), -np.inf), (into - onward)[better]))
    edge = np.concatenate((np.arange(len(tour)), edges[better]))
    return np.concatenate((tour, new))[np.lexsort((along, edge))]
