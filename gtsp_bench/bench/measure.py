"""One run of one contender on one instance: its tour, its work counts and its times."""

import math
import sys
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from gtsp_bench.bench import machine
from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.contenders.incumbents import Incumbents
from gtsp_bench.bench.contenders.programs.program import Program
from gtsp_bench.bench.contenders.time_limits import ENDED_LATE, grace_after
from gtsp_bench.bench.isolation.watch import UNWATCHED, OverrunError, Watch
from gtsp_bench.bench.storage.records import CPU_CLOCK, WALL_CLOCK
from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import validate_tour
from gtsp_bench.solver.running.trace import Trace
from gtsp_bench.stopwatch import cpu_tick

_SAMPLES = 5
_MOST_UNTHINNED = 500  # The improvements in a trace.
_TIME_STEP = 1.01
_BATCH_S = 0.001  # This is far above the wall clock's resolution and the cost of a call.
_KERNEL_BATCH_S = 0.0005  # Kernels repeat inside one call, of about a microsecond.
_BATCH_MARGIN = 1.1  # So that a batch that is sized by one time is long enough the next.
_LEAST_TICKS = 10  # Of the CPU clock, in a batch.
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
    clock: str = WALL_CLOCK
    cpu_share: float | None = None
    trace: Trace = ()
    start_seconds: float | None = None
    message: str = ""
    cpu: str = field(default_factory=machine.cpu)
    versions: dict[str, str] = field(default_factory=machine.versions)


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


def _clock_for(prepared: Prepared, wall: float) -> str:
    """Our own kernels get their thread's CPU clock, which stands still while others have the CPU.

    Where it is coarse, a run too short to be interrupted keeps to the wall clock, since batches
    that last some ticks would take an experiment hours.
    """
    is_fine = _LEAST_TICKS * cpu_tick() <= _BATCH_S
    return CPU_CLOCK if prepared.repeat and (is_fine or wall >= _BATCH_S) else WALL_CLOCK


def _samples(
    prepared: Prepared, first: TimedTour, wall: float, task: Task, watch: Watch
) -> list[float]:
    """The times of several runs. An anytime run is not repeated, unless that is asked for."""
    has_set_up = not prepared.repeat and wall - first.seconds > _BATCH_S  # No batch could bear it.
    is_long = first.seconds > _LONG_RUN_S or (has_set_up and wall > _LONG_RUN_S)
    usual_repeats = 1 if first.trace or is_long else _SAMPLES
    repeats = task.repeats or usual_repeats
    clock = time.perf_counter
    batch_s = _BATCH_S
    if _clock_for(prepared, wall) == CPU_CLOCK:
        clock = time.thread_time
        batch_s = max(_KERNEL_BATCH_S, _LEAST_TICKS * cpu_tick())
    is_sample = first.trace or has_set_up or min(wall, first.seconds) >= batch_s
    samples = [first.seconds] if is_sample else []
    batch = 1
    while len(samples) < repeats:
        began = time.perf_counter()
        with watch.running(batch):
            seconds = prepared.time(batch, clock)
        # Any other than our kernels is timed call by call, so the work around a call counts too.
        taken = batch * seconds if prepared.repeat else time.perf_counter() - began
        if samples or taken >= batch_s:
            samples.append(seconds)
        elif taken:
            batch = math.ceil(_BATCH_MARGIN * batch * batch_s / taken)
        else:  # The clock has not ticked.
            batch *= 4
    return samples


def _programs_cpu_seconds() -> float:
    """The CPU time of the programs that this process has run, which Windows does not tell."""
    if sys.platform == "win32":
        return 0
    import resource

    programs = resource.getrusage(resource.RUSAGE_CHILDREN)
    return programs.ru_utime + programs.ru_stime


def _cpu_seconds() -> float:
    return time.process_time() + _programs_cpu_seconds()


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
        clock=_clock_for(prepared, wall),
        cpu_share=round(min(share, 1.0), 3),
        trace=thinned(first.trace),
        start_seconds=prepared.start_seconds,
        message=first.remark,
    )


class Timing(NamedTuple):
    """The mean times of some runs, and the cost and the work counts of the last."""

    cpu_seconds: float
    wall_seconds: float
    cost: float
    counts: dict[str, int]


def time_on_both_clocks(task: Task, watch: Watch, times: int) -> Timing:
    """One sample for the regression check. A program's CPU time leaves out its supervision."""
    prepared = task.contender.prepare(task.instance, task.conditions, watch)
    cpu_clock = _programs_cpu_seconds if isinstance(task.contender, Program) else _cpu_seconds
    began = time.perf_counter()
    cpu_began = cpu_clock()
    with watch.running(times):
        runs = [prepared.run() for _ in range(times)]
    cpu = cpu_clock() - cpu_began
    wall = time.perf_counter() - began if prepared.repeat else sum(run.seconds for run in runs)
    counts = {} if runs[-1].trace else runs[-1].counts  # Against a limit, more work is better.
    return Timing(cpu / times, wall / times, task.instance.cost(runs[-1].tour), counts)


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


def thinned(trace: Trace) -> Trace:
    """A long trace with only the last improvement of each 1% of the time, and the very first."""
    if len(trace) <= _MOST_UNTHINNED:
        return trace
    first, *later = trace
    by_step = {math.floor(math.log(step.seconds, _TIME_STEP)): step for step in later}
    return [first, *by_step.values()]
