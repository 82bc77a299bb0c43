"""Running a search, and stopping it at a limit, at a target or when asked."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import NamedTuple, TypeVar

from gtsp_bench.model.result import Progress, Result, new_result
from gtsp_bench.solver.method import Budget, Method, Request
from gtsp_bench.solver.trace import Improvement, Trace, ending_at

_REPORT_EVERY_S = 0.1
_FIRST_REPORT_S = 0.01

T = TypeVar("T")
Observer = Callable[[Progress], object]  # It returns something true to stop the search.


class Answer(NamedTuple):
    """A result, and how the search for it went."""

    result: Result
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
    parameters = request.parameters
    if effort.iterations is not None or (effort.time_limit and not is_before_proof):
        return Budget(effort.time_limit, effort.iterations)
    iterations = request.default_iterations
    if is_before_proof:  # A long proof gains more from the optimal tour than the search costs.
        factor = (request.instance.m / parameters.clusters_of_short_proof) ** 2
        iterations *= min(max(1, round(factor)), parameters.most_effort_before_proof)
    return Budget(effort.time_limit, iterations, parameters.confirmations)


def run_method(
    method: Method,
    request: Request,
    start: list[int] | None = None,
    observer: Observer | None = None,
    *,
    is_before_proof: bool = False,
    spent: float = 0,
) -> Answer:
    """Before a proof, or with no limit, the search also ends once it has converged.

    The seconds `spent` before it count towards its time.
    """
    instance = request.instance
    closed = request.ends.closed
    target = request.effort.target
    has_negative_weights = instance.weights.span.low < 0
    budget = replace(_budget(request, is_before_proof), began=time.perf_counter() - spent)
    trace: list[Improvement] = []

    def is_free(cost: float) -> bool:
        return cost <= 0 and not has_negative_weights

    def listener(cost: float) -> None:
        if not trace or cost < trace[-1].cost:
            trace.append(Improvement(time.perf_counter() - budget.began, cost))
        if is_free(cost) or (target is not None and cost <= target):
            budget.cancel()

    def progress() -> Progress | None:
        return Progress(time.perf_counter() - budget.began, trace[-1].cost) if trace else None

    if request.is_brief and not observer:
        budget = replace(budget, least_iterations=request.parameters.least_iterations)
        found = method.improve(start, budget, listener)
        interrupted = False
    else:
        found, interrupted = supervise(
            lambda: method.improve(start, budget, listener), budget, progress, observer
        )
    tour, iterations, is_optimal = found
    seconds = time.perf_counter() - budget.began
    result = new_result(instance, tour, closed, seconds, interrupted=interrupted)
    if is_free(result.cost) or (is_optimal and result.feasible):
        result = new_result(instance, tour, closed, seconds, optimal=True, lower_bound=result.cost)
    return Answer(result, iterations, ending_at(trace, seconds, result.cost))
