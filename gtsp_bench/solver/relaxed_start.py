"""A start for a large instance with precedence: a good tour without its rules, then repaired.

Ruin and recreate settles a long tour's large-scale shape poorly, and a few local rules hardly
change that shape. Under many rules the repair ruins it, so both starts get a trial.
"""

import math

from gtsp_bench.model.tours import cost_of
from gtsp_bench.solver.method import Budget, Listener, Method, Request, Solution
from gtsp_bench.solver.race import timed


class RelaxedStart:
    def __init__(self, request: Request, obeying: Method, relaxed: Method) -> None:
        self._request = request
        self._obeying = obeying
        self._relaxed = relaxed

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        iterations = 0
        instance = request.instance
        parameters = request.parameters.precedence

        def spent() -> int:
            return math.ceil(iterations / request.effort.threads)

        def run(method: Method, tour: list[int] | None, share: float, tell: Listener) -> list[int]:
            nonlocal iterations
            with timed(budget.part(share, spent())) as part:
                tour, more = method.improve(tour, part, tell)
            iterations += more
            return tour

        best = run(self._obeying, start, parameters.trial_share, listener)
        if budget.left(spent()) > 0:
            free = run(self._relaxed, None, parameters.relaxed_share, lambda cost: None)
            repaired = request.problem.to_cycle(free)[: instance.m].tolist()
            rival = run(self._obeying, repaired, parameters.trial_share, listener)
            best = min(best, rival, key=lambda tour: cost_of(instance, tour, request.ends.closed))
        if budget.left(spent()) > 0:
            best = run(self._obeying, best, 1, listener)
        return Solution(best, iterations)
