"""A start for a large instance with precedence: a good tour without its rules, then repaired.

Ruin and recreate settles a long tour's large-scale shape poorly, and a few local rules hardly
change that shape. Under many rules the repair ruins it, so both starts get a trial.
"""

from gtsp_bench.solver.method import NO_START, Listener, Method, Solution, ignore_cost
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.shares import SharedBudget

_RELAXED_SHARE = 0.2  # The share of the budget for the search without the rules.
_CHEAP_REPAIR = 0.03  # It goes on if obeying the rules adds at most this share to its cost.
_FURTHER_SHARE = 0.65  # The share of the budget with which it goes on.
_TRIAL_SHARE = 0.04  # The share with which that tour, repaired, and a new one are each tried.


class RelaxedStart:
    def __init__(self, request: Request, obeying: Method, relaxed: Method) -> None:
        self._request = request
        self._obeying = obeying
        self._relaxed = relaxed

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        shared = SharedBudget(budget, request.effort.threads)
        best = shared.run(self._obeying, start, _TRIAL_SHARE, listener).tour
        if not shared.is_spent:
            free = shared.run(self._relaxed, NO_START, _RELAXED_SHARE, ignore_cost)
            rival = self._repaired(free.tour)
            free_cost = request.cost_of(free.tour)
            rival_cost = request.cost_of(rival)
            if rival_cost - free_cost <= _CHEAP_REPAIR * abs(free_cost):
                listener(rival_cost)
                free = shared.run(self._relaxed, free, _FURTHER_SHARE, ignore_cost)
                rival = min(rival, self._repaired(free.tour), key=request.cost_of)
            rival = shared.run(self._obeying, Solution(rival), _TRIAL_SHARE, listener).tour
            best = min(best, rival, key=request.cost_of)
        if not shared.is_spent:
            best = shared.run(self._obeying, Solution(best), 1, listener).tour
        return Solution(best, shared.iterations)

    def _repaired(self, tour: list[int]) -> list[int]:
        """The better of its two directions, once each cluster has waited for its predecessors."""
        request = self._request
        problem = request.problem
        backwards = tour[::-1] if request.twins is None else request.twins[tour[::-1]]
        tours = (problem.to_tour(problem.to_cycle(way)) for way in (tour, backwards))
        return min(tours, key=request.cost_of).tolist()
