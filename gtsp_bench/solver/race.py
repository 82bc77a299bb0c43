"""Several methods in competition: each is tried briefly, and the best gets the rest of the time."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gtsp_bench.model.tours import cost_of
from gtsp_bench.solver.method import Budget, Listener, Method, Request, Solution


class MethodRace:
    """Each trial begins afresh, to measure its method alone. The final goes on from the best tour.

    Of methods that do equally well, the favourite leads, which is the one listed first. It takes
    part in every round, since one hiccup of the machine can spoil the first, short trial.
    """

    def __init__(self, request: Request, methods: Sequence[Method]) -> None:
        self._request = request
        self._methods = methods

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        request = self._request
        best: list[int] = []
        best_cost = math.inf
        iterations = 0

        def run(method: Method, tour: list[int] | None, share: float) -> float:
            nonlocal best, best_cost, iterations
            spent = math.ceil(iterations / request.effort.threads)
            if best and budget.left(spent) <= 0:
                return math.inf
            with timed(budget.part(share, spent)) as part:
                tour, more = method.improve(tour, part, listener)
            cost = cost_of(request.instance, tour, request.ends.closed)
            iterations += more
            if cost <= best_cost:
                best = tour
                best_cost = cost
            return cost

        costs = dict.fromkeys(self._methods, math.inf)
        for share, margin in request.parameters.race.rounds:
            if len(costs) > 1:
                costs = {each: min(cost, run(each, start, share)) for each, cost in costs.items()}
                least = min(costs.values())
                cutoff = least + margin * abs(least)
                favourite = self._methods[0]
                costs = {m: cost for m, cost in costs.items() if cost <= cutoff or m is favourite}
        run(min(costs, key=costs.__getitem__), best or start, 1)
        return Solution(best, iterations)


@contextmanager
def timed(part: Budget) -> Iterator[Budget]:
    """Pause the kernels when a trial's time is up, as a slow method seldom looks at the clock."""
    timer = threading.Timer(part.seconds or 0, part.pause)
    if part.seconds:
        timer.start()
    try:
        yield part
    finally:
        if part.seconds:
            timer.cancel()
            timer.join()
        part.resume()
