"""ils(CHAIN): an iterated local search around any chain, with a budget and a trace."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gtsp_bench.bench.contenders.chain import Chain, LoadedStep, load_step
from gtsp_bench.bench.contenders.contender import Conditions, Prepared, TimedTour
from gtsp_bench.bench.contenders.plugins.budget import RunClock, for_plugins
from gtsp_bench.bench.isolation.watch import UNWATCHED, Watch
from gtsp_bench.model.instance import Instance
from gtsp_bench.search.heuristics.iterated import run_rounds
from gtsp_bench.search.heuristics.names import require_no_precedence


@dataclass(frozen=True)
class IteratedChain(Chain):
    """An iterated local search, which ends after its rounds or at the time limit."""

    rounds: int | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        if self.rounds is None:
            return super().parameters
        return super().parameters | {"rounds": self.rounds}

    @property
    def takes_time_limit(self) -> bool:
        return True

    def require_applicable(self, instance: Instance) -> None:
        require_no_precedence(instance, "ils")
        super().require_applicable(instance)

    def prepare(
        self, instance: Instance, conditions: Conditions, watch: Watch = UNWATCHED
    ) -> Prepared:
        from gtsp_bench.search.heuristics.runner import Runner

        if self.plugins:
            instance = for_plugins(instance)
        start = conditions.starting_tour(instance)
        steepest = self.is_steepest(conditions)
        steps = [load_step(step, instance, steepest) for step in self.steps if self.plugins]
        runner = None if self.plugins else Runner(instance, self.stages, steepest)
        if runner:
            runner.run(start.tour)  # This settles the scale of its weights.

        def run() -> TimedTour:
            rng = np.random.default_rng(conditions.seed)
            clock = RunClock(instance, conditions.time_limit, watch)
            descend: Callable[[np.ndarray], tuple[np.ndarray, Any]]
            if runner:
                descend = runner.improve
                cycle = runner.cycle_of(start.tour)
            else:
                descend = partial(_descend_by_steps, instance, steps, rng, clock)
                cycle = np.resize(start.tour, instance.m + 1)

            def offer(better: np.ndarray) -> None:
                better_tour = runner.tour_of(better) if runner else better[:-1]
                clock.offer(better_tour)

            has_expired = clock.has_expired if conditions.time_limit else None
            with clock.stopwatch.running():
                rounds = run_rounds(descend, cycle, rng, self.rounds, has_expired, offer)
            best = clock.incumbents.best
            trace = clock.incumbents.trace
            return TimedTour(best, clock.stopwatch.seconds, {"rounds": rounds}, trace)

        return Prepared(run, start_seconds=start.seconds)


def _descend_by_steps(
    instance: Instance,
    steps: list[LoadedStep],
    rng: np.random.Generator,
    clock: RunClock,
    cycle: np.ndarray,
) -> tuple[np.ndarray, float]:
    from gtsp_bench.search.heuristics.runner import in_turn

    def apply(step: LoadedStep, tour: list[int]) -> tuple[list[int], float]:
        found = step(rng, clock, tour)
        return found, instance.cost(found)

    tour, cost = in_turn(steps, apply, cycle[:-1].tolist())
    return np.resize(tour, instance.m + 1), cost
