"""Stages one after another."""

from collections.abc import Sequence

from gtsp_bench.solver.method import BestTour, Listener, Method, Solution, reaches
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.shares import SharedBudget


class InSequence:
    """Each stage goes on from what the one before has handed on, with the rest of the budget."""

    def __init__(self, request: Request, stages: Sequence[Method]) -> None:
        self._request = request
        self._stages = stages

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        shared = SharedBudget(budget, self._request.effort.threads)
        best = BestTour(self._request, listener)
        bound = start.bound
        for stage in self._stages:
            start = shared.run(stage, start, 1, listener)
            bound = max(bound, start.bound)
            if start.tour:
                best.offer(start.tour)
            if start.is_final or (best.tour and shared.is_spent):
                break
        return Solution(best.tour, shared.iterations, reaches(bound, best.cost))
