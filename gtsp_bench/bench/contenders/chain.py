"""A chain of the paper's heuristics and users' functions, applied in turn until none improves."""

import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import chdir
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gtsp_bench.bench.contenders.contender import Conditions, Contender, Prepared, TimedTour
from gtsp_bench.bench.contenders.plugins.budget import RunClock, TimeBudget, for_plugins
from gtsp_bench.bench.contenders.plugins.loading import Plugin, describe
from gtsp_bench.bench.isolation.carried import digest_of
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.errors import GtspError
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.result import Result
from gtsp_bench.search.heuristics.names import Stage
from gtsp_bench.search.listing.move_table import MoveTable

Step = Stage | Plugin
LoadedStep = Callable[[np.random.Generator, RunClock, list[int]], list[int]]


@dataclass(frozen=True)
class Chain(Contender):
    """Heuristics that are applied in turn. Most chains have a single step."""

    steps: tuple[Step, ...]
    strategy: str | None = None  # It overrides the experiment's.
    neighbourhoods: Mapping[str, Plugin] = field(default_factory=dict, kw_only=True)  # Once vetted.

    @property
    def stages(self) -> list[Stage]:
        return [step for step in self.steps if isinstance(step, Stage)]

    @property
    def plugins(self) -> list[Plugin]:
        return [step for step in self.steps if isinstance(step, Plugin)]

    @property
    def families(self) -> list[str]:
        """The names of the user's neighbourhoods that it searches."""
        return list(dict.fromkeys(stage.family for stage in self.stages if stage.family))

    @property
    def parameters(self) -> dict[str, Any]:
        """If several plugins have parameters, each name begins with its function's."""
        given = [plugin for plugin in self.plugins if plugin.parameters]
        if len(given) == 1:
            return given[0].parameters
        return {f"{p.attribute}.{k}": value for p in given for k, value in p.parameters.items()}

    @property
    def takes_time_limit(self) -> bool:
        return any(plugin.takes_budget for plugin in self.plugins)

    @property
    def foreign_code(self) -> dict[str, str]:
        code = {plugin.home: plugin.digest for plugin in self.plugins}
        for family, function in self.neighbourhoods.items():
            code[family] = digest_of(function.name.encode(), function.digest.encode())
        return code

    @property
    def is_isolated(self) -> bool:
        return bool(self.plugins)

    @property
    def named_paths(self) -> list[Path]:
        functions = [*self.plugins, *self.neighbourhoods.values()]
        return [function.file.path for function in functions if function.file]

    def is_steepest(self, conditions: Conditions) -> bool:
        return (self.strategy or conditions.strategy) == "best"

    def vetted(
        self, plugins: Mapping[tuple[str, str], Plugin], neighbourhoods: Mapping[str, Plugin]
    ) -> "Chain":
        steps = list(self.steps)
        for index, step in enumerate(steps):
            if isinstance(step, Plugin):
                steps[index] = plugins[step.home, step.name]
        searched = {family: neighbourhoods[family] for family in self.families}
        return replace(self, steps=tuple(steps), neighbourhoods=searched)

    def with_moves(self, tables: Mapping[str, MoveTable]) -> "Chain":
        """The chain for one m, given each neighbourhood's table for it."""
        steps = list(self.steps)
        for index, step in enumerate(steps):
            if isinstance(step, Stage) and step.family:
                steps[index] = replace(step, moves=tables[step.family])
        return replace(self, steps=tuple(steps))

    def require_applicable(self, instance: Instance) -> None:
        for stage in self.stages:
            stage.require_applicable(instance)

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        from gtsp_bench.search.heuristics.runner import Runner, in_turn

        steepest = self.is_steepest(conditions)
        if not self.plugins:
            new_runner = partial(Runner, instance, self.stages, steepest, conditions.start)
            only = new_runner(clock=time.thread_time)
            left_out = None if only.times_start else conditions.starting_tour(instance).seconds
            work = {}
            if conditions.counts_work and all(stage.has_counted_work for stage in self.stages):
                counter = new_runner(counts_relaxations=True)
                counter.run()
                work = counter.counts
            return Prepared(
                lambda: TimedTour(only.run(), only.seconds, work or only.counts),
                only.time,
                left_out,
            )

        instance = for_plugins(instance)
        steps = [load_step(step, instance, steepest) for step in self.steps]
        start = conditions.starting_tour(instance)
        is_anytime = self.takes_time_limit

        def run() -> TimedTour:
            rng = np.random.default_rng(conditions.seed)
            limit = conditions.time_limit if is_anytime else None
            clock = RunClock(instance, limit, watch)

            def apply(step: LoadedStep, tour: list[int]) -> tuple[list[int], float]:
                found = tour if clock.has_expired() else step(rng, clock, tour)
                if is_anytime:
                    clock.offer(found)
                    found = clock.incumbents.best
                return found, instance.cost(found)

            tour, _ = in_turn(steps, apply, start.tour)
            return TimedTour(tour, clock.stopwatch.seconds, {}, clock.incumbents.trace)

        return Prepared(run, start_seconds=start.seconds)

    @property
    def worker_key(self) -> Hashable:
        return tuple(dict.fromkeys(plugin.worker_key for plugin in self.plugins))


def load_step(step: Step, instance: Instance, steepest: bool) -> LoadedStep:
    from gtsp_bench.search.heuristics.runner import Runner

    if isinstance(step, Plugin):
        return partial(_call, step.load(), step.takes_budget, instance)
    runner = Runner(instance, [step], steepest)

    def search(rng: np.random.Generator, clock: RunClock, tour: list[int]) -> list[int]:
        found = runner.run(tour)
        clock.stopwatch.add(runner.seconds)
        return found

    return search


def _call(
    function: Callable[..., Any],
    takes_budget: bool,
    instance: Instance,
    rng: np.random.Generator,
    clock: RunClock,
    start: list[int],
) -> list[int]:
    """A user's function's tour. One that has reported a tour need not return any."""
    arguments = [instance, list(start), rng]
    if takes_budget:
        arguments.append(TimeBudget(clock))
    try:
        with chdir(Path.cwd()), clock.stopwatch.running():  # It may change the working folder.
            found = function(*arguments)
            found = found.tour if isinstance(found, Result) else found
            if isinstance(found, Iterable):  # A generator does its work only now, inside the time.
                return list(found)
    except (Exception, SystemExit) as error:
        raise GtspError(describe(error)) from None
    if found is None and takes_budget and clock.incumbents.best:
        return clock.incumbents.best
    raise GtspError(f"It returned {type(found).__name__}, not a sequence of vertices.")
