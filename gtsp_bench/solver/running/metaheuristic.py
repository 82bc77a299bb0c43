"""What the memetic algorithm and ruin and recreate share: one thread's search of a graph."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from gtsp_bench.kernels.graph import Graph
from gtsp_bench.model.weights import row_blocks
from gtsp_bench.solver.running.call_budget import Budget

T = TypeVar("T")
R = TypeVar("R")


class Incumbent(NamedTuple):
    """A cycle of a graph's vertices, and its cost on the graph's weights."""

    cost: int
    cycle: np.ndarray


def lightest_exits(graph: Graph) -> list[int]:
    """The lightest edge out of each cluster. Their sum is a bound on every cycle."""
    if graph.m == 1:
        return [0]
    exits = []
    for rows in row_blocks(graph.m):
        block = graph.nearest[0, rows, : graph.m].copy()
        np.fill_diagonal(block[:, rows], np.iinfo(block.dtype).max)
        exits += block.min(axis=1).tolist()
    return exits


class Metaheuristic(ABC):
    """One thread's search of a graph.

    `MatrixMethod` makes a method of one, and the decomposition runs one on each subproblem.
    """

    best: Incumbent  # It is replaced whole, so that another thread may read it.
    iterations: int  # Those of the latest call of `improve`.
    _bound: float = -math.inf  # No cycle weighs less, so the search ends there.

    @abstractmethod
    def compile(self) -> None:
        """Compile the kernels, so that `improve` can keep to its time."""

    @abstractmethod
    def _search(self, construction: int) -> None:
        """Search while `_left` is above 0, and `_offer` each tour that may be the best."""

    def improve(
        self, construction: int, budget: Budget, on_improvement: Callable[[], object]
    ) -> None:
        """Improve on `best`. `construction` is the way of building tours that suits the graph."""
        self._budget = budget
        self._on_improvement = on_improvement
        self.iterations = self._confirmations = 0
        self._search(construction)

    def _left(self) -> float:
        """The share of the budget that remains, which is none once the search has converged."""
        needed = self._budget.confirmations
        has_converged = needed is not None and self._confirmations >= needed
        is_over = has_converged or self.best.cost <= self._bound
        return 0.0 if is_over else self._budget.left(self.iterations)

    def _offer(self, cost: int, cycle: np.ndarray) -> None:
        if cost < self.best.cost:
            self.best = Incumbent(cost, cycle.copy())
            self._confirmations = 0
            self._on_improvement()


class ParallelSearch:
    """Independent searches of one graph, each on a thread of its own."""

    def __init__(self, searches: Sequence[Metaheuristic]) -> None:
        self._searches = searches

    @property
    def best(self) -> Incumbent:
        return min((search.best for search in self._searches), key=lambda each: each.cost)

    def start_from(self, start: Incumbent) -> None:
        for search in self._searches:
            search.best = start

    def improve(
        self, construction: int, budget: Budget, on_improvement: Callable[[], object]
    ) -> int:
        """Run all the searches, and return the sum of their iterations."""

        def run(search: Metaheuristic) -> int:
            search.improve(construction, budget, on_improvement)
            return search.iterations

        return sum(in_parallel(run, self._searches, len(self._searches)))


def in_parallel(work: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """Map on threads, which run at once because kernels release the GIL."""
    if len(items) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
