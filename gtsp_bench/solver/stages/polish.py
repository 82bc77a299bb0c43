"""Ending a short search with the paper's quickest Global searches, which see what it has missed."""

from gtsp_bench.search.heuristics.names import parse_chain
from gtsp_bench.search.heuristics.runner import Runner
from gtsp_bench.solver.method import BestTour, Listener, Method, Solution
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget

POLISHING_CHAIN = "2o_G_fast+Ins_G_fast"


class Polish:
    def __init__(self, request: Request, search: Method) -> None:
        self._request = request
        self._search = search
        self._runner = Runner(request.instance, parse_chain(POLISHING_CHAIN))

    def improve(self, start: Solution, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        found = self._search.improve(start, budget, listener)
        if found.is_optimal:
            return found
        best = BestTour(request, listener)
        best.offer(found.tour)
        best.offer(request.ends.rotate(request.instance.cluster_of, self._runner.run(found.tour)))
        return Solution(best.tour, found.iterations)
