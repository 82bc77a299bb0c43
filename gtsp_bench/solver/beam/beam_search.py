"""Beam search: nearest neighbour for many paths at once, of which the cheapest are kept."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtsp_bench.kernels.jit import bind
from gtsp_bench.model.precedence import Precedence
from gtsp_bench.solver.beam.balancing import balanced_potentials
from gtsp_bench.solver.beam.extension import NO_VERTEX, Choices, extend
from gtsp_bench.solver.method import NO_START, BestTour, Listener, Method, Solution, ignore_cost
from gtsp_bench.solver.nearest.space import least_in_order
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.shares import SharedBudget

_SHARE = 0.85  # Of the budget. The rest is for improving the best tour.
_BRANCHING = 4  # The nearest vertices by which each path is extended.
# A width that is so many times the present one is approached in steps, to measure the speed anew.
_FAR_OFF = 30
_MOST_GROWTH = 16
_LAST_GROWTH = 8
_FIRST_WIDTH = 32  # The paths of the first beam, which also measures the speed.
_MOST_PATHS = 30_000_000  # The most paths of all lengths together, which limits its memory.
_PATHS_PER_ITERATION = 200  # The paths that count as one iteration.
_TRIAL_ITERATIONS = 8
_HOPELESS = 1.35  # The first beam's cost over the trial's. Where wide beams won, it was up to 1.11.


class Beam(NamedTuple):
    """Paths of one length. Vertices are rows of the matrix."""

    costs: np.ndarray
    firsts: np.ndarray
    lasts: np.ndarray
    visited: np.ndarray  # A bit for each cluster.
    hashes: np.ndarray  # Of the first vertex and the visited clusters.


class BeamSearch:
    """Ever wider beams while the budget allows, unless a trial of the rival does far better."""

    def __init__(self, request: Request, rival: Method | None = None) -> None:
        self._request = request
        self._rival = rival
        self._vertices = request.problem.real_vertices
        self._owners = request.problem.cluster_of[self._vertices]
        self._weights, self._opening, self._ending = _reduced_weights(request)
        m = request.instance.m
        self._bits = _bits_of(np.arange(m), np.arange(m), m)
        self._origins, needs = _origins_and_needs(request)
        rng = np.random.default_rng(request.effort.seed)
        shuffled = rng.permutation(len(self._vertices)).astype(np.int16)  # This breaks ties.
        by_weight = shuffled[np.argsort(self._weights[:, shuffled], axis=1, kind="stable")]
        self._choices = Choices(np.ascontiguousarray(by_weight), self._owners, needs)
        self._cluster_keys = rng.integers(2**63, size=m)
        self._first_keys, self._last_keys = rng.integers(2**63, size=(2, len(self._vertices)))
        self._next_vertices(self._first_beam())  # This compiles it.

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        best = BestTour(request, listener)
        if start.tour:
            best.offer(start.tour)
        shared = SharedBudget(budget, request.effort.threads)
        widest = max(1, _MOST_PATHS // request.instance.m)
        with shared.part(_SHARE) as part:
            width = min(_FIRST_WIDTH, widest)
            iterations = 0
            while (before := part.left(iterations)) > 0:
                tour = self._search(width, part)
                iterations += math.ceil(width * request.instance.m / _PATHS_PER_ITERATION)
                left = part.left(iterations)
                if tour is None:
                    break
                cost = best.offer(tour)
                if width <= _FIRST_WIDTH and left > 0 and self._is_hopeless(cost, part, best):
                    break
                affordable = 0.8 * left / max(before - left, 1e-9)
                if affordable < 2 or width == widest:
                    break
                growth = affordable
                if affordable >= _FAR_OFF:
                    growth = min(_MOST_GROWTH, affordable / _LAST_GROWTH)
                width = min(int(growth * width), widest)
        return Solution(best.tour, min(iterations, part.iterations or iterations))

    def _is_hopeless(self, cost: float, budget: Budget, best: BestTour) -> bool:
        """Whether a few iterations of the rival end far below the cost. Their tour is offered."""
        request = self._request
        if not self._rival:
            return False
        trial = replace(budget, iterations=_TRIAL_ITERATIONS, least_iterations=0)
        tour = self._rival.improve(NO_START, trial, ignore_cost).tour
        floor = request.instance.m * min(0, request.instance.weights.span.low)
        is_far_below = cost - floor > _HOPELESS * (best.offer(tour) - floor)
        return is_far_below and request.is_feasible(tour)

    def _first_beam(self) -> Beam:
        firsts = self._origins
        clusters = self._owners[firsts]
        hashes = self._cluster_keys[clusters]
        if self._request.ends.closed:
            hashes = hashes ^ self._first_keys[firsts]
        return Beam(self._opening[firsts], firsts, firsts, self._bits[clusters], hashes)

    def _next_vertices(self, beam: Beam) -> np.ndarray:
        found = np.empty((len(beam.lasts), _BRANCHING), np.int64)
        bind(extend, self._choices, beam.visited, beam.lasts, found)()
        return found

    def _search(self, width: int, budget: Budget) -> np.ndarray | None:
        """The best tour of a beam, or None if it is stopped."""
        problem = self._request.problem
        beam = self._first_beam()
        steps = []
        for length in range(2, self._request.instance.m + 1):
            if budget.is_stopped:
                return None
            found = self._next_vertices(beam)
            parents, slots = np.nonzero(found != NO_VERTEX)
            lasts = found[parents, slots]
            costs = beam.costs[parents] + self._weights[beam.lasts[parents], lasts]
            if length == self._request.instance.m:
                costs += self._closing(beam.firsts[parents], lasts)
            hashes = beam.hashes[parents] ^ self._cluster_keys[self._owners[lasts]]
            kept = _cheapest_distinct(costs, hashes ^ self._last_keys[lasts], width)
            parents = parents[kept]
            lasts = lasts[kept]
            visited = beam.visited[parents] | self._bits[self._owners[lasts]]
            steps.append((parents.astype(np.int32), beam.lasts.astype(np.int16)))
            beam = Beam(costs[kept], beam.firsts[parents], lasts, visited, hashes[kept])
        path = int(beam.costs.argmin())
        rows = [beam.lasts[path]]
        for parents, lasts in reversed(steps):
            path = parents[path]
            rows.append(lasts[path])
        return problem.to_tour(problem.to_cycle(self._vertices[rows[::-1]]))

    def _closing(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        if self._request.ends.closed:
            return self._weights[lasts, firsts]
        return self._ending[lasts]


def _cheapest_distinct(costs: np.ndarray, states: np.ndarray, width: int) -> np.ndarray:
    """The indices of the cheapest paths. Of those in one state, only the cheapest is kept."""
    count = min(len(costs), width + width // 2)
    cheapest = least_in_order(costs, count)
    _, firsts = np.unique(states[cheapest], return_index=True)
    return cheapest[np.sort(firsts)[:width]]


def _reduced_weights(request: Request) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights less their potentials; and likewise those of a path's start and of its end.

    A path that has visited the costly clusters is then not at a disadvantage.
    """
    problem = request.problem
    vertices = problem.real_vertices
    owners = problem.cluster_of[vertices]
    low, high, missing = problem.weights.span
    weights = problem.weights.between(vertices[:, None], vertices).astype(float)
    is_unusable = (weights >= (missing or math.inf)) | (owners[:, None] == owners)
    weights[is_unusable] = (high - low + 1) * (problem.m + 1)
    leaving, entering = balanced_potentials(weights, owners)
    weights -= leaving[:, None]
    weights -= entering
    if problem.ends.closed:
        return weights, np.zeros(len(vertices)), np.zeros(len(vertices))
    of_ends = problem.dummy_weights(vertices)
    return weights, of_ends - entering, of_ends - leaving


def _bits_of(rows: np.ndarray, clusters: np.ndarray, m: int) -> np.ndarray:
    """A set of bits for each of m rows, with a bit for each pair of a row and a cluster."""
    bits = np.zeros((m, (m + 63) // 64), np.int64)
    np.bitwise_or.at(bits, (rows, clusters // 64), np.int64(1) << clusters % 64)
    return bits


def _origins_and_needs(request: Request) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which a path may begin, and the clusters that each cluster must wait for."""
    problem = request.problem
    ends = request.ends
    m = request.instance.m
    owners = problem.cluster_of[problem.real_vertices]
    rules = problem.precedence or Precedence(m, ())
    if ends.end:
        rules = rules.with_last(problem.cluster_of[ends.end[0]])
    homes = rules.sources
    if ends.start:
        homes = problem.cluster_of[list(ends.start)]
    elif ends.closed and not problem.precedence:
        homes = homes[:1]
    before, after = rules.rules.T
    needs = _bits_of(after, before, m) if len(before) else np.zeros((m, 0), np.int64)
    return np.flatnonzero(np.isin(owners, homes)), needs
