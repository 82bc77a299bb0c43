"""A start from the assignment problem. If that has many cycles, it hands on nothing new."""

import math

import numpy as np

from gtsp_bench.model.weights import Points, embedded, points_of
from gtsp_bench.solver.assignment.patching import cycles_of, patched, smallest_cycle
from gtsp_bench.solver.assignment.relaxed import Assignment
from gtsp_bench.solver.assignment.vertex_selection import VertexSelection
from gtsp_bench.solver.method import BestTour, Listener, Solution, reaches
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.nearest.space import Space, hilbert_order
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.shares import SharedBudget

_NEIGHBOURS = 12  # The candidate edges that each stop gets at first, and in each pricing.
_SHARE = 0.5  # The most of the budget that pricing and branching take.
_SELECTION_SHARE = 0.6  # The most that the draws of belief propagation take.
_FIRST_STEPS = 125  # Of the first draw. Each further one has twice as many.
_MOST_STEPS = 1000
_STEPS_PER_CLUSTER = 4  # At most, since few clusters gain more from more draws.
_MORE_CYCLES = 3  # The factor by which a draw may pass _MOST_CYCLES.
_MOST_CYCLES = 2  # The most cycles that are patched, in units of the root of m.
_MOST_PRICED = 10_000  # The most stops whose edges are all priced if there is no time limit.
_MOST_PRICINGS = 30
_MOST_BRANCHINGS = 100  # The most edges that are forbidden, one after another.
_CHILDREN = 32  # The most edges of a cycle that are tried for each of those.
_CLOSE_ENOUGH = 0.0005  # The gap to the assignment's cost at which the default effort ends.


