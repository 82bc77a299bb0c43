"""Going on from a search to a proof, or to a lower bound."""

import time
from dataclasses import replace

from gtsp_bench.errors import warn
from gtsp_bench.model.result import Progress
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.call_budget import Budget
from gtsp_bench.solver.running.stopping import Findings, Observer, supervise

_RESCUE_S = 30  # Without a time limit.


def run_proof(
    request: Request, found: Findings, observer: Observer | None, is_rescue: bool
) -> Findings:
    """Whatever goes wrong in a proof, the tour is kept."""
    instance = request.instance
    if is_rescue and request.is_feasible(found.tour):
        return found
    from gtsp_bench.proof.branch_and_cut.tree import BranchAndCut

    usual = found.seconds + _RESCUE_S if is_rescue else None
    seconds = request.effort.time_limit or usual
    budget = Budget(seconds, began=time.perf_counter() - found.seconds)
    proof: BranchAndCut | None = None
    latest = Progress(0, request.cost_of(found.tour))

    def report() -> None:
        nonlocal latest
        assert proof
        latest = Progress(0, request.cost_of(proof.tour), proof.lower_bound, proof.nodes)
        if is_rescue and request.is_feasible(proof.tour):
            budget.cancel()

    def guarded() -> str:
        nonlocal proof
        try:
            proof = BranchAndCut(instance, request.ends, found.tour)
            if not found.is_interrupted:
                proof.run(budget.seconds_left, report)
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
    return found._replace(
        tour=proof.tour,
        seconds=time.perf_counter() - budget.began,
        is_optimal=proof.is_proved,
        lower_bound=proof.lower_bound,
        is_interrupted=found.is_interrupted or was_stopped,
    )
