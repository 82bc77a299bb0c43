"""A start for a large instance with precedence: a good tour without its rules, then repaired.

Ruin and recreate settles a long tour's large-scale shape poorly, and a few local rules hardly
change that shape. Under many rules the repair ruins it, so both starts get a trial.
"""

from gtsp_bench.solver.method import Budget, Listener, Method, Request, Solution
from gtsp_bench.solver.shares import SharedBudget

_UNBOUND_SHARE = 0.65  # The further share of the search without rules, if they cost nothing.


class RelaxedStart:
    def __init__(self, request: Request, obeying: Method, relaxed: Method) -> None:
        self._request = request
        self._obeying = obeying
        self._relaxed = relaxed
        self._twins = request.twins

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        parameters = request.parameters.precedence
        shared = SharedBudget(budget, request.effort.threads)
        best = shared.run(self._obeying, start, parameters.trial_share, listener)
        if not shared.is_spent:
            free = shared.run(self._relaxed, None, parameters.relaxed_share, lambda cost: None)
            repaired = self._repaired(free)
            if request.cost_of(repaired) <= request.cost_of(free):  # The rules do not bind.
                listener(request.cost_of(repaired))
                free = shared.run(self._relaxed, free, _UNBOUND_SHARE, lambda cost: None)
                repaired = min(repaired, self._repaired(free), key=request.cost_of)
            rival = shared.run(self._obeying, repaired, parameters.trial_share, listener)
            best = min(best, rival, key=request.cost_of)
        if not shared.is_spent:
            best = shared.run(self._obeying, best, 1, listener)
        return Solution(best, shared.iterations)

    def _repaired(self, tour: list[int]) -> list[int]:
        """The better of a tour and its reverse, each made to obey the rules."""
        problem = self._request.problem
        twins = self._twins
        backwards = tour[::-1] if twins is None else twins[tour[::-1]].tolist()
        ways = (problem.to_tour(problem.to_cycle(way)) for way in (tour, backwards))
        return min(ways, key=self._request.cost_of).tolist()