class AssignmentStart:
    """With several vertices to a cluster, it tries many selections of one from each."""

    def __init__(self, request: Request, selects_vertices: bool) -> None:
        self._request = request
        self._rng = np.random.default_rng(request.effort.seed)
        self._nearest = nearest_neighbour_tour(request)
        pair = np.array([[1], [0]])
        Assignment(lambda tails, heads: 1.0 * heads, pair, Budget()).solve()  # This compiles it.
        problem = request.problem
        self._selection = None
        if selects_vertices and len(problem.vertices) > problem.m:
            self._selection = VertexSelection(problem, self._rng)

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        best = BestTour(request, listener)
        best.offer(self._nearest)
        if start.tour:
            best.offer(start.tour)
        shared = SharedBudget(budget, request.effort.threads)
        assignment = self._assignment_of(request.problem.to_cycle(best.tour), budget)
        if not (assignment.solve() and self._has_few_cycles(assignment)):
            handed_on = best.tour if budget.is_stopped else start.tour
            return Solution(handed_on)
        self._offer(assignment, assignment.successors, best)
        if len(request.problem.vertices) == request.problem.m:
            with shared.part(_SHARE) as part:
                return self._close_the_gap(assignment, best, part)
        if self._selection is None:
            return Solution(best.tour)
        with shared.part(_SELECTION_SHARE) as part:
            iterations = self._select(self._selection, best, part)
        return Solution(best.tour, iterations)

    def _close_the_gap(self, assignment: Assignment, best: BestTour, budget: Budget) -> Solution:
        """With one vertex to a cluster, the assignment on all edges is a lower bound."""
        self._price(assignment, best, budget)
        relaxed_cost = assignment.cost if assignment.is_complete else -math.inf
        tried = self._branch(assignment, best, budget) if assignment.is_complete else 0
        is_close = best.cost - relaxed_cost <= _CLOSE_ENOUGH * abs(best.cost)
        is_final = reaches(assignment.bound, best.cost) or bool(is_close and budget.confirmations)
        return Solution(best.tour, tried, is_final=is_final, bound=assignment.bound)

    def _assignment_of(self, stops: np.ndarray, budget: Budget) -> Assignment:
        self._stops = stops
        return Assignment(self._between, self._candidates(), budget)

    def _select(self, selection: VertexSelection, best: BestTour, budget: Budget) -> int:
        """Patch the assignments of ever new selections. Returns the iterations that this took."""
        order = self._request.problem.cluster_of[self._stops]
        steps = _FIRST_STEPS
        most_steps = min(_MOST_STEPS, _STEPS_PER_CLUSTER * len(order))
        iterations = 0
        while budget.left(iterations) > 0:
            stops = selection.draw(steps, budget)[order]
            iterations += selection.iterations_for(steps)
            steps = max(steps, min(2 * steps, most_steps))
            if budget.is_stopped:
                break
            assignment = self._assignment_of(stops, budget)
            is_promising = assignment.solve() and assignment.cost < best.cost
            if is_promising and self._has_few_cycles(assignment, _MORE_CYCLES):
                self._offer(assignment, assignment.successors, best)
        return min(iterations, budget.iterations or iterations)

    def _between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The weights among the stops. An edge that cannot be used outweighs any tour."""
        problem = self._request.problem
        stops = self._stops
        low, high, missing = problem.weights.span
        weights = problem.between(stops[tails], stops[heads]).astype(float)
        if not problem.ends.closed:
            dummy = len(stops) - 1
            is_wrong_start = (tails == dummy) & (heads != 0) & bool(problem.ends.start)
            is_wrong_end = (heads == dummy) & (tails != dummy - 1) & bool(problem.ends.end)
            weights[is_wrong_start | is_wrong_end] = math.inf
        prohibitive = (high - low + 1) * (len(stops) + 1)
        return np.where(weights < (missing or math.inf), weights, prohibitive)

    def _candidates(self) -> np.ndarray:
        """For each stop, the indices of its nearest stops, and that of any dummy."""
        problem = self._request.problem
        real = self._stops[: self._request.instance.m]
        index_of = np.zeros(problem.weights.n, np.int64)
        index_of[real] = np.arange(len(real))
        near = index_of[Space(problem.weights, real).nearest(real, _NEIGHBOURS)]
        if points := points_of(problem.weights):
            near = np.column_stack((near, _by_rank(points, real)))
        if problem.ends.closed:
            return near
        near = np.vstack((near, self._rng.integers(len(real), size=near.shape[1])))
        return np.column_stack((near, np.full(len(near), len(real))))

    def _has_few_cycles(self, assignment: Assignment, leeway: float = 1) -> bool:
        """Nearly symmetric weights give many cycles of two, and so a poor tour and a poor bound."""
        count = len(np.unique(cycles_of(assignment.successors)))
        return count <= leeway * _MOST_CYCLES * math.sqrt(len(self._stops))

    def _offer(self, assignment: Assignment, successors: np.ndarray, best: BestTour) -> None:
        problem = self._request.problem
        order = patched(self._between, successors, assignment.matching.heads, assignment.budget)
        if order is None:
            return
        cycle = self._stops[order]
        if not problem.ends.closed:
            cycle = np.roll(cycle, -1 - int(cycle.argmax()))[:-1]
        best.offer(problem.to_tour(problem.to_cycle(cycle)))

    def _price(self, assignment: Assignment, best: BestTour, budget: Budget) -> None:
        """Solve the problem on all edges, if they are not too many."""
        if len(self._stops) > _MOST_PRICED and not budget.seconds:
            return
        for _ in range(_MOST_PRICINGS):
            if not (assignment.price(_NEIGHBOURS) and assignment.solve()):
                break
            if self._has_few_cycles(assignment):
                self._offer(assignment, assignment.successors, best)

    def _branch(self, assignment: Assignment, best: BestTour, budget: Budget) -> int:
        """Zhang's (2000) truncated branch and bound. Returns how many children it has tried.

        Each step forbids that edge of the smallest cycle whose loss costs least.
        """
        tried = 0
        for _ in range(_MOST_BRANCHINGS):
            members = smallest_cycle(cycles_of(assignment.successors))
            if len(members) == len(self._stops) or reaches(assignment.cost, best.cost):
                break
            children = []
            for row in self._rng.permutation(members)[:_CHILDREN].tolist():
                if budget.left(tried) > 0 and (child := assignment.try_without(row)):
                    tried += 1
                    cost, successors = child
                    cycles = len(np.unique(cycles_of(successors)))
                    children.append((cost, cycles, row))
                    if cycles == 1:
                        self._offer(assignment, successors, best)
            if not children:
                break
            _, _, row = min(children)
            assignment.forbid(row)
            if not assignment.solve():
                break
            self._offer(assignment, assignment.successors, best)
        return tried


def _by_rank(points: Points, stops: np.ndarray) -> np.ndarray:
    """For each stop, the index of a successor such that exits and entries pair up in like order.

    Where the exits lie elsewhere than the entries, the nearest entries are the same few for all.
    """
    orders = []
    for exits in (True, False):
        places = np.pad(embedded(points, stops, exits), ((0, 0), (0, 1)))
        orders.append(hilbert_order(places[:, :2]))
    by_exit, by_entry = orders
    successors = np.empty(len(stops), np.int64)
    successors[by_exit] = by_entry
    return successors
