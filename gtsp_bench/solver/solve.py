"""The solver's entry: solve exactly if that is quick, or else search and go on to any proof."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

from gtsp_bench.errors import require, warn
from gtsp_bench.model.result import Progress, new_result
from gtsp_bench.model.tours import broken_rule, count_missing_edges, validate_visits
from gtsp_bench.proof import balls, held_karp
from gtsp_bench.solver.method import Budget, Request
from gtsp_bench.solver.stopping import Answer, Observer, run_method, supervise

MOST_PROVABLE_VERTICES = 3000


def solve(
    request: Request,
    initial: Iterable[int] | None = None,
    *,
    prove: bool = False,
    observer: Observer | None = None,
    while_compiling: Callable[[], AbstractContextManager[None]] = nullcontext,
) -> Answer:
    """The observer hears of the progress as it is made, and at the end of the result."""
    began = time.perf_counter()
    start = None if initial is None else _warm_start(request, initial)
    found, is_optimal = _without_search(request, prove)
    if is_optimal:
        answer = _as_optimal(request, found, began)
    else:
        spent = time.perf_counter() - began
        tours = filter(None, (start, found))
        start = min(tours, key=request.cost_of, default=None)
        prove = prove and _can_prove(request)
        answer = _search(request, start, prove, observer, while_compiling, spent)
    result = answer.result
    if observer and not result.interrupted:
        observer(Progress(result.time_s, result.cost, result.lower_bound))
    return answer


def _warm_start(request: Request, initial: Iterable[int]) -> list[int]:
    """The user's tour, with its ends in place and its rules obeyed."""
    instance = request.instance
    problem = request.problem
    given = validate_visits(instance, initial)
    if broken := broken_rule(instance, given, base=1):
        warn(f"The initial tour breaks the rule that {broken}, so it is reordered.")
    return problem.to_cycle(given)[: instance.m].tolist()


def _without_search(request: Request, prove: bool) -> tuple[list[int], bool]:
    """A tour from an exact method, if any is quick, and whether that got as far as the optimum."""
    instance = request.instance
    ends = request.ends
    parameters = request.parameters
    limit = request.effort.time_limit or math.inf
    # With precedence, the programme proves far more than branch and cut does.
    is_the_proof = prove and instance.precedence
    seconds = limit / 2 if is_the_proof else parameters.seconds_for_subsets
    is_quick = held_karp.is_quick(instance, ends, seconds)
    if is_quick and (prove or _allows_programme(request)):
        return held_karp.optimal_tour(instance, ends), True
    if instance.m > parameters.most_clusters_for_balls or not balls.applies_to(instance):
        return [], False
    seconds = min(parameters.seconds_for_balls, parameters.share_before_proof * limit)
    return balls.search_balls(instance, ends, seconds, time.perf_counter() + limit / 2)


def _allows_programme(request: Request) -> bool:
    """Whether an explicit effort leaves room for Held and Karp's programme."""
    effort = request.effort
    parameters = request.parameters
    allowed = effort.time_limit or math.inf
    if effort.iterations:
        allowed = min(allowed, effort.iterations * parameters.seconds_per_iteration)
    if allowed >= parameters.seconds_for_subsets or request.instance.m == 1:
        return True
    estimate = held_karp.estimated_seconds(request.instance, request.ends)
    needed = held_karp.compiled_seconds(request.instance, estimate)
    return needed <= max(allowed, parameters.seconds_always_exact)


def _can_prove(request: Request) -> bool:
    instance = request.instance
    require("highspy", "prove")
    if instance.n > MOST_PROVABLE_VERTICES:
        warn(
            f"A proof or a bound takes at most {MOST_PROVABLE_VERTICES} vertices, and "
            f"{instance.name} has {instance.n}. It is only searched."
        )
    return instance.n <= MOST_PROVABLE_VERTICES


def _as_optimal(request: Request, tour: list[int], began: float) -> Answer:
    instance = request.instance
    closed = request.ends.closed
    is_feasible = not count_missing_edges(instance, tour, closed)
    bound = instance.cost(tour, closed=closed) if is_feasible else math.inf
    seconds = time.perf_counter() - began
    return Answer(new_result(instance, tour, closed, seconds, optimal=True, lower_bound=bound))


def _search(
    request: Request,
    start: list[int] | None,
    prove: bool,
    observer: Observer | None,
    while_compiling: Callable[[], AbstractContextManager[None]],
    spent: float,
) -> Answer:
    from gtsp_bench.solver.choice import new_method  # It loads Numba, which takes a while.

    search = request
    effort = request.effort
    if prove and effort.time_limit:
        seconds = request.parameters.share_before_proof * effort.time_limit
        search = replace(request, effort=replace(effort, time_limit=seconds))
    with while_compiling():
        method = new_method(search)
        if prove:
            from gtsp_bench.proof.branch_and_cut.tree import load_kernels

            load_kernels()
    answer = run_method(method, search, start, observer, is_before_proof=prove, spent=spent)
    del method, search  # A proof has better uses for the memory of its matrix.
    return _prove(request, answer, observer) if prove and not answer.result.optimal else answer


def _prove(request: Request, found: Answer, observer: Observer | None) -> Answer:
    """Whatever goes wrong in a proof, the tour is kept."""
    instance = request.instance
    closed = request.ends.closed
    budget = Budget(request.effort.time_limit, began=time.perf_counter() - found.result.time_s)
    proof = None
    interrupted = found.result.interrupted
    latest = Progress(0, found.result.cost, found.result.lower_bound)

    def work() -> None:
        nonlocal proof
        from gtsp_bench.proof.branch_and_cut.tree import BranchAndCut

        proof = started = BranchAndCut(instance, request.ends, found.result.tour)

        def report() -> None:
            nonlocal latest
            cost = instance.cost(started.tour, closed=closed)
            latest = Progress(0, cost, started.lower_bound, started.nodes)

        if not found.result.interrupted:
            started.run(budget.seconds_left, report)

    def guarded() -> str:
        try:
            work()
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        return ""

    def progress() -> Progress:
        return replace(latest, seconds=time.perf_counter() - budget.began)

    # HiGHS fixes its number of threads for each thread that calls it. So in this new one, ours
    # and the user's own models cannot get in each other's way.
    failure, was_stopped = supervise(guarded, budget, progress, observer)
    if failure:
        warn(f"The proof broke off ({failure}). The tour and any bound are still valid.")
    if proof is None:
        return found
    if proof.is_stuck and instance.precedence:
        warn("The bound leaves out part of the precedence, and can rise no further.")
    elif proof.is_stuck:
        warn("The last gap is within the LP's rounding errors, so it cannot be closed.")
    verdict = {"optimal": proof.is_proved, "lower_bound": proof.lower_bound}
    seconds = time.perf_counter() - budget.began
    interrupted = interrupted or was_stopped
    result = new_result(instance, proof.tour, closed, seconds, interrupted=interrupted, **verdict)
    return found._replace(result=result)
