"""Runs a heuristic, or a chain of them, on an instance, and repeats the run for timing."""

import itertools
import time
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from gtsp_bench.kernels.fixed_point import Scale, finer_scale, full_scale, warn_if_coarse
from gtsp_bench.kernels.graph import Graph, graph_of, narrowed, original_vertices
from gtsp_bench.kernels.jit import bind
from gtsp_bench.kernels.nearest_neighbour import nearest_neighbour
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import validate_tour
from gtsp_bench.search.heuristics.names import Stage
from gtsp_bench.search.heuristics.registry import HEURISTICS, Algorithm, Setting
from gtsp_bench.search.route import COUNT_NAMES, Route, adopt, new_route

# A start is m + 1 vertices, as in a route. With this as its last, only its first is given.
_NEAREST_NEIGHBOUR = -1

S = TypeVar("S")
T = TypeVar("T")
C = TypeVar("C", int, float)


def repeat(
    graph: Graph, route: Route, algorithm: Algorithm | None, start: np.ndarray, times: int
) -> None:
    """The entry to every kernel. Looping here keeps Python out of the times."""
    for _ in range(times):
        if start[graph.m] == _NEAREST_NEIGHBOUR:
            nearest_neighbour(graph, route.spare, route.order, start[0])
            adopt(graph, route, route.spare, 0)
        else:
            adopt(graph, route, start, 0)
        if algorithm is not None and graph.m > 1:
            algorithm.improve(graph, route)


def in_turn(steps: Sequence[S], apply: Callable[[S, T], tuple[T, C]], tour: T) -> tuple[T, C]:
    """Apply some steps in turn until none improves. Like `apply`, it gives a tour and a cost."""
    turns = itertools.cycle(steps)
    tour, cost = apply(next(turns), tour)
    idle = 1
    while idle < len(steps):
        found, found_cost = apply(next(turns), tour)
        # CO may swap in a tour of equal cost, which the other steps have not seen.
        if found_cost < cost:
            tour = found
            cost = found_cost
            idle = 0
        idle += 1
    return tour, cost


class Call(NamedTuple):
    kernel: Callable[[int], None]
    start: np.ndarray


class Runner:
    """A chain on one instance, compiled when made. `run` finds the tour; `time` repeats that."""

    def __init__(
        self,
        instance: Instance,
        stages: Sequence[Stage],
        steepest: bool = False,
        first_vertex: int | None = None,
        counts_relaxations: bool = False,
    ) -> None:
        for stage in stages:
            stage.require_applicable(instance)
        self._instance = instance
        self._stages = stages
        self._steepest = steepest
        self._tally = np.zeros(1, np.int64) if counts_relaxations else None
        self._start = np.empty(instance.m + 1, np.int64)
        self._original = original_vertices(instance)
        self._renumbered = np.argsort(self._original)
        self._first_vertex = 0 if first_vertex is None else int(self._renumbered[first_vertex])
        self._use(full_scale(instance))
        # The paper times CO alone: nearest neighbour would take far longer than CO does.
        self.times_start = len(stages) > 1 or not stages[0].name.startswith("CO")
        self._calls: list[Call] = []
        self.counts: dict[str, int] = {}
        self.seconds = 0.0

    def _use(self, scale: Scale) -> None:
        self._scale = scale
        graph = narrowed(graph_of(self._instance, scale), scale)
        self._graph = graph = graph._replace(tally=self._tally)
        self._route = route = new_route(graph)
        self._kernels = []
        for stage in self._stages:
            setting = Setting(graph, route, self._steepest, stage.k, self._original)
            algorithm = HEURISTICS[stage.row].new(setting)
            self._kernels.append(bind(repeat, graph, route, algorithm, self._start))

    def run(self, initial: Iterable[int] | None = None) -> list[int]:
        """Apply the stages in turn until none improves. The tour starts in cluster 0."""
        instance = self._instance
        start = None if initial is None else validate_tour(instance, initial).tolist()
        if self._scale != (scale := full_scale(instance)):
            self._use(scale)
        tour = self._descend(start)
        while finer := finer_scale(instance, self._scale, tour):
            self._use(finer)
            again = self._descend(start)
            # The finer scale cannot rank tours that are longer than the one it was made for.
            is_ranked = instance.cost(again) <= instance.cost(tour) or list(self._stages) == [
                Stage("NN")
            ]
            tour = again if is_ranked else self._descend(tour)
        warn_if_coarse(instance, self._scale, tour)
        return tour

    def _descend(self, initial: list[int] | None) -> list[int]:
        graph = self._graph
        route = self._route
        vertices = np.append(self._first_vertex, np.full(graph.m, _NEAREST_NEIGHBOUR))
        if initial is not None:
            vertices = self.cycle_of(initial)
        elif not self.times_start:
            bind(nearest_neighbour, graph, route.spare, route.order)(self._first_vertex)
            vertices = np.resize(route.spare[: graph.m], graph.m + 1)
        route.counts[:] = 0
        if self._tally is not None:
            self._tally[:] = 0
        vertices, _ = self.improve(vertices)
        self.counts = dict(zip(COUNT_NAMES, route.counts.tolist(), strict=True))
        if self._tally is not None:
            self.counts["relaxations"] = int(self._tally[0])
        return self.tour_of(vertices)

    def cycle_of(self, tour: list[int]) -> np.ndarray:
        """A tour in the graph's vertices, with the first one again at its end."""
        return np.resize(self._renumbered[tour], self._graph.m + 1)

    def tour_of(self, cycle: np.ndarray) -> list[int]:
        return Ends().rotate(self._instance.cluster_of, self._original[cycle[:-1]]).tolist()

    def improve(self, cycle: np.ndarray) -> tuple[np.ndarray, int]:
        """The chain on a cycle, without checks: the local optimum, and its weight on the graph."""
        self._calls = []
        self.seconds = 0.0
        return in_turn(self._kernels, self._apply, cycle)

    def _apply(self, kernel: Callable[[int], None], start: np.ndarray) -> tuple[np.ndarray, int]:
        self._calls.append(call := Call(kernel, start))
        self.seconds += self._time_call(call, 1)
        cycle = self._route.vertices.copy()
        return cycle, sum(self._graph.weights[0, cycle[:-1], cycle[1:]].tolist())

    def time(self, times: int) -> float:
        """Seconds for one run: the mean of several, less the cost of calling from Python."""
        total = sum(self._time_call(call, times) for call in self._calls)
        calling = sum(min(self._time_call(call, 0) for _ in range(3)) for call in self._calls)
        if calling < total:
            total -= calling
        return total / times

    def _time_call(self, call: Call, times: int) -> float:
        self._start[:] = call.start
        began = time.perf_counter()
        call.kernel(times)
        return time.perf_counter() - began
