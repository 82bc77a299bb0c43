"""A start for a large instance with precedence: a good tour without its rules, then repaired.

Ruin and recreate settles a long tour's large-scale shape poorly, and a few local rules hardly
change that shape. Under many rules the repair ruins it, so both starts get a trial.
"""

from gtsp_bench.solver.method import Budget, Listener, Method, Request, Solution
from gtsp_bench.solver.repair import repaired
from gtsp_bench.solver.shares import SharedBudget


class RelaxedStart:
    def __init__(self, request: Request, obeying: Method, relaxed: Method) -> None:
        self._request = request
        self._obeying = obeying
        self._relaxed = relaxed

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        parameters = request.parameters.precedence
        shared = SharedBudget(budget, request.effort.threads)
        best = shared.run(self._obeying, start, parameters.trial_share, listener)
        if not shared.is_spent:
            free = shared.run(self._relaxed, None, parameters.relaxed_share, lambda cost: None)
            rival = repaired(request, free)
            free_cost = request.cost_of(free)
            rival_cost = request.cost_of(rival)
            if rival_cost - free_cost <= parameters.cheap_repair * abs(free_cost):
                listener(rival_cost)
                free = shared.run(self._relaxed, free, parameters.further_share, lambda cost: None)
                rival = min(rival, repaired(request, free), key=request.cost_of)
            rival = shared.run(self._obeying, rival, parameters.trial_share, listener)
            best = min(best, rival, key=request.cost_of)
        if not shared.is_spent:
            best = shared.run(self._obeying, best, 1, listener)
        return Solution(best, shared.iterations)
