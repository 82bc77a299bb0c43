"""Comparing today's costs, work counts and times with earlier ones."""

import math
import statistics
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from gtsp_bench.regression.baseline import Work
from gtsp_bench.regression.worker import CaseError, CaseWorker, Sample
from gtsp_bench.stopwatch import cpu_tick

LEAST_SLOWDOWN = 1.12  # Halfway, by ratio, between no change and 25% slower.
SIGNIFICANCE = 0.001
ROUNDS = 10  # In each measurement of a case. A round samples both versions once.
FEWEST_ROUNDS = 4
CLEARLY_NO_SLOWDOWN = 1.04  # A median this low after the fewest rounds ends the measurement.
MEASUREMENTS = 3  # A slowdown must show in so many, each with processes of its own.

_LEAST_SAMPLE_S = 0.01
_LEAST_TICKS = 20  # Of the CPU clock, in a sample.
_LONGEST_WAIT = 5  # In least samples. A case that mostly waits is judged by its wall time alone.

Round = tuple[Sample, Sample]  # Today's, and the earlier version's.


@dataclass
class CaseResult:
    """What the check found for one case.

    Attributes:
        seconds: Today's median time, if the case was timed.
        slowdown: The median of today's time over the earlier version's.
        faults: What has become worse, or could not be judged.
        remark: Why a comparison was skipped.
    """

    seconds: float | None = None
    slowdown: float | None = None
    faults: list[str] = field(default_factory=list)
    remark: str = ""


def run_once(worker: CaseWorker, names: Sequence[str]) -> dict[str, Work | CaseError]:
    """The cost and counts of each case that it has, or why it cannot run. This also compiles."""
    found: dict[str, Work | CaseError] = {}
    for name in names:
        if name in worker.names():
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
        faults=[f"{name} rose from {before[name]:.15g} to {after[name]:.15g}" for name in risen]
    )


def check_against(
    current: CaseWorker,
    earlier: CaseWorker,
    names: Sequence[str],
    stored: Mapping[str, Work] | None = None,
    *,
    required: Collection[str] = (),
    counts_only: bool = False,
    on_case: Callable[[], object] = lambda: None,
) -> dict[str, CaseResult]:
    """Compare some cases with an earlier version, and their costs and counts with any `stored`.

    A case that fails in the earlier version is skipped, unless it is one of the `required`.
    """
    pool = ThreadPoolExecutor(1)  # Both versions compile at once.
    pending = pool.submit(run_once, earlier, names)
    pool.shutdown(wait=False)
    now = run_once(current, names)
    then = pending.result()
    runnable = {name: work for name, work in then.items() if isinstance(work, Work)}
    expected = {**runnable, **(stored or {})}

    results = {}
    for name in names:
        result = results[name] = check_work(now[name], expected.get(name))
        if name in runnable:
            if isinstance(now[name], Work) and not counts_only:
                _check_samples(current, earlier, name, result)
        elif name in then and name in required:
            result.faults.append(f"not judged, as the earlier commit fails: {then[name]}")
        elif name in then:
            result.remark = f"skipped, as the earlier commit lacks it: {then[name]}"
        on_case()
    return results


def _check_samples(current: CaseWorker, earlier: CaseWorker, name: str, result: CaseResult) -> None:
    """A slowdown needs both a size and statistical evidence.

    Where a process's memory happens to lie can slow it throughout. So a suspect is measured again
    in new processes, and is cleared by any measurement in which it is not slower.
    """
    rounds: list[Round] = []
    suspects = {"CPU", "wall"}
    try:
        for measurement in range(MEASUREMENTS):
            if measurement > 0:
                current.restart()
                earlier.restart()
            latest = _sample_in_turn(current, earlier, name)
            rounds += latest
            slowdowns = _slowdowns(latest)
            suspects &= {clock for clock in slowdowns if slowdowns[clock] > LEAST_SLOWDOWN}
            if not suspects and not _costs_vary(rounds):
                break
    except CaseError as error:
        result.faults.append(f"it failed while being timed: {error}")
        return

    if _costs_vary(rounds):  # One pair of runs then proves nothing.
        rises = [now.cost - then.cost for now, then in rounds]
        result.faults = ["its tours are longer"] if _is_significant(rises) else []
    clock = min(suspects or slowdowns)  # The CPU's, if it is among them.
    result.seconds = statistics.median(now.seconds[clock] for now, _ in latest)
    result.slowdown = slowdowns[clock]
    for clock in sorted(suspects):
        if _is_significant([math.log(ratio) for ratio in _ratios(rounds, clock)]):
            result.faults.append(f"slower in {MEASUREMENTS} measurements of {clock} time")
            break


def _ratios(rounds: Sequence[Round], clock: str) -> list[float]:
    return [now.seconds[clock] / then.seconds[clock] for now, then in rounds]


def _slowdowns(rounds: Sequence[Round]) -> dict[str, float]:
    """The median ratio by each clock that both versions' samples have."""
    now, then = rounds[0]
    clocks = now.seconds.keys() & then.seconds.keys()
    return {clock: statistics.median(_ratios(rounds, clock)) for clock in clocks}


def _costs_vary(rounds: Sequence[Round]) -> bool:
    """Whether either version gives several costs, as under a time limit."""
    return len({(now.cost, then.cost) for now, then in rounds}) > 1


def _is_significant(rises: Sequence[float]) -> bool:
    from scipy.stats import wilcoxon

    return any(rises) and wilcoxon(rises, alternative="greater").pvalue < SIGNIFICANCE


def _sample_in_turn(current: CaseWorker, earlier: CaseWorker, name: str) -> list[Round]:
    samplers = {worker: _sampler(worker, name) for worker in (current, earlier)}
    workers = [current, earlier]
    rounds = []
    for number in range(1, ROUNDS + 1):
        workers.reverse()  # Neither always goes first.
        samples = {worker: samplers[worker]() for worker in workers}
        rounds.append((samples[current], samples[earlier]))
        is_clear = max(_slowdowns(rounds).values()) <= CLEARLY_NO_SLOWDOWN
        if number == FEWEST_ROUNDS and is_clear and not _costs_vary(rounds):
            break
    return rounds


def _sampler(worker: CaseWorker, name: str) -> Callable[[], Sample]:
    """A function that takes a sample of so many runs that the CPU clock can time them."""
    least = max(_LEAST_SAMPLE_S, _LEAST_TICKS * cpu_tick())
    worker.pin()
    worker.measure(name)  # A warm-up.
    times = 1
    while True:
        seconds = worker.measure(name, times).seconds
        if times * seconds["CPU"] >= least:
            clocks = list(seconds)
            break
        if times * seconds.get("wall", 0) >= _LONGEST_WAIT * least:
            clocks = ["wall"]
            break
        times *= 2

    def sample() -> Sample:
        taken = worker.measure(name, times)
        return taken._replace(seconds={clock: taken.seconds[clock] for clock in clocks})

    return sample
