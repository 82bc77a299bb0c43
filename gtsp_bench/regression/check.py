"""Comparing this code's costs, work counts and times with earlier ones."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from gtsp_bench.errors import GtspError
from gtsp_bench.regression.baseline import Work
from gtsp_bench.regression.worker import CaseError, CaseWorker

LEAST_SLOWDOWN = 1.12  # Halfway, by ratio, between no change and 25% slower.
SIGNIFICANCE = 0.001
ROUNDS = 10  # In each measurement of a case. A round times both versions once.
FEWEST_ROUNDS = 4
CLEARLY_NO_SLOWDOWN = 1.04  # A median this low after the fewest rounds ends the measurement.
MEASUREMENTS = 3  # A slowdown must show in so many, each with processes of its own.


@dataclass
class CaseResult:
    """What the check found for one case.

    Attributes:
        seconds: This code's median CPU time, if the case was timed.
        slowdown: The median of this code's time over the earlier version's.
        faults: What has become worse.
        remark: Why a comparison was skipped.
    """

    seconds: float | None = None
    slowdown: float | None = None
    faults: list[str] = field(default_factory=list)
    remark: str = ""


def run_once(worker: CaseWorker, names: Sequence[str]) -> dict[str, Work | CaseError]:
    """Each case's cost and counts, or why it cannot run. This also compiles its kernels."""
    found: dict[str, Work | CaseError] = {}
    for name in names:
        try:
            sample = worker.measure(name)
            found[name] = Work(sample.cost, sample.counts)
        except CaseError as error:
            found[name] = error
    return found


def check_work(now: Work | CaseError, then: Work | None) -> CaseResult:
    """A cost or a count that has risen is a fault, and so is a case that does not run."""
    if isinstance(now, CaseError):
        return CaseResult(faults=[f"it fails: {now}"])
    if then is None:
        return CaseResult(remark="new")
    before = {"cost": then.cost, **then.counts}
    after = {"cost": now.cost, **now.counts}
    risen = [name for name in after if after[name] > before.get(name, math.inf)]
    return CaseResult(
        faults=[f"{name} rose from {before[name]} to {after[name]}" for name in risen]
    )


def check_against(
    current: CaseWorker,
    earlier: CaseWorker,
    names: Sequence[str],
    stored: Mapping[str, Work] | None = None,
    on_case: Callable[[], object] = lambda: None,
) -> dict[str, CaseResult]:
    """Compare all with an earlier version, or only the times if costs and counts are `stored`."""
    pool = ThreadPoolExecutor(1)  # Both versions compile at once.
    pending = pool.submit(run_once, earlier, names)
    pool.shutdown(wait=False)
    now = run_once(current, names)
    then = pending.result()
    runnable = {name: work for name, work in then.items() if isinstance(work, Work)}
    if not runnable:
        raise GtspError(f"The earlier commit runs none of the cases: {then[names[0]]}")
    expected = runnable if stored is None else stored

    results = {}
    for name in names:
        result = results[name] = check_work(now[name], expected.get(name))
        if name not in runnable:
            result.remark = f"skipped, as the earlier commit lacks it: {then[name]}"
        elif isinstance(now[name], Work):
            try:
                _check_time(current, earlier, name, result)
            except CaseError as error:
                result.faults.append(f"it failed while being timed: {error}")
        on_case()
    return results


def _check_time(current: CaseWorker, earlier: CaseWorker, name: str, result: CaseResult) -> None:
    """A slowdown needs both a size and statistical evidence.

    Where a process's memory happens to lie can slow it throughout. So a suspect is measured again
    in new processes, and is cleared by any measurement in which it is not slower.
    """
    from scipy.stats import wilcoxon

    all_ratios = []
    for measurement in range(MEASUREMENTS):
        if measurement > 0:
            for worker in (current, earlier):
                worker.restart()
        seconds, ratios = _time_in_turn(current, earlier, name)
        result.seconds = statistics.median(seconds)
        result.slowdown = statistics.median(ratios)
        if result.slowdown <= LEAST_SLOWDOWN:
            return
        all_ratios += ratios
    result.slowdown = statistics.median(all_ratios)
    test = wilcoxon([math.log(ratio) for ratio in all_ratios], alternative="greater")
    if test.pvalue < SIGNIFICANCE:
        result.faults.append(f"slower in {MEASUREMENTS} measurements")


def _time_in_turn(
    current: CaseWorker, earlier: CaseWorker, name: str
) -> tuple[list[float], list[float]]:
    """This code's time in each round, and its ratio to the earlier version's."""
    workers = [current, earlier]
    for worker in workers:
        worker.pin()
        worker.measure(name)  # A warm-up.
    seconds = []
    ratios = []
    for _ in range(ROUNDS):
        workers.reverse()  # Neither always goes first.
        times = {worker: worker.measure(name).seconds for worker in workers}
        seconds.append(times[current])
        ratios.append(times[current] / times[earlier])
        if len(ratios) == FEWEST_ROUNDS and statistics.median(ratios) <= CLEARLY_NO_SLOWDOWN:
            break
    return seconds, ratios
