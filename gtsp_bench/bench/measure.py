"""One run of one contender on one instance: its tour, its work counts and its times."""

import math
import sys
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from gtsp_bench.bench import machine
from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.contenders.incumbents import Incumbents
from gtsp_bench.bench.contenders.time_limits import ENDED_LATE, grace_after
from gtsp_bench.bench.isolation.watch import UNWATCHED, OverrunError, Watch
from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import validate_tour
from gtsp_bench.solver.trace import Trace, thinned

_SAMPLES = 5
_BATCH_S = 0.001  # This is far above the clock's resolution and the cost of a call.
_LONG_RUN_S = 0.25  # One sample of such a run is steady enough, unless more are asked for.


class Task(NamedTuple):
    """All that a worker needs to make one run."""

    instance: Instance
    contender: Contender
    conditions: Conditions
    repeats: int | None
    timeout: float | None
    code: str  # The contender's digest where the task was made, for a worker to compare.


@dataclass(frozen=True)
class Measurement:
    """What a task gave: its tour and its times. Without a tour it failed, and says why."""

    tour: list[int] | None = None
    samples_s: list[float] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    cpu_share: float | None = None
    trace: Trace = ()
    start_seconds: float | None = None
    message: str = ""
    cpu: str = field(default_factory=machine.cpu)
    versions: dict[str, str] = field(default_factory=machine.versions)


def batch_size(prepared: Prepared, first: TimedTour, seconds: float = _BATCH_S) -> int:
    """How many runs fill a batch. A short first run is no guide, since its caches were cold."""
    return 1 if first.seconds >= seconds else math.ceil(seconds / prepared.time(4))


def _warm_run(prepared: Prepared, watch: Watch) -> tuple[TimedTour, float]:
    """A run in which nothing is compiled, and its wall time. A plugin may compile on first use."""
    from gtsp_bench.kernels.jit import on_first_compilation

    def timed() -> tuple[TimedTour, float]:
        began = time.perf_counter()
        with watch.running(1):
            return prepared.run(), time.perf_counter() - began

    compiled: list[bool] = []
    with on_first_compilation(lambda: compiled.append(True)):
        first = timed()
    return timed() if compiled else first


def _samples(
    prepared: Prepared, first: TimedTour, wall: float, task: Task, watch: Watch
) -> list[float]:
    """The times of several runs. An anytime run is not repeated, unless that is asked for."""
    has_set_up = not prepared.repeat and wall - first.seconds > _BATCH_S  # No batch could bear it.
    is_long = first.seconds > _LONG_RUN_S or (has_set_up and wall > _LONG_RUN_S)
    usual_repeats = 1 if first.trace or is_long else _SAMPLES
    repeats = task.repeats or usual_repeats
    if first.trace or has_set_up or first.seconds >= _BATCH_S:
        samples = [first.seconds]
        batch = 1
    else:
        with watch.running(4):
            samples = []
            batch = batch_size(prepared, first)
    while len(samples) < repeats:
        with watch.running(batch):
            samples.append(prepared.time(batch))
    return samples


def _cpu_seconds() -> float:
    """The CPU time of this process, and of the programs that it has run."""
    if sys.platform == "win32":
        return time.process_time()
    import resource

    programs = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + programs.ru_utime + programs.ru_stime


def measure(task: Task, watch: Watch = UNWATCHED) -> Measurement:
    from gtsp_bench.kernels.jit import compiling_as_set_up

    try:
        prepared = task.contender.prepare(task.instance, task.conditions, watch)
        began = time.perf_counter()
        cpu_began = _cpu_seconds()
        with compiling_as_set_up():
            first, wall = _warm_run(prepared, watch)
            tour = validate_tour(task.instance, first.tour).tolist()
            samples = _samples(prepared, first, wall, task, watch)
        share = (_cpu_seconds() - cpu_began) / (time.perf_counter() - began)
    except GtspError as error:
        return Measurement(message=str(error))
    return Measurement(
        tour,
        samples,
        first.counts,
        cpu_share=round(min(share, 1.0), 3),
        trace=thinned(first.trace),
        start_seconds=prepared.start_seconds,
        message=first.remark,
    )


def salvage(task: Task, overrun: OverrunError) -> Measurement:
    """The measurement of a function that had to be ended: the best tour that it had reported."""
    if not overrun.reported:
        return Measurement(message=str(overrun))
    incumbents = Incumbents(task.instance)
    limit = task.conditions.time_limit or 0
    for seconds, tour in overrun.reported:
        incumbents.offer(seconds, tour)
    return Measurement(
        incumbents.best,
        [max(limit + grace_after(limit), incumbents.trace[-1].seconds)],
        trace=thinned(incumbents.trace),
        message=ENDED_LATE,
    )
