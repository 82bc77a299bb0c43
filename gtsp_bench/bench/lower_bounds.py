"""Lower bounds for a plan's instances that have no best known value."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from gtsp_bench.bench.plan import Plan
from gtsp_bench.bench.storage.records import Record
from gtsp_bench.model.ends import Ends
from gtsp_bench.solver.request import Request
from gtsp_bench.solver.running.effort import Effort
from gtsp_bench.solver.solve import solve


def with_bounds(
    plan: Plan, seconds: float | None, stored: Sequence[Record], notify: Callable[[str], None]
) -> Plan:
    """The plan with lower bounds in its records. One that is already stored is not sought again."""
    if seconds is None:
        return plan
    bounds: dict[tuple[str, str], float | None] = {
        (record.fingerprint, record.precision): record.lower_bound
        for record in stored
        if record.lower_bound is not None
    }
    runs = []
    for run in plan.runs:
        blank = run.blank
        key = blank.fingerprint, blank.precision
        if blank.best_known is None and key not in bounds:
            notify(f"Bounding {blank.instance}, for up to {seconds:g} s...")
            request = Request(run.task.instance, Ends(), Effort(seconds))
            answer = solve(request, prove=True)
            if answer.result.interrupted:
                raise KeyboardInterrupt
            bounds[key] = answer.result.lower_bound if answer.result.feasible else None
        runs.append(run._replace(blank=replace(blank, lower_bound=bounds.get(key))))
    return replace(plan, runs=runs)
