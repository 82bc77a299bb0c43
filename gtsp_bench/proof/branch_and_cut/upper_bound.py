"""The best tour so far, and the units in which the LP counts costs."""

import math

import numpy as np
from scipy.sparse import csr_array

from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import broken_rule, count_missing_edges, legs, visit_costs
from gtsp_bench.proof.branch_and_cut.cuts import Fractional
from gtsp_bench.proof.dense import DenseProblem

# With real weights, a gain of less than this share of the best tour's edges, added up without their
# signs, does not count.
TOLERANCE = 1e-9
ROUNDING = 5e-16  # Of the sizes of two terms: more than their sum can lose.


class UpperBound:
    """The best tour. Until one is feasible, a cost above every tour's stands in for its cost."""

    def __init__(self, problem: DenseProblem, tour: list[int]) -> None:
        self._problem = problem
        weights = problem.weights
        largest = float(np.abs(weights[weights < np.inf]).max(initial=0))
        self.ceiling = 2 * problem.m * largest or 1
        self._take(tour)

    def _take(self, tour: list[int]) -> None:
        instance = self._problem.instance
        closed = self._problem.ends.closed
        self.tour = tour
        self.is_feasible = not count_missing_edges(instance, tour, closed)
        self.cost = self.ceiling
        self._least_gain = TOLERANCE * self.ceiling
        if self.is_feasible:
            self.cost = instance.cost(tour, closed=closed)
            self._least_gain = _least_gain(instance, tour, closed)

    @property
    def cutoff(self) -> float:
        """The highest cost at which a tour still counts as shorter than the best one."""
        if self._problem.has_whole_tours and self.is_feasible:
            return self.cost - 1
        return self.cost - self._least_gain

    def offer(self, cycle: np.ndarray) -> None:
        """Take a cycle of the problem's vertices, if it is a shorter tour."""
        problem = self._problem
        if not np.isfinite(problem.weights[cycle, np.roll(cycle, -1)]).all():
            return
        tour = problem.to_tour(cycle)
        if broken_rule(problem.instance, tour, base=0) or not problem.ends.fit(tour):
            return
        if problem.instance.cost(tour, closed=problem.ends.closed) < self.cost:
            self._take(tour)

    def offer_rounded(self, point: Fractional) -> None:
        """Offer the cycle that follows a solution's largest edges, and else the nearest vertex.

        If the solution is a tour, that is the cycle.
        """
        problem = self._problem
        shares = csr_array((point.x, (point.tails, point.heads)), problem.weights.shape)
        if problem.is_symmetric:
            shares = csr_array(shares + shares.T)
        is_visited = np.zeros(problem.n, bool)
        cycle = [int(point.y.argmax())]
        for _ in range(problem.m - 1):
            last = cycle[-1]
            is_visited[problem.members(problem.cluster_of[last])] = True
            used = slice(shares.indptr[last], shares.indptr[last + 1])
            onward = np.where(is_visited[shares.indices[used]], 0, shares.data[used])
            if onward.any():
                cycle.append(int(shares.indices[used][onward.argmax()]))
            else:
                others = np.flatnonzero(~is_visited)
                cycle.append(int(others[problem.weights[last, others].argmin()]))
        self.offer(np.array(cycle))


def _least_gain(instance: Instance, tour: list[int], closed: bool) -> float:
    """What all visits cost alike counts only for as much as it blurs the weights."""
    travel = math.fsum(np.abs(legs(instance, tour, closed).astype(float)))
    visits = visit_costs(instance, tour)
    uneven = math.fsum(visits - visits.min(initial=np.inf))
    return TOLERANCE * (travel + uneven) + 10 * ROUNDING * math.fsum(np.abs(visits))


class LpUnits:
    """Costs counted in mean edges of a tour above the lightest edge, as suits the LP's tolerances.

    A path's two edges to the dummies are counted above the lightest such edge, which may be free.
    """

    def __init__(self, problem: DenseProblem, tour_cost: float) -> None:
        self._problem = problem
        real = problem.n - problem.dummy_count
        weights = problem.weights
        self._lightest = _least_finite(weights[:real, :real])
        self._lightest_end = _least_finite(np.append(weights[real:, :real], weights[:real, real:]))
        shifts = [problem.m * self._lightest]
        if not problem.ends.closed:
            shifts = [(problem.instance.m - 1) * self._lightest, 2 * self._lightest_end]
        self._shift = sum(shifts)
        self._shift_size = sum(map(abs, shifts))
        self.unit = self.unit_for(tour_cost) or 1.0

    def unit_for(self, tour_cost: float) -> float:
        return max(0.0, (tour_cost - self._shift) / self._problem.m)

    def edge_costs(self) -> np.ndarray:
        problem = self._problem
        real = problem.n - problem.dummy_count
        costs = problem.weights - self._lightest_end
        costs[:real, :real] = problem.weights[:real, :real] - self._lightest
        costs[real:, real:] = problem.weights[real:, real:]
        costs /= self.unit
        return costs

    def scaled(self, cost: float) -> float:
        """A tour's cost in these units, rounded up by what the subtraction may have lost."""
        return (cost - self._shift + ROUNDING * (abs(cost) + self._shift_size)) / self.unit

    def unscaled(self, bound: float) -> float:
        """A bound in the instance's own units, rounded down likewise."""
        above = bound * self.unit
        return above + self._shift - ROUNDING * (abs(above) + self._shift_size)


def _least_finite(weights: np.ndarray) -> float:
    least = float(weights.min(initial=np.inf))
    if least == np.inf:
        return 0.0
    return least
