"""Multilevel construction: a tour from coarse to fine, so that clumps are put in order first."""

from collections.abc import Callable

import numpy as np

from gtsp_bench.model.cycle_problem import NO_CLUSTER
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.weights import Weights, embedded, points_of
from gtsp_bench.solver.decomposition.fixed_edges import FixedEdgeProblem
from gtsp_bench.solver.decomposition.greedy import rejoined
from gtsp_bench.solver.decomposition.parameters import DecompositionParameters
from gtsp_bench.solver.decomposition.subproblem import SharedCycle
from gtsp_bench.solver.decomposition.sweep import Sweeper, SweepSettings
from gtsp_bench.solver.nearest.space import Space
from gtsp_bench.solver.request import Request

_FINEST = 14  # The finest grid has 2 to this power cells a side.
_LEVEL_GROWTH = 3  # The factor between the stops of one level of the construction and the next.
_CONSTRUCTION_SHARE = 0.15  # The share of the budget that the construction may use.
_LEVEL_ITERATIONS = (300, 150)  # For each subproblem of a coarse level, and of a fine one.
_WHOLE_CLUMPED_LEVEL = 2400  # The most stops of a level with clumps that is searched as a whole.
_WHOLE_LEVEL_ITERATIONS = 15  # The effort for each stop in such a search.
_WHOLE_LEVEL_SLOWDOWN = 8  # The factor by which it is expected to take longer than the last one.
_CLUMP_JUMP = 4  # An edge of more than this many median edges is a jump between clumps.
_CLUMP_SHARE = 0.03  # A level has clumps if its jumps make up more than this share of its length.


def construct(
    request: Request, weights: Weights, stops: np.ndarray, sweeper: Sweeper
) -> np.ndarray | None:
    """A tour through some stops, of which each coarse level is improved; or None if stopped.

    Without points there is no quicker tour worth having, so it is finished however late that is.
    """
    cluster_of = request.instance.cluster_of
    ends = request.ends
    parameters = request.parameters.decomposition
    start, end = (tuple(stops[cluster_of[list(choice[:1])]]) for choice in (ends.start, ends.end))
    stops = stops[_spread_first(weights, stops, np.random.default_rng(request.effort.seed))]
    stops = np.append(np.array(start + end, np.int64), stops[~np.isin(stops, start + end)])
    counts = [len(stops)]
    improve = _level_improver(sweeper, parameters)
    while counts[-1] > _LEVEL_GROWTH:
        counts.append(max(2, -(-counts[-1] // _LEVEL_GROWTH)))
    tour = stops[: counts.pop()]
    level_ends = Ends() if ends.closed else Ends(start, end, False)
    tour = tour[np.argsort(np.isin(tour, end), kind="stable")]
    for count in reversed(counts):
        if sweeper.is_stopped() and points_of(weights):
            return None
        on_level = np.full(weights.n, NO_CLUSTER)
        on_level[tour] = np.arange(len(tour))
        level = FixedEdgeProblem(weights, on_level, level_ends)
        cycle = SharedCycle(level, level.to_cycle(tour))
        space = Space(weights, tour)
        improve(cycle, space)
        tour = _with_more(cycle, space, stops[len(tour) : count])
        if not ends.closed:
            tour = level.to_tour(tour)
    if request.strokes is None:
        return tour
    ends = ends if ends.closed else Ends(ends.start[:1], ends.end[:1], closed=False)
    return rejoined(request.strokes, ends.impose(cluster_of, tour), sweeper.is_stopped)


def _level_improver(
    sweeper: Sweeper, parameters: DecompositionParameters
) -> Callable[[SharedCycle, Space], None]:
    """A function that sweeps a level, and then searches it as a whole if that is affordable.

    A ring of clumps may have to change at once, and no smaller subproblem holds a whole ring.
    """
    latest = 0.0  # The share of the budget that the latest search of a whole level took.

    def left() -> float:
        return sweeper.left() - (1 - _CONSTRUCTION_SHARE)

    def improve(cycle: SharedCycle, space: Space) -> None:
        nonlocal latest
        count = cycle.problem.m
        when_coarse, when_fine = _LEVEL_ITERATIONS
        if count <= parameters.size // 10 or left() <= 0:
            return
        is_coarse = count <= _WHOLE_CLUMPED_LEVEL
        iterations = when_coarse if is_coarse else when_fine
        sweeper.sweep(cycle, space, SweepSettings(parameters.size, iterations))
        before = left()
        is_affordable = is_coarse and before > _WHOLE_LEVEL_SLOWDOWN * latest
        if is_affordable and (count < parameters.whole_level or _has_clumps(cycle)):
            whole = SweepSettings(count, _WHOLE_LEVEL_ITERATIONS * count)
            sweeper.sweep(cycle, space, whole)
            latest = before - left()

    return improve


def _has_clumps(cycle: SharedCycle) -> bool:
    legs = cycle.problem.legs(cycle.vertices).astype(float)
    jumps = legs[legs > _CLUMP_JUMP * np.median(legs)]
    return jumps.sum() > _CLUMP_SHARE * legs.sum()


def representatives(weights: Weights, vertices: np.ndarray, cluster_of: np.ndarray) -> np.ndarray:
    """One vertex of each cluster: that nearest to its middle, or without coordinates its first."""
    owners = cluster_of[vertices]
    off_centre = np.zeros(len(vertices))
    if points := points_of(weights):
        places = embedded(points, vertices)
        sizes = np.bincount(owners)
        middles = np.column_stack([np.bincount(owners, axis) / sizes for axis in places.T])
        off_centre = np.square(places - middles[owners]).sum(axis=1)
    order = np.lexsort((off_centre, owners))
    return vertices[order[np.flatnonzero(np.diff(owners[order], prepend=-1))]]


def _spread_first(weights: Weights, stops: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An order in which every beginning covers the map: one from each cell of ever finer grids."""
    order = rng.permutation(len(stops))
    if not (source := points_of(weights)):
        return order
    points = embedded(source, stops[order])[:, :3]
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1)
    depth = np.full(len(stops), _FINEST + 1)
    for level in range(_FINEST, 0, -1):
        strides = 1 << (_FINEST + 1) * np.arange(points.shape[1])
        cells = (points * 2**level).astype(np.int64) @ strides
        _, firsts = np.unique(cells, return_index=True)
        depth[firsts] = level
    return order[np.argsort(depth, kind="stable")]


def _with_more(cycle: SharedCycle, space: Space, new: np.ndarray) -> np.ndarray:
    """The cycle with new stops, each on the cheaper edge of its nearest stop, in order along it."""
    problem = cycle.problem
    tour = cycle.vertices
    nearest = cycle.position[problem.cluster_of[space.nearest(new, 1)[:, 0]]]
    edges = np.stack((nearest - 1, nearest)) % len(tour)
    tails = tour[edges]
    heads = np.roll(tour, -1)[edges]
    into = problem.between(tails, new)
    onward = problem.between(new, heads)
    detours = into + onward - problem.between(tails, heads)
    detours = np.where(problem.leads_to_fixed_end(tails, heads), np.inf, detours)
    better = detours.argmin(axis=0), np.arange(len(new))
    along = np.concatenate((np.full(len(tour), -np.inf), (into - onward)[better]))
    edge = np.concatenate((np.arange(len(tour)), edges[better]))
    return np.concatenate((tour, new))[np.lexsort((along, edge))]
