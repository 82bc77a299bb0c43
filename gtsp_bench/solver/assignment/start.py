"""A method that begins with the assignment problem, and leaves the rest to another."""

import math

import numpy as np

from gtsp_bench.model.weights import Points, embedded, points_of
from gtsp_bench.solver.assignment.patching import cycles_of, patched, smallest_cycle
from gtsp_bench.solver.assignment.relaxed import Assignment
from gtsp_bench.solver.assignment.vertex_selection import VertexSelection
from gtsp_bench.solver.matrix_method import MatrixMethod
from gtsp_bench.solver.method import BestTour, Budget, Listener, Method, Request, Solution
from gtsp_bench.solver.nearest.neighbour_tour import nearest_neighbour_tour
from gtsp_bench.solver.shares import SharedBudget
from gtsp_bench.solver.space import Space, hilbert_order

_ROUNDING = 1e-11  # As a share of a cost.


class AssignmentStart:
    """With several vertices to a cluster, it tries many selections of one from each."""

    def __init__(self, request: Request, following: Method) -> None:
        self._request = request
        self._following = following
        self._parameters = request.parameters.assignment
        self._rng = np.random.default_rng(request.effort.seed)
        self._nearest = nearest_neighbour_tour(request)
        pair = np.array([[1], [0]])
        Assignment(lambda tails, heads: 1.0 * heads, pair, Budget()).solve()  # This compiles it.
        problem = request.problem
        self._selection = None
        if len(problem.vertices) > problem.m:
            self._selection = VertexSelection(problem, request.parameters.selection, self._rng)

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        best = BestTour(request, listener)
        best.offer(self._nearest)
        if start:
            best.offer(start)
        shared = SharedBudget(budget, request.effort.threads)
        assignment = self._assignment_of(request.problem.to_cycle(best.tour), budget)
        if not (assignment.solve() and self._has_few_cycles(assignment)):
            best.offer(shared.run(self._following, start, 1, listener))
            return Solution(best.tour, shared.iterations)
        self._patch(assignment, best)
        if self._selection is None:
            return self._close_the_gap(assignment, best, shared, listener)
        with shared.part(request.parameters.selection.share) as part:
            shared.iterations += self._select(self._selection, best, part)
        if not shared.is_spent:
            best.offer(shared.run(self._following, best.tour, 1, listener))
        return Solution(best.tour, shared.iterations)

    def _close_the_gap(
        self, assignment: Assignment, best: BestTour, shared: SharedBudget, listener: Listener
    ) -> Solution:
        """With one vertex to a cluster, the assignment on all edges is a lower bound."""
        with shared.part(self._parameters.share) as part:
            if self._price(assignment, best, part):
                self._share_duals(assignment)
            relaxed_cost = assignment.cost if assignment.is_complete else -math.inf
            if assignment.is_complete:
                shared.iterations += self._branch(assignment, best, part)
        if self._reaches(assignment.bound, best.cost):
            return Solution(best.tour, shared.iterations, is_optimal=True)
        is_close = best.cost - relaxed_cost <= self._parameters.close_enough * abs(best.cost)
        if not (shared.is_spent or (is_close and part.confirmations)):
            best.offer(shared.run(self._following, best.tour, 1, listener))
        return Solution(best.tour, shared.iterations, self._reaches(assignment.bound, best.cost))

    def _assignment_of(self, stops: np.ndarray, budget: Budget) -> Assignment:
        self._stops = stops
        return Assignment(self._between, self._candidates(), budget)

    def _select(self, selection: VertexSelection, best: BestTour, budget: Budget) -> int:
        """Patch the assignments of ever new selections. Returns the iterations that this took."""
        parameters = self._request.parameters.selection
        order = self._request.problem.cluster_of[self._stops]
        steps = parameters.first_steps
        most_steps = min(parameters.most_steps, parameters.steps_per_cluster * len(order))
        iterations = 0
        while budget.left(iterations) > 0:
            stops = selection.draw(steps, budget)[order]
            iterations += selection.iterations_for(steps)
            steps = max(steps, min(2 * steps, most_steps))
            if budget.is_stopped:
                break
            assignment = self._assignment_of(stops, budget)
            is_promising = assignment.solve() and assignment.cost < best.cost
            if is_promising and self._has_few_cycles(assignment, parameters.more_cycles):
                self._patch(assignment, best)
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
        near = index_of[Space(problem.weights, real).nearest(real, self._parameters.neighbours)]
        if points := points_of(problem.weights):
            near = np.column_stack((near, _by_rank(points, real)))
        if problem.ends.closed:
            return near
        near = np.vstack((near, self._rng.integers(len(real), size=near.shape[1])))
        return np.column_stack((near, np.full(len(near), len(real))))

    def _has_few_cycles(self, assignment: Assignment, leeway: float = 1) -> bool:
        """Nearly symmetric weights give many cycles of two, and so a poor tour and a poor bound."""
        count = len(np.unique(cycles_of(assignment.successors)))
        return count <= leeway * self._parameters.most_cycles * math.sqrt(len(self._stops))

    def _patch(self, assignment: Assignment, best: BestTour) -> None:
        self._offer(assignment, assignment.successors, best)

    def _offer(self, assignment: Assignment, successors: np.ndarray, best: BestTour) -> None:
        problem = self._request.problem
        order = patched(self._between, successors, assignment.matching.heads, assignment.budget)
        if order is None:
            return
        cycle = self._stops[order]
        if not problem.ends.closed:
            cycle = np.roll(cycle, -1 - int(cycle.argmax()))[:-1]
        best.offer(problem.to_tour(problem.to_cycle(cycle)))

    def _price(self, assignment: Assignment, best: BestTour, budget: Budget) -> bool:
        """Solve the problem on all edges, if they are not too many. Returns whether it could."""
        parameters = self._parameters
        if len(self._stops) > parameters.most_priced and not budget.seconds:
            return False
        for _ in range(parameters.most_pricings):
            if not assignment.price(parameters.neighbours):
                break
            if not assignment.solve():
                return False
            if self._has_few_cycles(assignment):
                self._patch(assignment, best)
        return assignment.bound > -math.inf

    def _share_duals(self, assignment: Assignment) -> None:
        problem = self._request.problem
        if isinstance(self._following, MatrixMethod):
            duals = np.empty(problem.m)
            duals[problem.cluster_of[self._stops]] = assignment.matching.duals
            self._following.use_reduced_costs(duals)

    def _branch(self, assignment: Assignment, best: BestTour, budget: Budget) -> int:
        """Zhang's (2000) truncated branch and bound. Returns how many children it has tried.

        Each step forbids that edge of the smallest cycle whose loss costs least.
        """
        tried = 0
        for _ in range(self._parameters.most_branchings):
            members = smallest_cycle(cycles_of(assignment.successors))
            if len(members) == len(self._stops) or self._reaches(assignment.cost, best.cost):
                break
            children = []
            for row in self._rng.permutation(members)[: self._parameters.children].tolist():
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
            self._patch(assignment, best)
        return tried

    def _reaches(self, bound: float, cost: float) -> bool:
        return math.isfinite(cost) and cost - bound <= min(0.5, _ROUNDING * abs(cost))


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
