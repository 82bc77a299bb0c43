"""Runs a heuristic, or a chain of them, on an instance, and repeats the run for timing."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from gtsp_bench.kernels.fixed_point import (
    Scale,
    finer_scale,
    full_scale,
    warn_if_coarse,
    well_resolved_cost,
)
from gtsp_bench.kernels.graph import Graph, graph_of, narrowed, weight
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.nearest_neighbour import nearest_neighbour
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of, validate_tour
from gtsp_bench.search.heuristics.names import NEAREST_ALL, PAPERS_START, RANDOM, Stage, Start
from gtsp_bench.search.heuristics.other_starts import best_first_vertex, random_tour
from gtsp_bench.search.heuristics.registry import HEURISTICS, Algorithm, Setting, new_tabled_search
from gtsp_bench.search.heuristics.tour_arrays import Converter
from gtsp_bench.search.route import COUNT_NAMES, Route, adopt, new_route
from gtsp_bench.stopwatch import Clock

# A start is m + 1 vertices, as in a route. With this as its last, only its first is given.
_NEAREST_NEIGHBOUR = -1

S = TypeVar("S")
T = TypeVar("T")
C = TypeVar("C", int, float)


def repeat(
    graph: Graph, route: Route, algorithm: Algorithm | None, start: np.ndarray, times: int
) -> int:
    """The entry to every kernel. Looping here keeps Python out of the times.

    It returns the weight of the route.
    """
    for _ in range(times):
        if start[graph.m] == _NEAREST_NEIGHBOUR:
            nearest_neighbour(graph, route.spare, route.order, start[0])
            adopt(graph, route, route.spare, 0)
        else:
            adopt(graph, route, start, 0)
        if algorithm is not None and graph.m > 1:
            algorithm.improve(graph, route)
    total = 0
    for position in range(graph.m):
        total += weight(graph, 0, route.vertices[position], route.vertices[position + 1])
    return total


def in_turn(steps: Sequence[S], apply: Callable[[S, T], tuple[T, C]], tour: T) -> tuple[T, C]:
    """Apply some steps in turn until none improves. Like `apply`, it gives a tour and a cost."""
    tour, cost = apply(steps[0], tour)
    turn = 0
    idle = 1
    while idle < len(steps):
        turn += 1
        found, found_cost = apply(steps[turn % len(steps)], tour)
        # CO may swap in a tour of equal cost, which the other steps have not seen.
        if found_cost < cost:
            tour = found
            cost = found_cost
            idle = 0
        idle += 1
    return tour, cost


Kernel = Callable[[int], int]


class Runner:
    """A chain on one instance, compiled when made. `run` finds the tour; `time` repeats that.

    It serves one thread at a time.

    Attributes:
        start: How it begins if it is given no tour.
        cost: The cost of the latest tour.
        seconds: The time that its kernels took, by the clock that it was made with.
    """

    def __init__(
        self,
        instance: Instance,
        stages: Sequence[Stage],
        steepest: bool = False,
        start: Start = PAPERS_START,
        counts_relaxations: bool = False,
        clock: Clock = time.perf_counter,
    ) -> None:
        for stage in stages:
            stage.require_applicable(instance)
        self._instance = instance
        self._stages = stages
        self._steepest = steepest
        self._clock = clock
        self._tally = np.zeros(1, np.int64) if counts_relaxations else None
        self._converter = Converter(instance)
        self._start = self._converter.cycle
        self.start = start
        self._full_scale = full_scale(instance)
        self._use(self._full_scale)
        is_whole = self._full_scale.exponent is None and self._full_scale.cap is None
        self._has_own_weights = is_whole and instance.m > 1
        # The paper times CO alone: nearest neighbour would take far longer than CO does.
        self.times_start = len(stages) > 1 or not stages[0].row.startswith("CO")
        self._calls: list[tuple[Kernel, np.ndarray]] = []  # Each with its start.
        self.cost: float = 0
        self.seconds = 0.0

    def _use(self, scale: Scale) -> None:
        self._scale = scale
        graph = narrowed(graph_of(self._instance, scale), scale)
        self._graph = graph = graph._replace(tally=self._tally)
        self._route = route = new_route(graph)
        self._kernels: list[Kernel] = []
        for stage in self._stages:
            setting = Setting(graph, route, self._steepest, stage.k, self._converter.original)
            if stage.moves:
                algorithm: Algorithm | None = new_tabled_search(setting, stage.moves, stage.row)
            else:
                algorithm = HEURISTICS[stage.row].new(setting)
            self._kernels.append(bind(repeat, graph, route, algorithm, self._start))

    @property
    def counts(self) -> dict[str, int]:
        """The work of the latest run."""
        counts = dict(zip(COUNT_NAMES, self._route.counts.tolist(), strict=True))
        if self._tally is not None:
            counts["relaxations"] = int(self._tally[0])
        return counts

    def run(self, initial: Iterable[int] | None = None) -> list[int]:
        """Apply the stages in turn until none improves. The tour starts in cluster 0."""
        start = _as_list(initial)
        if start is None and self.start.construction == RANDOM:
            start = random_tour(self._instance, self.start.seed)
        if self._has_own_weights:
            return self._descend(start)
        instance = self._instance
        if self._scale != self._full_scale:
            self._use(self._full_scale)
        tour = self._descend(start)
        cost = well_resolved_cost(instance, self._scale, tour)
        if cost is None:
            tour = self._at_finer_scales(start, tour)
            cost = cost_of(instance, tour)
        self.cost = cost
        return tour

    def _at_finer_scales(self, start: list[int] | None, tour: list[int]) -> list[int]:
        instance = self._instance
        only_constructs = list(self._stages) == [Stage("NN")]
        while finer := finer_scale(instance, self._scale, tour):
            self._use(finer)
            again = self._descend(start)
            # The finer scale cannot rank tours that are longer than the one it was made for.
            is_ranked = only_constructs or cost_of(instance, again) <= cost_of(instance, tour)
            tour = again if is_ranked else self._descend(tour)
        warn_if_coarse(instance, self._scale, tour)
        return tour

    def _descend(self, initial: list[int] | None) -> list[int]:
        self._calls = []
        self.seconds = 0.0
        cycle = self._nearest_neighbour() if initial is None else self.cycle_of(initial)
        self._route.counts.fill(0)
        if self._tally is not None:
            self._tally.fill(0)
        cycle, self.cost = in_turn(self._kernels, self._apply, cycle)
        return self.tour_of(cycle)

    def _nearest_neighbour(self) -> np.ndarray:
        """That tour as a start. If its time counts, the first kernel is left to build it."""
        route = self._route
        cycle = np.full(len(self._start), _NEAREST_NEIGHBOUR)
        cycle[0] = 0
        if self.start.construction == NEAREST_ALL:
            _, cycle[0] = self._apply(bind(best_first_vertex, self._graph, route), cycle)
        elif self.start.first_vertex is not None:
            cycle[0] = self._converter.renumbered[self.start.first_vertex]
        if self.times_start:
            return cycle
        self._calls = []
        self.seconds = 0.0
        bind(nearest_neighbour, self._graph, route.spare, route.order)(cycle[0])
        return np.append(route.spare[:-1], route.spare[0])

    def cycle_of(self, tour: list[int]) -> np.ndarray:
        """A validated tour in the graph's vertices, with the first again at its end."""
        if not self._converter.load(tour):
            self._converter.load(validate_tour(self._instance, tour))  # This says what is wrong.
        return self._start.copy()

    def tour_of(self, cycle: np.ndarray) -> list[int]:
        self._start[:] = cycle
        return self._converter.tour()

    def improve(self, cycle: np.ndarray) -> tuple[np.ndarray, int]:
        """The chain on a cycle, without checks: the local optimum, and its weight on the graph."""
        self._calls = []
        self.seconds = 0.0
        return in_turn(self._kernels, self._apply, cycle)

    def _apply(self, kernel: Kernel, start: np.ndarray) -> tuple[np.ndarray, int]:
        self._calls.append((kernel, start))
        self._start[:] = start
        began = self._clock()
        cost = kernel(1)
        self.seconds += self._clock() - began
        return self._route.vertices.copy(), cost

    def time(self, times: int, clock: Clock) -> float:
        """Seconds for one run: the mean of several, less the cost of calling from Python."""
        total = 0.0
        calling = 0.0
        for kernel, start in self._calls:
            self._start[:] = start
            total += _seconds_of(kernel, times, clock)
            calling += min(_seconds_of(kernel, 0, clock) for _ in range(3))
        if calling < total:
            total -= calling
        return total / times


def _as_list(tour: Any) -> Any:
    """A tour in a form that can be read twice, and quickly. Anything else is left to be refused."""
    if type(tour) is list:
        return tour
    if isinstance(tour, np.ndarray):
        return tour.tolist()
    return list(tour) if isinstance(tour, Iterator) else tour


def _seconds_of(kernel: Kernel, times: int, clock: Clock) -> float:
    began = clock()
    kernel(times)
    return clock() - began
