"""One run of one heuristic on one instance: its tour, its work counts and its times."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from gtsp_bench.bench import machine
from gtsp_bench.bench.experiment import Experiment
from gtsp_bench.bench.heuristics import SOLVER, NamedHeuristic
from gtsp_bench.bench.plugins import loading
from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance, validate_tour
from gtsp_bench.search.heuristics import parse_chain

_SAMPLES = 5
_BATCH_S = 0.001  # Far above the clock's resolution and the cost of a call.
_LONG_RUN_S = 0.25  # One sample of this is steady enough, unless more are asked for.

# Entered around each stretch of running, with the number of runs in it.
Watch = Callable[[int], AbstractContextManager[object]]


@dataclass(frozen=True)
class Task:
    heuristic: NamedHeuristic
    experiment: Experiment
    first_vertex: int | None  # Of nearest neighbour; None for the paper's.
    seed: int


@dataclass(frozen=True)
class Outcome:
    tour: list[int] | None = None
    samples_s: list[float] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    failure: str = ""
    cpu: str = field(default_factory=machine.cpu)
    versions: dict[str, str] = field(default_factory=machine.versions)


class Timed(Protocol):
    counts: dict[str, int]
    seconds: float

    def run(self) -> list[int]: ...

    def time(self, times: int) -> float: ...


class _Function:
    """Times anything that is slow next to a Python call."""

    def __init__(self, prepare: Callable[[], Callable[[], list[int]]]) -> None:
        self._prepare = prepare
        self._next = prepare()
        self.counts: dict[str, int] = {}
        self.seconds = 0.0

    def run(self) -> list[int]:
        began = time.perf_counter()
        tour = self._next()
        self.seconds = time.perf_counter() - began
        self._next = self._prepare()
        return tour

    def time(self, times: int) -> float:
        total = 0.0
        for _ in range(times):
            self.run()
            total += self.seconds
        return total / times


def prepare(instance: Instance, task: Task) -> Timed:
    """Load and compile all that a task needs."""
    from gtsp_bench.search.runner import Runner

    heuristic, experiment = task.heuristic, task.experiment
    if heuristic.stages:
        steepest = (heuristic.strategy or experiment.strategy) == "best"
        return Runner(instance, heuristic.stages, steepest, task.first_vertex)
    start = Runner(instance, parse_chain("NN"), first_vertex=task.first_vertex).run()
    if heuristic.plugin:
        function = heuristic.plugin.load()

        def call_plugin() -> Callable[[], list[int]]:
            tour, rng = list(start), np.random.default_rng(task.seed)
            return lambda: _listed(function(instance, tour, rng))

        return _Function(call_plugin)

    from gtsp_bench.solver.driver import Options, Solver
    from gtsp_bench.solver.problem import Ends

    def call_solver() -> Callable[[], list[int]]:
        solver = Solver(instance, Ends(), Options(experiment.time_limit, seed=task.seed))

        def solve() -> list[int]:
            tour = solver.run(start).tour
            timed.counts["iterations"] = solver.iterations
            return tour

        return solve

    timed = _Function(call_solver)
    return timed


def _listed(tour: object) -> list[int]:
    """A generator does its work only now, so this belongs inside the time."""
    if not hasattr(tour, "__iter__"):
        raise GtspError(f"It returned {type(tour).__name__}, not a sequence of vertices.")
    return list(tour)


def batch_size(timed: Timed, seconds: float = _BATCH_S) -> int:
    """How many runs fill a batch. A short first run is no guide: its caches were cold."""
    return 1 if timed.seconds >= seconds else math.ceil(seconds / timed.time(4))


def _warm_run(timed: Timed, watch: Watch) -> list[int]:
    """A plugin may compile Numba code on first use. That run is made again, for its time."""
    from gtsp_bench.kernels.jit import on_first_compilation

    compiled: list[bool] = []
    with on_first_compilation(lambda: compiled.append(True)), watch(1):
        tour = timed.run()
    if compiled:
        with watch(1):
            timed.run()
    return tour


def measure(instance: Instance, task: Task, watch: Watch = nullcontext) -> Outcome:
    try:
        timed = prepare(instance, task)
        tour = validate_tour(instance, _warm_run(timed, watch)).tolist()
        counts, repeats = dict(timed.counts), task.experiment.repeats
        is_budgeted = task.experiment.time_limit and task.heuristic.name == SOLVER
        repeats = repeats or (1 if is_budgeted or timed.seconds > _LONG_RUN_S else _SAMPLES)
        samples = [timed.seconds] if timed.seconds >= _BATCH_S else []
        with watch(4):
            batch = batch_size(timed)
        while len(samples) < repeats:
            with watch(batch):
                samples.append(timed.time(batch))
        return Outcome(tour, samples, counts)
    except GtspError as error:
        return Outcome(failure=str(error))
    except (Exception, SystemExit) as error:
        if not task.heuristic.plugin:
            raise
        return Outcome(failure=loading.describe(error))
