"""A start for strokes that touch: they are joined into chains, and each chain is one stroke."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.weights import Matrix, Points, points_of
from gtsp_bench.solver.decomposition.greedy import Paths, near_pairs
from gtsp_bench.solver.method import NO_START, BestTour, Listener, Method, Solution, ignore_cost
from gtsp_bench.solver.planning.twins import Strokes
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.shares import SharedBudget

_TOUCHING = 1e-6  # As a share of the longest edge.
_MOST_CHAINS = 0.4  # As a share of the strokes. With more, this stage does nothing.
_FEWEST_CHAINS = 200  # Long ones are cut, and every loop is, so that a tour can leave them.
_SHARE = 0.3  # Of the budget.


class ChainedStrokes:
    def __init__(self, request: Request, build: Callable[[Request], Method]) -> None:
        assert request.strokes
        self._request = request
        self._chains = _chains_of(request, request.strokes)
        self._search = None
        if self._chains:
            chained = self._chained_request(request.strokes)
            self._search = build(chained) if chained.strokes else None

    def _chained_request(self, strokes: Strokes) -> Request:
        request = self._request
        firsts = np.array([chain[0] for chain in self._chains])
        lasts = strokes.partner[[chain[-1] for chain in self._chains]]
        weights: Matrix | Points
        if points := points_of(strokes.between_ends):
            weights = Points(points.coordinates[firsts], points.metric, points.coordinates[lasts])
        else:
            weights = Matrix(strokes.between_ends.between(lasts[:, None], firsts), is_computed=True)
        given = request.ends
        start, end = (np.flatnonzero(np.isin(firsts, each)) for each in (given.start, given.end))
        ends = Ends(tuple(start.tolist()), tuple(end.tolist()), given.closed)
        instance = Instance("", weights, np.arange(len(firsts)) // 2)
        return replace(request, instance=instance, ends=ends)

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        best = BestTour(self._request, listener)
        shared = SharedBudget(budget, self._request.effort.threads)
        if start.tour:
            best.offer(start.tour)
        if self._search:
            order = shared.run(self._search, NO_START, _SHARE, ignore_cost).tour
            tour = np.concatenate([self._chains[vertex] for vertex in order])
            problem = self._request.problem
            best.offer(problem.to_tour(problem.to_cycle(tour)))
        return Solution(best.tour, shared.iterations)


def _chains_of(request: Request, strokes: Strokes) -> list[np.ndarray]:
    """Each chain's vertices, and next those of its reverse. A fixed end's stroke stays alone."""
    fixed = list(request.ends.start + request.ends.end)
    everyone = np.arange(request.instance.n)
    loose = np.setdiff1d(everyone, [*fixed, *strokes.partner[fixed]])
    paths = Paths(strokes.partner, everyone)
    weights = strokes.between_ends
    paths.join_loose(near_pairs(weights, loose, _TOUCHING * weights.span.high))
    if len(paths.other_end) > 2 * _MOST_CHAINS * request.instance.m:
        return []
    longest = math.ceil(request.instance.m / _FEWEST_CHAINS)
    chains = []
    for first, last in paths.other_end.items():
        if first < last:
            path = np.array(paths.path_from(first))
            count = min(len(path), max(2, math.ceil(len(path) / longest)))
            for piece in np.array_split(path, count):
                chains += [piece, strokes.partner[piece[::-1]]]
    return chains
