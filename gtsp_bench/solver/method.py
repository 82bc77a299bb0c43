"""The interface that each of the solver's methods meets, and what passes through it."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gtsp_bench.model.cycle_problem import CycleProblem
from gtsp_bench.model.ends import Ends
from gtsp_bench.model.instance import Instance
from gtsp_bench.model.tours import cost_of
from gtsp_bench.model.weights import points_of
from gtsp_bench.solver.effort import Effort
from gtsp_bench.solver.parameters import Parameters
from gtsp_bench.solver.strokes import Strokes, as_strokes
from gtsp_bench.solver.structure import Structure, structure_of
from gtsp_bench.solver.twins import find_twins

T = TypeVar("T")
R = TypeVar("R")

_STOPPED, _CANCELLED = range(2)  # The items of a budget's `stop`.

Listener = Callable[[float], None]  # It is told the cost of each better tour.


@dataclass(frozen=True, eq=False)
class Request:
    """What is to be solved, with how much effort and which parameters."""

    instance: Instance
    ends: Ends
    effort: Effort
    parameters: Parameters = field(default_factory=Parameters)

    @property
    def default_iterations(self) -> int:
        parameters = self.parameters
        m = self.instance.m
        usual = parameters.base_iterations + parameters.iterations_per_cluster * m
        if not self.has_small_clusters or self.instance.precedence or self.is_unstructured:
            return usual
        few = parameters.small_base_iterations + parameters.small_iterations_per_cube * m**3
        return min(usual, int(few))

    @property
    def has_small_clusters(self) -> bool:
        return self.instance.n <= self.parameters.small_cluster * self.instance.m

    @property
    def iterations(self) -> int | None:
        """The most iterations of a search, or None if only time limits it."""
        limit = self.effort.iterations
        return limit if limit or self.effort.time_limit else self.default_iterations

    @cached_property
    def problem(self) -> CycleProblem:
        return CycleProblem.of(self.instance, self.ends)

    @cached_property
    def strokes(self) -> Strokes | None:
        return as_strokes(self.instance)

    @cached_property
    def twins(self) -> np.ndarray | None:
        return find_twins(self.instance)

    def cost_of(self, tour: ArrayLike) -> float:
        return cost_of(self.instance, tour, self.ends.closed)

    @cached_property
    def structure(self) -> Structure:
        choice = self.parameters.choice
        return structure_of(self.instance, choice.samples, choice.neighbours)

    @property
    def is_unstructured(self) -> bool:
        """Whether the weights are far from the triangle inequality, and not for long strokes."""
        instance = self.instance
        if instance.m < 3 or self.strokes:
            return False
        if instance.is_symmetric and points_of(instance.weights):
            return False
        has_violations = self.structure.violations >= self.parameters.choice.most_violations
        return has_violations and self.twins is None

    @property
    def is_brief(self) -> bool:
        """Whether the search is so short that a thread of its own would only slow it."""
        parameters = self.parameters
        if self.instance.n > parameters.most_brief_vertices:
            return False
        if self.effort.time_limit and self.effort.time_limit <= parameters.most_brief_seconds:
            return True
        return self.iterations is not None and self.iterations <= parameters.most_brief_iterations


@dataclass(frozen=True)
class Budget:
    """The limits of one call of a method, of which the first that is reached ends it.

    Attributes:
        seconds: The time from `began`. Kernels cannot read a clock, so whoever sets a time must
            also `cancel` once it has passed.
        iterations: The iterations for each thread.
        confirmations: The restarts that must come to the best cost for the search to have
            converged.
        least_iterations: The iterations that are made even if the time is up, unless it is stopped.
        stop: Kernels read its first item. `pause` sets that, and `cancel` sets the second too.
    """

    seconds: float | None = None
    iterations: int | None = None
    confirmations: int | None = None
    stop: np.ndarray = field(default_factory=lambda: np.zeros(2, np.int64))
    began: float = field(default_factory=time.perf_counter)
    least_iterations: int = 0

    @property
    def deadline(self) -> float:
        return self.began + (self.seconds or math.inf)

    def cancel(self) -> None:
        """Stop for good. Any thread may call this."""
        self.stop[_CANCELLED] = True
        self.stop[_STOPPED] = True

    def seconds_left(self) -> float:
        return 0 if self.is_stopped else self.deadline - time.perf_counter()

    @property
    def is_stopped(self) -> bool:
        """Whether the search is paused or cancelled."""
        return bool(self.stop[_STOPPED])

    def pause(self) -> None:
        """Make the kernels return. Any thread may call this."""
        self.stop[_STOPPED] = True

    def resume(self) -> bool:
        """Undo a pause. Returns whether the search may go on."""
        self.stop[_STOPPED] = False
        if self.stop[_CANCELLED]:
            self.stop[_STOPPED] = True
        return not self.is_stopped

    def part(self, share: float, spent: int) -> "Budget":
        """A share of this budget, or what is left after `spent` iterations if that is less.

        No timer ends it, so a method keeps to it only as closely as it looks at the clock.
        """
        seconds = None
        if self.seconds:
            seconds_left = self.deadline - time.perf_counter()
            seconds = max(1e-9, min(share * self.seconds, seconds_left))
        iterations = None
        if self.iterations:
            iterations = max(1, min(int(share * self.iterations), self.iterations - spent))
        least = self.least_iterations - spent if share == 1 else 0
        return Budget(seconds, iterations, self.confirmations, self.stop, least_iterations=least)

    def left(self, iterations: int) -> float:
        """The share of the budget that remains after so many iterations."""
        if self.is_stopped:
            return 0.0
        spent = iterations / self.iterations if self.iterations else 0.0
        if self.seconds is not None:
            elapsed = (time.perf_counter() - self.began) / self.seconds
            if iterations < self.least_iterations:
                elapsed = min(elapsed, iterations / self.least_iterations)
            spent = max(spent, elapsed)
        return max(0.0, 1 - spent)


class Solution(NamedTuple):
    tour: list[int]
    iterations: int
    is_optimal: bool = False  # Whether it has reached a lower bound.


class BestTour:
    """The shortest of some tours on the instance's own weights, which a search may have rounded."""

    def __init__(self, request: Request, listener: Listener) -> None:
        self._request = request
        self._listener = listener
        self._lock = threading.Lock()
        self.tour: list[int] = []
        self.cost = math.inf

    def offer(self, tour: ArrayLike) -> float:
        """Keep a tour if it is no longer than the best, and tell the listener. Returns its cost."""
        cost = self._request.cost_of(tour)
        with self._lock:
            if cost <= self.cost:
                self.tour = np.asarray(tour).tolist()
                self.cost = cost
                self._listener(cost)
        return cost


class Method(Protocol):
    """A way to search, made from a `Request`. Making it builds its matrix or index and compiles it.

    Tours go in and come out in the instance's own vertices, so one method can go on from another's
    tour, and each may be called any number of times.
    """

    def improve(self, start: list[int] | None, budget: Budget, listener: Listener) -> Solution:
        """Search from a tour, or from one of its own. It returns a tour however soon it stops."""


def in_parallel(work: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """Map on threads, which run at once because kernels release the GIL."""
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
