"""Several methods in competition: each is tried briefly, and the best gets the rest of the time."""

import math
from collections.abc import Sequence

from gtsp_bench.solver.method import Budget, Listener, Method, Request, Solution
from gtsp_bench.solver.shares import SharedBudget


class MethodRace:
    """A method that gives several others short trials, and the best of them the rest.

    Each trial begins afresh, to measure its method alone. The final goes on from the best tour.
    Of methods that do equally well, the favourite leads, which is the one listed first. It takes
    part in every round, since one hiccup of the machine can spoil the first, short trial.
    """

    def __init__(self, request: Request, methods: Sequence[Method]) -> None:
        self._request = request
        self._methods = methods

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        shared = SharedBudget(budget, request.effort.threads)
        favourite = self._methods[0]
        best: list[int] = []
        best_cost = math.inf

        def run(method: Method, tour: list[int] | None, share: float) -> float:
            nonlocal best, best_cost
            if best and shared.is_spent:
                return math.inf
            tour = shared.run(method, tour, share, listener)
            cost = request.cost_of(tour)
            if cost <= best_cost:
                best = tour
                best_cost = cost
            return cost

        costs = dict.fromkeys(self._methods, math.inf)
        for share, margin in request.parameters.race.rounds:
            if len(costs) == 1:
                break
            for method, cost in costs.items():
                costs[method] = min(cost, run(method, start, share))
            least = min(costs.values())
            cutoff = least + margin * abs(least)
            for method in list(costs):
                if costs[method] > cutoff and method is not favourite:
                    del costs[method]
        leader = min(costs, key=costs.__getitem__)
        run(leader, best or start, 1)
        return Solution(best, shared.iterations)
