"""Running a search, and stopping it at a limit, at a target or when asked."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import NamedTuple, TypeVar

from gtsp_bench.model.result import Progress
from gtsp_bench.solver.method import Method, Solution
from gtsp_bench.solver.planning.solver_plan import PROOF, RESCUE, PlannedStage
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.trace import Improvement, Trace

_REPORT_EVERY_S = 0.1
_FIRST_REPORT_S = 0.01
_SHARE_BEFORE_PROOF = 0.3  # The most of a time limit that comes before a proof.
_CONFIRMATIONS = 3  # The restarts that end a search early by coming to the best cost.
_CLUSTERS_OF_SHORT_PROOF = 60
_MOST_EFFORT_BEFORE_PROOF = 16  # As a multiple of the default.
_LEAST_ITERATIONS = 100  # A brief search makes these even after its time is up.

T = TypeVar("T")
Observer = Callable[[Progress], object]  # It returns something true to stop the search.


class Findings(NamedTuple):
    """What the phases of a plan have come to so far."""

    tour: list[int]
    seconds: float = 0
    is_optimal: bool = False
    lower_bound: float | None = None
    is_interrupted: bool = False
    iterations: int = 0
    trace: Trace = ()


def supervise(
    work: Callable[[], T],
    budget: Budget,
    progress: Callable[[], Progress | None],
    observer: Observer | None,
) -> tuple[T, bool]:
    """The result of some work, and whether the observer or Ctrl-C stopped it.

    The work gets a thread of its own, since signals cannot reach a kernel. Any other exception in
    this thread stops the work too, and is raised without waiting for it.
    """
    pool = ThreadPoolExecutor(1)
    pause = _FIRST_REPORT_S
    interrupted = False
    try:
        running = pool.submit(work)
        while not running.done():
            try:
                left = budget.deadline - time.perf_counter()
                if left <= 0 or interrupted:
                    budget.cancel()
                    wait([running], _REPORT_EVERY_S)
                elif wait([running], min(left, pause)).not_done and (now := progress()):
                    pause = _REPORT_EVERY_S
                    interrupted = bool(observer and observer(now))
            except KeyboardInterrupt:
                interrupted = True
        return running.result(), interrupted
    finally:
        budget.cancel()
        pool.shutdown(wait=False)


def _budget(request: Request, is_before_proof: bool) -> Budget:
    effort = request.effort
    seconds = effort.time_limit
    if seconds and is_before_proof:
        seconds *= _SHARE_BEFORE_PROOF
    if effort.iterations is not None or (effort.time_limit and not is_before_proof):
        return Budget(seconds, effort.iterations)
    iterations = request.default_iterations
    if is_before_proof:  # A long proof gains more from the optimal tour than the search costs.
        factor = (request.instance.m / _CLUSTERS_OF_SHORT_PROOF) ** 2
        iterations *= min(max(1, round(factor)), _MOST_EFFORT_BEFORE_PROOF)
    return Budget(seconds, iterations, _CONFIRMATIONS)


def run_method(
    method: Method,
    request: Request,
    before: Findings,
    observer: Observer | None = None,
    following: PlannedStage | None = None,
) -> Findings:
    """Run a method of the normal form. Before a proof, or with no limit, convergence ends it."""
    reduction = request.reduction
    offset = reduction.offset if reduction else 0
    start = Solution(before.tour)
    target = request.effort.target
    low, high, missing = request.instance.weights.span
    infeasible = max(missing or math.inf, request.instance.m * high + 1)  # As a cost.
    budget = replace(
        _budget(request, following == PROOF), began=time.perf_counter() - before.seconds
    )
    trace: list[Improvement] = []

    def listener(cost: float) -> None:
        cost += offset
        if not trace or cost < trace[-1].cost:
            trace.append(Improvement(time.perf_counter() - budget.began, cost))
        is_free = cost <= 0 <= low
        if is_free or (target is not None and cost <= target):
            budget.cancel()

    def progress() -> Progress | None:
        if not trace:
            return None
        seconds = time.perf_counter() - budget.began
        is_late = following == RESCUE and seconds > (budget.seconds or math.inf) / 2
        if is_late and trace[-1].cost >= infeasible:
            budget.cancel()
        return Progress(seconds, trace[-1].cost)

    if request.is_brief and not observer:
        budget = replace(budget, least_iterations=_LEAST_ITERATIONS)
        found = method.improve(start, budget, listener)
        interrupted = False
    else:
        found, interrupted = supervise(
            lambda: method.improve(start, budget, listener), budget, progress, observer
        )
    seconds = time.perf_counter() - budget.began
    tour = reduction.original[found.tour].tolist() if reduction else found.tour
    is_optimal = found.is_optimal and request.is_feasible(tour)
    return Findings(tour, seconds, is_optimal, None, interrupted, found.iterations, trace)
